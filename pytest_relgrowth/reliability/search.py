"""The maximum of a smooth function of a few parameters, inside a box.

scipy's optimisers ask for one point at a time, and then the cost of each call outweighs the
arithmetic. Here each stage asks for all its points at once, as the rows of one array.
"""

import itertools
from collections.abc import Callable, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from pytest_relgrowth.models.intervals import Floats

Objective = Callable[[Floats], Floats]  # a value for each row; never NaN, but -inf is allowed

_STEP = 1e-3
_STRIDES = np.array([8, 4, 2, 1, 1 / 2, 1 / 4, 1 / 16, 1 / 64, 1 / 1024])[:, None]
_LONGEST = 2.0
_NO_GAIN = 1e-11
TIE = 1e-7


class SearchRange(NamedTuple):
    """The range of a parameter, on a scale where 1 is a large step, and where it usually lies."""

    low: float
    high: float
    usual_low: float
    usual_high: float


class Peak(NamedTuple):
    """A point of the search, and the function's value there."""

    point: Floats
    value: float


def maximise(
    objective: Objective, ranges: Sequence[SearchRange], no_gain: float = _NO_GAIN
) -> Peak:
    """Climb from the best point of a coarse grid, and again if a scan finds higher ground."""
    grid = _grid(tuple(ranges))
    peak = climb(objective, ranges, grid[objective(grid).argmax()], no_gain)
    for _ in range(4 if ranges else 0):
        # Near a limit the surface is too flat to show a slope, so look along each whole range.
        points = np.tile(peak.point, (len(ranges), 24, 1))
        for index, extent in enumerate(ranges):
            points[index, :, index] = np.linspace(extent.low, extent.high, 24)
        points = points.reshape(-1, len(ranges))
        values = objective(points)
        if not values.max() > peak.value + max(TIE, no_gain):
            break
        peak = climb(objective, ranges, points[values.argmax()], no_gain)
    return peak


def climb(
    objective: Objective, ranges: Sequence[SearchRange], start: Floats, no_gain: float = _NO_GAIN
) -> Peak:
    """Take Newton steps, on finite differences, until one gains next to nothing."""
    low, high = (np.array([extent[side] for extent in ranges]) for side in (0, 1))
    offsets, to_gradient, to_hessian = _stencil(len(ranges))
    point, value = start, -np.inf
    for _ in range(200):
        around = objective(point + offsets)
        value = around[0]
        if not ranges or not np.isfinite(around).all():
            break
        gradient = to_gradient @ (around - value)
        free = ~((point <= low) & (gradient < 0) | (point >= high) & (gradient > 0))
        curvatures, directions = np.linalg.eigh(
            to_hessian @ (around - value) * free * free[:, None]
        )
        slopes = (gradient * free) @ directions
        # Dividing by the size of the curvature goes uphill even where the surface is convex.
        lengths = slopes / np.maximum(np.abs(curvatures), np.abs(slopes) / _LONGEST + 1e-300)
        trials = np.clip(point + _STRIDES * (directions @ lengths), low, high)
        values = objective(trials)
        gain = values.max() - value
        if gain > 0:
            point, value = trials[values.argmax()], values.max()
        if gain < no_gain + 1e-15 * abs(value):
            break
    return Peak(point, float(value))


def curvature(objective: Objective, point: Floats) -> Floats:
    """Return the matrix of second derivatives at a point."""
    offsets, _, to_hessian = _stencil(len(point))
    around = objective(point + offsets)
    return np.asarray(to_hessian @ (around - around[0]))


def finite_or_lowest(values: Floats) -> Floats:
    """Return an objective's values, with -inf for any that could not be worked out."""
    return np.where(np.isfinite(values), values, -np.inf)


@cache
def _grid(ranges: tuple[SearchRange, ...]) -> Floats:
    ticks = [np.linspace(extent.usual_low, extent.usual_high, 7) for extent in ranges]
    return np.array(list(itertools.product(*ticks)))


@cache
def _stencil(size: int) -> tuple[Floats, Floats, Floats]:
    """Return offsets, and the weights that turn the values there into derivatives."""
    unit = np.eye(size)
    pairs = list(itertools.combinations(range(size), 2))
    offsets = [np.zeros(size), *(k * unit[i] for i in range(size) for k in (-2, -1, 1, 2))]
    offsets += [k * (unit[i] + unit[j]) for i, j in pairs for k in (-2, -1, 1, 2)]
    first, second = np.array([1, -8, 8, -1]) / 12, np.array([-1, 16, 16, -1]) / 12
    gradient, hessian = np.zeros((size, len(offsets))), np.zeros((size, size, len(offsets)))
    for i in range(size):
        gradient[i, 1 + 4 * i : 5 + 4 * i] = first
        hessian[i, i, 1 + 4 * i : 5 + 4 * i] = second
    for line, (i, j) in enumerate(pairs, size):
        hessian[i, j, 1 + 4 * line : 5 + 4 * line] = second
        hessian[j, i] = hessian[i, j] = (hessian[i, j] - hessian[i, i] - hessian[j, j]) / 2
    return _STEP * np.array(offsets), gradient / _STEP, hessian / _STEP**2
