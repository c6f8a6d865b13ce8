"""Analyse every Python file under a folder, and show how the time grows with a file's size.

    python benchmarks/dataflow_stdlib.py [FOLDER]

The default is the standard library, with its tests. The peer is coverage.py's own analysis of the
same files.
"""

import argparse
import sys
import sysconfig
import time
import warnings
from pathlib import Path

import numpy as np
from coverage import Coverage, CoverageException
from coverage.python import PythonFileReporter

from pytest_relgrowth.measure.dataflow.pairs import def_use_items
from pytest_relgrowth.measure.items import control_flow_items
from pytest_relgrowth.measure.structure import read_structure

BANDS = (1, 100, 300, 1000, 3000)


def measure(path: Path, coverage: Coverage) -> tuple[int, int, float, float] | None:
    """Return a file's statements, its pairs, our seconds and coverage.py's."""
    reporter = PythonFileReporter(str(path), coverage)
    began = time.process_time()
    try:
        reporter.arcs()
    except (CoverageException, SyntaxError, ValueError):
        return None
    peer = time.process_time() - began
    structure, ran = read_structure(reporter), np.zeros((1, 0), dtype=np.bool_)
    branches = control_flow_items(structure, [], ran)["branch"]
    began = time.process_time()
    items = def_use_items(reporter.source(), structure, [], ran, branches)
    own = time.process_time() - began
    return len(structure.statements), sum(map(len, items.values())), own, peer


def main() -> None:
    parser = argparse.ArgumentParser(description="Time the data-flow analysis on many files.")
    parser.add_argument("folder", nargs="?", type=Path, default=sysconfig.get_path("stdlib"))
    paths = sorted(parser.parse_args().folder.rglob("*.py"))
    paths = [path for path in paths if "site-packages" not in path.parts]
    warnings.simplefilter("ignore")
    coverage, rows, crashes = Coverage(config_file=False, data_file=None), [], 0
    for path in paths:
        try:
            rows += filter(None, [measure(path, coverage)])
        except Exception as error:
            crashes += 1
            print(f"{path}: {error!r}")
    unread = len(paths) - len(rows) - crashes
    print(f"{len(rows)} files analysed, {crashes} crashes, {unread} that coverage.py cannot read")
    table = np.array(rows)
    print("statements from  files    pairs  us a statement  times coverage.py")
    for band in np.unique(bands := np.digitize(table[:, 0], BANDS)):
        if band:
            statements, pairs, own, peer = (part := table[bands == band]).sum(axis=0)
            each = 1e6 * own / statements
            print(f"{BANDS[band - 1]:15}{len(part):7}{pairs:9.0f}{each:16.0f}{own / peer:19.2f}")
    sys.exit(crashes > 0)


if __name__ == "__main__":
    main()
