"""A gamma-Poisson forecast of the fixes that existing code will need. Times are in months."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np


class Past(NamedTuple):
    span: float
    ages: Sequence[float]
    code_ages: Sequence[float]


class Count(NamedTuple):
    """A negative binomial distribution."""

    mean: float
    shape: float

    def interval(self, level: float) -> tuple[int, int]:
        if self.mean <= 0:
            return 0, 0
        k = np.arange(int(50 + 60 * self.mean / min(1, self.shape)))
        odds = self.mean / (self.mean + self.shape)
        logs = np.cumsum(np.log((k + self.shape) / (k + 1) * odds))
        cdf = np.cumsum(np.exp(self.shape * math.log1p(-odds) + np.append(0, logs)))
        low, high = np.searchsorted(cdf, [(1 - level) / 2, (1 + level) / 2])
        return int(low), int(high)


def predict(past: Past, ksloc: float, months: float, prior: float | None) -> Count | None:
    exposure = 24 * -math.expm1(-past.span / 24)
    seen = sum(
        math.exp(-age / 24) * min(code, months) / months
        for age, code in zip(past.ages, past.code_ages, strict=True)
    )
    if prior is None:
        return Count((seen + 0.5) / exposure * months, seen + 0.5) if exposure else None
    if not prior * ksloc:
        return Count(0, 1)
    mean = (2 + seen) / (2 / (prior * ksloc / 36) + exposure) * months
    return Count(mean, 1 / (1 / (2 + seen) + 0.1))
