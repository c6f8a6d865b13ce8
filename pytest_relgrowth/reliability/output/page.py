"""The HTML page for models fitted to a table."""

import math
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from pytest_relgrowth.figures import figure, interval, percent, span_or_one
from pytest_relgrowth.models.intervals import Estimate
from pytest_relgrowth.notices import Notice
from pytest_relgrowth.reliability.covariate_models.fit import CovariateFit
from pytest_relgrowth.reliability.coverage_models.fit import CoverageFit
from pytest_relgrowth.reliability.growth_models.comparison import CLOSE, Comparison, family
from pytest_relgrowth.reliability.growth_models.fit import GrowthFit
from pytest_relgrowth.reliability.growth_models.prediction import Prediction
from pytest_relgrowth.reliability.output import charts
from pytest_relgrowth.reliability.output.fit_text import prediction_text
from pytest_relgrowth.reliability.output.fitted import covariate_label
from pytest_relgrowth.report.chart import Chart
from pytest_relgrowth.report.page import Card, render_page

Fit = GrowthFit | CoverageFit | CovariateFit

_DRAWN = 3  # each is refitted up to 150 times for the u-plot
_TRENDS = {
    "growth": Card("Trend", "Growth", ("failures are slowing",), "good"),
    "decay": Card("Trend", "Decay", ("failures are speeding up",), "bad"),
    "none": Card("Trend", "None", ("no clear change in the rate",)),
}
_NOT_ALL = "A residual is not all the defects left: other kinds of testing would find others."


class _Part(NamedTuple):
    """The models of one kind: in time, on coverage, or with covariates."""

    chart: Chart
    fits: Sequence[Fit]
    checks: Sequence[Chart | str]

    @property
    def rows(self) -> list[tuple[str, ...]]:
        """The table of fits, headings first."""
        return [
            ("Model", "Residual", "Interval", "Total", "AIC", "BIC", "Log-likelihood", "Status"),
            *map(_row, self.fits),
        ]

    @property
    def remarks(self) -> list[str]:
        """Why some models have no fit, with those that share a reason named together."""
        names: dict[str, list[str]] = {}
        for fit in self.fits:
            if fit.reason:
                names.setdefault(fit.reason, []).append(_label(fit))
        remarks = [f"{', '.join(each)}: {reason}." for reason, each in names.items()]
        if len({family(fit) for fit in self.fits if isinstance(fit, GrowthFit)}) > 1:
            remarks.append(
                "The models of gaps come last. Their AIC compares only with each other's."
            )
        return remarks

    @property
    def parameters(self) -> list[tuple[str, str]]:
        """Each fit's name, and its parameters as text."""
        return [
            (
                _label(fit),
                ", ".join(f"{name} = {value:.6g}" for name, value in fit.parameters.items()),
            )
            for fit in self.fits
            if fit.parameters
        ]


def render_fit_page(
    subject: str,
    fits: Sequence[Fit],
    *,
    unit: str = "",
    reading: str = "",
    notices: Sequence[Notice] = (),
    prediction: Prediction | None = None,
    questions: Sequence[tuple[str, list[tuple[str, str]]]] = (),
) -> str:
    """Draw one or more fits to one table, of any kinds.

    `subject` names the data. `unit` and `reading` are those of the `Table`. Each of `questions`
    is a title, with each model's name and its answer.
    """
    in_time = [fit for fit in fits if isinstance(fit, GrowthFit)]
    on_coverage = [fit for fit in fits if isinstance(fit, CoverageFit)]
    parts: list[_Part] = []
    cards: list[Card] = []
    answers: list[tuple[str, str]] = []
    if on_coverage:
        checks = [charts.settling_on_coverage(on_coverage[0])]
        parts.append(_Part(charts.models_over_coverage(on_coverage), on_coverage, checks))
        cards += _coverage_cards(on_coverage)
        answers.append(_coverage_answer(on_coverage))
    if in_time:
        comparison = Comparison.of(in_time[0].failures, in_time)
        parts.append(_time_part(comparison, unit.capitalize() or "Time"))
        cards += _time_cards(comparison, prediction)
        if prediction:
            answer, basis = prediction_text(prediction, unit or "units of time")
            answers.append(
                (
                    f"Expect {answer}",
                    f"That is from {basis}. Other kinds of testing would find other defects.",
                )
            )
        answers.append(_time_answer(comparison))
    if with_covariates := [fit for fit in fits if isinstance(fit, CovariateFit)]:
        parts.append(_Part(charts.covariates_over_data(with_covariates), with_covariates, ()))
        cards += _residual_card("Residual with covariates", with_covariates[0])
        answers.append(_covariate_answer(with_covariates[0]))
    return render_page(
        Path(__file__).with_name("fit.html"),
        subject=subject,
        headline=answers[0][0],
        lead=answers[0][1],
        cards=cards,
        parts=parts,
        questions=questions,
        reading=reading,
        notices=notices,
    )


def _time_part(comparison: Comparison, time: str) -> _Part:
    failures = comparison.failures
    best = [fit for fit in comparison.fits if fit.status == "ok"][:_DRAWN]
    checks = [charts.trend(failures, time)]
    if best:
        checks += [
            charts.intensity(failures, best, time),
            charts.u_plot(best),
            charts.settling(failures, best, time),
        ]
    return _Part(charts.models_over_data(failures, best, time), comparison.fits, checks)


def _time_answer(comparison: Comparison) -> tuple[str, str]:
    """Return the page's headline, and the sentence below it, for models in time."""
    close = f"The models that fit best (within {CLOSE:g} of the lowest AIC)"
    if not comparison.close:
        return "There are too few failures to fit a model", "The table below says what each needs."
    if comparison.residual_range is None:
        return (
            "These data put no limit on the failures still to come",
            f"{close} have no finite total, so there is no residual to give.",
        )
    amount = span_or_one(*comparison.residual_range, figure, "about ")
    if comparison.disagree:
        endless = any(not fit.residual for fit in comparison.close)
        return (
            "The models disagree on how many failures are still to come",
            f"{close} expect {amount} more{', or see no end' if endless else ''}. The data cannot "
            f"tell them apart, so rely on no single figure. {_NOT_ALL}",
        )
    if comparison.residual_range[1] < 0.05:
        return "The same testing has little more to show, though defects may remain", _NOT_ALL
    return f"More of the same testing would reveal {amount} more failures", _NOT_ALL


def _time_cards(comparison: Comparison, prediction: Prediction | None) -> Iterator[Card]:
    failures = comparison.failures
    if prediction:
        due, until = prediction.failures, failures.end + prediction.horizon
        yield Card(
            "To expect", figure(due.estimate), (_interval(due), f"by time {until:,g}"), "main"
        )
    elif best := next((fit for fit in comparison.close if fit.residual), None):
        yield from _residual_card("Residual in time", best)
    yield Card("Failures", f"{failures.count:,}", (f"observed by time {failures.end:,g}",))
    if math.isfinite(comparison.laplace):
        card = _TRENDS[comparison.trend]
        yield card._replace(details=(*card.details, f"Laplace factor {comparison.laplace:.2f}"))


def _covariate_answer(best: CovariateFit) -> tuple[str, str]:
    """Return the page's headline, and the sentence below it, for covariate models."""
    if best.residual is None:
        return "These data give no estimate", "The table below says why."
    return (
        f"More testing would reveal about {figure(best.residual.estimate)} more failures",
        _NOT_ALL,
    )


def _coverage_answer(fits: Sequence[CoverageFit]) -> tuple[str, str]:
    """Return the page's headline, and the sentence below it, for models on coverage."""
    left = next((fit.residual for fit in fits if fit.residual), None)
    if left is None:
        return "These data give no estimate", "The table below says why."
    if not left.estimate:
        return "Coverage has no more to show, though defects may remain", _NOT_ALL
    top = "Full" if fits[0].ceiling == 1 else percent(fits[0].ceiling)
    return f"{top} coverage would reveal about {figure(left.estimate)} more defects", _NOT_ALL


def _coverage_cards(fits: Sequence[CoverageFit]) -> Iterator[Card]:
    if best := next((fit for fit in fits if fit.residual), None):
        yield from _residual_card("Residual", best)
    reached = percent(float(fits[0].coverage[-1]))
    yield Card("Defects", figure(float(fits[0].defects[-1])), (f"found by {reached} coverage",))


def _residual_card(name: str, fit: Fit) -> Iterator[Card]:
    if left := fit.residual:
        yield Card(
            name, figure(left.estimate), (_interval(left), f"by the {_label(fit)} model"), "main"
        )


def _label(fit: Fit) -> str:
    return covariate_label(fit) if isinstance(fit, CovariateFit) else fit.name


def _row(fit: Fit) -> tuple[str, ...]:
    left = fit.residual
    return (
        _label(fit),
        figure(left.estimate) if left else "-",
        _interval(left) if left else "-",
        "-" if fit.total is None else figure(fit.total),
        "-" if fit.aic is None else f"{fit.aic:,.1f}",
        "-" if fit.bic is None else f"{fit.bic:,.1f}",
        "-" if fit.loglik is None else f"{fit.loglik:,.2f}",
        fit.status,
    )


def _interval(left: Estimate) -> str:
    return interval(left.low, left.high, left.level, figure).replace("to unbounded", "or more")
