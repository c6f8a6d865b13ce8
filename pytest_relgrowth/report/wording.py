"""The sentences that the terminal, Markdown and HTML reports share."""

from collections import Counter
from collections.abc import Iterator, Mapping

from pytest_relgrowth.assess.assessment import (
    Assessment,
    Comparison,
    Count,
    FunctionRisk,
    Gap,
    Residual,
    Untested,
)
from pytest_relgrowth.assess.forecast import Forecast
from pytest_relgrowth.evidence.run import Place
from pytest_relgrowth.figures import figure, interval, percent, units
from pytest_relgrowth.settings import TRIALS
from pytest_relgrowth.text import clean, listing, plural

_ORIGINS = {
    "git": "git history",
    "marker": "marked tests",
    "import": "imports",
    "test": "past runs",
}
INFERRED_PAIRS = "pairs are inferred from each test's arcs"
TESTED_CODE_TOO = "tested code holds defects too"
_SPANS_LISTED, _BRANCHES_LISTED, _PAIRS_LISTED = 20, 12, 6


def measured(found: Assessment) -> str:
    shown = [
        f"{units(measure)} {percent(count.fraction)}" + " (inferred)" * measure.endswith("-use")
        for measure in dict.fromkeys(("statement", "branch", found.measure))
        if (count := found.coverage.get(measure)) and count.total
    ]
    text = f"{listing(found.run.sources) or 'no source'}: {plural(found.tests.total, 'test')}"
    return f"{text}; coverage of {', '.join(shown)}" if shown else text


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


def residual(found: Assessment, estimate: Residual) -> str:
    if estimate.estimate == 0:
        return f"0, as the tests cover every {units(estimate.measure, 1)}, but {TESTED_CODE_TOO}"
    amount = _about(estimate, "more defect", "more defects")
    untested = untested_items(found.coverage, estimate.measure)
    return f"{amount} would show if tests covered the {untested}"


def untested_items(coverage: Mapping[str, Count], measure: str) -> str:
    """Return "3 untested branches and 5 statements", leaving out a kind of which there is none."""
    counts = {name: coverage[name].untested for name in (measure, "statement")}
    kinds = [f"{count:,} {units(name, count)}" for name, count in counts.items() if count]
    return " and ".join(kinds).replace(" ", " untested ", 1)


def basis(found: Assessment, estimate: Residual) -> str:
    return f"{estimate.basis}: {evidence(found, estimate)}"


def evidence(found: Assessment, estimate: Residual) -> str:
    """Say how much of the residual each kind of evidence accounts for."""
    parts = evidence_parts(found, estimate)
    return ", ".join(f"{figure(defects)} from {name}" for name, defects in parts)


def evidence_parts(found: Assessment, estimate: Residual) -> list[tuple[str, float]]:
    """Return each kind of evidence that there is, with its part of the residual."""
    model = found.fits[estimate.measure].model
    return [
        (name, slope * model.untested / model.size)
        for name, slope in zip(_evidence_names(found), model.slope, strict=True)
        if slope
    ]


def _evidence_names(found: Assessment) -> tuple[str, str, str]:
    """Name the three parts of the slope: the prior, the history and the failures."""
    failures = sum(defect.counted and defect.seen_failing for defect in found.defects)
    past = sum(defect.counted for defect in found.defects) - failures
    if found.prior is None:
        prior = "half a failure, which is always assumed"
    elif found.prior == TRIALS:
        prior = "the rate found in other projects"
    else:
        prior = f"your prior of {found.prior:g} defects in 1,000 lines"
    return prior, plural(past, "past defect"), f"{plural(failures, 'defect')} seen to fail"


def has_data_flow(found: Assessment) -> bool:
    return any(measure.endswith("-use") for measure in found.fits)


def headline(found: Assessment) -> str:
    """The answer, for a reader who knows no theory."""
    if found.residual is None:
        return "There is no estimate for this run"
    estimate = found.residual.estimate
    if estimate == 0:
        return f"The tests cover every {units(found.measure, 1)}, but {TESTED_CODE_TOO}"
    noun = _noun(estimate, "defect", "defects")
    return f"Tests of the untested code would reveal about {figure(estimate)} more {noun}"


def measure_rows(found: Assessment) -> list[tuple[str, ...]]:
    """Each measure's estimate side by side, as in Table 1 of Malaiya and Denton (1998)."""
    rows: list[tuple[str, ...]]
    rows = [("Measure", "Coverage", "Residual", "Interval", "Covered")]
    for measure, each in found.fits.items():
        count, left = found.coverage[measure], each.residual
        rows.append(
            (
                f"{measure} (headline)" if left == found.residual else measure,
                percent(count.fraction),
                figure(left.estimate),
                interval(left.low, left.high, left.level),
                f"{count.covered:,} of {count.total:,}",
            )
        )
    return rows


def _about(each: Residual | Forecast, one: str, many: str) -> str:
    """Return "about 12 fixes (90%: 3 to 25)"."""
    bounds = interval(each.low, each.high, each.level)
    return f"about {figure(each.estimate)} {_noun(each.estimate, one, many)} ({bounds})"


def _noun(amount: float, one: str, many: str) -> str:
    return one if figure(amount) in ("1", "1.0") else many


def forecast(coming: Forecast) -> str:
    period = "month" if coming.months == 1 else f"{coming.months} months"
    amount = _about(coming, "fix", "fixes")
    return f"{amount} to today's code in the next {period}, {forecast_source(coming)}"


def forecast_source(coming: Forecast) -> str:
    return "judging by git history" if coming.basis == "history" else "judging by its size"


def where(place: Place) -> str:
    return f"{place.path}:{place.line} {place.function}".rstrip()


def look_at(function: FunctionRisk, measure: str) -> str:
    return f"{function_place(function)}: {untested_items(function.coverage, measure)}"


def fix_prone(function: FunctionRisk) -> str:
    return f"{function_place(function)}, fixed {function.fixes:,} times"


def function_place(function: FunctionRisk) -> str:
    if not function.name:
        return f"{function.path} (top level)"
    return where(Place(function.path, function.line, function.name))


def untested_lines(untested: Untested) -> Iterator[str]:
    """List the lines that never ran, then what `partly_run` lists."""
    if untested.spans:
        spans = [f"{a}-{b}" if b > a else str(a) for a, b in untested.spans]
        yield f"Lines never run: {listing(spans, _SPANS_LISTED)}"
    yield from partly_run(untested)


def partly_run(untested: Untested) -> Iterator[str]:
    """List what is untested on lines that did run. Backquotes mark the name of a variable."""
    if untested.branches:
        jumps = [f"{line}→{to if to > 0 else 'exit'}" for line, to in untested.branches]
        yield f"Branches never taken: {listing(jumps, _BRANCHES_LISTED)}"
    yield from (clean(words, 160) for _, words in untested.pairs[:_PAIRS_LISTED])
    if len(untested.pairs) > _PAIRS_LISTED:
        yield f"and {plural(len(untested.pairs) - _PAIRS_LISTED, 'more pair')}"


def nearest_tests(gap: Gap) -> str:
    """Introduce the gap's tests, or say why it has none."""
    if not gap.tests:
        return "No test was found near this code."
    if gap.neighbour is not None:
        name, line = gap.neighbour.name, gap.neighbour.first
        return f"No test runs this code. These run {name}, on line {line}:"
    return "Nearest tests:"


def change(comparison: Comparison) -> str:
    count, measure = abs(comparison.untested_change), comparison.measure
    excused = ""
    if comparison.excused:
        gaps_left = f"{comparison.excused:,} untested {units(measure, comparison.excused)}"
        excused = f", not counting {gaps_left} that came with a fix"
    if not count:
        return f"the number of untested {units(measure)} is unchanged{excused}"
    way, amount = ("up", "more") if comparison.untested_change > 0 else ("down", "fewer")
    return (
        f"the residual is {way} {figure(abs(comparison.change))} on the same evidence, with "
        f"{count:,} {amount} untested {units(measure, count)}{excused}"
    )
