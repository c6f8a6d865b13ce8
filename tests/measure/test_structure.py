import textwrap

import pytest
from coverage import Coverage
from coverage.python import PythonFileReporter

from pytest_relgrowth.measure.structure import read_structure

# Each statement is followed by its block, worked out on paper. The `def` is a block of the module.
EXAMPLES = {
    "straight": """
        def f(x):        # a
            y = x        # b
            z = (y +     # b
                 1)
            return z     # b
    """,
    "diamond": """
        def f(x):        # a
            y = 0        # b
            if x:        # b
                y = 1    # c
                y += 1   # c
            else:
                y = 2    # d
            y += 3       # e
            return y     # e
    """,
    "loop": """
        def f(xs):       # a
            n = 0        # b
            for x in xs: # c
                n += x   # d
                if n:    # d
                    break    # e
                n -= 1   # f
            return n     # g
    """,
    "early return": """
        def f(x):        # a
            if x:        # b
                return 1 # c
            x += 1       # d
            return x     # d
    """,
    "handler": """
        def f(x):        # a
            try:         # b
                x = 1 / x    # b
            except OSError:  # c
                x = 0    # c
            return x     # d
    """,
    "excluded": """
        def f(x):        # a
            if x:        # pragma: no cover
                x = 1
            y = x        # b
            return y     # b
    """,
    "module and class": """
        import os        # a
        class C:         # a
            '''Words.'''
            size = 1     # b
            def f(self): # b
                return 1 # c
        last = 2         # a
    """,
}


def structure_of(tmp_path, source):
    path = tmp_path / "module.py"
    path.write_text(textwrap.dedent(source))
    return read_structure(
        PythonFileReporter(str(path), Coverage(data_file=None, config_file=False))
    )


@pytest.mark.parametrize("source", EXAMPLES.values(), ids=EXAMPLES)
def test_basic_blocks(tmp_path, source):
    structure = structure_of(tmp_path, source)
    lines = enumerate(source.splitlines(), start=1)
    expected = {number: line[-1] for number, line in lines if line[-3:-1] == "# "}
    letters = (chr(ord("a") + block) for block in structure.block_of)
    assert dict(zip(structure.statements, letters, strict=True)) == expected


def test_functions_have_qualified_names_and_include_their_decorators(tmp_path):
    source = """\
        class C:
            @staticmethod
            async def f():
                def inner():
                    pass
        if C:
            def g(): pass
    """
    assert structure_of(tmp_path, source).functions == [
        ("C.f", 2, 5),
        ("C.f.inner", 4, 5),
        ("g", 7, 7),
    ]
