"""A run beside its baseline.

On the same evidence the residual follows the number of untested items, so those are compared.
What today's run has learnt about defects cannot then count against the change.
"""

from collections import Counter
from collections.abc import Collection, Sequence

import numpy as np

from pytest_relgrowth.assess.assessment import Assessment, Comparison, Count, FileRisk
from pytest_relgrowth.evidence.baseline import Baseline, EarlierFile
from pytest_relgrowth.evidence.cases import function_of
from pytest_relgrowth.evidence.defects.defect import Defect
from pytest_relgrowth.evidence.git.records import Fix
from pytest_relgrowth.evidence.run import Run

Key = tuple[str, str]  # a path and a function's name


def compare(
    now: Assessment, baseline: Baseline, since: Collection[str] | None
) -> Comparison | None:
    """`since` are the commits made after the baseline's, if known. None says: no estimate."""
    if now.residual is None or not baseline.tests.total or "block" not in baseline.coverage:
        return None
    commits, repaired = _new_fixes(now, baseline, since), _repaired(now.run, baseline)
    measure = now.residual.measure if now.residual.measure in baseline.coverage else "block"
    touched = _on_path_of_fixes(now.run, commits, repaired) if commits or repaired else None
    growth = _growth(now, baseline, measure, touched)
    # Code with no branches can go untested too.
    if growth.total() == 0 and (blocks := _growth(now, baseline, "block", touched)).total() > 0:
        measure, growth = "block", blocks
    fit, coverage = now.fits[measure].fit, now.coverage[measure]
    each = fit.curve.slope / coverage.total
    if coverage.untested:
        each = fit.residual.estimate / coverage.untested
    change = each * growth.total()
    was = baseline.coverage[measure]
    return Comparison(
        before=max(0.0, now.residual.estimate - change),
        change=change,
        measure=measure,
        coverage_before=Count(was.covered, was.total),
        untested_change=growth.total(),
        files=tuple(sorted((+growth).items(), key=lambda pair: (-pair[1], pair[0]))),
        new_defects=_new_failures(now.defects, baseline),
        fixed_defects=max(len(commits), len(repaired)),
    )


def _growth(
    now: Assessment, baseline: Baseline, measure: str, touched: set[Key] | None
) -> Counter[str]:
    """Return each file's rise in untested items, less what fixes account for."""
    was_untested, was_total = _by_function(baseline.files, measure)
    untested, total = _by_function(now.files, measure)
    growth: Counter[str] = Counter()
    tests_kept = now.tests.total >= baseline.tests.total
    for key in {*total, *was_total}:
        rise = untested[key] - was_untested[key]
        # A fix may add a guard, or steer the tests away from code that is itself unchanged.
        rerouted = tests_kept and key in was_total and total[key] == was_total[key]
        guarded = key in (touched or ()) and (key in was_total or untested[key] < total[key])
        if rise < 0 or touched is None or not (rerouted or guarded):
            growth[key[0]] += rise
    return growth


def _by_function(
    files: Sequence[FileRisk | EarlierFile], measure: str
) -> tuple[Counter[Key], Counter[Key]]:
    """Return the untested items and all the items of each function, adding those of one name."""
    untested: Counter[Key] = Counter()
    total: Counter[Key] = Counter()
    for file in files:
        for function in file.functions:
            if count := function.coverage.get(measure):
                untested[file.path, function.name] += count.total - count.covered
                total[file.path, function.name] += count.total
    return untested, total


def _new_fixes(now: Assessment, baseline: Baseline, since: Collection[str] | None) -> list[Fix]:
    known = {commit for defect in baseline.defects for commit in defect.commits}
    fixes = [fix for fix in now.history.fixes if fix.commit not in known]
    if since is None:
        return [fix for fix in fixes if 0 < baseline.history.time <= fix.time]
    return [fix for fix in fixes if fix.commit in since]


def _repaired(run: Run, baseline: Baseline) -> list[list[int]]:
    """Return the cases of each defect that was open in the baseline, and whose tests now pass."""
    passing = (
        [
            i
            for t in defect.failing or defect.tests
            for i in run.find(t)
            if run.cases[i].outcome.endswith("passed")
        ]
        for defect in baseline.defects
        if defect.status == "open"
    )
    return [cases for cases in passing if cases]


def _on_path_of_fixes(run: Run, commits: Sequence[Fix], repaired: Sequence[list[int]]) -> set[Key]:
    """Return the functions that a new fix wrote in, or that a repaired test runs."""
    among = np.zeros(len(run.cases), dtype=np.bool_)
    among[[index for cases in repaired for index in cases]] = True
    touched = set()
    for file in run.files:
        lines = [line for fix in commits for line in fix.lines.get(file.path, ())]
        if among[file.cases].any():
            lines += file.items["statement"].lines[file.counts("statement", among) > 0].tolist()
        touched |= {(file.path, file.place(line).function) for line in lines}
    return touched


def _new_failures(defects: Sequence[Defect], baseline: Baseline) -> tuple[Defect, ...]:
    """Return the defects none of whose tests was known to fail in the baseline."""
    was_open = [defect for defect in baseline.defects if defect.status in ("open", "dismissed")]
    failed = {function_of(test) for defect in was_open for test in defect.tests}
    return tuple(
        defect
        for defect in defects
        if defect.status == "open"
        and defect.failing
        and failed.isdisjoint(map(function_of, defect.failing))
    )
