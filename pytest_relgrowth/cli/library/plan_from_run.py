"""The questions of `relgrowth plan` that a suite's own run can answer."""

import argparse
from collections import Counter

from pytest_relgrowth.cli.library import inputs
from pytest_relgrowth.cli.settings import load_settings
from pytest_relgrowth.cli.stored_runs import load_assessment
from pytest_relgrowth.errors import RelgrowthError
from pytest_relgrowth.figures import interval, percent
from pytest_relgrowth.notices import Notice
from pytest_relgrowth.reliability.coverage_models.coverage_growth import fit_coverage_growth
from pytest_relgrowth.reliability.output import printing
from pytest_relgrowth.reliability.output.printing import line, number
from pytest_relgrowth.reliability.planning.systems import nelson_reliability
from pytest_relgrowth.runs.cases import PASSING
from pytest_relgrowth.text import listing, plural


def tests_needed(arguments: argparse.Namespace) -> int:
    """Print how many more tests would reach a target coverage, and return the exit status."""
    target = inputs.fraction("--target-coverage", arguments.target_coverage)
    notices: tuple[Notice, ...] = ()
    settings = inputs.own_settings(arguments)
    if arguments.file is None:
        inputs.refuse_table_options(arguments)
        assessment, measure = load_assessment(arguments), settings.measure
        if measure not in assessment.growth:
            known = listing(list(assessment.growth), 5) or "none: run `pytest --relgrowth` again"
            raise RelgrowthError(f"the run has no {measure} coverage; its measures are {known}")
        # Code run at import is no test's doing, so the curve starts at the first test.
        tests, coverage = assessment.growth[measure]
        growth, name = fit_coverage_growth(tests[1:], coverage[1:]), f"{measure} coverage"
    else:
        table = inputs.table_of(arguments, measure=arguments.relgrowth_measure and settings.measure)
        if table.tests is None or table.coverage is None:
            inputs.refuse_later_start(arguments, "this plan")
            raise RelgrowthError("the table needs tests and coverage; name them with --column")
        growth, name = fit_coverage_growth(table.tests, table.coverage), "coverage"
        notices = (
            *table.notices,
            *inputs.idle(arguments, ("dir",), "a table was named"),
            *inputs.idle(arguments, ("start", "end"), "this question has no time in it"),
        )
    estimate = growth.tests_needed(target, level=settings.confidence)
    more, at_recent_pace = estimate.estimate, growth.tests_for(target, recent=True)
    bounds = interval(estimate.low, estimate.high, estimate.level, _count)
    needed = (
        f"{_count(more)} more tests ({bounds}) for {percent(target)}; "
        f"{_count(at_recent_pace)} at the pace of the later half"
    )
    lines = [
        *([line("read", f"{arguments.file}: {table.reading}")] if arguments.file else []),
        line("now", f"{percent(growth.coverage)} {name}, {plural(int(growth.tests), 'test')}"),
        line("needed", needed if more else f"no more tests: {percent(target)} is met"),
        line(
            "basis",
            f"coverage = {growth.b0:.4g} ln(1 + {growth.b1:.4g} x tests), for tests like those so "
            "far. Tests aimed at the gaps need far fewer.",
        ),
        *printing.notice_lines(notices),
    ]
    document = {
        **{key: getattr(growth, key) for key in ("tests", "coverage", "b0", "b1")},
        "target": target,
        "more_tests": more,
        "needed": estimate,
        "more_tests_at_recent_pace": at_recent_pace,
        "notices": notices,
    }
    return printing.show(arguments.json, document, lines)


def _count(tests: float) -> str:
    return "over a billion" if tests >= 1e9 else number(max(float(f"{tests:.2g}") // 1, 1))


def operations(arguments: argparse.Namespace) -> int:
    """Print the chance that an operation succeeds in use, and return the exit status."""
    texts = inputs.pairs("--profile", "NAME=SHARE", arguments.profile, last=True)
    profile = dict(zip(texts, inputs.fractions("--profile", list(texts.values())), strict=True))
    cases = [
        case
        for case in load_assessment(arguments).run.cases
        if case.operation and case.outcome not in ("skipped", "error")
    ]
    runs = Counter(case.operation for case in cases)
    # A known failure, or a flaky one, is still a failure to the user.
    failed = Counter(case.operation for case in cases if case.outcome not in PASSING)
    if missing := [name for name, share in profile.items() if share and not runs[name]]:
        raise RelgrowthError(
            f"no test ran for {listing(missing)}; mark some with @pytest.mark.operation(NAME) and "
            f"run `pytest --relgrowth`. The run has: {listing(sorted(runs), 20) or 'none'}"
        )
    reliability = nelson_reliability(
        [runs[name] for name in profile],
        [failed[name] for name in profile],
        list(profile.values()),
        level=load_settings(arguments).confidence,
    )
    rows = [
        {"name": name, "share": profile.get(name, 0), "tests": runs[name], "failed": failed[name]}
        for name in dict.fromkeys([*profile, *sorted(runs)])
    ]
    cells = [
        (str(row["name"]), f"{row['share']:g}", f"{row['tests']:,}", f"{row['failed']:,}")
        for row in rows
    ]
    lines = [
        *printing.table(("operation", "share", "tests", "failed"), cells, "<>>>"),
        "",
        line("success", f"{printing.with_interval(reliability, is_chance=True)} for one operation"),
        line(
            "basis",
            "Nelson's model, which takes tests as random draws from real use. Tests that were "
            "written to pass, or whose failures were fixed, make it too hopeful.",
        ),
    ]
    return printing.show(arguments.json, {"reliability": reliability, "operations": rows}, lines)
