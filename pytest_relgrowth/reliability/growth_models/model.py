"""The enhanced NHPP family: m(t) = a K c(t), for any coverage function c.

Gokhale, Philip, Marinos and Trivedi (1996), eq. 3. catalogue.py has the functions that ship.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from pytest_relgrowth.models.intervals import Floats
from pytest_relgrowth.reliability.search import SearchRange


@dataclass(frozen=True, eq=False)
class GrowthModel:
    """A coverage function, ready to fit. Make one with `growth_model` or `measured_coverage`.

    Only `name` is public. The functions take time as a share of the record's length, which frees
    every fit from the unit of time, and then one coordinate for each range. They broadcast.
    """

    name: str
    log_coverage: Callable[..., Floats] = field(repr=False)  # relative to the ceiling
    log_rate: Callable[..., Floats] = field(repr=False)  # the log of its derivative
    ranges: tuple[SearchRange, ...] = field(repr=False)
    parameters: Callable[..., dict[str, float]] = field(repr=False)  # of the unit and coordinates
    finite: bool = True
    ceiling: float = 1.0
    unit: float | None = None  # fixed, if the function belongs to one record
    smooth: bool = field(default=False, repr=False)  # so that a long record may be condensed
    # Given the unit, the scale and the coordinates, the parameters to show, if not `a` and those.
    restate: Callable[..., dict[str, float]] | None = field(default=None, repr=False)
    # constraints.py sets these two.
    log_scale: float | None = field(default=None, repr=False)  # if it is held, and not fitted
    before_detection: GrowthModel | None = field(default=None, repr=False)


def log1mexp(y: Floats) -> Floats:
    """Return ln(1 - exp(-y)), to full precision for small and large y alike."""
    return np.where(y < 0.7, np.log(-np.expm1(-y)), np.log1p(-np.exp(-y)))
