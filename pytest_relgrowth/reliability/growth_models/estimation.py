"""Fitting one growth model to a record of failures."""

import functools
import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from pytest_relgrowth.errors import RelgrowthError
from pytest_relgrowth.models.checks import choice, positive, share
from pytest_relgrowth.notices import Notice
from pytest_relgrowth.reliability.fits import METHODS, Method, total_notices
from pytest_relgrowth.reliability.growth_models.constraints import VaryingDetection, holding
from pytest_relgrowth.reliability.growth_models.failures import Failures
from pytest_relgrowth.reliability.growth_models.fit import GrowthFit, Model
from pytest_relgrowth.reliability.growth_models.gap_models import GapModel
from pytest_relgrowth.reliability.growth_models.gap_solution import GapSolution
from pytest_relgrowth.reliability.growth_models.likelihood import UNBOUNDED, Likelihood
from pytest_relgrowth.reliability.growth_models.model import GrowthModel
from pytest_relgrowth.reliability.growth_models.solution import CurveSolution

Detection = float | Mapping[float, float]  # one share, or the share from each time on

_ENDLESS = f"the fit keeps improving as the total passes {UNBOUNDED:,.0f} times the failures"
_STEADY = "a steady rate fits at least as well"


def fit_growth(
    failures: Failures,
    model: Model,
    *,
    method: Method = "likelihood",
    level: float = 0.9,
    detection: Detection = 1.0,
    ceiling: float | None = None,
    fixed: Mapping[str, float] | None = None,
    acceleration: float = 1.0,
) -> GrowthFit:
    """Fit one model. `fitting.fit` describes the options."""
    choice("method", method, METHODS)
    if ceiling is not None and model.ceiling not in (1.0, ceiling):
        raise RelgrowthError(f"{model.name} has its own ceiling, {model.ceiling:g}; give no other")
    is_varying, held = isinstance(detection, Mapping), dict(fixed or {})
    size = len(model.ranges) + 1 - len(held)
    blank = GrowthFit(
        model,
        failures,
        model.name,
        "too-few-data",
        method=method,
        level=share("level", level, strictly=True),
        detection=1.0 if is_varying else positive("detection", share("detection", detection)),
        ceiling=positive(
            "ceiling", share("ceiling", model.ceiling if ceiling is None else ceiling)
        ),
        acceleration=positive("acceleration", acceleration),
        _fitted=size,
        _refit=functools.partial(
            fit_growth, model=model, method=method, detection=detection, fixed=fixed
        ),
    )
    if isinstance(model, GapModel) and (held or is_varying or method != "likelihood"):
        raise RelgrowthError(
            f"{model.name} is fitted by likelihood alone, with no parameter held and one detection"
        )
    if is_varying and "a" in held:
        raise RelgrowthError("a cannot be held while detection varies; give one of the two")
    distinct = len(np.unique(failures.ends[failures.inside + failures.at_end > 0]))
    if failures.count <= size or distinct < size or not failures.end:
        return replace(
            blank, reason=f"it needs {size + 1} failures or more, at {size} different times"
        )
    with np.errstate(all="ignore"):
        if isinstance(model, GapModel):
            return _fit_gaps(blank, model)
        return _fit_curve(blank, model, held, detection if isinstance(detection, Mapping) else None)


def _fit_curve(
    blank: GrowthFit,
    model: GrowthModel,
    fixed: Mapping[str, float],
    detection: Mapping[float, float] | None,
) -> GrowthFit:
    failures, unit = blank.failures, model.unit or blank.failures.end
    if fixed:
        model = holding(model, unit, fixed)
    varying = None if detection is None else VaryingDetection(model, unit, detection)
    likelihood = Likelihood(varying.model if varying else model, failures)
    optimum = likelihood.most_likely if blank.method == "likelihood" else likelihood.least_squares()
    loglik = likelihood.loglik(optimum)
    if not math.isfinite(loglik):
        reason = "it cannot explain a failure at time 0" if not failures.ends[0] else ""
        return replace(blank, reason=reason or "it gives these data no likelihood")
    fit = replace(blank, loglik=loglik, _solution=CurveSolution(likelihood, optimum, blank.level))
    if not optimum.bounded:
        return replace(fit, status="no-growth", reason=_ENDLESS if model.finite else _STEADY)
    total = scale = math.exp(optimum.log_scale)
    if varying:
        fit = replace(fit, detection=varying.overall(*optimum.point).item())
        scale /= fit.detection
    if model.restate:
        named = model.restate(unit, scale, *optimum.point)
    else:
        named = {"a": scale} | model.parameters(unit, *optimum.point)
    if any(not math.isclose(named[name], value, rel_tol=1e-5) for name, value in fixed.items()):
        raise RelgrowthError(
            f"{model.name} cannot hold {', '.join(fixed)}, whose unit depends on the fit"
        )
    total = total if model.finite else math.inf
    notices = total_notices(model.name, total, failures.count)
    by_now = float(fit.mean(failures.end))
    if "a" in fixed and model.finite and abs(by_now - failures.count) > max(1, 0.02 * by_now):
        message = (
            f"with its total held, {model.name} expects {by_now:,.1f} failures by now, and not the "
            f"{failures.count:,} that came. Its answers go by that curve, while the total less "
            f"those found is {total - failures.count:,.1f}"
        )
        notices += (Notice("curve-misses-count", message),)
    return replace(
        fit,
        status="ok",
        parameters={name: float(value) for name, value in named.items()},
        total=total,
        notices=notices,
    )


def _fit_gaps(blank: GrowthFit, model: GapModel) -> GrowthFit:
    if blank.failures.grouped:
        return replace(blank, reason="it needs the exact time of each failure, and not counts")
    solution = GapSolution(model, blank.failures, blank.level)
    named = {name: float(value) for name, value in solution.parameters.items()}
    if not math.isfinite(solution.loglik) or named.get("alpha", 2) <= 1:
        return replace(blank, reason="the gaps are too scattered for it to give them a mean")
    fit = replace(blank, loglik=solution.loglik, _solution=solution)
    if not solution.has_growth:
        return replace(fit, status="no-growth", reason=_STEADY)
    return replace(fit, status="ok", parameters=named, total=named.get("N", math.inf))
