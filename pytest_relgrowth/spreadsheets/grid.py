"""A CSV, TSV or xlsx file as named columns of text, whatever the columns mean."""

import csv
import io
import os
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

from pytest_relgrowth import files
from pytest_relgrowth.errors import RelgrowthError
from pytest_relgrowth.notices import Notice, no_effect
from pytest_relgrowth.spreadsheets import workbook
from pytest_relgrowth.text import clean

MAX_BYTES = 32_000_000
MAX_ROWS = 250_000
_HEADER_WITHIN = 30  # rows that are not empty
_PADDING = " \t\r\n\xa0\u202f\u200b\u3000\ufeff\x1a"
_DIGITS_ONLY = re.compile(r"[-+\d.,%:/ ]*\d[-+\d.,%:/ eETZ]*")


class Row(NamedTuple):
    """A row that is not empty, with its number as an editor or a spreadsheet shows it."""

    number: int
    cells: tuple[str, ...]


class Column(NamedTuple):
    """The cells under one heading, trimmed, and the number of the row that each is in."""

    name: str
    cells: tuple[str, ...]
    rows: tuple[int, ...]

    def error(self, index: int, cause: str) -> RelgrowthError:
        """Return an error about one cell; `cause` goes on from the quoted value."""
        value = f"'{clean(self.cells[index], 40)}'" if self.cells[index] else "the empty cell"
        return RelgrowthError(
            f"row {self.rows[index]}, column '{clean(self.name, 40)}': {value} {cause}"
        )


@dataclass(frozen=True)
class Grid:
    """A header and the rows below it, each as wide as the header."""

    header: tuple[str, ...]
    rows: tuple[Row, ...]
    delimiter: str = ""  # empty for a workbook or a single column
    notices: tuple[Notice, ...] = ()

    def column(self, index: int) -> Column:
        """Return the column at that index."""
        return Column(
            self.header[index],
            tuple(row.cells[index] for row in self.rows),
            tuple(row.number for row in self.rows),
        )


def read_grid(
    path: str | os.PathLike[str],
    *,
    is_heading: Callable[[str], bool] = lambda _: False,
    sheet: str | None = None,
    encoding: str | None = None,
) -> Grid:
    """Read a table. Errors name the options --sheet and --encoding, but not the file.

    `is_heading` says whether a cell is a heading that the caller knows, which tells the header
    from a title above it, and a sheet of data from a sheet of notes.
    """
    try:
        with open(path, "rb") as file:
            content = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise RelgrowthError(f"cannot be read ({error.strerror}); check the path") from None
    if len(content) > MAX_BYTES:
        raise RelgrowthError(f"is over the limit of {MAX_BYTES // 10**6} MB; export fewer rows")
    if content.startswith(b"PK\x03\x04"):

        def holds_data(rows: Iterable[tuple[int, Sequence[str]]]) -> bool:
            top = islice(_filled(rows), _HEADER_WITHIN)
            return any(is_heading(cell) for row in top for cell in row.cells)

        grid = _below_header(workbook.read(content, sheet, holds_data, MAX_BYTES), is_heading)
        idle = (no_effect("--encoding", "this is a workbook"),) if encoding else ()
        return Grid(grid.header, grid.rows, notices=idle)
    if sheet is not None:
        raise RelgrowthError("is not an xlsx workbook, so it has no sheets; drop --sheet")
    text, notices = _decode(content, encoding)
    if declared := re.match(r'"?sep=(.)"?(?=[\r\n])', text, re.IGNORECASE):  # Excel's hint
        text = text[declared.end() :]
    delimiter = declared[1] if declared else _delimiter(text)
    grid = _below_header(_split(text, delimiter), is_heading)
    return Grid(grid.header, grid.rows, delimiter, notices)


def _decode(content: bytes, encoding: str | None) -> tuple[str, tuple[Notice, ...]]:
    """Return a table's text, with a notice if its encoding had to be guessed."""
    notices: tuple[Notice, ...] = ()
    known = files.marked_encoding(content) or encoding
    if encoding and files.marked_encoding(content):
        notices = (no_effect("--encoding", "the file starts with a mark that gives its own"),)
    start = content[:400]
    if known is None and start.count(0) > len(start) / 4:
        known = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    try:
        text = content.decode(known or "utf-8")
    except LookupError:
        raise RelgrowthError(
            f"--encoding '{clean(str(known), 40)}' is unknown; try utf-8 or cp1252"
        ) from None
    except UnicodeError:
        text = content.decode("cp1252", errors="replace")
        if known and "\0" not in text:
            raise RelgrowthError(f"is not {known} text; name its --encoding") from None
        message = "The table is not UTF-8, so it was read as cp1252. If not, give --encoding."
        if _is_damaged_utf8(content):
            text = content.decode(errors="replace")
            message = "A few bytes of the table are not UTF-8, so they were replaced."
        notices = (Notice("table-encoding", message),)
    if "\0" in text.rstrip("\0"):
        raise RelgrowthError("is neither text nor an xlsx workbook; save it as CSV or xlsx")
    return text.rstrip("\0"), notices


def _is_damaged_utf8(content: bytes) -> bool:
    """Tell UTF-8 with a stray byte from a code page, few of whose letters pass for UTF-8."""
    valid = content.decode(errors="ignore")
    letters = len(valid) - len(valid.encode("ascii", errors="ignore"))
    return letters >= 4 * (len(content) - len(valid.encode()))


def _split(text: str, delimiter: str, strict: bool = True) -> Iterator[tuple[int, Sequence[str]]]:
    """Yield the cells of each row, with the number of the line on which it starts."""
    # The module's limit is global, and too small for a tracker's description with a log in it.
    csv.field_size_limit(max(csv.field_size_limit(), MAX_BYTES))
    ended = False

    def lines() -> Iterator[str]:
        nonlocal ended
        yield from io.StringIO(text, newline="")
        ended = True

    reader = csv.reader(lines(), delimiter=delimiter or "\x1f", skipinitialspace=True)
    number = 1
    for cells in reader:
        if ended and strict:  # only an open quote makes the reader look past the last line
            raise RelgrowthError(f'row {number}: a quote (") is never closed; close or remove it')
        yield number, cells
        number = reader.line_num + 1


def _delimiter(text: str) -> str:
    """Return the delimiter that splits the most rows alike. Commas lose ties: decimals use them."""
    best, most = "", 0
    for delimiter in "\t;|, ":
        rows = list(islice(_filled(_split(text[:500_000], delimiter, strict=False)), 200))
        widths = Counter(len(row.cells) for row in rows if len(row.cells) > 1)
        if not widths:
            continue
        width, count = widths.most_common(1)[0]
        headed = any(len(row.cells) >= width and _words(row) for row in rows[:_HEADER_WITHIN])
        if delimiter == " " and (best or count * 2 <= len(rows)):
            continue  # spaces are a last resort: headings and dates hold them
        if count > most and (headed or any(rows[0].cells[1:])):
            best, most = delimiter, count
    return best


def _filled(rows: Iterable[tuple[int, Sequence[str]]]) -> Iterator[Row]:
    """Yield the rows that hold anything, with their cells trimmed."""
    for number, cells in rows:
        trimmed = tuple([cell.strip(_PADDING) for cell in cells])
        if any(trimmed) and not trimmed[0].startswith("```"):  # a fence, pasted from Markdown
            yield Row(number, trimmed)


def _words(row: Row) -> int:
    """Count a row's cells that are not numbers or dates."""
    return sum(1 for cell in row.cells if cell and not _DIGITS_ONLY.fullmatch(cell))


def _below_header(
    source: Iterable[tuple[int, Sequence[str]]], is_heading: Callable[[str], bool]
) -> Grid:
    """Find the header among the first rows, and return it with the rows below it."""
    rows = list(islice(_filled(source), MAX_ROWS + _HEADER_WITHIN + 1))
    if not rows:
        raise RelgrowthError("is empty; it needs a header and rows of data")
    header = max(
        rows[:_HEADER_WITHIN], key=lambda row: (sum(map(is_heading, row.cells)), _words(row))
    )
    if not _words(header):
        raise RelgrowthError(f"row {header.number} holds no headings; add a header above it")
    # Exports repeat the header on each page.
    below = [row for row in rows if row.number > header.number and row.cells != header.cells]
    if len(below) > MAX_ROWS or len(rows) > MAX_ROWS + _HEADER_WITHIN:
        raise RelgrowthError(f"is over the limit of {MAX_ROWS:,} rows; export fewer")
    width = len(header.cells)
    if width * len(below) > MAX_BYTES:
        raise RelgrowthError(f"is over the limit of {MAX_BYTES:,} cells; export fewer columns")
    for index, row in enumerate(below):
        if len(row.cells) == width:
            continue
        if any(row.cells[width:]):
            raise RelgrowthError(
                f"row {row.number} has more cells than the header in row {header.number}; "
                "give each column a heading, and quote values that hold the delimiter"
            )
        below[index] = Row(row.number, (row.cells + ("",) * width)[:width])
    return Grid(header.cells, tuple(below))
