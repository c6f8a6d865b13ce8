"""Time a p-use run against a branch run, in CPU seconds, reports included.

    PYTHONPATH=tests python benchmarks/dataflow_cost.py SDISTS

A first run has no store, as in CI. A later run finds the first one's cache.
"""

import argparse
import os
import shutil
from pathlib import Path
from statistics import median

from dataflow_accuracy import SUITES
from planting import Catalog, planted, run_plugin


def cpu_seconds(suite: Catalog, root: Path, measure: str, *, first: bool) -> float:
    if first:
        shutil.rmtree(root / ".relgrowth")
    before = os.times()
    run_plugin(suite, root, f"--relgrowth-measure={measure}")
    after = os.times()
    return sum(after[2:4]) - sum(before[2:4])


def main() -> None:
    parser = argparse.ArgumentParser(description="Time a p-use run against a branch run.")
    parser.add_argument("sdists", type=Path, help="folder of source releases")
    parser.add_argument("--repeats", type=int, default=5)
    options = parser.parse_args()
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    print(f"{'run':>17}  branch   p-use  ratio (median, least, most)")
    for suite in SUITES:
        with planted(suite, options.sdists) as root:
            run_plugin(suite, root, "--relgrowth-measure=p-use")  # compiles the bytecode
            for name in ("first", "later"):
                times = [
                    [
                        cpu_seconds(suite, root, m, first=name == "first")
                        for m in ("branch", "p-use")
                    ]
                    for _ in range(options.repeats)
                ]
                ratios = [p_use / branch for branch, p_use in times]
                row = [
                    *map(median, zip(*times, strict=True)),
                    median(ratios),
                    min(ratios),
                    max(ratios),
                ]
                print(f"{suite.name:12}{name}" + "".join(f"{x:8.2f}" for x in row), flush=True)


if __name__ == "__main__":
    main()
