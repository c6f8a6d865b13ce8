"""Models of the gaps between failures, in which each fix changes the rate.

In each, the hazard is a scale times a function of the failures so far. Time is a share of the
record's length. A `shape` is a coordinate for each range, and all the methods broadcast.
"""

from abc import ABC, abstractmethod

import numpy as np

from pytest_relgrowth.models.intervals import Floats
from pytest_relgrowth.reliability.search import SearchRange


class GapModel(ABC):
    """One such model, which has the same plain attributes as a `GrowthModel`."""

    name: str
    ranges: tuple[SearchRange, ...]  # at the low end of the last, the rate is steady
    finite = False
    ceiling = 1.0
    unit = None

    @abstractmethod
    def terms(self, gaps: Floats, *shape: Floats) -> tuple[Floats, Floats]:
        """Return the sum of the log hazards at the failures, and the exposure, at a scale of 1.

        The last gap is the quiet stretch that closes the record.
        """

    @abstractmethod
    def ahead(
        self, count: int, fixed: int, time: Floats, scale: Floats, *shape: Floats
    ) -> tuple[Floats, Floats]:
        """Return the failures in that much time after `fixed` fixes, and the intensity then."""

    @abstractmethod
    def parameters(self, unit: float, count: int, scale: float, *shape: float) -> dict[str, float]:
        """Return the parameters as the model's authors have them."""

    def exposure(self, rate: Floats, mission: Floats, waited: Floats, scale: Floats) -> Floats:
        """Return the exposure of a mission that starts at that intensity, after a quiet wait."""
        return rate * mission


class JelinskiMoranda(GapModel):
    """N faults, each with the hazard phi. The coordinate is the log of those found over left."""

    name, finite = "jelinski-moranda", True
    ranges = (SearchRange(-10, 20, -3, 5),)

    def terms(self, gaps: Floats, *shape: Floats) -> tuple[Floats, Floats]:
        """Return the sum of the log hazards, and the exposure."""
        count = len(gaps) - 1
        left = count * np.exp(-shape[0])
        logs = np.log(left + np.arange(1, count + 1)).sum(axis=1, keepdims=True)
        return logs, left * gaps.sum() + np.arange(count, -1, -1) @ gaps

    def ahead(
        self, count: int, fixed: int, time: Floats, scale: Floats, *shape: Floats
    ) -> tuple[Floats, Floats]:
        """Return the failures to expect, and the intensity."""
        left = count * np.exp(-shape[0]) + (count - fixed)
        return -left * np.expm1(-scale * time), left * scale * np.exp(-scale * time)

    def parameters(self, unit: float, count: int, scale: float, *shape: float) -> dict[str, float]:
        """Return N and phi."""
        return {"N": count * (1 + np.exp(-shape[0])), "phi": scale / unit}


class Geometric(GapModel):
    """Moranda's model: the hazard starts at D, and each fix multiplies it by phi."""

    name = "geometric"
    ranges = (SearchRange(-14, 6, -2, 3),)  # the log of the whole fall in the log hazard

    def terms(self, gaps: Floats, *shape: Floats) -> tuple[Floats, Floats]:
        """Return the sum of the log hazards, and the exposure."""
        logs = -np.exp(shape[0]) * np.arange(len(gaps)) / (len(gaps) - 1)
        return logs[:, :-1].sum(axis=1, keepdims=True), np.exp(logs) @ gaps[:, None]

    def ahead(
        self, count: int, fixed: int, time: Floats, scale: Floats, *shape: Floats
    ) -> tuple[Floats, Floats]:
        """Return the failures to expect, and the intensity, taking the count as continuous."""
        decay = np.exp(shape[0]) / count
        rate = scale * np.exp(-decay * fixed)
        return np.log1p(decay * rate * time) / decay, rate / (1 + decay * rate * time)

    def parameters(self, unit: float, count: int, scale: float, *shape: float) -> dict[str, float]:
        """Return D and phi."""
        return {"D": scale / unit, "phi": np.exp(-np.exp(shape[0]) / count)}


class LittlewoodVerrall(GapModel):
    """Gap i has a hazard from a gamma distribution, of shape alpha and rate beta0 + beta1 i."""

    name = "littlewood-verrall"
    # The logs of the middle gap's rate, in mean gaps, and of its rise over the record.
    ranges = (SearchRange(-8, 14, -1, 5), SearchRange(-14, 12, -2, 5))

    def terms(self, gaps: Floats, *shape: Floats) -> tuple[Floats, Floats]:
        """Return the sum of the log hazards, and the exposure."""
        first, slope = self._line(len(gaps) - 1, *shape)
        rates = first + slope * np.arange(len(gaps))
        logs = -np.log(rates[:, :-1] + gaps[:-1]).sum(axis=1, keepdims=True)
        return logs, np.log1p(gaps / rates).sum(axis=1, keepdims=True)

    def ahead(
        self, count: int, fixed: int, time: Floats, scale: Floats, *shape: Floats
    ) -> tuple[Floats, Floats]:
        """Return the failures to expect, and the intensity, from the mean of each gap."""
        first, slope = self._line(count, *shape)
        now, pace = first + slope * fixed, np.maximum(scale - 1, 1e-9)
        later = np.sqrt(now**2 + 2 * slope * pace * time)
        return 2 * pace * time / (now + later), pace / later

    def parameters(self, unit: float, count: int, scale: float, *shape: float) -> dict[str, float]:
        """Return alpha, beta0 and beta1."""
        first, slope = map(float, self._line(count, *map(np.asarray, shape)))
        return {"alpha": scale, "beta0": (first - slope) * unit, "beta1": slope * unit}

    def exposure(self, rate: Floats, mission: Floats, waited: Floats, scale: Floats) -> Floats:
        """Return the exposure under the gap's Pareto distribution."""
        return scale * np.log1p(mission / (np.maximum(scale - 1, 1e-9) / rate + waited))

    def _line(self, count: int, *shape: Floats) -> tuple[Floats, Floats]:
        """Return the first gap's rate, and what each fix adds to it."""
        rise = np.exp(shape[1])
        first = np.exp(shape[0]) / count / (1 + rise / 2)
        return first, first * rise / count


GAP_MODELS = (JelinskiMoranda(), Geometric(), LittlewoodVerrall())
