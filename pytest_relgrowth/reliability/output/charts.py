"""The charts of a fitted table. Where one cannot be drawn, a sentence says why."""

from collections.abc import Sequence

import numpy as np

from pytest_relgrowth.figures import figure, interval_name, percent
from pytest_relgrowth.reliability.covariate_models.fit import CovariateFit
from pytest_relgrowth.reliability.coverage_models.fit import CoverageFit, fit_coverage
from pytest_relgrowth.reliability.growth_models.comparison import GROWTH
from pytest_relgrowth.reliability.growth_models.failures import Failures
from pytest_relgrowth.reliability.growth_models.fit import GrowthFit
from pytest_relgrowth.reliability.output.fitted import covariate_label
from pytest_relgrowth.report.chart import (
    DOTTED,
    GREY,
    STYLES,
    Axis,
    Chart,
    number_axis,
    percent_axis,
)
from pytest_relgrowth.text import plural

_AHEAD = 1.25  # curves run on a quarter past the end of the record
_PERIODS = 10
_TREND_POINTS = 150


def models_over_data(failures: Failures, fits: Sequence[GrowthFit], time: str) -> Chart:
    """Draw the running count of failures, with each fit's curve."""
    x = number_axis(time, failures.end * _AHEAD)
    # Measured coverage, which gives a model its unit, says nothing of later times.
    grids = [np.linspace(0, failures.end if fit.model.unit else x.high, 120) for fit in fits]
    curves = [fit.mean(grid) for fit, grid in zip(fits, grids, strict=True)]
    top = min(max([failures.count, *(curve[-1] for curve in curves)]), 2 * failures.count)
    drawn = "the best models by AIC, carried on past the record" if fits else "no model to draw"
    chart = Chart(
        "Failures over time",
        f"{plural(failures.count, 'failure')} by time {failures.end:,g}, with {drawn}.",
        x,
        number_axis("Failures so far", top, whole=True),
    )
    chart.dots("observed", *failures.points, GREY)
    for fit, grid, curve, style in zip(fits, grids, curves, STYLES, strict=False):
        chart.line(fit.name, grid, curve, *style)
    chart.mark(failures.end, "end of record")
    return chart


def intensity(failures: Failures, fits: Sequence[GrowthFit], time: str) -> Chart:
    """Draw the observed failure intensity, period by period, with each fit's."""
    # Periods end where steps do, so that no count has to be split between two of them.
    wanted = np.linspace(0, failures.end, _PERIODS + 1)[1:]
    last = np.unique(np.searchsorted(failures.ends, wanted, side="right") - 1)
    last = last[(last >= 0) & (failures.ends[last] > 0)]
    edges = np.append(0, failures.ends[last])
    rates = np.diff(failures.so_far[last], prepend=0) / np.diff(edges)
    chart = Chart(
        "Failure intensity",
        "Failures in a unit of testing time, which fall as reliability grows. At the end of the "
        f"record the {fits[0].name} model gives {float(fits[0].intensity(failures.end)):.3g}.",
        number_axis(time, failures.end),
        number_axis("Failures in a unit of time", 1.2 * float(rates.max())),
    )
    chart.line("observed", edges.repeat(2)[1:-1], rates.repeat(2), GREY)
    grid = np.linspace(0, failures.end, 161)[1:]
    for fit, style in zip(fits, STYLES, strict=False):
        chart.line(fit.name, grid, fit.intensity(grid), *style)
    return chart


def trend(failures: Failures, time: str) -> Chart | str:
    """Draw the Laplace factor as it stood after each step."""
    steps = np.unique(np.linspace(2, max(len(failures), 2), _TREND_POINTS).round().astype(int))
    parts = [failures.first(step) for step in steps]
    factors = np.array([part.laplace() for part in parts])
    if np.isfinite(factors).sum() < 2:
        return "There is no chart of the trend: the record is too short."
    half = number_axis("Laplace factor", max(float(np.nanmax(np.abs(factors))), 3) * 1.5)
    ticks = [
        (sign * at, "-" * (sign * at < 0) + text) for at, text in half.ticks for sign in (-1, 1)
    ]
    low, high = min(np.nanmin(factors), GROWTH) - 1, max(np.nanmax(factors), -GROWTH) + 1
    chart = Chart(
        "Trend",
        "The Laplace test on the record up to each time. Below the band, failures are slowing, and "
        f"above it they are speeding up. At the end it is {failures.laplace():.2f}.",
        number_axis(time, failures.end),
        Axis(half.label, low, high, sorted({tick for tick in ticks if low <= tick[0] <= high})),
    )
    chart.band("no clear trend", [0, failures.end], [GROWTH] * 2, [-GROWTH] * 2, GREY)
    chart.line("Laplace factor", [part.end for part in parts], factors, *STYLES[0])
    return chart


def covariates_over_data(fits: Sequence[CovariateFit]) -> Chart:
    """Draw the running count of failures by interval, with the best covariate models' curves."""
    so_far = fits[0].counts.cumsum()
    numbers = np.arange(1, len(so_far) + 1)
    chart = Chart(
        "Failures by interval",
        f"{plural(int(so_far[-1]), 'failure')}, with the best covariate models by AIC.",
        number_axis("Interval", len(so_far), whole=True),
        number_axis("Failures so far", 1.1 * so_far[-1], whole=True),
    )
    chart.dots("observed", numbers, so_far, GREY)
    for fit, style in zip((fit for fit in fits if fit.status == "ok"), STYLES, strict=False):
        chart.line(covariate_label(fit), numbers, fit.mean(), *style)
    return chart


def u_plot(fits: Sequence[GrowthFit]) -> Chart | str:
    """Draw how well each fit predicted the next step."""
    checked = [(f, style) for f, style in zip(fits, STYLES, strict=False) if len(f.validation.u)]
    if not checked:
        return "There is no u-plot: the record is too short to predict later steps from earlier."
    distances = ", ".join(f"{fit.name} {fit.validation.kolmogorov:.2f}" for fit, _ in checked)
    chart = Chart(
        "u-plot",
        "Each step was predicted from the steps before it. A model that predicts well keeps to "
        f"the diagonal. Greatest distance from it: {distances}.",
        number_axis("u: the predicted chance of a smaller outcome", 1),
        percent_axis("Predictions at or below u"),
    )
    chart.line("perfect prediction", [0, 1], [0, 1], GREY)
    for fit, style in checked:
        u, shares = fit.validation.u_plot
        chart.line(fit.name, [0, *u.repeat(2), 1], np.append(0, shares).repeat(2), *style)
    return chart


def settling(failures: Failures, fits: Sequence[GrowthFit], time: str) -> Chart | str:
    """Draw how each fit's total changed as the data came in."""
    finite = [
        (fit, style)
        for fit, style in zip(fits, STYLES, strict=False)
        if fit.residual and np.isfinite(fit.validation.totals).sum() > 1
    ]
    if not finite:
        return "There is no chart of how the estimate settles: no model had a finite total twice."
    totals = np.concatenate([fit.validation.totals for fit, _ in finite])
    top = min(float(np.nanmax(totals)), 2 * max(fit.total or 0 for fit, _ in finite))
    ends = ", ".join(f"{fit.name} {figure(fit.total or 0)}" for fit, _ in finite)
    chart = Chart(
        "How the estimate settles",
        "The total, as estimated from the data up to each time. Trust it once it is level; a gap "
        f"is a total that was unbounded or off the chart. At the end: {ends}.",
        number_axis(time, failures.end),
        number_axis("Estimated total failures", max(top, failures.count), whole=True),
    )
    chart.line("observed so far", *failures.points, GREY)
    for fit, style in finite:
        chart.line(fit.name, fit.validation.refit_times, fit.validation.totals, *style)
    return chart


def models_over_coverage(fits: Sequence[CoverageFit]) -> Chart:
    """Draw the defects against coverage, with each fit's curve up to the ceiling."""
    coverage, defects = fits[0].coverage, fits[0].defects
    sound = [fit for fit in fits if fit.status == "ok"][: len(STYLES)]
    now, so_far = float(coverage[-1]), float(defects[-1])
    top = percent(fits[0].ceiling)
    highest = [fit.total or 0 for fit in sound]
    text = f"{figure(so_far)} defects were found by {percent(now)} coverage."
    if left := sound and sound[0].residual:
        reached = float(sound[0].mean(now))
        highest.append(reached + left.high)
        text += f" The {sound[0].name} model adds {figure(left.estimate)} on the way to {top}."
    chart = Chart(
        "Defects against coverage",
        text,
        percent_axis("Coverage"),
        number_axis("Defects found", max([so_far, *highest]), whole=True),
    )
    if left:
        ends = [reached, reached + left.low], [reached, reached + left.high]
        chart.band(interval_name(left.level), [now, fits[0].ceiling], *ends, STYLES[0][0])
        if 0 < (knee := sound[0].parameters["knee"]) < 1:
            chart.mark(knee, f"knee {percent(knee)}")
    chart.dots("observed", coverage, defects, GREY)
    grid = np.linspace(0, fits[0].ceiling, 101)
    for fit, style in zip(sound, STYLES, strict=False):
        chart.line(f"{fit.name} ({fit.method})", grid, fit.mean(grid), *style)
    chart.mark(now, f"reached {percent(now)}")
    return chart


def settling_on_coverage(fit: CoverageFit) -> Chart | str:
    """Draw how the LE model's total changed as coverage grew."""
    rows = np.flatnonzero((fit.coverage > 0) & (fit.defects > 0))
    if len(rows) < 4:
        return "The table has too few rows with defects to show how the estimate settles."
    cuts = np.unique(np.linspace(rows[len(rows) // 4], rows[-1], 20).round().astype(int))
    totals = [
        fit_coverage(fit.coverage[: cut + 1], fit.defects[: cut + 1]).total or 0 for cut in cuts
    ]
    chart = Chart(
        "How the estimate settles",
        "The defects at 100% coverage, as the LE model estimated them from the rows up to each "
        f"coverage: {figure(totals[0])} at first, and {figure(totals[-1])} at the end.",
        percent_axis("Coverage"),
        number_axis("Estimated defects at 100%", min(max(totals), 3 * totals[-1]), whole=True),
    )
    chart.line("found so far", fit.coverage, fit.defects, GREY, DOTTED)
    chart.line("le (likelihood)", fit.coverage[cuts], totals, *STYLES[0])
    return chart
