"""Replaying history, so that each line has one identity from its first version to its last."""

from array import array
from bisect import bisect_right
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from itertools import count

from pytest_relgrowth.evidence.git.steps import Step, fours


class Lineage:
    """Line identities, as integers, after replaying `commits`: each a time and its steps.

    A version is made once, by the first commit that leads to it. So a merge that takes a file
    whole needs no step, and a revert brings the old lines back. Versions not in `keep` are
    dropped after their last use.
    """

    def __init__(self, commits: Sequence[tuple[int, Sequence[Step]]], keep: Iterable[str]) -> None:
        self.marks: list[list[int]] = []  # for each commit, a line from each of its edits
        self._lines: dict[str, array[int]] = {}
        self._files: dict[str, str] = {}  # version: the first version of the same file
        self._joined: dict[int, int] = {}  # line: the line that it was folded into
        self._heirs: dict[int, int] = {}  # line: the line that was written over it
        self._unseen = count(-1, -1)  # names lines older than the first commit
        self._next = 0
        self._firsts: list[int] = []
        self._times = [time for time, _ in commits]
        uses = Counter(old for _, steps in commits for step in steps for old in step.sources)
        uses.update(keep)
        for _, steps in commits:
            self._firsts.append(self._next)
            marks: list[int] = []
            for step in steps:
                if step.new and step.new not in self._lines:
                    self._apply(step)
                if step.marks:
                    lines = self._reach(step.new, step.marks[-1] + 1)
                    marks += [lines[line] for line in step.marks]
            self.marks.append(marks)
            for step in steps:
                for old in step.sources:
                    uses[old] -= 1
                    if not uses[old]:
                        self._lines.pop(old, None)

    def lines(self, version: str, numbers: Sequence[int]) -> list[int]:
        """Return the identities of some lines of a kept version."""
        lines = self._reach(version, max(numbers, default=-1) + 1)
        return [lines[number] for number in numbers]

    def file(self, version: str) -> str:
        """Return a name that all versions of a file share, through its renames."""
        return self._files.get(version, version)

    def born(self, line: int) -> int:
        """Return when a line was written, or 0 if that was before the first commit."""
        return self._times[bisect_right(self._firsts, line) - 1] if line >= 0 else 0

    def locate(self, files: Mapping[str, str]) -> "Places":
        """Index the lines of `files`, which maps paths to kept versions."""
        lines = {path: self._lines.get(version, ()) for path, version in files.items()}
        return Places(lines, self._joined, self._heirs)

    def _reach(self, version: str, length: int) -> "array[int]":
        """Return a version's lines. One from before the first commit grows as it is needed."""
        lines = self._lines.get(version)
        if lines is None:
            lines = self._lines[version] = array("i")
        while len(lines) < length:
            lines.append(next(self._unseen))
        return lines

    def _apply(self, step: Step) -> None:
        new, sources, hunks, kept, joined, _ = step
        self._files[new] = self.file(sources[0] or new)
        old = self._reach(sources[0], hunks[-4] + hunks[-3] if hunks else 0)
        lines = array("i")
        done = 0
        for start, removed, _, added in fours(hunks):
            lines += old[done:start]
            done = start + removed
            if added:
                fresh = range(self._next, self._next + added)
                self._next += added
                lines.extend(fresh)
                if removed:
                    self._heirs.update(zip(old[start:done], fresh, strict=False))
        lines += old[done:]
        for source, start, at, size in fours(kept):
            moved = self._reach(sources[source], start + size)[start : start + size]
            lines[at : at + size] = moved
        for line, at in zip(joined[::2], joined[1::2], strict=True):
            self._joined[old[line]] = lines[at]
        self._lines[new] = lines


class Places:
    """Where lines are today, as paths and line numbers that count from 1."""

    def __init__(
        self, files: Mapping[str, Sequence[int]], joined: dict[int, int], heirs: dict[int, int]
    ) -> None:
        self._joined = joined
        self._heirs = heirs
        self._paths = list(files)
        self._starts = []
        self._all: list[int] = []
        for lines in files.values():
            self._starts.append(len(self._all))
            self._all += lines
        self._last = dict(zip(self._all, count()))

    def find(self, line: int) -> list[tuple[str, int]]:
        """Return where a line is: nowhere, in one place, or in several if it was wrapped."""
        last = self._follow(line, self._joined)
        if last is None:
            return []
        first = last
        while first and self._all[first - 1] == self._all[last]:
            first -= 1
        return [self._place(index) for index in range(first, last + 1)]

    def find_heir(self, line: int) -> tuple[str, int] | None:
        """Return where a line is, or else the line that was written over it."""
        index = self._follow(line, self._heirs)
        return None if index is None else self._place(index)

    def _follow(self, line: int, links: dict[int, int]) -> int | None:
        for _ in range(200):  # Branches that wrap the same lines both ways can make a loop.
            if line in self._last:
                return self._last[line]
            if line not in links:
                break
            line = links[line]
        return None

    def _place(self, index: int) -> tuple[str, int]:
        file = bisect_right(self._starts, index) - 1
        return self._paths[file], index - self._starts[file] + 1
