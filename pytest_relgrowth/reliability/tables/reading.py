"""Reading a table of failures or coverage from a file or a frame."""

from __future__ import annotations

import contextlib
import dataclasses
import os
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pytest_relgrowth.config.settings import MEASURES
from pytest_relgrowth.defects.importing.export import heading_test
from pytest_relgrowth.defects.importing.gh_output import read_gh_output
from pytest_relgrowth.errors import RelgrowthError
from pytest_relgrowth.models.checks import choice
from pytest_relgrowth.notices import Notice, no_effect
from pytest_relgrowth.reliability.tables import meanings
from pytest_relgrowth.reliability.tables.casre import with_casre_headings
from pytest_relgrowth.reliability.tables.columns import Reader
from pytest_relgrowth.reliability.tables.interpreting import Choices, Span, interpret
from pytest_relgrowth.reliability.tables.table import Table
from pytest_relgrowth.reliability.tables.tracker_export import (
    EXPORT_ROLES,
    defects_in,
    export_names,
    is_export,
    own_names,
)
from pytest_relgrowth.spreadsheets.dates import DateOrder
from pytest_relgrowth.spreadsheets.grid import MAX_ROWS, Grid, Row, read_grid
from pytest_relgrowth.spreadsheets.headings import find_heading, fold
from pytest_relgrowth.spreadsheets.numbers import CoverageUnit, DecimalMark, decimal_mark
from pytest_relgrowth.text import clean

if TYPE_CHECKING:
    import pandas as pd


def read_table(
    source: str | os.PathLike[str] | pd.DataFrame,
    *,
    sheet: str | None = None,
    encoding: str | None = None,
    columns: Mapping[str, str] | None = None,
    cumulative: Collection[str] = (),
    per_row: Collection[str] = (),
    decimal: DecimalMark | None = None,
    date_order: DateOrder | None = None,
    coverage_unit: CoverageUnit | None = None,
    start: object = None,
    end: object = None,
    since: object = None,
    until: object = None,
    measure: str | None = None,
    covariates: Collection[str] = (),
    all_rows: bool = False,
) -> Table:
    """Read a CSV, TSV or xlsx file, or a frame.

    docs/reference/tables.md has the layouts and the options.
    """
    choice("decimal", decimal, dict.fromkeys((None, "point", "comma")))
    choice("date_order", date_order, dict.fromkeys((None, "dmy", "mdy")))
    choice("coverage_unit", coverage_unit, dict.fromkeys((None, "fraction", "percent")))
    choice("measure", measure, dict.fromkeys((None, *MEASURES)))
    names = dict(columns or {})
    for role in names:
        choice("a column's role", role, dict.fromkeys((*meanings.ROLES, *EXPORT_ROLES)))
    cumulative, per_row, covariates = (
        [each] if isinstance(each, str) else each for each in (cumulative, per_row, covariates)
    )
    span = Span(*(None if at is None else str(at) for at in (start, end, since, until)))
    with naming(source):
        if isinstance(source, str | os.PathLike):
            grid = _grid_in_file(source, names, sheet, encoding)
        else:
            grid, decimal = _grid_of(source), decimal or "point"
        totals = {find_heading(grid.header, name) for name in cumulative}
        if totals & {find_heading(grid.header, name) for name in per_row}:
            raise RelgrowthError("a column cannot be both --cumulative and --per-row")
        grid, idle = without_footer(grid), []
        if not covariates and is_export(grid, names):
            grid, names = defects_in(grid, names, date_order, all_rows=all_rows)
        elif all_rows:
            idle.append(no_effect("--all-rows", "this is no tracker's export"))
        reader = Reader(
            decimal or decimal_mark(grid), date_order, coverage_unit, cumulative, per_row
        )
        table = interpret(grid, reader, Choices(names, measure or "", covariates, span))
        return dataclasses.replace(table, notices=(*table.notices, *idle))


def _grid_in_file(
    path: str | os.PathLike[str], names: Mapping[str, str], sheet: str | None, encoding: str | None
) -> Grid:
    own = meanings.known_headings(own_names(names))
    is_export_heading = heading_test(export_names(names))
    grid = read_gh_output(Path(path)) or read_grid(
        path,
        is_heading=lambda cell: own.is_heading(cell) or is_export_heading(cell),
        sheet=sheet,
        encoding=encoding,
    )
    return with_casre_headings(grid)


@contextlib.contextmanager
def naming(source: object) -> Iterator[None]:
    """Put the file's name before any error about its content."""
    try:
        yield
    except RelgrowthError as error:
        named = isinstance(source, str | os.PathLike)
        name = clean(os.fspath(source)) if named else "the frame"  # type: ignore[call-overload]
        raise RelgrowthError(f"{name}: {error}") from None


def without_footer(grid: Grid) -> Grid:
    """Drop closing rows that hold a sum or a remark, and say so."""
    rows = list(grid.rows)
    while len(rows) > 1 and _is_footer(rows[-1], rows[0]):
        rows.pop()
    if not rows:
        raise RelgrowthError("has a header but no rows of data")
    if len(rows) == len(grid.rows):
        return grid
    message = f"Rows from {grid.rows[len(rows)].number} on hold a total or a remark: left out."
    return dataclasses.replace(
        grid, rows=tuple(rows), notices=(*grid.notices, Notice("table-footer", message))
    )


def _is_footer(row: Row, first: Row) -> bool:
    label, *rest = (cell for cell in row.cells if cell)
    remark = (
        not rest and sum(map(bool, first.cells)) > 1 and (label[0].isalpha() or label[0] == "#")
    )
    return remark or fold(label) in ("total", "totals", "grand total", "sum")


def _grid_of(data: Any) -> Grid:
    import pandas as pd

    if not isinstance(data, pd.DataFrame):
        raise RelgrowthError(f"give a path or a pandas DataFrame, not {type(data).__name__}")
    if len(data) > MAX_ROWS:
        raise RelgrowthError(f"is over the limit of {MAX_ROWS:,} rows; pass arrays to Failures")
    if isinstance(data.index, pd.DatetimeIndex | pd.PeriodIndex) and not data.index.name:
        data = data.rename_axis("date")
    if data.index.name and data.index.name not in data.columns:
        data = data.reset_index()
    cells = data.astype(str).where(data.notna(), "").itertuples(index=False, name=None)
    rows = (Row(number, tuple(cell.strip() for cell in row)) for number, row in enumerate(cells, 1))
    return Grid(tuple(map(str, data.columns)), tuple(row for row in rows if any(row.cells)))
