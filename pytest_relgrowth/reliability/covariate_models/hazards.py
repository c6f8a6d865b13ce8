"""The baseline hazards of the covariate models, which are those that C-SFRAT offers.

A hazard h is the chance that a fault is found in interval i, if it has lasted until then. Each is
given as -ln(1 - h), which the covariates multiply.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import expit, log_expit

from pytest_relgrowth.models.intervals import Floats
from pytest_relgrowth.reliability.search import SearchRange

_CHANCE = SearchRange(-25, 12, -7, 2)  # in log odds
_LOG = SearchRange(-30, 12, -9, 0)


class Hazard(NamedTuple):
    """A hazard, as a function of the intervals' numbers and a coordinate for each range."""

    exposure: Callable[..., Floats]
    ranges: tuple[SearchRange, ...]
    parameters: Callable[..., dict[str, float]]


def _of_chance(hazard: Floats) -> Floats:
    return -np.log1p(-hazard)


HAZARDS = {
    # h = b
    "geometric-hazard": Hazard(
        lambda i, u: -log_expit(-u) + 0 * i, (_CHANCE,), lambda u: {"b": expit(u)}
    ),
    # h = i b^2 / (1 + b (i - 1))
    "negative-binomial-hazard": Hazard(
        lambda i, u: _of_chance(i * expit(u) ** 2 / (1 + expit(u) * (i - 1))),
        (_CHANCE,),
        lambda u: {"b": expit(u)},
    ),
    # h = 1 - b^(2 i - 1)
    "weibull-2-hazard": Hazard(
        lambda i, u: np.exp(u) * (2 * i - 1), (_LOG,), lambda u: {"b": np.exp(-np.exp(u))}
    ),
    # h = 1 - exp(-c i^b)
    "weibull-3-hazard": Hazard(
        lambda i, u, v: np.exp(u) * i**v,
        (_LOG, SearchRange(-10, 10, -1, 2)),
        lambda u, v: {"c": np.exp(u), "b": v},
    ),
    # h = p (1 - q^i)
    "s-hazard": Hazard(
        lambda i, u, v: _of_chance(-expit(u) * np.expm1(i * log_expit(-v))),
        (_CHANCE, _CHANCE),
        lambda u, v: {"p": expit(u), "q": expit(-v)},
    ),
    # h = (1 - exp(-1 / d)) / (1 + exp((c - i) / d))
    "logistic-hazard": Hazard(
        lambda i, u, v: _of_chance(-np.expm1(-np.exp(v)) * expit(u + i * np.exp(v))),
        (SearchRange(-60, 20, -6, 3), SearchRange(-25, 3, -6, 0)),
        lambda u, v: {"c": -u * np.exp(-v), "d": np.exp(-v)},
    ),
    # h = 1 - c / i
    "ifr-hazard": Hazard(
        lambda i, u: np.log(i) - log_expit(-u), (_CHANCE,), lambda u: {"c": expit(-u)}
    ),
    # h = 1 - c / (1 + alpha (i - 1))
    "generalized-ifr-hazard": Hazard(
        lambda i, u, v: np.log1p(np.exp(v) * (i - 1)) - log_expit(-u),
        (_CHANCE, _LOG),
        lambda u, v: {"c": expit(-u), "alpha": np.exp(v)},
    ),
}
