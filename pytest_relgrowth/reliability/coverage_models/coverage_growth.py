"""Coverage against tests, C = b0 ln(1 + b1 t): Malaiya, Li, Bieman and Karcich (2002), eq. 3."""

import math
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np
from numpy.typing import ArrayLike

from pytest_relgrowth.errors import RelgrowthError
from pytest_relgrowth.models.checks import share
from pytest_relgrowth.models.intervals import Estimate, Floats
from pytest_relgrowth.reliability.arrays import OneRow, series
from pytest_relgrowth.reliability.coverage_models.fit import scaled_to
from pytest_relgrowth.reliability.search import SearchRange, maximise

_LOG_B1 = SearchRange(-12, 600, -2, 30)  # high, when the first test covers nearly all that any will
_DRIFT = 0.6  # the deviation of the log of the later pace, as for the slope of the LE model


@dataclass(frozen=True)
class CoverageGrowth(OneRow):
    """The fitted curve, and where the campaign stands.

    `recent_b0` is the coverage gained for each e-fold in tests over the later half of the tests.
    Well below `b0`, it means that coverage is levelling off sooner than the model says.
    """

    b0: float
    b1: float
    sum_of_squares: float
    tests: float
    coverage: float
    recent_b0: float

    def mean(self, tests: ArrayLike) -> Floats:
        """Return the coverage expected after that many tests."""
        return np.minimum(self.b0 * np.log1p(self.b1 * np.asarray(tests, dtype=np.float64)), 1.0)

    def tests_for(self, target: float, *, recent: bool = False) -> float:
        """Return how many more tests, like those so far, would reach the target coverage.

        The curve is followed on from the last point. `recent` takes the later half's pace.
        """
        return self._tests_at(target, self.recent_b0 if recent else self.b0)

    def tests_needed(self, target: float, *, level: float = 0.9) -> Estimate:
        """Return `tests_for(target)` with an interval, which lets either pace drift."""
        spread = NormalDist().inv_cdf((1 + share("level", level, strictly=True)) / 2)
        factor, paces = math.exp(_DRIFT * spread), (self.b0, self.recent_b0)
        low, high = (
            self._tests_at(target, b0) for b0 in (max(paces) * factor, min(paces) / factor)
        )
        return Estimate(self.tests_for(target), low, high, level)

    def _tests_at(self, target: float, b0: float) -> float:
        if (gap := share("target", target) - self.coverage) <= 0:
            return 0.0
        return (self.tests + 1 / self.b1) * math.expm1(gap / b0) if gap < 50 * b0 else math.inf


def fit_coverage_growth(tests: ArrayLike, coverage: ArrayLike) -> CoverageGrowth:
    """Fit coverage so far, from 0 to 1, against tests so far, by least squares."""
    run = series("tests", tests, rising=True)
    reached = series("coverage", coverage, length=len(run), rising=True, most=1)
    if len(np.unique(run[run > 0])) < 3 or reached[run > 0][0] == reached[-1]:
        raise RelgrowthError("coverage growth needs rising coverage at 3 different counts of tests")

    def solve(points: Floats) -> tuple[Floats, Floats]:
        return scaled_to(reached, np.log1p(np.exp(points) * (run / run[-1])))

    point = maximise(lambda points: -solve(points)[1], (_LOG_B1,)).point
    b0, b1 = float(solve(point[None])[0][0]), math.exp(point[0]) / float(run[-1])
    logs = np.log1p(b1 * run)
    half = max(math.log1p(b1 * run[-1] / 2), logs[0])
    recent = float((reached[-1] - np.interp(half, logs, reached)) / (logs[-1] - half))
    squares = float(((reached - b0 * logs) ** 2).sum())
    return CoverageGrowth(b0, b1, squares, float(run[-1]), float(reached[-1]), recent)
