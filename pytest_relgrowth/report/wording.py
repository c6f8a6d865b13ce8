"""The sentences that the terminal, Markdown and HTML reports share."""

from collections import Counter

from pytest_relgrowth.assess.assessment import Assessment, Comparison, FunctionRisk, Residual
from pytest_relgrowth.assess.forecast import Forecast
from pytest_relgrowth.evidence.run import Place
from pytest_relgrowth.figures import figure, interval, percent, units
from pytest_relgrowth.text import listing, plural

_ORIGINS = {
    "git": "git history",
    "marker": "marked tests",
    "import": "imports",
    "test": "past runs",
}
INFERRED_PAIRS = "pairs are inferred from each test's arcs"


def measured(found: Assessment) -> str:
    shown = [
        f"{units(measure)} {percent(count.fraction)}"
        for measure, count in found.coverage.items()
        if measure != "statement" and count.total
    ]
    source = listing(found.run.sources) or "no source"
    return f"{source}: " + ", ".join([plural(found.tests.total, "test"), *shown])


def defects(found: Assessment) -> str:
    still_open = [defect for defect in found.defects if defect.status == "open"]
    fixed = [defect for defect in found.defects if defect.status == "fixed" and defect.counted]
    failing = len({test for defect in still_open for test in defect.failing})
    parts = [
        f"{len(still_open):,} open" + (f" ({plural(failing, 'failing test')})" if failing else "")
    ]
    if fixed:
        origins = Counter(_ORIGINS[defect.origin] for defect in fixed)
        names = sorted(origins, key=lambda name: (-origins[name], name))
        parts.append(f"{len(fixed):,} fixed earlier ({', '.join(names)})")
    else:
        parts.append("no earlier fix known")
    if dismissed := sum(defect.status == "dismissed" for defect in found.defects):
        parts.append(f"{dismissed:,} dismissed")
    return ", ".join(parts)


def set_apart(found: Assessment) -> str:
    """Return "" if no test is flaky or broken."""
    flaky = len({test for each in found.defects if each.status == "flaky" for test in each.tests})
    parts = [plural(flaky, "flaky test")] if flaky else []
    if found.broken:
        parts.append(f"{plural(len(found.broken), 'test')} stopped by a fixture or a service")
    return ", ".join(parts) + ": not counted as defects" if parts else ""


def residual(estimate: Residual) -> str:
    if estimate.estimate == 0:
        stricter = "" if estimate.measure == "p-use" else " (try --relgrowth-measure=p-use)"
        return (
            f"0, a lower bound: all {units(estimate.measure)} ran, so they can show no more, "
            f"though defects may remain{stricter}"
        )
    return (
        f"{with_interval(estimate)}, {figure(estimate.per_ksloc)} a KSLOC: a lower bound on the "
        "defects that fuller tests would find"
    )


def basis(found: Assessment, estimate: Residual) -> str:
    if estimate.basis == "prior":
        return "prior (the code's size alone, as no defect is known yet)"
    known = plural(sum(defect.counted for defect in found.defects), "known defect")
    rest = "no prior" if found.prior is None else "the code's size"
    return f"{estimate.basis} ({known}, and {rest})"


def has_data_flow(found: Assessment) -> bool:
    return any(measure.endswith("-use") for measure in found.fits)


def headline(found: Assessment) -> str:
    """The answer, for a reader who knows no theory."""
    if found.residual is None:
        return "There is no estimate for this run"
    estimate = found.residual.estimate
    if estimate == 0:
        return f"The tests run every {units(found.residual.measure, 1)}, though defects may remain"
    noun = "defect" if float(figure(estimate).replace(",", "")) == 1 else "defects"
    return f"Fuller tests would reveal about {figure(estimate)} more {noun}"


def measure_rows(found: Assessment) -> list[tuple[str, ...]]:
    """Each measure's estimate side by side, as in Table 1 of Malaiya and Denton (1998)."""
    rows: list[tuple[str, ...]]
    rows = [("Measure", "Coverage", "Residual", "Interval", "Covered", "Knee", "Defects at 100%")]
    for measure, each in found.fits.items():
        count, left = found.coverage[measure], each.residual
        rows.append(
            (
                f"{measure} (headline)" if left == found.residual else measure,
                percent(count.fraction),
                figure(left.estimate),
                interval(left.low, left.high, left.level),
                f"{count.covered:,} of {count.total:,}",
                percent(each.fit.knee.estimate) + (" (assumed)" if left.basis == "prior" else ""),
                figure(each.found + left.estimate),
            )
        )
    return rows


def with_interval(each: Residual | Forecast) -> str:
    return f"{figure(each.estimate)} ({interval(each.low, each.high, each.level)})"


def forecast(coming: Forecast) -> str:
    period = "month" if coming.months == 1 else f"{coming.months} months"
    source = forecast_source(coming)
    return f"{with_interval(coming)} fixes to today's code in the next {period}, {source}"


def forecast_source(coming: Forecast) -> str:
    return "from git history" if coming.basis == "history" else "from the prior"


def where(place: Place) -> str:
    return f"{place.path}:{place.line} {place.function}".rstrip()


def look_at(function: FunctionRisk, measure: str) -> str:
    return f"{function_place(function)}, {gaps(function, measure)}"


def fix_prone(function: FunctionRisk) -> str:
    return f"{function_place(function)}, fixed {function.fixes:,} times"


def function_place(function: FunctionRisk) -> str:
    if not function.name:
        return f"{function.path} (top level)"
    return where(Place(function.path, function.line, function.name))


def gaps(function: FunctionRisk, measure: str) -> str:
    untested = function.coverage[measure].untested
    past = f", {plural(function.fixes, 'past fix', 'past fixes')}" if function.fixes else ""
    return f"{untested:,} {units(measure, untested)} untested{past}"


def change(comparison: Comparison) -> str:
    count, measure = abs(comparison.untested_change), comparison.measure
    excused = ""
    if comparison.excused:
        gaps_left = f"{comparison.excused:,} untested {units(measure, comparison.excused)}"
        excused = f", not counting {gaps_left} that came with a fix"
    if not count:
        return f"the residual is unchanged, on the same evidence{excused}"
    way, amount = ("up", "more") if comparison.untested_change > 0 else ("down", "fewer")
    return (
        f"the residual is {way} {figure(abs(comparison.change))} on the same evidence, with "
        f"{count:,} {amount} untested {units(measure, count)}{excused}"
    )
