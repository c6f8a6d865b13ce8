"""Per-test coverage in one process, from a Coverage of our own or from one already running."""

import contextlib
import sys
import threading
from collections.abc import Collection, Sequence
from pathlib import Path
from sys import gettrace, settrace  # by name, as tests put mocks in sys
from typing import Any

from coverage import Coverage

from pytest_relgrowth.measure import tap, tracing
from pytest_relgrowth.measure.children import Children, measures_children
from pytest_relgrowth.measure.selection import find_sources
from pytest_relgrowth.measure.traces import START, TraceLog
from pytest_relgrowth.notices import Notice
from pytest_relgrowth.text import clean, listing, plural


class Meter:
    """Finds the source on construction, and measures between `start` and `stop`.

    The host is a Coverage that something else runs, such as pytest-cov. We are then its guest.
    """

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
        self._guest: tap.Tap | None = None
        self._tracer: Any = None  # our own, in this thread
        self._thread_hook: Any = None  # starts our tracer in each new thread
        self._pending: list[int] = []
        self._children: Children | None = None
        self._child_owners: dict[int, list[str]] = {}
        if self._host is None:
            self.coverage, self._home, self.notices = tracing.read_coverage_configuration(
                here, root
            )
        else:
            self.coverage, self._home = self._host, here
        with contextlib.chdir(self._home):
            self.sources = find_sources(
                chosen, self.coverage, root=root, here=here, test_patterns=test_patterns
            )

    @property
    def can_rest(self) -> bool:
        # From Python 3.12 each switch instruments all code afresh.
        is_fast = type(self._tracer).__name__ == "CTracer" and sys.version_info < (3, 12)
        return is_fast and self._host is None

    def start(self) -> None:
        if not self.sources.files:
            return
        early = self.sources.imported()
        if self._host is not None:
            self._join(self._host)
            early = {
                n: f for n, f in early.items() if not (self._guest and self._guest.has_seen(f))
            }
        elif gettrace() is not None:
            self._notify("debugger", "a debugger is tracing this run; run without it to measure")
        else:
            self._start_own()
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
        """Return the traces recorded since the last call. A child process's is negative."""
        for each in self._taps:
            each.drain()
        taken, self._pending = self._pending, []
        if self._children is not None:
            taken += [~child for child in self._children.take()]
        return taken

    def credit(self, owner: str, traces: Collection[int]) -> None:
        if self._children is not None:  # their files are read at the end, when no fixture is live
            for trace in traces:
                if trace < 0:
                    self._child_owners.setdefault(~trace, []).append(owner)
            traces = [trace for trace in traces if trace >= 0]
        if traces:
            self.log.credits.append((owner, tuple(traces)))

    def is_tracing(self) -> bool:
        return not self._taps or self._taps[-1].tracer() is not None

    def rest(self) -> None:
        """Turn our tracer off, as pytest's own work is slower under it."""
        if gettrace() is self._tracer:
            settrace(None)

    def wake(self) -> None:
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
            finish.callback(self._stop_children)
            finish.callback(self._stop_own)
            finish.callback(lambda: self.credit(START, self.take()))
            taps, self._taps = self._taps, []
            for each in taps:
                finish.callback(each.close)
            self._check_reach()

    def _join(self, host: Coverage) -> None:
        if not tap.can_drain(host):
            self._notify(
                "coverage-changed",
                "this coverage.py cannot share its data; upgrade pytest-relgrowth, or drop --cov",
            )
            return
        if not tap.uses_monitoring(host):
            self._guest = tap.Tap(host, self.sources.source_path, self._keep, host=True)
            self._taps.append(self._guest)
            self._tracer, self.branch = None, self._guest.branch
        elif self._own is None:
            self._start_own()
        else:
            self.wake()  # the host paused ours, needlessly
        if measures_children(host):
            self.credit(START, self.take())
            self._stop_children()
            self._children = Children.of_host(host, self._home)

    def _check_reach(self) -> None:
        """Say so if the host's settings keep it from some of the source."""
        guest, self._guest = self._guest, None
        if guest is None:
            return
        missed = (name for name in self.sources.imported().values() if not guest.traces(name))
        if paths := sorted({self.sources.source_path(name) or name for name in missed}):
            self._notify(
                "outside-host",
                f"the running coverage.py leaves out {plural(len(paths), 'source file')} "
                f"({listing(paths)}), counted here as untested; give both tools the same source",
            )

    def _start_own(self) -> None:
        options = tracing.own_options(self.sources)
        if self._host is None and measures_children(self.coverage):
            try:
                self._children = Children.of_ours(self.coverage, options, self._home)
            except OSError as error:
                self._notify(
                    "subprocesses-unmeasured",
                    f"subprocesses are not measured, for want of a temporary folder "
                    f"({error.strerror}); set TMPDIR to one that can be written",
                )
        if self._children is None:
            concurrency = [c for c in self.coverage.config.concurrency if c != "multiprocessing"]
            options |= {"patch": [], "concurrency": concurrency, "sigterm": False}
        self._own = own = tracing.start_coverage(self._home, options, beside=self._host)
        if tap.can_drain(own):
            self._taps.append(tap.Tap(own, self.sources.source_path, self._keep, host=False))
        else:
            self._taps.append(tap.ContextTap(own, self.sources.source_path, self._keep))
            self._notify(
                "coverage-changed",
                "this coverage.py can only be read the slow way; upgrade pytest-relgrowth",
            )
        self._tracer, self._thread_hook = self._taps[-1].tracer(), threading.gettrace()

    def _stop_own(self) -> None:
        self.wake()
        own, self._own, self._tracer = self._own, None, None
        if own is not None:
            tap.stop(own)

    def _stop_children(self) -> None:
        children, self._children = self._children, None
        owners, self._child_owners = self._child_owners, {}
        if children is None:
            return
        with contextlib.closing(children):
            for child, names in owners.items():
                traces = [
                    self.log.add(filename, path, arcs)
                    for filename, arcs in children.read(child)
                    if (path := self.sources.source_path(filename))
                ]
                for owner in names:
                    self.credit(owner, traces)

    def _keep(self, filename: str, arcs: Collection[tap.RawArc]) -> None:
        self._pending.append(self.log.add(filename, self.sources.source_path(filename) or "", arcs))

    def _notify(self, code: str, message: str) -> None:
        self.notices.append(Notice(code, clean(message, 1000)))
