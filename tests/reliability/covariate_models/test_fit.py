"""Covariate models, against C-SFRAT's workbook and a likelihood written out in full."""

import numpy as np
import pytest
from scipy import optimize, stats

import pytest_relgrowth as relgrowth
from pytest_relgrowth import RelgrowthError

from support.reliability import DATA, needs_data

NUMBERS = np.arange(1, 25)
EFFORT = dict(zip("EF", np.random.default_rng(2).uniform(0, [[4], [20]], (2, 24)), strict=True))
# Each hazard as C-SFRAT's source has it, and some parameters for it.
HAZARDS = {
    "geometric-hazard": (lambda i, b: b + 0 * i, {"b": 0.03}),
    "negative-binomial-hazard": (lambda i, b: i * b**2 / (1 + b * (i - 1)), {"b": 0.08}),
    "weibull-2-hazard": (lambda i, b: 1 - b ** (i**2 - (i - 1) ** 2), {"b": 0.998}),
    "weibull-3-hazard": (lambda i, c, b: 1 - np.exp(-c * i**b), {"c": 0.01, "b": 0.5}),
    "s-hazard": (lambda i, p, q: p * (1 - q**i), {"p": 0.06, "q": 0.7}),
    "logistic-hazard": (
        lambda i, c, d: (1 - np.exp(-1 / d)) / (1 + np.exp((c - i) / d)),
        {"c": 15, "d": 8},
    ),
    "ifr-hazard": (lambda i, c: 1 - c / i, {"c": 0.9}),
    "generalized-ifr-hazard": (
        lambda i, c, alpha: 1 - c / ((i - 1) * alpha + 1),
        {"c": 0.98, "alpha": 0.003},
    ),
}


def chances(hazard, betas, effort=EFFORT):
    """The chance that a fault is found in each interval."""
    escapes = (1 - hazard) ** np.exp(np.dot(betas, list(effort.values())))
    return -np.diff(np.cumprod(escapes), prepend=1)


COUNTS = np.random.default_rng(4).poisson(150 * chances(0.03, [0.2, 0.03]))


@needs_data
@pytest.mark.parametrize(
    ("name", "covariates", "loglik", "total"),
    [
        ("ds1", "", -41.4682, 129.3406),
        ("ds1", "F", -31.2135, 93.2314),
        ("ds1", "EFC", -28.4042, 55.1228),
        ("ds2", "", -29.378, 48.8411),
        ("ds2", "F", -23.2909, 42.6185),
        ("ds2", "EFC", -23.0067, 41.627),
    ],
)
def test_the_geometric_hazard_as_c_sfrat_has_it(name, covariates, loglik, total):
    fit = relgrowth.fit_covariates(DATA / f"peer-formats/csfrat_{name}.csv", list(covariates))
    assert fit.loglik == pytest.approx(loglik, abs=1e-4)
    assert fit.total == pytest.approx(total, rel=1e-3)


@pytest.mark.parametrize("name", HAZARDS)
def test_each_hazard_recovers_planted_parameters(name):
    hazard, planted = HAZARDS[name]
    counts = np.round(1e8 * chances(hazard(NUMBERS, **planted), [0.1, -0.02]))
    expected = {"a": 1e8, **planted, "beta_E": 0.1, "beta_F": -0.02}
    assert relgrowth.fit_covariates(counts, EFFORT, name).parameters == pytest.approx(
        expected, rel=5e-3
    )


def test_the_interval_ends_where_the_profile_likelihood_does():
    fit = relgrowth.fit_covariates(COUNTS, EFFORT)

    def best_loglik(residual):
        def loss(point):
            each = chances(np.exp(point[0]), point[1:])
            return -stats.poisson.logpmf(COUNTS, residual / (1 - each.sum()) * each).sum()

        return -optimize.minimize(loss, [-3.5, 0.2, 0.03], method="Nelder-Mead", tol=1e-8).fun

    drops = [fit.loglik - best_loglik(residual) for residual in fit.residual[:3]]
    assert drops == pytest.approx([0, *[stats.chi2.ppf(0.9, 1) / 2] * 2], abs=0.03)


def test_effort_goes_where_it_finds_most_but_never_past_what_was_seen():
    fit = relgrowth.fit_covariates(COUNTS, EFFORT)
    most = EFFORT["E"].max()
    assert fit.share_effort(2) == {"E": 2, "F": 0}
    assert fit.share_effort(10) == pytest.approx({"E": most, "F": 10 - most})
    a, b, *betas = fit.parameters.values()
    longer = {"E": [*EFFORT["E"], 2, 2], "F": [*EFFORT["F"], 0, 0]}
    expected = a * chances(b, betas, longer)[-2:].sum()
    assert fit.failures_in(2, {"E": 2, "F": 0}).estimate == pytest.approx(expected)


def test_a_running_total_stays_where_it_is_and_takes_no_budget():
    fit = relgrowth.fit_covariates(COUNTS, {"E": EFFORT["E"], "coverage": NUMBERS**0.5 / 6})
    assert fit.usual_effort == pytest.approx({"E": EFFORT["E"].mean(), "coverage": 24**0.5 / 6})
    assert fit.share_effort(2) == {"E": 2}


def test_what_the_data_cannot_tell():
    twice = {"E": EFFORT["E"], "G": 2 * EFFORT["E"] + 1}
    assert "follows from the rest" in relgrowth.fit_covariates(COUNTS, twice).reason
    assert "constant" in relgrowth.fit_covariates(COUNTS, {"E": [3] * 24}).reason
    assert relgrowth.fit_covariates([5] * 24, {}).status == "no-growth"
    assert relgrowth.fit_covariates([5, 3], {}).status == "too-few-data"
    with pytest.raises(RelgrowthError, match="must have 24 values"):
        relgrowth.fit_covariates(COUNTS, {"E": [1, 2]})
