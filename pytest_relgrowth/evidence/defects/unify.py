"""One list of defects, in which a cause that several sources know of stands once."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from pytest_relgrowth.evidence.cases import function_of
from pytest_relgrowth.evidence.defects.defect import Defect
from pytest_relgrowth.evidence.defects.fixes import fix_defect, fixing_commit
from pytest_relgrowth.evidence.defects.present import present_defects
from pytest_relgrowth.evidence.defects.tracking import identify, recorded_defect, track
from pytest_relgrowth.evidence.git.records import Fix, History
from pytest_relgrowth.evidence.run import Run
from pytest_relgrowth.evidence.store.ledger import Entry, Ledger, merge_ledgers


def find_defects(
    run: Run, ledger: Ledger, history: History, root: Path
) -> tuple[list[Defect], list[Entry]]:
    """Return every defect, and the entries that the run changes in the ledger."""
    present = present_defects(run)
    failures = [defect for defect in present if defect.origin == "test"]
    known = {entry.id: entry for entry in ledger.entries if not entry.same_as}
    ids = identify(failures, known)
    # Decisions made on a machine with no store name a failure by its own id.
    today = {
        ids[each.id]: each if ids[each.id] == each.id else replace(each, aliases=(each.id,))
        for each in failures
    }
    changed = track(run, failures, ids, known, history, root)
    entries = merge_ledgers([ledger, Ledger(tuple(changed))]).entries
    entries = tuple(entry for entry in entries if not entry.same_as or entry.id in today)

    fixes = history.fixes
    commits = {fix.commit: fix_defect(run, fix) for fix in fixes}
    defects = {defect.id: defect for defect in present if defect.origin == "marker"}
    marker_named = {_issue(name): name for name in defects}
    marker_of = {test: defect.id for defect in defects.values() for test in defect.tests}
    for entry in entries:
        defect = recorded_defect(run, entry, today.get(entry.id))
        if entry.closed is not None and entry.closed_as == "fixed" and entry.tests:
            # A rebase or a squash gives the commit another hash.
            fix = commits[entry.fixed_by].fixes[0] if entry.fixed_by in commits else None
            if fix is None and (entry.fixed_by or entry.origin == "import"):
                fix = fixing_commit(run, entry, fixes, None)
            defect = defect.absorb(commits[fix.commit]) if fix else defect
        markers = {marker_of.get(test) for test in defect.tests}
        by_tests = markers.pop() if len(markers) == 1 and defect.status != "flaky" else None
        name = marker_named.get(_issue(entry.id)) or by_tests or entry.id
        defects[name] = defects[name].absorb(defect) if name in defects else defect

    for name, defect in defects.items():
        if defect.origin in ("marker", "import"):
            for fix in _commits_for(defect, fixes):
                defects[name] = defects[name].absorb(commits[fix.commit])
    absorbed = {fix.commit for defect in defects.values() for fix in defect.fixes}
    return [*defects.values(), *(commits[c] for c in commits if c not in absorbed)], changed


def _issue(key: str) -> str:
    """Spell a key as commits' references are: #12 for 12 and gh-12, and in capitals."""
    number = key.upper().removeprefix("GH-").removeprefix("#")
    return f"#{number}" if number.isdecimal() else key.upper()


def _commits_for(defect: Defect, fixes: Sequence[Fix]) -> list[Fix]:
    """Return the commits that name a defect's key or, failing those, that wrote its marked test."""
    key = _issue(defect.id)
    named = [fix for fix in fixes if key in fix.references]
    if named or defect.fixes or defect.origin != "marker":
        return named
    functions = set(map(function_of, defect.tests))
    return [fix for fix in fixes if not functions.isdisjoint(fix.tests)][:1]
