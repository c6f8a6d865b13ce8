"""From a grid's columns, each in its role, to a table."""

from __future__ import annotations

import dataclasses
from collections.abc import Collection, Iterator, Mapping
from typing import NamedTuple

import numpy as np

from pytest_relgrowth.errors import RelgrowthError
from pytest_relgrowth.models.intervals import Floats
from pytest_relgrowth.notices import Notice, no_effect
from pytest_relgrowth.reliability.growth_models.failures import Failures
from pytest_relgrowth.reliability.tables import meanings, timeline
from pytest_relgrowth.reliability.tables.columns import Reader
from pytest_relgrowth.reliability.tables.meanings import RoleColumn
from pytest_relgrowth.reliability.tables.table import Table
from pytest_relgrowth.reliability.tables.timeline import Timeline
from pytest_relgrowth.spreadsheets.grid import Column, Grid
from pytest_relgrowth.spreadsheets.headings import find_heading, fold, list_headings
from pytest_relgrowth.spreadsheets.numbers import (
    read_fractions,
)
from pytest_relgrowth.text import clean


class Span(NamedTuple):
    """When testing began and ended, and the part of it to fit, as the table would write them."""

    start: str | None
    end: str | None
    since: str | None
    until: str | None


class Choices(NamedTuple):
    """What the user said of a table's columns and rows."""

    names: Mapping[str, str]  # headings, by role
    measure: str
    covariates: Collection[str]
    span: Span


def _roles(grid: Grid, choices: Choices, reader: Reader) -> dict[str, list[RoleColumn]]:
    """Return the columns in each role, once the cells have settled what the headings cannot."""
    names, indexes = choices.names, [find_heading(grid.header, n) for n in choices.covariates]
    roles = meanings.assign(grid, names, choices.measure, indexes)
    roles["covariates"] = [RoleColumn(grid.column(index), False) for index in indexes]
    if "time" in roles and timeline.looks_like_dates(roles["time"][0].column):
        roles.setdefault("date", roles.pop("time"))
    if "time" in roles and "date" in roles and ":" in roles["time"][0].column.cells[0]:
        day, clock = roles["date"][0].column, roles.pop("time")[0].column
        cells = tuple(
            f"{a[:10] if 'T00' in a else a} {b}"
            for a, b in zip(day.cells, clock.cells, strict=True)
        )
        roles["date"] = [RoleColumn(day._replace(cells=cells), None)]
    # In pysrat's layout, "time" is the length of each row.
    pysrat = "time" not in names and {"time", "indicator"} <= set(map(fold, grid.header))
    if "time" in roles and (
        pysrat or fold(roles["time"][0].column.name) in map(fold, reader.per_row)
    ):
        roles.setdefault("duration", roles.pop("time"))
    order = timeline.period_numbers(reader, roles["time"][0].column) if "time" in roles else None
    is_coarse = order is not None and len(np.unique(order)) < len(order) and "time" not in names
    if is_coarse and "date" in roles:
        del roles["time"]
    if roles.keys() & {"time", "gap", "duration"}:
        roles.pop("date", None)
    if "date" in roles:
        order = timeline.days(reader, roles["date"][0].column)
    if order is not None and order[0] > order[-1] and np.all(np.diff(order) <= 0):  # newest first
        roles = {role: [_reversed(one) for one in columns] for role, columns in roles.items()}
    return roles


def _reversed(role_column: RoleColumn) -> RoleColumn:
    column = role_column.column
    return role_column._replace(
        column=column._replace(cells=column.cells[::-1], rows=column.rows[::-1])
    )


def interpret(grid: Grid, reader: Reader, choices: Choices) -> Table:
    """Read the columns in their roles into a table."""
    roles, span = _roles(grid, choices, reader), choices.span
    clocked = bool(roles.keys() & meanings.CLOCKS)
    if not (clocked or "defects" in roles or {"tests", "coverage"} <= roles.keys()):
        raise RelgrowthError(
            f"no column of times or defects among: {list_headings(grid.header)}; name them, as in "
            f"--column time=NAME --column defects=NAME (roles: {', '.join(meanings.ROLES)})"
        )
    coverage = tests = defects = None
    rises = 0
    if "coverage" in roles:
        coverage = reader.so_far("coverage", roles["coverage"], usual=True)
        rises = 2  # a running coverage makes other running totals likely
    if "tests" in roles and (coverage is not None or not clocked):
        tests = reader.so_far("tests", roles["tests"], rises=rises)
    if "defects" in roles:
        usual = False if roles.keys() & {"duration", "failed"} else None
        defects = reader.so_far("defects", roles["defects"], usual=usual, rises=rises)
    line = _timeline(reader, roles, span, defects, tests)
    if line and defects is None:
        _note_unused_counts(grid, roles, reader)
        if coverage is not None:
            defects = line.failures.so_far[: len(coverage)]
    covariates = {
        name: _covariate(reader, one.column)
        for name, one in zip(choices.covariates, roles["covariates"], strict=True)
    }
    failures, times, unit = line[:3] if line else (None, None, "")
    idle = _idle_options(reader, roles, choices, has_tests=tests is not None)
    reading, notices = ", ".join(reader.account), (*grid.notices, *reader.notices, *idle)
    table = Table(failures, times, defects, coverage, tests, unit, reading, notices, covariates)
    if line:
        table = dataclasses.replace(table, _time_from=line.time_from)
    if span.since is None and span.until is None:
        return table
    if line is None:
        raise RelgrowthError("--from and --until need failures in time; delete the other rows")
    return _part(table, line, span)


def _timeline(
    reader: Reader, roles: timeline.Roles, span: Span, defects: Floats | None, tests: Floats | None
) -> Timeline | None:
    """Return the table's failures in time, if it has any."""
    counts = None if defects is None else np.diff(defects, prepend=0)
    if counts is None and "coverage" in roles and not roles.keys() & {"gap", "failed"}:
        if tests is None:
            raise RelgrowthError("coverage needs defects or tests; give --column defects=NAME")
    elif counts is None and "duration" in roles and "failed" not in roles:
        raise RelgrowthError("intervals need their counts; give --column defects=NAME")
    elif "date" in roles:
        return timeline.from_dates(reader, roles["date"][0].column, counts, span.start, span.end)
    elif roles.keys() & meanings.CLOCKS:
        return timeline.from_numbers(reader, roles, counts, span.start, span.end)
    if span.start is not None or span.end is not None:
        raise RelgrowthError("--start and --end need failures with times or dates; drop them")
    if counts is not None and tests is not None:
        return timeline.from_zero(timeline.pooled(tests, counts), tests, "tests")
    if counts is not None and "coverage" not in roles:
        failures = Failures.from_counts(counts)
        reader.account.append("each row as one unit of time")
        return timeline.from_zero(failures, failures.ends, "")
    return None


def _covariate(reader: Reader, column: Column) -> Floats:
    reader.note(column, "a covariate")
    is_share = any("%" in cell for cell in column.cells)
    return np.array(read_fractions(column)) if is_share else reader.amounts(column)


def _part(table: Table, line: Timeline, span: Span) -> Table:
    """Return the rows from `since` to `until`, with time and defects counted afresh."""
    failures, first, last = line.failures, 0.0, line.failures.end
    if span.since is not None:
        first = line.time_from("--from", span.since)
    notices = table.notices
    if span.until is not None and (last := line.place("--until", span.until)[1]) > failures.end:
        notices += (no_effect("--until", "the record ends sooner; --end adds a quiet stretch"),)
        last = failures.end
    if last <= first:
        raise RelgrowthError("no row lies between --from and --until; widen them")
    part = failures.between(first, last)
    is_earlier = (line.times <= first) & (first > 0)
    kept = ~is_earlier & (line.times <= first + part.end * (1 + 1e-9))

    def rows(values: Floats | None, *, afresh: bool = False) -> Floats | None:
        if values is None:
            return None
        return values[kept] - (values[is_earlier].max(initial=0) if afresh else 0)

    if first > 0 and table.coverage is not None:
        table = dataclasses.replace(table, coverage=None)
        message = "Coverage is left out, as its models need a campaign from its start."
        notices += (Notice("table-range", message),)
    return dataclasses.replace(
        table,
        failures=part,
        times=line.times[kept] - first,
        defects=rows(table.defects, afresh=True),
        coverage=rows(table.coverage),
        tests=rows(table.tests, afresh=True),
        reading=f"{table.reading}; {int(kept.sum()):,} of its {len(kept):,} rows are in the range",
        notices=notices,
        _time_from=lambda option, text: max(line.time_from(option, text) - first, 0),
        covariates={name: values[kept] for name, values in table.covariates.items()},
    )


def _idle_options(
    reader: Reader, roles: timeline.Roles, choices: Choices, *, has_tests: bool
) -> Iterator[Notice]:
    """Yield a notice for each option that found nothing in the table to act on."""
    if reader.date_order and "date" not in roles:
        yield no_effect("--date-order", "no column was read as dates")
    for option, value in (
        ("--coverage-unit", reader.coverage_unit),
        ("--measure", choices.measure),
    ):
        if value and "coverage" not in roles:
            yield no_effect(option, "no column was read as coverage")
    if choices.measure and "coverage" in roles:
        heading = roles["coverage"][0].column.name
        if not meanings.names_measure(heading, choices.measure):
            yield no_effect("--measure", f"the coverage is read from '{clean(heading, 40)}'")
    for role, name in choices.names.items():
        is_read = has_tests if role == "tests" else role in roles or role == "time"
        if name and not is_read:
            yield no_effect(f"--column {role}", "the table's other columns leave it no use")
    counted = [role for role in ("defects", "coverage", *["tests"] * has_tests) if role in roles]
    totals = {fold(roles[role][0].column.name) for role in counted}
    lengths = {fold(one.column.name) for one in roles.get("duration", ())}
    times = {fold(one.column.name) for one in roles.get("time", ())}
    for option, given, known in (
        ("--cumulative", reader.cumulative, totals | times),
        ("--per-row", reader.per_row, totals | lengths),
    ):
        for name in given:
            if fold(name) not in known:
                yield no_effect(option, f"'{clean(name, 40)}' is not read as a count")


def _note_unused_counts(grid: Grid, roles: timeline.Roles, reader: Reader) -> None:
    """Add a notice if a column with an unknown heading may count the failures.

    Each row was taken as one failure, which would then be wrong.
    """
    if roles.keys() & {"gap", "failed"}:
        return
    for index, heading in enumerate(grid.header):
        cells = grid.column(index).cells
        numbering = cells == tuple(map(str, range(1, len(cells) + 1)))
        used = any(one.column.name == heading for columns in roles.values() for one in columns)
        if heading and not used and not numbering and all(map(str.isdecimal, cells)):
            name = clean(heading, 40)
            message = (
                f"Each row was read as one failure. If '{name}' counts them, "
                f"give --column defects='{name}'."
            )
            reader.notices.append(Notice("table-unused-column", message))
            return
