"""A figure of a plan that is known only roughly, as a log-normal distribution."""

from __future__ import annotations

import math
from statistics import NormalDist
from typing import NamedTuple

from pytest_relgrowth.cli.library import inputs
from pytest_relgrowth.errors import RelgrowthError
from pytest_relgrowth.models.checks import positive


class Uncertain(NamedTuple):
    """A figure's median, and the deviation of its logarithm, which is 0 if it is exact."""

    middle: float
    deviation: float = 0.0

    @classmethod
    def typed(cls, option: str, text: str, level: float) -> Uncertain:
        """Read "16", or a range such as "12..20", which is taken as its interval at that level."""
        ends = [positive(option, inputs.number(option, each)) for each in text.split("..", 1)]
        if ends[0] > ends[-1]:
            raise RelgrowthError(f"{option} takes a range with its lower end first, as in 12..20")
        return cls.between(ends[0], ends[-1], level)

    @classmethod
    def between(cls, low: float, high: float, level: float) -> Uncertain:
        """Return the figure whose interval at that level has those ends."""
        half = (math.log(high) - math.log(low)) / 2
        return cls(low * math.exp(half), half / NormalDist().inv_cdf((1 + level) / 2))

    def at(self, chance: float) -> float:
        """Return the value that the figure is below with that chance."""
        return self.middle * math.exp(self.deviation * NormalDist().inv_cdf(chance))

    def ends(self, level: float) -> tuple[float, float]:
        """Return the interval at a level."""
        return self.at((1 - level) / 2), self.at((1 + level) / 2)
