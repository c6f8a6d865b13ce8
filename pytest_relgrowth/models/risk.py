"""Sharing an estimate out over functions."""

import numpy as np
from numpy.typing import ArrayLike, NDArray


def shares(
    statements: ArrayLike, untested: ArrayLike, changes: ArrayLike, fixes: ArrayLike
) -> NDArray[np.float64]:
    """Return each function's share of the defects left. The shares sum to 1."""
    size, gaps, changed, fixed = (
        np.asarray(column, dtype=np.float64) for column in (statements, untested, changes, fixes)
    )
    weights = (size + gaps) * np.sqrt(1 + changed + fixed)
    total = weights.sum()
    return weights / total if total else np.full(len(weights), 1 / max(1, len(weights)))
