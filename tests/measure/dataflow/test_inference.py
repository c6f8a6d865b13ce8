"""Which pairs a trace is credited with, against hand-worked examples and the exact tracer."""

import asyncio
import contextlib

import numpy as np
import pytest

from pytest_relgrowth.measure.dataflow.pairs import def_use_items

from support import tracer
from support.flows import Flows, inputs_for
from support.programs import HELPERS, program

PRICE = """def price(member, sale):
    rate = 1.0
    if member:
        rate = 0.9
    if sale:
        return rate / 2
    return rate
"""

# Each call makes one pass through code in which arcs leave no doubt.
EXACT = {
    "conditions": (PRICE, ["price(0, 0)", "price(0, 1)", "price(1, 0)", "price(1, 1)"]),
    "one-line function": ("def f(x): return x\ndef g(y): return y", ["f(1)", "g(1)"]),
    "body on the condition's line": (
        "def f(a, b):\n if a: return b\n return 1",
        ["f(0, 1)", "f(1, 1)"],
    ),
    "a condition cut short over several lines": (
        "def f(a, b):\n if (a and\n     b):\n  return 1\n return (a if a\n  else b)",
        ["f(0, 1)", "f(1, 1)"],
    ),
    "decorated and nested": (
        "def keep(f):\n return f\n@keep\ndef f(a):\n @keep\n def g(b=a):\n  return b\n return g()",
        ["f(1)"],
    ),
    "an assignment that raises": (
        "def f(x):\n try:\n  x = 1 / x\n except ZeroDivisionError:\n  pass\n return x",
        ["f(0)", "f(1)"],
    ),
    "leaving with does not bind its target again": (
        "def f(a):\n with contextlib.nullcontext(a) as b:\n  if a:\n   b = abs(2)\n return b",
        ["f(0)", "f(1)"],
    ),
    "any context manager may swallow an exception": (
        "def f(a):\n quiet = contextlib.suppress(ZeroDivisionError)\n"
        " with quiet:\n  1 / a\n  abs(a)\n return a",
        ["f(0)", "f(1)"],
    ),
    "a constant's assignment does not raise": (
        "def f(a):\n try:\n  1 / a\n  a = 1\n finally:\n  abs(a)",
        ["f(0)", "f(1)"],
    ),
    "a loop that ends does not bind its target": (
        "def f(x):\n for x in x:\n  x = 2\n  break\n return x",
        ["f([])", "f([1])"],
    ),
    "statements that do nothing": (
        "def f(a):\n 'doc'\n global g\n b: int\n 'note'\n ...\n pass\n assert 1\n"
        " if 0:\n  a = 1\n if __debug__:\n  pass\n class C:\n  c = 1\n return a",
        ["f(1)"],
    ),
    "through excluded code": (
        "def f(a):\n max(1,  # pragma: no cover\n     abs(2))\n return a",
        ["f(1)"],
    ),
    "an exception thrown into a generator": (
        "@contextlib.contextmanager\ndef f(a):\n try:\n  yield\n except KeyError:\n  abs(a)",
        ["with f(1): pass", "with f(1): raise KeyError"],
    ),
    "a coroutine": (
        "async def f(a):\n if a:\n  a = await asyncio.sleep(0)\n return a",
        ["asyncio.run(f(0))", "asyncio.run(f(1))"],
    ),
    "an exception group": (
        "def f(x, kinds):\n try:\n  raise ExceptionGroup('', kinds)\n"
        " except* KeyError:\n  x = 1\n except* OSError:\n  abs(x)\n return x",
        ["f(0, [KeyError()])", "f(0, [OSError()])"],
    ),
}


@pytest.mark.parametrize("name", EXACT)
def test_agrees_with_the_tracer(tmp_path, name):
    flows = Flows(tmp_path / "m.py", *EXACT[name], {"contextlib": contextlib, "asyncio": asyncio})
    assert any(flows.exact())
    assert flows.inferred() == flows.exact()


def test_the_tracer_on_a_worked_example(tmp_path):
    source = "def f(xs):\n n = 0\n for x in xs:\n  if x and n < 9:\n   n += x\n return n"
    assert Flows(tmp_path / "m.py", source, ["f([])", "f([0, 1])"]).exact() == [
        {(3, "xs", 1, False), (6, "n", 2, None)},
        {(3, "xs", 1, True), (3, "xs", 1, False), (4, "x", 3, False), (4, "x", 3, True)}
        | {(4, "n", 2, True), (5, "n", 2, None), (5, "x", 3, None), (6, "n", 5, None)},
    ]


def test_full_branch_coverage_can_leave_pairs_untested(tmp_path):
    flows = Flows(tmp_path / "m.py", PRICE, ["price(0, 0)", "price(1, 1)"])
    assert flows.branches.covered.all()
    assert flows.labels("c-use", covered=False) == [
        "`rate` set on line 2 never reaches line 6",
        "`rate` set on line 4 never reaches line 7",
    ]


def test_calls_in_one_test_blur_together(tmp_path):
    flows = Flows(tmp_path / "m.py", PRICE, ["price(0, 0), price(1, 1)"])
    assert flows.inferred()[0] - flows.exact()[0] == {(6, "rate", 2, None), (7, "rate", 4, None)}


def test_what_ran_at_import_is_the_start(tmp_path):
    flows = Flows(tmp_path / "m.py", PRICE + "price(0, 0)", ["price(1, 0)"])
    items = flows.items["c-use"]
    assert [items.ends.tolist(), items.lines.tolist()] == [[2, 4, 2, 4], [6, 6, 7, 7]]
    assert items.start.tolist() == [False, False, True, False]
    assert items.reached().tolist() == [[False, False, False, True]]


def test_an_exempt_branch_counts_as_covered(tmp_path):
    source = "def f(a):\n if a:  # pragma: no branch\n  abs(1)"
    assert Flows(tmp_path / "m.py", source).items["p-use"].covered.tolist() == [True, True]


def test_many_traces_and_pairs_keep_their_places(tmp_path):
    source = "".join(f"def f{n}(a):\n return a\n" for n in range(1100))
    called = np.random.default_rng(1).random((70, 1100)) < 0.1
    entries = [(-2 * n - 1, 2 * n + 2) for n in range(1100)]
    rows = [{entries[n] for n in np.flatnonzero(row)} for row in called]
    reporter = Flows(tmp_path / "m.py", source).reporter
    items = def_use_items(*inputs_for(reporter, rows))["c-use"]
    assert np.array_equal(np.vstack([items.reached(), items.start]), called)


@pytest.mark.parametrize("seed", range(24))
def test_generated_programs(tmp_path, seed):
    calls = [f"f({a}, {b})" for a in range(5) for b in range(3)]
    flows = Flows(tmp_path / "m.py", program(seed), calls, HELPERS)
    unrun = Flows(tmp_path / "m.py", program(seed))
    assert [flows.labels(each) for each in flows.items] == [unrun.labels(e) for e in unrun.items]

    listed, branches, p_uses = (
        set(map(tracer.key, flows.pairs)),
        flows.branches,
        flows.items["p-use"],
    )
    for row, (inferred, exact) in enumerate(zip(flows.inferred(), flows.exact(), strict=True)):
        assert exact <= listed  # nothing that happens was dropped as impossible
        untaken = set(branches.lines[~branches.reached()[row]].tolist())
        # A p-use can be missed only where coverage.py misses the branch.
        assert all(key[3] is not None and key[0] in untaken for key in exact - inferred)
    assert set(branches.lines[~branches.covered]) <= set(p_uses.lines[~p_uses.covered])


def test_generated_programs_without_loops_are_seldom_overcounted(tmp_path):
    wrong = right = 0
    for seed in range(12):
        flows = Flows(
            tmp_path / "m.py", program(seed, loops=False), ["f(1, 1)", "f(2, 5)"], HELPERS
        )
        for inferred, exact in zip(flows.inferred(), flows.exact(), strict=True):
            wrong, right = wrong + len(inferred - exact), right + len(inferred & exact)
    # Only an exception that takes the same arc as a normal ending is in doubt.
    assert wrong < 0.1 * right
