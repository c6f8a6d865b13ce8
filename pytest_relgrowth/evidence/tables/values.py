"""The numbers, percentages and dates in a column. What is ambiguous is an error, never a guess.

The messages name the options that settle it: --decimal, --coverage-unit and --date-order.
"""

import math
import re
import unicodedata
from collections.abc import Iterable
from datetime import UTC, datetime, timedelta
from typing import Literal

from pytest_relgrowth.evidence.tables.grid import Column, Grid

DecimalMark = Literal["point", "comma"]
DateOrder = Literal["dmy", "mdy"]
CoverageUnit = Literal["fraction", "percent"]

_NUMBER = r"[-+]?(?:(?:\d+|[1-9]\d{{0,2}}(?:{0}\d{{3}})+|[1-9]\d?(?:{0}\d\d)+{0}\d{{3}})"
_NUMBER += r"(?:{1}\d*)?|{1}\d+)(?:[eE][-+]?\d+)?"
_SPELLINGS: dict[DecimalMark, re.Pattern[str]] = {
    "point": re.compile(_NUMBER.format("[, ']", r"\.")),
    "comma": re.compile(_NUMBER.format("[. ']", ",")),
}
_SIGNS = str.maketrans({"\u2212": "-", "\u2019": "'"})
_MONTHS = (
    *("january", "february", "march", "april", "may", "june", "july", "august", "september"),
    *("october", "november", "december"),
)
_CLOCK = re.compile(
    r"(?:t|\bat |\b)(\d{1,2}):(\d\d)(?::(\d\d(?:[.,]\d+)?))? ?(?:([ap])\.?m\.?)? ?(\d{4}\b)?"
    r" ?(?:z\b|utc|gmt)? ?(?:([-+])(\d\d?):?(\d\d)?\b)?"
)
_FILLER = re.compile(
    r"\b(?:mon|tues?|wed(?:nes)?|thu(?:rs?)?|fri|sat(?:ur)?|sun)(?:day)?\b"
    r"|(?<=\d)(?:st|nd|rd|th)\b|\bof\b|[\u5e74\u6708\u65e5]"
)
_SPREADSHEET_EPOCH = datetime(1899, 12, 30, tzinfo=UTC)


def decimal_mark(grid: Grid) -> DecimalMark | None:
    """Return the mark that the table's numbers show, if they show only one."""
    marks = _marks_shown(cell for row in grid.rows[:2000] for cell in row.cells if len(cell) < 40)
    if len(marks) == 1:
        return marks.pop()
    # A lone 1.234 is a decimal, except where semicolons hint at a country that groups by points.
    grouped = re.compile(r"\d,\d{3}")
    commas = any(grouped.search(cell) for row in grid.rows for cell in row.cells if "," in cell)
    return None if grid.delimiter == ";" or commas else "point"


def numbers(column: Column, decimal: DecimalMark | None, *, whole: bool = False) -> list[float]:
    """Read a number from each cell. `decimal` settles a spelling such as 1,234 and no other."""
    shown = _marks_shown(column.cells)
    if len(shown) == 1:
        decimal = shown.pop()
    values = []
    for index, cell in enumerate(column.cells):
        readings = _readings(cell)
        if not readings:
            raise column.error(index, "is not a number; correct it or delete the row")
        choices = set(readings.values())
        if len(choices) > 1 and decimal:
            choices = {readings[decimal]}
        if whole:
            choices = {value for value in choices if value.is_integer()}
            if not choices:
                raise column.error(index, "is not a whole number, as a count must be")
        if len(choices) > 1:
            raise column.error(
                index,
                f"may be {min(choices):g} or {max(choices):g}; "
                "settle it with --decimal point or --decimal comma",
            )
        values.append(choices.pop())
    return values


def fractions(column: Column, unit: CoverageUnit | None = None) -> list[float]:
    """Read shares spelled as 85%, 85 or 0.85, and return them as 0.85."""
    signed = ["%" in _plain(cell) for cell in column.cells]
    bare = column._replace(cells=tuple(_plain(cell).strip("% ") for cell in column.cells))
    # No share runs to thousands, so a mark can only be a decimal one.
    values = numbers(
        bare._replace(cells=tuple(cell.replace(",", ".") for cell in bare.cells)), "point"
    )
    unsigned = [value for value, sign in zip(values, signed, strict=True) if not sign]
    percent = unit == "percent" if unit else max(unsigned, default=0) > 1
    shares = [
        value / 100 if sign or percent else value
        for value, sign in zip(values, signed, strict=True)
    ]
    for index, share in enumerate(shares):
        if not 0 <= share <= 1:
            raise column.error(index, "is not between 0 and 100%; correct it")
    if percent and not unit and max(unsigned) < 2:
        raise column.error(
            values.index(max(unsigned)),
            "is too much for a fraction and little for a percentage; "
            "correct it, or give --coverage-unit percent",
        )
    return shares


def dates(column: Column, order: DateOrder | None = None) -> list[datetime | None]:
    """Read a moment from each cell, or None from an empty one. Without a zone it counts as UTC."""
    readings = [_moments(cell) if cell else {} for cell in column.cells]
    for index, found in enumerate(readings):
        if column.cells[index] and not found:
            raise column.error(index, "is not a date; write it as 2024-01-31")
    order = order or next((next(iter(found)) for found in readings if len(found) == 1), None)
    for index, found in enumerate(readings):
        if order and found and order not in found:
            first = "day" if order == "dmy" else "month"
            raise column.error(
                index, f"cannot have the {first} first like the rest; write it as 2024-01-31"
            )
        if not order and len(set(found.values())) > 1:
            raise column.error(
                index,
                "may have the day or the month first; "
                "settle it with --date-order dmy or --date-order mdy",
            )
    return [found.get(order or "dmy") for found in readings]


def _plain(cell: str) -> str:
    """Undo wide digits, odd spaces, and the tricks that make a spreadsheet keep text as typed."""
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell).translate(_SIGNS)
    return cell[2:-1] if cell.startswith('="') and cell.endswith('"') else cell.strip("'")


def _readings(cell: str) -> dict[DecimalMark, float]:
    if len(cell) > 60:
        return {}
    if cell.isdecimal():
        return {"point": float(cell), "comma": float(cell)}
    text = _plain(cell)
    readings = {}
    for mark, spelling in _SPELLINGS.items():
        if spelling.fullmatch(text):
            grouping = "[, ']" if mark == "point" else "[. ']"
            value = float(re.sub(grouping, "", text).replace(",", "."))
            if math.isfinite(value):
                readings[mark] = value
    return readings


def _marks_shown(cells: Iterable[str]) -> set[DecimalMark]:
    readings = (_readings(cell.rstrip("% \xa0")) for cell in cells)
    return {mark for found in readings if len(found) == 1 for mark in found}


def _moments(cell: str) -> dict[DateOrder, datetime]:
    """Return what the cell means under each order in which it makes sense."""
    if len(cell) > 60:
        return {}
    text = " ".join(_plain(cell).lower().split())
    moments: dict[DateOrder, datetime] = {}
    for order in ("dmy", "mdy"):
        try:
            moments[order] = _moment(text, order)
        except (ValueError, OverflowError):
            continue
    return moments


def _moment(text: str, order: str) -> datetime:
    if re.fullmatch(r"[2-7]\d{4}([.,]\d+)?", text):  # a spreadsheet's day number, 1954 to 2119
        return _SPREADSHEET_EPOCH + timedelta(days=float(text.replace(",", ".")))
    if re.fullmatch(r"\d{9,10}(\.\d+)?|\d{12,13}", text):  # Unix time, in seconds or milliseconds
        return datetime.fromtimestamp(float(text) / (1000 if float(text) > 1e11 else 1), UTC)
    if re.fullmatch(r"\d{8}(t\d{6}z?)?", text):
        return datetime.fromisoformat(text.upper()).replace(tzinfo=UTC)
    offset = timedelta()
    if clock := _CLOCK.search(text):
        hour, minute, second, half, year, sign, zone_hour, zone_minute = clock.groups("")
        if int(hour) > (12 if half else 24) or int(minute) > 59:
            raise ValueError
        offset = timedelta(
            hours=int(hour) % 12 + 12 * (half == "p") if half else int(hour),
            minutes=int(minute),
            seconds=float(second.replace(",", ".") or 0),
        )
        zone = timedelta(hours=int(zone_hour or 0), minutes=int(zone_minute or 0))
        offset += zone if sign == "-" else -zone
        text = f"{text[: clock.start()]} {year} {text[clock.end() :]}"
    return datetime(*_day(_FILLER.sub(" ", text), order), tzinfo=UTC) + offset


def _day(text: str, order: str) -> tuple[int, int, int]:
    digits, words = re.findall(r"\d+", text), re.findall(r"[^\W\d]+", text)
    if words:
        (word,) = words
        (month,) = (str(n) for n, name in enumerate(_MONTHS, 1) if name.startswith(word))
        if len(digits) == 1 and len(digits[0]) == 4:
            digits.append("1")
        day, year = digits if len(digits[-1] if digits else "") == 4 else digits[::-1]
        if len(year) < 4:
            day, year = digits
    elif digits and len(digits[0]) == 4:
        year, month, day = [*digits, "1"] if len(digits) == 2 and "." not in text else digits
    else:
        day, month, year = digits
        if order == "mdy":
            day, month = month, day
    if len(year) not in (2, 4):
        raise ValueError
    century = 0 if len(year) == 4 else 2000 if int(year) < 69 else 1900  # as POSIX has it
    return century + int(year), int(month), int(day)
