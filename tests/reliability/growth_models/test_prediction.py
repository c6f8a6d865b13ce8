"""The one answer from several models."""

import numpy as np
import pytest

import pytest_relgrowth as relgrowth
from pytest_relgrowth import Failures, RelgrowthError

from support.reliability import NTDS


def test_the_model_that_predicted_well_gets_the_weight():
    counts = np.diff(np.round(400 * -np.expm1(-np.arange(41) / 15)))
    models = ["exponential", "s-shaped", "duane"]
    prediction = relgrowth.compare(Failures.from_counts(counts[:30]), models).predict(10)
    assert prediction.weights["exponential"] > 0.99
    assert prediction.failures.estimate == pytest.approx(counts[30:].sum(), rel=0.05)


def test_it_does_not_depend_on_the_unit_of_time():
    days = relgrowth.compare(NTDS).predict()
    hours = relgrowth.compare(NTDS.ends * 24).predict(250 * 24)
    assert (days.horizon, sum(days.weights.values())) == pytest.approx((250, 1))
    assert hours.failures == pytest.approx(days.failures, rel=1e-3)


def test_a_steady_rate_goes_on_and_a_rising_one_does_not_run_away():
    steady = relgrowth.compare(Failures.from_counts([5] * 40)).predict(8).failures
    assert steady.estimate == pytest.approx(40, rel=0.1)
    assert steady.low < 30 < 50 < steady.high
    rising = relgrowth.compare(Failures.from_counts(2 ** np.arange(10))).predict().failures
    assert 1023 < rising.estimate < 10 * 512


def test_with_no_curve_there_is_no_prediction():
    with pytest.raises(RelgrowthError, match="more failures"):
        relgrowth.compare([3, 8]).predict()
