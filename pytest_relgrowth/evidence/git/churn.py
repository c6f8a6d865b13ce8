"""How often each function has been changed and fixed."""

import numpy as np
from numpy.typing import NDArray

from pytest_relgrowth.evidence.git.records import Changes, History
from pytest_relgrowth.evidence.run import SourceFile


def past_counts(history: History, file: SourceFile) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """Count the commits that changed each of a file's functions, and the fixes among them.

    Each array has one more entry, last, for the code outside any function, so the -1 of
    `file.owners` indexes it.
    """
    changes = history.changes.get(file.path, Changes())
    slots = len(file.functions) + 1
    owners = file.owners(np.array(changes.lines, dtype=np.int32)) % slots
    pairs = np.array(changes.commits, dtype=np.int64) * slots + owners
    fixed = pairs[np.array(changes.is_fix, dtype=np.bool_)]
    # Not numpy.unique, which imports numpy.ma on every run.
    changed, mended = (np.fromiter(set(each.tolist()), np.int64) for each in (pairs, fixed))
    return np.bincount(changed % slots, minlength=slots), np.bincount(
        mended % slots, minlength=slots
    )
