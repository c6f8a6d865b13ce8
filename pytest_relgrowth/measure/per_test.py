"""Per-test coverage in one process, from a Coverage of our own or from one already running."""

import contextlib
import os
import sys
import threading
from collections.abc import Collection, Iterable, Sequence
from pathlib import Path
from sys import gettrace, settrace  # by name, as tests put mocks in sys
from typing import Any

from coverage import Coverage

from pytest_relgrowth.config.settings import Settings
from pytest_relgrowth.measure import coverage_internals, own_coverage
from pytest_relgrowth.measure.coverage_settings import (
    check_exclusions,
    coverage_scope,
    listed_option,
    load_coverage_plugins,
    read_coverage_configuration,
)
from pytest_relgrowth.measure.monitoring import can_monitor
from pytest_relgrowth.measure.subprocesses import Subprocesses, measures_subprocesses
from pytest_relgrowth.measure.traces import OUTSIDE_TESTS, PlainTrace, TraceLog
from pytest_relgrowth.notices import Notice
from pytest_relgrowth.sources.hints import SourceHints
from pytest_relgrowth.sources.selection import find_sources
from pytest_relgrowth.sources.source_files import imported_files
from pytest_relgrowth.sources.trees import DiskTree
from pytest_relgrowth.sources.unmeasured import unmeasured_paths
from pytest_relgrowth.text import clean, listing, plural

IMPORTED_EARLY = "imported-early"


class PerTestCoverage:
    """Records what each test runs. It finds the source, then measures until it is stopped.

    The host is a Coverage that another tool runs, such as pytest-cov. If there is one, we read its
    data and start no tracer of our own.
    """

    def __init__(self, settings: Settings, here: Path, rootdir: Path) -> None:
        self.log = TraceLog()
        self.notices: list[Notice] = []
        self.branch = True
        self.unmeasured: set[str] = set()  # the project's files that ran, and are not source
        self.collected = 0  # tests, before any are deselected
        self._host = Coverage.current()
        self._own: Coverage | None = None
        self._readers: list[coverage_internals.Reader] = []
        # Def-use pairs are inferred from every arc, and monitoring is exact only for branches.
        self._may_monitor = not settings.measure.endswith("-use")
        self._host_reader: coverage_internals.CollectorReader | None = None
        self._tracer: Any = None  # our own, in this thread
        self._thread_hook: Any = None  # starts our tracer in each new thread
        self._ran_before: set[str] = set()  # such as plugins, and the script that started pytest
        self._ran_in_forks: set[str] = set()
        self._pending: list[int] = []
        self._subprocesses: Subprocesses | None = None
        self._child_owners: dict[int, list[str]] = {}
        if self._host is None:
            self.configured, self._home = read_coverage_configuration(here, settings.root)
            self.notices += load_coverage_plugins(self.configured, self._home)
        else:
            self.configured, self._home = self._host, here
        self.reporter_for = coverage_internals.file_reporters(self.configured)
        check_exclusions(self.configured)
        self.scope = coverage_scope(self.configured, self._home)
        climb = os.path.relpath(settings.root, os.path.realpath(rootdir))
        linked_root = Path(os.path.normpath(rootdir / climb))
        self._hints = SourceHints(
            settings.root, settings.source, settings.test_patterns, self.scope, here, linked_root
        )
        self.sources = find_sources(DiskTree(), self._hints)
        self.notices += self.sources.notices

    @property
    def can_pause(self) -> bool:
        """Whether it pays to turn the tracer off between a test's phases."""
        # From Python 3.12 each switch instruments all code afresh.
        is_cheap = coverage_internals.is_c_tracer(self._tracer) and sys.version_info < (3, 12)
        return is_cheap and self._host is None

    def start(self) -> None:
        """Begin to measure, through the host or with a Coverage of our own."""
        if not self.sources.files:
            return
        self._ran_before = set(imported_files().values())
        early = self.sources.imported()
        if self._host is not None:
            self._join(self._host)
            taken = self._take_early_imports(self._host, early.values())
            early = {name: file for name, file in early.items() if file not in taken}
        elif gettrace() is not None:
            self._notify("debugger", "a debugger is tracing this run; run without it to measure")
        else:
            self._start_own()
        if early and self._readers:
            self._notify(
                IMPORTED_EARLY,
                f"{listing(sorted(early))} ran before measurement began, so code run at import "
                "counts as untested; start with `coverage run --branch -m pytest` to include it",
            )

    def follow_new_host(self) -> None:
        """Follow a Coverage that started after we did, as pytest-cov's does in an xdist worker."""
        current = Coverage.current()
        if self._readers and current is not None and current not in (self._host, self._own):
            self._host = current
            self._join(current)

    def take(self) -> list[int]:
        """Return the traces recorded since the last call. A child process's is negative."""
        for each in self._readers:
            each.drain()
        taken, self._pending = self._pending, []
        if self._subprocesses is not None:
            taken += [~child for child in self._subprocesses.take()]
        return taken

    def credit(self, owner: str, traces: Collection[int]) -> None:
        """Record that a test, or `OUTSIDE_TESTS`, left those traces."""
        if (
            self._subprocesses is not None
        ):  # their files are read at the end, when no fixture is live
            for trace in traces:
                if trace < 0:
                    self._child_owners.setdefault(~trace, []).append(owner)
            traces = [trace for trace in traces if trace >= 0]
        if traces:
            self.log.credits.append((owner, tuple(traces)))

    def export(self, traces: Collection[int]) -> list[PlainTrace]:
        """Return traces in a form that outlives this process, as a forked test's must."""
        return [self.log.export(trace) for trace in traces if trace >= 0]

    def other_files(self) -> list[str]:
        """Return the project's imported files that are not source, for a fork to send back."""
        names = imported_files().values()
        return [
            n for n in names if self.sources.project_path(n) and not self.sources.source_path(n)
        ]

    def adopt(self, traces: Iterable[PlainTrace], other_files: Iterable[str]) -> list[int]:
        """Take in the traces that a forked process exported, and the other files that it ran."""
        self._ran_in_forks.update(other_files)
        return [self.log.add(filename, path, frozenset(arcs)) for filename, path, arcs in traces]

    def is_tracing(self) -> bool:
        """Tell whether this thread's tracer still feeds us, as a test may replace it."""
        return not self._readers or self._readers[-1].tracer() is not None

    def pause(self) -> None:
        """Turn our tracer off, as pytest's own work is slower under it."""
        if gettrace() is self._tracer:
            settrace(None)

    def resume(self) -> None:
        """Turn our tracer back on, unless a debugger has taken its place."""
        if self._tracer is None:
            return
        if gettrace() is None:
            self._tracer.start()
        # Any Coverage that stops takes this with it, even one that never set it.
        if self._host is not None and threading.gettrace() is None:
            threading.settrace(self._thread_hook)

    def stop(self) -> None:
        """Stop measuring. This is safe to call twice."""
        with contextlib.ExitStack() as finish:
            finish.callback(self._stop_subprocesses)
            finish.callback(self._stop_own)
            finish.callback(lambda: self.credit(OUTSIDE_TESTS, self.take()))
            readers, self._readers = self._readers, []
            for each in readers:
                finish.callback(each.close)
            self._check_host_scope()
            if readers:
                self._note_unmeasured(readers[-1].coverage)

    def _join(self, host: Coverage) -> None:
        """Read a host's data from now on, or trace beside a host that cannot tell tests apart."""
        if not coverage_internals.can_drain(host):
            self._notify(
                "coverage-changed",
                "this coverage.py cannot share its data; upgrade pytest-relgrowth, or drop --cov",
            )
            return
        if not coverage_internals.uses_monitoring(host):
            self._host_reader = coverage_internals.CollectorReader(
                host, self.sources.source_path, self._keep, host=True
            )
            self._readers.append(self._host_reader)
            self._tracer, self.branch = None, self._host_reader.branch
        elif self._own is None:
            self._start_own()
        else:
            self.resume()  # the host paused ours, needlessly
        if measures_subprocesses(host):
            self.credit(OUTSIDE_TESTS, self.take())
            self._stop_subprocesses()
            self._subprocesses = Subprocesses.for_host(host, self._home)

    def _take_early_imports(self, host: Coverage, filenames: Collection[str]) -> set[str]:
        """Take what a host saw of those files before we began, and return the ones that it saw."""
        if self._host_reader is not None:  # Its first drain will bring their arcs.
            return set(filter(self._host_reader.has_seen, filenames))
        if not (filenames and self._readers and self._may_monitor):
            return set()
        recorded = coverage_internals.arcs_so_far(host)
        seen = {filename for filename in filenames if recorded.get(filename)}
        for filename in sorted(seen):
            self._keep(filename, [recorded[filename]])
        return seen

    def _check_host_scope(self) -> None:
        """Say so if the host's settings keep it from some of the source."""
        reader, self._host_reader = self._host_reader, None
        if reader is None:
            return
        missed = (name for name in self.sources.imported().values() if not reader.traces(name))
        if paths := sorted({self.sources.source_path(name) or name for name in missed}):
            self._notify(
                "outside-host",
                f"the running coverage.py leaves out {plural(len(paths), 'source file')} "
                f"({listing(paths)}), counted here as untested; give both tools the same source",
            )

    def _note_unmeasured(self, running: Coverage) -> None:
        """Note the project's files that have run since the start, and that are not source."""
        ran = {*imported_files().values(), *coverage_internals.files_met(running)}
        ran |= self._ran_in_forks
        self.unmeasured |= unmeasured_paths(ran - self._ran_before, self.sources, self._hints)

    def _start_own(self) -> None:
        options = own_coverage.own_options(self.sources)
        if self._host is None and measures_subprocesses(self.configured):
            try:
                self._subprocesses = Subprocesses.for_own_coverage(
                    self.configured, options, self._home
                )
            except OSError as error:
                self._notify(
                    "subprocesses-unmeasured",
                    f"subprocesses are not measured, for want of a temporary folder "
                    f"({error.strerror}); set TMPDIR to one that can be written",
                )
        if self._subprocesses is None:
            configured = listed_option(self.configured, "run:concurrency")
            concurrency = [each for each in configured if each != "multiprocessing"]
            options |= {"concurrency": concurrency, "sigterm": False}
            if measures_subprocesses(self.configured):  # any other patch is coverage.py's to refuse
                options["patch"] = []
        if self._subprocesses is None and self._may_monitor and self._start_monitoring(options):
            return
        self._own = own = own_coverage.start_coverage(self._home, options, beside=self._host)
        if coverage_internals.can_drain(own):
            self._readers.append(
                coverage_internals.CollectorReader(
                    own, self.sources.source_path, self._keep, host=False
                )
            )
        else:
            self._readers.append(
                coverage_internals.ContextReader(own, self.sources.source_path, self._keep)
            )
            self._notify(
                "coverage-changed",
                "this coverage.py can only be read the slow way; upgrade pytest-relgrowth",
            )
        self._tracer, self._thread_hook = self._readers[-1].tracer(), threading.gettrace()

    def _start_monitoring(self, options: dict[str, Any]) -> bool:
        """Measure with sys.monitoring, which is cheaper, and tell whether that could be done."""
        wants_a_tracer = self.configured.get_option("run:core") in ("ctrace", "pytrace")
        if wants_a_tracer or options["concurrency"] not in ([], ["thread"]) or not can_monitor():
            return False
        # Our own callbacks see the branches, which before Python 3.14 that core refuses to try.
        options = options | {"core": "sysmon", "branch": False}
        own = own_coverage.start_coverage(self._home, options, beside=self._host)
        if not coverage_internals.can_take_over_monitoring(own):
            coverage_internals.stop(own)
            return False
        self._own = own
        self._readers.append(
            coverage_internals.MonitorReader(own, self.sources.source_path, self._keep)
        )
        return True

    def _stop_own(self) -> None:
        self.resume()
        own, self._own, self._tracer = self._own, None, None
        if own is not None:
            coverage_internals.stop(own)

    def _stop_subprocesses(self) -> None:
        """Read the finished subprocesses' files, and credit them to their tests."""
        subprocesses, self._subprocesses = self._subprocesses, None
        owners, self._child_owners = self._child_owners, {}
        if subprocesses is None:
            return
        with contextlib.closing(subprocesses):
            for child, names in owners.items():
                traces = [
                    self.log.add(filename, path, frozenset(arcs))
                    for filename, arcs in subprocesses.read(child)
                    if (path := self.sources.source_path(filename))
                ]
                for owner in names:
                    self.credit(owner, traces)

    def _keep(self, filename: str, parts: Sequence[frozenset[coverage_internals.RawArc]]) -> None:
        path = self.sources.source_path(filename) or ""
        self._pending.append(self.log.add(filename, path, *parts))

    def _notify(self, code: str, message: str) -> None:
        self.notices.append(Notice(code, clean(message, 1000)))
