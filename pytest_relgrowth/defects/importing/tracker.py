"""A tracker's tickets, as entries for the ledger. Its headings and words are in vocabulary.py."""

import re
import time
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from pytest_relgrowth.defects.defect import Status
from pytest_relgrowth.defects.importing import tickets as meaning
from pytest_relgrowth.defects.importing.project_tests import ProjectTests
from pytest_relgrowth.defects.importing.tickets import Ticket
from pytest_relgrowth.runs.scrubbing import case_id
from pytest_relgrowth.spreadsheets.headings import fold
from pytest_relgrowth.store.ledger import Ledger, LedgerEntry, RunStamp
from pytest_relgrowth.text import clean, listing, plural, short_hash

_ADDRESS = re.compile(
    r"https?://[^/]+/(?P<project>.*?)(?:/-)?/?(?:issues/|work_items/|browse/|_workitems/edit/"
    r"|show_bug\.cgi\?id=)(?P<key>(?:[A-Z][A-Z0-9_]*-)?\d+)"
)
_PULL_REQUEST = re.compile(r"/(?:pull|merge_requests)/\d+/?$")


class TrackerImport(NamedTuple):
    """What an export adds to the ledger."""

    entries: tuple[LedgerEntry, ...]  # those that are new or have changed
    remarks: tuple[str, ...]  # what was skipped or guessed


def ticket_entries(
    tickets: Sequence[Ticket], ledger: Ledger, project: ProjectTests, *, all_rows: bool = False
) -> TrackerImport:
    """Return the tickets that the ledger lacks or has in another state."""
    before = {entry.id: entry for entry in ledger.entries}
    named, remarks = _by_name(tickets)
    bugs = named if all_rows else _bugs(named, remarks)
    if stale := sorted((named.keys() - bugs.keys()) & before.keys()):
        remarks.append(
            f"left as imported earlier, though not marked as bugs: {listing(stale)}; "
            "`relgrowth defects dismiss` drops one"
        )
    statuses = _statuses(bugs, tickets)
    remarks += _guesses((bugs[name], status) for name, status in statuses.items())
    entries: dict[str, LedgerEntry] = {}
    # Stamped with the time of the import, so that the latest export decides the status.
    now = RunStamp(time.time())
    unmatched = {test for ticket in bugs.values() for test in ticket.tests if not project.has(test)}
    for name, ticket in bugs.items():
        tests = tuple(sorted({case_id(test) for test in ticket.tests if test not in unmatched}))
        first_seen = ticket.opened.timestamp() if ticket.opened else 0.0
        entry = LedgerEntry(name, "import", first_seen, now, tests, clean(ticket.title, 200))
        if (status := statuses[name]) != "open":
            entry = replace(entry, closed=now, closed_as=status)
        if _differs(entry, before.get(name), project):
            entries[name] = entry
        # Decisions may name a ticket as an export without its id did.
        for former in _former_names(ticket):
            if former not in named and former in before and not before[former].same_as:
                entries.setdefault(former, replace(before[former], same_as=name))
    if unmatched:
        remarks.append(
            f"{plural(len(unmatched), 'id')} in the tests column matched no test, so the export "
            f"decides the status: {listing(sorted(unmatched))}"
        )
    return TrackerImport(tuple(entries.values()), tuple(remarks))


def counted_tickets(tickets: Sequence[Ticket]) -> tuple[list[Ticket], list[str]]:
    """Return the tickets that an import would count as defects, with remarks on the rest."""
    named, remarks = _by_name(tickets)
    bugs = _bugs(named, remarks)
    statuses = _statuses(bugs, tickets)
    counted = [ticket for name, ticket in bugs.items() if statuses[name] != "dismissed"]
    if dismissed := len(bugs) - len(counted):
        remarks.append(f"{plural(dismissed, 'row')} left out as a duplicate or no bug")
    return counted, remarks


def _statuses(bugs: Mapping[str, Ticket], tickets: Sequence[Ticket]) -> dict[str, Status]:
    seen_open = {ticket.status for ticket in tickets if not meaning.looks_closed(ticket)}
    return {name: meaning.status_of(ticket, seen_open) for name, ticket in bugs.items()}


def _by_name(tickets: Sequence[Ticket]) -> tuple[dict[str, Ticket], list[str]]:
    """Return the tickets by their ids in the ledger, with remarks on rows that have none."""
    issues = [ticket for ticket in tickets if not _PULL_REQUEST.search(ticket.url)]
    by_project: dict[str, dict[str, Ticket]] = defaultdict(dict)
    for ticket in issues:
        address = _ADDRESS.match(ticket.url)
        key = ticket.key or (address["key"] if address else "")
        # A bare number is spelled as commit messages do.
        name = f"#{key}" if key.isdecimal() else clean(key, 100) or _by_title(ticket)
        by_project[name][address["project"] if address else ""] = ticket
    named = {
        clean(project + name, 100) if len(same) > 1 else name: ticket
        for name, same in by_project.items()
        for project, ticket in same.items()
    }
    remarks = []
    if pulls := len(tickets) - len(issues):
        remarks.append(f"{plural(pulls, 'pull request')} skipped")
    if shared := sorted(named.keys() - by_project.keys()):
        remarks.append(f"named with their projects, as they share a number: {listing(shared)}")
    if repeats := len(issues) - len(named):
        remarks.append(f"{plural(repeats, 'row')} replaced by a later row for the same ticket")
    return named, remarks


def _by_title(ticket: Ticket) -> str:
    return short_hash(fold(ticket.title), str(ticket.opened and ticket.opened.date()))


def _former_names(ticket: Ticket) -> tuple[str, ...]:
    """Return the ids that a ticket gets when its id, or its date too, is not read."""
    return (_by_title(ticket), _by_title(ticket._replace(opened=None))) if ticket.title else ()


def _bugs(tickets: Mapping[str, Ticket], remarks: list[str]) -> dict[str, Ticket]:
    """Return the tickets that were filed as bugs, and add a remark on how they were chosen."""
    is_marked = any(ticket.type or meaning.is_marked_as_bug(ticket) for ticket in tickets.values())
    bugs = {
        name: ticket
        for name, ticket in tickets.items()
        if (meaning.is_marked_as_bug(ticket) if is_marked else not meaning.is_other_work(ticket))
        or meaning.has_lost_bug_label(ticket)
    }
    if tickets and not is_marked:
        remarks.append(
            "no type column and no bug label, so each row is a bug unless marked as other work; "
            "name one with --column type=NAME"
        )
    if skipped := [ticket for name, ticket in tickets.items() if name not in bugs]:
        types = sorted({clean(ticket.type, 30) for ticket in skipped} - {""})
        remarks.append(
            f"{plural(len(skipped), 'row')} not typed or labelled as a bug"
            + (f" ({listing(types, 8)})" if types else "")
            + "; --all-rows takes all"
        )
    return bugs


def _guesses(judged: Iterable[tuple[Ticket, Status]]) -> Iterator[str]:
    """Yield remarks on the statuses read as open, and on unknown words read as closed."""
    words = defaultdict(set)
    for ticket, status in judged:
        is_closed = meaning.stated_closed(ticket)
        if status == "open":
            reasons = ticket.resolutions if is_closed else ()
            words["read as open"].add(" ".join((ticket.status, *reasons)))
        elif is_closed is None and meaning.looks_closed(ticket):
            words["read as closed, by a resolution or closing date"].add(ticket.status)
        if status == "fixed":
            words["unknown resolutions, read as fixed"].update(meaning.unknown_resolutions(ticket))
    for heading, texts in sorted(words.items()):
        if shown := sorted(clean(word, 30) for word in texts if word):
            yield f"{heading}: {listing(shown, 8)}"


def _differs(entry: LedgerEntry, before: LedgerEntry | None, project: ProjectTests) -> bool:
    """Tell whether an imported entry says anything that the ledger does not."""
    if before is None or not set(entry.tests).issubset(before.tests):
        return True
    # A defect with tests is opened and closed by those, for as long as they exist.
    is_changed = (entry.status, entry.summary) != (before.status, before.summary)
    return is_changed and not any(map(project.has, before.tests))
