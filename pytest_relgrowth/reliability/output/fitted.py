"""All that one `relgrowth fit` worked out, which the text, the JSON and the page then show."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from pytest_relgrowth.models.intervals import Estimate
from pytest_relgrowth.notices import Notice
from pytest_relgrowth.reliability.covariate_models.fit import CovariateFit
from pytest_relgrowth.reliability.coverage_models.coverage_growth import CoverageGrowth
from pytest_relgrowth.reliability.coverage_models.fit import CoverageFit
from pytest_relgrowth.reliability.fits import HOLDOUT
from pytest_relgrowth.reliability.growth_models.comparison import Comparison
from pytest_relgrowth.reliability.growth_models.fit import GrowthFit
from pytest_relgrowth.reliability.growth_models.prediction import Prediction
from pytest_relgrowth.reliability.questions import Answers
from pytest_relgrowth.reliability.tables.table import Table

FEW = 4  # so few models are each shown in full
MOST_COVARIATE_FITS = 16  # that get an interval and a held-out error


class Effort(NamedTuple):
    """What the best covariate model expects of some more intervals."""

    model: str
    intervals: int
    each: Mapping[str, float]  # the covariates of each interval
    failures: Estimate


@dataclass(frozen=True)
class Fitted:
    """The fits of each kind, and the answers that they gave."""

    source: str
    table: Table
    level: float
    on_coverage: Sequence[CoverageFit] = ()
    growth: CoverageGrowth | None = None
    in_time: Comparison | None = None
    prediction: Prediction | None = None
    answers: Sequence[Answers] = ()
    validated: bool = False
    with_covariates: Sequence[CovariateFit] = ()  # by rising AIC
    effort: Effort | None = None
    holdout: float = HOLDOUT
    holdout_squares: Mapping[GrowthFit | CovariateFit, float | None] = field(default_factory=dict)
    notices: Sequence[Notice] = ()

    @property
    def unit(self) -> str:
        """The unit of time, in the plural."""
        return self.table.unit or "units of time"


def answering(comparison: Comparison) -> Sequence[GrowthFit]:
    """Return the fits that answer questions: every close one, as one would hide their spread."""
    if len(comparison.fits) <= FEW:
        return comparison.fits
    return [fit for fit in comparison.close if fit.status == "ok"] or comparison.close


def covariate_label(fit: CovariateFit) -> str:
    """Return a covariate model's name with its covariates, as it may be fitted to several sets."""
    return f"{fit.name} ({','.join(fit.covariates) or 'none'})"
