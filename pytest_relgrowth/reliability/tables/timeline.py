"""The columns of a table that tell time, as a history of failures."""

import re
from collections.abc import Callable, Mapping, Sequence
from datetime import datetime
from typing import NamedTuple

import numpy as np

from pytest_relgrowth.errors import RelgrowthError
from pytest_relgrowth.models.intervals import Floats
from pytest_relgrowth.notices import Notice
from pytest_relgrowth.reliability.growth_models.failures import Failures
from pytest_relgrowth.reliability.tables.columns import Reader, falls, quoted, refuse
from pytest_relgrowth.reliability.tables.meanings import RoleColumn, unit_of
from pytest_relgrowth.spreadsheets.dates import read_dates
from pytest_relgrowth.spreadsheets.grid import Column
from pytest_relgrowth.spreadsheets.headings import fold
from pytest_relgrowth.spreadsheets.numbers import plain_text, read_numbers
from pytest_relgrowth.text import clean

Roles = Mapping[str, Sequence[RoleColumn]]
_DAY = 86_400
_MOST_DAYS = 36_600
_DATE = re.compile(
    r"\d[-/.]\d+[-/.]\d+(?![\d,])(?<!\.\d{3})|^\d{4}-\d\d$"
    r"|jan|feb|ma[ry]|apr|ju[nl]|aug|sep|oct|nov|dec",
    re.IGNORECASE,
)
_FLAGS = {"true": "1", "yes": "1", "false": "0", "no": "0"}
_LABEL = re.compile(r"([^\W\d_]\D{0,60}?)[ .#_-]*(\d{1,9})")  # such as "PAY Sprint 3"
_YEARS = (1900, 2200)


class Timeline(NamedTuple):
    """A table's history of failures, and how its rows lie in time."""

    failures: Failures
    times: Floats  # at the end of each row
    unit: str
    # Turns an option and its value into the earliest and the latest time that it can mean.
    place: Callable[[str, str], tuple[float, float]]

    def time_from(self, option: str, text: str) -> float:
        """Return the time at which "from then on" begins. An interval that it names is included."""
        time, failures = max(self.place(option, text)[0], 0), self.failures
        if not failures.grouped or time > failures.end:
            return time
        return float(failures.starts[np.searchsorted(failures.ends, time - 1e-9 * failures.end)])


def from_zero(failures: Failures, times: Floats, unit: str, origin: float = 0.0) -> Timeline:
    """Return the timeline of a table whose times are numbers, less `origin`."""

    def place(option: str, text: str) -> tuple[float, float]:
        time = _option_number(option, text) - origin
        return time, time

    return Timeline(failures, times, unit, place)


def looks_like_dates(column: Column) -> bool:
    """Tell from its first cell whether a column holds dates."""
    return bool(_DATE.search(column.cells[0][:60]))


def days(reader: Reader, column: Column) -> Floats:
    """Return each date in days since 1970."""
    moments = read_dates(column, reader.date_order)
    refuse(column, [moment is None for moment in moments], "is not a date; fill it in")
    return np.array([moment.timestamp() / _DAY for moment in moments if moment])


class _Clock(NamedTuple):
    """The column that tells a table's time in numbers."""

    column: Column
    ends: Floats  # of each row, since `origin`
    unit: str
    origin: float = 0.0
    is_calendar: bool = False  # it names periods, such as years or sprints


def _numeric_clock(reader: Reader, roles: Roles, start: str | None) -> _Clock:
    step = roles.get("gap") or roles.get("duration")
    if "time" not in roles and step:
        column = step[0].column
        if start is not None:
            raise RelgrowthError(f"{quoted(column)} counts from the start; drop --start")
        reader.note(column, "time between failures" if "gap" in roles else "length of row")
        return _Clock(column, reader.amounts(column).cumsum(), unit_of(column.name))
    column, label = _without_label(roles["time"][0].column)
    times, unit = reader.amounts(column), unit_of(label) or unit_of(column.name)
    is_calendar = bool(label) or _are_periods(times, unit)
    if "defects" in roles or not is_calendar:  # Tickets, each with its period, may be in any order.
        advice = (
            ", or if the column holds the time since the row before, "
            f"give --column {'duration' if 'defects' in roles else 'gap'}={quoted(column)}"
        )
        refuse(
            column, falls(times), f"goes back in time; correct it{'' if is_calendar else advice}"
        )
    if step and not is_calendar:
        _check_steps(reader, column, times, step[0].column, "gap" if "gap" in roles else "duration")
    if start is not None:
        origin = _option_number("--start", start)
        refuse(column, times < origin, "is before --start; give an earlier start")
    else:
        origin = float(np.floor(times[0])) if _are_years(times, unit) else 0.0
    if is_calendar and (start is None or origin == times.min()):
        origin = times.min() - (_first_step(times) if "defects" in roles else 1)
    reader.note(column, "the period of each row" if is_calendar else "time since the start")
    return _Clock(column, times - origin, unit, origin, is_calendar)


def period_numbers(reader: Reader, column: Column) -> Floats | None:
    """Return the number of each row's period, if a column names years, sprints or the like."""
    bare, label = _without_label(column)
    if not all(map(str.isdecimal, bare.cells)):
        return None
    numbers = reader.amounts(bare)
    return numbers if label or _are_periods(numbers, unit_of(column.name)) else None


def _are_years(times: Floats, unit: str) -> bool:
    return bool(unit == "years" and _YEARS[0] <= times.min() and times.max() <= _YEARS[1])


def _are_periods(times: Floats, unit: str) -> bool:
    is_named = unit in ("sprints", "iterations") or _are_years(times, unit)
    return is_named and not np.any(times % 1)


def _without_label(column: Column) -> tuple[Column, str]:
    """Split the word that stands before every number of a column, if there is one, from those."""
    if not _LABEL.fullmatch(plain_text(column.cells[0])):
        return column, ""
    matches = [_LABEL.fullmatch(plain_text(cell)) for cell in column.cells]
    if len({match and match[1].casefold() for match in matches}) > 1:
        return column, ""
    numbers = tuple(match[2] for match in matches if match)
    return column._replace(cells=numbers), column.cells[0].rstrip("0123456789")


def _first_step(times: Floats) -> float:
    """Return the length of a first row that has no start: that of the shortest other."""
    steps = np.diff(np.unique(times))
    return float(steps.min()) if len(steps) else 1.0


def _check_steps(reader: Reader, column: Column, times: Floats, step: Column, role: str) -> None:
    """Refuse a column of gaps or lengths that disagrees with the times."""
    gaps = reader.amounts(step)
    # Both are rounded, and the first row may start late.
    slack = np.append(np.inf, 0.05 * gaps[1:] + 1e-3 * times[-1])
    refuse(
        step,
        np.abs(np.diff(times, prepend=0) - gaps) > slack,
        f"disagrees with {quoted(column)}; choose with --column time={quoted(column)} or "
        f"--column {role}={quoted(step)}",
    )


def from_numbers(
    reader: Reader, roles: Roles, counts: Floats | None, start: str | None, end: str | None
) -> Timeline:
    """Return the timeline of a table with a clock. `counts` are the failures in each row."""
    clock = _numeric_clock(reader, roles, start)
    column, ends, origin = clock.column, clock.ends, clock.origin
    if clock.is_calendar:
        failures = _by_period(ends) if counts is None else pooled(ends, counts)
    else:
        failures = _failures(reader, roles, clock, counts)
    if start is None and not clock.is_calendar and _starts_late(failures):
        message = (
            f"Time counts from 0, but {quoted(column)} starts at {ends[0]:g}. "
            f"If testing began later, give --start, as in --start={ends[0] - _first_step(ends):g}."
        )
        reader.notices.append(Notice("table-late-start", message))
    stop = None if end is None else _option_number("--end", end) - origin
    return from_zero(_closed(failures, stop), ends, clock.unit, origin)


def _starts_late(failures: Failures) -> bool:
    """Tell whether the first row is far longer than the rest, or than each if they are even."""
    first, *others = failures.ends - failures.starts
    is_even = failures.grouped and np.ptp(others or [0]) == 0
    return len(others) > 2 and first > (2 * others[0] if is_even else 3 * sum(others)) > 0


def _by_period(ends: Floats) -> Failures:
    """Count failures, each known by the end of its period, in every period up to the last."""
    periods = np.unique(np.append(ends, np.maximum(ends - 1, 0)))
    return pooled(periods, np.bincount(np.searchsorted(periods, ends)).astype(np.float64))


def _failures(reader: Reader, roles: Roles, clock: _Clock, counts: Floats | None) -> Failures:
    """Return the failures inside each row, or at its end."""
    column, ends = clock.column, clock.ends
    inside, at_end = np.zeros_like(ends), np.ones_like(ends)
    if "failed" in roles:
        flags = roles["failed"][0].column
        flags = flags._replace(cells=tuple(_FLAGS.get(fold(cell), cell) for cell in flags.cells))
        at_end = reader.amounts(flags, whole=True)
        refuse(flags, at_end > 1, "is not 0 or 1; if it is a count, give --column defects=NAME")
        reader.note(flags, "whether a failure ends the row")
        inside = inside if counts is None else counts
    elif counts is not None and not _one_failure_a_row(ends, counts, "gap" in roles):
        inside, at_end = counts, inside
    elif counts is not None:
        at_end = counts
        reader.account.append("each row as one failure at its exact time")
    empty = (np.diff(ends, prepend=0) == 0) & (inside > 0)
    if "time" in roles:
        earlier = f"--start={clock.origin - _first_step(ends):g}"
        refuse(
            column, empty[:1], f"ends a row of no length; say when that row began, as in {earlier}"
        )
    advice = f", or if the column holds each row's length, give --column duration={quoted(column)}"
    cause = "leaves no time for the row's failures; correct it"
    refuse(column, empty, cause + (advice if "time" in roles and ends.all() else ""))
    return Failures(ends, inside, at_end)


def from_dates(
    reader: Reader, column: Column, counts: Floats | None, start: str | None, end: str | None
) -> Timeline:
    """Return the timeline of a table with dates, in days. A bare date means all of that day."""
    moments = days(reader, column)
    whole_days = bool(np.all(moments % 1 == 0))
    reader.note(column, "the date of each defect" if counts is None else "the date of each row")
    if counts is not None:
        refuse(column, falls(moments - moments[0]), "goes back in time; sort or correct the rows")
    periods = np.diff(np.unique(moments))
    if start is not None:
        origin = _option_day(reader, "--start", start)
    elif counts is not None and len(periods):
        origin = moments[0] + whole_days - periods.min()  # the first row is as long as any other
    else:
        origin = np.floor(moments.min())
    ends = moments + whole_days - origin
    refuse(column, ends < whole_days, "is before --start; give an earlier start")
    refuse(column, ends > _MOST_DAYS, "is over a century after the start; correct the dates")
    if counts is not None:
        failures = pooled(ends, counts)
    elif whole_days:
        failures = Failures.from_counts(np.bincount(np.ceil(ends).astype(int) - 1))
    else:
        failures = Failures.from_times(np.sort(ends))

    def place(option: str, text: str) -> tuple[float, float]:
        day = _option_day(reader, option, text)
        latest = day + (day % 1 == 0) - origin
        return latest if whole_days else day - origin, latest

    stop = None if end is None else place("--end", end)[1]
    return Timeline(_closed(failures, stop), ends, "days", place)


def pooled(ends: Floats, counts: Floats) -> Failures:
    """Return counts in intervals, where rows that end at the same time are one interval."""
    last = np.append(np.diff(ends) > 0, True) & (ends > 0)
    return Failures.from_counts(np.diff(counts.cumsum()[last], prepend=0), ends=ends[last])


def _one_failure_a_row(ends: Floats, counts: Floats, gaps: bool) -> bool:
    """Tell numbered failures from regular intervals that happen to hold one failure each."""
    lengths = np.diff(ends, prepend=0)
    ones = np.all(counts[:-1] == 1) and counts[-1] <= 1
    return bool(ones and (gaps or not np.allclose(lengths, lengths[0], atol=0)))


def _closed(failures: Failures, end: float | None) -> Failures:
    """Extend a record to `end` with a stretch that has no failure."""
    if end is not None and end < failures.end:
        raise RelgrowthError("--end is before the last row; to leave later rows out, give --until")
    return failures if end is None else failures.until(end)


def _option_number(option: str, text: str) -> float:
    try:
        return read_numbers(_without_label(Column(option, (text,), (0,)))[0], "point")[0]
    except RelgrowthError:
        raise RelgrowthError(
            f"{option} must be a number like the table's times, not '{clean(text, 40)}'"
        ) from None


def _option_day(reader: Reader, option: str, text: str) -> float:
    try:
        moment: datetime | None = read_dates(Column(option, (text,), (0,)), reader.date_order)[0]
    except RelgrowthError:
        moment = None
    if moment is None:
        raise RelgrowthError(f"{option} must be a date such as 2024-01-31, not '{clean(text, 40)}'")
    return moment.timestamp() / _DAY
