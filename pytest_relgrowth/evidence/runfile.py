"""Loading a stored run."""

from pathlib import Path

from pytest_relgrowth.evidence.run import Run
from pytest_relgrowth.evidence.store.runfile import read_run


def load_run(path: Path) -> Run:
    return read_run(Path(path))[0]
