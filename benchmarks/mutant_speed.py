"""The CPU time of a mutant, beside mutmut's and pytest-gremlins'. It needs both installed.

    python benchmarks/mutant_speed.py CLONE:PACKAGE:MODULE...

Each tool works in a copy of the clone. We try 200 mutants, and all that this adds to a run counts.
mutmut tries 200 of its own that tests reach, drawn at random, and its setting up does not count.
pytest-gremlins cannot sample, so it tries all of MODULE, such as utils.py, less its setting up.
"""

import argparse
import contextlib
import json
import math
import random
import re
import shutil
import subprocess
import tempfile
import time
from pathlib import Path

from processes import python_cost

MUTANTS = 200


@contextlib.contextmanager
def copy_of(clone, package):
    """Yield a function that runs Python in a copy of the clone, and the copy's folder."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name, "project")
        subprocess.run(["git", "clone", "--quiet", clone, folder], check=True)
        path = str((folder / package).parent)
        yield (
            lambda *words, **more: python_cost(words, folder, **{"PYTHONPATH": path} | more),
            folder,
        )


def ours(clone, package):
    """Return the CPU time of a mutant, and what they all add in plain runs: CPU, then clock."""
    with copy_of(clone, package) as (python, folder):

        def timed(*options):
            (folder / ".relgrowth/cache/mutants.json").unlink(missing_ok=True)
            start = time.perf_counter()
            cost = python("-m", "pytest", "-p", "relgrowth", "--relgrowth", *options)
            return cost.seconds, time.perf_counter() - start

        rounds = [(*timed(), *timed(f"--relgrowth-mutants={MUTANTS}")) for _ in range(3)]
    plain, plain_clock, mutated, clock = map(min, zip(*rounds, strict=True))
    return (mutated - plain) / MUTANTS, mutated / plain - 1, clock / plain_clock - 1


def mutmut(clone, package):
    with copy_of(clone, package) as (python, folder):
        settings = f'\n[tool.mutmut]\nsource_paths = ["{package}"]\n'
        (folder / "pyproject.toml").write_text((folder / "pyproject.toml").read_text() + settings)

        def run(*names):
            return python("-m", "mutmut", "run", *names, PYTHONPATH="").seconds

        with contextlib.suppress(SystemExit):  # This name matches nothing, so it only sets up.
            run("nothing")
        if not (folder / "mutants/mutmut-stats.json").exists():
            return math.inf  # It cannot test click, which it imports itself.
        stats = json.loads((folder / "mutants/mutmut-stats.json").read_text())
        names = sorted(
            name
            for path in folder.glob("mutants/**/*.py.meta")
            for name in json.loads(path.read_text())["exit_code_by_key"]
            if stats["tests_by_mangled_function_name"].get(name.partition("__mutmut_")[0])
        )
        first, *sample = random.Random(0).sample(names, MUTANTS + 1)
        return (run(first, *sample) - run(first)) / MUTANTS


def gremlins(clone, package, module):
    with copy_of(clone, package) as (python, folder):
        (folder / package / "nothing.py").write_text("def f(x):\n    return x\n")
        costs = []
        for target in ("nothing.py", module):
            options = ("--gremlins", f"--gremlin-targets={package}/{target}", "--gremlin-parallel")
            costs.append(python("-m", "pytest", *options, PYTEST_DISABLE_PLUGIN_AUTOLOAD=""))
            shutil.rmtree(folder / ".gremlins_cache", ignore_errors=True)
    few, many = (sum(map(int, re.findall(r"(\d+) gremlins \(", c.output))) for c in costs)
    return (costs[1].seconds - costs[0].seconds) / (many - few) if many > few else math.inf


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("projects", nargs="+", metavar="CLONE:PACKAGE:MODULE")
    print("| Suite | Ours | mutmut | pytest-gremlins | Ratio | Added CPU | Added clock |")
    for project in parser.parse_args().projects:
        clone, package, module = project.rsplit(":", 2)
        each, cpu, clock = ours(clone, package)
        peers = mutmut(clone, package), gremlins(clone, package, module)
        times = " | ".join(f"{1000 * seconds:,.0f} ms" for seconds in (each, *peers))
        print(
            f"| {package} | {times} | {each / min(peers):.2f} | {cpu:.1f} | {clock:.1f} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
