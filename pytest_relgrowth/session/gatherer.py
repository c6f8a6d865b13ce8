"""pytest's hooks in the main process: gather what each worker saw, then conclude."""

import warnings
from collections import defaultdict
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import pytest

from pytest_relgrowth.errors import RelgrowthError
from pytest_relgrowth.evidence.baseline import Baseline, read_baseline
from pytest_relgrowth.evidence.defects.decisions import Decision, read_decisions
from pytest_relgrowth.garbage import garbage_collection_paused
from pytest_relgrowth.measure.meter import Meter
from pytest_relgrowth.measure.outcomes import Outcomes
from pytest_relgrowth.measure.recorder import ATTRIBUTE
from pytest_relgrowth.measure.traces import TraceLog
from pytest_relgrowth.notices import Guard, Notice
from pytest_relgrowth.session.imports import without_rewriting
from pytest_relgrowth.session.libraries import real_libraries
from pytest_relgrowth.settings import Settings
from pytest_relgrowth.text import clean

if TYPE_CHECKING:
    from pytest_relgrowth.report.terminal import Line

# With any of these, pytest runs no test.
_LISTING_OPTIONS = (
    "collectonly",
    "setuponly",
    "setupplan",
    "showfixtures",
    "show_fixtures_per_test",
    "cacheshow",
)


def usage_error(error: RelgrowthError) -> pytest.UsageError:
    return pytest.UsageError(f"relgrowth: {clean(str(error), 2000)}")


class Gatherer:
    def __init__(
        self, config: pytest.Config, settings: Settings, meter: Meter | None, guard: Guard
    ) -> None:
        self.config, self.settings, self.meter, self.guard = config, settings, meter, guard
        self.outcomes = Outcomes(meter.sources.files if meter else ())
        self.worker_logs: dict[object, TraceLog] = defaultdict(TraceLog)
        self.worker_notices: list[Notice] = []
        self.lost_workers = 0
        self.had_failures = False
        self.decisions: Sequence[Decision] = ()
        self.baseline: Baseline | None = None
        self._lines: Sequence[Line] = ()
        self._passed = True

    @pytest.hookimpl(tryfirst=True)
    def pytest_sessionstart(self) -> None:
        idle = any(self.config.getoption(name, False) for name in _LISTING_OPTIONS)
        # xdist's controller runs no test, and its workers must not inherit its measuring.
        if self.meter is not None and (idle or self.config.pluginmanager.has_plugin("dsession")):
            with self.guard:
                self.meter.stop()
        if idle or hasattr(self.config, "workerinput"):
            self.config.pluginmanager.unregister(self)
            return
        if self.config.getoption("lf", False) and (cache := getattr(self.config, "cache", None)):
            self.had_failures = bool(cache.get("cache/lastfailed", {}))
        try:
            self.decisions = read_decisions(self.settings.root)
            if self.settings.baseline is not None:
                self.baseline = read_baseline(self.settings.baseline)
        except RelgrowthError as error:
            raise usage_error(error) from None

    @pytest.hookimpl(tryfirst=True)
    def pytest_runtest_logreport(self, report: pytest.TestReport) -> None:
        with self.guard:
            # Removed, so that plugins which log reports see them as they always do.
            facts = vars(report).pop(ATTRIBUTE, {})
            if "batch" in facts:
                self.worker_logs[getattr(report, "node", None)].add_batch(facts["batch"])
            self.outcomes.add(report, facts)

    @pytest.hookimpl(tryfirst=True)
    def pytest_collectreport(self, report: pytest.CollectReport) -> None:
        if report.failed:
            with self.guard:
                self.outcomes.add(report, vars(report).pop(ATTRIBUTE, {}))

    @pytest.hookimpl(optionalhook=True)
    def pytest_testnodedown(self, node: Any) -> None:
        with self.guard:
            output = getattr(node, "workeroutput", {}).get(ATTRIBUTE)
            if output is None:
                self.lost_workers += 1
            elif "batch" in output:  # an interrupted worker is reported twice
                self.worker_logs[node].add_batch(output.pop("batch"))
                self.worker_notices += [Notice(*notice) for notice in output["notices"]]
                if self.meter is not None:
                    self.meter.collected = max(self.meter.collected, output["collected"])
                    self.meter.branch &= output["branch"]

    # Before the terminal's summary, and after the last fixture is torn down.
    @pytest.hookimpl(trylast=True)
    def pytest_sessionfinish(self, session: pytest.Session) -> None:
        if session.exitstatus == pytest.ExitCode.USAGE_ERROR:
            return
        self._passed = not self.settings.gated
        # The user's filters must neither stop our imports nor be changed by them.
        with (
            self.guard,
            warnings.catch_warnings(action="ignore"),
            garbage_collection_paused(),
            real_libraries(),
            without_rewriting(),
        ):
            from pytest_relgrowth.session.conclusion import conclude

            self._passed, self._lines = conclude(self, session)
        if not self._passed and session.exitstatus == pytest.ExitCode.OK:
            session.exitstatus = pytest.ExitCode.TESTS_FAILED
        reporter = self.config.pluginmanager.get_plugin("terminalreporter")
        if not self._passed and reporter is not None and self.config.getoption("no_summary"):
            self.pytest_terminal_summary(reporter)  # a failed gate always says why

    @pytest.hookimpl(trylast=True)
    def pytest_terminal_summary(self, terminalreporter: Any) -> None:
        if self._lines or self.guard.notices:
            terminalreporter.write_sep("=", "relgrowth")
        for line in self._lines:
            terminalreporter.write_line(str(line), **({line.colour: True} if line.colour else {}))
        if not self._lines:
            for notice in self.guard.notices:
                terminalreporter.write_line(f"notice     {notice.message} [{notice.code}]")
            if not self._passed:
                terminalreporter.write_line("gate       FAILED: cannot be judged", red=True)
