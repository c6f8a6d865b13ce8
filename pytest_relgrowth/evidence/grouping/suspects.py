"""The statements, branches and symptoms that could explain the failures."""

from collections import defaultdict
from collections.abc import Hashable, Iterator
from typing import NamedTuple

import numpy as np

from pytest_relgrowth.evidence.grouping.spectrum import Bits, Spectrum, Weights, unpack
from pytest_relgrowth.evidence.grouping.symptoms import symptoms
from pytest_relgrowth.evidence.run import Flags

_CELLS = 2**22  # the most that an unpacked table holds, to bound memory


class Suspects(NamedTuple):
    """A shortlist, with those that the fewest passing tests reached first."""

    reached: Flags  # suspects by failing tests; every test reached at least one
    passing: Weights
    total: int  # how many the tests can tell apart, shortlisted or not


def find_suspects(spectrum: Spectrum) -> Suspects:
    """Return the suspects that are worth trying as causes."""
    records = _distinct(np.vstack([*_code_records(spectrum), _symptom_records(spectrum)]))
    passing = records[:, :8].copy().view(np.int64).ravel()
    bits = records[:, 8:]
    kept = _shortlist(bits, passing, spectrum.weights)
    return Suspects(unpack(bits[kept], len(spectrum.failing)), passing[kept], len(records))


def _code_records(spectrum: Spectrum) -> Iterator[Bits]:
    step = max(1, _CELLS // len(spectrum.failing))
    for section in spectrum.sections:
        table = unpack(section.hits, len(section.lines)).T
        for first in range(0, len(table), step):
            items = slice(first, first + step)
            tests = np.zeros((len(table[items]), len(spectrum.failing)), dtype=np.bool_)
            tests[:, section.rows] = table[items]
            yield _records(tests, section.passing[items])


def _symptom_records(spectrum: Spectrum) -> Bits:
    """A symptom is a suspect that no passing test reaches."""
    covers_source = np.zeros(len(spectrum.failing), dtype=np.bool_)
    for section in spectrum.sections:
        covers_source[section.rows] |= section.hits.any(axis=1)
    rows_by_symptom: defaultdict[Hashable, list[int]] = defaultdict(list)
    for row, index in enumerate(spectrum.failing):
        case = spectrum.run.cases[index]
        for symptom in symptoms(spectrum.run, case, covers_source=covers_source[row]):
            rows_by_symptom[symptom].append(row)
    tests = np.zeros((len(rows_by_symptom), len(spectrum.failing)), dtype=np.bool_)
    for showing, rows in zip(tests, rows_by_symptom.values(), strict=True):
        showing[rows] = True
    return _records(tests, np.zeros(len(tests), dtype=np.int64))


def _records(tests: Flags, passing: Weights) -> Bits:
    """Return a row for each suspect: 8 bytes of passing weight, and a bit for each failing test.

    Suspects that the tests cannot tell apart have the same record, and count as one.
    """
    return _distinct(np.hstack([passing[:, None].view(np.uint8), np.packbits(tests, axis=1)]))


def _distinct(records: Bits) -> Bits:
    # numpy.unique(axis=0) compares a field at a time, which is far slower.
    width = records.shape[1]
    rows = np.ascontiguousarray(records).view(f"V{width}")
    return np.unique(rows).view(np.uint8).reshape(-1, width)


def _shortlist(bits: Bits, passing: Weights, weights: Weights) -> list[int]:
    """Drop each suspect whose tests all have another, with no fewer failures and no more passes."""
    step = max(1, _CELLS // len(weights))
    failing = np.concatenate(
        [
            np.einsum("st,t->s", unpack(bits[first : first + step], len(weights)), weights)
            for first in range(0, len(bits), step)
        ]
    )
    order = np.lexsort((-failing, passing))
    best = np.zeros(len(weights), dtype=np.int64)  # the most failures of each test's suspects
    kept = []
    for first in range(0, len(order), step):
        suspects = order[first : first + step]
        suspects = suspects[failing[suspects] > best.min()]
        reached = unpack(bits[suspects], len(weights))
        hopeful = (reached & (failing[suspects, None] > best)).any(axis=1)
        for suspect, tests in zip(suspects[hopeful], reached[hopeful], strict=True):
            improved = tests & (best < failing[suspect])
            if improved.any():
                best[improved] = failing[suspect]
                kept.append(int(suspect))
    return kept
