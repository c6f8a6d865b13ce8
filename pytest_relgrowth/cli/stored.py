"""Assessing and showing stored runs, for the commands that run no test."""

import argparse
import sys
from dataclasses import replace
from pathlib import Path

from pytest_relgrowth import files
from pytest_relgrowth.assess.assessment import Assessment
from pytest_relgrowth.assess.project import assess_run, history_for
from pytest_relgrowth.cli.project import add_project_arguments
from pytest_relgrowth.errors import RelgrowthError
from pytest_relgrowth.evidence.baseline import read_baseline
from pytest_relgrowth.evidence.defects.decisions import read_decisions
from pytest_relgrowth.evidence.git.records import History
from pytest_relgrowth.evidence.git.state import head_commit
from pytest_relgrowth.evidence.run import Run
from pytest_relgrowth.evidence.store.folder import run_paths
from pytest_relgrowth.evidence.store.runfile import read_run
from pytest_relgrowth.notices import Notice
from pytest_relgrowth.options import OPTIONS
from pytest_relgrowth.report.json import render_json
from pytest_relgrowth.report.publish import publish
from pytest_relgrowth.report.terminal import terminal_lines
from pytest_relgrowth.settings import Settings
from pytest_relgrowth.text import listing


def add_report_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print the JSON report")
    parser.add_argument("-v", "--verbose", action="store_true", help="print the basis, and more")
    add_project_arguments(parser, [name for name in OPTIONS if name != "source"])


def latest_run(path: Path) -> tuple[Run, History]:
    """Read a run's file, or the latest run in a folder."""
    paths = [path] if path.is_file() else run_paths(path)
    if not paths:
        raise RelgrowthError(f"there is no stored run in {path}; run `pytest --relgrowth` first")
    return read_run(paths[-1])


def assess_stored(
    run: Run, stored: History, settings: Settings, record: bool = False
) -> Assessment:
    digests = {file.path: files.digest(settings.root / file.path) for file in run.files}
    # With no checkout at all, as in a CI job that only gates, there is nothing to differ from.
    edited = [file.path for file in run.files if digests[file.path] not in ("", file.digest)]
    is_checked_out = not edited and all(digests.values())
    found = assess_run(
        run,
        _history(run, stored, settings, is_checked_out),
        settings,
        decisions=read_decisions(settings.root),
        baseline=read_baseline(settings.baseline) if settings.baseline else None,
        record=record,
    )
    if not edited:
        return found
    message = f"{listing(edited)} changed after this run was stored; run `pytest --relgrowth` again"
    return replace(found, notices=(Notice("stale-run", message), *found.notices))


def show(found: Assessment, settings: Settings, arguments: argparse.Namespace) -> int:
    """Write the reports, print one, and return the exit status."""
    found, reports = publish(found, settings, Path.cwd())
    if arguments.json:
        sys.stdout.write(render_json(found))
    else:
        print(*terminal_lines(found, reports, verbose=arguments.verbose), sep="\n")
    return 0 if found.gate.passed else 1


def _history(run: Run, stored: History, settings: Settings, is_checked_out: bool) -> History:
    """Read git afresh if the run's code is checked out, so that changed settings apply."""
    if settings.history == "none":
        return History()
    if is_checked_out and head_commit(settings.root) == run.checkout.commit != "":
        live = history_for(run, settings)
        if live.complete or not stored.complete:
            return live
    kept = [fix for fix in stored.fixes if not fix.commit.startswith(settings.exclude_commits)]
    return replace(stored, fixes=tuple(kept))
