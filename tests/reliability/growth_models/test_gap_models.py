"""The models of gaps, against published fits, SFRAT, and likelihoods written out in full."""

import numpy as np
import pytest
from scipy import optimize, stats

import pytest_relgrowth as relgrowth
from pytest_relgrowth import Failures

from support.reliability import NTDS, NTDS_GAPS, needs_data, public

GAPS, NUMBERS = np.array(NTDS_GAPS), np.arange(1, 27)
CUTOFF = stats.chi2.ppf(0.9, 1) / 2


def test_ntds_as_jelinski_and_moranda_found_it():
    fit = relgrowth.fit(NTDS, "jelinski-moranda")
    assert fit.parameters == pytest.approx({"N": 31.2, "phi": 0.00685}, rel=1e-3)
    rates = fit.parameters["phi"] * (fit.total - NUMBERS + 1)
    assert fit.loglik == pytest.approx(stats.expon.logpdf(GAPS, scale=1 / rates).sum())


@needs_data
def test_sys1_as_sfrat_has_it():
    sys1 = public("sys1").first(136)
    assert relgrowth.fit(sys1, "jm").total == pytest.approx(141.9029, rel=1e-6)
    expected = {"D": 0.0106303732, "phi": 0.9771147717}
    assert relgrowth.fit(sys1, "geometric").parameters == pytest.approx(expected, rel=1e-6)


def test_littlewood_verrall_beside_a_direct_search():
    def loss(logs):
        alpha, first, slope = np.exp(logs)
        seen = stats.lomax.logpdf(GAPS, alpha, scale=first + slope * (NUMBERS - 1)).sum()
        return -seen - stats.lomax.logsf(60, alpha, scale=first + slope * 26)

    best = optimize.minimize(loss, [1, 2, 0], method="Nelder-Mead", tol=1e-10)
    alpha, first, slope = np.exp(best.x)
    fit = relgrowth.fit(Failures.from_gaps(GAPS, quiet=60), "littlewood-verrall")
    assert fit.loglik == pytest.approx(-best.fun)
    expected = {"alpha": alpha, "beta0": first - slope, "beta1": slope}
    assert fit.parameters == pytest.approx(expected, rel=1e-4)
    later = stats.lomax(alpha, scale=first + 26 * slope)
    assert fit.reliability(10).estimate == pytest.approx(later.sf(70) / later.sf(60), rel=1e-4)


def test_intervals_span_the_plausible_parameters():
    fit = relgrowth.fit(Failures.from_gaps(GAPS, quiet=50), "jelinski-moranda")
    left, phi = np.meshgrid(np.linspace(1e-6, 20, 700), np.geomspace(0.002, 0.02, 700))
    loglik = sum(
        np.log(phi * (left + n)) - phi * (left + n) * gap
        for n, gap in zip(NUMBERS[::-1], GAPS, strict=True)
    )
    loglik -= phi * left * 50
    left, phi = (each[loglik >= loglik.max() - CUTOFF] for each in (left, phi))
    for actual, values in (
        (fit.residual, left),
        (fit.current_intensity(), left * phi),
        (fit.failures_in(40), left * -np.expm1(-40 * phi)),
        (fit.time_to_intensity(0.002), np.maximum(np.log(left * phi / 0.002) / phi, 0)),
        (fit.time_to_density(0.1, ksloc=2), np.maximum(np.log(left / 0.2) / phi, 0)),
    ):
        assert actual[1:3] == pytest.approx((values.min(), values.max()), rel=0.015, abs=1e-5)


@pytest.mark.parametrize("name", ["jelinski-moranda", "geometric", "littlewood-verrall"])
def test_they_need_exact_times_and_growth(name):
    assert "exact time" in relgrowth.fit(Failures.from_counts([9, 5, 3, 2, 1]), name).reason
    assert (
        relgrowth.fit(Failures.from_gaps(GAPS[:22][::-1] + 30 - NUMBERS[:22]), name).total is None
    )


def test_aic_compares_them_only_with_each_other():
    gaps = np.random.default_rng(1).exponential(1.06 ** np.arange(150))
    both = relgrowth.compare(Failures.from_gaps(gaps), ["geometric", "s-shaped", "exponential"])
    assert [fit.name for fit in both.fits] == ["exponential", "s-shaped", "geometric"]
    assert both["geometric"].aic < both["exponential"].aic - 4
    assert [fit.name for fit in both.close] == ["exponential", "geometric"]
    assert list(both.predict().weights) == ["exponential", "s-shaped"]
