"""How often each function has been changed and fixed."""

import numpy as np
from numpy.typing import NDArray

from pytest_relgrowth.evidence.git.records import History
from pytest_relgrowth.evidence.run import SourceFile


def past_counts(history: History, file: SourceFile) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """Count the commits that changed each of a file's functions, and the fixes among them.

    Each array has one more entry, last, for the code outside any function, so the -1 of
    `file.owners` indexes it.
    """
    changes = history.changes.get(file.path, ())
    slots = len(file.functions) + 1
    lines = np.array([line for change in changes for line in change.lines], dtype=np.int32)
    sizes = np.array([len(change.lines) for change in changes], dtype=np.int64)
    commits = np.repeat(np.arange(len(changes)), sizes)
    commits, owners = np.divmod(np.unique(commits * slots + file.owners(lines) % slots), slots)
    is_fix = np.array([change.is_fix for change in changes], dtype=np.bool_)
    return np.bincount(owners, minlength=slots), np.bincount(
        owners[is_fix[commits]], minlength=slots
    )
