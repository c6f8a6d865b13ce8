"""Failing tests, grouped by their cause."""

from collections.abc import Sequence
from typing import NamedTuple

from pytest_relgrowth.evidence.run import Failure, Place, Run


class Group(NamedTuple):
    """The failing cases that one cause explains."""

    key: str  # stable identity of the cause; distinct between the groups of a run
    cases: tuple[int, ...]  # indexes into run.cases, sorted
    place: Place | None  # the likeliest place in the source
    failure: Failure  # the one that best describes it


def group_failures(run: Run, failing: Sequence[int]) -> list[Group]:
    """Put each of those cases in one group."""
    groups: dict[str, Group] = {}
    for index in sorted(set(failing)):
        case = run.cases[index]
        failure = case.failures[0]
        frames = [frame for frame in failure.frames if frame.path in run.file_by_path]
        place = run.file_by_path[frames[-1].path].place(frames[-1].line) if frames else None
        key = f"{place.path}::{place.function} {failure.kind}" if place else case.function
        group = groups.get(key, Group(key, (), place, failure))
        groups[key] = group._replace(cases=(*group.cases, index))
    return list(groups.values())
