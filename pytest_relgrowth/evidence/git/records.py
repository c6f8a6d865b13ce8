"""What reading a history yields. Times are in seconds since 1970, and lines count from 1."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from pytest_relgrowth.notices import Notice


@dataclass(frozen=True)
class Fix:
    """A commit that fixed a defect. Paths are relative to the project."""

    commit: str
    time: int
    subject: str
    reason: str = ""
    references: tuple[str, ...] = ()
    lines: Mapping[str, tuple[int, ...]] = field(default_factory=dict)  # what it wrote, today
    tests: tuple[str, ...] = ()  # today's ids of the tests that it added or changed
    # By when half of the lines that it fixed had been written; 0 if before the history read.
    code_time: int = 0


class Skipped(NamedTuple):
    """A commit that looks like a fix and was not counted."""

    commit: str
    time: int
    subject: str
    reason: str


class Change(NamedTuple):
    """A commit's edits to one file, by the lines that stand in their place today."""

    time: int
    is_fix: bool
    lines: tuple[int, ...]


@dataclass(frozen=True)
class History:
    """A project's past. The default is that of a project with none."""

    head: str = ""
    head_time: int = 0
    complete: bool = False  # False if the clone is shallow or there is nothing to read
    first_time: int = 0  # of the first commit read that touched the source
    fixes: tuple[Fix, ...] = ()  # oldest first
    skipped: tuple[Skipped, ...] = ()
    changes: Mapping[str, tuple[Change, ...]] = field(default_factory=dict)
    notices: tuple[Notice, ...] = ()
