"""The likelihood of a covariate model, its optimum, and the intervals that follow.

A fault escapes interval i with the chance `(1 - h_i) ** exp(beta . x_i)` (Shibata, Rinsaka and
Dohi, 2006), and the number of faults has a Poisson distribution.
"""

import math
from functools import cached_property

import numpy as np
from scipy.special import gammaln

from pytest_relgrowth.models.intervals import Estimate, Floats
from pytest_relgrowth.reliability.covariate_models.hazards import Hazard
from pytest_relgrowth.reliability.growth_models.likelihood import UNBOUNDED, count_loglik
from pytest_relgrowth.reliability.growth_models.model import log1mexp
from pytest_relgrowth.reliability.region import Region
from pytest_relgrowth.reliability.search import SearchRange, climb, finite_or_lowest, maximise

_EFFECT = SearchRange(-30, 30, 0, 0)  # of a covariate's standard deviation, on the log hazard
_EXCESS = SearchRange(-10, 10, 0, 0)  # the log of the total, over the best for the rest


class CovariateSolution:
    """One hazard fitted to counts, with a row of `values` for each covariate.

    A point is the hazard's coordinates, then each covariate's effect, and perhaps an excess.
    """

    def __init__(self, hazard: Hazard, counts: Floats, values: Floats, level: float) -> None:
        self._hazard, self._counts, self._values, self._level = hazard, counts, values, level
        self._count, self._own = int(counts.sum()), len(hazard.ranges)
        self._spreads = values.std(axis=1)
        self._ranges = (*hazard.ranges, *[_EFFECT] * len(values))
        with np.errstate(all="ignore"):
            self._best, value = max(
                (climb(self._shape_loglik, self._ranges, start) for start in self._starts()),
                key=lambda peak: peak.value,
            )
            self.total = self._count / -np.expm1(-self._exposures(self._best[None]).sum())
        self.loglik = value + self._count * (math.log(self._count) - 1) - gammaln(counts + 1).sum()
        self.hazard_parameters = hazard.parameters(*self._best[: self._own])
        self.betas = self._best[self._own :] / self._spreads

    def so_far(self, values: Floats) -> Floats:
        """Return the failures expected by the end of each interval that has those covariates."""
        with np.errstate(all="ignore"):
            exposures = self._exposures(self._best[None], values)[0]
        return np.asarray(-self.total * np.expm1(-exposures.cumsum()))

    def failures_in(self, later: Floats | None) -> Estimate:
        """Estimate the failures in further intervals with those covariates, or in endless ones."""

        def due(points: Floats) -> Floats:
            shapes, excess = points[:, :-1], points[:, -1]
            left = self._count * np.exp(excess) / np.expm1(self._exposures(shapes).sum(axis=1))
            if later is None:
                return np.asarray(left)
            exposures = self._exposures(shapes, later, first=len(self._counts) + 1)
            return np.asarray(-left * np.expm1(-exposures.sum(axis=1)))

        return self._region.interval(due, UNBOUNDED * self._count)

    def _starts(self) -> list[Floats]:
        """Return points with no effects: the hazard's own optimum, and others in its range."""

        def without_effects(points: Floats) -> Floats:
            return np.pad(points, [(0, 0), (0, len(self._values))])

        own = maximise(lambda at: self._shape_loglik(without_effects(at)), self._hazard.ranges)
        low, high = np.array(self._hazard.ranges).T[2:]
        usual = np.linspace(low, high, 4)
        return list(without_effects(np.vstack([own.point, usual])))

    def _exposures(self, points: Floats, values: Floats | None = None, first: int = 1) -> Floats:
        """Return minus the log of the chance of escaping each interval, for each point."""
        values = self._values if values is None else values
        numbers = first + np.arange(float(values.shape[1]))
        factors = np.exp(points[:, self._own :] / self._spreads @ values)
        return np.asarray(self._hazard.exposure(numbers, *points.T[: self._own, :, None]) * factors)

    def _shape_loglik(self, points: Floats) -> Floats:
        """Return the log-likelihood at the best total, less a constant."""
        exposures, seen = self._exposures(points), self._counts > 0
        so_far = exposures.cumsum(axis=1)
        before = np.pad(so_far[:, :-1], [(0, 0), (1, 0)])
        logs = log1mexp(exposures[:, seen]) - before[:, seen] - log1mexp(so_far[:, -1:])
        return finite_or_lowest(logs @ self._counts[seen])

    @cached_property
    def _region(self) -> Region:
        def loglik(points: Floats) -> Floats:
            return self._shape_loglik(points[:, :-1]) + count_loglik(self._count, points[:, -1])

        return Region(loglik, (*self._ranges, _EXCESS), np.append(self._best, 0), self._level)
