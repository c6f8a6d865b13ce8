"""The options that the library's commands share: tables, shares and detection."""

import argparse
from collections.abc import Callable, Iterable, Iterator, Sequence

from pytest_relgrowth.cli.settings import load_settings, settings_in
from pytest_relgrowth.config.settings import Settings
from pytest_relgrowth.errors import RelgrowthError
from pytest_relgrowth.models.checks import positive
from pytest_relgrowth.notices import Notice, no_effect
from pytest_relgrowth.reliability.tables.reading import read_table
from pytest_relgrowth.reliability.tables.table import Table
from pytest_relgrowth.spreadsheets.grid import Column
from pytest_relgrowth.spreadsheets.numbers import read_fractions
from pytest_relgrowth.text import clean

_TABLE_OPTIONS = (
    *("sheet", "encoding", "column", "decimal", "cumulative", "per_row", "date_order"),
    *("coverage_unit", "start", "end", "from", "until", "all_rows", "covariates"),
)

DETECTION_HELP = "how many faults reached are noticed, or `measured` for the latest run's mutants"


def add_table_arguments(parser: argparse.ArgumentParser, *, history: bool = True) -> None:
    """Add the options for any table, and with `history` those for failures and coverage."""
    add = parser.add_argument_group("reading the table").add_argument
    add("--sheet", metavar="NAME", help="the sheet of an xlsx workbook")
    add("--encoding", metavar="NAME", help="such as cp1251, if the text is not Unicode")
    add("--decimal", choices=("point", "comma"), help="settles a number such as 1,234")
    add("--column", action="append", metavar="ROLE=NAME", help="say what a column holds")
    if history:
        add("--cumulative", action="append", metavar="NAME", help="a column of running totals")
        add(
            "--per-row", action="append", metavar="NAME", help="a column that counts each row alone"
        )
        add("--date-order", choices=("dmy", "mdy"), help="settles a date such as 01/02/2024")
        add("--coverage-unit", choices=("fraction", "percent"), help="settles a coverage such as 1")
        add("--start", metavar="WHEN", help="the time or date at which testing began")
        add("--end", metavar="WHEN", help="the time or date up to which no more failures came")
        add("--from", metavar="WHEN", help="leave out the rows before this time or date")
        add("--until", metavar="WHEN", help="leave out the rows after it")
        add("--all-rows", action="store_true", help="count every ticket of a tracker's export")


def pairs(
    option: str, form: str, texts: Iterable[str] | None, *, last: bool = False
) -> dict[str, str]:
    """Split each KEY=VALUE, at its first "=" or else its `last`."""
    by_key: dict[str, str] = {}
    for text in texts or ():
        key, equals, value = map(str.strip, text.rpartition("=") if last else text.partition("="))
        if not equals or not key or key in by_key:
            raise RelgrowthError(f"{option} takes {form}, each once; not '{clean(text, 60)}'")
        by_key[key] = value
    return by_key


def fractions(option: str, texts: Sequence[str]) -> list[float]:
    """Read 90%, 90 or 0.9. Shares that are given together are in one unit."""
    try:
        return read_fractions(Column(option, tuple(map(str.strip, texts)), (0,) * len(texts)))
    except RelgrowthError:
        given = clean(", ".join(texts), 80)
        raise RelgrowthError(f"{option} takes a share such as 90% or 0.9, not '{given}'") from None


def fraction(option: str, text: str) -> float:
    """Read one share, such as 90%, 90 or 0.9."""
    return fractions(option, [text])[0]


def is_measured(arguments: argparse.Namespace) -> bool:
    """Tell whether the detection is to come from the latest run's mutants."""
    return (arguments.detection or "").strip().lower() == "measured"


def detection(arguments: argparse.Namespace) -> tuple[float, tuple[Notice, ...]]:
    """Return the detection that was typed or measured, with a notice of a measured one."""
    if not is_measured(arguments):
        return positive("--detection", fraction("--detection", arguments.detection or "1")), ()
    # Imported here, as a table needs nothing of a project.
    from pytest_relgrowth.assess.detection import detection_of
    from pytest_relgrowth.cli.stored_runs import latest_run
    from pytest_relgrowth.report import survivors

    settings = load_settings(arguments)
    measured = detection_of(latest_run(settings.dir)[0], settings)
    if measured is None or measured.share is None or not measured.caught:
        raise RelgrowthError(
            "the latest run caught no mutant, so it gives no detection; run "
            "`pytest --relgrowth --relgrowth-mutants=200`, or give --detection a share"
        )
    message = f"{survivors.detection(measured)}; that share is taken as exact, and for real faults"
    return measured.share.estimate, (Notice("measured-detection", message),)


def own_settings(arguments: argparse.Namespace) -> Settings:
    """Return the settings. A table belongs to no project, so for one only the options are read."""
    if arguments.file is None:
        return load_settings(arguments)
    return settings_in(arguments.file.parent, arguments, {})


def table_of(
    arguments: argparse.Namespace, *, measure: str | None = None, covariates: Sequence[str] = ()
) -> Table:
    """Read the table that the arguments name, as their options say."""
    return read_table(
        arguments.file,
        sheet=arguments.sheet,
        encoding=arguments.encoding,
        columns=pairs("--column", "ROLE=NAME", arguments.column),
        cumulative=arguments.cumulative or (),
        per_row=arguments.per_row or (),
        decimal=arguments.decimal,
        date_order=arguments.date_order,
        coverage_unit=arguments.coverage_unit,
        start=arguments.start,
        end=arguments.end,
        since=getattr(arguments, "from"),
        until=arguments.until,
        measure=measure,
        covariates=covariates,
        all_rows=arguments.all_rows,
    )


def refuse_table_options(arguments: argparse.Namespace) -> None:
    """Refuse an option for reading a table when there is none, as it would do nothing."""
    if options := list(given(arguments, _TABLE_OPTIONS)):
        raise RelgrowthError(f"{options[0]} is for a table; name its file too")


def refuse_later_start(arguments: argparse.Namespace, subject: str) -> None:
    """Refuse --from for something that is fitted to coverage."""
    if getattr(arguments, "from") is not None:
        raise RelgrowthError(f"{subject} needs a campaign from its start; drop --from")


def given(arguments: argparse.Namespace, names: Iterable[str]) -> Iterator[str]:
    """Yield those of some options that the user gave, as they are typed."""
    for name in names:
        value = getattr(arguments, name, getattr(arguments, f"relgrowth_{name}", None))
        if value is not None and value is not False:
            yield f"--{name.replace('_', '-')}"


def idle(arguments: argparse.Namespace, names: Iterable[str], reason: str) -> list[Notice]:
    """Return a notice for each of those options that was given, and so had no effect."""
    return [no_effect(option, reason) for option in given(arguments, names)]


def names(texts: Iterable[str] | None) -> list[str]:
    """Return the names in a repeatable option, each of which may list several with commas."""
    each = (name.strip() for text in texts or () for name in text.split(","))
    return list(dict.fromkeys(each))


def number(option: str, text: str, read: Callable[[str], float] = float) -> float:
    """Read one number."""
    try:
        return read(text)
    except ValueError:
        raise RelgrowthError(f"{option} takes a number, not '{clean(text, 40)}'") from None
