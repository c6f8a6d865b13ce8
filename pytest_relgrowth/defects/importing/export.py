"""A tracker's export, as tickets: which column is which, and what its cells hold."""

import re
from collections.abc import Callable, Mapping, Sequence
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

from pytest_relgrowth.defects.importing.gh_output import read_gh_output
from pytest_relgrowth.defects.importing.tickets import Ticket, meaningful
from pytest_relgrowth.defects.importing.vocabulary import FIXED, HEADINGS, OTHER_DATES
from pytest_relgrowth.errors import RelgrowthError
from pytest_relgrowth.spreadsheets.dates import DateOrder, read_dates, shown_order
from pytest_relgrowth.spreadsheets.grid import Column, Grid, read_grid
from pytest_relgrowth.spreadsheets.headings import Headings, fold, list_headings

_ROLE_OF = {heading: role for role, headings in HEADINGS.items() for heading in headings}
# A test's id, whose parameters may hold spaces and commas.
_TEST = re.compile(r"(?<![^\s;,])[^\s;,]+?::[^\s;,\[]+(?:\[.*?\](?![^\s;,]))?")


class Export(NamedTuple):
    """The rows of an export."""

    tickets: tuple[Ticket, ...]
    remarks: tuple[str, ...]  # what was guessed, and which columns are missing


def read_export(
    path: Path,
    *,
    named: Mapping[str, str],
    date_order: DateOrder | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
) -> Export:
    """Read an export. `named` gives the heading for any role that is not to be guessed."""
    try:
        grid = read_gh_output(path) or read_grid(
            path, is_heading=heading_test(named), sheet=sheet, encoding=encoding
        )
        return export_of(grid, named, date_order)
    except RelgrowthError as error:
        raise RelgrowthError(f"{path}: {error}") from None


def export_headings(named: Mapping[str, str]) -> Headings:
    """Return the headings of an export, with those that the user named."""
    return Headings(HEADINGS, lambda heading: _ROLE_OF.get(_folded(heading)), named)


def heading_test(named: Mapping[str, str]) -> Callable[[str], bool]:
    """Return a test of whether a cell is such a heading. "Closed" is a status too."""
    headings = export_headings(named)
    return lambda cell: headings.is_heading(cell) and fold(cell) not in FIXED


def export_of(grid: Grid, named: Mapping[str, str], date_order: DateOrder | None) -> Export:
    """Return the tickets in a table."""
    columns = _columns(grid, export_headings(named), named)
    opened = _opening_dates(grid, columns["opened"], columns["closed"], date_order)
    tickets = (
        _ticket({role: column.cells[row] for role, column in columns.items()}, moment)
        for row, moment in enumerate(opened)
    )
    notices = (notice.message for notice in grid.notices)
    return Export(tuple(tickets), (*notices, *_missing(columns)))


def _ticket(cell: Mapping[str, str], opened: datetime | None) -> Ticket:
    # A converter from JSON may leave each label as an object.
    names = re.findall(r"""["']name["']: ?["'](.*?)["'][,}]""", cell["labels"])
    return Ticket(
        key=cell["id"],
        url=cell["url"],
        title=cell["title"],
        type=meaningful(cell["type"]),
        labels=tuple(filter(None, map(meaningful, names or re.split(r"[,;|\n]", cell["labels"])))),
        severity=meaningful(cell["severity"]),
        status=meaningful(cell["status"]),
        category=meaningful(cell["category"]),
        resolutions=tuple(filter(None, map(meaningful, cell["resolution"].split("\n")))),
        opened=opened,
        was_closed=meaningful(cell["closed"]) not in ("", "false", "no"),
        tests=tuple(sorted(set(_TEST.findall(cell["tests"])))),
    )


def _folded(heading: str) -> str:
    """Fold a heading, unless that leaves nothing of it, as of Redmine's "#"."""
    return fold(heading) or heading


def _columns(grid: Grid, headings: Headings, named: Mapping[str, str]) -> dict[str, Column]:
    """Return a column for each role, which is an empty one if the table has none."""
    matches = headings.match(grid.header, shared=True)
    columns = {role: _column(grid, role, matches.get(role, [])) for role in HEADINGS}
    if columns["id"].name == "#" and "id" not in named and _only_counts_rows(grid, columns["id"]):
        columns["id"] = _column(grid, "id", [])
    if not columns["id"].name and not columns["title"].name:
        raise RelgrowthError(
            f"no column holds an id or a title; name one of {list_headings(grid.header)} "
            "with --column id=NAME"
        )
    for row, pair in enumerate(zip(columns["id"].cells, columns["title"].cells, strict=True)):
        if not any(pair):
            column = columns["id"] if columns["id"].name else columns["title"]
            raise column.error(
                row, "leaves the row with no id or title; fill it in or delete the row"
            )
    return columns


def _only_counts_rows(grid: Grid, column: Column) -> bool:
    """Tell a list's own numbering, which no commit means, from Redmine's ids."""
    counts = all(cell == str(number) for number, cell in enumerate(column.cells, 1))
    return counts and {"tracker", "subject"}.isdisjoint(map(fold, grid.header))


def _column(grid: Grid, role: str, indexes: Sequence[int]) -> Column:
    """Return the column for a role: of several, the one whose heading HEADINGS lists first."""
    if not indexes:
        return Column("", ("",) * len(grid.rows), tuple(row.number for row in grid.rows))
    if len(indexes) == 1:
        return grid.column(indexes[0])
    best = min(indexes, key=lambda index: HEADINGS[role].index(_folded(grid.header[index])))
    # Jira writes a column for each label. Azure writes two reasons, and a title for each level.
    if role == "title" and grid.header[best][-1].isdecimal():
        indexes = [index for index in indexes if grid.header[index][-1].isdecimal()]
    elif role not in ("labels", "resolution"):
        return grid.column(best)
    cells = ("\n".join(filter(None, (row.cells[i] for i in indexes))) for row in grid.rows)
    return grid.column(best)._replace(cells=tuple(cells))


def _opening_dates(
    grid: Grid, opened: Column, closed: Column, order: DateOrder | None
) -> list[datetime | None]:
    """Read when each ticket was opened. Any date may show whether the day comes first."""
    cells = tuple(cell if meaningful(cell) else "" for cell in opened.cells)
    others = [index for index, heading in enumerate(grid.header) if fold(heading) in OTHER_DATES]
    hints = (*cells, *closed.cells, *(row.cells[index] for index in others for row in grid.rows))
    return read_dates(opened._replace(cells=cells), order or shown_order(hints))


def _missing(columns: Mapping[str, Column]) -> list[str]:
    """Name the columns whose absence changes the result."""
    present = {role for role, column in columns.items() if column.name}
    costs = {
        "id": ({"id", "url"}, "no ticket is tied to its commit"),
        "title": ({"title"}, "the defects have no summary"),
        "status": (
            {"status", "category"},
            "a ticket is open unless it has a resolution or a closing date",
        ),
    }
    return [
        f"no {role} column, so {cost}; name one with --column {role}=NAME"
        for role, (roles, cost) in costs.items()
        if present.isdisjoint(roles)
    ]
