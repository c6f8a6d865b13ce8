import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize, stats

from pytest_relgrowth.errors import RelgrowthError
from pytest_relgrowth.reliability.growth_models.catalogue import BUILT_IN, STANDARD, find_model
from pytest_relgrowth.reliability.growth_models.comparison import Comparison
from pytest_relgrowth.reliability.growth_models.custom import growth_model, measured_coverage
from pytest_relgrowth.reliability.growth_models.estimation import fit_growth
from pytest_relgrowth.reliability.growth_models.failures import Failures

from support.reliability import MUSA, NTDS, needs_data, public, reference

NAMES = [model.name for model in BUILT_IN]
BY_LOCATION = [name for name in NAMES if name.startswith(("truncated-", "log-", "frechet"))]


def fit(failures, name, **options):
    return fit_growth(failures, find_model(name), **options)


def test_ntds_as_goel_and_okumoto_found_it():
    exponential = fit(NTDS, "goel-okumoto")
    assert exponential.parameters == pytest.approx({"a": 33.9935, "b": 0.00579016}, rel=1e-6)
    assert exponential.aic == pytest.approx(4 + 2 * 82.690150402)
    assert exponential.sum_of_squares == pytest.approx(129.67, abs=0.005)
    assert fit(NTDS, "s-shaped").sum_of_squares == pytest.approx(71.92, abs=0.005)


def test_table_13_5_by_grouped_likelihood():
    actual = fit(MUSA, "exponential").parameters
    assert actual == pytest.approx({"a": 141.66, "b": 3.632e-5}, rel=2e-4)


def truncated(law):
    return lambda t, location, scale: 1 - law.sf(t, location, scale) / law.sf(0, location, scale)


def in_log_time(law):
    return lambda t, location, scale: law.cdf(np.log(t), location, scale)


FORMULAS = {
    "exponential": lambda t, b: 1 - np.exp(-b * t),
    "logarithmic": lambda t, b: np.log(1 + b * t),
    "weibull": lambda t, b, c: 1 - np.exp(-b * t**c),
    "s-shaped": lambda t, b: 1 - (1 + b * t) * np.exp(-b * t),
    "gamma": lambda t, shape, rate: stats.gamma.cdf(t * rate, shape),
    "duane": lambda t, b: t**b,
    "pareto": lambda t, shape, scale: stats.lomax.cdf(t / scale, shape),
    "truncated-normal": truncated(stats.norm),
    "log-normal": in_log_time(stats.norm),
    "truncated-logistic": truncated(stats.logistic),
    "log-logistic": in_log_time(stats.logistic),
    "truncated-gumbel-max": truncated(stats.gumbel_r),
    "frechet": in_log_time(stats.gumbel_r),
    "truncated-gumbel-min": truncated(stats.gumbel_l),
}
PLANTED = {
    "exponential": (0.1,),
    "logarithmic": (0.5,),
    "weibull": (0.02, 1.5),
    "s-shaped": (0.2,),
    "gamma": (3, 0.3),
    "duane": (0.6,),
    "pareto": (2, 10),
} | {name: (8, 5) if "truncated" in name else (2, 0.6) for name in BY_LOCATION}


@pytest.mark.parametrize("method", ["likelihood", "least-squares"])
@pytest.mark.parametrize("name", FORMULAS)
def test_each_model_recovers_planted_parameters(name, method):
    ends = np.arange(1.0, 21)
    so_far = np.round(1e6 * FORMULAS[name](ends, *PLANTED[name]))
    actual = fit(Failures.from_counts(np.diff(so_far, prepend=0)), name, method=method)
    assert list(actual.parameters.values()) == pytest.approx([1e6, *PLANTED[name]], rel=1e-3)
    slopes = (actual.mean(ends + 1e-4) - actual.mean(ends - 1e-4)) / 2e-4
    assert actual.intensity(ends) == pytest.approx(slopes, rel=1e-5)


@pytest.mark.parametrize("method", ["likelihood", "least-squares"])
def test_alhazmi_malaiya_recovers_planted_parameters(method):
    a, b, c = 2e-6, 1e5, 1e-3
    so_far = np.round(b / (b * c * np.exp(-a * b * np.arange(1, 41)) + 1))
    actual = fit(Failures.from_counts(np.diff(so_far, prepend=0)), "aml", method=method)
    assert actual.parameters == pytest.approx({"A": a, "B": b, "C": c}, rel=1e-3)


def test_ties_and_a_closing_stretch_enter_the_likelihood():
    times = np.array([1, 2, 2, 5, 9, 9, 20])
    actual = fit(Failures.from_times(times, end=40), "exponential")
    b = optimize.brentq(lambda b: 1 / b - 40 / math.expm1(40 * b) - times.mean(), 0.01, 1)
    a = 7 / -math.expm1(-40 * b)
    assert actual.parameters == pytest.approx({"a": a, "b": b})
    assert actual.loglik == pytest.approx(np.sum(np.log(a * b) - b * times) - 7)


@pytest.mark.parametrize("name", NAMES)
def test_the_unit_of_time_does_not_matter(name):
    days = fit(NTDS, name)
    seconds = fit(Failures.from_times(NTDS.ends * 86400), name)
    assert seconds.status == days.status
    assert seconds.loglik == pytest.approx(days.loglik - 26 * math.log(86400), abs=1e-6)
    assert (seconds.residual or ()) == pytest.approx(days.residual or (), rel=1e-4)


@pytest.mark.parametrize("counts", [[5] * 12, [2**n for n in range(9)]], ids=["steady", "rising"])
@pytest.mark.parametrize(
    "name", [name for name in NAMES if name not in ("s-shaped", "alhazmi-malaiya", "duane")]
)
def test_no_total_is_invented_without_growth(name, counts):
    actual = fit(Failures.from_counts(counts), name)
    assert (actual.status, actual.total, actual.residual) == ("no-growth", None, None)
    with pytest.raises(RelgrowthError, match="no-growth"):
        actual.current_intensity()


@pytest.mark.parametrize(
    "failures",
    [
        Failures.from_times([]),
        Failures.from_times([3, 8]),
        Failures.from_times([0, 0, 0, 0]),
        Failures.from_times([4] * 9, end=20),
        Failures.from_counts([0, 0, 0]),
        Failures.from_counts([40, 0, 0]),
    ],
)
def test_too_few_data(failures):
    assert {fit(failures, name).status for name in NAMES} == {"too-few-data"}


def test_a_failure_at_time_zero_stops_only_the_models_that_cannot_have_one():
    failures = Failures.from_times([0, 1, 2, 4, 8, 30])
    assert fit(failures, "exponential").status == "ok"
    assert "time 0" in fit(failures, "weibull").reason


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (lambda: Failures.from_times([1, 3, 2]), r"never fall, but times\[2\]"),
        (lambda: Failures.from_times([1, math.nan]), r"times\[1\] is nan"),
        (lambda: Failures.from_times([1, 5], end=4), "before the last failure"),
        (lambda: Failures.from_gaps(["soon"]), "plain numbers"),
        (lambda: Failures.from_counts([1, -1]), r"counts\[1\] is -1"),
        (lambda: Failures.from_counts([1.5]), "whole numbers"),
        (lambda: Failures.from_counts([1, 1], ends=[2, 2]), "longer than 0"),
        (lambda: fit(NTDS, "best"), "one of exponential"),
        (lambda: fit(NTDS, "exp", level=90), "level must be a fraction"),
    ],
)
def test_bad_arguments(build, cause):
    with pytest.raises(RelgrowthError, match=cause):
        build()


def test_hazards_of_gokhale_equations_12_and_20():
    times = np.array([10.0, 100.0])
    exponential, delayed = fit(NTDS, "exponential"), fit(NTDS, "s-shaped")
    assert exponential.hazard(times) == pytest.approx([0.00579016] * 2)
    g = 0.0185792074
    assert delayed.hazard(times) == pytest.approx(g * g * times / (1 + g * times))


def test_defective_coverage_and_imperfect_detection_hide_faults():
    actual = fit(NTDS, "exponential", detection=0.8, ceiling=0.5)
    assert (actual.total, actual.faults) == pytest.approx((33.9935, 33.9935 / 0.4))
    assert actual.coverage(1e6) == pytest.approx(0.5)
    assert actual.hazard(0) == pytest.approx(0.5 * 0.00579016)


def test_measured_coverage_scales_the_count_by_what_is_left():
    model = measured_coverage([1, 2, 3, 4], [0.3, 0.5, 0.5, 0.6], ceiling=0.9)
    actual = fit_growth(Failures.from_counts([6, 3, 1, 2]), model, detection=0.5)
    assert (actual.residual.estimate, actual.total, actual.faults) == pytest.approx(
        (6, 18, 40), 1e-5
    )
    with pytest.raises(RelgrowthError, match="later times"):
        actual.reliability(1)


def test_a_users_function_fits_like_the_built_in_one():
    model = growth_model(
        "mine", lambda t, c, life: 1 - np.exp(-((t / life) ** c)), {"c": "shape", "life": "time"}
    )
    actual = fit_growth(NTDS, model)
    assert actual.loglik == pytest.approx(-81.4089060171, abs=1e-5)
    life = 0.00107244762442 ** (-1 / 1.43079769487)
    assert actual.parameters == pytest.approx({"a": 27.52522, "c": 1.430798, "life": life}, 1e-5)
    assert fit_growth(Failures.from_counts([5] * 12), model).status == "no-growth"


def test_a_users_function_that_takes_no_arrays_is_named():
    model = growth_model("mine", lambda t, b: 1 - math.exp(-b * t), {"b": "rate"})
    with pytest.raises(RelgrowthError, match="'mine' failed on arrays"):
        fit_growth(NTDS, model)


@needs_data
def test_every_reference_optimum():
    for row in reference("mle_reference.csv"):
        actual = fit(public(row["dataset"]), row["model"])
        assert actual.loglik == pytest.approx(float(row["loglik"]), abs=1e-6), row
        assert actual.status == ("ok" if row["mle_exists"] == "True" else "no-growth"), row


@needs_data
def test_never_below_rsrat():
    for row in reference("rsrat_reference.csv"):
        assert fit(public(row["dataset"]), row["model"]).loglik > float(row["loglik"]) - 0.01, row


@needs_data
def test_good_models_disagree_on_sys1():
    failures = public("sys1")
    comparison = Comparison.of(failures, (fit_growth(failures, model) for model in STANDARD))
    least, most = comparison.residual_range
    assert comparison.disagree
    assert least == pytest.approx(18.5, abs=0.2)
    assert most >= 2166  # Rsrat's figure, short of the optimum
    assert comparison["frechet"].residual.high == math.inf


def test_duane_by_crows_closed_form():
    b = 26 / np.log(250 / NTDS.ends).sum()
    assert fit(NTDS, "crow-amsaa").parameters == pytest.approx({"a": 26 / 250**b, "b": b})


def test_bic_and_the_held_out_squares_by_hand():
    actual, earlier = fit(NTDS, "exponential"), fit(NTDS.first(23), "exponential")
    assert actual.bic == pytest.approx(2 * math.log(26) + 2 * 82.690150402)
    squares = (earlier.mean([247, 249, 250]) - [24, 25, 26]) ** 2
    assert actual.holdout_squares() == pytest.approx(squares.sum())


@pytest.mark.parametrize("scale", [1e-3, 1, 86_400])
@pytest.mark.parametrize(
    ("curve", "kinds", "options"),
    [
        (FORMULAS["weibull"], {"b": "rate", "c": "shape"}, {}),
        (FORMULAS["duane"], {"b": "shape"}, {"finite": False}),
        (lambda t: t**0.8, {}, {"finite": False}),
        (lambda t, b: 0.8 * t / (b + t), {"b": "time"}, {"ceiling": 0.8}),
        (FORMULAS["exponential"], {"b": "time"}, {}),  # the wrong kind
    ],
)
def test_a_users_parameters_reproduce_the_curve(curve, kinds, options, scale):
    failures = Failures.from_times(NTDS.ends * scale)
    actual = fit_growth(failures, growth_model("mine", curve, kinds, **options))
    a, *shape = actual.parameters.values()
    assert a * curve(failures.ends, *shape) == pytest.approx(actual.mean(failures.ends), rel=1e-5)


def test_a_users_model_with_a_unit_built_in_is_refused():
    model = growth_model("mine", lambda t, c: (1 - np.exp(-t)) ** c, {"c": "shape"})
    with pytest.raises(RelgrowthError, match="another unit of time"):
        fit_growth(NTDS, model)


@pytest.mark.parametrize("name", ["weibull", "gamma", "truncated-normal", "log-logistic"])
@pytest.mark.parametrize("layout", ["times", "even", "uneven"])
def test_condensing_a_long_record_changes_nothing(name, layout):
    random = np.random.default_rng(3)
    times = np.sort(random.weibull(0.9, 3000))[:2400]
    ends = np.cumsum(random.uniform(0.2, 2, 600) if layout == "uneven" else np.ones(600))
    counts = np.histogram(times, np.append(0, ends) * times[-1] / ends[-1])[0]
    failures = (
        Failures.from_times(times) if layout == "times" else Failures.from_counts(counts, ends=ends)
    )
    quick = fit(failures, name)
    whole = fit_growth(failures, replace(find_model(name), smooth=False))
    assert quick.loglik == pytest.approx(whole.loglik, abs=1e-4)
    assert quick.residual == pytest.approx(whole.residual, rel=2e-3)


def test_a_total_below_the_failures_found_is_warned_of():
    failures = Failures.from_counts([40, 9, 2, 0, 0, 0, 0, 0, 0, 4])
    actual = fit(failures, "exponential", method="least-squares")
    assert actual.total < 55
    assert [notice.code for notice in actual.notices] == ["total-below-found"]
    assert fit(failures, "exponential").notices == ()


def test_a_part_of_a_record():
    assert NTDS.between(149, 249).ends.tolist() == [7, 98, 100]
    counts = Failures.from_counts([5, 4, 0, 3, 2], ends=[10, 20, 30, 40, 50])
    part = counts.between(5, 45)  # The intervals that are cut through go.
    assert (part.ends.tolist(), part.inside.tolist()) == ([10, 20, 30], [4, 0, 3])
    with pytest.raises(RelgrowthError, match="widen"):
        counts.between(11, 19)
