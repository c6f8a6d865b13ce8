"""A file's functions, and its lines as coverage.py sees them."""

import ast
import warnings
from collections.abc import Iterator

from coverage import FileReporter

from pytest_relgrowth.measure.dataflow.names import FunctionNode


class Lines:
    def __init__(self, reporter: FileReporter) -> None:
        with warnings.catch_warnings(action="ignore"):  # the import has warned of bad escapes
            tree = ast.parse(reporter.source())
        self._reporter = reporter
        self._first: dict[int, int] = {}
        self.excluded = reporter.excluded_lines()
        self.functions: list[FunctionNode] = []
        for node in statements_in(tree):
            if isinstance(node, FunctionNode | ast.ClassDef) and node.decorator_list:
                decorators = range(node.decorator_list[0].lineno, node.lineno)
                self._first |= dict.fromkeys(decorators, node.lineno)
            if isinstance(node, FunctionNode) and node.lineno not in self.excluded:
                self.functions.append(node)

    def first(self, line: int) -> int:
        """Return the line that stands for the whole statement; decorators go with their `def`."""
        if line < 0:
            return line
        if line not in self._first:
            (self._first[line],) = self._reporter.translate_lines([line])
        return self._first[line]

    def suspending(self, function: FunctionNode) -> set[int]:
        """Return the statements at which a generator or coroutine may wait."""
        waits = ast.Yield | ast.YieldFrom | ast.Await | ast.AsyncFor | ast.AsyncWith
        return {self.first(node.lineno) for node in ast.walk(function) if isinstance(node, waits)}

    def all_excluded(self, suite: list[ast.stmt]) -> bool:
        return bool(suite) and all(self.first(each.lineno) in self.excluded for each in suite)


def statements_in(root: ast.AST) -> Iterator[ast.AST]:
    """Yield every statement and clause under `root`, without the cost of visiting expressions."""
    stack = [root]
    while stack:
        node = stack.pop()
        yield node
        for name in ("body", "orelse", "finalbody", "handlers", "cases"):
            stack += getattr(node, name, ())
