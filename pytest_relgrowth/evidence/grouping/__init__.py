"""Failing tests, grouped by their cause. docs/grouping.md gives the method."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from pytest_relgrowth.evidence.grouping.causes import partition
from pytest_relgrowth.evidence.grouping.places import likeliest_places
from pytest_relgrowth.evidence.grouping.spectrum import Spectrum
from pytest_relgrowth.evidence.grouping.suspects import find_suspects
from pytest_relgrowth.evidence.grouping.symptoms import (
    module_of,
    names_its_cause,
    raised_at,
    summary,
)
from pytest_relgrowth.evidence.run import Case, Failure, Place, Run


class Group(NamedTuple):
    """The failing cases that one cause explains."""

    key: str  # stable identity of the cause; distinct between the groups of a run
    cases: tuple[int, ...]  # indexes into run.cases, sorted
    place: Place | None  # the likeliest place in the source
    failure: Failure  # the one that best describes it


def group_failures(run: Run, failing: Sequence[int]) -> list[Group]:
    """Put each of those cases, which all hold a failure, in one group. The largest is first."""
    if len(failing) == 0:
        return []
    spectrum = Spectrum(run, failing)
    parts = partition(find_suspects(spectrum), spectrum.weights)
    parts.sort(key=lambda rows: (-len(rows), rows[0]))

    groups: dict[str, Group] = {}
    for rows, place in zip(parts, likeliest_places(spectrum, parts), strict=True):
        indexes = tuple(spectrum.failing[rows].tolist())
        cases = [run.cases[index] for index in indexes]
        cause = _cause(run, cases, place)
        keys = (cause, f"{cause} {cases[0].function}", f"{cause} case {cases[0].id}")
        key = next(key for key in keys if key not in groups)
        groups[key] = Group(key, indexes, place, _typical_failure(run, cases))
    return list(groups.values())


def _cause(run: Run, cases: Sequence[Case], place: Place | None) -> str:
    """Name a cause, by what depends least on which other tests ran."""
    failures = [case.failures[0] for case in cases]
    summaries = {summary(failure) for failure in failures}
    if len(summaries) == 1 and names_its_cause(failures[0]):
        return summaries.pop()
    sites = [raised_at(run, failure) for failure in failures]
    if len({site and (site.path, site.function) for site in sites}) == 1:
        place = sites[0] or place
    if place:
        return f"{place.path}::{place.function}"
    if len(summaries) == 1 and failures[0].kind != "AssertionError":
        return summaries.pop()
    return f"{module_of(cases[0])} {failures[0].kind}"


def _typical_failure(run: Run, cases: Sequence[Case]) -> Failure:
    """Return the commonest failure, preferring those that were raised in the source."""
    failures = [failure for case in cases for failure in case.failures]
    symptoms = [(failure.kind, raised_at(run, failure)) for failure in failures]
    counts = Counter(symptoms)
    best = max(counts, key=lambda symptom: (symptom[1] is not None, counts[symptom]))
    return failures[symptoms.index(best)]
