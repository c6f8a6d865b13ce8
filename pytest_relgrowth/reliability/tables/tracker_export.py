"""A tracker's export as a table of defects, with the rows that `relgrowth import` would count."""

import re
from collections.abc import Mapping
from dataclasses import replace

from pytest_relgrowth.defects.importing.export import export_headings, export_of
from pytest_relgrowth.defects.importing.tickets import Ticket
from pytest_relgrowth.defects.importing.tracker import counted_tickets
from pytest_relgrowth.defects.importing.vocabulary import HEADINGS
from pytest_relgrowth.errors import RelgrowthError
from pytest_relgrowth.notices import Notice
from pytest_relgrowth.reliability.tables import meanings
from pytest_relgrowth.spreadsheets.dates import DateOrder
from pytest_relgrowth.spreadsheets.grid import Grid, Row
from pytest_relgrowth.spreadsheets.headings import fold, list_headings
from pytest_relgrowth.text import plural

# The roles that only an export has.
EXPORT_ROLES = tuple(role for role in HEADINGS if role not in meanings.ROLES)
_NUMERIC = re.compile(r"[\d.,:% ]+")
_ROW_ID = "number of the row"
_VERDICTS = {"type", "labels", "status", "category", "resolution"}


def own_names(named: Mapping[str, str]) -> dict[str, str]:
    """Return the user's names for the columns that any table may have."""
    return {role: name for role, name in named.items() if role in meanings.ROLES}


def export_names(named: Mapping[str, str]) -> dict[str, str]:
    """Return the user's names for an export's columns, in which `date` stands for `opened`."""
    dated = {"opened": named["date"]} if "date" in named else {}
    return dated | {role: name for role, name in named.items() if role in EXPORT_ROLES}


def is_export(grid: Grid, named: Mapping[str, str]) -> bool:
    """Tell whether each row is a ticket, with a word on what it is or what became of it."""
    if any(role in EXPORT_ROLES for role in named):
        return True
    roles = export_headings(export_names(named)).match(grid.header, shared=True)
    has_amounts = bool(_columns_of_numbers(grid, named).keys() - {"time", "date"})
    is_ticketed = "opened" in roles or "id" in roles
    return is_ticketed and not _VERDICTS.isdisjoint(roles) and not has_amounts


def defects_in(
    grid: Grid, named: Mapping[str, str], date_order: DateOrder | None, *, all_rows: bool
) -> tuple[Grid, dict[str, str]]:
    """Return an export's defects with only the columns that tell time, and the names for those."""
    names, own = export_names(named), own_names(named)
    roles = export_headings(names).match(grid.header, shared=True)
    # A ticket's own date is its time, unless there is another clock. A sprint's name is too coarse.
    is_dated = "opened" in roles and "time" not in _columns_of_numbers(grid, named)
    counted, remarks = _counted(grid, names, date_order, all_rows=all_rows, is_dated=is_dated)
    if is_dated:
        rows = [Row(row.number, (one.opened.isoformat(),)) for row, one in counted if one.opened]
        if undated := len(counted) - len(rows):
            remarks.append(f"{plural(undated, 'row')} left out for want of a date")
        header: tuple[str, ...] = (_preferred([grid.header[index] for index in roles["opened"]]),)
        own = {"date": header[0]}
    else:
        clocks = meanings.known_headings(own).match(grid.header)
        kept = [*clocks.get("time", ()), *clocks.get("date", ())]
        rows = [Row(row.number, tuple(row.cells[index] for index in kept)) for row, _ in counted]
        header = tuple(grid.header[index] for index in kept)
    if not header or not rows:
        raise RelgrowthError(
            f"no column says when each ticket was opened; name one of {list_headings(grid.header)} "
            "with --column date=NAME"
        )
    message = f"{len(rows):,} of the export's {plural(len(grid.rows), 'row')} count as defects"
    notices = (Notice("table-tickets", "; ".join([message, *remarks])),) if remarks else ()
    return Grid(header, tuple(rows), grid.delimiter, (*grid.notices, *notices)), own


def _counted(
    grid: Grid,
    names: dict[str, str],
    date_order: DateOrder | None,
    *,
    all_rows: bool,
    is_dated: bool,
) -> tuple[list[tuple[Row, Ticket]], list[str]]:
    """Return the rows that count, each with its ticket, and remarks on the rest."""
    table, names = grid, names if is_dated else names | {"opened": ""}
    if "id" not in export_headings(names).match(grid.header, shared=True):
        # Then each row is a ticket of its own.
        rows = tuple(Row(row.number, (*row.cells, str(row.number))) for row in grid.rows)
        table = replace(grid, header=(*grid.header, _ROW_ID), rows=rows)
        names = names | {"id": _ROW_ID}
    tickets = export_of(table, names, date_order).tickets
    counted, remarks = (list(tickets), []) if all_rows else counted_tickets(tickets)
    if not counted:
        counted, remarks = list(tickets), ["no row is marked as a bug, so all are counted"]
    kept = set(map(id, counted))  # Two rows may hold equal tickets, of which one counts.
    return [pair for pair in zip(grid.rows, tickets, strict=True) if id(pair[1]) in kept], remarks


def _columns_of_numbers(grid: Grid, named: Mapping[str, str]) -> dict[str, int]:
    """Return the roles of a table of failures that the user named, or that mostly hold numbers."""
    columns = {}
    for role, indexes in meanings.known_headings(own_names(named)).match(grid.header).items():
        for index in indexes:
            cells = [row.cells[index] for row in grid.rows[:200] if row.cells[index]]
            if role in named or 2 * sum(map(bool, map(_NUMERIC.fullmatch, cells))) > len(cells):
                columns[role] = index
    return columns


def _preferred(headings: list[str]) -> str:
    """Return the one of several headings for the opening date that an import would take."""
    order = HEADINGS["opened"]
    return min(headings, key=lambda text: order.index(fold(text)) if fold(text) in order else 0)
