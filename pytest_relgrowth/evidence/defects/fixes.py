"""Fix commits as defects, each tied to the tests that reveal it."""

from collections.abc import Collection, Sequence

import numpy as np

from pytest_relgrowth.evidence.cases import function_of
from pytest_relgrowth.evidence.defects.defect import Defect, case_indexes
from pytest_relgrowth.evidence.git.records import Fix
from pytest_relgrowth.evidence.run import Flags, Place, Run
from pytest_relgrowth.evidence.store.ledger import Entry

# Thousands of tests may run a line, and naming them all would tell nobody anything.
_TESTS_NAMED = 20


def fix_defect(run: Run, fix: Fix) -> Defect:
    """Its tests are those that came with it, or else those that run the lines that it wrote."""
    cases = case_indexes(index for test in fix.tests for index in run.find(test))
    named = cases
    if not len(cases):
        cases = np.flatnonzero(_runners(run, fix)[0]).astype(np.int32)
        named = cases[:_TESTS_NAMED]
    return Defect(
        id=fix.commit[:10],
        status="fixed",
        origin="git",
        summary=fix.subject,
        tests=tuple(run.cases[index].id for index in named.tolist()),
        place=_place(run, fix),
        first_seen=fix.time,
        fixes=(fix,),
        note=fix.reason,
        cases=cases,
    )


def fixing_commit(
    run: Run, entry: Entry, fixes: Sequence[Fix], since: Collection[str] | None
) -> Fix | None:
    """Find the commit that fixed a recorded failure. `since` are the commits made after it failed.

    Without those, only a commit's date says that it came later, so it must touch a failed test
    or the failure's own function.
    """
    functions = set(map(function_of, entry.tests))
    cases = case_indexes(index for test in entry.tests for index in run.find(test))

    def likelihood(fix: Fix) -> int:
        if not functions.isdisjoint(fix.tests):
            return 3
        if entry.place and (file := run.file_by_path.get(entry.place.path)):
            places = [file.place(line) for line in fix.lines.get(file.path, ())]
            if any(place.function == entry.place.function for place in places):
                return 2
        if since is None:
            return 0
        runners, at_import = _runners(run, fix)
        return int(at_import or not len(cases) or runners[cases].any())

    if since is None:
        after = entry.failed.commit_time or int(entry.failed.time)
        later = [fix for fix in fixes if fix.time >= after and fix.commit != entry.failed.commit]
    else:
        later = [fix for fix in fixes if fix.commit in since]
    best = max(later, key=likelihood, default=None)
    return best if best is not None and likelihood(best) else None


def _runners(run: Run, fix: Fix) -> tuple[Flags, bool]:
    """Flag the cases that run a fix's lines, and tell whether any of those lines runs at import."""
    runners, at_import = np.zeros(len(run.cases), dtype=np.bool_), False
    for path, lines in fix.lines.items():
        if file := run.file_by_path.get(path):
            statements = file.statements_on(lines)
            runners[file.cases_reaching("statement", statements)] = True
            at_import |= bool(file.items["statement"].start[statements].any())
    return runners, at_import


def _place(run: Run, fix: Fix) -> Place | None:
    """Return the middle of what it wrote in the file where it wrote most."""
    paths = [path for path, lines in fix.lines.items() if lines and path in run.file_by_path]
    if not paths:
        return None
    path = max(sorted(paths), key=lambda each: len(fix.lines[each]))
    return run.file_by_path[path].place(sorted(fix.lines[path])[len(fix.lines[path]) // 2])
