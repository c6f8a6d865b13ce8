import math

import numpy as np
import pytest

from pytest_relgrowth import planning
from pytest_relgrowth.errors import RelgrowthError
from pytest_relgrowth.reliability.growth_models.failures import Failures
from pytest_relgrowth.reliability.planning import early, exposure
from pytest_relgrowth.reliability.planning.exposure import Exposure, plan_testing

from support.reliability import MUSA_TIMES, NTDS


def test_the_ratio_against_density_on_musas_systems():
    fit = exposure.fit_exposure()
    assert (fit.alpha0 * 1e7, fit.alpha1, fit.correlation) == pytest.approx(
        (3.054, 0.1948, 0.889), abs=5e-4
    )


def test_the_ratio_is_least_at_its_minimum():
    curve = Exposure(1.205e-7, 0.492)
    densities = np.linspace(0.5, 6, 5501)
    ratios = [curve.ratio(density) for density in densities]
    assert curve.minimum == pytest.approx((densities[np.argmin(ratios)], min(ratios)), rel=1e-3)


def test_the_logarithmic_model_implies_its_ratio():
    # The paper's ideal case. By definition K = linear time x intensity / defects left.
    curve = Exposure.from_logarithmic(60, 1, defects=200, ksloc=10, linear_time=0.01)
    left = 200 - 60 * math.log(1 + 9)
    assert curve.ratio(left / 10) == pytest.approx(0.01 * (60 / 10) / left)


def test_example_1_of_li_and_malaiya():
    plan = plan_testing(
        ksloc=50,
        density=16,
        expansion=4,
        speed=16e6,
        ratio=Exposure(3.089e-7, 0.192),
        target_intensity=2e-4,
    )
    assert (plan.ratio * 1e7, plan.time / 3600, plan.failures, plan.initial_intensity) == (
        pytest.approx((1.66, 82.9, 785, 0.01065), rel=3e-3)
    )


def test_example_3_of_the_chapter():
    plan = plan_testing(
        ksloc=10, density=25, expansion=2.5, speed=70e6, ratio=4e-7, target_density=2.5
    )
    assert (plan.rate, plan.time, plan.final_intensity) == pytest.approx(
        (1.12e-3, 2056, 0.028), rel=1e-4
    )


def test_example_4_of_the_chapter():
    times = np.array(MUSA_TIMES)
    # Each intensity is that of the ten defects around its time.
    line = early.fit_intensity_line(times[1:-1], np.append([10] * 25, 6) / (times[2:] - times[:-2]))
    assert (line.a, line.b * 1e5) == pytest.approx((151.09, 3.390), rel=2e-4)
    plan = plan_testing(ksloc=1, density=150.62, rate=3.4e-5, target_intensity=2e-4)
    assert plan.time == pytest.approx(95_376, abs=1)


def test_a_target_that_is_met_needs_no_time():
    assert plan_testing(ksloc=1, density=2, rate=1, target_density=3).time == 0


def test_time_to_failure_from_the_residual():
    assert exposure.time_to_failure(15, linear_time=0.0125, ratio=1e-7) == pytest.approx(25000 / 3)
    assert exposure.time_to_failure(0, linear_time=1) == math.inf


def test_le_starting_values():
    actual = exposure.le_starting_values(
        linear_time=0.01, defect_ratio=2e-7, defect_decay=1e-4, item_ratio=5e-6, item_decay=6e-3
    )
    assert actual == pytest.approx((0.2, 12))


def test_stabilised_exponential():
    early_days = Failures.from_times([2, 5, 6, 10])
    assert early.stabilise_exponential(early_days, rate=0.004).a == pytest.approx(100)


def test_stabilised_logarithmic_is_the_full_fit_given_its_initial_intensity():
    a, b = 23.3973762251, 0.00815244120594
    actual = early.stabilise_logarithmic(NTDS, initial_intensity=a * b)
    assert (actual.a, actual.b) == pytest.approx((a, b))
    with pytest.raises(RelgrowthError, match="no growth"):
        early.stabilise_logarithmic(NTDS, initial_intensity=0.01)


def test_a_curve_from_a_logarithmic_fit_plans_that_fit_again():
    linear_time, ratio = 10e3 * 4 / 16e6, 4e-7
    b = ratio * 200 / linear_time / 60
    curve = planning.Exposure.from_logarithmic(
        60, b, defects=200, ksloc=10, linear_time=linear_time
    )
    given = {"ksloc": 10, "density": 20, "expansion": 4, "speed": 16e6, "ratio": curve}
    assert planning.plan_testing(**given, target_density=2).ratio == pytest.approx(ratio)
    plan = planning.plan_testing(**given, target_density=2, model="logarithmic")
    assert (plan.decay, 60 * math.log1p(b * plan.time)) == pytest.approx((b, 180))
    assert plan.final_intensity == pytest.approx(60 * b / (1 + b * plan.time))


def test_a_logarithmic_plan_takes_musas_curve_at_the_moment_and_ends_with_the_defects():
    given = {"ksloc": 50, "density": 16, "expansion": 4, "speed": 16e6, "model": "logarithmic"}
    plan = planning.plan_testing(**given, target_intensity=2e-4)
    assert plan.ratio == pytest.approx(1.205e-7 / 4 * math.exp(0.492 * 4), rel=0.03)  # section 3
    assert (plan.failures, plan.final_density) == (800, 0)


def test_late_stabilisation_never_gives_fewer_defects_than_were_found():
    failures = Failures.from_counts([12, 8, 4, 2, 1])
    assert planning.stabilise_exponential(failures, rate=0.6).a == pytest.approx(
        27 / (1 - math.exp(-3))
    )


def test_the_knee_rises_as_the_density_falls():
    knees = [planning.knee_from_density(d, past_density=12, past_knee=0.4) for d in (12, 6, 99)]
    assert knees == pytest.approx([0.4, 0.7, 0])
