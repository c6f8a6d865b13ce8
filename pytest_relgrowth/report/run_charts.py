"""The charts of a run. Where there is nothing to draw, a sentence says so."""

import math
from datetime import UTC, datetime, timedelta

import numpy as np

from pytest_relgrowth.assess.assessment import Assessment, MeasureFit
from pytest_relgrowth.assess.forecast import MONTH
from pytest_relgrowth.figures import figure, percent, units
from pytest_relgrowth.report import wording
from pytest_relgrowth.report.chart import (
    BLUE,
    DASHED,
    DOTTED,
    GREY,
    ORANGE,
    STYLES,
    Axis,
    Chart,
    number_axis,
    percent_axis,
)
from pytest_relgrowth.text import plural

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_LAST_DATE = 2e11  # git takes dates past the year 9999, which datetime does not


def moment(seconds: float) -> datetime:
    return _EPOCH + timedelta(seconds=min(max(seconds, 0), _LAST_DATE))


def defects_against_coverage(found: Assessment) -> Chart | None:
    if found.residual is None:
        return None
    each = found.fits[found.residual.measure]
    fit, left, now = each.fit, each.residual, each.fit.coverage
    assumed = left.basis == "prior"
    chart = Chart(
        "Defects against coverage",
        _curve_in_words(found, each),
        percent_axis(f"Coverage of {units(left.measure)}"),
        number_axis("Defects found", max(each.found + left.high, each.defects[-1])),
    )
    so_far, to_go = np.linspace(0, now, 60), np.linspace(now, 1, 20)
    if not assumed:
        chart.dots("known defects", each.coverage, each.defects, BLUE)
    name = "curve assumed from the code's size" if assumed else "fitted LE curve"
    chart.line(name, so_far, fit.curve(so_far), BLUE, DOTTED if assumed else "")
    chart.band("its range", so_far, *fit.band(so_far), BLUE)
    if now < 1:
        chart.line(f"still to go: {figure(left.estimate)}", to_go, fit.curve(to_go), ORANGE, DASHED)
        chart.band(f"its {left.level * 100:g}% interval", to_go, *fit.band(to_go), ORANGE)
    if not assumed and _from_prior(found, each):
        heights = [each.defects[-1], each.found]
        chart.line("the prior's part", [now, now], heights, GREY)
    chart.mark(now, f"now {percent(now)}")
    chart.mark(fit.knee.estimate, f"{'assumed ' * assumed}knee {percent(fit.knee.estimate)}")
    return chart


def _from_prior(found: Assessment, each: MeasureFit) -> float:
    """Return how far the prior lifts the curve over the known defects, or 0 if hardly at all."""
    gap = each.found - each.defects[-1]
    return gap if found.prior is not None and gap > 0.01 * each.found else 0


def _curve_in_words(found: Assessment, each: MeasureFit) -> str:
    left, now = each.residual, percent(each.fit.coverage)
    if left.basis == "prior":
        text = (
            "No defect is known yet, so there are no points to draw. The curve is the prior's: by "
            f"{now} coverage, tests of code this size have typically found {figure(each.found)}."
        )
    else:
        text = (
            f"The points count known defects as tests add coverage, averaged over every order of "
            f"the tests, up to {figure(round(each.defects[-1]))} at {now}."
        )
        if gap := _from_prior(found, each):
            text += (
                f" The curve stands {figure(gap)} higher, as the prior stands in for defects that "
                "were fixed and left no record."
            )
        text += " Past the knee, defects rise in step with coverage."
    if left.estimate == 0:
        return f"{text} No stretch is left to go, so this measure can show no more."
    return f"{text} The stretch still to go is the residual: {wording.with_interval(left)}."


def coverage_growth(found: Assessment) -> Chart | str:
    if not found.growth:
        return "There is no chart of coverage against tests, as none was measured."
    tests = max(growth.tests[-1] for growth in found.growth.values())
    # Most coverage comes with the first few tests, which a straight axis would squeeze together.
    powers = [10**power for power in range(len(str(tests)))]
    ticks = [(math.log1p(count), f"{count:,}") for count in [0, *powers]]
    axis = Axis("Tests run (log scale)", 0, math.log1p(tests), ticks)
    if tests <= 50:
        axis = number_axis("Tests run", tests, whole=True)
    ends = ", ".join(f"{percent(g.coverage[-1])} of {units(m)}" for m, g in found.growth.items())
    chart = Chart(
        "Coverage against tests",
        f"Averaged over every order of the tests, starting from what import runs. After "
        f"{plural(tests, 'test')}: {ends}.",
        axis,
        percent_axis("Coverage"),
    )
    for (measure, growth), style in zip(found.growth.items(), STYLES, strict=False):
        x = growth.tests if tests <= 50 else np.log1p(growth.tests)
        chart.line(units(measure), x, growth.coverage, *style)
    return chart


def trend(found: Assessment) -> Chart | str:
    measure = found.residual.measure if found.residual else ""
    points = [point for point in found.trend if point.measure == measure]
    if len(points) < 2:
        return "The trend over runs appears once the store holds two runs of the whole suite."
    first, last, runs = points[0], points[-1], range(1, len(points) + 1)
    dates = " to ".join(dict.fromkeys(f"{moment(p.time):%Y-%m-%d}" for p in (first, last)))
    ticks = sorted({round(run) for run in np.linspace(1, len(points), 5).tolist()})
    chart = Chart(
        "Trend over recorded runs",
        f"Over {len(points):,} whole runs ({dates}) the residual went from "
        f"{figure(first.estimate)} to {figure(last.estimate)}, and {measure} coverage from "
        f"{percent(first.coverage)} to {percent(last.coverage)}.",
        Axis("Recorded run", 1, len(points), [(run, str(run)) for run in ticks]),
        number_axis("Defects", max(max(p.high, p.estimate, p.open_defects) for p in points)),
    )
    chart.line("residual", runs, [point.estimate for point in points], BLUE)
    chart.band("its interval", runs, [p.low for p in points], [p.high for p in points], BLUE)
    if len(points) <= 40:
        chart.dots("", runs, [point.estimate for point in points], BLUE)
    chart.line("open defects", runs, [point.open_defects for point in points], ORANGE, DASHED)
    return chart


def fixes_over_time(found: Assessment) -> Chart | str:
    history, coming = found.history, found.forecast
    if not history.fixes:
        return "There is no chart of fixes over time, as none is known from git history."
    times = sorted(min(fix.time, history.head_time) for fix in history.fixes)
    start, now, count = min(history.first_time or times[0], times[0]), history.head_time, len(times)
    end = now + (coming.months if coming else 1) * MONTH
    text = f"{plural(count, 'fix', 'fixes')} in git history since {moment(start):%Y-%m-%d}."
    if coming:
        text += f" Forecast: {wording.forecast(coming)}."
    chart = Chart(
        "Fixes over time",
        text,
        _date_axis(start, end),
        number_axis("Fixes so far", count + (coming.high if coming else 0), whole=True),
    )
    steps = [start, *np.repeat(times, 2), now]
    chart.line("fix commits", steps, np.arange(count + 1).repeat(2), BLUE)
    if coming:
        low, high = [count, count + coming.low], [count, count + coming.high]
        chart.line("forecast", [now, end], [count, count + coming.estimate], ORANGE, DASHED)
        chart.band(f"its {coming.level * 100:g}% interval", [now, end], low, high, ORANGE)
    return chart


def _date_axis(start: float, end: float) -> Axis:
    """Put at most five ticks on the first days of years or, over a short time, of months."""
    first, last = (12 * day.year + day.month - 1 for day in (moment(start), moment(end)))
    span = last - first
    step = next((size for size in (1, 3, 6) if span <= 4 * size), 12 * math.ceil(span / 60))
    months = [month for month in range(first + 1, last + 1) if month % step == 0]
    days = [datetime(month // 12, month % 12 + 1, 1, tzinfo=UTC) for month in months]
    ticks = [(day.timestamp(), f"{day:%Y}" if step >= 12 else f"{day:%Y-%m}") for day in days]
    return Axis("Date of commit", start, end, [tick for tick in ticks if start <= tick[0] <= end])
