"""Defects against coverage in a test campaign: the LE model, and the straight line past its knee.

Malaiya, Li, Bieman and Karcich (2002), eqs. 3 to 5.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from pytest_relgrowth.errors import RelgrowthError
from pytest_relgrowth.models.checks import choice, positive, share
from pytest_relgrowth.models.intervals import Estimate, Floats
from pytest_relgrowth.models.le import JEFFREYS, LECurve, unit_curve
from pytest_relgrowth.notices import Notice
from pytest_relgrowth.reliability.arrays import frame, series
from pytest_relgrowth.reliability.coverage_models.le_posterior import fit_le, residual_estimate
from pytest_relgrowth.reliability.fits import (
    METHODS,
    Criteria,
    Method,
    Status,
    summary,
    total_notices,
)
from pytest_relgrowth.reliability.search import SearchRange, climb, finite_or_lowest

if TYPE_CHECKING:
    import pandas as pd

COVERAGE_MODELS = {"le": 3, "linear": 2}  # and how many parameters each has
_KNEE = SearchRange(-10, 30, 0.5, 9)  # in tenths of the coverage reached
_LOG_SHARPNESS = SearchRange(-2, 6, 1, 5)
_MOST_POINTS = 2000


@dataclass(frozen=True, eq=False)
class CoverageFit(Criteria):
    """Defects against coverage.

    `total` is the curve at the `ceiling`, which is the share of the code that can be reached, and
    `residual` is its rise from here to there.
    """

    name: str
    status: Status
    method: str
    coverage: Floats = field(repr=False)
    defects: Floats = field(repr=False)
    reason: str = ""
    parameters: Mapping[str, float] = field(default_factory=dict)
    total: float | None = None
    residual: Estimate | None = None
    _curve: Callable[[Floats], Floats] | None = field(default=None, repr=False)
    notices: tuple[Notice, ...] = ()
    ceiling: float = 1.0
    detection: float = 1.0
    _fitted: int = field(default=0, repr=False)  # parameters

    @property
    def faults(self) -> float | None:
        """The faults in the code that can be reached, with those that testing fails to notice."""
        return None if self.total is None else self.total / self.detection

    def mean(self, coverage: ArrayLike) -> Floats:
        """Return the defects expected by those coverages, from 0 to 1."""
        if self._curve is None:
            raise RelgrowthError(f"{self.name} has no fit ({self.status}): {self.reason}")
        at = np.asarray(coverage, dtype=np.float64)
        return self._curve(series("coverage", at.ravel(), most=1)).reshape(at.shape)

    @property
    def sum_of_squares(self) -> float | None:
        """The squared distance between the curve and the defects, summed over the rows."""
        if self._curve is None:
            return None
        return float(((self.defects - self.mean(self.coverage)) ** 2).sum())

    @property
    def loglik(self) -> float | None:
        """The log-likelihood of the defects as Poisson counts, or None if they are impossible.

        Each count is pooled with the last rise in coverage.
        """
        if self._curve is None:
            return None
        last = np.append(np.diff(self.coverage) > 0, True) & (self.coverage > 0)
        counts = np.diff(self.defects[last], prepend=0)
        due = np.diff(self.mean(self.coverage[last]), prepend=0)
        value = float((special.xlogy(counts, due) - due - special.gammaln(counts + 1)).sum())
        return value if math.isfinite(value) else None

    @property
    def _observations(self) -> int:
        return len(self.coverage)

    def to_frame(self) -> pd.DataFrame:
        """Return the fit as a frame of one row."""
        return frame([{**summary(self), **self.parameters}])


def fit_coverage(
    coverage: ArrayLike,
    defects: ArrayLike,
    model: Literal["le", "linear"] = "le",
    *,
    method: Method = "likelihood",
    level: float = 0.9,
    ceiling: float = 1.0,
    detection: float = 1.0,
    knee: float | None = None,
) -> CoverageFit:
    """Fit defects found so far against coverage reached so far, from 0 to 1.

    `fitting.fit_coverage` describes the options.
    """
    size = choice("the model", model, COVERAGE_MODELS) - (knee is not None)
    choice("method", method, METHODS)
    reached = series("coverage", coverage, rising=True, most=1)
    so_far = series("defects", defects, length=len(reached), rising=True, most=1e9)
    top, now = positive("ceiling", share("ceiling", ceiling)), reached.max(initial=0)
    if now > top:
        raise RelgrowthError(f"coverage has reached {now:.1%}, so give a ceiling of that or more")
    if knee is not None and share("the knee", knee) >= now:
        raise RelgrowthError(f"no slope can be fitted past that knee; hold one below {now:.1%}")
    level = share("level", level, strictly=True)
    posterior = fit_le(*_thinned(reached, so_far), level=level, ceiling=top, knee=knee)
    blank = CoverageFit(
        model,
        "too-few-data",
        method if model == "le" else "least-squares",
        reached,
        so_far,
        ceiling=top,
        detection=positive("detection", share("detection", detection)),
        _fitted=size,
    )
    curve: Callable[[Floats], Floats]
    if blank.method == "likelihood":
        curve, parameters = posterior.curve, _both_forms(posterior.curve)
        total, residual = float(so_far[-1]) + posterior.residual.estimate, posterior.residual
    elif len(np.unique(reached[so_far > 0])) <= size or so_far[0] == so_far[-1]:
        reason = f"it needs a rising count of defects at {size + 1} different coverages"
        return replace(blank, reason=reason)
    else:
        curve, parameters = _least_squares(model, reached, so_far, knee)
        if not parameters["slope"] > 0:
            return replace(blank, status="no-growth", reason="defects do not rise with coverage")
        found, total = map(float, curve(np.array([now, top])))
        residual = residual_estimate(
            np.array([total - found]),
            np.ones(1),
            evidence=so_far[-1] / posterior.dispersion + JEFFREYS,
            dispersion=posterior.dispersion,
            level=level,
        )
    fit = replace(blank, status="ok", parameters=parameters, total=total, residual=residual)
    return replace(fit, _curve=curve, notices=total_notices(model, total, so_far[-1]))


def _least_squares(
    model: str, coverage: Floats, defects: Floats, knee: float | None
) -> tuple[Callable[[Floats], Floats], dict[str, float]]:
    """Return the model's curve that lies nearest to the running count, and its parameters."""
    if model == "le":
        curve = _le_least_squares(*_thinned(coverage, defects), knee)
        return curve, _both_forms(curve)
    if knee is None:
        slope, bend = _line(coverage, defects)
    else:
        slope, bend = float(scaled_to(defects, np.maximum(coverage - knee, 0)[None])[0][0]), knee
    return lambda at: slope * np.maximum(at - bend, 0), {"slope": slope, "knee": bend}


def _thinned(coverage: Floats, defects: Floats) -> tuple[Floats, Floats]:
    """Pool the rows of a very long campaign, since the LE fits hold a table of rows by shapes."""
    kept = np.linspace(0, len(coverage) - 1, min(len(coverage), _MOST_POINTS)).round().astype(int)
    return coverage[kept], defects[kept]


def _both_forms(curve: LECurve) -> dict[str, float]:
    """Return an LE curve's parameters, both ours and the papers'."""
    names = ("slope", "knee", "sharpness", "a1", "a2", "a3")
    return {name: float(getattr(curve, name)) for name in names}


def _le_least_squares(coverage: Floats, defects: Floats, knee: float | None) -> LECurve:
    """Return the LE curve that lies nearest to the running count."""

    def knees(points: Floats) -> Floats:
        return points[:, :1] * coverage[-1] / 10 if knee is None else np.array([[knee]])

    def solve(points: Floats) -> tuple[Floats, Floats]:
        curves = unit_curve(coverage, knees(points), np.exp(points[:, 1:]))
        return scaled_to(defects, curves)

    def objective(points: Floats) -> Floats:
        with np.errstate(all="ignore"):  # a far, sharp knee leaves a curve of zeros
            return finite_or_lowest(-solve(points)[1])

    # A sharp knee has a peak between each pair of points, so climb from several sharpnesses.
    peaks = []
    for log_sharpness in range(6):
        starts = np.column_stack([np.linspace(0, 9.9, 100), np.full(100, log_sharpness)])
        peaks.append(climb(objective, (_KNEE, _LOG_SHARPNESS), starts[objective(starts).argmax()]))
    point = max(peaks, key=lambda peak: peak.value).point
    return LECurve(solve(point[None])[0][0], knees(point[None]).item(), math.exp(point[1]))


def scaled_to(values: Floats, curves: Floats) -> tuple[Floats, Floats]:
    """Return the best multiple of each row, and the log of the share of squares that it leaves."""
    scales = curves @ values / (curves**2).sum(axis=1)
    squares = ((values - scales[:, None] * curves) ** 2).sum(axis=1)
    return scales, np.log(squares / (values @ values) + 1e-14)


def _line(coverage: Floats, defects: Floats) -> tuple[float, float]:
    """Return the slope and knee of a line through the points that lie past its own knee."""
    first = 0
    while True:
        x, y = coverage[first:], defects[first:]
        slope = float((x - x.mean()) @ (y - y.mean()) / ((x - x.mean()) ** 2).sum())
        knee = float(x.mean() - y.mean() / slope) if slope > 0 else math.nan
        past = int(np.searchsorted(coverage, knee))
        if not slope > 0 or past <= first or len(np.unique(coverage[past:])) < 3:
            return slope, knee
        first = past
