"""The ends of a profile-likelihood interval, for a quantity that fixes a model's scale."""

import math
from collections.abc import Callable
from statistics import NormalDist

import numpy as np

from pytest_relgrowth.models.intervals import Floats
from pytest_relgrowth.reliability.growth_models.likelihood import Likelihood
from pytest_relgrowth.reliability.search import Objective, Peak, climb, maximise

_CLOSE = 1e-4  # in standard errors
_MOST_STEPS = 100


class Profile:
    """One quantity's profile likelihood. numpy's warnings must be off.

    `log_scale(value, points)` is the scale at which each point gives the quantity that value.
    """

    def __init__(
        self, likelihood: Likelihood, log_scale: Callable[[float, Floats], Floats], level: float
    ) -> None:
        self._likelihood, self._log_scale = likelihood, log_scale
        self._best = likelihood.most_likely.point
        self._top = float(likelihood.relative(self._best[None])[0])
        self._cutoff = NormalDist().inv_cdf((1 + level) / 2)
        self._points: dict[float, Floats] = {}  # the best shape at each value tried

    def bound(self, start: float, limit: float) -> float | None:
        """Return where the interval ends on the way from `start` to `limit`, if it does."""
        self._points = {start: self._best}
        if (excess := self._excess(start)) > 0:
            return start
        latest = inside = start, excess
        outside: tuple[float, float] | None = None
        step = math.copysign(min(0.4, 3 / math.sqrt(self._likelihood.count)), limit - start)
        value = start + step
        for _ in range(_MOST_STEPS):
            if inside[0] == limit:
                return None
            value = min(value, limit) if step > 0 else max(value, limit)
            excess = self._excess(value)
            is_cornered = outside is not None and abs(outside[0] - inside[0]) < 1e-6
            if abs(excess) < _CLOSE or is_cornered:
                # Search the whole range once, since a false crossing would narrow the interval.
                value = outside[0] if is_cornered and outside else value
                if (excess := self._excess(value, thorough=True)) > -10 * _CLOSE:
                    return value
                outside, self._points = None, {value: self._points[value]}
            if excess < 0:
                inside = value, excess
            else:
                outside = value, excess
            crossing, latest = _crossing(latest, (value, excess)), (value, excess)
            if outside is None:  # Go on towards the crossing, by a bounded stride.
                wanted = (crossing - value) / step
                value += step * min(wanted, 3) if wanted > 0 else step * 3
                step = math.copysign(max(abs(step), abs(value - latest[0])), step)
            elif min(inside[0], outside[0]) < crossing < max(inside[0], outside[0]):
                value = crossing
            else:
                value = (inside[0] + outside[0]) / 2
        return outside[0] if outside else None

    def _excess(self, value: float, *, thorough: bool = False) -> float:
        """Return how many standard errors a value lies outside the interval.

        That is nearly a straight line in the value, so few steps find where it is 0.
        """
        peak = self._peak(self._objective(value), value, thorough)
        self._points[value] = peak.point
        return math.sqrt(2 * min(max(self._top - peak.value, 0), 1e6)) - self._cutoff

    def _objective(self, value: float) -> Objective:
        return lambda points: self._likelihood.relative(points, self._log_scale(value, points))

    def _peak(self, objective: Objective, value: float, thorough: bool) -> Peak:
        """Climb from the nearest known shape, or from where the two nearest point."""
        ranges = self._likelihood.model.ranges
        near, *others = sorted(self._points, key=lambda other: abs(other - value))
        start = self._points[near]
        if others and ranges:
            slope = (self._points[others[0]] - start) / (others[0] - near)
            ahead = np.clip(start + slope * (value - near), *np.array(ranges).T[:2])
            starts = np.array([start, ahead])
            start = starts[objective(starts).argmax()]
        peak = climb(objective, ranges, start, no_gain=1e-5)
        if thorough or peak.value == -math.inf:
            return max(peak, maximise(objective, ranges, no_gain=1e-5), key=lambda p: p.value)
        return peak


def _crossing(one: tuple[float, float], other: tuple[float, float]) -> float:
    """Return where the line through two points is 0, or NaN if it is level."""
    rise = other[1] - one[1]
    return other[0] - other[1] * (other[0] - one[0]) / rise if rise else math.nan
