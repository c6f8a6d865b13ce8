"""A user's table of modules, for sharing out test effort."""

import os
import re
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from pytest_relgrowth.errors import RelgrowthError
from pytest_relgrowth.models.intervals import Floats
from pytest_relgrowth.notices import Notice
from pytest_relgrowth.reliability.tables.columns import Reader, refuse
from pytest_relgrowth.reliability.tables.reading import naming, without_footer
from pytest_relgrowth.spreadsheets.grid import Column, Grid, read_grid
from pytest_relgrowth.spreadsheets.headings import Headings, fold, list_headings, without_unit
from pytest_relgrowth.spreadsheets.numbers import DecimalMark, decimal_mark

_HEADINGS = {
    "module": r"(module|component|unit)( name)?|name|file",
    "size": r"size|ks?loc",
    "intensity": r"(initial |failure )?intensity|failure rate|lambda ?0?",
    "defects": r"defects|faults|residual",
    "density": r"(defect )?density",
    "rate": r"rate|beta ?1?",
    "usage": r"usage|share|weight|fraction",
}


class Modules(NamedTuple):
    """The modules of a system, with an entry in each field for each."""

    names: tuple[str, ...]
    intensities: Floats
    rates: Floats
    usage: Floats
    relative: bool  # the rates are known only up to a factor, and so is the effort
    notices: tuple[Notice, ...] = ()


def read_modules(
    path: str | os.PathLike[str],
    *,
    rate: float | None,
    columns: Mapping[str, str],
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: DecimalMark | None = None,
) -> Modules:
    """Read modules. Without columns of their own, rates are `rate` / size and usage is size."""
    with naming(path):
        headings = Headings(_HEADINGS, _role, columns)
        grid = without_footer(
            read_grid(path, is_heading=headings.is_heading, sheet=sheet, encoding=encoding)
        )
        by_role = _one_column_each(grid, headings)
        reader = Reader(decimal or decimal_mark(grid))
        numbered = tuple(str(row.number) for row in grid.rows)
        names = by_role.pop("module").cells if "module" in by_role else numbered
        if "usage" in by_role:  # weights are scaled to add up to 1, so a percent sign says nothing
            usage = by_role["usage"]
            if all("%" in cell for cell in usage.cells):
                by_role["usage"] = usage._replace(
                    cells=tuple(c.strip("% \xa0") for c in usage.cells)
                )
        numbers = {role: reader.amounts(column) for role, column in by_role.items()}
        for role in numbers.keys() & {"size", "rate"}:
            refuse(by_role[role], numbers[role] == 0, "must be above 0; correct it")
        if "rate" in numbers and rate is not None:
            raise RelgrowthError("has a column of rates; drop --rate")
        try:
            rates = numbers["rate"] if "rate" in numbers else (rate or 1) / numbers["size"]
            usage_weights = numbers["usage"] if "usage" in numbers else numbers["size"]
            if "intensity" in numbers:
                intensities = numbers["intensity"]
            elif "defects" in numbers:
                intensities = numbers["defects"] * rates
            else:
                intensities = numbers["density"] * numbers["size"] * rates
        except KeyError:
            raise RelgrowthError(
                "needs the columns size (or rate and usage) and intensity (or defects or density), "
                f"but has: {list_headings(grid.header)}; name them with --column ROLE=NAME"
            ) from None
    relative = rate is None and "rate" not in numbers
    return Modules(names, intensities, np.asarray(rates), usage_weights, relative, grid.notices)


def _role(heading: str) -> str | None:
    text = fold(without_unit(heading[:100]))
    return next((role for role, words in _HEADINGS.items() if re.fullmatch(words, text)), None)


def _one_column_each(grid: Grid, headings: Headings) -> dict[str, Column]:
    matches = headings.match(grid.header)
    for role, indexes in matches.items():
        if len(indexes) > 1:
            raise RelgrowthError(f"two columns give the {role}; choose with --column {role}=NAME")
    return {role: grid.column(index) for role, (index,) in matches.items()}
