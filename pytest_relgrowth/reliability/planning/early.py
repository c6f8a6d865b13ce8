"""Quick estimates of the two-parameter models, for when a full fit is unsteady or unwanted."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from pytest_relgrowth.errors import RelgrowthError
from pytest_relgrowth.models.checks import positive
from pytest_relgrowth.models.intervals import Floats
from pytest_relgrowth.reliability.arrays import OneRow, series
from pytest_relgrowth.reliability.growth_models.catalogue import find_model
from pytest_relgrowth.reliability.growth_models.failures import Failures
from pytest_relgrowth.reliability.growth_models.likelihood import Likelihood
from pytest_relgrowth.reliability.growth_models.model import GrowthModel
from pytest_relgrowth.reliability.search import TIE, maximise


@dataclass(frozen=True)
class Parameters(OneRow):
    """The a and b of the exponential or the logarithmic model."""

    name: str
    a: float
    b: float


def stabilise_exponential(failures: Failures, *, rate: float) -> Parameters:
    """Take b from a plan, and a b from the mean intensity so far (Li and Malaiya 1996, 4.2).

    Late in testing that gives fewer defects than have been found, and then a is fitted instead.
    """
    _check(failures)
    if positive("rate", rate) * failures.end >= 1:
        return Parameters("exponential", likeliest_defects(failures, rate), rate)
    return Parameters("exponential", failures.count / failures.end / rate, rate)


def likeliest_defects(failures: Failures, rate: float) -> float:
    """Return the exponential model's a by maximum likelihood, with its b held."""
    return failures.count / -math.expm1(-rate * failures.end)


def stabilise_logarithmic(failures: Failures, *, initial_intensity: float) -> Parameters:
    """Take a b from a plan, and fit b alone, by likelihood (Li and Malaiya 1996, eq. 45)."""
    _check(failures)
    model = find_model("logarithmic")
    assert isinstance(model, GrowthModel)
    log_product = math.log(positive("initial_intensity", initial_intensity) * failures.end)
    likelihood = Likelihood(model, failures)

    def objective(points: Floats) -> Floats:
        return likelihood.relative(points, log_product - points[:, 0])

    with np.errstate(all="ignore"):
        point, value = maximise(objective, model.ranges)
        if objective(np.array([[model.ranges[0].low]]))[0] >= value - TIE:
            raise RelgrowthError(
                "no growth: failures have not slowed from that initial intensity; raise it, or wait"
            )
    b = math.exp(point[0]) / failures.end
    return Parameters("logarithmic", initial_intensity / b, b)


def fit_intensity_line(times: ArrayLike, intensities: ArrayLike) -> Parameters:
    """Fit the exponential model as a line through log intensity (the chapter's Example 4)."""
    at = series("times", times)
    rates = series("intensities", intensities, length=len(at))
    if len(np.unique(at)) < 2 or not rates.all():
        raise RelgrowthError("give intensities above 0 at two or more different times")
    slope, intercept = np.polyfit(at, np.log(rates), 1)
    if slope * np.ptp(at) > -1e-9:
        raise RelgrowthError("no growth: the intensity does not fall, so there is no total")
    return Parameters("exponential", math.exp(intercept) / -float(slope), -float(slope))


def _check(failures: Failures) -> None:
    if not isinstance(failures, Failures) or not failures.count or not failures.end:
        raise RelgrowthError("give a Failures with at least one failure after time 0")
