"""A covariate model fitted to counts, and the answers that follow from it."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from pytest_relgrowth.errors import RelgrowthError
from pytest_relgrowth.models.checks import choice, positive, share
from pytest_relgrowth.models.intervals import Estimate, Floats
from pytest_relgrowth.notices import Notice
from pytest_relgrowth.reliability.arrays import frame, series
from pytest_relgrowth.reliability.covariate_models.hazards import HAZARDS
from pytest_relgrowth.reliability.covariate_models.solution import CovariateSolution
from pytest_relgrowth.reliability.fits import HOLDOUT, Criteria, Status, kept_rows, summary
from pytest_relgrowth.reliability.growth_models.failures import MAX_COUNT
from pytest_relgrowth.reliability.growth_models.likelihood import UNBOUNDED
from pytest_relgrowth.text import clean, listing

if TYPE_CHECKING:
    import pandas as pd

MOST_COVARIATES = 8
MOST_INTERVALS = 10_000


@dataclass(frozen=True, eq=False)
class CovariateFit(Criteria):
    """A fitted covariate model. Unless `status` is "ok", `reason` says why it has no total."""

    name: str
    counts: Floats = field(repr=False)
    covariates: Mapping[str, Floats] = field(repr=False)
    status: Status = "too-few-data"
    reason: str = ""
    parameters: Mapping[str, float] = field(default_factory=dict)
    total: float | None = None
    loglik: float | None = None
    level: float = 0.9
    notices: tuple[Notice, ...] = ()  # from reading the table
    method: str = "likelihood"
    _solution: CovariateSolution | None = field(default=None, repr=False)

    @property
    def _observations(self) -> int:
        return len(self.counts)

    @property
    def sum_of_squares(self) -> float | None:
        """The squared distance between the curve and the running count, summed over the rows."""
        return self._squares(self._solution, 0)

    def holdout_squares(self, holdout: float = HOLDOUT) -> float | None:
        """Return that sum over the last rows, for a fit to the rest, or None if there is none."""
        kept = kept_rows(len(self.counts), holdout)
        earlier = {name: values[:kept] for name, values in self.covariates.items()}
        return self._squares(fit_counts(self.counts[:kept], earlier, self.name)._solution, kept)

    @cached_property
    def residual(self) -> Estimate | None:
        """The failures still expected, with a profile-likelihood interval. `high` may be inf."""
        return self._sound().failures_in(None) if self.status == "ok" else None

    def mean(self) -> Floats:
        """Return the failures expected by the end of each interval."""
        return self._sound().so_far(self._values)

    @property
    def usual_effort(self) -> dict[str, float]:
        """Each covariate's mean, or its latest value if it is a running total such as coverage."""
        return {
            name: float(values[-1] if _is_running_total(values) else values.mean())
            for name, values in self.covariates.items()
        }

    def failures_in(self, intervals: int, effort: Mapping[str, float] | None = None) -> Estimate:
        """Return the failures expected in that many more intervals, each with that `effort`.

        A covariate that is not given is as in `usual_effort`.
        """
        if positive("intervals", intervals) % 1 or intervals > MOST_INTERVALS:
            raise RelgrowthError(f"give a whole number of intervals, up to {MOST_INTERVALS:,}")
        each = self.usual_effort
        for name, amount in (effort or {}).items():
            choice("a covariate", name, each)
            each[name] = positive(name, amount, or_zero=True)
        column = np.array(list(each.values())).reshape(-1, 1)
        return self._sound().failures_in(column.repeat(int(intervals), axis=1))

    def share_effort(self, budget: float) -> dict[str, float]:
        """Return the effort for each activity that finds most faults in the next interval.

        The best activity would take it all, but the fit says nothing of more than was ever spent.
        So each gets at most that, and one that does not help gets none. Some may be left over. A
        running total is no activity.
        """
        betas = dict(zip(self.covariates, self._sound().betas, strict=True))
        left = positive("budget", budget)
        effort = {name: 0.0 for name in betas if not _is_running_total(self.covariates[name])}
        for name in sorted(effort, key=lambda name: -betas[name]):
            effort[name] = min(left, float(self.covariates[name].max())) if betas[name] > 0 else 0.0
            left -= effort[name]
        return effort

    def to_frame(self) -> pd.DataFrame:
        """Return the fit as a frame of one row."""
        return frame([{**summary(self), **self.parameters}])

    @property
    def _fitted(self) -> int:
        return 1 + len(HAZARDS[self.name].ranges) + len(self.covariates)

    @property
    def _values(self) -> Floats:
        return np.array(list(self.covariates.values())).reshape(
            len(self.covariates), len(self.counts)
        )

    def _sound(self) -> CovariateSolution:
        if self._solution is None or self.status != "ok":
            raise RelgrowthError(f"{self.name} has no fit ({self.status}): {self.reason}")
        return self._solution

    def _squares(self, solution: CovariateSolution | None, first: int) -> float | None:
        if solution is None:
            return None
        return float(((self.counts.cumsum() - solution.so_far(self._values))[first:] ** 2).sum())


def fit_counts(
    counts: ArrayLike, covariates: Mapping[str, ArrayLike], model: str, level: float = 0.9
) -> CovariateFit:
    """Fit one hazard to the failures in each interval, and each covariate's value there."""
    hazard = choice("a covariate model", model, HAZARDS)
    found = series("counts", counts, whole=True, most=MAX_COUNT)
    if len(covariates) > MOST_COVARIATES or len(found) > MOST_INTERVALS:
        raise RelgrowthError(
            f"give at most {MOST_COVARIATES} covariates and {MOST_INTERVALS:,} intervals"
        )
    columns = {
        name: series(clean(name, 40), values, length=len(found))
        for name, values in covariates.items()
    }
    blank = CovariateFit(model, found, columns, level=share("level", level, strictly=True))
    if len(found) <= blank._fitted or np.count_nonzero(found) < 2 or found.sum() <= blank._fitted:
        least = blank._fitted + 1
        return replace(blank, reason=f"it needs {least} intervals and {least} failures or more")
    if not _vary_apart(blank._values):
        names = listing([clean(name, 40) for name in columns], MOST_COVARIATES)
        return replace(
            blank, reason=f"one of {names} is constant or follows from the rest; drop it"
        )
    solution = CovariateSolution(hazard, found, blank._values, level)
    if not math.isfinite(solution.loglik):
        return replace(blank, reason="it gives these data no likelihood")
    fit = replace(blank, loglik=float(solution.loglik), _solution=solution)
    if solution.total > UNBOUNDED * found.sum():
        reason = f"the fit keeps improving as the total passes {UNBOUNDED:,.0f} times the failures"
        return replace(fit, status="no-growth", reason=reason)
    betas = {f"beta_{name}": beta for name, beta in zip(columns, solution.betas, strict=True)}
    named = {"a": solution.total} | solution.hazard_parameters | betas
    parameters = {name: float(value) for name, value in named.items()}
    return replace(fit, status="ok", parameters=parameters, total=parameters["a"])


def _is_running_total(values: Floats) -> bool:
    """Tell whether a covariate rises, but for dips of a fiftieth or less."""
    return bool(np.all(np.maximum.accumulate(values) - values <= 0.02 * values.max()))


def _vary_apart(values: Floats) -> bool:
    """Tell whether the data can tell the covariates' effects from each other and the baseline."""
    if not len(values) or not np.ptp(values, axis=1).all():
        return not len(values)
    return bool(np.linalg.matrix_rank(np.atleast_2d(np.corrcoef(values)), tol=1e-9) == len(values))
