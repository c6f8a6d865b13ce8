import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from support.suites import coverage_curve, fit, simulate

TESTS = 200
COVERAGE = coverage_curve(TESTS, 0.75)
SEEDED = settings(derandomize=True, deadline=None, database=None, max_examples=150)
REVEALING = st.one_of(st.integers(1, 4), st.integers(1, TESTS))


def residual(revealing, coverage=COVERAGE, **options):
    return fit(coverage, TESTS, revealing, **options).fit(0.9).residual


def test_with_no_evidence_the_prior_is_shared_out_over_coverage():
    # A line from a knee at 45% of the coverage leaves 0.25 / (1 - 0.45 x 0.75) of the 40.
    assert residual([], prior=40).estimate == pytest.approx(40 * 0.25 / 0.6625, rel=0.1)
    assert residual([], coverage_curve(TESTS, 0.001), prior=40).estimate == pytest.approx(
        40, rel=0.01
    )
    assert residual([], coverage_curve(TESTS, 1), prior=40)[:3] == (0, 0, 0)


@pytest.mark.parametrize("defects", [0, 1, 5, 500])
def test_it_is_stable_with_any_number_of_defects(defects):
    revealing = np.resize([1, 2, 30, 1, 7], defects)
    found = residual(revealing, prior=10)
    nudged = residual(revealing, coverage_curve(TESTS, 0.751, rate=5.05), prior=10)
    assert 0 <= found.low < found.estimate < found.high < 10 * (defects + 10)
    assert nudged.estimate == pytest.approx(found.estimate, rel=0.02)


def test_failures_add_to_the_prior_and_past_fixes_take_its_place():
    alone = residual([3] * 60).estimate
    assert residual([3] * 60, prior=10).estimate == pytest.approx(alone, rel=0.02)
    assert residual([3] * 60, prior=10, failures=60).estimate > 1.05 * alone


def test_even_the_easiest_failure_adds_to_a_large_prior():
    assert residual([TESTS], failures=1, prior=300).estimate > residual([], prior=300).estimate


@SEEDED
@given(
    known=st.lists(REVEALING, max_size=40),
    new=REVEALING,
    failures=st.integers(0, 40),
    is_failure=st.booleans(),
    prior=st.sampled_from([None, 0.2, 5, 300]),
    reached=st.floats(0.05, 0.99),
)
def test_a_new_defect_never_lowers_the_residual(known, new, failures, is_failure, prior, reached):
    coverage, failures = coverage_curve(TESTS, reached), min(failures, len(known))
    before = residual(known, coverage, failures=failures, prior=prior)
    after = residual([*known, new], coverage, failures=failures + is_failure, prior=prior)
    assert after.estimate >= before.estimate * (1 - 1e-12)


@SEEDED
@given(st.lists(REVEALING, max_size=40), st.sampled_from([None, 5]), st.floats(0.05, 0.98))
def test_more_coverage_on_the_same_evidence_lowers_the_residual(known, prior, reached):
    model = fit(coverage_curve(TESTS, reached), TESTS, known, prior=prior)
    assert (
        model.residual_at(reached + 0.01, 0.9).estimate < model.residual_at(reached, 0.9).estimate
    )


@pytest.mark.parametrize("scatter", [1, 3])
@pytest.mark.parametrize("defects", [3, 25, 500])
def test_the_90_percent_interval_holds_at_least_88_percent(defects, scatter):
    random = np.random.default_rng(defects + scatter)
    trials = [simulate(random, defects, scatter) for _ in range(80)]
    estimates = [(model.fit(0.9).residual, left) for model, left in trials]
    assert np.mean([each.low <= left <= each.high for each, left in estimates]) >= 0.88
    bias = sum(each.estimate for each, _ in estimates) / sum(left for _, left in estimates)
    assert 0.7 < bias < 1.5
