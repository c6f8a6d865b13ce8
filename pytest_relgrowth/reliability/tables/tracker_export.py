"""A tracker's export as a table of dates, with the rows that `relgrowth import` would count."""

from collections.abc import Mapping
from dataclasses import replace

from pytest_relgrowth.defects.importing.export import export_headings, export_of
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
_ROW_ID = "number of the row"
_VERDICTS = {"type", "labels", "status", "category", "resolution"}


def export_names(named: Mapping[str, str]) -> dict[str, str]:
    """Return the user's names for an export's columns, in which `date` stands for `opened`."""
    dated = {"opened": named["date"]} if "date" in named else {}
    return dated | {role: name for role, name in named.items() if role in EXPORT_ROLES}


def is_export(grid: Grid, named: Mapping[str, str]) -> bool:
    """Tell whether each row is a dated ticket, with a word on what it is or what became of it."""
    if any(role in EXPORT_ROLES for role in named):
        return True
    if any(name for role, name in named.items() if role != "date"):
        return False
    roles = export_headings(export_names(named)).match(grid.header, shared=True)
    counts = meanings.known_headings(named).match(grid.header).get("defects", [])
    has_counts = any(all(map(str.isdecimal, grid.column(index).cells)) for index in counts)
    return "opened" in roles and not _VERDICTS.isdisjoint(roles) and not has_counts


def dates_of_defects(
    grid: Grid, named: Mapping[str, str], date_order: DateOrder | None, *, all_rows: bool
) -> Grid:
    """Return a table of one column, with the date on which each defect was opened."""
    names = export_names(named)
    roles = export_headings(names).match(grid.header, shared=True)
    if "opened" not in roles:
        raise RelgrowthError(
            f"no column says when a ticket was opened; name one of {list_headings(grid.header)} "
            "with --column date=NAME"
        )
    if "id" not in roles:  # Then each row is a ticket of its own.
        rows = tuple(Row(row.number, (*row.cells, str(row.number))) for row in grid.rows)
        grid, names = (
            replace(grid, header=(*grid.header, _ROW_ID), rows=rows),
            names | {"id": _ROW_ID},
        )
    tickets = export_of(grid, names, date_order).tickets
    counted, remarks = (list(tickets), []) if all_rows else counted_tickets(tickets)
    if not counted:
        counted, remarks = list(tickets), ["no row is marked as a bug, so all are counted"]
    row_of = {id(ticket): row.number for ticket, row in zip(tickets, grid.rows, strict=True)}
    dated = [Row(row_of[id(one)], (one.opened.isoformat(),)) for one in counted if one.opened]
    if not dated:
        raise RelgrowthError("no defect has a date; name their column with --column date=NAME")
    if undated := len(counted) - len(dated):
        remarks.append(f"{plural(undated, 'row')} left out for want of a date")
    message = f"{len(dated):,} of the export's {plural(len(tickets), 'row')} count as defects"
    notices = (Notice("table-tickets", "; ".join([message, *remarks])),) if remarks else ()
    order = HEADINGS["opened"]
    headings = [grid.header[index] for index in roles["opened"]]
    heading = min(headings, key=lambda text: order.index(fold(text)) if fold(text) in order else 0)
    return Grid((heading,), tuple(dated), notices=(*grid.notices, *notices))
