"""What a user's table of failures or coverage holds."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from pytest_relgrowth.errors import RelgrowthError
from pytest_relgrowth.models.intervals import Floats
from pytest_relgrowth.notices import Notice
from pytest_relgrowth.reliability.arrays import frame
from pytest_relgrowth.reliability.growth_models.failures import Failures

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False)
class Table:
    """What a table holds. Each array has a running total for each row, or is None if absent.

    `unit` is that of time, in the plural, or is empty if the table names none. It is "days" for
    dates, and "tests" if tests stand in for time. `covariates` hold each row's own value.
    """

    failures: Failures | None = field(repr=False)
    times: Floats | None = field(repr=False)
    defects: Floats | None = field(repr=False)
    coverage: Floats | None = field(repr=False)
    tests: Floats | None = field(repr=False)
    unit: str
    reading: str  # how each column was read, in words
    notices: tuple[Notice, ...]
    covariates: Mapping[str, Floats] = field(default_factory=dict, repr=False)
    # Turns an option's time, as the table would write it, into one since the start of `failures`.
    _time_from: Callable[[str, str], float] | None = field(default=None, repr=False)

    @property
    def counts(self) -> Floats:
        """The defects in each row, as a covariate model needs them."""
        if self.defects is None:
            raise RelgrowthError(
                "a covariate model needs the failures in each interval; give --column defects=NAME"
            )
        return np.diff(self.defects, prepend=0)

    def to_frame(self) -> pd.DataFrame:
        """Return the columns as they were understood."""
        columns = {name: getattr(self, name) for name in ("times", "tests", "coverage", "defects")}
        return frame({name: cells for name, cells in columns.items() if cells is not None})
