"""Profile-likelihood intervals for any quantity, from the edge of the likely region.

The ends of such an interval are the quantity's extremes among the parameters that are likely
enough. The edge of that region is found along rays from the optimum, so this suits only models
whose region is roughly round. It asks nothing of the quantity, which may jump or be infinite.
"""

import math
from collections.abc import Callable, Sequence
from statistics import NormalDist

import numpy as np

from pytest_relgrowth.models.intervals import Estimate, Floats
from pytest_relgrowth.reliability.search import Objective, SearchRange, curvature

_RAYS = 96
_NEAREST, _FARTHEST = math.log(1e-3), math.log(1e3)  # in standard errors
_HALVINGS = 20


class Region:
    """The points whose log-likelihood is within a level's cut-off of that at `best`."""

    def __init__(
        self, loglik: Objective, ranges: Sequence[SearchRange], best: Floats, level: float
    ) -> None:
        self._loglik, self._best, self._level = loglik, best, level
        self._low, self._high = np.array(ranges).T[:2]
        with np.errstate(all="ignore"):
            cutoff = NormalDist().inv_cdf((1 + level) / 2) ** 2 / 2
            self._floor = loglik(best[None])[0] - cutoff
            bends = np.nan_to_num(curvature(loglik, best), posinf=0, neginf=0)
            sizes, axes = np.linalg.eigh(-bends)
            self._axes = (axes / np.sqrt(np.maximum(sizes, 0.05))).T  # a standard error each
            self._rays = np.random.default_rng(0).normal(size=(_RAYS, len(best)))
            self._first_edge = self._edge(self._rays)

    def interval(self, quantity: Callable[[Floats], Floats], most: float = math.inf) -> Estimate:
        """Estimate a quantity, which has a value for each point. Over `most` it is unbounded."""
        with np.errstate(all="ignore"):
            estimate = float(quantity(self._best[None])[0])
            low = -self._greatest(lambda points: -quantity(points))
            high = max(self._greatest(quantity), estimate)
        return Estimate(
            estimate, min(low, estimate), high if high < most else math.inf, self._level
        )

    def _greatest(self, quantity: Callable[[Floats], Floats]) -> float:
        """Return a quantity's greatest value, from ever closer bunches of rays."""
        rays, values = self._rays, quantity(self._first_edge)
        for bunch in range(2 * len(self._best)):
            best = rays[np.nan_to_num(values, nan=-np.inf).argmax()]
            spread = 0.3 * 0.03 ** (bunch / (2 * len(self._best)))
            others = np.roll(self._rays, bunch, axis=1) * (-1) ** bunch
            rays = best / np.linalg.norm(best) + spread * np.vstack([0 * best, others])
            values = quantity(self._edge(rays))
        return float(np.nan_to_num(values, nan=-np.inf, posinf=np.inf, neginf=-np.inf).max())

    def _edge(self, rays: Floats) -> Floats:
        """Return where each ray leaves the region. One that meets a range's end slides along it."""
        strides = rays / np.linalg.norm(rays, axis=1, keepdims=True) @ self._axes

        def at(log_lengths: Floats) -> Floats:
            points = self._best + np.exp(log_lengths)[:, None] * strides
            return np.asarray(np.clip(points, self._low, self._high))

        inside, step = np.full(len(rays), _NEAREST), _FARTHEST - _NEAREST
        for _ in range(_HALVINGS):
            step /= 2
            inside += step * (self._loglik(at(inside + step)) >= self._floor)
        return at(inside)
