"""What each column of a table of failures or coverage means, from its heading or from the user."""

import itertools
import re
from collections.abc import Collection, Mapping
from typing import NamedTuple

from pytest_relgrowth.errors import RelgrowthError
from pytest_relgrowth.spreadsheets.grid import Column, Grid
from pytest_relgrowth.spreadsheets.headings import Headings, fold, without_unit
from pytest_relgrowth.text import clean, listing

ROLES = ("time", "gap", "duration", "date", "failed", "defects", "tests", "coverage")
CLOCKS = frozenset({"time", "gap", "duration", "date"})  # the roles that tell time
_COUNTS = ("defects", "tests", "coverage")

_NOUNS = {
    "defects": r"(defect|fault|failure|bug|error|issue)s?( found| detected| counts?)?"
    r"|vulnerabilit(y|ies)|counts?|found",
    "tests": r"tests?( cases?| run| executed| count)?",
    "coverage": r"((code|test|line|statement|block|branch|decision|[cp] ?use) )?cov(erage)?"
    r"|blocks?|branch(es)?|[cp] ?uses?",
    "time": r"((failure|execution|test|testing|cpu|elapsed|end) )?"
    r"(times?|(second|minute|hour|day|week|month|year)s?)|t|ft|interval|period"
    r"|sprints?|iterations?",
    "gap": r"if|gaps?|tbf|inter ?(failure|arrival)( times?)?|times? between failures?",
    "duration": r"durations?|(interval )?length",
    "date": r"dates?|date ?time|timestamp|created|opened|(date )?reported|date found",
    "failed": r"failed|indicator",
}
_MEASURES = {
    "statement": "statement|line",
    "block": "block",
    "branch": "branch|decision",
    "c-use": r"\bc ?use",
    "p-use": r"\bp ?use",
}
_UNITS = r"\b(second|minute|hour|day|week|month|year|sprint|iteration)s?\b"
_SHORT_UNITS = {
    **dict.fromkeys(("s", "sec", "secs"), "seconds"),
    **dict.fromkeys(("min", "mins"), "minutes"),
    **dict.fromkeys(("h", "hr", "hrs"), "hours"),
    "ms": "milliseconds",
    "d": "days",
}
_SO_FAR = r"\b(cumulative|cumul|cum|total|running|so far|to date)\b"
_EACH = r"\b(new|gained|added|(per|each|this|in) (day|week|month|row|interval|period))\b"
_FILLER = r"\b(number|num|no|of|percent|pct)\b"


class Meaning(NamedTuple):
    """A column's role, and whether it counts from the start: None if its heading does not say."""

    role: str
    cumulative: bool | None = None


# The abbreviations of SFRAT, pysrat and the papers.
_SHORT = {
    "fc": Meaning("defects", False),
    "cfc": Meaning("defects", True),
    "cf": Meaning("defects", True),
    "tc": Meaning("tests", False),
    "ctc": Meaning("tests", True),
    "ccov": Meaning("coverage", True),
}


class RoleColumn(NamedTuple):
    """A column in some role, and whether its heading says that it is a running total."""

    column: Column
    cumulative: bool | None


def meaning(heading: str) -> Meaning | None:
    """Return what a heading such as "Cumulative defects" or "Time (h)" means."""
    if len(heading) > 100:
        return None
    for text in (fold(heading), fold(without_unit(heading))):
        if text in _SHORT:
            return _SHORT[text]
        if re.fullmatch(r"(defect|fault|failure|bug|error|issue) (number|num|no)", text):
            return None  # an identifier, not a count
        cumulative = None
        if re.search(_SO_FAR, text):
            cumulative = True
        elif re.search(_EACH, text):
            cumulative = False
        noun = " ".join(re.sub(f"{_SO_FAR}|{_EACH}|{_FILLER}", " ", text).split())
        for role, pattern in _NOUNS.items():
            if re.fullmatch(pattern, noun):
                return Meaning(role, cumulative)
    return None


def known_headings(named: Mapping[str, str]) -> Headings:
    """Return the headings of a table of failures or coverage, with those that the user named."""
    return Headings(ROLES, lambda text: known.role if (known := meaning(text)) else None, named)


def unit_of(text: str) -> str:
    """Return the unit of time that a heading or a label names, in the plural, or ""."""
    if spelt := re.search(_UNITS, fold(text)):
        return f"{spelt[1]}s"
    return _SHORT_UNITS.get(fold(text.removeprefix(without_unit(text))), "")


def assign(
    grid: Grid, names: Mapping[str, str], measure: str, covariates: Collection[int]
) -> dict[str, list[RoleColumn]]:
    """Return the columns in each role. A count may have two: one for each row, and one so far.

    `measure` chooses among columns of coverage. A covariate's column is no clock unless named so.
    """
    has_chosen_clock = any(names.get(role) for role in CLOCKS)
    roles = {
        role: [
            _role_column(grid.column(index), role)
            for index in indexes
            if role in names or role == "coverage" or index not in covariates
        ]
        for role, indexes in known_headings(names).match(grid.header).items()
        if role in names or not (has_chosen_clock and role in CLOCKS)
    }
    roles = {role: columns for role, columns in roles.items() if columns}
    if measure and "coverage" in roles and "coverage" not in names:
        roles["coverage"] = _of_measure(roles["coverage"], measure)
    filled = {
        role: [one for one in columns if any(one.column.cells)] for role, columns in roles.items()
    }
    if "defects" in roles and not filled["defects"]:  # or each row would pass for one failure
        raise roles["defects"][0].column.error(
            0, "has no count, nor has any below; fill them in, or drop them with --column defects="
        )
    return {role: _settle(role, columns) for role, columns in filled.items() if columns}


def names_measure(heading: str, measure: str) -> bool:
    """Tell whether a heading says that its coverage is by that measure."""
    return bool(re.search(_MEASURES[measure], fold(heading)))


def _of_measure(columns: list[RoleColumn], measure: str) -> list[RoleColumn]:
    """Return the columns of coverage that name a measure, or else those that name none."""
    names = [fold(one.column.name) for one in columns]
    wanted = [names_measure(name, measure) for name in names]
    if not any(wanted):
        wanted = [not re.search("|".join(_MEASURES.values()), name) for name in names]
    if not any(wanted):
        others = listing([f"'{clean(one.column.name, 40)}'" for one in columns], 6)
        raise RelgrowthError(f"no column holds {measure} coverage, only {others}; drop --measure")
    return list(itertools.compress(columns, wanted))


def _role_column(column: Column, role: str) -> RoleColumn:
    """Pair a column with what its heading says, unless the user gave it another role."""
    known = meaning(column.name)
    return RoleColumn(column, known.cumulative if known and known.role == role else None)


def _settle(role: str, columns: list[RoleColumn]) -> list[RoleColumn]:
    """Choose among several columns for one role, or refuse if nothing tells them apart."""
    if len(columns) == 1:
        return columns
    columns = sorted(columns, key=lambda one: not one.cumulative)
    if role in _COUNTS and [bool(one.cumulative) for one in columns] == [True, False]:
        return [columns[0], columns[1]._replace(cumulative=False)]
    plain = [one for one in columns if without_unit(one.column.name) == one.column.name]
    if len(plain) == 1 and len({fold(without_unit(one.column.name)) for one in columns}) == 1:
        return plain  # the others repeat it in another unit
    branches = [one for one in columns if "branch" in fold(one.column.name)]
    if role == "coverage" and len(branches) == 1:
        return branches  # the default measure, as in the plugin; the output names the column
    if all(a.column.cells == b.column.cells for a, b in itertools.pairwise(columns)):
        return columns[:1]
    candidates = listing([f"'{clean(one.column.name, 40)}'" for one in columns], 6)
    raise RelgrowthError(
        f"the columns {candidates} could each be the {role}; choose with --column {role}=NAME"
    )
