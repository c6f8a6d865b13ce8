"""What the flag costs beside its peers: whole-process CPU time and peak memory, interleaved.

    pip install pytest-cov pytest-testmon slipcover pretend tomli_w hypothesis click trio
    python benchmarks/speed.py CLONES

CLONES holds full clones of the suites below, which are copied and left as they are.
Our runs use the defaults, so they include git history, the analysis and the automatic reports.
"first-run" starts from an empty store, and the others from a warm one. A shared machine's speed
drifts from minute to minute, so the tools of a round run at once, taking turns on one core.
Linux only.
"""

import argparse
import os
import re
import shutil
import statistics
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from processes import python_cost

# clone: (source, what to run)
SUITES = {
    "click": ("src/click", ["tests"]),
    "sqlparse": ("sqlparse", ["tests"]),
    "packaging": (
        "src/packaging",
        [f"tests/test_{name}.py" for name in ("specifiers", "markers", "requirements")],
    ),
    "jinja": ("src/jinja2", ["tests"]),
    "boltons": ("boltons", ["tests"]),
}
PYTEST = "-m pytest -q --tb=no "
COV = "-p pytest_cov --cov={source} --cov-branch "
OURS = "-p relgrowth --relgrowth --relgrowth-source={source} "
TOOLS = {
    "plain": PYTEST,
    "relgrowth": PYTEST + OURS,
    "first-run": PYTEST + OURS + "--relgrowth-dir=.first-run",
    "cov": PYTEST + COV,
    "cov+relgrowth": PYTEST + COV + OURS,
    "cov-context": PYTEST + COV + "--cov-context=test",
    "testmon": PYTEST + "-p testmon.pytest_testmon --testmon-noselect",
    "slipcover": "-m slipcover --branch --source {source} " + PYTEST,
}
RATIOS = [("relgrowth", "cov"), ("relgrowth", "cov-context"), ("relgrowth", "testmon")]
RATIOS += [("relgrowth", "slipcover"), ("cov+relgrowth", "cov"), ("first-run", "cov")]

# What pytest does with the plugin when the flag is absent.
IDLE = """
import sys, time
import pytest
from _pytest.config import get_config
config = get_config([])
start = time.process_time()
config.pluginmanager.import_plugin("pytest_relgrowth.plugin")
print((time.process_time() - start) * 1000, sorted({"coverage", "numpy"} & set(sys.modules)))
"""


def measure(root, source, tests, tools, rounds):
    def cost(tool):
        words = [*TOOLS[tool].format(source=source).split(), *tests]
        variables = {"PYTHONPATH": f"{root}/src:{root}", "COVERAGE_FILE": f"{root}/data-{tool}"}
        if tool in ("cov-context", "testmon"):  # The default core from 3.14 has no contexts.
            variables["COVERAGE_CORE"] = "ctrace"
        return python_cost(words, root, **variables)

    cost("relgrowth")  # warms the bytecode and the store
    costs = []
    for _ in range(rounds):
        for stale in root.glob(".testmondata*"):  # or it would skip its recording
            stale.unlink()
        shutil.rmtree(root / ".first-run", ignore_errors=True)
        with ThreadPoolExecutor(len(tools)) as pool:
            costs.append(list(pool.map(cost, tools)))
    return dict(zip(tools, zip(*costs, strict=True), strict=True))


def show(name, costs):
    print(f"\n{name}\n\n| Tool | CPU s | x plain | Peak MB | Outcome |\n|---|---|---|---|---|")
    for tool, runs in costs.items():
        seconds = statistics.median(run.seconds for run in runs)
        peak = max(run.megabytes for run in runs)
        outcome = re.findall(r"^(\d+ (?:passed|failed).*) in ", runs[-1].output, re.M)[-1]
        print(
            f"| {tool} | {seconds:.2f} | {ratio(runs, costs['plain'])} | {peak:.0f} | {outcome} |"
        )
    for ours, peer in RATIOS:
        if ours in costs and peer in costs:
            print(f"{ours} / {peer}: {ratio(costs[ours], costs[peer])}", flush=True)


def ratio(ours, peer):
    return " ".join(f"{a.seconds / b.seconds:.2f}" for a, b in zip(ours, peer, strict=True))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("clones", type=Path)
    parser.add_argument("--rounds", type=int, default=2)
    parser.add_argument("--suites", nargs="+", choices=SUITES, default=[*SUITES])
    parser.add_argument("--tools", nargs="+", choices=TOOLS, default=[*TOOLS])
    arguments = parser.parse_args()
    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    tools = list(dict.fromkeys(["plain", *arguments.tools]))
    with tempfile.TemporaryDirectory() as folder:
        idle = [python_cost(["-c", IDLE], folder).output.split(maxsplit=1) for _ in range(9)]
        milliseconds = statistics.median(float(each[0]) for each in idle)
        print(f"Flag absent: {milliseconds:.1f} ms; heavy imports: {idle[0][1].strip()}")
        for name in arguments.suites:
            root = shutil.copytree(arguments.clones / name, Path(folder, name), symlinks=True)
            # testmon crashes on a traced file with no suffix, which jinja's templates are.
            usable = [tool for tool in tools if (name, tool) != ("jinja", "testmon")]
            show(name, measure(root, *SUITES[name], usable, arguments.rounds))


if __name__ == "__main__":
    main()
