"""One model against one history. The scale has a closed form, so only the shape is searched."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import gammaln

from pytest_relgrowth.models.intervals import Floats
from pytest_relgrowth.reliability.growth_models.failures import Failures
from pytest_relgrowth.reliability.growth_models.model import GrowthModel, log1mexp
from pytest_relgrowth.reliability.growth_models.terms import Terms, all_terms, condensed_terms
from pytest_relgrowth.reliability.search import TIE, Objective, finite_or_lowest, maximise

# A total of more than this many times the failures seen counts as unbounded.
UNBOUNDED = 1e4
_BLOCK = 16_384  # values worked out at a time, so that they stay in the processor's cache


class Optimum(NamedTuple):
    """The best point of the search, and the model's scale there."""

    point: Floats
    log_scale: float
    bounded: bool  # if not, the point is a stand-in for a limit


class Likelihood:
    """The likelihood of one model for one record of failures.

    The methods take points of the search ranges as rows, and need numpy's warnings off.
    """

    def __init__(self, model: GrowthModel, failures: Failures) -> None:
        self.model, self.failures, self.count = model, failures, failures.count
        self.unit = model.unit or failures.end
        self.end = np.array([failures.end / self.unit])
        self._terms = condensed_terms(failures) if model.smooth else all_terms(failures, self.unit)

    def log_coverage(self, x: Floats, points: Floats) -> Floats:
        """Return the log of the coverage function, as a table of points by times."""
        return _table(self.model.log_coverage, x, points)

    def log_rate(self, x: Floats, points: Floats) -> Floats:
        """Return the log of the coverage function's slope, as a table of points by times."""
        return _table(self.model.log_rate, x, points)

    def relative(self, points: Floats, log_scale: Floats | float | None = None) -> Floats:
        """Return the log-likelihood less a constant, at that scale or else at the best."""
        return self._relative(self._terms, points, log_scale)

    def loglik(self, optimum: Optimum) -> float:
        """Return the whole log-likelihood at an optimum."""
        terms = all_terms(self.failures, self.unit)
        constant = -terms.ties.sum() * math.log(self.unit) - gammaln(terms.counts + 1).sum()
        value = self._relative(terms, optimum.point[None], optimum.log_scale)[0]
        return float(value + self.count * (math.log(self.count) - 1) + constant)

    @cached_property
    def most_likely(self) -> Optimum:
        """The optimum by maximum likelihood."""

        def log_scale(points: Floats) -> Floats:
            if self.model.log_scale is not None:
                return np.full(len(points), self.model.log_scale)
            return math.log(self.count) - self.log_coverage(self.end, points)[:, 0]

        return self._optimum(lambda points: self.relative(points, self.model.log_scale), log_scale)

    def least_squares(self) -> Optimum:
        """Return the optimum by least squares on the running count."""
        times, so_far = self.failures.points
        x, shares = times / self.unit, so_far / self.count

        def solve(points: Floats) -> tuple[Floats, Floats]:
            log_covered = self.log_coverage(self.end, points)
            curves = np.exp(self.log_coverage(x, points) - log_covered)
            heights = curves @ shares / (curves**2).sum(axis=1)
            if self.model.log_scale is not None:
                heights = np.exp(self.model.log_scale + log_covered[:, 0]) / self.count
            squares = ((shares - heights[:, None] * curves) ** 2).sum(axis=1)
            return squares, np.log(heights * self.count) - log_covered[:, 0]

        def objective(points: Floats) -> Floats:
            step = max(1, 16 * _BLOCK // len(x))
            parts = [solve(points[i : i + step])[0] for i in range(0, len(points), step)]
            return finite_or_lowest(-np.log(np.concatenate(parts) + 1e-12))

        return self._optimum(objective, lambda points: solve(points)[1])

    def _optimum(self, objective: Objective, log_scale: Objective) -> Optimum:
        """Maximise an objective, and tell whether its peak is a true one or a limit."""
        point, value = maximise(objective, self.model.ranges)
        scale = float(log_scale(point[None])[0])
        bounded = not (self.model.finite and scale > math.log(UNBOUNDED * self.count))
        for index, extent in enumerate(self.model.ranges):
            # No optimum exists if the edge of a range does as well, with the scale still climbing.
            edges = np.tile(point, (4, 1))
            edges[:, index] = extent.low, extent.high, extent.low + 1, extent.high - 1
            scales = log_scale(edges)
            climbing = scales[:2] > scales[2:] + 0.1
            bounded &= not np.any(climbing & (objective(edges[:2]) >= value - TIE))
        return Optimum(point, scale, bounded)

    def _relative(self, terms: Terms, points: Floats, log_scale: Floats | float | None) -> Floats:
        """Sum the log-likelihood of when the failures came, and then of how many there were."""
        log_covered = self.log_coverage(self.end, points)
        values = np.zeros(len(points))
        step = max(_BLOCK // len(points), 1)
        for first in range(0, len(terms.times), step):
            block = slice(first, first + step)
            values += (self.log_rate(terms.times[block], points) - log_covered) @ terms.ties[block]
        for first in range(0, len(terms.counts), step):
            block = slice(first, first + step)
            edges = np.concatenate([terms.starts[block], terms.ends[block]])
            logs = np.where(edges > 0, self.log_coverage(edges, points), -np.inf)
            before, after = logs[:, : len(edges) // 2], logs[:, len(edges) // 2 :]
            values += (after - log_covered + log1mexp(after - before)) @ terms.counts[block]
        if log_scale is not None:
            values += count_loglik(self.count, log_scale + log_covered[:, 0] - math.log(self.count))
        return finite_or_lowest(values)


def count_loglik(count: int, excess: Floats) -> Floats:
    """Return what a log-likelihood loses when the log of its scale is that far from the best."""
    return count * (excess - np.expm1(excess))


def _table(function: Callable[..., Floats], x: Floats, points: Floats) -> Floats:
    values = function(x, *points.T[:, :, None])
    return values if values.ndim == 2 else np.broadcast_to(values, (len(points), len(x)))
