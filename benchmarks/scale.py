"""The analysis of huge runs, beside each other and beside plain pytest.

    python benchmarks/scale.py [TESTS...]

A generated project has two lines for each test. One test in 100 fails, and 50 fail on each fault.
Each test takes its own path through ten functions in five files. A million tests take two hours.
"""

import argparse
import re
import tempfile
from pathlib import Path

from processes import python_cost

FUNCTIONS, TESTS_A_FILE = 20, 100
FUNCTION = """
def f{number}(x):
    total = 0
    if x & {bit}:
        total += 1
    if x % {divisor} == 0:
        total += 2
    for _ in range(x % 3):
        total += 1
    if x < 0: total = 0
    return total{fault}
"""
TESTS = """
import pytest
from big import {modules}

@pytest.mark.parametrize("x", range({count}))
def test_it(x):
    assert min({calls}) >= 0
    for module in ({others},):
        for number in (1 + x % 17, 1 + x * 7 % 13):
            assert getattr(module, f"f{{number}}")(x) >= 0
"""
# Times all that the plugin does after the last test.
CONFTEST = """
import time, pytest

@pytest.hookimpl(wrapper=True, tryfirst=True)
def pytest_sessionfinish():
    start = time.process_time()
    yield
    print(f"\\nfinish {time.process_time() - start}")
"""


def generate(root, files):
    for folder in ("big", "tests"):
        (root / folder).mkdir()
    (root / "big/__init__.py").touch()
    (root / "pytest.ini").write_text("[pytest]\npythonpath = .\n")
    (root / "conftest.py").write_text(CONFTEST)
    for file in range(files):
        faults = {0: " - 9 * (x % 2)"} if file % 50 == 0 else {}
        (root / f"big/m{file}.py").write_text(
            f"NUMBER = {file}\n"  # identical files would be parsed only once
            + "".join(
                FUNCTION.format(
                    number=n, bit=1 << n % 5, divisor=2 + n % 7, fault=faults.get(n, "")
                )
                for n in range(FUNCTIONS)
            )
        )
        others = ", ".join(f"m{(file + step) % files}" for step in (1, 7, 23, 61))
        (root / f"tests/test_{file}.py").write_text(
            TESTS.format(
                modules=f"m{file}, {others}",
                count=TESTS_A_FILE,
                calls=f"m{file}.f0(x), m{file}.f18(x)",
                others=others,
            )
        )


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("tests", nargs="*", type=int, default=[10_000, 100_000])
    sizes = [tests // TESTS_A_FILE for tests in parser.parse_args().tests]
    print("| Size | Store | Analysis and reports, CPU s | Peak MB over plain | Open defects |")
    print("|---|---|---|---|---|")
    for files in sizes:
        with tempfile.TemporaryDirectory() as folder:
            generate(Path(folder), files)
            words = ["-m", "pytest", "-q", "--tb=no", "-rN"]
            plain = python_cost(words, folder)
            for store in ("cold", "warm"):
                ours = python_cost([*words, "-p", "relgrowth", "--relgrowth"], folder)
                seconds = float(re.search(r"^finish (.+)", ours.output, re.M)[1])
                defects = re.search(r"^defects +(.+?\))", ours.output, re.M)[1]
                print(
                    f"| {files * TESTS_A_FILE:,} tests, {files * FUNCTIONS * 10:,} lines | {store} "
                    f"| {seconds:.2f} | {ours.megabytes - plain.megabytes:.0f} | {defects} |",
                    flush=True,
                )


if __name__ == "__main__":
    main()
