"""The work of `relgrowth fit`: each kind of model in turn, and then a word on idle options."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import TypeVar

import numpy as np

from pytest_relgrowth.cli.library import inputs
from pytest_relgrowth.cli.library.fit_request import Request
from pytest_relgrowth.errors import RelgrowthError
from pytest_relgrowth.notices import Notice, no_effect
from pytest_relgrowth.progress import Progress
from pytest_relgrowth.reliability.covariate_models.fit import (
    MOST_INTERVALS,
    CovariateFit,
    fit_counts,
)
from pytest_relgrowth.reliability.coverage_models.coverage_growth import fit_coverage_growth
from pytest_relgrowth.reliability.coverage_models.fit import fit_coverage
from pytest_relgrowth.reliability.growth_models.comparison import Comparison
from pytest_relgrowth.reliability.growth_models.estimation import fit_growth
from pytest_relgrowth.reliability.growth_models.fit import GrowthFit
from pytest_relgrowth.reliability.output.fitted import (
    MOST_COVARIATE_FITS,
    Effort,
    Fitted,
    answering,
    covariate_label,
)
from pytest_relgrowth.reliability.questions import answer

_Item = TypeVar("_Item")


class _Steps:
    """Counts the steps of the work as they are done."""

    def __init__(self, progress: Progress, total: int) -> None:
        self._progress, self._done, self._total = progress, 0, total

    def over(self, items: Iterable[_Item]) -> Iterator[_Item]:
        for item in items:
            self._done += 1
            self._progress(self._done, self._total)
            yield item


def fit_all(request: Request, progress: Progress) -> Fitted:
    """Fit the models that a request names, and answer its questions."""
    questions = len(list(request.figures.questions())) if request.in_time else 0
    hazards = len(request.hazards) * len(request.covariate_sets)
    steps = 2 * len(request.in_time) + questions + hazards + min(hazards, MOST_COVARIATE_FITS)
    counter = _Steps(progress, steps)
    notices = (*request.table.notices, *request.notices)
    fitted = Fitted(request.source, request.table, request.level, holdout=request.holdout)
    fitted = _on_coverage(replace(fitted, notices=notices), request)
    if request.in_time:
        fitted = _in_time(fitted, request, counter)
    if request.hazards:
        fitted = _with_covariates(fitted, request, counter)
    return replace(fitted, notices=(*fitted.notices, *_idle_options(fitted, request)))


def _on_coverage(fitted: Fitted, request: Request) -> Fitted:
    """Add the fits of defects against coverage, and of coverage against tests."""
    table = request.table
    fits = [
        fit_coverage(
            table.coverage,  # type: ignore[arg-type]
            table.defects,  # type: ignore[arg-type]
            name,  # type: ignore[arg-type]
            method=request.method,
            level=request.level,
            ceiling=1.0 if request.ceiling is None else request.ceiling,
            detection=request.detection if isinstance(request.detection, float) else 1.0,
            knee=request.knee,
        )
        for name in request.on_coverage
    ]
    growth = None
    if table.tests is not None and table.coverage is not None:
        try:
            growth = fit_coverage_growth(table.tests, table.coverage)
        except RelgrowthError:
            if not (fits or request.in_time or request.hazards):
                raise
    notices = (*fitted.notices, *(notice for fit in fits for notice in fit.notices))
    return replace(fitted, on_coverage=fits, growth=growth, notices=notices)


def _in_time(fitted: Fitted, request: Request, steps: _Steps) -> Fitted:
    """Add the fits in time, their one prediction, and each one's answers."""
    failures, arguments = request.table.failures, request.arguments
    assert failures is not None
    fits = []
    for model in steps.over(request.in_time):
        fit = fit_growth(
            failures,
            model,
            method=request.method,
            level=request.level,
            detection=request.detection,
            ceiling=request.ceiling,
            fixed=request.fixed,
            acceleration=request.acceleration,
        )
        fits.append(fit.recalibrated() if arguments.recalibrate else fit)
    comparison = Comparison.of(failures, fits)
    held_out: dict[GrowthFit | CovariateFit, float | None] = {}
    for fit in steps.over(fits):
        held_out[fit] = fit.holdout_squares(request.holdout)
        _ = fit.residual, arguments.validate and fit.validation  # slow, so done as a step
    asked = steps.over(request.figures.questions())
    answers = [answer(question, answering(comparison)) for question in asked]
    notices = [notice for fit in fits for notice in fit.notices]
    prediction = None
    if len(comparison._predicting) > 1:
        prediction = comparison.predict(request.figures.horizon)
        notices += prediction.notices
    for each in answers:
        if not (prediction and each.question.key == "failures_in"):
            notices += each.notices
    return replace(
        fitted,
        in_time=comparison,
        prediction=prediction,
        answers=answers,
        validated=arguments.validate,
        holdout_squares=held_out,
        notices=(*fitted.notices, *notices),
    )


def _with_covariates(fitted: Fitted, request: Request, steps: _Steps) -> Fitted:
    """Add the covariate models, and what the best expects of more effort."""
    table = request.table
    pairs = [(name, chosen) for name in request.hazards for chosen in request.covariate_sets]
    fits = [
        fit_counts(
            table.counts, {each: table.covariates[each] for each in chosen}, name, request.level
        )
        for name, chosen in steps.over(pairs)
    ]
    fits.sort(key=lambda fit: math.inf if fit.aic is None else round(fit.aic, 3))
    held_out = dict(fitted.holdout_squares)
    for fit in steps.over(fits[:MOST_COVARIATE_FITS]):
        held_out[fit], _ = fit.holdout_squares(request.holdout), fit.residual
    effort, notices = _effort(fits, request)
    lengths = [1.0] if table.times is None else np.diff(table.times, prepend=0)
    if max(lengths) > 1.2 * min(lengths):
        message = "the rows differ in length, but a covariate model takes each as one interval"
        notices.append(Notice("uneven-intervals", message))
    return replace(
        fitted,
        with_covariates=fits,
        effort=effort,
        holdout_squares=held_out,
        notices=(*fitted.notices, *notices),
    )


def _effort(fits: list[CovariateFit], request: Request) -> tuple[Effort | None, list[Notice]]:
    """Answer --budget and --horizon by the best covariate model that has a fit."""
    budget, horizon = request.arguments.budget, request.figures.horizon
    asked = list(inputs.given(request.arguments, ("budget", "horizon")))
    able = [fit for fit in fits if fit.status == "ok" and (fit.covariates or not budget)]
    if not asked or not able or (horizon or 1) % 1 or (horizon or 1) > MOST_INTERVALS:
        why = "they count whole intervals" if able else "none has a fit that could say"
        message = f"{' with '.join(asked)} is unanswered by the covariate models, as {why}"
        return None, [Notice("unanswered", message)] if asked else []
    best, intervals, notices = able[0], int(horizon or 1), []
    each = best.usual_effort
    if budget:
        shares = best.share_effort(budget)
        each |= shares
        if (left := budget - sum(shares.values())) > 1e-9 * budget:
            message = (
                f"{left:g} of the budget is left over, as no activity gets more than it has had in "
                "an interval, and one that does not help gets none"
            )
            notices.append(Notice("budget-unspent", message))
    return Effort(
        covariate_label(best), intervals, each, best.failures_in(intervals, each)
    ), notices


def _idle_options(fitted: Fitted, request: Request) -> Iterator[Notice]:
    """Yield a notice for each option that none of the fits could act on."""
    arguments = request.arguments
    in_time = fitted.in_time.fits if fitted.in_time else ()
    sound = [fit for fit in in_time if fit.status == "ok"]
    has_total = any(fit.residual for fit in sound) or any(fit.total for fit in fitted.on_coverage)
    has_interval = sound or has_total or fitted.prediction or fitted.with_covariates
    is_varying = not isinstance(request.detection, float)
    has_method = in_time or "le" in request.on_coverage
    rules: list[tuple[object, tuple[str, ...], str]] = [
        (has_total, ("ceiling",), "no model that takes it has a total"),
        (has_total or is_varying, ("detection",), "no model that takes it has a total"),
        (in_time or not is_varying, ("detection",), "only a model in time can let it vary"),
        (has_method, ("method",), "these models have one method each"),
        (has_interval, ("confidence",), "there is no interval"),
        (in_time, ("start", "end"), "no model in time was fitted"),
        (
            in_time or request.hazards,
            ("holdout", "horizon"),
            "these models predict nothing in time",
        ),
        (any(not fit.model.unit for fit in sound), ("acceleration",), "no model has an intensity"),
        (sound, ("recalibrate",), "no model in time has a fit"),
        (arguments.target_density, ("ksloc",), "it is for --target-density"),
        (request.hazards, ("covariates", "budget"), "no covariate model was fitted"),
        (request.hazards and request.covariates, ("subsets",), "no covariate was fitted"),
        (arguments.file is None or inputs.is_measured(arguments), ("dir",), "a table was named"),
    ]
    for is_used, names, reason in rules:
        if not is_used:
            yield from inputs.idle(arguments, names, reason)
    if is_varying and in_time and fitted.on_coverage:
        yield no_effect("On coverage, --detection", "only a model in time can let it vary")
    if request.knee is not None and not request.on_coverage:
        yield no_effect("--fix knee", "no model on coverage was fitted")
    if request.fixed and not in_time:
        yield no_effect("--fix", "these models can hold only a knee, and only on coverage")
