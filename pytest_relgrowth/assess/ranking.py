"""Where to look: the residual, shared out over files and functions."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from pytest_relgrowth.assess.assessment import Count, FileRisk, FunctionRisk, Residual
from pytest_relgrowth.evidence.git.churn import past_counts
from pytest_relgrowth.evidence.git.records import History
from pytest_relgrowth.evidence.run import Run, SourceFile
from pytest_relgrowth.models import risk

# For each measure, the covered items and all the items of each function.
Tallies = Mapping[str, tuple[NDArray[np.intp], NDArray[np.intp]]]


def rank(run: Run, history: History, residual: Residual | None) -> tuple[FileRisk, ...]:
    tallies = [_tallies(file) for file in run.files]
    pasts = [past_counts(history, file) for file in run.files]
    bounds = np.cumsum([0] + [len(file.functions) + 1 for file in run.files])
    shares = np.zeros(bounds[-1])
    if residual is not None:
        covered, total = np.hstack([each[residual.measure] for each in tallies])
        changes, fixes = np.hstack(pasts)
        shares = residual.estimate * risk.shares(total - covered, changes, fixes)
    files = [
        _file_risk(file, tallies[i], *pasts[i], shares[bounds[i] : bounds[i + 1]])
        for i, file in enumerate(run.files)
    ]
    return tuple(sorted(files, key=lambda file: (-file.residual, file.path)))


def _tallies(file: SourceFile) -> Tallies:
    """The code outside any function comes last."""
    slots = len(file.functions) + 1
    tallies = {}
    for measure, items in file.items.items():
        owners = file.owners(items.lines) % slots
        tallies[measure] = (
            np.bincount(owners[items.covered], minlength=slots),
            np.bincount(owners, minlength=slots),
        )
    return tallies


def _file_risk(
    file: SourceFile,
    tallies: Tallies,
    changes: NDArray[np.int64],
    fixes: NDArray[np.int64],
    shares: NDArray[np.float64],
) -> FileRisk:
    counts = {
        measure: list(map(Count, covered.tolist(), total.tolist()))
        for measure, (covered, total) in tallies.items()
    }
    names = [*((function.name, function.first) for function in file.functions), ("", 1)]
    functions = [
        FunctionRisk(file.path, name, line, share, {m: counts[m][i] for m in counts}, *past)
        for i, ((name, line), share, *past) in enumerate(
            zip(names, shares.tolist(), changes.tolist(), fixes.tolist(), strict=True)
        )
        if counts["statement"][i].total
    ]
    return FileRisk(
        file.path,
        file.sloc,
        float(shares.sum()),
        {m: Count(int(covered.sum()), int(total.sum())) for m, (covered, total) in tallies.items()},
        tuple(sorted(functions, key=lambda function: (-function.residual, function.line))),
    )
