"""The traces that one process has recorded, kept small and ready to send to another."""

import itertools
from array import array
from collections import defaultdict
from collections.abc import Collection
from typing import Any

from pytest_relgrowth.measure.coverage_internals import RawArc

# The owner of whatever runs outside any test.
OUTSIDE_TESTS = ""
_RECENT_ARCS = 50_000  # about 5 MB of sets

# Exact built-in types only, which is all that xdist can carry.
Batch = dict[str, Any]
PlainTrace = tuple[str, str, list[RawArc]]  # a file's name, its path and its arcs


class TraceLog:
    """The traces of one process, and who left each.

    A trace is a set of one file's arcs. Each is kept once, as bytes, and named by its index.
    """

    def __init__(self) -> None:
        self.paths: dict[str, str] = {}  # the source that each traced file stands for
        self.arcs: dict[str, dict[RawArc, int]] = {}  # numbered in the order first seen
        self.traces: list[tuple[str, bytes]] = []
        self.credits: list[tuple[str, tuple[int, ...]]] = []  # an owner, and its traces
        self._known: dict[str, dict[bytes, int]] = {}
        self._recent: dict[tuple[str, tuple[frozenset[RawArc], ...]], int] = {}
        self._recent_arcs = 0
        self._sent_arcs: dict[str, int] = {}
        self._sent_traces = 0

    def add(self, filename: str, path: str, *parts: frozenset[RawArc]) -> int:
        """Return the index of the trace that holds the arcs of all the parts."""
        # Most traces are repeats, and looking one up costs a fraction of joining and packing it.
        if (index := self._recent.get((filename, parts))) is None:
            arcs = frozenset().union(*parts)
            self._recent_arcs += len(arcs)
            if self._recent_arcs > _RECENT_ARCS:
                self._recent, self._recent_arcs = {}, len(arcs)
            index = self._recent[filename, parts] = self._pack(filename, path, arcs)
        return index

    def _pack(self, filename: str, path: str, arcs: Collection[RawArc]) -> int:
        if filename not in self.arcs:
            self.paths[filename] = path
            self.arcs[filename] = defaultdict(itertools.count().__next__)
            self._known[filename] = {}
        content = array("I", sorted(map(self.arcs[filename].__getitem__, arcs))).tobytes()
        index = self._known[filename].setdefault(content, len(self.traces))
        if index == len(self.traces):
            self.traces.append((filename, content))
        return index

    def export(self, index: int) -> PlainTrace:
        """Return one trace as it was added."""
        filename, content = self.traces[index]
        arcs = list(self.arcs[filename])
        return filename, self.paths[filename], [arcs[number] for number in array("I", content)]

    def take_batch(self) -> Batch:
        """Return all that is new since the last batch."""
        traces, credits = self.traces[self._sent_traces :], self.credits
        self._sent_traces, self.credits = len(self.traces), []
        files = {}
        for filename, _ in traces:
            sent, arcs = self._sent_arcs.get(filename, 0), self.arcs[filename]
            if len(arcs) > sent:
                files[filename] = (self.paths[filename], list(itertools.islice(arcs, sent, None)))
                self._sent_arcs[filename] = len(arcs)
        return {"files": files, "traces": traces, "credits": credits}

    def add_batch(self, batch: Batch) -> None:
        """Mirror another process's log. Its batches must come in order."""
        for filename, (path, arcs) in batch["files"].items():
            self.paths[filename] = path
            numbers = self.arcs.setdefault(filename, {})
            numbers.update(zip(arcs, itertools.count(len(numbers))))
        self.traces += batch["traces"]
        self.credits += batch["credits"]
