"""How a model would have done on the way here, refitted to the past and asked for the next step.

The u-plot and its Kolmogorov distance are as in Gokhale and others (1996), section 5.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from scipy import special

from pytest_relgrowth.models.intervals import Floats
from pytest_relgrowth.reliability.arrays import frame
from pytest_relgrowth.reliability.growth_models.failures import Failures

if TYPE_CHECKING:
    import pandas as pd

_GOLDEN = (math.sqrt(5) - 1) / 2
_MOST_REFITS = 150
_MOST_WORK = 400_000  # steps, over all the refits: a long record gets fewer, but at least ten


@dataclass(frozen=True, eq=False)
class Validation:
    """Predictions of each step after the first quarter, made from the steps before it.

    `u[i]` is the predicted chance of a smaller outcome than came at `times[i]`: uniform, if the
    model predicts well. For failure times, many small values mean that it was too hopeful; for
    counts, many large ones do. `totals[j]` is the total as estimated at `refit_times[j]`, or NaN.
    `bias` is the failures that came in the later half of the steps, over those predicted.
    """

    times: Floats
    u: Floats
    refit_times: Floats
    totals: Floats
    bias: float = 1.0

    @property
    def u_plot(self) -> tuple[Floats, Floats]:
        """The sorted u values, and the share of them at or below each."""
        return np.sort(self.u), np.arange(1, len(self.u) + 1) / max(len(self.u), 1)

    @property
    def kolmogorov(self) -> float:
        """The u-plot's greatest distance from the diagonal; NaN with no predictions."""
        u, shares = self.u_plot
        return float(np.maximum(shares - u, u - shares + shares[0]).max()) if len(u) else math.nan

    def to_frame(self) -> pd.DataFrame:
        """Return each predicted step, with the total as estimated when it was predicted."""
        latest = np.maximum(np.searchsorted(self.refit_times, self.times) - 1, 0)
        return frame({"time": self.times, "u": self.u, "total": self.totals[latest]})


class Refit(NamedTuple):
    """A model as it was fitted to the first part of a record."""

    total: float | None
    exposures: Callable[[Floats], Floats] | None  # between later times; None with too few data


def validate(failures: Failures, refit: Callable[[Failures], Refit]) -> Validation:
    """Refit before each step. On a long record, each refit predicts a run of steps."""
    size = len(failures)
    first = min(max(size // 4, 4), size)
    most = min(_MOST_REFITS, max(10, _MOST_WORK // max(size, 1)))
    cuts = np.unique(np.linspace(first, size, min(most, size - first) + 1).round().astype(int))
    u, predicted = np.full(size, np.nan), np.full(size, np.nan)
    totals = []
    for cut, until in itertools.pairwise([*cuts, size]):
        fit = refit(failures.first(cut))
        totals.append(fit.total if fit.total and math.isfinite(fit.total) else math.nan)
        if fit.exposures is None:
            continue
        with np.errstate(all="ignore"):
            due = predicted[cut:until] = np.maximum(
                fit.exposures(failures.ends[cut - 1 : until]), 0
            )
        if failures.grouped:
            # Spread each count over its own probability, or runs of 0 would bend a true model's
            # plot. The golden ratio spreads them evenly, and the same way every time.
            spread = (np.arange(cut, until) * _GOLDEN) % 1
            counts = failures.inside[cut:until]
            fewer = np.where(counts > 0, special.pdtr(np.maximum(counts - 1, 0), due), 0)
            at_most = special.pdtr(counts, due)
            timed = failures.at_end[cut:until] > 0
            u[cut:until] = np.where(timed, at_most, fewer + spread * (at_most - fewer))
        else:
            u[cut:until] = np.where(failures.at_end[cut:until] > 0, -np.expm1(-due), np.nan)
    made = ~np.isnan(u)
    refit_times = np.append(0.0, failures.ends)[cuts]
    later = np.isfinite(predicted) & (np.arange(size) >= size // 2)
    # One failure is added to each, so that a handful cannot swing the ratio far.
    bias = ((failures.inside + failures.at_end)[later].sum() + 1) / (predicted[later].sum() + 1)
    return Validation(failures.ends[made], u[made], refit_times, np.array(totals), float(bias))
