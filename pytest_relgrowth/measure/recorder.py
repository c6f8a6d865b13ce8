"""pytest's hooks in a process that runs tests: whose arcs these are, and why a test failed."""

import contextlib
import traceback
from collections.abc import Generator, Iterator, Sequence
from os import getpid  # by name, as tests put mocks in os
from typing import Any

import pytest

from pytest_relgrowth.measure.exceptions import describe
from pytest_relgrowth.measure.fixtures import SharedFixtures
from pytest_relgrowth.measure.per_test import IMPORTED_EARLY, PerTestCoverage
from pytest_relgrowth.measure.traces import OUTSIDE_TESTS
from pytest_relgrowth.notices import Guard, Notice
from pytest_relgrowth.runs.scrubbing import case_id
from pytest_relgrowth.text import clean, plural

# The name under which data travel on a report, and in an xdist worker's output.
ATTRIBUTE = "relgrowth"
# Plain hooks of these run inside a phase, and only wrappers around it.
_PHASES = ("pytest_runtest_setup", "pytest_runtest_call", "pytest_runtest_teardown")
# Hooks that run between a test's phases.
_BETWEEN = (
    "pytest_runtest_protocol",
    "pytest_runtest_logstart",
    "pytest_runtest_makereport",
    "pytest_runtest_logreport",
    "pytest_runtest_logfinish",
    "pytest_report_teststatus",
)


class Recorder:
    """Tells the coverage when each test begins and ends, and attaches failures to reports.

    Every hook is guarded: a fault here becomes a notice, and never reaches a test.
    """

    def __init__(self, coverage: PerTestCoverage, guard: Guard) -> None:
        self._coverage, self._guard = coverage, guard
        self._is_worker = False
        self._pid = getpid()
        self._renames_tests = False
        self._may_pause = False
        self.fixtures = SharedFixtures(coverage, guard)
        self._untraced: list[str] = []

    @pytest.hookimpl(wrapper=True, tryfirst=True)
    def pytest_collection(self, session: pytest.Session) -> Generator[None, object, object]:
        """Follow any host that has started since we did, before tests are imported."""
        self._is_worker = hasattr(session.config, "workeroutput")
        with self._guard:
            self._renames_tests = session.config.rootpath.resolve() != self._coverage.sources.root
            self._coverage.follow_new_host()
        return (yield)

    @pytest.hookimpl(wrapper=True, tryfirst=True)
    def pytest_collection_modifyitems(
        self, items: list[pytest.Item]
    ) -> Generator[None, None, None]:
        """Count the suite, before anything is deselected."""
        with self._guard:
            self._coverage.collected = len({item.nodeid for item in items})
        yield

    def pytest_deselected(self, items: Sequence[pytest.Item]) -> None:
        """Take the tests that the configuration always leaves out off the suite's size."""
        with self._guard:
            if items and _is_standing_selection(items[0].config):
                self._coverage.collected -= len(items)

    @pytest.hookimpl(wrapper=True)
    def pytest_make_collect_report(
        self, collector: pytest.Collector
    ) -> Generator[None, pytest.CollectReport, pytest.CollectReport]:
        """Attach the failure of a module that cannot be collected."""
        report = yield
        if report.failed and (excinfo := getattr(getattr(report, "call", None), "excinfo", None)):
            with self._guard:
                _facts(report)["failures"] = self._describe(excinfo.value, "collect")
                self._attach_id(report, collector)
        return report

    # The innermost wrapper, so that this ends before pytest-cov combines subprocesses' files.
    @pytest.hookimpl(wrapper=True, trylast=True)
    def pytest_runtestloop(self, session: pytest.Session) -> Generator[None, object, object]:
        """Credit all that ran so far to no test, and stop after the last one."""
        with self._guard:
            self._coverage.credit(OUTSIDE_TESTS, self.fixtures.take(None))
            self._may_pause = self._coverage.can_pause and not self._has_own_hooks(session.config)
        try:
            return (yield)
        finally:
            self.stop()

    @pytest.hookimpl(wrapper=True, trylast=True)
    def pytest_runtest_setup(self, item: pytest.Item) -> Generator[None, None, None]:
        """Keep the tracer on through a phase of a test."""
        with self._guard:
            self._coverage.resume()
        try:
            yield
        finally:
            with self._guard:
                self._end_phase(item)

    pytest_runtest_call = pytest_runtest_teardown = pytest_runtest_setup

    @pytest.hookimpl(wrapper=True, tryfirst=True)
    def pytest_runtest_makereport(
        self, item: pytest.Item, call: pytest.CallInfo[None]
    ) -> Generator[None, pytest.TestReport, pytest.TestReport]:
        """Credit a finished test, and attach its markers and failures."""
        from_fork = None
        if call.when == "teardown":
            with self._guard:
                traces = self.fixtures.take(item)
                if getpid() == self._pid:
                    self._coverage.credit(item.nodeid, traces)
                else:  # pytest-forked runs the test in a fork, of which only the reports come back
                    from_fork = self._coverage.export(traces), self._coverage.other_files()
        report = yield
        if from_fork is not None:
            _facts(report)["forked"] = from_fork
        if call.when == "setup":
            with self._guard:
                self._attach_id(report, item)
                if marks := _marks(item):
                    _facts(report)["marks"] = marks
        if call.excinfo is not None and (report.failed or hasattr(report, "wasxfail")):
            key = None
            if report.failed:
                with self._guard, failing_as_error():
                    key = item.ihook.pytest_relgrowth_defect_key(item=item, excinfo=call.excinfo)
            with self._guard:
                failures = self._describe(call.excinfo.value, call.when, key)
                _facts(report)["failures"] = failures
        return report

    @pytest.hookimpl(tryfirst=True)
    def pytest_runtest_logreport(self, report: pytest.TestReport) -> None:
        """Credit a test that ran in a fork, and send an xdist worker's new traces on."""
        if "forked" in getattr(report, ATTRIBUTE, ()) and getpid() == self._pid:
            with self._guard:
                traces = self._coverage.adopt(*_facts(report).pop("forked"))
                # Where coverage.py measures forks itself, the fork has left a file instead.
                self._coverage.credit(report.nodeid, traces + self.fixtures.take(None))
        if self._is_worker and self._coverage.log.credits:
            with self._guard:
                _facts(report)["batch"] = self._coverage.log.take_batch()

    def pytest_sessionfinish(self, session: pytest.Session) -> None:
        """Stop, and send what an xdist worker still holds to the main process."""
        self.stop()
        if self._is_worker:
            with self._guard:
                # The main process starts in the same way, and knows if a host saw those imports.
                notices = [each for each in self._coverage.notices if each.code != IMPORTED_EARLY]
                getattr(session.config, "workeroutput")[ATTRIBUTE] = {  # noqa: B009
                    "batch": self._coverage.log.take_batch(),
                    "branch": self._coverage.branch,
                    "collected": self._coverage.collected,
                    "unmeasured": list(self._coverage.unmeasured),
                    "notices": [tuple(each) for each in notices + self._guard.notices],
                }

    def stop(self) -> None:
        """Stop measuring, with a notice of any tests that lost the tracer. It is safe to repeat."""
        with self._guard:
            self._coverage.credit(
                OUTSIDE_TESTS, self.fixtures.take(None)
            )  # of a test that was interrupted
        with self._guard:
            self._coverage.stop()
        if self._untraced:
            later = len(self._untraced) - 1
            others = f" and {plural(later, 'later test')}" if later else ""
            message = (
                f"a debugger or sys.settrace took over, so {case_id(self._untraced[0])}{others} "
                "went partly unmeasured; put back the function that sys.gettrace() gave"
            )
            self._coverage.notices.append(Notice("tracer-replaced", message))
            self._untraced = []

    def _end_phase(self, item: pytest.Item) -> None:
        """Note a test that lost the tracer, and pause until the next phase if that pays."""
        if not self._coverage.is_tracing():
            if item.nodeid not in self._untraced[-1:] and not _is_unmeasured_on_purpose(item):
                self._untraced.append(item.nodeid)
            self._coverage.resume()
        if self._may_pause:
            self._coverage.pause()

    def _has_own_hooks(self, config: pytest.Config) -> bool:
        """Tell whether the project runs code between phases, where the tracer would be off."""
        return any(
            self._coverage.sources.project_path(code.co_filename)
            for name in (*_BETWEEN, *_PHASES)
            for hook in getattr(config.hook, name).get_hookimpls()
            if name in _BETWEEN or hook.wrapper or hook.hookwrapper
            if (code := getattr(hook.function, "__code__", None))
        )

    def _attach_id(
        self, report: pytest.TestReport | pytest.CollectReport, node: pytest.Item | pytest.Collector
    ) -> None:
        """Attach a test's id from the project's root, if pytest's own root is somewhere else."""
        if self._renames_tests and (path := self._coverage.sources.project_path(str(node.path))):
            _, separator, name = node.nodeid.partition("::")
            _facts(report)["id"] = path + separator + name

    def _describe(self, error: BaseException, phase: str, key: object = None) -> list[Any]:
        """Return an exception's failures as plain tuples, which is all that xdist carries."""
        name = "" if key is None else clean(str(key), 100)
        return [
            (*failure[:3], [tuple(frame) for frame in failure.frames], failure.key)
            for failure in describe(error, phase, self._coverage.sources.project_path, name)
        ]


@contextlib.contextmanager
def failing_as_error() -> Iterator[None]:
    """Turn pytest.fail() and its like into an error that a Guard catches.

    They raise no Exception, so they would get past it.
    """
    try:
        yield
    except (pytest.fail.Exception, pytest.skip.Exception) as error:
        raise RuntimeError(f"a hook gave up: {error}") from None


def _facts(report: pytest.TestReport | pytest.CollectReport) -> dict[str, Any]:
    """Return the data that travel on a report to the main process."""
    facts: dict[str, Any] = vars(report).setdefault(ATTRIBUTE, {})
    return facts


def _is_standing_selection(config: pytest.Config) -> bool:
    """Tell whether a `-m` or `-k` in the configuration is deselecting tests.

    Such tests are no part of the suite.
    """
    # Plugins that make shards deselect too, and only the caller tells which this is.
    callers = {frame.f_code.co_name for frame, _ in traceback.walk_stack(None)}
    return any(
        caller in callers and any(word.endswith(expression) for word in config.getini("addopts"))
        for caller, expression in (
            ("deselect_by_mark", config.getoption("markexpr")),
            ("deselect_by_keyword", config.getoption("keyword")),
        )
    )


def _is_unmeasured_on_purpose(item: pytest.Item) -> bool:
    """Tell whether a test has the marker or fixture for which pytest-cov pauses."""
    return "no_cover" in item.keywords or "no_cover" in getattr(item, "fixturenames", ())


def _marks(item: pytest.Item) -> tuple[tuple[str, ...], str] | None:
    """Return a test's defect keys and its operation, or None if it has neither marker."""
    keys: set[str] = set()
    operation = ""
    for mark in item.iter_markers():
        if mark.name in ("defect", "operation"):
            given = (*mark.args, *(mark.kwargs[k] for k in ("key", "name") if k in mark.kwargs))
            names = [clean(str(name).strip(), 100) for name in given if str(name).strip()]
            if mark.name == "operation":
                operation = operation or "".join(names[:1])
            else:
                # A bare marker still ties the test to a defect: one named after it.
                keys.update(names or [case_id(item.nodeid).partition("[")[0]])
    return (tuple(sorted(keys)), operation) if keys or operation else None
