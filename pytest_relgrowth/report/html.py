"""The HTML page for a run. Each list has a limit, and says what it left out."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from pytest_relgrowth.assess.assessment import (
    Assessment,
    Change,
    Detection,
    FileRisk,
    FunctionRisk,
    Residual,
)
from pytest_relgrowth.assess.forecast import Forecast
from pytest_relgrowth.assess.untested import untested_by_function
from pytest_relgrowth.defects.defect import Defect, summary_of
from pytest_relgrowth.figures import figure, interval_name, percent, span
from pytest_relgrowth.models.intervals import Estimate
from pytest_relgrowth.notices import Notice
from pytest_relgrowth.report import run_charts, survivors, wording
from pytest_relgrowth.report.excerpts import GapRow, gap_row
from pytest_relgrowth.report.page import TEMPLATES, Card, render_page
from pytest_relgrowth.text import clean, listing, plural

_DEFECTS = 300
_TESTS = 5  # for each defect
_FILES = 100
_FUNCTIONS = 400
_SURVIVORS = 100
_EXCERPT_LINES = 16
_MESSAGES = 50  # notices, reasons and broken tests


class _DefectRow(NamedTuple):
    summary: str
    facts: str
    tests: list[str]
    more_tests: int


class _FunctionRow(NamedTuple):
    name: str
    facts: str
    gaps: list[str]


class _FileRow(NamedTuple):
    path: str
    residual: float
    facts: str
    functions: list[_FunctionRow]
    more_functions: int


class _ChangePanel(NamedTuple):
    gaps: list[GapRow]
    stretches: list[tuple[str, str]]  # each one's place, and how it is untested
    more_stretches: int


class _MutantsPanel(NamedTuple):
    detection: str
    survivors: list[survivors.SurvivorRow]
    more_survivors: int
    stopped: list[tuple[str, str]]  # each one's place, and what it would have done
    more_stopped: int


def render(assessment: Assessment, notices: Sequence[Notice]) -> str:
    """Return the whole page."""
    measure = assessment.residual.measure if assessment.residual else ""
    with_gaps = [file for file in assessment.files if measure and _functions(file)]
    return render_page(
        TEMPLATES / "run.html",
        subject=_subject(assessment),
        headline=wording.headline(assessment),
        lead=_lead(assessment, notices),
        cards=list(_cards(assessment)),
        notices=notices[:_MESSAGES],
        more_notices=max(len(notices) - _MESSAGES, 0),
        reasons=assessment.gate.reasons[:_MESSAGES],
        more_reasons=max(len(assessment.gate.reasons) - _MESSAGES, 0),
        steps=list(_next_steps(assessment)),
        baseline=assessment.baseline_change
        and wording.against_baseline(assessment.baseline_change),
        change=assessment.change and _change_panel(assessment.change, assessment.measure),
        gaps=[gap_row(gap, assessment.measure, _EXCERPT_LINES) for gap in assessment.gaps],
        mutants=assessment.detection and _mutants_panel(assessment.detection),
        estimate=assessment.residual and run_charts.defects_against_testing(assessment),
        basis=assessment.residual and wording.basis(assessment, assessment.residual),
        measures=wording.measure_rows(assessment),
        inferred=wording.has_data_flow(assessment) and wording.INFERRED_PAIRS,
        charts=[
            run_charts.coverage_growth(assessment),
            run_charts.trend(assessment),
            run_charts.fixes_over_time(assessment),
        ],
        tally="; ".join(filter(None, [wording.defects(assessment), wording.set_apart(assessment)])),
        defects=list(_defect_groups(assessment)),
        broken=[(case.id, summary_of(case.failures[0])) for case in assessment.broken[:_MESSAGES]],
        more_broken=max(len(assessment.broken) - _MESSAGES, 0),
        files=list(_file_rows(assessment, with_gaps[:_FILES], measure)),
        more_files=max(len(with_gaps) - _FILES, 0),
    )


def _change_panel(change: Change, measure: str) -> _ChangePanel:
    shown = sorted(change.longest_stretches[:_FUNCTIONS], key=lambda each: (each.path, each.lines))
    return _ChangePanel(
        [gap_row(gap, measure, _EXCERPT_LINES) for gap in change.gaps],
        [(clean(wording.stretch_place(each)), wording.stretch(each)) for each in shown],
        len(change.stretches) - len(shown),
    )


def _mutants_panel(detection: Detection) -> _MutantsPanel:
    missed, stopped = detection.survivors[:_SURVIVORS], detection.stopped[:_MESSAGES]
    return _MutantsPanel(
        survivors.detection(detection),
        list(map(survivors.survivor_row, missed)),
        len(detection.survivors) - len(missed),
        [(clean(survivors.place(each.mutant)), clean(survivors.stopped(each))) for each in stopped],
        len(detection.stopped) - len(stopped),
    )


def _subject(assessment: Assessment) -> str:
    checkout = assessment.run.checkout
    parts = [listing(assessment.run.sources) or "no source", plural(assessment.tests.total, "test")]
    if checkout.commit:
        parts.append(
            f"commit {checkout.commit[:8]}{' with changes' if checkout.uncommitted else ''}"
        )
    if checkout.time:
        parts.append(f"{run_charts.moment(checkout.time):%Y-%m-%d %H:%M} UTC")
    return " · ".join(parts)


def _lead(assessment: Assessment, notices: Sequence[Notice]) -> str:
    """Return the sentences below the headline."""
    if assessment.residual is None:
        reason = f"{notices[0].message}. " if notices else ""
        return f"{reason[:1].upper()}{reason[1:]}That says nothing about the defects in the code."
    partial = f" The run was partial: {assessment.run.partial}." if assessment.run.partial else ""
    if assessment.change is not None:
        text = wording.change(assessment.change, assessment.measure)
        scope = "The residual and the forecast are for the whole project."
        return f"{text[0].upper()}{text[1:]}. {scope}{partial}"
    if assessment.residual.estimate == 0:
        return f"The residual counts only what testing the untested code would reveal.{partial}"
    untested = wording.untested_in_words(assessment.coverage, assessment.measure)
    return (
        f"That is the residual: what careful tests of the {untested} would find. It is not all "
        f"that is left, as {wording.TESTED_CODE_TOO}.{partial}"
    )


def _cards(assessment: Assessment) -> Iterator[Card]:
    tests = [f"{assessment.tests.failed:,} of {plural(assessment.tests.total, 'test')} failed"]
    if (change := assessment.change) and (added := change.residual):
        notes = (_interval(added), f"since {wording.ref(change)}")
        yield Card("Added by the change", figure(added.estimate), notes, "main")
    if left := assessment.residual:
        density = f"{figure(left.per_ksloc)} in every 1,000 lines"
        tone = "" if change else "main"
        yield Card("Residual defects", figure(left.estimate), (_interval(left), density), tone)
        tests.append(
            f"{percent(assessment.coverage[left.measure].fraction)} {left.measure} coverage"
        )
    if coming := assessment.forecast:
        period = f"in {plural(coming.months, 'month')}, {wording.forecast_source(coming)}"
        yield Card("Fixes forecast", figure(coming.estimate), (_interval(coming), period))
    if (detection := assessment.detection) and (share := detection.share):
        yield _detection_card(detection, share)
    still_open = len(assessment.open_defects)
    yield Card("Open defects", f"{still_open:,}", tuple(tests), "bad" if still_open else "")
    if not assessment.gate.checks:
        yield Card("Gate", "Not set", ("a limit or a baseline would let CI fail on this",))
    else:
        verdict, tone = ("Passed", "good") if assessment.gate.passed else ("Failed", "bad")
        yield Card("Gate", verdict, (listing(assessment.gate.checks),), tone)


def _detection_card(detection: Detection, share: Estimate) -> Card:
    mutants = plural(detection.judged, "mutant")
    scope = f"of {mutants} in the change" if detection.of_change else f"of {mutants}"
    if share.low < share.high:
        bounds = span(share.low, share.high, survivors.percentage)
        certainty = f"{interval_name(share.level)}: {bounds}%"
    else:
        certainty = "exact, as all were tried"
    return Card("Mutants caught", f"{survivors.percentage(share.estimate)}%", (scope, certainty))


def _interval(each: Residual | Forecast | Estimate) -> str:
    return f"{interval_name(each.level)}: {span(each.low, each.high)}"


def _next_steps(assessment: Assessment) -> Iterator[tuple[str, str, str]]:
    """Yield each step as words, a place or an option to set as code, and more words."""
    if still_open := assessment.open_defects:
        first, count = still_open[0], len(still_open)
        text = (
            f"Fix the {count:,} open defects, first the one" if count > 1 else "Fix the open defect"
        )
        if first.place:
            yield f"{text} near", wording.where(first.place), "."
        else:
            yield f"{text} listed as", first.summary or first.id, "."
    if assessment.broken:
        stopped = plural(len(assessment.broken), "test")
        yield (
            f"Mend the fixture or service that stopped {stopped}, as in",
            assessment.broken[0].id,
            ".",
        )
    if (left := assessment.residual) is None:
        return
    for function in assessment.riskiest[:3]:
        untested = wording.untested_in_words(function.coverage, left.measure)
        yield "Add tests for", wording.function_place(function), f": {untested}."
    for function in assessment.most_fixed[:1]:
        why = f": it has been fixed {function.fixes:,} times, and fixes tend to come back."
        yield "Review", wording.function_place(function), why
    if left.estimate == 0 and left.measure != "p-use":
        yield "Try a stricter measure:", "--relgrowth-measure=p-use", "."


def _defect_groups(assessment: Assessment) -> Iterator[tuple[str, int, list[_DefectRow]]]:
    """Yield each group's name, its size, and the rows that there is room for."""
    groups: dict[str, list[Defect]] = {}
    for defect in assessment.defects:
        gone = defect.status == "fixed" and not defect.counted
        name: str = "Fixed in code that has since gone, so not counted" if gone else defect.status
        groups.setdefault(name.capitalize(), []).append(defect)
    room = _DEFECTS
    for name, defects in sorted(groups.items(), key=lambda group: not group[1][0].counted):
        yield name, len(defects), [_defect_row(defect) for defect in defects[:room]]
        room = max(room - len(defects), 0)


def _defect_row(defect: Defect) -> _DefectRow:
    facts = [
        "" if defect.commit.startswith(defect.id) else defect.id,
        "reopened" if defect.reopened else "",
        f"near {wording.where(defect.place)}" if defect.place else "",
        *(
            f"commit {fix.commit[:10]}, {run_charts.moment(fix.time):%Y-%m-%d}"
            for fix in defect.fixes[-1:]
        ),
        plural(len(defect.failing), "failing test") if defect.failing else "",
        defect.note,
    ]
    tests = defect.failing or defect.tests
    return _DefectRow(
        clean(defect.summary or defect.id, 200),
        clean(" · ".join(clean(fact, 200) for fact in facts if fact), 400),
        [clean(test, 160) for test in tests[:_TESTS]],
        max(len(tests) - _TESTS, 0),
    )


def _functions(file: FileRisk) -> list[FunctionRisk]:
    """Return a file's functions that have untested code under any measure."""
    return [each for each in file.functions if any(c.untested for c in each.coverage.values())]


def _file_rows(assessment: Assessment, files: list[FileRisk], measure: str) -> Iterator[_FileRow]:
    """Yield a row for each file, listing only the functions that rank highest overall."""
    everywhere = (function for file in files for function in _functions(file))
    ranked = sorted(everywhere, key=lambda function: -function.residual)
    shown = {(each.path, each.name, each.line) for each in ranked[:_FUNCTIONS]}
    for file in files:
        functions = _functions(file)
        listed = [each for each in functions if (each.path, each.name, each.line) in shown]
        untested = untested_by_function(assessment.run.file_by_path[file.path]) if listed else {}
        rows = []
        for function in listed:
            own = untested.get((function.name, function.line))
            words = list(wording.untested_lines(own)) if own else []
            facts = f"line {function.line} · residual {figure(function.residual)}"
            if function.weight:
                facts += f" · {wording.untested_in_words(function.coverage, measure)}"
            rows.append(_FunctionRow(clean(function.name, 120) or "(top level)", facts, words))
        facts = wording.untested_in_words(file.coverage, measure) or "untested by another measure"
        yield _FileRow(file.path, file.residual, facts, rows, len(functions) - len(listed))
