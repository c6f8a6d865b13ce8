"""The shape of Python source, found by scanning.

Parsing every old version would take minutes, and fails on Python 2.
"""

import re
from typing import NamedTuple

# Skips code, comments and short strings up to the next triple-quoted string.
_LONG_STRING = re.compile(
    rb"""(?:[^'"\#]++|\#[^\n]*+
         |'(?!'')(?:[^'\\\n]++|\\.)*+'?
         |"(?!"")(?:[^"\\\n]++|\\.)*+"?)*+
        ('''(?:[^'\\]++|\\.|'(?!''))*+(?:''')?
        |\"\"\"(?:[^"\\]++|\\.|"(?!""))*+(?:\"\"\")?)""",
    re.VERBOSE | re.DOTALL,
)
_BLOCK = re.compile(rb"\n([ \t]*+)(?:(@)|(class|def|async[ \t]+def)[ \t]+([^\s(:\[]+)|[^\s#)\]}])")


class TestFunction(NamedTuple):
    """A test's name as pytest gives it, and its lines from 0, decorators included."""

    name: str
    first: int
    header: int  # the line of `def`
    end: int  # the line after its last


def _long_strings(source: bytes) -> list[tuple[int, int]]:
    spans = []
    at = 0
    while match := _LONG_STRING.match(source, at):
        spans.append(match.span(1))
        at = match.end()
    return spans


def code_lines(source: bytes) -> list[bytes]:
    """Return the lines of a file, with its docstrings blanked."""
    parts: list[bytes] = []
    done = 0
    for start, end in _long_strings(source):
        begins = source.rfind(b"\n", 0, start) + 1
        alone = source[begins:start].strip().lower() in (b"", b"r", b"u", b"\xef\xbb\xbf")
        before = source[max(0, begins - 200) : begins].rstrip()
        if alone and not before.endswith((b"(", b"[", b",", b"\\", b"=", b"+")):
            parts += source[done:begins], b"\n" * source.count(b"\n", start, end)
            done = end
    return (b"".join(parts) + source[done:]).split(b"\n")


def find_tests(source: bytes) -> list[TestFunction]:
    """Return the functions and methods whose names start with "test"."""
    parts = [b"\n"]
    source = source.removeprefix(b"\xef\xbb\xbf")
    done = 0
    for start, end in _long_strings(source):
        parts += source[done:start], b"\n" * source.count(b"\n", start, end), b")"
        done = end
    text = b"".join(parts) + source[done:]

    tests: list[TestFunction] = []
    classes: list[tuple[int, str]] = []
    inside = None  # the indentation of the function being passed over
    is_test = False
    decorated = None
    line, counted = -1, 0
    for match in _BLOCK.finditer(text):
        indent = len(match[1])
        if inside is not None and indent > inside:
            continue
        line += text.count(b"\n", counted, match.start() + 1)
        counted = match.start() + 1
        if is_test:
            tests[-1] = tests[-1]._replace(end=line)
        inside, is_test = None, False
        while classes and classes[-1][0] >= indent:
            classes.pop()
        if match[2] and decorated is None:
            decorated = line
        elif match[3]:
            name = match[4].decode(errors="replace")
            if match[3] == b"class":
                classes.append((indent, name))
            else:
                inside, is_test = indent, name.startswith("test")
            if is_test:
                name = "::".join([*(outer for _, outer in classes), name])
                tests.append(TestFunction(name, line if decorated is None else decorated, line, 0))
            decorated = None
    if is_test:
        tests[-1] = tests[-1]._replace(end=text.count(b"\n"))
    return tests
