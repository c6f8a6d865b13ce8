"""A growth model fitted to a record of failures, and the answers that follow from it."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from pytest_relgrowth.errors import RelgrowthError
from pytest_relgrowth.models.checks import positive, share
from pytest_relgrowth.models.intervals import Estimate, Floats
from pytest_relgrowth.notices import Notice
from pytest_relgrowth.reliability.arrays import frame
from pytest_relgrowth.reliability.fits import HOLDOUT, Criteria, Method, Status, kept_rows, summary
from pytest_relgrowth.reliability.growth_models.failures import Failures
from pytest_relgrowth.reliability.growth_models.gap_models import GapModel
from pytest_relgrowth.reliability.growth_models.model import GrowthModel
from pytest_relgrowth.reliability.growth_models.solution import CurveSolution, Solution
from pytest_relgrowth.reliability.growth_models.validation import Refit, Validation, validate

if TYPE_CHECKING:
    import pandas as pd

Model = GrowthModel | GapModel


@dataclass(frozen=True, eq=False)
class GrowthFit(Criteria):
    """A fitted model. Unless `status` is "ok", `reason` says why it has no total and no residual.

    `total` is the failures expected in unlimited time: infinite for the logarithmic model.
    With the status "no-growth", `loglik` and the curves are those of the limit that fits best.
    """

    model: Model = field(repr=False)
    failures: Failures = field(repr=False)
    name: str
    status: Status
    reason: str = ""
    parameters: Mapping[str, float] = field(default_factory=dict)
    total: float | None = None
    loglik: float | None = None
    method: Method = "likelihood"
    level: float = 0.9
    detection: float = 1.0  # over all time, if it varies
    ceiling: float = 1.0
    _solution: Solution | None = field(default=None, repr=False)
    notices: tuple[Notice, ...] = ()
    acceleration: float = 1.0  # the intensity in testing over that in use
    recalibration: float = 1.0  # multiplies the failures after the record
    _fitted: int = field(default=0, repr=False)  # parameters
    _refit: Callable[[Failures], GrowthFit] | None = field(default=None, repr=False)

    @property
    def _observations(self) -> int:
        return len(self.failures.points[0])

    @cached_property
    def sum_of_squares(self) -> float | None:
        """The squared distance between the curve and the running count, summed over the data."""
        return self._squares(*self.failures.points)

    def holdout_squares(self, holdout: float = HOLDOUT) -> float | None:
        """Return that sum over the last rows, for a fit to the rest, or None if there is none."""
        kept = kept_rows(len(self.failures), holdout)
        earlier = self.refit(self.failures.first(kept))
        return earlier._squares(self.failures.ends[kept:], self.failures.so_far[kept:])

    @property
    def faults(self) -> float | None:
        """All the faults, with those that imperfect detection and coverage will never reveal."""
        return None if self.total is None else self.total / (self.detection * self.ceiling)

    @cached_property
    def residual(self) -> Estimate | None:
        """The failures still expected, with a profile-likelihood interval. `high` may be inf."""
        if self.status != "ok" or not self.model.finite:
            return None
        return _times(self._sound().residual(), self.recalibration)

    @cached_property
    def validation(self) -> Validation:
        """How the model did on the way here. It is refitted up to 150 times."""

        def refit(failures: Failures) -> Refit:
            fit = self.refit(failures)
            return Refit(fit.total, fit._solution.exposures if fit._solution else None)

        return validate(self.failures, refit)

    def refit(self, failures: Failures) -> GrowthFit:
        """Fit the same model, in the same way, to another record."""
        assert self._refit is not None
        return self._refit(failures)

    def recalibrated(self) -> GrowthFit:
        """Return this fit with all that lies ahead scaled by how its recent predictions erred."""
        if self.status != "ok" or self.recalibration != 1:
            return self
        factor, total = self.validation.bias, self.total or 0
        if self.model.finite:
            total += (factor - 1) * (total - float(self.mean(self.failures.end)))
        return replace(self, recalibration=factor, total=total)

    def mean(self, times: ArrayLike) -> Floats:
        """Return the failures expected by those times."""
        at, curve = _checked(times), (self._solution or self._sound()).mean
        if self.recalibration == 1:
            return curve(at)
        within = curve(np.minimum(at, self.failures.end))
        return within + self.recalibration * (curve(at) - within)

    def intensity(self, times: ArrayLike) -> Floats:
        """Return the failures expected in a unit of testing time, at those times."""
        at = _checked(times)
        factors = np.where(at < self.failures.end, 1, self.recalibration)
        return np.asarray(factors * (self._solution or self._sound()).intensity(at))

    def coverage(self, times: ArrayLike) -> Floats:
        """Return c(t), the share of the fault sites that testing has reached."""
        return self._coverage(times)[0]

    def hazard(self, times: ArrayLike) -> Floats:
        """Return c'(t) / (1 - c(t)), the rate at which each remaining fault is reached."""
        covered, slope = self._coverage(times)
        return slope / np.where(covered < 1, 1 - covered, np.nan)

    def current_intensity(self) -> Estimate:
        """Return the intensity in use, at the end of the record."""
        return self._current_intensity

    @cached_property
    def _current_intensity(self) -> Estimate:
        return _times(self._sound().current_intensity(), self.recalibration / self.acceleration)

    def time_to_failure(self) -> Estimate:
        """Return the mean time to failure if fixing stopped now: 1 / intensity."""
        now = self.current_intensity()
        values = (1 / value if value else math.inf for value in (now.estimate, now.high, now.low))
        estimate, low, high = values
        return Estimate(estimate, low, high, self.level)

    def failures_in(self, horizon: float) -> Estimate:
        """Return the failures expected in that much more testing."""
        return _times(self._ahead().failures_in(positive("horizon", horizon)), self.recalibration)

    def reliability(self, mission: float, *, after: float | None = None) -> Estimate:
        """Return R(mission | after): the chance of no failure in that time, by default from now."""
        start = self.failures.end if after is None else positive("after", after, or_zero=True)
        if start < self.failures.end and isinstance(self.model, GapModel):
            raise RelgrowthError(f"{self.name} speaks only of missions after the record")
        exposure = self._ahead().exposure(start, positive("mission", mission) / self.acceleration)
        due = _times(exposure, self.recalibration)
        return Estimate(math.exp(-due.estimate), math.exp(-due.high), math.exp(-due.low), due.level)

    def time_to_intensity(self, target: float) -> Estimate:
        """Return the further testing after which the intensity stays at or below the target."""
        in_testing = positive("target", target) * self.acceleration
        return self._ahead().time_to_intensity(in_testing / self.recalibration)

    def time_to_reliability(self, target: float, *, mission: float) -> Estimate:
        """Return the further testing after which a mission has that chance of no failure."""
        exposure = -math.log(share("target", target, strictly=True)) / self.recalibration
        in_testing = positive("mission", mission) / self.acceleration
        return self._ahead().time_to_exposure(exposure, in_testing)

    def time_to_density(self, target: float, *, ksloc: float) -> Estimate:
        """Return the further testing that leaves `target` faults a KSLOC, hidden ones included."""
        if not self.model.finite:
            raise RelgrowthError(f"{self.name} has no total, and so no density; use another model")
        left = positive("target", target) * positive("ksloc", ksloc)
        hidden = 1 / (self.detection * self.ceiling) - 1
        factor = self.recalibration
        return self._ahead().time_to_residual(left / factor, hidden / factor)

    def time_to_release(self, *, test_cost: float, fix_cost: float, field_cost: float) -> Estimate:
        """Return the further testing that costs least (Okumoto and Goel, 1980).

        Those are the costs of a unit of testing time, of a fault found in testing, and of one found
        in use. Testing pays until it finds too few faults to save its own cost.
        """
        saving = positive("field_cost", field_cost) - positive("fix_cost", fix_cost, or_zero=True)
        if saving <= 0:
            raise RelgrowthError("a fault must cost more in use than in testing, or no test pays")
        break_even = positive("test_cost", test_cost) / saving
        further = self._ahead().time_to_intensity(break_even / self.recalibration)
        if 0 < further.estimate < math.inf:  # A later peak may not repay the wait for it.
            found = np.diff(self.mean(self.failures.end + np.array([0, further.estimate])))[0]
            if found < break_even * further.estimate * (1 - 1e-6):
                return further._replace(estimate=0.0, low=0.0)
        return further

    def to_frame(self) -> pd.DataFrame:
        """Return the fit as a frame of one row."""
        return frame([{**summary(self), **self.parameters}])

    def _sound(self) -> Solution:
        """Return the solution, or raise an error that says why there is none."""
        if self._solution is None or self.status != "ok":
            raise RelgrowthError(f"{self.name} has no fit ({self.status}): {self.reason}")
        return self._solution

    def _ahead(self) -> Solution:
        """Return the solution of a model that can speak of times after the record."""
        if self.model.unit:
            raise RelgrowthError("measured coverage says nothing of later times; use another model")
        return self._sound()

    def _coverage(self, times: ArrayLike) -> tuple[Floats, Floats]:
        if not self.model.finite or not isinstance(solution := self._sound(), CurveSolution):
            raise RelgrowthError(f"{self.name} has no coverage function; use another model")
        covered, slope = solution.coverage(_checked(times))
        return self.ceiling * covered, self.ceiling * slope

    def _squares(self, times: Floats, so_far: Floats) -> float | None:
        return float(((so_far - self.mean(times)) ** 2).sum()) if self._solution else None


def _checked(times: ArrayLike) -> Floats:
    at = np.asarray(times, dtype=np.float64)
    if not np.all(at >= 0):
        raise RelgrowthError("times must be 0 or more")
    return at


def _times(amount: Estimate, factor: float) -> Estimate:
    return Estimate(
        factor * amount.estimate, factor * amount.low, factor * amount.high, amount.level
    )
