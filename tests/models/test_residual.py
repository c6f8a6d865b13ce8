import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import nbinom

from pytest_relgrowth.models.residual import ItemCount, fit_suite, slope_for_total, weigh

from support.suites import simulate

SEEDED = settings(derandomize=True, deadline=None, database=None, max_examples=300)
SIZE = 1000
FAILURES = st.lists(st.one_of(st.integers(1, 4), st.integers(1, 500)), max_size=30)
PAST = st.integers(0, 2000)
# Each kind of prior, as the slope that it gives at a coverage.
PRIORS = st.sampled_from(
    [
        lambda coverage: None,
        lambda coverage: 71,
        lambda coverage: slope_for_total(0.2, coverage),
        lambda coverage: slope_for_total(300, coverage),
    ]
)


def residual(untested, prior, past=0, failures=()):
    model = fit_suite(SIZE, untested, prior(1 - untested / SIZE), past, failures)
    return model.rate * model.untested


def test_blocks_and_top_level_code_weigh_a_quarter():
    counts = {"branch": ItemCount(10, 4), "block": ItemCount(8, 16), "p-use": ItemCount(99, 99)}
    assert weigh("branch", counts) == 10 + 1 + 2 + 1
    assert weigh("block", counts) == 8 + 4


def test_with_no_evidence_the_interval_is_a_negative_binomials():
    estimate, low, high, _ = fit_suite(SIZE, 500, 72, 0, []).revealed(1, 0.9)
    assert (estimate, low, high) == (36, *nbinom(4, 4 / 40).ppf([0.05, 0.95]))


def test_a_total_is_shared_out_from_a_knee_at_half_the_coverage():
    # The line runs from 40% to 100%, and a third of it lies past 80%.
    assert residual(200, lambda coverage: slope_for_total(30, coverage)) == pytest.approx(10)


@pytest.mark.parametrize("coverage", [0, 0.02, 0.8, 0.999])
def test_the_reported_curve_rises_by_the_residual(coverage):
    curve = fit_suite(SIZE, 200, 50, 0, []).curve(coverage)
    ends = curve.a3 * np.log(1 + curve.a1 * (np.exp(curve.a2 * np.array([coverage, 1])) - 1))
    assert ends[1] - ends[0] == pytest.approx(10)


@SEEDED
@given(st.integers(1, SIZE), PRIORS, PAST, FAILURES, st.integers(1, 500))
def test_a_new_defect_raises_the_residual(untested, prior, past, failures, new):
    before = residual(untested, prior, past, failures)
    assert residual(untested, prior, past + 1, failures) > before
    assert residual(untested, prior, past, [*failures, new]) > before
    # A past defect whose test fails again becomes a failure.
    assert residual(untested, prior, max(past - 1, 0), [*failures, new]) > before


@SEEDED
@given(st.integers(1, SIZE), PRIORS, PAST, FAILURES)
def test_the_least_new_coverage_lowers_the_residual(untested, prior, past, failures):
    before = residual(untested, prior, past, failures)
    assert residual(untested - 1 / 16, prior, past, failures) < before
    # The new test may also be one more that reveals each defect.
    assert residual(untested - 1 / 16, prior, past, [each + 1 for each in failures]) < before


def test_no_history_however_long_adds_more_than_a_quarter():
    assert residual(100, lambda _: 70, past=10**6) == pytest.approx(7 * 1.25, rel=1e-4)


@pytest.mark.parametrize("scatter", [1, 3])
@pytest.mark.parametrize("defects", [3, 25, 500])
def test_the_90_percent_interval_holds_at_least_88_percent(defects, scatter):
    random = np.random.default_rng(defects + scatter)
    suites = [simulate(random, defects, scatter) for _ in range(200)]
    estimates = [(suite.residual(), suite.left) for suite in suites]
    assert np.mean([each.low <= left <= each.high for each, left in estimates]) >= 0.88
    bias = sum(each.estimate for each, _ in estimates) / sum(left for _, left in estimates)
    assert 0.75 < bias < 1.33
