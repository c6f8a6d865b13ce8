"""CASRE's files: a line with the unit of time, and then rows of numbers with no headings."""

import itertools
import re
from dataclasses import replace

from pytest_relgrowth.errors import RelgrowthError
from pytest_relgrowth.spreadsheets.grid import Grid, Row

_UNIT = re.compile(r"(second|minute|hour|day|week|month|year)s", re.IGNORECASE)
_GAP_CELLS = 3  # the failure's number, the time since the one before, and its severity
# The interval's number, its failures and its length. Older versions put more before the severity.
_COUNT_CELLS = (4, 7)


def with_casre_headings(grid: Grid) -> Grid:
    """Return a table of CASRE's with headings, and any other as it is. All severities count."""
    if any(grid.header[1:]) or not _UNIT.fullmatch(grid.header[0]) or not grid.rows:
        return grid
    rows = [Row(row.number, tuple(" ".join(row.cells).split())) for row in grid.rows]
    width, unit = len(rows[0].cells), grid.header[0].lower()
    # Spaces in a lone column may group the digits of one number.
    if width not in (_GAP_CELLS, *_COUNT_CELLS) or rows[0].cells[0] not in ("0", "1"):
        return grid
    for row in rows:
        if len(row.cells) != width:
            raise RelgrowthError(
                f"row {row.number} has {len(row.cells)} numbers, and the first row of this CASRE "
                f"file has {width}; correct it"
            )
    if width == _GAP_CELLS:
        gaps = tuple(Row(row.number, row.cells[1:2]) for row in rows)
        return replace(grid, header=(f"gap ({unit})",), rows=gaps)
    counts = (_interval(list(same)) for _, same in itertools.groupby(rows, lambda r: r.cells[0]))
    return replace(grid, header=("failures", f"length ({unit})"), rows=tuple(counts))


def _interval(rows: list[Row]) -> Row:
    """Merge an interval's rows, of which there may be one for each severity."""
    for row in rows:
        if not row.cells[1].isdecimal():
            return Row(row.number, row.cells[1:3])  # whose count will be refused by name
    return Row(rows[0].number, (str(sum(int(row.cells[1]) for row in rows)), rows[0].cells[2]))
