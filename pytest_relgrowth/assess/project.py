"""Assessing a run in its project: reading git and the store, and recording the result."""

import contextlib
from collections.abc import Collection, Sequence
from dataclasses import replace
from datetime import datetime
from pathlib import Path

from pytest_relgrowth import files
from pytest_relgrowth.assess.assemble import Evidence, assemble, work_out
from pytest_relgrowth.assess.assessment import Assessment
from pytest_relgrowth.assess.caveats import baseline_notices
from pytest_relgrowth.config.settings import Settings
from pytest_relgrowth.defects.corrections import apply_decisions
from pytest_relgrowth.defects.defect import dismissed_fixes
from pytest_relgrowth.defects.unify import find_defects
from pytest_relgrowth.history.change.diff import Diff
from pytest_relgrowth.history.records import History, Skipped
from pytest_relgrowth.notices import Notice
from pytest_relgrowth.progress import Progress
from pytest_relgrowth.runs.run import Run
from pytest_relgrowth.store.baseline import Baseline
from pytest_relgrowth.store.decisions import Decision, read_decisions
from pytest_relgrowth.store.folder import Store
from pytest_relgrowth.store.last_history import LastHistory
from pytest_relgrowth.text import clean


def cache_folder(settings: Settings) -> Path:
    """Return the store's folder for caches, making the store if it is new."""
    with contextlib.suppress(OSError):  # recording the run will say so
        files.make_ignored_folder(settings.dir)
    return settings.dir / "cache"


def history_for(run: Run, settings: Settings, progress: Progress | None = None) -> History:
    """Read the git history of the files that a run measured, unless nothing has changed."""
    if not run.files or settings.history == "none":
        return History()
    paths = list(run.file_by_path)
    last = LastHistory(cache_folder(settings), paths, settings)
    if (history := last.read()) is None:
        history = project_history(paths, settings, progress)
        last.write(history)
    return history


def project_history(
    paths: Collection[str],
    settings: Settings,
    progress: Progress | None = None,
    *,
    as_of: datetime | None = None,
    former_layouts: bool = False,
    cached: bool = True,
) -> History:
    """Read the git history of some source files, as the settings ask."""
    if settings.history == "none":
        return History()
    # Imported here, since most runs find their history in the cache.
    from pytest_relgrowth.history.messages import FixRule
    from pytest_relgrowth.history.reading import read_history

    return read_history(
        settings.root,
        paths,
        rule=FixRule(settings.fix_patterns, settings.ignore_patterns, settings.exclude_commits),
        test_patterns=settings.test_patterns,
        cache=cache_folder(settings) if cached else None,
        as_of=as_of,
        former_layouts=former_layouts,
        progress=progress,
    )


def without_dismissed(history: History, settings: Settings) -> History:
    """Return a history in which the dismissed fixes are skipped, for a command with no run.

    A fix may be dismissed through a ticket or a marker, so the defects are worked out in full.
    """
    store, decisions = Store(settings.dir), read_decisions(settings.root)
    if not decisions and all(entry.status != "dismissed" for entry in store.ledger.entries):
        return history
    run = store.latest_run() or Run((), (), ())
    defects, _ = find_defects(run, store.ledger, history, settings.root)
    dismissed = dismissed_fixes(apply_decisions(run, defects, decisions))
    skipped = (
        Skipped(fix.commit, fix.time, fix.subject, "its defect was dismissed")
        for fix in history.fixes
        if fix.commit in dismissed
    )
    return replace(history.without_fixes(dismissed), skipped=(*history.skipped, *skipped))


def assess_run(
    run: Run,
    history: History,
    settings: Settings,
    decisions: Sequence[Decision],
    baseline: Baseline | None,
    diff: Diff | None,
    *,
    record: bool,
    first_notices: Sequence[Notice] = (),
) -> Assessment:
    """Assess a run with all that the store knows. With `record`, add the run to the store.

    `first_notices` are the caller's own, and are shown before the rest.
    """
    store = Store(settings.dir)
    findings, caveats, added = work_out(Evidence(run, history, store.ledger, decisions), settings)
    if baseline is not None:
        caveats += baseline_notices(run, baseline, diff, settings)
    change = None
    if diff is not None and run.files:
        # Imported here, so that a run with no change to read never compiles its patterns.
        from pytest_relgrowth.assess.change import assess_change

        change, about_the_change = assess_change(findings, diff, settings)
        caveats += about_the_change
    notices = [*first_notices, *caveats, *run.notices, *store.notices, *history.notices]
    if record:
        try:
            store.add(added, run, history)
        except OSError as error:
            message = (
                f"the run was not recorded in {clean(str(settings.dir))}: {error.strerror}; make "
                "room there, or choose another folder with --relgrowth-dir"
            )
            notices.append(Notice("not-recorded", message))
    return assemble(findings, notices, settings, baseline, change)
