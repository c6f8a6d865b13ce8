"""A closer look at what a likely fix did to one file."""

import ast
import re
import warnings
import zlib
from collections.abc import Sequence
from typing import NamedTuple

from pytest_relgrowth.evidence.git.matching import essences
from pytest_relgrowth.evidence.git.outline import code_lines, find_tests
from pytest_relgrowth.evidence.git.steps import fours

# Takes out annotations and more besides. The syntax tree decides when nothing else differs.
_MAYBE_TYPES = re.compile(rb"->.*|(?<=\w): *(?:\[[^\n]*\]|[^=,\n])+|^\s*from typing .*", re.M)


class CodeEdit(NamedTuple):
    """A change to source code. Lines count from 0."""

    size: int  # lines of code added and removed; 0 if the code does the same as before
    before: Sequence[int]  # the old lines that it changed, or inserted beside
    after: Sequence[int]  # the new lines that it wrote, or deleted beside
    digest: int  # equal for a commit and its cherry-pick


def read_code_edit(old: bytes, new: bytes, hunks: Sequence[int]) -> CodeEdit:
    old_lines, new_lines = code_lines(old), code_lines(new)
    before: list[int] = []
    after: list[int] = []
    removed: list[bytes] = []
    added: list[bytes] = []
    for old_start, old_count, start, count in fours(hunks):
        gone = _code(old_lines, range(old_start, old_start + old_count))
        written = _code(new_lines, range(start, start + count))
        if gone or written:
            before += gone or _beside(old_lines, old_start)
            after += written or _beside(new_lines, start)
            removed += [old_lines[line] for line in gone]
            added += [new_lines[line] for line in written]
    size = len(removed) + len(added)
    if size and _gist(removed) == _gist(added) and _same_tree(old, new, removed, added):
        size = 0
    digest = zlib.crc32(b"\n".join(removed + added))
    return CodeEdit(size, before, after, digest) if size else CodeEdit(0, [], [], 0)


def read_test_edits(new: bytes, hunks: Sequence[int]) -> dict[str, list[int]]:
    """Return each test that was added or changed, with its `def` line and the lines written."""
    lines = new.split(b"\n")
    spans = [(start, start + count) for _, _, start, count in fours(hunks)]
    edits = {}
    for name, first, header, end in find_tests(new):
        for start, stop in spans:
            if start >= end or stop <= first:
                continue
            written = _code(lines, range(max(start, first), min(stop, end)))
            if written or (start == stop and _code(lines, range(start, end))):
                edits[name] = [header, *_code(lines, range(header + 1, end))[:20]]
    return edits


def _code(lines: list[bytes], numbers: range) -> list[int]:
    return [n for n in numbers if n < len(lines) and lines[n].strip()[:1] not in (b"", b"#")]


def _beside(lines: list[bytes], gap: int) -> list[int]:
    """Return the line of code next to a gap: the one after, unless the block ends there."""
    above = _code(lines, range(gap - 1, max(-1, gap - 200), -1))[:1]
    below = _code(lines, range(gap, gap + 200))[:1]
    if above and below and _indent(lines[below[0]]) < _indent(lines[above[0]]):
        return above
    return below or above


def _indent(line: bytes) -> int:
    return len(line) - len(line.lstrip())


def _gist(lines: list[bytes]) -> bytes:
    text = _MAYBE_TYPES.sub(b"", b"\n".join(lines))
    return b"".join(essences(text + b"\n")).replace(b":", b"")


def _same_tree(old: bytes, new: bytes, removed: list[bytes], added: list[bytes]) -> bool:
    try:
        with warnings.catch_warnings(action="ignore"):
            return _dump(old) == _dump(new)
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        return b"".join(b"".join(removed).split()) == b"".join(b"".join(added).split())


def _dump(source: bytes) -> str:
    return ast.dump(_Untyped().visit(ast.parse(source)))


class _Untyped(ast.NodeTransformer):
    """Takes docstrings and annotations out of a tree."""

    def visit_Expr(self, node: ast.Expr) -> ast.AST | None:
        return None if isinstance(node.value, ast.Constant) else node

    def visit_ImportFrom(self, node: ast.ImportFrom) -> ast.AST | None:
        return None if node.module == "typing" else node

    def visit_arg(self, node: ast.arg) -> ast.AST:
        return ast.arg(node.arg, None)

    def visit_AnnAssign(self, node: ast.AnnAssign) -> ast.AST | None:
        return node.value and ast.Assign([node.target], node.value)

    def visit_FunctionDef(self, node: ast.FunctionDef | ast.AsyncFunctionDef) -> ast.AST:
        node.returns = None
        return self.generic_visit(node)

    visit_AsyncFunctionDef = visit_FunctionDef
