"""What the tests never ran in each function, in words."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from pytest_relgrowth.evidence.run import SourceFile

Key = tuple[str, int]  # a function's name and first line


@dataclass
class Gaps:
    lines: list[str] = field(default_factory=list)  # "12" or "14-17"
    branches: list[str] = field(default_factory=list)  # "12→15" or "12→exit"
    pairs: list[str] = field(default_factory=list)


def gaps_by_function(file: SourceFile) -> defaultdict[Key, Gaps]:
    """A branch or a pair is left out where a line that never ran already explains it."""
    gaps: defaultdict[Key, Gaps] = defaultdict(Gaps)
    spans: list[tuple[Key, int, int]] = []
    never_ran: set[int] = set()
    previous = -2
    for index, key, first, last in _missed(file, "statement"):
        never_ran.update(range(first, last + 1))
        joins = index == previous + 1 and spans[-1][0] == key
        spans.append((key, spans.pop()[1] if joins else first, last))
        previous = index
    for key, first, last in spans:
        gaps[key].lines.append(f"{first}-{last}" if last > first else str(first))
    for _, key, line, target in _missed(file, "branch"):
        if line not in never_ran and target not in never_ran:
            gaps[key].branches.append(f"{line}→{target if target > 0 else 'exit'}")
    for measure in ("p-use", "c-use"):
        for index, key, used, defined in _missed(file, measure):
            if used not in never_ran and defined not in never_ran:
                gaps[key].pairs.append(file.items[measure].labels[index])
    return gaps


def _missed(file: SourceFile, measure: str) -> Iterator[tuple[int, Key, int, int]]:
    """Yield the index, function, line and end of each item that nothing reached."""
    if (items := file.items.get(measure)) is None:
        return
    keys = [*((function.name, function.first) for function in file.functions), ("", 1)]
    indexes = np.flatnonzero(~items.covered)
    lines = items.lines[indexes]
    columns = (indexes, file.owners(lines), lines, items.ends[indexes])
    for index, owner, line, end in zip(*(column.tolist() for column in columns), strict=True):
        yield index, keys[owner], line, end
