"""Assessing a run in its project: reading git and the store, and recording the result."""

import contextlib
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from pytest_relgrowth import files
from pytest_relgrowth.assess.assemble import Evidence, assemble
from pytest_relgrowth.assess.assessment import Assessment
from pytest_relgrowth.assess.redaction import without_messages
from pytest_relgrowth.evidence.baseline import Baseline
from pytest_relgrowth.evidence.defects.decisions import Decision
from pytest_relgrowth.evidence.git.history import read_history
from pytest_relgrowth.evidence.git.records import History
from pytest_relgrowth.evidence.git.rule import FixRule
from pytest_relgrowth.evidence.run import Run
from pytest_relgrowth.evidence.store.folder import Store
from pytest_relgrowth.notices import Notice
from pytest_relgrowth.settings import Settings
from pytest_relgrowth.text import clean


def cache_folder(settings: Settings) -> Path:
    with contextlib.suppress(OSError):  # recording the run will say so
        files.make_ignored_folder(settings.dir)
    return settings.dir / "cache"


def history_for(
    run: Run, settings: Settings, progress: Callable[[int, int], None] | None = None
) -> History:
    if settings.history == "none" or not run.files:
        return History()
    return read_history(
        settings.root,
        list(run.file_by_path),
        rule=FixRule(settings.fix_patterns, settings.ignore_patterns, settings.exclude_commits),
        cache=cache_folder(settings),
        progress=progress,
    )


def assess_run(
    run: Run,
    history: History,
    settings: Settings,
    *,
    decisions: Sequence[Decision],
    baseline: Baseline | None,
    record: bool,
) -> Assessment:
    store = Store(settings.dir)
    evidence = Evidence(run, history, store.ledger, decisions, baseline, store.notices)
    assessment, ledger = assemble(evidence, settings)
    if settings.source_text == "hide":
        assessment = without_messages(assessment)
    if record:
        try:
            store.add(ledger, run, history)
        except OSError as error:
            notice = Notice(
                "not-recorded",
                f"the run was not recorded in {clean(str(settings.dir))}: {error.strerror}; make "
                "room there, or choose another folder with --relgrowth-dir",
            )
            return replace(assessment, notices=(*assessment.notices, notice))
    return assessment
