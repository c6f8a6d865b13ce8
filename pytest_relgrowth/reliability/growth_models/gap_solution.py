"""A model of the gaps between failures, fitted by maximum likelihood."""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from pytest_relgrowth.models.intervals import Estimate, Floats
from pytest_relgrowth.reliability.growth_models.failures import Failures
from pytest_relgrowth.reliability.growth_models.gap_models import GapModel
from pytest_relgrowth.reliability.growth_models.likelihood import UNBOUNDED, count_loglik
from pytest_relgrowth.reliability.region import Region
from pytest_relgrowth.reliability.search import TIE, SearchRange, finite_or_lowest, maximise

_EXCESS = SearchRange(-10, 10, 0, 0)  # the log of the scale, over the best for its shape
_FAR = 1e12  # lengths of the record, which is as good as for ever


class GapSolution:
    """The `Solution` of such a model, for a record of exact times.

    A point is a shape and then an excess. Later times are worked out from the state at the end of
    the record, so they take in how many failures really came.
    """

    def __init__(self, model: GapModel, failures: Failures, level: float) -> None:
        self._model, self._level = model, level
        self._count, self._unit = failures.count, failures.end
        times = failures.ends.repeat(failures.at_end.astype(int)) / self._unit
        self._gaps = np.diff(times, prepend=0, append=1)
        with np.errstate(all="ignore"):
            shape, value = maximise(self._shape_loglik, model.ranges)
            steady = np.append(shape[:-1], model.ranges[-1].low)
            self.has_growth = bool(self._shape_loglik(steady[None])[0] < value - 10 * TIE)
        self._best = np.append(shape, 0)[None]
        self.loglik = value + self._count * (math.log(self._count / self._unit) - 1)
        scale = float(self._natural(self._best)[0][0, 0])
        self.parameters = model.parameters(self._unit, self._count, scale, *shape)

    def mean(self, times: Floats) -> Floats:
        """Return the failures expected by those times."""
        x, natural = times.ravel() / self._unit, self._natural(self._best)
        so_far = self._model.ahead(self._count, 0, np.minimum(x, 1), *natural)[0]
        return (so_far + self._ahead(np.maximum(x - 1, 0), self._best)[0]).reshape(times.shape)

    def intensity(self, times: Floats) -> Floats:
        """Return the failures expected in a unit of time."""
        x = times.ravel() / self._unit
        within = self._model.ahead(self._count, 0, x, *self._natural(self._best))[1]
        after = self._ahead(np.maximum(x - 1, 0), self._best)[1]
        return np.where(x < 1, within, after).reshape(times.shape) / self._unit

    def exposures(self, edges: Floats) -> Floats:
        """Return the exposure between each time after the record and the next."""
        x = edges / self._unit
        return np.asarray(self._exposure(x[:-1] - 1, np.diff(x), self._best)[0])

    def residual(self) -> Estimate:
        """Estimate the failures still to come after the record."""
        return self.failures_in(_FAR * self._unit)

    def current_intensity(self) -> Estimate:
        """Estimate the intensity at the end of the record."""
        return self._region.interval(lambda at: self._ahead(np.zeros(1), at)[1][:, 0] / self._unit)

    def failures_in(self, stretch: float) -> Estimate:
        """Estimate the failures in that much more time."""
        x = np.array([stretch / self._unit])
        return self._region.interval(
            lambda at: self._ahead(x, at)[0][:, 0], UNBOUNDED * self._count
        )

    def exposure(self, start: float, mission: float) -> Estimate:
        """Estimate the exposure of a mission, which cannot start before the record's end."""
        x, length = np.array([start / self._unit - 1]), np.array([mission / self._unit])
        return self._region.interval(lambda at: self._exposure(x, length, at)[:, 0])

    def time_to_intensity(self, target: float) -> Estimate:
        """Estimate the further time after which the intensity stays at or below a target."""
        return self._time(lambda x, at: self._ahead(x, at)[1] - target * self._unit)

    def time_to_exposure(self, target: float, mission: float) -> Estimate:
        """Estimate the further time after which a mission's exposure does so."""
        length = np.array([mission / self._unit])
        return self._time(lambda x, at: self._exposure(x, length, at) - target)

    def time_to_residual(self, target: float, hidden: float) -> Estimate:
        """Estimate the further time until the residual, plus `hidden` times the total, does so."""

        def excess(x: Floats, points: Floats) -> Floats:
            left = self._ahead(np.array([_FAR]), points)[0]
            return left - self._ahead(x, points)[0] + hidden * (self._count + left) - target

        return self._time(excess)

    def _shape_loglik(self, shapes: Floats) -> Floats:
        """Return the log-likelihood at the best scale, less a constant."""
        logs, exposure = self._model.terms(self._gaps, *shapes.T[:, :, None])
        return finite_or_lowest(logs - self._count * np.log(exposure))[:, 0]

    def _natural(self, points: Floats) -> tuple[Floats, ...]:
        """Return the scale and each coordinate of the shape, as columns."""
        *shape, excess = points.T[:, :, None]
        return self._count * np.exp(excess) / self._model.terms(self._gaps, *shape)[1], *shape

    def _ahead(self, x: Floats, points: Floats) -> tuple[Floats, Floats]:
        return self._model.ahead(self._count, self._count, x, *self._natural(points))

    def _exposure(self, x: Floats, mission: Floats, points: Floats) -> Floats:
        waited = np.where(x > 0, 0, self._gaps[-1])
        rate = self._ahead(x, points)[1]
        return self._model.exposure(rate, mission, waited, self._natural(points)[0])

    @cached_property
    def _region(self) -> Region:
        def loglik(points: Floats) -> Floats:
            return self._shape_loglik(points[:, :-1]) + count_loglik(self._count, points[:, -1])

        return Region(loglik, (*self._model.ranges, _EXCESS), self._best[0], self._level)

    def _time(self, excess: Callable[[Floats, Floats], Floats]) -> Estimate:
        """Estimate the further time until a quantity that only falls is 0 or less."""

        def time(points: Floats) -> Floats:
            over, step = np.zeros((len(points), 1)), math.log(_FAR)  # in the log of 1 + the time
            for _ in range(36):
                step /= 2
                over += step * (excess(np.expm1(over + step), points) > 0)
            further = np.expm1(over[:, 0])
            return np.where(further < 1e9, further * self._unit, np.inf)

        return self._region.interval(time, UNBOUNDED * self._unit)
