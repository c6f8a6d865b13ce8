"""The end of a session: build the run, assess it and report. numpy is first loaded here."""

import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import pytest

from pytest_relgrowth.assess.assemble import unassessed
from pytest_relgrowth.assess.assessment import Assessment
from pytest_relgrowth.assess.project import assess_run, cache_folder, history_for
from pytest_relgrowth.evidence.git.state import head_commit
from pytest_relgrowth.evidence.run import Run
from pytest_relgrowth.measure.build import build_run
from pytest_relgrowth.measure.checkout import read_checkout
from pytest_relgrowth.measure.meter import Meter
from pytest_relgrowth.measure.recorder import failing_as_error
from pytest_relgrowth.notices import Guard, Notice
from pytest_relgrowth.report.publish import publish
from pytest_relgrowth.report.terminal import Line, terminal_lines
from pytest_relgrowth.session.junit import add_properties
from pytest_relgrowth.session.partial import marked_if_partial
from pytest_relgrowth.text import plural

if TYPE_CHECKING:
    from pytest_relgrowth.session.gatherer import Gatherer


def conclude(gathered: "Gatherer", session: pytest.Session) -> tuple[bool, Sequence[Line]]:
    """Return whether the gate passed, and the terminal section."""
    config, settings, guard = gathered.config, gathered.settings, gathered.guard
    found = None
    if gathered.meter is not None:
        with guard:
            found = _assess(gathered, gathered.meter, session)
    if found is None:
        cases = tuple(sorted(gathered.outcomes.cases().values()))
        found = unassessed(Run(cases, (), ()), guard.notices, settings)
    # The verdict stands as the hook saw it, so a fault in the hook is only a notice.
    hook_guard = Guard()
    with hook_guard, failing_as_error():
        config.hook.pytest_relgrowth_assessment(config=config, assessment=found)
    found = replace(found, notices=(*found.notices, *hook_guard.notices))
    found = replace(found, notices=(*found.notices, *add_properties(config, found)))
    found, reports = publish(found, settings, config.invocation_params.dir)
    verbose = config.getoption("verbose", 0) > 0
    return found.gate.passed, list(terminal_lines(found, reports, verbose=verbose))


def _assess(gathered: "Gatherer", meter: Meter, session: pytest.Session) -> Assessment:
    settings = gathered.settings
    run = build_run(
        [meter.log, *gathered.worker_logs.values()],
        gathered.outcomes.cases(),
        meter.sources,
        meter.coverage,
        branch=meter.branch,
        data_flow=settings.measure.endswith("-use"),
        cache=cache_folder(settings),
    )
    notices = [*gathered.guard.notices, *meter.notices, *gathered.worker_notices, *run.notices]
    if gathered.lost_workers:
        lost = plural(gathered.lost_workers, "xdist worker")
        notices.append(Notice("worker-crashed", f"{lost} crashed, so this run is incomplete"))
    history = history_for(run, settings, _progress(gathered.config))
    run = replace(
        run,
        notices=tuple(dict.fromkeys(notices)),
        suite_size=meter.collected,
        checkout=read_checkout(run, settings.root, history.head or head_commit(settings.root)),
    )
    return assess_run(
        marked_if_partial(run, gathered, session),
        history,
        settings,
        decisions=gathered.decisions,
        baseline=gathered.baseline,
        record=True,
    )


def _progress(config: pytest.Config) -> Callable[[int, int], None] | None:
    """Show a first reading of the history, once it has taken long enough to be noticed."""
    reporter = config.pluginmanager.get_plugin("terminalreporter")
    if reporter is None:
        return None
    due = time.monotonic() + 1

    def show(done: int, total: int) -> None:
        nonlocal due
        if time.monotonic() >= due or done == 1000:
            due = time.monotonic() + 2
            reporter.write_line(f"relgrowth: reading git history, {done:,} of {total:,} commits")

    return show
