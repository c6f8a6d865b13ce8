import numpy as np
import pytest

from pytest_relgrowth.errors import RelgrowthError
from pytest_relgrowth.reliability.coverage_models.coverage_growth import fit_coverage_growth
from pytest_relgrowth.reliability.coverage_models.fit import fit_coverage

from support.reliability import DS3, DS3_FAULTS, DS3_TESTS


@pytest.mark.parametrize(
    ("measure", "papers", "best"),
    [
        ("block", 0.0228, 0.0216),
        ("branch", 0.0225, 0.0109),
        ("c-use", 0.0374, 0.0229),
        ("p-use", 0.0215, 0.0138),
    ],
)
def test_le_least_squares_on_ds3(measure, papers, best):
    fit = fit_coverage(DS3[measure], DS3_FAULTS / 10, method="least-squares")
    assert fit.sum_of_squares <= papers
    assert fit.sum_of_squares == pytest.approx(best, abs=5e-5)
    a1, a2, a3 = (fit.parameters[name] for name in ("a1", "a2", "a3"))
    assert fit.total == pytest.approx(a3 * np.log(1 + a1 * (np.exp(a2) - 1)))


@pytest.mark.parametrize(
    ("measure", "total", "knee"),
    [
        ("block", 9.52, 0.488),
        ("branch", 10.21, 0.428),
        ("c-use", 10.78, 0.649),
        ("p-use", 12.46, 0.285),
    ],
)
def test_the_straight_line_on_ds3(measure, total, knee):
    fit = fit_coverage(DS3[measure], DS3_FAULTS, "linear")
    assert fit.total == pytest.approx(total, abs=0.005)
    assert fit.parameters["knee"] == pytest.approx(knee, abs=0.0005)


def test_the_line_ignores_points_before_its_knee():
    coverage = np.linspace(0.1, 0.8, 8)
    fit = fit_coverage(coverage, [0, 0, 0, 0, 10, 20, 30, 40], "linear")
    assert fit.parameters == pytest.approx({"slope": 100, "knee": 0.4})
    assert fit.residual.low < fit.residual.estimate == pytest.approx(20)


@pytest.mark.parametrize(
    ("coverage", "b0", "b1"),
    [
        (DS3["block"], 0.0705, 2795),
        (DS3["branch"], 0.0752, 746),
        (DS3["c-use"], 0.0418, 1.67e7),
        (DS3["p-use"], 0.0783, 88.7),
        (DS3_FAULTS / 10, 0.1392, 2.026),
    ],
)
def test_coverage_against_tests_on_ds3(coverage, b0, b1):
    fit = fit_coverage_growth(DS3_TESTS, coverage)
    assert fit.b0 == pytest.approx(b0, abs=5e-5)
    assert fit.b1 == pytest.approx(b1, rel=3e-3)


def test_tests_still_needed_follow_a_planted_curve():
    tests = np.arange(1, 101)
    fit = fit_coverage_growth(tests, 0.1 * np.log1p(5 * tests))
    needed = (np.exp(8) - 1) / 5 - 100
    assert [fit.tests_for(0.8), fit.tests_for(0.8, recent=True)] == pytest.approx(
        [needed] * 2, 1e-5
    )
    assert fit.tests_for(0.5) == 0


def test_defects_while_coverage_stands_still_keep_a_likelihood():
    fit = fit_coverage([0.2, 0.5, 0.5, 0.7, 0.7], [1, 4, 6, 9, 10])
    assert fit.aic == pytest.approx(6 - 2 * fit.loglik)
    assert fit.total == pytest.approx(10 + fit.residual.estimate)


def test_least_squares_needs_data():
    assert fit_coverage([0.2, 0.5], [0, 0], "linear").status == "too-few-data"
    with pytest.raises(RelgrowthError, match=r"coverage\[0\] is 50"):
        fit_coverage([50, 80], [1, 2])


@pytest.mark.parametrize(
    ("model", "method"), [("le", "likelihood"), ("le", "least-squares"), ("linear", "likelihood")]
)
def test_unreachable_code_and_a_known_knee(model, method):
    coverage = np.linspace(0.1, 0.8, 15)
    defects = np.round(1000 * np.maximum(coverage - 0.4, 0))
    options = {"model": model, "method": method}
    capped = fit_coverage(coverage, defects, **options, ceiling=0.95, detection=0.5)
    assert (capped.total, capped.residual.estimate) == pytest.approx((550, 150), rel=0.08)
    assert capped.faults == 2 * capped.total
    assert fit_coverage(coverage, defects, **options, ceiling=0.8).residual[:3] == (0, 0, 0)
    held = fit_coverage(coverage[[0, 12, 13, 14]], defects[[0, 12, 13, 14]], **options, knee=0.4)
    assert (held.parameters["knee"], held.total) == pytest.approx((0.4, 600), rel=0.02)
    with pytest.raises(RelgrowthError, match="ceiling of that or more"):
        fit_coverage(coverage, defects, **options, ceiling=0.7)
