"""Make a catalog of one-token faults, for `faults.py` to score.

    python benchmarks/draw_faults.py SDISTS click==8.5.1 src/click tests > CATALOGS/click.json

Each fault is planted alone, to learn which tests it fails, so this runs the suite many times.
"""

import argparse
import ast
import json
import random
import subprocess
import sys
import time
import tokenize
from collections.abc import Iterator
from pathlib import Path

from planting import Catalog, Fault, planted, run_pytest

PAIRS = [("==", "!="), ("<", "<="), (">", ">="), ("+", "-"), ("and", "or"), ("True", "False")]
SWAPS = dict(PAIRS) | {new: old for old, new in PAIRS} | {"not": "", "is": "is not"}
SIZES = (1, 3, 8, 20)


def possible_faults(root: Path, source: str) -> Iterator[Fault]:
    """Yield every edit that can be made to a token in the body of a function."""
    for path in sorted((root / source).rglob("*.py")):
        inside = {
            line
            for node in ast.walk(ast.parse(path.read_bytes()))
            if isinstance(node, ast.FunctionDef)
            for line in range(node.body[0].lineno, (node.end_lineno or 0) + 1)
        }
        with path.open("rb") as stream:
            for token in tokenize.tokenize(stream.readline):
                old, (line, column) = token.string, token.start
                new = str(int(old) + 1) if old.isdecimal() else SWAPS.get(old)
                if new is not None and line in inside:
                    start = len(token.line[:column].encode())
                    yield Fault(path.relative_to(root).as_posix(), line, start, old, new)


def failing_functions(
    catalog: Catalog, sdists: Path, faults: list[Fault], timeout: float
) -> list[str] | None:
    """Return the test functions that fail, or None if the suite hangs or cannot be collected."""
    with planted(catalog, sdists, faults) as root:
        try:
            result = run_pytest(catalog, root, "-rfE", timeout=timeout)
        except subprocess.TimeoutExpired:
            return None
    if result.returncode not in (0, 1):
        return None
    lines = [line for line in result.stdout.splitlines() if line.startswith(("FAILED ", "ERROR "))]
    return sorted({line.split()[1].partition("[")[0] for line in lines})


def draw_scenarios(count: int, draw: random.Random) -> dict[str, dict[str, list[int]]]:
    """Return three sets of faults of each size."""
    return {
        f"{size}{letter}": {"faults": sorted(draw.sample(range(count), size))}
        for size in SIZES
        for letter in "abc"
        if size <= count
    }


def main() -> None:
    parser = argparse.ArgumentParser(description="Make a catalog of one-token faults.")
    parser.add_argument("sdists", type=Path, help="folder of source releases")
    parser.add_argument("release", help="NAME==VERSION")
    parser.add_argument("source", help="folder of the source, inside the release")
    parser.add_argument("tests", help="paths of the tests, separated by spaces")
    parser.add_argument("--faults", type=int, default=24, help="how many that fail a test")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()

    name, _, version = options.release.partition("==")
    catalog = Catalog(name, version, options.source, options.tests, [], {})
    started = time.monotonic()
    if failing_functions(catalog, options.sdists, [], 600) != []:
        sys.exit(f"The suite of {options.release} must pass before faults are planted in it.")
    timeout = 4 * (time.monotonic() - started)

    draw = random.Random(options.seed)
    with planted(catalog, options.sdists) as root:
        candidates = list(possible_faults(root, options.source))
    draw.shuffle(candidates)
    kept: list[Fault] = []
    while candidates and len(kept) < options.faults:
        fault = candidates.pop()
        if failing := failing_functions(catalog, options.sdists, [fault], timeout):
            kept.append(fault._replace(fails_alone=failing))
    data = {key: getattr(options, key) for key in ("release", "source", "tests")}
    data["scenarios"] = draw_scenarios(len(kept), draw)
    data["faults"] = [fault._asdict() for fault in kept]
    print(json.dumps(data, indent=1))


if __name__ == "__main__":
    main()
