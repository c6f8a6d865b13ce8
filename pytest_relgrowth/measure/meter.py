"""Per-test coverage in one process, from a Coverage of our own or from one already running."""

import contextlib
import os
import sys
import warnings
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import Any

from coverage import Coverage, CoverageException

from pytest_relgrowth.errors import RelgrowthError
from pytest_relgrowth.measure import tap
from pytest_relgrowth.measure.children import Children, measures_children
from pytest_relgrowth.measure.sources import Sources, find_sources
from pytest_relgrowth.measure.traces import START, TraceLog
from pytest_relgrowth.notices import Notice
from pytest_relgrowth.text import listing, plural


class Meter:
    """Finds the source on construction, and measures between `start` and `stop`."""

    def __init__(
        self, chosen: Sequence[Path], *, root: Path, here: Path, test_patterns: Sequence[str]
    ) -> None:
        self.log = TraceLog()
        self.notices: list[Notice] = []
        self.branch = True
        self.collected = 0  # tests, before any are deselected
        self._host = Coverage.current()
        self._own: Coverage | None = None
        self._taps: list[tap.Tap | tap.ContextTap] = []
        self._children: Children | None = None
        self._pending: list[int] = []
        self._resting: Any = None
        try:
            self.coverage = self._host or _configured(here)
            self._home = here
            if not self._host and self.coverage.config.config_file is None and here != root:
                self.coverage, self._home = _configured(root), root
            with contextlib.chdir(self._home):
                self.sources: Sources = find_sources(
                    chosen, self.coverage, root=root, here=here, test_patterns=test_patterns
                )
        except CoverageException as error:
            raise RelgrowthError(f"coverage.py's configuration needs correcting: {error}") from None

    @property
    def is_guest(self) -> bool:
        return self._host is not None

    def start(self) -> None:
        if not self.sources.files:
            return
        early = self.sources.imported()
        if self._host is not None:
            self._join(self._host)
            early = {n: f for n, f in early.items() if not any(_saw(t, f) for t in self._taps)}
        elif sys.gettrace() is not None:
            self._notify("debugger", "a debugger is tracing this run; run without it to measure")
        else:
            self._start_own(self.coverage, beside=None)
        if early and self._taps:
            self._notify(
                "imported-early",
                f"{listing(sorted(early))} ran before measurement began, so code run at import "
                "counts as untested; start with `coverage run --branch -m pytest` to include it",
            )

    def look_again(self) -> None:
        """Follow a Coverage that started after we did, as pytest-cov's does in an xdist worker."""
        current = Coverage.current()
        if self._taps and current is not None and current not in (self._host, self._own):
            self._host = current
            self._join(current)

    def take(self) -> list[int]:
        """Return the traces recorded since the last call."""
        for each in self._taps:
            each.drain()
        taken, self._pending = self._pending, []
        return taken

    def credit(self, owner: str, traces: Collection[int]) -> None:
        if traces:
            self.log.credits.append((owner, tuple(traces)))
        if self._children is not None:
            self._children.claim(owner)

    def is_tracing(self) -> bool:
        return not self._taps or self._taps[-1].tracer() is not None

    def rest(self) -> None:
        """Turn our tracer off, as pytest's own work is slower under it."""
        if self._own is not None and self._taps and (tracer := self._taps[-1].tracer()):
            self._resting = tracer
            sys.settrace(None)

    def wake(self) -> None:
        """Turn our tracer back on, unless a debugger has taken its place."""
        if self._resting is not None and sys.gettrace() is None:
            self._resting.start()

    def stop(self) -> None:
        """Stop measuring. This is safe to call twice."""
        with contextlib.ExitStack() as finish:
            if self._children is not None:
                finish.callback(self._stop_children)
            if self._own is not None:
                finish.callback(self._stop_own, self._own)
            taps, self._taps = self._taps, []
            for each in taps:
                finish.callback(each.close)
        self.credit(START, self.take())

    def _join(self, host: Coverage) -> None:
        if not tap.can_drain(host):
            self._notify(
                "coverage-changed",
                "this coverage.py cannot share its data; upgrade pytest-relgrowth, or drop --cov",
            )
            return
        if tap.uses_monitoring(host):
            if self._own is None:
                self._start_own(_configured(self._home, host), beside=host)
        else:
            guest = tap.Tap(host, self.sources.source_path, self._keep, host=True)
            self._taps.append(guest)
            self.branch = guest.branch
        if measures_children(host):
            if self._children is not None:
                self._stop_children()
            self._children = Children.of_host(host)

    def check_reach(self) -> None:
        """Say so if the host's settings keep it from some of the source."""
        guest = self._taps[-1] if self._taps and self._own is None else None
        if not isinstance(guest, tap.Tap):
            return
        ran = set(self.log.paths.values())
        imported = self.sources.imported().values()
        paths = {self.sources.source_path(name) for name in imported if not guest.traces(name)}
        if unseen := sorted(path for path in paths - ran if path):
            self._notify(
                "outside-host",
                f"the running coverage.py leaves out {plural(len(unseen), 'source file')} "
                f"({listing(unseen)}), which count as untested; give both tools the same source",
            )

    def _start_own(self, coverage: Coverage, beside: Coverage | None) -> None:
        # Folders, not dotted names: coverage.py imports those to find them.
        folders = sorted({str(e if e.is_dir() else e.parent) for e in self.sources.entries})
        names = self.sources.import_names
        options = {"source": [], "source_dirs": folders, "source_pkgs": names, "include": []}
        for option, value in options.items():
            coverage.set_option(f"run:{option}", value)
        coverage.set_option("run:core", "ctrace")
        coverage.set_option("run:dynamic_context", None)
        coverage.set_option("run:relative_files", False)
        coverage.set_option("run:sigterm", False)
        coverage.set_option("run:data_file", os.devnull)
        with contextlib.chdir(self._home):
            if beside is not None:
                tap.start_beside(coverage, beside)
            else:
                if measures_children(coverage):
                    self._children = Children.of_ours(coverage, folders, names)
                coverage.start()
        self._own = coverage
        if tap.can_drain(coverage):
            self._taps.append(tap.Tap(coverage, self.sources.source_path, self._keep, host=False))
        else:
            self._taps.append(tap.ContextTap(coverage, self.sources.source_path, self._keep))
            self._notify(
                "coverage-changed",
                "this coverage.py can only be read the slow way; upgrade pytest-relgrowth",
            )
        self._resting = self._taps[-1].tracer()

    def _stop_own(self, coverage: Coverage) -> None:
        self.wake()
        self._own = self._resting = None
        tap.stop(coverage)

    def _stop_children(self) -> None:
        children, self._children = self._children, None
        if children is not None:
            with contextlib.closing(children):
                children.claim(START)
                for owner, filename, arcs in children.read():
                    if path := self.sources.source_path(filename):
                        self.credit(owner, [self.log.add(filename, path, arcs)])

    def _keep(self, filename: str, arcs: Collection[tap.RawArc]) -> None:
        self._pending.append(self.log.add(filename, self.sources.source_path(filename) or "", arcs))

    def _notify(self, code: str, message: str) -> None:
        self.notices.append(Notice(code, message))


def _saw(each: tap.Tap | tap.ContextTap, filename: str) -> bool:
    return isinstance(each, tap.Tap) and each.has_seen(filename)


def _configured(folder: Path, host: Coverage | None = None) -> Coverage:
    """Read coverage's configuration as it would be read in `folder`."""
    with contextlib.chdir(folder), warnings.catch_warnings(action="ignore"), tap.keeping_autosave():
        # A host keeps the subprocesses and plugins to itself.
        coverage = Coverage(data_file=None, branch=True, config_file=host is None)
    tap.silence(coverage)
    return coverage
