"""Which failing tests reached each piece of the source, and how many passing ones."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pytest_relgrowth.evidence.run import Flags, Integers, Items, Run, SourceFile

Floats = NDArray[np.float64]
Indexes = NDArray[np.intp]

# The weight of a whole test function. Weights are integers, so sums are the same in any order.
ONE_TEST = 1024


class Section(NamedTuple):
    """The statements, or the branches, of a file that failing tests ran."""

    file: SourceFile
    items: Items
    rows: Indexes  # those failing tests, as positions in Spectrum.failing
    traces: Integers  # the trace that each left
    passing: NDArray[np.int64]  # for each item, the weight of the passing tests that reached it


class Spectrum:
    """The coverage of a run, seen from its failing tests."""

    def __init__(self, run: Run, failing: Sequence[int]) -> None:
        self.run = run
        self.failing: Indexes = np.unique(np.asarray(failing, dtype=np.intp))
        self.weights = _weights(run, self.failing.tolist())
        self.covers_source: Flags = np.zeros(len(self.failing), dtype=np.bool_)
        self.sections: list[Section] = []

        passed = [index for index, case in enumerate(run.cases) if case.outcome == "passed"]
        passing = np.zeros(len(run.cases), dtype=np.int64)
        passing[passed] = _weights(run, passed)
        row_of = np.full(len(run.cases), -1, dtype=np.intp)
        row_of[self.failing] = np.arange(len(self.failing))
        for file in run.files:
            rows = row_of[file.cases]
            rows, traces = rows[rows >= 0], file.traces[rows >= 0]
            for measure in ("statement", "branch"):
                items = file.items.get(measure)
                if items and len(rows):
                    by_trace = np.bincount(file.traces, passing[file.cases], len(items.hits))
                    reaching = items.weigh(by_trace.astype(np.int64))
                    self.sections.append(Section(file, items, rows, traces, reaching))
                    self.covers_source[rows] |= items.hits[traces].any(axis=1)


def _weights(run: Run, indexes: Sequence[int]) -> NDArray[np.int64]:
    """Share one test's weight among the cases of a function: they are not independent trials."""
    functions = [run.cases[index].function for index in indexes]
    sizes = Counter(functions)
    return np.array([max(1, ONE_TEST // sizes[name]) for name in functions], dtype=np.int64)


def log_likelihood(failing: NDArray[np.int64], passing: NDArray[np.int64]) -> Floats:
    """Return the log chance that a fault fails that weight of tests, and spares that weight.

    Each test that reaches the fault fails at an unknown rate r, with the prior density 2r: a fault
    that has shown itself is seldom a very shy one. Integrating r out leaves 2 B(f + 2, p + 1).
    """
    a, b = failing / ONE_TEST + 2, passing / ONE_TEST + 1
    chance: Floats = np.log(2) + _log_gamma(a) + _log_gamma(b) - _log_gamma(a + b)
    return chance


def _log_gamma(x: Floats) -> Floats:
    """Stirling's series, within 0.001 from x = 1. numpy has none, and scipy is slow to import."""
    series: Floats = (x - 0.5) * np.log(x) - x + np.log(2 * np.pi) / 2
    return series + (1 / 12 - 1 / (360 * x * x)) / x
