"""One run of a suite: each test's outcome, and what it covered."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pytest_relgrowth.notices import Notice

Integers = NDArray[np.int32]
Flags = NDArray[np.bool_]

# "error" is a broken fixture or a missing service. "flaky" failed, then passed on a rerun.
Outcome = Literal["passed", "failed", "error", "skipped", "xfailed", "flaky"]


class Frame(NamedTuple):
    """A step of a traceback. The path is relative to the project, with forward slashes."""

    path: str
    line: int
    function: str


class Failure(NamedTuple):
    """An exception that failed a test: one leaf, if it came in a group."""

    phase: str  # "collect", "setup", "call", "teardown" or "crash"
    kind: str  # the exception's type
    message: str  # its first line, without addresses or temporary paths
    frames: tuple[Frame, ...]  # those inside the project, source and tests alike; innermost last


class Case(NamedTuple):
    """A test, or a module that could not be collected."""

    id: str
    outcome: Outcome
    failures: tuple[Failure, ...] = ()
    defects: tuple[str, ...] = ()  # keys from @pytest.mark.defect
    operation: str = ""  # from @pytest.mark.operation

    @property
    def function(self) -> str:
        """The id without its parameters."""
        return function_of(self.id)


def function_of(test: str) -> str:
    """Return a test's id without its parameters."""
    path, separator, name = test.partition("::")
    return path + separator + name.partition("[")[0]


class Function(NamedTuple):
    """A function or method, by its qualified name. The span includes its decorators."""

    name: str
    first: int
    last: int


class Place(NamedTuple):
    """A line of the source, and the function around it ("" outside any)."""

    path: str
    line: int
    function: str


@dataclass(frozen=True, eq=False)
class Items:
    """What one measure counts in one file, and which traces reached each item.

    A statement or block spans `lines[i]` to `ends[i]`. A branch jumps from `lines[i]` to
    `ends[i]`, which is negative if it leaves the function. A def-use pair is used on `lines[i]`,
    defined on `ends[i]`, and put into words by `labels[i]`.
    """

    lines: Integers
    ends: Integers
    start: Flags  # covered before any test: at import, or exempted by a pragma
    hits: NDArray[np.uint8]  # a row for each trace, packed by numpy.packbits
    labels: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.lines)

    def reached(self, traces: Integers | slice = slice(None)) -> Flags:
        """Return a traces-by-items table of what those traces reached."""
        return np.unpackbits(self.hits[traces], axis=1, count=len(self)).view(np.bool_)

    def weigh(self, weights: NDArray[np.integer]) -> NDArray[np.int64]:
        """Return, for each item, the summed weights of the traces that reached it."""
        total = np.zeros(len(self), dtype=np.int64)
        step = max(1, 2**22 // max(1, len(self)))  # bounds the unpacked table's memory
        for first in range(0, len(self.hits), step):
            rows = slice(first, first + step)
            total += np.einsum("t,ti->i", weights[rows].astype(np.int32), self.reached(rows))
        return total

    @cached_property
    def covered(self) -> Flags:
        """Whether anything reached each item."""
        union = np.bitwise_or.reduce(self.hits, axis=0)
        return self.start | np.unpackbits(union, count=len(self)).view(np.bool_)


@dataclass(frozen=True, eq=False)
class SourceFile:
    """A measured file.

    A trace is all that one test ran in the file. Many tests leave the same trace, so each is kept
    once: `run.cases[cases[i]]` left the trace `traces[i]`. No case is listed twice.
    """

    path: str
    digest: str
    sloc: int
    functions: tuple[Function, ...]  # by first line, so each comes before those nested in it
    items: Mapping[str, Items]  # by measure
    cases: Integers
    traces: Integers

    def counts(self, measure: str, among: Flags | None = None) -> NDArray[np.int64]:
        """Return how many cases reached each item; `among` flags the cases that count."""
        items = self.items[measure]
        traces = self.traces if among is None else self.traces[among[self.cases]]
        return items.weigh(np.bincount(traces, minlength=len(items.hits)))

    def cases_reaching(self, measure: str, wanted: Integers) -> Integers:
        """Return the cases that reached any of the items at those indexes."""
        bits = self.items[measure].hits[:, wanted >> 3] & (128 >> (wanted & 7)).astype(np.uint8)
        reaching: Integers = self.cases[bits.any(axis=1)[self.traces]]
        return reaching

    def owners(self, lines: Integers) -> Integers:
        """Return the index of the innermost function around each line, or -1."""
        by_line = self._function_by_line
        return by_line[np.clip(lines, 0, len(by_line) - 1)]

    def place(self, line: int) -> Place:
        """Name the function around a line."""
        owner = self.owners(np.array([line], dtype=np.int32))[0]
        return Place(self.path, line, self.functions[owner].name if owner >= 0 else "")

    @cached_property
    def _function_by_line(self) -> Integers:
        last = max((function.last for function in self.functions), default=0)
        by_line = np.full(last + 2, -1, dtype=np.int32)
        for index, function in enumerate(self.functions):
            by_line[function.first : function.last + 1] = index
        return by_line


@dataclass(frozen=True, eq=False)
class Run:
    """All that a run measured. Cases are sorted by id and files by path, so order is lost."""

    cases: tuple[Case, ...]
    files: tuple[SourceFile, ...]
    measures: tuple[str, ...]  # "statement" and "block", then any of "branch", "c-use", "p-use"
    sources: tuple[str, ...] = ()  # the folders and modules that were measured
    partial: str = ""  # why only a part of the suite ran, if so
    notices: tuple[Notice, ...] = ()

    @cached_property
    def file_by_path(self) -> Mapping[str, SourceFile]:
        return {file.path: file for file in self.files}

    @cached_property
    def index_by_id(self) -> Mapping[str, int]:
        return {case.id: index for index, case in enumerate(self.cases)}

    @property
    def ksloc(self) -> float:
        return sum(file.sloc for file in self.files) / 1000
