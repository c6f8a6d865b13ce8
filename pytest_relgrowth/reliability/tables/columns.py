"""Columns as checked arrays. Each error names the row, the cause and the option that settles it."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pytest_relgrowth.errors import RelgrowthError
from pytest_relgrowth.models.intervals import Floats
from pytest_relgrowth.notices import Notice
from pytest_relgrowth.reliability.growth_models.failures import MAX_COUNT
from pytest_relgrowth.reliability.tables.meanings import RoleColumn
from pytest_relgrowth.spreadsheets.dates import DateOrder
from pytest_relgrowth.spreadsheets.grid import Column
from pytest_relgrowth.spreadsheets.headings import fold
from pytest_relgrowth.spreadsheets.numbers import (
    CoverageUnit,
    DecimalMark,
    read_fractions,
    read_numbers,
)
from pytest_relgrowth.text import clean, plural

# Counts for each row that merely happen never to fall are rarer than 1 in 1,000 past this.
_CONVINCING_RISES = 6
_SMALL_DIP = 0.02  # in coverage, as when a little code is added during a campaign


def quoted(column: Column) -> str:
    """Return a column's heading in quotation marks, for a message."""
    return f"'{clean(column.name, 40)}'"


def refuse(column: Column, wrong: ArrayLike, cause: str) -> None:
    """Raise an error about the first cell that is wrong, if any is."""
    if np.any(wrong):
        raise column.error(int(np.argmax(wrong)), cause)


def falls(numbers: Floats) -> NDArray[np.bool_]:
    """Flag each number that is below the one before it."""
    return np.diff(numbers, prepend=0) < 0


@dataclass
class Reader:
    """Reads columns under the user's options, and keeps an account of how it read them."""

    decimal: DecimalMark | None = None
    date_order: DateOrder | None = None
    coverage_unit: CoverageUnit | None = None
    cumulative: Collection[str] = ()
    per_row: Collection[str] = ()
    account: list[str] = field(default_factory=list)
    notices: list[Notice] = field(default_factory=list)

    def note(self, column: Column, meaning: str) -> None:
        """Add what a column was taken to mean to the account."""
        self.account.append(f"{quoted(column)} as {meaning}")

    def amounts(self, column: Column, *, whole: bool = False) -> Floats:
        """Read a column of numbers, none of which may be negative."""
        numbers = np.array(read_numbers(column, self.decimal, whole=whole))
        refuse(column, numbers < 0, "is negative; correct it or delete the row")
        refuse(column, numbers > (MAX_COUNT if whole else 1e30), "is too large; correct it")
        return numbers

    def so_far(
        self, role: str, columns: Sequence[RoleColumn], *, usual: bool | None = None, rises: int = 0
    ) -> Floats:
        """Return a running total, from a column of either kind, or from both if they agree.

        `usual` says whether this layout counts from the start, if it has a custom. Otherwise a
        column must rise `rises` times, and never fall, to pass as a running total.
        """
        column, cumulative = columns[0]
        numbers = self._read(role, column)
        if fold(column.name) in map(fold, self.cumulative):
            cumulative = True
        elif fold(column.name) in map(fold, self.per_row):
            cumulative = False
        elif cumulative is None:
            cumulative = self._infer(column, numbers, rises) if usual is None else usual
        self.note(column, f"{role} so far" if cumulative else f"{role} in each row")
        if cumulative and role == "coverage":
            numbers = self._without_dips(column, numbers)
        if cumulative:
            refuse(
                column,
                falls(numbers),
                "is below the row before, so it is no running total; "
                f"correct it, or give --per-row {quoted(column)}",
            )
        totals = numbers if cumulative else numbers.cumsum()
        if role == "coverage":
            refuse(column, totals > 1.005, "takes the coverage past 100%; correct it")
            return np.minimum(totals, 1.0)
        if role == "defects":
            for other, _ in columns[1:]:
                refuse(
                    other,
                    self._read(role, other).cumsum() != totals,
                    f"does not add up to {quoted(column)}; "
                    "correct it, or choose one with --column defects=NAME",
                )
        return totals

    def _without_dips(self, column: Column, coverage: Floats) -> Floats:
        """Hold coverage at its highest so far, if it never dips far below that."""
        highest = np.maximum.accumulate(coverage)
        if np.any(is_deep := highest - coverage > _SMALL_DIP + 1e-9):
            if coverage.sum() <= 1.005:
                return coverage  # Each row may hold its own gain, which the caller will suggest.
            cause = (
                f"is over {100 * _SMALL_DIP:g} points below an earlier row; correct it or, if the "
                "code grew, delete the rows before it"
            )
            refuse(column, is_deep, cause)
        if dips := int((coverage < highest).sum()):
            message = (
                f"{quoted(column)} dips by up to {100 * (highest - coverage).max():.2g} points in "
                f"{plural(dips, 'row')}, where it was taken to stand still."
            )
            self.notices.append(Notice("table-coverage-dip", message))
        return highest

    def _read(self, role: str, column: Column) -> Floats:
        if role == "coverage":
            return np.array(read_fractions(column, self.coverage_unit))
        return self.amounts(column, whole=True)

    def _infer(self, column: Column, numbers: Floats, enough: int) -> bool:
        """Tell from its values whether a column is a running total, or refuse if they cannot."""
        steps = np.diff(numbers)
        rises, drops = int((steps > 0).sum()), int((steps < 0).sum())
        options = f"--cumulative {quoted(column)} or --per-row {quoted(column)}"
        if drops and rises >= _CONVINCING_RISES * drops:
            raise column.error(
                int(falls(numbers).argmax()),
                "is below the row before, though the column rises like a running total; "
                f"correct it, or give --per-row {quoted(column)}",
            )
        if drops or not numbers[:-1].any():  # with only a last entry, both readings agree
            return False
        if rises and rises < (enough or _CONVINCING_RISES):
            raise RelgrowthError(
                f"rows {column.rows[0]} to {column.rows[-1]}: {quoted(column)} never falls, so it "
                f"may be cumulative or count each row alone; settle it with {options}"
            )
        seen, taken = ("falls", "cumulative") if rises else ("changes", "a count for each row")
        self.notices.append(
            Notice(
                "table-cumulative",
                f"{quoted(column)} never {seen}, so it was read as {taken}. "
                f"Settle it with {options}.",
            )
        )
        return bool(rises)
