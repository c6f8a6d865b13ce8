"""The terms of a record's log-likelihood: all of them, or a hundred or so that stand for all.

A long record's log-likelihood is a sum of one smooth function over many times. Over a short stretch
that function is nearly a polynomial, so Gaussian quadrature gives the sum from four times.
"""

import functools
from typing import NamedTuple

import numpy as np

from pytest_relgrowth.models.intervals import Floats
from pytest_relgrowth.reliability.growth_models.failures import Failures

_FEW = 150  # terms, which are not worth condensing
_NODES = 4  # in each stretch
_STRETCHES = 6  # by time, and again by failures
_NARROW = 0.1  # of its middle: a wider interval keeps a term of its own


class Terms(NamedTuple):
    """The failures at exact times and those in intervals, with time in a model's unit."""

    times: Floats
    ties: Floats
    starts: Floats
    ends: Floats
    counts: Floats


def all_terms(failures: Failures, unit: float) -> Terms:
    """Return a term for each time and each interval that has failures."""
    exact, grouped = failures.at_end > 0, failures.inside > 0
    starts, ends = failures.starts / unit, failures.ends / unit
    return Terms(
        ends[exact],
        failures.at_end[exact],
        starts[grouped],
        ends[grouped],
        failures.inside[grouped],
    )


@functools.lru_cache(maxsize=16)
def condensed_terms(failures: Failures) -> Terms:
    """Return few terms that give the same log-likelihood, but for a constant."""
    times, ties, starts, ends, counts = all_terms(failures, failures.end)
    if len(times) > _FEW:
        times, ties, _ = _condense(times, ties, np.zeros_like(times))
    middles, widths = (starts + ends) / 2, ends - starts
    if (narrow := widths < _NARROW * middles).sum() > _FEW:
        middles, weights, widths = _condense(middles[narrow], counts[narrow], widths[narrow])
        starts = np.append(starts[~narrow], middles - widths / 2)
        ends = np.append(ends[~narrow], middles + widths / 2)
        counts = np.append(counts[~narrow], weights)
    return Terms(times, ties, starts, ends, counts)


def _condense(times: Floats, weights: Floats, widths: Floats) -> Floats:
    """Return the times, weights and widths of the nodes of every stretch, as three rows."""
    # A stretch also ends wherever time doubles, since many models are steep near 0.
    doublings = np.log2(np.maximum(times, 1e-300))
    shares = (weights.cumsum() - weights) / weights.sum()
    marks = np.floor([doublings, _STRETCHES * times * (1 - 1e-9), _STRETCHES * shares])
    cuts = np.flatnonzero(np.diff(marks).any(axis=0)) + 1
    stretches = np.split(np.array([times, weights, widths]), cuts, axis=1)
    return np.hstack([_nodes(*stretch) for stretch in stretches])


def _nodes(times: Floats, weights: Floats, widths: Floats) -> Floats:
    """Return one stretch's Gaussian rule, by Golub and Welsch's method."""
    if len(times) <= _NODES:
        return np.array([times, weights, widths])
    middle, radius = (times[0] + times[-1]) / 2, (times[-1] - times[0]) / 2
    places = (times - middle) / (radius or 1)
    basis = np.linalg.qr(np.sqrt(weights)[:, None] * places[:, None] ** np.arange(_NODES))[0]
    nodes, vectors = np.linalg.eigh(basis.T @ (places[:, None] * basis))
    # An interval's width matters only through its square.
    width = np.sqrt(np.average(widths**2, weights=weights))
    return np.array([middle + radius * nodes, weights.sum() * vectors[0] ** 2, [width] * _NODES])
