"""The public names, and the examples in their pages."""

import doctest
import re
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pandas as pd
import pytest

import pytest_relgrowth
from pytest_relgrowth import planning, systems

from support.commands import relgrowth

ROOT = Path(__file__).parents[1]


def page(name):
    return (ROOT / "docs" / f"{name}.md").read_text(encoding="utf-8")


@pytest.mark.parametrize("module", [pytest_relgrowth, planning, systems])
def test_every_public_name_exists_and_is_documented(module):
    for public in module.__all__:
        assert getattr(module, public).__name__ == public
        assert re.search(rf"[`.]{public}\b", page("reference/api")), public
    assert not hasattr(module, "absent")


def test_importing_the_package_loads_nothing_else():
    code = (
        "import sys, importlib, typing; before = set(sys.modules); import pytest_relgrowth; "
        "print(*set(sys.modules) - before)"
    )
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True)
    assert loaded.split() == ["pytest_relgrowth"]


def test_arrays_frames_and_paths_give_one_fit():
    path = ROOT / "examples/tables/failures.csv"
    frame = pd.read_csv(path)
    totals = {pytest_relgrowth.fit(data).total for data in (path, frame, frame["hours"].tolist())}
    assert len(totals) == 1
    assert pytest_relgrowth.fit(frame["hours"]).to_frame()["total"].tolist() == list(totals)


def test_a_result_says_what_was_inferred_from_its_frame():
    frame = pd.DataFrame({"coverage": [0.2, 0.5, 0.6], "day": [1, 2, 3], "defects": [1, 4, 6]})
    for name in ("fit", "compare", "fit_coverage"):
        (notice,) = getattr(pytest_relgrowth, name)(frame).notices
        assert notice.code == "table-cumulative"


def test_python_examples():
    examples = doctest.DocTestParser().get_doctest(page("reference/api"), {}, "api", None, 0)
    failed, tried = doctest.DocTestRunner(verbose=False).run(examples)[:2]
    assert tried
    assert not failed


@pytest.mark.parametrize("name", ["how-to/fit-models", "how-to/plan-testing"])
def test_command_examples(name):
    examples = re.findall(r"```console\n\$ relgrowth (.*)\n([^`]*)```", page(name))
    assert examples
    for command, shown in examples:
        status, printed = relgrowth(SimpleNamespace(path=ROOT), *command.split())
        start, cut, _ = shown.partition("...\n")
        assert (status, printed.replace("\\", "/")[: len(start) if cut else None]) == (0, start)
