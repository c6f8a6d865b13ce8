"""Draw the functions for a trial, from coverage.py's own report and with no sight of the estimate.

    coverage run --branch --source=SOURCE -m pytest && coverage json
    python benchmarks/trial_draw.py coverage.json

Functions with untested code are taken in a seeded random order until they hold 60 untested
branches. docs/accuracy.md describes the rest of a trial.
"""

import argparse
import json
import random
from pathlib import Path

BRANCHES = 60
SEED = 0


def untested_functions(report):
    """Yield each function that has untested code. Code outside any function has the name ""."""
    for path, file in sorted(report["files"].items()):
        for name, function in sorted(file["functions"].items()):
            branches, lines = function["missing_branches"], function["missing_lines"]
            if branches or lines:
                yield {"path": path, "function": name, "branches": branches, "lines": lines}


def draw(functions):
    """Return the functions to try, in the order drawn."""
    shuffled = random.Random(SEED).sample(functions, len(functions))
    drawn, branches = [], 0
    for function in shuffled:
        if branches >= BRANCHES:
            break
        drawn.append(function)
        branches += len(function["branches"])
    return drawn


def untested(functions):
    return sum(len(function["branches"]) + len(function["lines"]) for function in functions)


def main():
    parser = argparse.ArgumentParser(description="Draw the functions for a trial.")
    parser.add_argument("report", type=Path, help="the output of `coverage json`")
    functions = list(untested_functions(json.loads(parser.parse_args().report.read_text("utf-8"))))
    drawn = draw(functions)
    print(json.dumps({"share_tried": untested(drawn) / untested(functions), "functions": drawn}))


if __name__ == "__main__":
    main()
