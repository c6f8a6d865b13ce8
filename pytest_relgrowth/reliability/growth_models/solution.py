"""What a fitted model in time can be asked, and how a model with a mean curve answers.

Times are in the record's own unit. An exposure is minus the log of the chance of no failure.
"""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Protocol

import numpy as np

from pytest_relgrowth.models.intervals import Estimate, Floats
from pytest_relgrowth.reliability.growth_models.likelihood import UNBOUNDED, Likelihood, Optimum
from pytest_relgrowth.reliability.growth_models.model import log1mexp
from pytest_relgrowth.reliability.growth_models.profile import Profile
from pytest_relgrowth.reliability.region import Region

_Table = Callable[[Floats, Floats], Floats]  # times and points, to logs at a scale of 1
_NEGLIGIBLE = math.log(1e-9)
_NEVER = math.log(1e9)  # in lengths of the record


class Solution(Protocol):
    """A model with its fitted parameters. Each estimate has a profile-likelihood interval."""

    def mean(self, times: Floats) -> Floats:
        """Return the failures expected by those times."""

    def intensity(self, times: Floats) -> Floats:
        """Return the failures expected in a unit of time."""

    def exposures(self, edges: Floats) -> Floats:
        """Return the exposure between each time after the record and the next."""

    def residual(self) -> Estimate:
        """Estimate the failures still to come after the record."""

    def current_intensity(self) -> Estimate:
        """Estimate the intensity at the end of the record."""

    def failures_in(self, stretch: float) -> Estimate:
        """Estimate the failures in that much more time."""

    def exposure(self, start: float, mission: float) -> Estimate:
        """Estimate the exposure of a mission."""

    def time_to_intensity(self, target: float) -> Estimate:
        """Estimate the further time after which the intensity stays at or below a target."""

    def time_to_exposure(self, target: float, mission: float) -> Estimate:
        """Estimate the further time after which a mission's exposure does so."""

    def time_to_residual(self, target: float, hidden: float) -> Estimate:
        """Estimate the further time until the residual, plus `hidden` times the total, does so."""


class CurveSolution:
    """The solution of a Poisson process with a mean curve.

    Every quantity is the model's scale times a function of its shape, or a time at which such a
    quantity meets a target. Fixing it fixes the scale, and the shape is then searched as in a fit.
    """

    def __init__(self, likelihood: Likelihood, optimum: Optimum, level: float) -> None:
        self._likelihood, self._optimum, self._level = likelihood, optimum, level
        self._model, self._unit = likelihood.model, likelihood.unit

    def mean(self, times: Floats) -> Floats:
        """Return the failures expected by those times."""
        return self._curve(self._model.log_coverage, times, self._optimum.log_scale)

    def intensity(self, times: Floats) -> Floats:
        """Return the failures expected in a unit of time."""
        return self._curve(self._model.log_rate, times, self._optimum.log_scale) / self._unit

    def coverage(self, times: Floats) -> tuple[Floats, Floats]:
        """Return the coverage function, relative to its ceiling, and its slope."""
        model = self._model.before_detection or self._model
        slope = self._curve(model.log_rate, times, 0) / self._unit
        return self._curve(model.log_coverage, times, 0), slope

    def exposures(self, edges: Floats) -> Floats:
        """Return the exposure between each time and the next, which is the failures expected."""
        return np.diff(self.mean(edges))

    def residual(self) -> Estimate:
        """Estimate the failures still to come after the record."""
        return self._amount(self._log_left(0))

    def current_intensity(self) -> Estimate:
        """Estimate the intensity at the end of the record."""
        return self._amount(self._likelihood.log_rate, per=self._unit)

    def failures_in(self, stretch: float) -> Estimate:
        """Estimate the failures in that much more time."""
        return self._amount(self._log_due(stretch))

    def exposure(self, start: float, mission: float) -> Estimate:
        """Estimate the exposure of a mission."""
        log_due, x = self._log_due(mission), np.array([start / self._unit])
        return self._amount(lambda _, points: log_due(x, points))

    def time_to_intensity(self, target: float) -> Estimate:
        """Estimate the further time after which the intensity stays at or below a target."""
        return self._time(self._likelihood.log_rate, math.log(target) + math.log(self._unit))

    def time_to_exposure(self, target: float, mission: float) -> Estimate:
        """Estimate the further time after which a mission's exposure does so."""
        return self._time(self._log_due(mission), math.log(target))

    def time_to_residual(self, target: float, hidden: float) -> Estimate:
        """Estimate the further time until the residual, plus `hidden` times the total, does so."""
        return self._time(self._log_left(hidden), math.log(target))

    def _curve(self, function: Callable[..., Floats], times: Floats, log_scale: float) -> Floats:
        with np.errstate(all="ignore"):
            # Just after 0, since some formulas only have a limit there.
            x = np.maximum(times.ravel() / self._unit, 1e-300)
            return np.exp(log_scale + function(x, *self._optimum.point)).reshape(times.shape)

    def _log_left(self, hidden: float) -> _Table:
        def table(x: Floats, points: Floats) -> Floats:
            logs = log1mexp(np.maximum(-self._likelihood.log_coverage(x, points), 0))
            return np.asarray(np.logaddexp(logs, np.log(hidden)))

        return table

    def _log_due(self, stretch: float) -> _Table:
        """Return the table of the failures in a stretch that starts at each time."""
        likelihood, width = self._likelihood, max(stretch / self._unit, 1e-300)

        def table(x: Floats, points: Floats) -> Floats:
            before = np.where(x > 0, likelihood.log_coverage(x, points), -np.inf)
            after = likelihood.log_coverage(x + width, points)
            due = after + log1mexp(after - before)
            if np.any(is_short := width < 1e-5 * x):  # the difference has lost its digits
                short = likelihood.log_rate(x + width / 2, points) + math.log(width)
                return np.where(is_short, short, due)
            return due

        return table

    @cached_property
    def _region(self) -> Region:
        """The likely shapes of a model whose scale is held, which no quantity can then fix."""
        likelihood, log_scale = self._likelihood, self._model.log_scale
        return Region(
            lambda points: likelihood.relative(points, log_scale),
            self._model.ranges,
            likelihood.most_likely.point,
            self._level,
        )

    def _amount(self, table: _Table, per: float = 1.0) -> Estimate:
        """Estimate a quantity that is the scale times `table`, and divide it by `per`."""
        likelihood = self._likelihood

        def logs(points: Floats) -> Floats:
            return table(likelihood.end, points)[:, 0]

        def log_amount(at: Optimum) -> float:
            return at.log_scale + float(logs(at.point[None])[0])

        top = math.log(UNBOUNDED * likelihood.count)
        with np.errstate(all="ignore"):
            estimate = float(np.exp(log_amount(self._optimum)))
            if (log_scale := self._model.log_scale) is not None:
                _, least, most, _ = self._region.interval(lambda at: np.exp(log_scale + logs(at)))
                return self._holding(estimate / per, least / per, most / per)
            start = min(max(log_amount(likelihood.most_likely), _NEGLIGIBLE), top)
            profile = Profile(likelihood, lambda value, points: value - logs(points), self._level)
            low, high = profile.bound(start, _NEGLIGIBLE), profile.bound(start, top)
        return self._holding(
            estimate / per,
            0.0 if low is None or low == _NEGLIGIBLE else math.exp(low) / per,
            math.inf if high is None or high == top else math.exp(high) / per,
        )

    def _time(self, table: _Table, log_target: float) -> Estimate:
        """Estimate the further time until the scale times `table` falls to a target.

        The work is done in the log of the time since the start, where 0 is the end of the record.
        """
        likelihood = self._likelihood

        def last_crossing(point: Floats, log_scale: float) -> float:
            first, last = 0.0, _NEVER
            for _ in range(4):  # Each grid lies within one step of the one before.
                grid = np.linspace(first, last, 400)
                over = np.flatnonzero(log_scale + table(np.exp(grid), point[None])[0] > log_target)
                if not len(over) or over[-1] == len(grid) - 1:
                    return last if len(over) else first
                first, last = grid[over[-1] : over[-1] + 2]
            return float(first + last) / 2

        def scale_for(log_time: float, points: Floats) -> Floats:
            return log_target - table(np.exp([log_time]), points)[:, 0]

        def further(log_time: float | None) -> float:
            is_never = log_time is None or log_time >= _NEVER
            return math.inf if is_never else self._unit * math.expm1(log_time or 0)

        low: float | None
        high: float | None
        with np.errstate(all="ignore"):
            estimate = last_crossing(*self._optimum[:2])
            if (held := self._model.log_scale) is not None:
                _, low, high, _ = self._region.interval(
                    lambda points: np.array([last_crossing(point, held) for point in points])
                )
            else:
                start = last_crossing(*likelihood.most_likely[:2])
                profile = Profile(likelihood, scale_for, self._level)
                low, high = profile.bound(start, 0.0), profile.bound(start, _NEVER)
        return self._holding(further(estimate), further(low or 0.0), further(high))

    def _holding(self, estimate: float, low: float, high: float) -> Estimate:
        """Return an estimate whose interval is stretched to hold it.

        Least squares has no interval of its own, and may fall outside the likelihood's.
        """
        return Estimate(estimate, min(low, estimate), max(high, estimate), self._level)
