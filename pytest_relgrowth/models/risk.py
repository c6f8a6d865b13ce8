"""Sharing the residual out over functions. docs/ranking.md says how weak a guide this is."""

import numpy as np
from numpy.typing import ArrayLike, NDArray


def shares(untested: ArrayLike, changes: ArrayLike, fixes: ArrayLike) -> NDArray[np.float64]:
    """Return each function's share. They sum to 1, unless nothing is untested.

    The residual is what more coverage would reveal, so it lies in the untested items. Those of a
    function with a troubled past weigh more, by powers below 1, as later fixes rise much more
    slowly than past ones. `changes` counts past commits, the `fixes` among them included.
    """
    gaps, changed, fixed = (
        np.asarray(each, dtype=np.float64) for each in (untested, changes, fixes)
    )
    weights = gaps * np.sqrt((1 + fixed) * np.sqrt(1 + changed))
    return weights / (float(weights.sum()) or 1.0)
