"""The growth models that ship, each defined by its coverage function c(t).

To add one, put it in `_STANDARD`, or in `BUILT_IN` if it is to be fitted only when named. The
simplest way to make one is `growth_model("name", lambda t, b: 1 - np.exp(-b * t), {"b": "rate"})`.

Those here give log c(t) and the log of its slope instead, over coordinates chosen so that each
one's limits (a steady rate, a power law, the exponential model) lie along an axis or a straight
line, where the search can follow them.
"""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import special

from pytest_relgrowth.models.checks import choice
from pytest_relgrowth.models.intervals import Floats
from pytest_relgrowth.reliability.growth_models.gap_models import GAP_MODELS, GapModel
from pytest_relgrowth.reliability.growth_models.model import GrowthModel, log1mexp
from pytest_relgrowth.reliability.search import SearchRange

_Curve = Callable[[Floats], Floats]
_Line = Callable[..., Floats]  # two coordinates to the intercept of z; the second is its log slope

_RATE = SearchRange(-22, 25, -2, 4)
_SHAPE = SearchRange(-5, 7, -1.2, 1.8)
_SLOPE = SearchRange(-12, 14, -1, 4)
_INTERCEPT = SearchRange(-4.2, 7, -2, 2.5)  # through sinh, like the next three
_EARLY_INTERCEPT = SearchRange(-6.5, 4, -3, 1.5)
_LOG_HAZARD = SearchRange(-6.5, 3.5, -2, 2)
_DECAY = SearchRange(-16, 16, -5, 4)
# Flatter than this, the normal's tails lose their digits.
_NORMAL_SLOPE = SearchRange(-6, 10, -1.5, 3)


class _Law(NamedTuple):
    """A standard distribution."""

    log_cdf: _Curve
    log_sf: _Curve
    log_pdf: _Curve


_NORMAL = _Law(
    special.log_ndtr, lambda z: special.log_ndtr(-z), lambda z: -(z * z + np.log(2 * np.pi)) / 2
)
_LOGISTIC = _Law(
    special.log_expit,
    lambda z: special.log_expit(-z),
    lambda z: -np.abs(z) - 2 * np.log1p(np.exp(-np.abs(z))),
)
_GUMBEL_MIN = _Law(lambda z: log1mexp(np.exp(z)), lambda z: -np.exp(z), lambda z: z - np.exp(z))
_GUMBEL_MAX = _Law(lambda z: -np.exp(-z), lambda z: log1mexp(np.exp(-z)), lambda z: -z - np.exp(-z))


def _in_log_time(
    name: str,
    law: _Law,
    intercept: _Line,
    ranges: tuple[SearchRange, SearchRange],
    parameters: Callable[..., dict[str, float]] | None = None,
) -> GrowthModel:
    """Return the model c(t) = law((ln t - location) / scale)."""

    def z(x: Floats, u: Floats, v: Floats) -> Floats:
        return np.asarray(intercept(u, v) + np.exp(v) * np.log(x))

    def location_and_scale(unit: float, u: float, v: float) -> dict[str, float]:
        return {"location": np.log(unit) - intercept(u, v) * np.exp(-v), "scale": np.exp(-v)}

    return GrowthModel(
        name,
        lambda x, u, v: law.log_cdf(z(x, u, v)),
        lambda x, u, v: law.log_pdf(z(x, u, v)) + v - np.log(x),
        ranges,
        parameters or location_and_scale,
    )


def _truncated(
    name: str, law: _Law, intercept: _Line, ranges: tuple[SearchRange, SearchRange]
) -> GrowthModel:
    """Return the model c(t) = law((t - location) / scale), given that t is above 0."""

    def log_coverage(x: Floats, u: Floats, v: Floats) -> Floats:
        start = intercept(u, v)
        z = start + np.exp(v) * x
        below, above = law.log_cdf(z), law.log_sf(start)
        from_left = below + log1mexp(below - law.log_cdf(start)) - above
        return np.where(z < 0, from_left, log1mexp(above - law.log_sf(z)))

    def log_rate(x: Floats, u: Floats, v: Floats) -> Floats:
        start = intercept(u, v)
        return law.log_pdf(start + np.exp(v) * x) + (v - law.log_sf(start))

    def parameters(unit: float, u: float, v: float) -> dict[str, float]:
        return {"location": -intercept(u, v) * unit * np.exp(-v), "scale": unit * np.exp(-v)}

    return GrowthModel(name, log_coverage, log_rate, ranges, parameters)


def _log_gamma_cdf(shape: Floats | float, y: Floats) -> Floats:
    below = np.asarray(special.gammainc(shape, y))
    logs, far = np.array(np.log(below)), below > 0.999
    shapes, ys = (np.broadcast_to(values, below.shape)[far] for values in (shape, y))
    logs[far] = np.log1p(-special.gammaincc(shapes, ys))
    return logs


def _log_gamma_pdf(x: Floats, u: Floats, shape: Floats | float) -> Floats:
    return np.asarray(shape * u - special.gammaln(shape) + (shape - 1) * np.log(x) - np.exp(u) * x)


def _rate(unit: float, u: float) -> dict[str, float]:
    return {"b": np.exp(u) / unit}


def _sinh(u: Floats, _: Floats) -> Floats:
    return np.sinh(u)


def _sinh_over_slope(u: Floats, v: Floats) -> Floats:
    return np.asarray(np.sinh(u) * np.exp(-v))


_STANDARD = (
    GrowthModel(
        "exponential",
        lambda x, u: log1mexp(np.exp(u) * x),
        lambda x, u: u - np.exp(u) * x,
        (_RATE,),
        _rate,
    ),
    GrowthModel(
        "logarithmic",
        lambda x, u: np.log(np.log1p(np.exp(u) * x)),
        lambda x, u: u - np.log1p(np.exp(u) * x),
        (SearchRange(-22, 60, -2, 8),),
        _rate,
        finite=False,
    ),
    _in_log_time(
        "weibull",
        _GUMBEL_MIN,
        _sinh,
        (_INTERCEPT, _SHAPE),
        lambda unit, u, v: {"b": np.exp(np.sinh(u) - np.exp(v) * np.log(unit)), "c": np.exp(v)},
    ),
    GrowthModel(
        "s-shaped",
        lambda x, u: _log_gamma_cdf(2.0, np.exp(u) * x),
        lambda x, u: _log_gamma_pdf(x, u, 2.0),
        (_RATE,),
        _rate,
    ),
    GrowthModel(
        "gamma",
        lambda x, u, v: _log_gamma_cdf(np.exp(v), np.exp(u) * x),
        lambda x, u, v: _log_gamma_pdf(x, u, np.exp(v)),
        (_RATE, _SHAPE),
        lambda unit, u, v: {"shape": np.exp(v), "rate": np.exp(u) / unit},
    ),
    GrowthModel(
        "pareto",
        lambda x, u, v: log1mexp(np.exp(u - v) * np.log1p(np.exp(v) * x)),
        lambda x, u, v: u - (np.exp(u - v) + 1) * np.log1p(np.exp(v) * x),
        (_RATE, SearchRange(-18, 25, -2, 7)),
        lambda unit, u, v: {"shape": np.exp(u - v), "scale": unit * np.exp(-v)},
    ),
    _truncated("truncated-normal", _NORMAL, _sinh_over_slope, (_DECAY, _NORMAL_SLOPE)),
    _in_log_time(
        "log-normal", _NORMAL, _sinh_over_slope, (SearchRange(-8, 12, -2, 3), _NORMAL_SLOPE)
    ),
    _truncated("truncated-logistic", _LOGISTIC, _sinh, (_EARLY_INTERCEPT, _SLOPE)),
    _in_log_time("log-logistic", _LOGISTIC, _sinh, (_INTERCEPT, _SHAPE)),
    _truncated("truncated-gumbel-max", _GUMBEL_MAX, _sinh, (_EARLY_INTERCEPT, _SLOPE)),
    _in_log_time(
        "frechet",
        _GUMBEL_MAX,
        lambda u, v: v - u,
        (SearchRange(-200, 8, -5, 1), SearchRange(-12, 6, -3, 1.5)),
    ),
    _truncated(
        "truncated-gumbel-min", _GUMBEL_MIN, lambda u, v: np.sinh(u) - v, (_LOG_HAZARD, _SLOPE)
    ),
)
STANDARD = tuple(replace(model, smooth=True) for model in _STANDARD)

# The power law: m(t) = a t^b.
DUANE = GrowthModel(
    "duane",
    lambda x, u: np.exp(u) * np.log(x),
    lambda x, u: u + np.expm1(u) * np.log(x),
    (_SHAPE,),
    lambda _, u: {"b": np.exp(u)},
    finite=False,
    smooth=True,
    restate=lambda unit, scale, u: {"a": scale / unit ** np.exp(u), "b": np.exp(u)},
)

# Vulnerabilities: y = B / (B C exp(-A B t) + 1). It starts above 0, and a fit counts that start
# with the first interval.
ALHAZMI_MALAIYA = GrowthModel(
    "alhazmi-malaiya",
    lambda x, u, v: _LOGISTIC.log_cdf(np.sinh(u) + np.exp(v) * x),
    lambda x, u, v: _LOGISTIC.log_pdf(np.sinh(u) + np.exp(v) * x) + v,
    (_EARLY_INTERCEPT, _SLOPE),
    lambda *_: {},
    smooth=True,
    restate=lambda unit, scale, u, v: {
        "A": np.exp(v) / unit / scale,
        "B": scale,
        "C": np.exp(-np.sinh(u)) / scale,
    },
)

# The authors' names, and Rsrat's.
ALIASES = {
    "goel-okumoto": "exponential",
    "musa-okumoto": "logarithmic",
    "delayed-s-shaped": "s-shaped",
    "inflection-s-shaped": "truncated-logistic",
    "aml": "alhazmi-malaiya",
    "crow-amsaa": "duane",
    "power-law": "duane",
    "jm": "jelinski-moranda",
    "moranda-geometric": "geometric",
    "lv": "littlewood-verrall",
    "exp": "exponential",
    "tnorm": "truncated-normal",
    "lnorm": "log-normal",
    "tlogis": "truncated-logistic",
    "llogis": "log-logistic",
    "txvmax": "truncated-gumbel-max",
    "lxvmax": "frechet",
    "txvmin": "truncated-gumbel-min",
    "lxvmin": "weibull",
}
BUILT_IN = (*STANDARD, DUANE, ALHAZMI_MALAIYA)


def model_name(text: str) -> str:
    """Return the name that a spelling or an alias stands for."""
    key = str(text).strip().lower().replace("_", "-")
    return ALIASES.get(key, key)


def find_model(name: str, added: Iterable[GrowthModel] = ()) -> GrowthModel | GapModel:
    """Return the model with that name or alias, among those that ship and those `added`."""
    models: list[GrowthModel | GapModel] = [*BUILT_IN, *GAP_MODELS, *added]
    known = {model.name: model for model in models}
    return known.get(name) or choice("the model", model_name(name), known)
