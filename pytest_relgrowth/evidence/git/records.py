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


class Changes(NamedTuple):
    """The past edits to one file, as columns with a row for each edit."""

    lines: tuple[int, ...] = ()  # the line that stands in the edit's place today
    commits: tuple[int, ...] = ()  # a number that the edits of one commit share
    times: tuple[int, ...] = ()
    is_fix: tuple[bool, ...] = ()


@dataclass(frozen=True)
class History:
    """A project's past. The default is that of a project with none."""

    head: str = ""
    head_time: int = 0
    complete: bool = False  # False if the clone is shallow or there is nothing to read
    first_time: int = 0  # of the first commit read that touched the source
    fixes: tuple[Fix, ...] = ()  # oldest first
    skipped: tuple[Skipped, ...] = ()
    changes: Mapping[str, Changes] = field(default_factory=dict)
    notices: tuple[Notice, ...] = ()
