"""Everything private to coverage.py that we rely on. No other module touches such a name.

Each use is guarded. It has a fallback, or it raises `CoverageChangedError` before any test runs,
so a new coverage.py can cost the estimate but never the tests.

Contexts are coverage.py's public way to tell tests apart, but each switch writes to a database.
Draining the collector's own sets gives the same arcs at no such cost.
"""

import contextlib
import importlib
import itertools
import sys
from collections.abc import Callable, Iterator, Sequence
from os import getpid
from sys import gettrace  # by name, as tests put mocks in these modules
from types import FrameType
from typing import Any, cast

import coverage as coverage_py
from coverage import Coverage, FileReporter

from pytest_relgrowth.measure.monitoring import Monitor
from pytest_relgrowth.notices import Notice

# Undocumented variables. If one goes, subprocesses follow the user's own settings and not ours.
FORCED_CONFIG_VARIABLE = "COVERAGE_FORCE_CONFIG"  # a file of settings that overrule all others
PROCESS_CONFIG_VARIABLE = "COVERAGE_PROCESS_CONFIG"  # the parent's settings, serialized

Arc = tuple[int, int]
# A packed integer from the C tracer, a pair from the others, or a plain line.
RawArc = Any
# It is given a file's name and its arcs, in one or more parts.
Sink = Callable[[str, Sequence[frozenset[RawArc]]], None]


class CoverageChangedError(Exception):
    """This coverage.py lacks a private name that we cannot do without."""

    @property
    def notice(self) -> Notice:
        """What to tell the user."""
        message = f"this coverage.py has no {self}, which we need; upgrade pytest-relgrowth"
        return Notice("coverage-changed", message)


def _private(module: str, name: str) -> Any:
    try:
        return getattr(importlib.import_module(module), name)
    except (ImportError, AttributeError):
        raise CoverageChangedError(f"{module}.{name}") from None


def _config_attribute(coverage: Coverage, name: str) -> Any:
    try:
        return getattr(coverage.config, name)
    except AttributeError:
        raise CoverageChangedError(f"Coverage.config.{name}") from None


def file_matcher(patterns: Sequence[str]) -> Callable[[str], bool]:
    """Return coverage.py's own test of a file's name against `omit` or `include` patterns.

    The patterns are taken as relative to the current folder.
    """
    prepare = _private("coverage.files", "prep_patterns")
    matcher = _private("coverage.files", "GlobMatcher")(prepare(patterns))
    return cast("Callable[[str], bool]", matcher.match)


def file_reporters(coverage: Coverage) -> Callable[[str], FileReporter]:
    """Return a function that gives coverage.py's analysis of the Python file with that name."""
    reporter = _private("coverage.python", "PythonFileReporter")
    return lambda filename: cast("FileReporter", reporter(filename, coverage))


def has_config_file(coverage: Coverage) -> bool:
    """Tell whether a Coverage found a file of settings."""
    return _config_attribute(coverage, "config_file") is not None


def serialized_config(coverage: Coverage) -> str:
    """Return a Coverage's settings in the form in which it hands them to a subprocess."""
    return str(_config_attribute(coverage, "serialize")())


def files_met(coverage: Coverage) -> list[str]:
    """Return every file that a Coverage has seen run, measured or not, or none if it cannot say."""
    try:
        collector: Any = coverage._collector
        dispositions = list(collector.should_trace_cache.values())
        return [each.canonical_filename for each in dispositions if each is not None]
    except AttributeError:
        return []


def is_c_tracer(tracer: object) -> bool:
    """Tell whether a tracer is coverage.py's compiled one."""
    return type(tracer).__name__ == "CTracer"


class CollectorReader:
    """Takes arcs out of a running collector, and hands them to a sink.

    If the collector is another tool's (a host's), its data are put back before it saves them.
    """

    def __init__(
        self, coverage: Coverage, wanted: Callable[[str], object], sink: Sink, *, host: bool
    ) -> None:
        self.coverage = coverage
        self.branch = bool(coverage.get_option("run:branch"))
        self._collector = cast("Any", coverage._collector)
        self._data: dict[str, set[RawArc]] = self._collector.data
        self._wanted, self._sink, self._host = wanted, sink, host
        self._files_seen = 0
        self._names: list[str] = []
        self._sets: list[set[RawArc]] = []
        self._pid = getpid()
        self._held: dict[str, set[RawArc]] = {}
        if host:
            self._flush = self._collector.flush_data
            self._collector.flush_data = self._return_and_flush

    def drain(self) -> None:
        """Hand the sink the arcs recorded since the last call, file by file."""
        if len(self._data) != self._files_seen:
            files = list(self._data)
            self._files_seen = len(files)
            self._names = [name for name in files if self._wanted(name)]
            self._sets = [self._data[name] for name in self._names]
        for name in itertools.compress(self._names, self._sets):
            # Running frames hold this set, and clear() would lose what a thread adds meanwhile.
            arcs = self._data[name]
            taken = frozenset(arcs)
            arcs.difference_update(taken)
            if self._host:
                self._held.setdefault(name, set()).update(taken)
            self._sink(name, [taken])

    def close(self) -> None:
        """Drain once more, and leave the collector as it was found."""
        if self._host:
            self._collector.flush_data = self._flush
        try:
            self.drain()
        finally:
            self._give_back()

    def tracer(self) -> Any:
        """Return this thread's tracer if it feeds this collector."""
        function = gettrace()
        tracer = getattr(function, "__self__", function)
        return tracer if getattr(tracer, "data", None) is self._data else None

    def has_seen(self, filename: str) -> bool:
        """Tell whether the collector has traced a file."""
        return filename in self._data

    def traces(self, filename: str) -> bool:
        """Tell whether the collector's settings let it measure a file."""
        return self.has_seen(filename) or bool(self._collector.should_trace(filename, None).trace)

    def _give_back(self) -> None:
        for name, arcs in self._held.items():
            self._data[name] |= arcs
        self._held.clear()

    def _return_and_flush(self) -> Any:
        """Put the host's arcs back, and then let it save them."""
        if getpid() == self._pid:
            # A fault must not reach the host. Our own next drain meets it again, and reports it.
            with contextlib.suppress(Exception):
                self.drain()
            self._give_back()
        elif self.coverage.get_option("run:parallel"):
            # A fork saves only its own test's arcs, and where this process's other children do.
            with contextlib.suppress(AttributeError):
                self._collector.covdata._basename = self.coverage.get_option("run:data_file")
        else:
            self._give_back()
        return self._flush()


class ContextReader:
    """Does a `CollectorReader`'s job by contexts, which are public but slow.

    It serves a coverage.py whose collector has changed.
    """

    branch = True

    def __init__(self, coverage: Coverage, wanted: Callable[[str], object], sink: Sink) -> None:
        self.coverage, self._wanted, self._sink = coverage, wanted, sink
        self._data = coverage.get_data()
        self._function = gettrace()

    def drain(self) -> None:
        """Hand the sink the arcs recorded since the last call, file by file."""
        self.coverage.switch_context("")
        names = self._data.measured_files()
        taken = {name: arcs for name in names if (arcs := self._data.arcs(name))}
        for name, arcs in taken.items():
            if self._wanted(name):
                self._sink(name, [frozenset(arcs)])
        if taken:
            self._data.purge_files(taken)

    def close(self) -> None:
        """Drain once more."""
        self.drain()

    def tracer(self) -> Any:
        """Return this thread's tracer if it is still the one that we started."""
        function = gettrace()
        return getattr(function, "__self__", function) if function is self._function else None


class MonitorReader:
    """Does a `CollectorReader`'s job for a Coverage of our own that runs on sys.monitoring.

    That core reports each line once a run, so leaner callbacks take the place of its own.
    coverage.py still holds the tool, and decides which files are measured.
    """

    branch = True

    def __init__(self, coverage: Coverage, wanted: Callable[[str], object], sink: Sink) -> None:
        self.coverage, self._wanted, self._sink = coverage, wanted, sink
        self._collector = cast("Any", coverage._collector)
        (self._core,) = self._collector.tracers
        self._monitor = Monitor(self._measured_as)
        start, stop = self._core.start, self._core.stop

        # It is stopped and started again around any Coverage that a test runs.
        def start_ours() -> None:
            start()
            self._monitor.start(self._core.myid)

        def stop_ours() -> None:
            if self._core.sysmon_on:
                self._monitor.stop()
            stop()

        self._core.start, self._core.stop = start_ours, stop_ours
        self._monitor.start(self._core.myid)

    def drain(self) -> None:
        """Hand the sink the arcs recorded since the last call, file by file."""
        for name, parts in self._monitor.take().items():
            self._sink(name, parts)

    def close(self) -> None:
        """Drain once more."""
        self.drain()

    def tracer(self) -> Any:
        """Return the core if it is running. No test can replace it with sys.settrace."""
        return self._core if self._core.sysmon_on else None

    def _measured_as(self, frame: FrameType) -> str | None:
        known, filename = self._collector.should_trace_cache, frame.f_code.co_filename
        if (verdict := known.get(filename)) is None:
            verdict = known[filename] = self._collector.should_trace(filename, frame)
        is_wanted = verdict.trace and self._wanted(verdict.source_filename)
        return (
            verdict.source_filename
            if is_wanted and frame.f_code.co_name != "__annotate__"
            else None
        )


Reader = CollectorReader | ContextReader | MonitorReader


def can_take_over_monitoring(coverage: Coverage) -> bool:
    """Tell whether a running Coverage has all that `MonitorReader` relies on."""
    collector = getattr(coverage, "_collector", None)
    cores = getattr(collector, "tracers", ())
    return (
        can_drain(coverage)
        and uses_monitoring(coverage)
        and hasattr(collector, "should_trace_cache")
        and [hasattr(core, "myid") and hasattr(core, "sysmon_on") for core in cores] == [True]
    )


def can_drain(coverage: Coverage) -> bool:
    """Tell whether a Coverage's collector has all that `CollectorReader` relies on."""
    collector = getattr(coverage, "_collector", None)
    return isinstance(getattr(collector, "data", None), dict) and all(
        hasattr(collector, name) for name in ("flush_data", "should_trace", "tracer_name")
    )


def uses_monitoring(coverage: Coverage) -> bool:
    """Tell whether a Coverage runs on sys.monitoring.

    That reports each line once and then goes quiet, so it cannot tell tests apart.
    """
    collector: Any = coverage._collector
    return bool(collector.tracer_name() == "SysMonitor")


def arcs_so_far(coverage: Coverage) -> dict[str, frozenset[RawArc]]:
    """Return what a running Coverage has recorded of each file, if it measures branches."""
    if not coverage.get_option("run:branch"):
        return {}
    collector: Any = coverage._collector
    return {name: frozenset(arcs) for name, arcs in list(collector.data.items())}


def start_beside(coverage: Coverage, host: Coverage) -> None:
    """Start a tracer without pausing a host that uses sys.monitoring, or becoming current."""
    collector: Any = host._collector
    if not hasattr(collector, "_collectors") or not hasattr(Coverage, "_instances"):
        raise CoverageChangedError("list of running collectors")
    collectors, instances = collector._collectors[:], Coverage._instances[:]
    collector._collectors.clear()
    try:
        coverage.start()
    finally:
        collector._collectors[:], Coverage._instances[:] = collectors, instances


def stop(coverage: Coverage) -> None:
    """Stop a Coverage, even if another was started later and is still running."""
    collector: Any = getattr(coverage, "_collector", None)
    stack = getattr(collector, "_collectors", None)
    if stack is None or stack[-1:] == [collector]:
        coverage.stop()
        return
    # If any of this has changed, the tracer runs on until the process ends, which is harmless.
    with contextlib.suppress(AttributeError):
        if collector in stack:
            stack.remove(collector)
            Coverage._instances.remove(coverage)
        if not any(other.core.systrace for other in stack):  # else we are paused already
            collector.pause()
        coverage._started = False


def mend_tracer() -> None:
    """Put the classes back in coverage.py's C module, if they are missing.

    Imported a second time, as after an in-process pytester run, the C module comes empty.
    """
    module = sys.modules.get("coverage.tracer")
    if module is not None and not hasattr(module, "CTracer"):
        for kind in object.__subclasses__():
            if kind.__module__ == "coverage" and kind.__name__.startswith("C"):
                setattr(module, kind.__name__.removesuffix("Type"), kind)


def silence(coverage: Coverage) -> None:
    """Keep our own Coverage from warning, as the user's filters may make that an error."""
    setattr(coverage, "_warn", lambda *_, **__: None)  # noqa: B010


@contextlib.contextmanager
def keeping_autosave() -> Iterator[None]:
    """Keep this process's automatic Coverage saving while another is constructed.

    In a measured subprocess, constructing a Coverage stops the process's own from saving.
    """
    automatic = getattr(coverage_py.process_startup, "coverage", None)
    saving = getattr(automatic, "_auto_save", None)
    try:
        yield
    finally:
        if automatic is not None:
            automatic._auto_save = saving


def unpack(raw: Sequence[RawArc]) -> list[Arc]:
    """Return one file's raw arcs as pairs. A plain line becomes an arc to itself."""
    # The C tracer packs `start | end << width`, with two sign bits above. The width varies by
    # version, but a file's first arc is an entry, whose start is negative, so it shows.
    top = max((arc for arc in raw if isinstance(arc, int)), default=0).bit_length()
    width = max((top - 1) // 2, 20)
    mask = (1 << width) - 1

    def pair(arc: RawArc) -> Arc:
        if not isinstance(arc, int):
            return (arc[0], arc[1])
        if arc <= mask:
            return (arc, arc)
        start, end, signs = arc & mask, arc >> width & mask, arc >> 2 * width
        return (-start if signs & 1 else start, -end if signs & 2 else end)

    return [pair(arc) for arc in raw]
