import ast

import pytest

from pytest_relgrowth.evidence.sloc import count_sloc, is_source_path, is_test_path

SOURCE = '''\
"""A docstring
of two lines."""

# a comment
def f(x):  # 1
    "A docstring."
    return g(
        "three",
    )
def h(): "five"
TEXT = """six
seven"""
'''


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_blanks_comments_and_docstrings_are_left_out(ending):
    source = SOURCE.replace("\n", ending)
    assert count_sloc(source) == count_sloc(source, ast.parse(source)) == 7


def test_code_that_does_not_parse_is_counted():
    assert count_sloc('"""Old."""\nprint "x"\ny = (\n') == 2


@pytest.mark.parametrize(
    ("path", "is_test", "is_source"),
    [
        ("src/shop/cart.py", False, True),
        ("shop/testing.py", False, True),
        ("shop/latest.py", False, True),
        ("shop/tests/helpers.py", True, False),
        ("shop/cart_test.py", True, False),
        ("conftest.py", True, False),
        ("docs/conf.py", False, False),
        ("setup.py", False, False),
    ],
)
def test_paths(path, is_test, is_source):
    assert (is_test_path(path), is_source_path(path)) == (is_test, is_source)
