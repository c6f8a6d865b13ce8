"""The statements, branches and symptoms that could explain the failures."""

from collections import defaultdict
from collections.abc import Hashable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pytest_relgrowth.evidence.grouping.spectrum import Spectrum
from pytest_relgrowth.evidence.grouping.symptoms import symptoms
from pytest_relgrowth.evidence.run import Flags

Bits = NDArray[np.uint8]

_CELLS = 2**22  # the most that an unpacked table holds, to bound memory


class Suspects(NamedTuple):
    """A shortlist, with those that the fewest passing tests reached first."""

    reached: Flags  # suspects by failing tests; every test reached at least one
    passing: NDArray[np.int64]
    total: int  # how many the tests can tell apart, shortlisted or not


def find_suspects(spectrum: Spectrum) -> Suspects:
    """Return the suspects that are worth trying as causes."""
    records = _distinct(np.vstack([*_code_records(spectrum), _symptom_records(spectrum)]))
    passing = records[:, :8].copy().view(np.int64).ravel()
    bits = records[:, 8:]
    kept = _shortlist(bits, passing, spectrum.weights)
    return Suspects(_unpack(bits[kept], len(spectrum.failing)), passing[kept], len(records))


def _code_records(spectrum: Spectrum) -> Iterator[Bits]:
    step = max(1, _CELLS // len(spectrum.failing))
    for section in spectrum.sections:
        table = section.items.reached(section.traces)
        reached = np.flatnonzero(table.any(axis=0))
        for first in range(0, len(reached), step):
            items = reached[first : first + step]
            tests = np.zeros((len(items), len(spectrum.failing)), dtype=np.bool_)
            tests[:, section.rows] = table[:, items].T
            yield _records(tests, section.passing[items])


def _symptom_records(spectrum: Spectrum) -> Bits:
    """A symptom is a suspect that no passing test reaches."""
    rows_by_symptom: defaultdict[Hashable, list[int]] = defaultdict(list)
    for row, index in enumerate(spectrum.failing):
        case, covers_source = spectrum.run.cases[index], bool(spectrum.covers_source[row])
        for symptom in symptoms(spectrum.run, case, covers_source=covers_source):
            rows_by_symptom[symptom].append(row)
    tests = np.zeros((len(rows_by_symptom), len(spectrum.failing)), dtype=np.bool_)
    for showing, rows in zip(tests, rows_by_symptom.values(), strict=True):
        showing[rows] = True
    return _records(tests, np.zeros(len(tests), dtype=np.int64))


def _records(tests: Flags, passing: NDArray[np.int64]) -> Bits:
    """Return a row for each suspect: 8 bytes of passing weight, and a bit for each failing test.

    Suspects that the tests cannot tell apart have the same record, and count as one.
    """
    return _distinct(np.hstack([passing[:, None].view(np.uint8), np.packbits(tests, axis=1)]))


def _distinct(records: Bits) -> Bits:
    # numpy.unique(axis=0) compares a field at a time, which is far slower.
    width = records.shape[1]
    rows = np.ascontiguousarray(records).view(f"V{width}")
    return np.unique(rows).view(np.uint8).reshape(-1, width)


def _unpack(bits: Bits, tests: int) -> Flags:
    return np.unpackbits(bits, axis=1, count=tests).view(np.bool_)


def _shortlist(bits: Bits, passing: NDArray[np.int64], weights: NDArray[np.int64]) -> list[int]:
    """Drop each suspect whose tests all have another, with no fewer failures and no more passes."""
    step = max(1, _CELLS // len(weights))
    failing = np.concatenate(
        [
            np.einsum("st,t->s", _unpack(bits[first : first + step], len(weights)), weights)
            for first in range(0, len(bits), step)
        ]
    )
    order = np.lexsort((-failing, passing))
    best = np.zeros(len(weights), dtype=np.int64)  # the most failures of each test's suspects
    kept = []
    for first in range(0, len(order), step):
        suspects = order[first : first + step]
        suspects = suspects[failing[suspects] > best.min()]
        reached = _unpack(bits[suspects], len(weights))
        hopeful = (reached & (failing[suspects, None] > best)).any(axis=1)
        for suspect, tests in zip(suspects[hopeful], reached[hopeful], strict=True):
            improved = tests & (best < failing[suspect])
            if improved.any():
                best[improved] = failing[suspect]
                kept.append(int(suspect))
    return kept
