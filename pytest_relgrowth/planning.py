"""Public: estimates before testing and early in it. docs/reference/api.md lists them."""

from pytest_relgrowth.models.priors import calibrate_density, exposure_density, static_density
from pytest_relgrowth.reliability.planning.early import (
    Parameters,
    fit_intensity_line,
    stabilise_exponential,
    stabilise_logarithmic,
)
from pytest_relgrowth.reliability.planning.exposure import (
    Exposure,
    Plan,
    fit_exposure,
    knee_from_density,
    le_starting_values,
    plan_testing,
    time_to_failure,
)

__all__ = [
    "Exposure",
    "Parameters",
    "Plan",
    "calibrate_density",
    "exposure_density",
    "fit_exposure",
    "fit_intensity_line",
    "knee_from_density",
    "le_starting_values",
    "plan_testing",
    "stabilise_exponential",
    "stabilise_logarithmic",
    "static_density",
    "time_to_failure",
]
