"""Fitting the LE model to a test campaign.

The fit is a posterior over a fixed grid of shapes, each a knee and a sharpness. It needs no
optimiser and no random numbers, and exists for any number of defects.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pytest_relgrowth.errors import RelgrowthError
from pytest_relgrowth.models.intervals import Estimate, Floats, count_estimate
from pytest_relgrowth.models.le import JEFFREYS, LECurve, unit_curve

# The knee is a fraction of the coverage reached, as no data can place it beyond that. The papers
# find fractions of 0.34 to 0.70 and sharpnesses of 4 to 23; the prior is wider on both.
_FRACTIONS, _SHARPNESSES = (
    axis.ravel() for axis in np.meshgrid((np.arange(40) + 0.5) / 40, np.geomspace(4, 32, 7))
)
_LOG_PRIOR = np.log(_FRACTIONS) + 1.3 * np.log1p(-_FRACTIONS)
# This share of defects may turn up anywhere, so that one stray cannot rule out a shape.
_STRAYS = 0.05
# The untested code need not be like the tested. Real slopes shift by a factor of two or so either
# way, so the interval allows for a log-normal factor with this deviation.
_DRIFT = 0.6


@dataclass(frozen=True)
class LEFit:
    """A fitted LE model. `curve` rises by `residual.estimate` from `coverage` to the ceiling."""

    curve: LECurve
    coverage: float
    residual: Estimate
    knee: Estimate
    dispersion: float


class _Shapes(NamedTuple):
    """The grid for one campaign, with an entry in each field for each shape."""

    knees: Floats
    sharpnesses: Floats
    log_prior: Floats

    @classmethod
    def up_to(cls, coverage: float, knee: float | None) -> "_Shapes":
        """Return the shapes for a campaign that reached that coverage. A `knee` is held."""
        knees = _FRACTIONS * coverage if knee is None else np.full_like(_FRACTIONS, knee)
        return cls(knees, _SHARPNESSES, _LOG_PRIOR)

    def curves(self, coverage: ArrayLike) -> Floats:
        """Return each shape's curve of slope 1, along the last axis."""
        return unit_curve(coverage, self.knees, self.sharpnesses)

    def weights(self, log_likelihood: Floats) -> Floats:
        """Return the posterior over the shapes."""
        logs = log_likelihood + self.log_prior
        weights = np.exp(logs - logs.max())
        posterior: Floats = weights / weights.sum()
        return posterior


def _log_densities(coverage: Floats, shapes: _Shapes) -> Floats:
    """Return a defect's log density in each step up to those coverages, for each shape.

    A density stays finite where coverage stands still, which a step's probability does not.
    """
    reached = max(float(coverage[-1]), 1e-5)
    lower = np.concatenate([[0.0], coverage[:-1]])[:, None]
    upper = np.maximum(coverage[:, None], lower + 1e-6)
    rise = shapes.curves(upper) - shapes.curves(lower)
    density = rise / (upper - lower) / shapes.curves(reached)
    logs: Floats = np.log((1 - _STRAYS) * density + _STRAYS / reached)
    return logs


def residual_estimate(
    residuals: Floats, weights: Floats, *, evidence: float, dispersion: float, level: float
) -> Estimate:
    """Mix each shape's residual. `evidence` is the gamma shape of the slope's posterior."""
    return count_estimate(
        residuals, weights, spread=1 / evidence, dispersion=dispersion, drift=_DRIFT, level=level
    )


def _knee(shapes: _Shapes, weights: Floats, level: float) -> Estimate:
    order, tail = np.argsort(shapes.knees, kind="stable"), (1 - level) / 2
    low, high = np.interp([tail, 1 - tail], weights[order].cumsum(), shapes.knees[order])
    return Estimate(float(weights @ shapes.knees), float(low), float(high), level)


def _curve_through(
    coverage: float,
    defects: float,
    ceiling: float,
    residual: float,
    knees: Floats,
    sharpness: float,
) -> LECurve:
    """Choose the one LE curve that passes through what was found and leaves that residual."""
    shares = unit_curve(coverage, knees, sharpness) / unit_curve(ceiling, knees, sharpness)
    knee = float(np.interp(defects / (defects + residual), shares, knees))
    shape = LECurve(1.0, knee, sharpness)
    rise = float(shape(ceiling) - shape(coverage))
    return LECurve(residual / rise if rise else defects / float(shape(coverage)), knee, sharpness)


def fit_le(
    coverage: ArrayLike,
    defects: ArrayLike,
    *,
    level: float = 0.9,
    ceiling: float = 1.0,
    knee: float | None = None,
) -> LEFit:
    """Fit the LE model to a test campaign: coverage from 0 to 1, and the defects found so far.

    Defects come in bursts, so the counts are taken as quasi-Poisson: their scatter about a first
    fit weakens the evidence and widens the interval. A `knee` that is given is held.
    """
    reached, so_far = np.asarray(coverage, dtype=np.float64), np.asarray(defects, dtype=np.float64)
    _check_campaign(reached, so_far, level)
    now, count, counts = float(reached[-1]), float(so_far[-1]), np.diff(so_far, prepend=0)
    shapes = _Shapes.up_to(now, knee)
    log_likelihood = counts[counts > 0] @ _log_densities(reached, shapes)[counts > 0]
    likeliest = shapes.curves(reached[:, None])[:, shapes.weights(log_likelihood).argmax()]
    dispersion = _dispersion(reached, counts, likeliest)
    weights = shapes.weights(log_likelihood / dispersion)
    residual = residual_estimate(
        (count + JEFFREYS) * np.maximum(shapes.curves(ceiling) / shapes.curves(now) - 1, 0),
        weights,
        evidence=count / dispersion + JEFFREYS,
        dispersion=dispersion,
        level=level,
    )
    mean, low, high, _ = _knee(shapes, weights, level)
    knees = np.linspace(1, 0, 2001) if knee is None and now < ceiling else np.array([mean])
    sharpness = math.exp(weights @ np.log(shapes.sharpnesses))
    curve = _curve_through(now, count or JEFFREYS, ceiling, residual.estimate, knees, sharpness)
    knees_held = Estimate(curve.knee, min(low, curve.knee), max(high, curve.knee), level)
    return LEFit(curve, now, residual, knees_held, dispersion)


def _check_campaign(coverage: Floats, defects: Floats, level: float) -> None:
    if coverage.ndim != 1 or coverage.shape != defects.shape or not len(coverage):
        raise RelgrowthError("give coverage and defects as two lists of the same length")
    if not np.all((coverage >= 0) & (coverage <= 1)) or coverage[-1] == 0:
        raise RelgrowthError("give coverage as fractions from 0 to 1, the last above 0")
    if not np.all(np.isfinite(defects)) or np.any(np.diff(defects, prepend=0) < 0):
        raise RelgrowthError("give the defects found so far, which can never fall")
    if np.any(np.diff(coverage) < 0):
        raise RelgrowthError("give the coverage reached so far, which can never fall")
    if not 0 < level < 1:
        raise RelgrowthError("give the level as a fraction between 0 and 1, such as 0.9")


def _dispersion(coverage: Floats, counts: Floats, shape: Floats) -> float:
    """Return Pearson's scatter, at least 1, over steps pooled to expect about two defects each."""
    count = float(counts.sum())
    pools = int(min(count / 2, 30))
    shares = (1 - _STRAYS) * shape / shape[-1] + _STRAYS * coverage / coverage[-1]
    ends = np.unique(np.searchsorted(shares, np.arange(1, pools) / max(pools, 1)))
    ends = np.append(ends[shares[ends] < 1 - 0.5 / max(pools, 1)], len(shares) - 1)
    if len(ends) < 4:
        return 1.0
    expected = count * np.diff(shares[ends], prepend=0)
    observed = np.diff(counts.cumsum()[ends], prepend=0)
    scatter = np.sum((observed - expected) ** 2 / np.maximum(expected, 1))
    return max(1.0, float(scatter) / (len(ends) - 2))
