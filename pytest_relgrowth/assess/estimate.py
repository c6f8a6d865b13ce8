"""From a run and its defects to the order-free curves, and the LE model on them."""

from collections.abc import Sequence

import numpy as np

from pytest_relgrowth.assess.assessment import Count, Growth, MeasureFit, Residual
from pytest_relgrowth.evidence.defects.defect import Defect
from pytest_relgrowth.evidence.run import Flags, Run
from pytest_relgrowth.models import curve
from pytest_relgrowth.models.counts import Floats
from pytest_relgrowth.models.residual import SuiteModel, fit_suite


def coverage_count(run: Run, measure: str) -> Count:
    items = [file.items[measure] for file in run.files]
    return Count(sum(int(each.covered.sum()) for each in items), sum(map(len, items)))


def coverage_growth(run: Run, measure: str) -> Growth:
    ran = np.array([case.outcome != "skipped" for case in run.cases], dtype=np.bool_)
    for file in run.files:
        ran[file.cases] = True
    drawn, coverage = _coverage_curve(run, measure, ran)
    return Growth(tuple(drawn.tolist()), tuple(coverage.tolist()))


def fit_measure(
    run: Run, measure: str, defects: Sequence[Defect], prior: float | None, level: float
) -> tuple[MeasureFit, SuiteModel]:
    """`defects` are those that count. `prior` is in defects a KSLOC."""
    # Tests that cover exactly the same items count once, so that copies move nothing.
    kinds = _footprints(run, measure)
    distinct = np.zeros(len(kinds), dtype=np.bool_)
    one_of_each = np.zeros(int(kinds.max()) + 1, dtype=np.intp)
    one_of_each[kinds] = np.arange(len(kinds))
    distinct[one_of_each] = True
    drawn, coverage = _coverage_curve(run, measure, distinct)
    # A defect that no test reveals is taken to be as hard to find as any. Leaving it out would
    # raise the residual on the day that a test reaches it.
    revealing = sorted(max(1, int(np.count_nonzero(np.bincount(kinds[d.cases])))) for d in defects)
    found = curve.chance_found(revealing, len(one_of_each), drawn)
    failures = sum(defect.seen_failing for defect in defects)
    model = fit_suite(coverage, found, failures, None if prior is None else prior * run.ksloc)
    fit = model.fit(level)
    basis = "history" if failures < len(defects) else "failures" if failures else "prior"
    estimate, low, high, _ = fit.residual
    residual = Residual(estimate, int(low), int(high), level, estimate / run.ksloc, measure, basis)
    points = tuple(coverage.tolist()), tuple(found.sum(axis=0).tolist())
    return MeasureFit(residual, fit, *points), model


def _coverage_curve(run: Run, measure: str, among: Flags) -> tuple[curve.Counts, Floats]:
    counts = [file.counts(measure, among)[~file.items[measure].start] for file in run.files]
    reaching, whole = np.concatenate(counts), coverage_count(run, measure)
    tests = int(among.sum())
    drawn = curve.steps(tests)
    covered = whole.total - len(reaching) + curve.expected_found(reaching, tests, drawn)
    return drawn, np.minimum(np.maximum.accumulate(covered), whole.covered) / whole.total


def _footprints(run: Run, measure: str) -> curve.Counts:
    """Number the cases so that those that cover the same items share a number."""
    hashes = np.zeros(len(run.cases), dtype=np.uint64)
    offset = 1
    for file in run.files:
        items = file.items[measure]
        width = items.hits.shape[1]
        # A sum of bytes, each times its own scrambled multiplier, wrapping at 64 bits.
        multipliers = np.arange(offset, offset + width, dtype=np.uint64)
        for constant in (0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9, 0x94D049BB133111EB):
            multipliers *= np.uint64(constant)
            multipliers ^= multipliers >> np.uint64(29)
        own = items.hits & np.packbits(~items.start)
        hashes[file.cases] += np.einsum("tb,b->t", own, multipliers)[file.traces]
        offset += width
    numbers: dict[int, int] = {}
    return np.array([numbers.setdefault(each, len(numbers)) for each in hashes.tolist()])
