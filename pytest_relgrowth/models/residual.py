"""The residual of a test suite: the LE model on the order-free curve, with a prior from size."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from pytest_relgrowth.models import le
from pytest_relgrowth.models.counts import Estimate, Floats

# Projects' fixes a KSLOC span a factor of 7 from the 10th percentile to the 90th, as this gamma
# shape does.
_PRIOR_SHAPE = 2.0
# Known defects are taken as at least this share of all, or a run of a few tests would multiply
# the whole history without bound.
_LEAST_SHARE_FOUND = 0.25
# The averaged curve is smooth and cannot show its own scatter. Public campaigns show about this.
_DISPERSION = 2.0
# What an easy defect counts for when its place on the curve is set aside: see fit_suite.
_EASIER_WEIGHT = 0.05


@dataclass(frozen=True)
class SuiteModel:
    """The posterior for one measure of one suite."""

    coverage: float
    prior: float | None  # defects expected from size alone
    failures: int
    past: int
    weights: Floats
    lift: float  # see fit_suite

    def fit(self, level: float) -> le.LEFit:
        shares = le.shares_found(self.coverage)
        found = float(
            self.weights @ (shares * _totals(shares, self.prior, self.failures, self.past))
        )
        residual = self.residual_at(self.coverage, level)
        return le.summarise(self.coverage, found, residual, self.weights, _DISPERSION)

    def residual_at(self, coverage: float, level: float) -> Estimate:
        """Return the residual that the same evidence would leave at that coverage."""
        shares = le.shares_found(coverage)
        totals = _totals(shares, self.prior, self.failures, self.past)
        from_prior = le.JEFFREYS if self.prior is None else _PRIOR_SHAPE
        return le.residual_estimate(
            self.lift * totals * np.maximum(1 - shares, 0),
            self.weights,
            evidence=from_prior + (self.failures + self.past) / _DISPERSION,
            dispersion=_DISPERSION,
            level=level,
        )


def fit_suite(coverage: Floats, found: Floats, failures: int, prior: float | None) -> SuiteModel:
    """Fit the LE model to a suite's order-free curve.

    `found` has a row for each known defect: the chance that it has been found at each point of
    `coverage`. Of those defects, `failures` were seen to fail, and the rest come from the
    project's past.

    An easy defect drags a fitted knee down, which alone could lower the residual. So the residual
    is lifted, where need be, to the highest that the shape of the hardest j defects gives, for any
    j. The others then count in part, so that each of them still raises it.
    """
    count, now = len(found), float(coverage[-1])
    evidence = np.diff(found, axis=1, prepend=0) @ le.log_densities(coverage) / _DISPERSION
    shares = le.shares_found(now)
    hardest = np.arange(count + 1)[:, None]
    counted = hardest + _EASIER_WEIGHT * (count - hardest)
    failed = np.minimum(counted, failures)
    left = (1 - shares) * _totals(shares, prior, failed, counted - failed)
    # Hardest is found latest, or leaving most to find by itself. The two differ now and then.
    highest = 0.0
    for ease in (found.sum(axis=1), le.shape_weights(evidence) @ shares):
        in_order = evidence[np.argsort(ease, kind="stable")]
        weights = le.shape_weights(np.vstack([np.zeros(len(shares)), in_order.cumsum(axis=0)]))
        residuals = (weights * left).sum(axis=1)
        highest = max(highest, float(residuals.max()))
    lift = highest / float(residuals[-1]) if residuals[-1] > 0 else 1.0
    return SuiteModel(now, prior, failures, count - failures, weights[-1], lift)


def _totals(shares: Floats, prior: float | None, failures: ArrayLike, past: ArrayLike) -> Floats:
    """Return the expected mu(100%) for each shape, given its share found."""
    exposure = np.maximum(shares, _LEAST_SHARE_FOUND)
    known: Floats = np.add(failures, past, dtype=np.float64)
    if prior is None:
        return (known + le.JEFFREYS) / exposure
    # The prior stands in for defects that were found and forgotten. Past defects on record take
    # the place of those, and failures add to them. Records are never complete, so a short one is
    # not read as a clean past.
    assumed = np.maximum(prior * exposure, 1e-12)
    displaced = -assumed * np.expm1(-np.asarray(past, dtype=np.float64) / assumed)
    totals: Floats = prior + (known - displaced) / exposure
    return totals
