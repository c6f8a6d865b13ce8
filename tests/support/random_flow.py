"""Random functions, generators and coroutines that mix every kind of control flow."""

import random
import textwrap

# Each of these asks `dice` what to do, so a test's seed decides the way through the code.
HELPERS = """\
import random, types
dice = random.Random()

def maybe():
    if dice.random() < 0.06:
        raise dice.choice([KeyError, ValueError, StopIteration, StopAsyncIteration])
    return dice.random() < 0.5

def items():
    while maybe():
        yield 1

@types.coroutine
def pause():
    yield
    return maybe()

async def stream():
    while await pause():
        yield 1

class Guard:
    def __enter__(self): return maybe()
    def __exit__(self, *error): return maybe()
    async def __aenter__(self): return await pause()
    async def __aexit__(self, *error): return await pause()

def drive(function):
    started = function()
    if hasattr(started, "asend"):
        async def exhaust(source):
            try:
                async for _ in source:
                    maybe()
            finally:
                await source.aclose()
        started = exhaust(started)
    if hasattr(started, "send"):
        try:
            started.send(None)
            while dice.random() < 0.95:
                started.send(None) if dice.random() < 0.95 else started.throw(KeyError())
        finally:
            for _ in range(1000):  # It may go on waiting, and must not outlive its test.
                try:
                    started.close()
                    break
                except RuntimeError:
                    pass
"""
TESTS = """\
import pytest
import helpers
from app import generated

@pytest.mark.parametrize("seed", range({seeds}))
def test_all(seed):
    for number in range({count}):
        helpers.dice.seed(seed * {count} + number)
        try:
            helpers.drive(getattr(generated, f"f{{number}}"))
        except Exception:
            pass
"""
_SIMPLE = ["maybe()", "pass", "x = [maybe() for _ in items()]", "assert maybe() or maybe()"]
_CONDITIONS = ["maybe()", "not maybe()", "maybe() and maybe()", "(maybe() or\n  maybe())"]
_COMPOUND = [
    "if {condition}:\n{block}",
    "if {condition}:\n{block}\nelif {condition}:\n{block}\nelse:\n{block}",
    "if {condition}: {leave}",
    "if {condition}:\n    {leave}",
    "while {condition}:\n{loop}",
    "while {condition}:\n{loop}\nelse:\n{block}",
    "while True:\n    if {condition}:\n        break\n{loop}",
    "{for}:\n{loop}",
    "{for}:\n{loop}\nelse:\n{block}",
    "{with}:\n{block}",
    "try:\n{block}\nexcept KeyError:\n{block}",
    "try:\n{block}\nexcept ValueError as error:\n{block}\nelse:\n{block}",
    "try:\n{block}\nfinally:\n    if {condition}:\n        maybe()",
    "match maybe():\n    case True if {condition}:\n{inner}\n    case False:\n{inner}",
]


def project_files(seed, count, seeds):
    """Return a project with that many functions, and that many tests that each call them all."""
    functions = (_function(random.Random(seed * count + n), n) for n in range(count))
    return {
        "helpers.py": HELPERS,
        "app/__init__.py": "",
        "app/generated.py": "from helpers import *\n\n" + "\n\n".join(functions) + "\n",
        "tests/test_generated.py": TESTS.format(seeds=seeds, count=count),
    }


def _function(dice, number):
    is_async, yields = dice.random() < 0.4, dice.random() < 0.4
    waits = ["(await pause())"] * is_async + ["(yield)"] * yields
    waits += ["(yield from items())"] * (yields and not is_async)

    def block(depth, in_loop):
        statements = (statement(depth, in_loop) for _ in range(dice.randint(1, 2)))
        return textwrap.indent("\n".join(statements), "    ")

    def statement(depth, in_loop):
        if depth == 0 or dice.random() < 0.25:
            return dice.choice(_SIMPLE + waits)
        choices = {
            "condition": _CONDITIONS + [f"{wait} or maybe()" for wait in waits],
            "leave": ["return", "raise KeyError"] + ["break", "continue"] * in_loop,
            "for": ["for _ in items()", "for _ in [1] * maybe()"]
            + ["async for _ in stream()"] * 2 * is_async,
            "with": ["with Guard()", "with Guard(), Guard()"] + ["async with Guard()"] * is_async,
        }

        class Parts(dict):
            def __missing__(self, name):
                if name in choices:
                    return dice.choice(choices[name])
                text = block(depth - 1, in_loop or name == "loop")
                return textwrap.indent(text, "    ") if name == "inner" else text

        return dice.choice(_COMPOUND).format_map(Parts())

    return f"{'async ' * is_async}def f{number}():\n{block(3, False)}"
