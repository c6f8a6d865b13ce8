"""The result of `relgrowth fit` as lines of text."""

import math
from collections.abc import Iterator, Sequence

from pytest_relgrowth.figures import figure, interval, interval_name, percent, span, span_or_one
from pytest_relgrowth.models.intervals import Estimate
from pytest_relgrowth.reliability.covariate_models.fit import CovariateFit
from pytest_relgrowth.reliability.coverage_models.fit import CoverageFit
from pytest_relgrowth.reliability.growth_models.comparison import CLOSE, Comparison, family
from pytest_relgrowth.reliability.growth_models.fit import GrowthFit
from pytest_relgrowth.reliability.growth_models.prediction import Prediction
from pytest_relgrowth.reliability.output import printing
from pytest_relgrowth.reliability.output.fitted import (
    FEW,
    MOST_COVARIATE_FITS,
    Effort,
    Fitted,
    covariate_label,
)
from pytest_relgrowth.reliability.output.printing import line, number, with_interval
from pytest_relgrowth.text import listing, plural

_Fit = GrowthFit | CoverageFit | CovariateFit

_TRENDS = {
    "growth": "failures are slowing",
    "none": "no clear slowing of failures, so any total is doubtful",
    "decay": "failures are speeding up, so any total is doubtful",
}
_SQUARES = "the squared distances from the curve to the running count, summed"
_U_PLOT = (
    "how far the model's predictions of each next step strayed from the chances that it gave them, "
    "from 0 for perfect to 1. A total that still climbs over time is likely too low."
)


def lines(fitted: Fitted) -> Iterator[str]:
    """Yield the lines."""
    yield line("read", f"{fitted.source}: {fitted.table.reading}")
    if fitted.on_coverage or fitted.growth:
        yield from _coverage_lines(fitted)
    if fitted.in_time:
        yield from _time_lines(fitted, fitted.in_time)
    if fitted.with_covariates:
        yield from _covariate_lines(fitted)
    if fitted.notices:
        yield ""
        yield from printing.notice_lines(fitted.notices)


def prediction_text(prediction: Prediction, unit: str) -> tuple[str, str]:
    """Return the one answer, and a phrase that says what it rests on."""
    due, (heaviest, weight) = prediction.failures, next(iter(prediction.weights.items()))
    answer = (
        f"about {figure(due.estimate)} more failures ({interval(due.low, due.high, due.level)}) "
        f"if testing goes on for {number(prediction.horizon, 6)} {unit}"
    )
    models = plural(len(prediction.weights), "model")
    return answer, f"{models} weighed by how they predict, of which {heaviest} has {weight:.0%}"


def _coverage_lines(fitted: Fitted) -> Iterator[str]:
    if fits := fitted.on_coverage:
        defects, reached = plural(int(fits[0].defects[-1]), "defect"), percent(fits[0].coverage[-1])
        yield line("coverage", f"{defects} found by {reached} coverage")
        yield ""
        header = ("model", "squares", "total", "residual", interval_name(fitted.level))
        rows = [(fit.name, number(fit.sum_of_squares), *_totals(fit)) for fit in fits]
        yield from printing.table(header, rows, "<>>><")
        yield ""
        yield line("squares", f"{_SQUARES}; lower is better")
        top = "full" if fits[0].ceiling == 1 else percent(fits[0].ceiling)
        yield line("residual", f"what {top} coverage would reveal; covered code holds defects too")
        for fit in fits:
            yield line(fit.name, _parameters(fit))
            if fit.faults != fit.total:
                yield line(
                    "", f"{number(fit.faults)} faults, with those that testing cannot reveal"
                )
    if growth := fitted.growth:
        yield line("growth", f"coverage = {growth.b0:.4g} ln(1 + {growth.b1:.4g} x tests)")


def _time_lines(fitted: Fitted, comparison: Comparison) -> Iterator[str]:
    failures, factor = comparison.failures, number(comparison.laplace)
    if fitted.on_coverage:
        yield ""
    watched = f"{number(failures.end, 6)} {fitted.unit}"
    yield line("time", f"{plural(failures.count, 'failure')} in {watched}")
    laplace = "" if factor == "-" else f" (Laplace {factor})"
    yield line("trend", _TRENDS[comparison.trend] + laplace)
    if fitted.prediction:
        yield line("expect", ", from ".join(prediction_text(fitted.prediction, fitted.unit)))
    yield ""
    yield from _time_table(fitted, comparison)
    best = [fit for fit in comparison.close if fit.status == "ok"][:1] or comparison.fits[:1]
    for fit in comparison.fits if len(comparison.fits) <= FEW else best:
        yield from _fit_lines(fit, fitted.unit)
    for title, rows in answer_tables(fitted):
        yield ""
        yield title
        indented = [(f"  {name}", text) for name, text in rows]
        yield from printing.table(indented[0], indented[1:], "<<")


def answer_tables(fitted: Fitted) -> Iterator[tuple[str, list[tuple[str, str]]]]:
    """Yield each question that was answered, with each model's name and its answer."""
    in_unit = fitted.table.unit and f", in {fitted.unit}"
    for question, by_model, _ in fitted.answers:
        is_chance = question.key == "reliability"
        if rows := [(name, _answer(each, is_chance)) for name, each in by_model.items()]:
            yield question.title.format(in_unit=in_unit), rows


def effort_text(effort: Effort) -> str:
    """Return what some more effort is expected to find."""
    each = ", ".join(f"{name}={number(amount)}" for name, amount in effort.each.items())
    later = plural(effort.intervals, "more interval")
    return f"{with_interval(effort.failures)} failures in {later}, with {each or 'no covariate'}"


def _time_table(fitted: Fitted, comparison: Comparison) -> Iterator[str]:
    """Yield the table of models in time, and what its columns and marks mean."""
    fits = comparison.fits
    close = comparison.close if len(fits) > 1 else ()
    header = _header(fitted)
    rows = [_row(f"{fit.name} *" if fit in close else fit.name, fit, fitted) for fit in fits]
    extra: dict[str, list[str]] = {}
    if any(fit.faults != fit.total for fit in fits):
        extra["faults"] = [number(fit.faults) for fit in fits]
    if any(fit.recalibration != 1 for fit in fits):
        extra["scaled by"] = [number(fit.recalibration) for fit in fits]
    if fitted.validated:
        extra["u-plot"] = [number(fit.validation.kolmogorov, 2) for fit in fits]
        extra["total over time"] = [_settling(fit) for fit in fits]
    rows = [[*row, *(cells[index] for cells in extra.values())] for index, row in enumerate(rows)]
    table = printing.table([*header, *extra], rows, "<>>>>>><" + "<" * len(extra))
    curves = sum(family(fit) == "curve" for fit in fits)
    if 0 < curves < len(fits):
        table.insert(
            1 + curves, "models of the gaps, whose AIC and BIC compare only with each other:"
        )
    yield from table
    yield ""
    yield _scores(fitted)
    if close:
        meaning = f"within {CLOSE:g} AIC of the best, so the data cannot tell them apart"
        yield line("*", f"{meaning}: {_agreement(comparison)}")
    if "faults" in extra:
        yield line("faults", "the total, with the faults that testing cannot reveal")
    if "scaled by" in extra:
        meaning = "the failures that came lately, over those that the model predicted"
        yield line("scaled by", f"{meaning}; it multiplies all that lies ahead")
    if fitted.validated:
        yield line("u-plot", _U_PLOT)


def _fit_lines(fit: GrowthFit, unit: str) -> Iterator[str]:
    yield line("fit", f"{fit.name}: {_parameters(fit)}")
    if fit.status == "ok" and not fit.model.unit:
        when = "now" if fit.acceleration == 1 else "in use"
        each = "unit of time" if unit == "units of time" else unit.removesuffix("s")
        yield line("", f"intensity {when} {with_interval(fit.current_intensity())} per {each}")
        yield line("", f"time to failure {with_interval(fit.time_to_failure())} {unit}")


def _covariate_lines(fitted: Fitted) -> Iterator[str]:
    fits = fitted.with_covariates
    shown, counts = fits[:MOST_COVARIATE_FITS], fits[0].counts
    if fitted.on_coverage or fitted.in_time:
        yield ""
    yield line("counts", f"{plural(int(counts.sum()), 'failure')} in {len(counts):,} intervals")
    yield ""
    rows = [_row(covariate_label(fit), fit, fitted) for fit in shown]
    yield from printing.table(_header(fitted), rows, "<>>>>>><")
    if len(fits) > len(shown):
        yield f"and {len(fits) - len(shown):,} more, with a higher AIC: see --json"
    yield ""
    yield _scores(fitted)
    best = fits[0]
    loglik = "" if best.loglik is None else f"; log-likelihood {best.loglik:.3f}"
    yield line("fit", f"{covariate_label(best)}: {_parameters(best)}{loglik}")
    if effort := fitted.effort:
        yield line("expect", f"{effort_text(effort)}, by {effort.model}")


def _header(fitted: Fitted) -> list[str]:
    scores = ["AIC", "BIC", "squares", "held out"]
    return ["model", *scores, "total", "residual", interval_name(fitted.level)]


def _row(label: str, fit: GrowthFit | CovariateFit, fitted: Fitted) -> Sequence[str]:
    criteria = ("-" if value is None else f"{value:.2f}" for value in (fit.aic, fit.bic))
    squares = map(number, (fit.sum_of_squares, fitted.holdout_squares.get(fit)))
    return [label, *criteria, *squares, *_totals(fit)]


def _scores(fitted: Fitted) -> str:
    return line(
        "scores",
        f"lower is better. AIC and BIC weigh the fit against its parameters. Squares are {_SQUARES}"
        f". Held out is that sum on the last {fitted.holdout * 100:g}% of the rows, for a fit to "
        "the rest.",
    )


def _answer(estimate: Estimate, is_chance: bool) -> str:
    if estimate.estimate < math.inf:
        return with_interval(estimate, is_chance=is_chance)
    is_sure = estimate.low == math.inf
    return (
        "never"
        if is_sure
        else f"never ({interval(estimate.low, math.inf, estimate.level, number)})"
    )


def _totals(fit: _Fit) -> tuple[str, str, str]:
    if fit.status != "ok":
        return "-", "-", fit.status
    left = fit.residual
    return (
        number(fit.total),
        number(left and left.estimate),
        span(left.low, left.high, number) if left else "",
    )


def _parameters(fit: _Fit) -> str:
    values = ", ".join(f"{name}={value:.6g}" for name, value in fit.parameters.items())
    return values or f"{fit.status}: {fit.reason}"


def _settling(fit: GrowthFit) -> str:
    totals = fit.validation.totals
    return " > ".join(number(totals[(len(totals) - 1) * step // 3]) for step in range(4))


def _agreement(comparison: Comparison) -> str:
    """Say how far the close models agree on the faults that are left."""
    endless = [fit.name for fit in comparison.close if not fit.residual]
    if comparison.residual_range is None:
        return "none of them has a finite total, so the data put no bound on the faults left."
    text = f"they leave {span_or_one(*comparison.residual_range, number)} faults"
    if endless:
        text += f", or no end of them ({listing(endless)})"
    if comparison.disagree:
        return f"{text}. These models disagree, and the data cannot choose."
    return f"{text}."
