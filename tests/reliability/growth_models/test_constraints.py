"""Parameters that are held, and detection that varies in time."""

import numpy as np
import pytest
from scipy import stats

import pytest_relgrowth as relgrowth
from pytest_relgrowth import Failures, RelgrowthError
from pytest_relgrowth.reliability.growth_models.catalogue import STANDARD

from support.reliability import NTDS


@pytest.mark.parametrize(
    ("shape", "squares"), [(0.9, 152.38), (0.95, 140.72), (1.05, 120.19), (1.1, 111.49)]
)
def test_table_1_of_gokhale_and_others(shape, squares):
    fit = relgrowth.fit(NTDS, "weibull", fixed={"c": shape})
    assert fit.sum_of_squares == pytest.approx(squares, rel=0.01)
    assert fit.aic == pytest.approx(4 - 2 * fit.loglik)


@pytest.mark.parametrize("name", [model.name for model in STANDARD if model.name != "pareto"])
def test_holding_any_parameter_at_its_best_gives_the_same_fit(name):
    free = relgrowth.fit(NTDS, name)
    for parameter, value in free.parameters.items():
        held = relgrowth.fit(NTDS, name, fixed={parameter: value})
        assert held.parameters == pytest.approx(free.parameters, rel=1e-3), parameter


def test_with_the_total_held_the_interval_comes_from_the_rate_alone():
    fit = relgrowth.fit(NTDS, "exponential", fixed={"a": 34})
    b = np.geomspace(0.001, 0.02, 100_000)
    loglik = 26 * np.log(34 * b) - b * NTDS.ends.sum() + 34 * np.expm1(-250 * b)
    b = b[loglik >= loglik.max() - stats.chi2.ppf(0.9, 1) / 2]
    assert fit.residual[1:3] == pytest.approx(34 * np.exp(-250 * b[[-1, 0]]), rel=1e-3)
    times = np.log(34 * b / 0.001) / b - 250
    assert fit.time_to_intensity(0.001)[1:3] == pytest.approx((times.min(), times.max()), rel=1e-3)


@pytest.mark.parametrize(
    ("model", "fixed", "message"),
    [
        ("exponential", {"c": 1}, "it can hold a, b"),
        ("exponential", {"a": 30, "b": 0.01}, "leave one"),
        ("weibull", {"c": -1}, "cannot have c=-1"),
        ("duane", {"a": 1}, "it can hold b"),
        ("geometric", {"phi": 0.9}, "no parameter held"),
    ],
)
def test_what_cannot_be_held(model, fixed, message):
    with pytest.raises(RelgrowthError, match=message):
        relgrowth.fit(NTDS, model, fixed=fixed)


def test_detection_that_varies_is_recovered_from_planted_counts():
    days = np.arange(31.0)
    shares = np.where(days[:-1] < 10, 0.3, 0.9)
    counts = np.round(1e6 * shares * np.diff(-np.expm1(-0.05 * days)))
    fit = relgrowth.fit(Failures.from_counts(counts), detection={0: 0.3, 10: 0.9})
    assert fit.parameters == pytest.approx({"a": 1e6, "b": 0.05}, rel=1e-3)
    assert fit.faults == pytest.approx(1e6, rel=1e-3)
    assert fit.residual.estimate == pytest.approx(0.9e6 * np.exp(-1.5), rel=1e-3)
    assert fit.intensity([5, 15]) == pytest.approx(
        5e4 * np.array([0.3 * np.exp(-0.25), 0.9 * np.exp(-0.75)]), rel=1e-3
    )
    assert fit.hazard([5, 15]) == pytest.approx([0.05, 0.05], rel=1e-3)
    with pytest.raises(RelgrowthError, match="from time 0"):
        relgrowth.fit(NTDS, detection={10: 0.9})
