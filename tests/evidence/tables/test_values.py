from datetime import UTC, datetime

import pytest

from pytest_relgrowth.errors import RelgrowthError
from pytest_relgrowth.evidence.tables.grid import Column
from pytest_relgrowth.evidence.tables.values import dates, fractions, numbers


def column(*cells):
    return Column("x", cells, tuple(range(2, len(cells) + 2)))


@pytest.mark.parametrize(
    "cells",
    [
        ("0.5", "1234"),
        ("0.5", "1,234"),
        ("0,5", "1.234"),
        (",5", "1\xa0234"),
        ("5E-1", "1'234"),
        ("0,500", "1.234,0"),
        ("'0.5", '="1234"'),
    ],
)
def test_spellings_of_numbers(cells):
    assert numbers(column(*cells), None) == [0.5, 1234]


def test_a_lone_separator_is_ambiguous_except_in_a_count():
    with pytest.raises(RelgrowthError, match=r"row 3, .* 1\.234 or 1234; .*--decimal"):
        numbers(column("7", "1,234"), None)
    assert numbers(column("1,234"), "comma") == [1.234]
    assert numbers(column("1,234"), None, whole=True) == [1234]


@pytest.mark.parametrize("cell", ["", "n/a", "nan", "inf", "1e999", "1_0", "1.2.3", "5%"])
def test_what_is_not_a_number(cell):
    with pytest.raises(RelgrowthError, match=r"row 2, .* not a number"):
        numbers(column(cell), "point")


@pytest.mark.parametrize(
    "cells", [("0.5%", "85 %"), ("0,5", "85"), ("0.005", "0.85"), ("0.005", "85%")]
)
def test_spellings_of_shares(cells):
    assert fractions(column(*cells)) == pytest.approx([0.005, 0.85])


@pytest.mark.parametrize(("cell", "cause"), [("101", "between"), ("1.02", "--coverage-unit")])
def test_doubtful_shares(cell, cause):
    with pytest.raises(RelgrowthError, match=cause):
        fractions(column("0.9", cell))


@pytest.mark.parametrize(
    "cell",
    [
        *("2024-01-31", "2024/1/31", "20240131", "31.01.2024", "1/31/24", "31-Jan-24", "45322"),
        *("Jan 31, 2024", "Wednesday, 31st January 2024", "2024-Jan-31", "1706659200"),
        *("2024-01-31T00:00:00.000Z", "2024-01-31 01:30+01:30", "31/Jan/24 12:00 AM"),
        *("Tue Jan 30 19:00:00 2024 -0500", "Wed, 31 Jan 2024 00:00:00 GMT"),
    ],
)
def test_spellings_of_dates(cell):
    assert dates(column(cell, "")) == [datetime(2024, 1, 31, tzinfo=UTC), None]


def test_day_or_month_is_settled_by_another_row_or_the_option():
    assert dates(column("01/02/2024", "13/02/2024"))[0].month == 2
    assert dates(column("01/02/2024"), "mdy")[0].month == 1
    with pytest.raises(RelgrowthError, match=r"row 3, .*--date-order"):
        dates(column("01/01/2024", "01/02/2024"))
    with pytest.raises(RelgrowthError, match=r"row 3, .* day first"):
        dates(column("13/01/2024", "01/14/2024"))


@pytest.mark.parametrize("cell", ["soon", "2024-02-30", "5", "Jan", "Jan 5", "2024-01-01 25:00"])
def test_what_is_not_a_date(cell):
    with pytest.raises(RelgrowthError, match="not a date"):
        dates(column(cell))
