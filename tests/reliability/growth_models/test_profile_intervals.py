"""Intervals are checked against a dense grid of the exponential model's two parameters."""

import math

import numpy as np
import pytest
from scipy import stats

from pytest_relgrowth.reliability.growth_models.catalogue import find_model
from pytest_relgrowth.reliability.growth_models.estimation import fit_growth
from pytest_relgrowth.reliability.growth_models.failures import Failures

from support.reliability import NTDS, NTDS_GAPS

TIMES = np.cumsum(NTDS_GAPS)
END = 300
FIT = fit_growth(Failures.from_times(TIMES, end=END), find_model("exponential"))


@pytest.fixture(scope="module")
def plausible():
    a, b = np.meshgrid(np.geomspace(15, 70, 1000), np.geomspace(0.002, 0.016, 1000))
    loglik = 26 * np.log(a * b) - b * TIMES.sum() - a * (1 - np.exp(-b * END))
    inside = loglik >= loglik.max() - stats.chi2.ppf(0.9, 1) / 2
    return a[inside], b[inside]


QUANTITIES = {
    "residual": (lambda: FIT.residual, lambda a, b: a * np.exp(-b * END)),
    "intensity": (FIT.current_intensity, lambda a, b: a * b * np.exp(-b * END)),
    "time to failure": (FIT.time_to_failure, lambda a, b: np.exp(b * END) / (a * b)),
    "reliability": (
        lambda: FIT.reliability(30),
        lambda a, b: np.exp(-a * (np.exp(-b * END) - np.exp(-b * (END + 30)))),
    ),
    "time to an intensity": (
        lambda: FIT.time_to_intensity(0.001),
        lambda a, b: np.log(a * b / 0.001) / b - END,
    ),
    "time to an intensity that may be met": (
        lambda: FIT.time_to_intensity(0.03),
        lambda a, b: np.maximum(np.log(a * b / 0.03) / b - END, 0),
    ),
    "failures in a stretch": (
        lambda: FIT.failures_in(50),
        lambda a, b: a * (np.exp(-b * END) - np.exp(-b * (END + 50))),
    ),
    "time to a reliability": (
        lambda: FIT.time_to_reliability(0.99, mission=10),
        lambda a, b: np.log(a * (1 - np.exp(-10 * b)) / -np.log(0.99)) / b - END,
    ),
    "time to the release of least cost": (  # Okumoto and Goel (1980)
        lambda: FIT.time_to_release(test_cost=1, fix_cost=100, field_cost=900),
        lambda a, b: np.log(a * b * (900 - 100) / 1) / b - END,
    ),
    "time to a density": (
        lambda: FIT.time_to_density(0.05, ksloc=2),
        lambda a, b: np.log(a / 0.1) / b - END,
    ),
}


@pytest.mark.parametrize("name", QUANTITIES)
def test_an_interval_spans_the_plausible_parameters(plausible, name):
    ask, formula = QUANTITIES[name]
    values = formula(*plausible)
    actual = ask()
    assert actual.estimate == pytest.approx(formula(**FIT.parameters))
    assert (actual.low, actual.high) == pytest.approx((values.min(), values.max()), rel=0.01)


def test_a_target_that_is_long_met_needs_no_testing():
    assert FIT.time_to_intensity(5)[:3] == (0, 0, 0)


def test_the_interval_is_open_when_a_steady_rate_is_plausible():
    early = fit_growth(Failures.from_counts([6, 5, 6, 4, 5, 4]), find_model("exponential"))
    assert 0 < early.residual.low < early.residual.estimate < early.residual.high == math.inf
    assert early.time_to_intensity(0.1).high == math.inf


def test_laplace_factor():
    # With 26 failures the last is fixed: (mean of 25 - 125) / (250 sqrt(1 / 300)).
    assert NTDS.laplace() == pytest.approx((TIMES[:25].mean() - 125) / (250 / math.sqrt(300)))
    # Equal intervals: (sum (i - 1) n - (k - 1) N / 2) / sqrt((k^2 - 1) N / 12).
    assert Failures.from_counts([6, 3, 1]).laplace() == pytest.approx(-5 / math.sqrt(80 / 12))
    assert Failures.from_counts([2, 6], ends=[1, 4]).laplace() == pytest.approx(0)


def test_each_prediction_uses_only_the_past():
    model = find_model("exponential")
    validation = fit_growth(NTDS, model).validation
    a, b = fit_growth(Failures.from_times(TIMES[:25]), model).parameters.values()
    assert validation.u[-1] == pytest.approx(
        1 - math.exp(-a * (math.exp(-b * 249) - math.exp(-b * 250)))
    )
    # Early on the rate was rising, so the prediction is a steady 6 failures in 45 days.
    assert validation.u[0] == pytest.approx(1 - math.exp(-6 / 45 * 5), rel=1e-5)
    assert math.isnan(validation.totals[0])
    assert validation.totals[-2:] == pytest.approx([a, 33.9935])
    assert validation.kolmogorov == pytest.approx(stats.kstest(validation.u, "uniform").statistic)
    assert validation.to_frame()["total"].iloc[-1] == pytest.approx(a)


@pytest.mark.parametrize("grouped", [False, True])
def test_the_u_plot_prefers_the_true_model(grouped):
    times = np.sort(np.random.default_rng(1).exponential(10, 900 if grouped else 400))
    counts = np.histogram(times, np.arange(41))[0]
    failures = Failures.from_counts(counts) if grouped else Failures.from_times(times)
    right, wrong = (
        fit_growth(failures, find_model(name)).validation for name in ("exponential", "s-shaped")
    )
    assert right.kolmogorov < stats.kstwo.ppf(0.95, len(right.u)) < wrong.kolmogorov


def test_hidden_faults_count_against_a_target_density():
    fit = fit_growth(FIT.failures, FIT.model, detection=0.8)
    a, b = FIT.parameters.values()
    expected = math.log(a / (8 - a / 4)) / b - END
    assert fit.time_to_density(4, ksloc=2).estimate == pytest.approx(expected)
    assert fit.time_to_density(a / 8.1, ksloc=2).estimate == math.inf


def test_a_late_peak_that_does_not_repay_the_wait_is_not_waited_for():
    so_far = np.round(1e6 / (1 + np.exp((30 - np.arange(27)) / 3)))
    fit = fit_growth(Failures.from_counts(np.diff(so_far)), find_model("truncated-logistic"))
    assert fit.time_to_intensity(80_000).estimate > 4  # The peak is 83,333, at time 30.
    assert fit.time_to_release(test_cost=80_000, fix_cost=0, field_cost=1).estimate == 0


def test_acceleration_turns_testing_into_use():
    fast = fit_growth(FIT.failures, FIT.model, acceleration=10)
    assert fast.current_intensity().high == pytest.approx(FIT.current_intensity().high / 10)
    assert fast.reliability(300) == pytest.approx(FIT.reliability(30))
    assert fast.time_to_intensity(1e-4) == pytest.approx(FIT.time_to_intensity(1e-3))
    assert fast.residual == FIT.residual


def test_recalibration_lessens_a_models_bias():
    counts = np.diff(np.round(500 * np.log1p(np.arange(61) / 2)))  # a logarithmic truth
    fit = fit_growth(Failures.from_counts(counts[:50]), FIT.model)
    recalibrated, truth = fit.recalibrated(), counts[50:].sum()
    assert 1.3 * fit.failures_in(10).estimate < recalibrated.failures_in(10).estimate < truth
    assert np.diff(recalibrated.mean([50, 60])) == pytest.approx(recalibrated.failures_in(10)[0])
