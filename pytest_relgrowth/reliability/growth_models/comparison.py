"""Several growth models on one history: which fit well, and how far those disagree."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from pytest_relgrowth.errors import RelgrowthError
from pytest_relgrowth.models.checks import positive
from pytest_relgrowth.notices import Notice
from pytest_relgrowth.reliability.arrays import frame
from pytest_relgrowth.reliability.fits import summary
from pytest_relgrowth.reliability.growth_models.failures import Failures
from pytest_relgrowth.reliability.growth_models.fit import GrowthFit
from pytest_relgrowth.reliability.growth_models.gap_models import GapModel
from pytest_relgrowth.reliability.growth_models.prediction import Prediction, predict

if TYPE_CHECKING:
    import pandas as pd

CLOSE = 4.0  # in AIC: a model this near the best has about a seventh of its support
GROWTH = -1.645  # the Laplace factor's one-sided 5% point


def family(fit: GrowthFit) -> str:
    """Return "curve" or "gaps". AIC and BIC compare models only within one of those."""
    return "gaps" if isinstance(fit.model, GapModel) else "curve"


@dataclass(frozen=True, eq=False)
class Comparison:
    """Fits to one history, by rising AIC within each family. Those with too few data come last.

    The Poisson models are one family, and the models of gaps another. A Poisson model's likelihood
    pays for the chance in how many faults there are, so the other family would win for no reason.
    """

    failures: Failures = field(repr=False)
    fits: tuple[GrowthFit, ...]
    notices: tuple[Notice, ...] = ()  # from reading the table

    @classmethod
    def of(cls, failures: Failures, fits: Iterable[GrowthFit]) -> Comparison:
        """Put some fits to one history in order."""
        # Rounded, so that models which share a limit keep their order on any machine.
        order = sorted(fits, key=lambda fit: math.inf if fit.aic is None else round(fit.aic, 3))
        return cls(failures, tuple(sorted(order, key=family)))

    def __getitem__(self, name: str) -> GrowthFit:
        for fit in self.fits:
            if fit.name == name:
                return fit
        raise RelgrowthError(f"take one of {', '.join(fit.name for fit in self.fits)}")

    @property
    def laplace(self) -> float:
        """The history's Laplace factor, which is negative if failures are slowing."""
        return self.failures.laplace()

    @property
    def trend(self) -> str:
        """The Laplace test's verdict: "growth", "decay" or "none"."""
        if self.laplace < GROWTH:
            return "growth"
        return "decay" if self.laplace > -GROWTH else "none"

    @property
    def close(self) -> tuple[GrowthFit, ...]:
        """The fits within 4 AIC of the best in their family, which the data cannot tell apart."""
        best: dict[str, float] = {}
        return tuple(
            fit
            for fit in self.fits
            if fit.aic is not None and fit.aic <= best.setdefault(family(fit), fit.aic) + CLOSE
        )

    @property
    def residual_range(self) -> tuple[float, float] | None:
        """The least and greatest finite residual among the close fits."""
        left = [fit.residual.estimate for fit in self.close if fit.residual]
        return (min(left), max(left)) if left else None

    @property
    def disagree(self) -> bool:
        """Whether the close fits differ by over twofold and a whole fault, or on having an end."""
        if self.residual_range is None:
            return False
        least, most = self.residual_range
        return most > max(2 * least, least + 1) or any(not fit.residual for fit in self.close)

    @property
    def _predicting(self) -> list[GrowthFit]:
        """The fits with a curve for later times, of whichever family has more of them."""
        able = [fit for fit in self.fits if fit.aic is not None and not fit.model.unit]
        return max(
            ([fit for fit in able if family(fit) == name] for name in ("curve", "gaps")), key=len
        )

    def predict(self, horizon: float | None = None) -> Prediction:
        """Predict the failures in that much more testing, or else in as much again."""
        if not (alike := self._predicting):
            raise RelgrowthError("no model has a curve for later times; give more failures")
        return predict(
            alike, self.failures.end if horizon is None else positive("horizon", horizon)
        )

    def to_frame(self) -> pd.DataFrame:
        """Return a row for each fit."""
        close = self.close
        return frame({**summary(fit), "close": fit in close} for fit in self.fits)
