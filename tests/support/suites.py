"""Simulated suites whose defects follow a known LE curve."""

import numpy as np

from pytest_relgrowth.models import curve
from pytest_relgrowth.models.residual import fit_suite


def fit(coverage, tests, revealing, *, failures=0, prior=None):
    """`revealing` says how many of the tests reveal each defect."""
    found = curve.chance_found(sorted(revealing), tests, curve.steps(tests))
    return fit_suite(coverage, found, failures, prior)


def coverage_curve(tests, reached, rate=5.0):
    """Coverage that is logarithmic in the tests, as the papers find it."""
    return reached * np.log1p(rate * curve.steps(tests)) / np.log1p(rate * tests)


def simulate(random, defects, scatter):
    """Return a model fitted to a simulated suite, and the defects that more tests would reveal.

    Defects too are logarithmic in the tests, which makes their curve against coverage LE. Such a
    curve comes from chances p, for a test to reveal a defect, with a density of exp(-p / b) / p.
    """
    tests, rate, reached = 400, 5.0, random.uniform(0.65, 0.9)
    b = np.exp(random.uniform(np.log(0.01), np.log(0.5)))
    needed = np.expm1(np.log1p(rate * tests) / reached) / rate  # the tests that would reach 100%
    scale = defects / np.log1p(b * tests)
    chances = np.geomspace(1e-9, 1, 400)
    means = scale * np.exp(-chances / b) * np.log(chances[1] / chances[0])
    rates = means if scatter == 1 else random.gamma(means / (scatter - 1), scatter - 1)
    chance = np.repeat(chances, random.poisson(rates))
    revealing = random.binomial(tests, chance)
    left = (revealing == 0) & (random.binomial(int(needed) - tests, chance) > 0)
    model = fit(coverage_curve(tests, reached, rate), tests, revealing[revealing > 0])
    return model, int(left.sum())
