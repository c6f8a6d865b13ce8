"""A history of failures: exact times, counts in intervals, or a mixture."""

from __future__ import annotations

import functools
import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from pytest_relgrowth.errors import RelgrowthError
from pytest_relgrowth.models.checks import positive
from pytest_relgrowth.models.intervals import Floats
from pytest_relgrowth.reliability.arrays import frame, series

if TYPE_CHECKING:
    import pandas as pd

MAX_COUNT = 1e9


@dataclass(frozen=True, eq=False)
class Failures:
    """A record of failures in steps of time from 0. Build one with a `from_` method.

    Step i ends at `ends[i]`. It has `inside[i]` failures at unknown times within it, and
    `at_end[i]` exactly at its end.
    """

    ends: Floats
    inside: Floats
    at_end: Floats

    def __post_init__(self) -> None:
        object.__setattr__(self, "ends", series("times", self.ends, rising=True))
        for name in ("inside", "at_end"):
            counts = series(
                "counts", getattr(self, name), length=len(self), whole=True, most=MAX_COUNT
            )
            object.__setattr__(self, name, counts)
        if np.any(self.inside[self.ends == self.starts]):
            raise RelgrowthError("an interval that holds failures must be longer than 0")

    @classmethod
    def from_times(cls, times: ArrayLike, *, end: float | None = None) -> Failures:
        """Take the time of each failure since the start, and the time at which watching ended."""
        ends = series("times", times, rising=True)
        at_end = np.ones_like(ends)
        if end is not None:
            last = ends.max(initial=0)
            if positive("end", end) < last:
                raise RelgrowthError(f"the end, {end:g}, is before the last failure, at {last:g}")
            if end > last:
                ends, at_end = np.append(ends, end), np.append(at_end, 0)
        return cls(ends, np.zeros_like(ends), at_end)

    @classmethod
    def from_gaps(cls, gaps: ArrayLike, *, quiet: float = 0.0) -> Failures:
        """Take the times between failures, and the closing stretch that had none."""
        times = series("gaps", gaps).cumsum()
        end = times.max(initial=0) + positive("quiet", quiet, or_zero=True)
        return cls.from_times(times, end=end or None)

    @classmethod
    def from_counts(cls, counts: ArrayLike, *, ends: ArrayLike | None = None) -> Failures:
        """Take the failures in each interval, and when each ended: by default at 1, 2, 3..."""
        inside = series("counts", counts)
        times = np.arange(1.0, len(inside) + 1) if ends is None else series("ends", ends)
        return cls(times, inside, np.zeros_like(inside))

    def __len__(self) -> int:
        return len(self.ends)

    @property
    def starts(self) -> Floats:
        """The time at which each step begins."""
        return np.append(0.0, self.ends)[:-1]

    @property
    def so_far(self) -> Floats:
        """The failures up to the end of each step."""
        return (self.inside + self.at_end).cumsum()

    @functools.cached_property
    def count(self) -> int:
        """The number of failures in the record."""
        return int(self.inside.sum() + self.at_end.sum())

    @property
    def end(self) -> float:
        """The time at which the record ends."""
        return float(self.ends[-1]) if len(self) else 0.0

    @property
    def grouped(self) -> bool:
        """Whether any failure is known only by its interval."""
        return bool(self.inside.any())

    @property
    def points(self) -> tuple[Floats, Floats]:
        """The times and running counts that least squares compares a curve with."""
        kept = slice(None) if self.grouped else self.at_end > 0
        return self.ends[kept], self.so_far[kept]

    def first(self, steps: int) -> Failures:
        """Return the history as it stood after that many steps."""
        return _first(self, int(steps))

    def between(self, start: float = 0.0, stop: float | None = None) -> Failures:
        """Return the part of the history after `start` and up to `stop`, with time from 0 again.

        An interval with failures cannot be split, so it is left out unless it lies wholly inside.
        """
        first = positive("start", start, or_zero=True)
        last = self.end if stop is None else min(positive("stop", stop), self.end)
        is_split = (self.inside > 0) & (self.starts < first - 1e-9 * self.end)
        first = float(self.ends[is_split].max(initial=first))
        is_split = (self.inside > 0) & (self.ends > last + 1e-9 * self.end)
        last = float(self.starts[is_split].min(initial=last))
        if last <= first:
            raise RelgrowthError("no whole step of the record lies in that range; widen it")
        kept = ((self.ends > first) | (first == 0)) & (self.ends <= last + 1e-9 * self.end)
        part = Failures(self.ends[kept] - first, self.inside[kept], self.at_end[kept])
        return part.until(max(last - first, part.end))

    def until(self, end: float) -> Failures:
        """Return this record with a quiet stretch up to `end`."""
        if end == self.end:
            return self
        return Failures(
            np.append(self.ends, end), np.append(self.inside, 0), np.append(self.at_end, 0)
        )

    def laplace(self) -> float:
        """Return the Laplace factor: standard normal at a steady rate, negative under growth.

        Counts are placed at the middles of their intervals, which may differ in length.
        """
        if not self.count or not self.end:
            return math.nan
        ends, starts = self.ends / self.end, self.starts / self.end
        middles = (ends + starts) / 2 - 0.5
        exact = self.at_end.copy()
        exact[-1] = max(exact[-1] - 1, 0)  # a failure that ends the record is not a free draw
        shift = self.inside @ middles + exact @ (ends - 0.5)
        variance = self.inside.sum() * ((ends - starts) @ middles**2) + exact.sum() / 12
        return float(shift / math.sqrt(variance)) if variance else math.nan

    def to_frame(self) -> pd.DataFrame:
        """Return the end of each step, with its failures and the running count."""
        counts = self.inside + self.at_end
        return frame({"time": self.ends, "failures": counts, "so_far": self.so_far})


@functools.lru_cache(maxsize=8)
def _first(failures: Failures, steps: int) -> Failures:
    """Return one object for each part, so that all the models share the work of condensing it."""
    return Failures(failures.ends[:steps], failures.inside[:steps], failures.at_end[:steps])
