"""Sharing an estimate out over functions. docs/ranking.md says how weak a guide this is."""

import numpy as np
from numpy.typing import ArrayLike, NDArray


def shares(
    statements: ArrayLike, untested: ArrayLike, changes: ArrayLike, fixes: ArrayLike
) -> NDArray[np.float64]:
    """Return each function's share of the defects left. The shares sum to 1.

    `changes` counts past commits, the `fixes` among them included. Every power is below 1, since
    later fixes rise much more slowly than any of these counts.
    """
    size, gaps, changed, fixed = (
        np.asarray(column, dtype=np.float64) for column in (statements, untested, changes, fixes)
    )
    weights = np.sqrt(size * (1 + gaps) * (1 + fixed) * np.sqrt(1 + changed))
    total = weights.sum()
    return weights / total if total else np.full(len(weights), 1 / max(1, len(weights)))
