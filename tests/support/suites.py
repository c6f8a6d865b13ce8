"""Simulated suites whose defects follow a known LE curve."""

from typing import NamedTuple

import numpy as np

from pytest_relgrowth.models.residual import fit_suite


class Suite(NamedTuple):
    coverage: float
    revealing: list[int]  # for each defect found, how many tests reveal it
    left: int  # the defects that more tests would reveal

    def residual(self):
        """The estimate with no prior."""
        return fit_suite(1, 1 - self.coverage, None, 0, self.revealing).revealed(1, 0.9)


def simulate(random, defects, scatter):
    """Simulate a suite whose coverage is logarithmic in its tests, as the papers find it.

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
    return Suite(reached, revealing[revealing > 0].tolist(), int(left.sum()))
