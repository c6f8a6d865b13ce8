import json

import numpy as np
import pandas as pd
import pytest

from pytest_relgrowth import RelgrowthError, read_table

from support.reliability import DATA, needs_data, public


@pytest.fixture
def read(tmp_path):
    def read(text, **options):
        path = tmp_path / "table.csv"
        path.write_text(text.replace("|", "\n"), encoding="utf-8")
        return read_table(path, **options)

    return read


def steps(failures):
    return np.column_stack([failures.ends, failures.inside, failures.at_end])


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("interfailure,failed|3,1|0,1|4.5,1|2.5,0", {}),
        ("Time (h),Failed|3,yes|3,yes|7.5,yes|10,no", {}),
        ('"time","fault","indicator"|3,0,1|0,0,1|4.5,0,1|2.5,0,0', {}),
        ("FT,FN,IF,FT (ms)|3,1,3,3000|3,2,0,3000|7.5,3,4.5,7500", {"end": 10}),
        ("CFC;T|1;3|2;3|3;7,5", {"end": 10}),
        ("Zeit|103|103|107.5", {"columns": {"time": "zeit"}, "start": 100, "end": 110}),
        ("time|3|0|4.5", {"columns": {"gap": "time"}, "end": 10}),
        (
            "date,time|2024-01-04,00:00|2024-01-08,12:00|2024-01-04,00:00",
            {"start": "2024-01-01", "end": "2024-01-10"},
        ),
    ],
)
def test_layouts_of_failure_times(read, text, options):
    actual = steps(read(text, **options).failures)
    assert actual.tolist() == [[3, 0, 1], [3, 0, 1], [7.5, 0, 1], [10, 0, 0]]


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("duration,failures|7,4|7,0|7,2", {}),
        ("T,FC,CFC,E|7,4,4,0.5|14,0,4,1|21,2,6,2", {}),
        ("Defect log||  DAY , Cumulative Defects |7,4|14,4|21,6|Total,6", {}),
        ("day,defects|7,4|14,4|21,6", {"cumulative": ["defects"]}),
        ("date,bugs|2024-03-07,4|2024-03-14,0|2024-03-21,2", {}),
        ("week,bugs|21 Mar 2024,2|14 Mar 2024,0|7 Mar 2024,4", {}),
        ("cumulative tests,faults|7,3|7,1|14,0|21,2", {}),
    ],
)
def test_layouts_of_counts(read, text, options):
    assert steps(read(text, **options).failures).tolist() == [[7, 4, 0], [14, 0, 0], [21, 2, 0]]


def test_bare_dates_of_defects_are_counted_by_day(read):
    table = read("created,title|2024-03-03,b|2024-03-01,a|2024-03-03,c", end="2024-03-05")
    assert steps(table.failures).tolist() == [[1, 1, 0], [2, 0, 0], [3, 2, 0], [5, 0, 0]]


@pytest.mark.parametrize(
    "text",
    [
        "tests,coverage,defects|10,0.5,1|30,0.705,4|90,0.85,6",
        "Tests;Coverage (%);Defects|10;50;1|30;70,5;4|90;85;6",
        "CF,Number of Test Cases,blocks,branches|1,10,60%,50%|4,30,80%,70.5%|6,90,90%,85%",
        "day,fault,tc,ctc,cov,ccov|1,1,10,10,.5,.5|2,3,20,30,.205,.705|3,2,60,90,.145,.85",
    ],
)
def test_layouts_of_coverage(read, text):
    table = read(text)
    assert table.coverage == pytest.approx([0.5, 0.705, 0.85])
    assert (table.tests.tolist(), table.defects.tolist()) == ([10, 30, 90], [1, 4, 6])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time|1|5|4", "row 4, column 'time': '4' goes back .* --column gap='time'"),
        ("day,defects|1,3|2,-1", "row 3, .* negative"),
        ("day,defects|1,3|2,1.5", "row 3, .* whole number"),
        ("day,defects|1,3|2,|3,1", "row 3, .* empty cell"),
        ("day,defects|1,1|2,2|3,4", "rows 2 to 4: .* --cumulative 'defects' or --per-row"),
        ("bugs|1|2|3|4|50|6|7|8|9", "row 7, .* like a running total"),
        ("day,defects|0,3|1,1", "row 2, .* --start=-1"),
        ("time,defects|1,3|1,1", "row 3, .* --column duration='time'"),
        ("T,FC,CFC|1,2,2|2,2,5", "row 3, .* does not add up to 'CFC'"),
        ("IF,FT|1000,1|2000,3", "row 3, .* disagrees with 'FT'"),
        ("date,defects|01/02/2024,3|01/03/2024,1", "row 2, .* --date-order"),
        ("coverage,defects|50%,1|40%,0", "row 3, .* --per-row 'coverage'"),
        ("hours,days,bugs|8,1,3|16,2,1", "could each be the time"),
        ("apples,pears|1,2", "among: apples, pears; .* --column time=NAME"),
        ("day,defects|1,|2,", "row 2, .* has no count"),
        ("time,defects", "no rows of data"),
    ],
)
def test_a_wrong_or_ambiguous_table_names_its_row_and_remedy(read, text, message):
    with pytest.raises(RelgrowthError, match=f"table.csv: .*{message}"):
        read(text)


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("bugs|1|3|4|6|7|8|9", "table-cumulative"),
        ("week,bugs|4,9|5,5|6,6|7,1", "table-late-start"),
        ("coverage,cumulative bugs|55%,1|66%,4|65.8%,5|72%,9", "table-coverage-dip"),
        ("day,Fehler|1,9|2,5|3,6", "table-unused-column"),
        ("day,bugs|1,9|2,5|Exported by hand", "table-footer"),
    ],
)
def test_an_inference_is_never_silent(read, text, code):
    assert [notice.code for notice in read(text).notices] == [code]


def test_a_frame_reads_like_a_file():
    weeks = pd.date_range("2024-03-07", periods=3, freq="7D")
    table = read_table(pd.DataFrame({"Defects": [4.0, 0.0, 2.0]}, index=weeks))
    assert table.to_frame().to_dict("list") == {"times": [7, 14, 21], "defects": [4, 4, 6]}
    with pytest.raises(RelgrowthError, match=r"row 2, .* empty cell"):
        read_table(pd.DataFrame({"day": [1, 2], "defects": [1, None]}))


@needs_data
def test_every_public_file():
    for path in (DATA / "failures").glob("*.csv"):
        assert steps(read_table(path).failures) == pytest.approx(steps(public(path.stem))), path
    assert read_table(DATA / "coverage/dmetrics1.csv").coverage[-1] == 0.912


@needs_data
@pytest.mark.parametrize(
    ("name", "sheet", "same_as"),
    [
        ("pysrat_sys1.csv", None, "sys1"),
        ("model_data_DATA2.csv", None, "sfrat_data2"),
        ("model_data.xlsx", "SS4", "sfrat_ss4"),
        ("model_data.xlsx", "DATA4", "sfrat_data4"),
        ("model_data.xlsx", "DATA11", "sfrat_data11"),
    ],
)
def test_the_peers_own_files(name, sheet, same_as):
    table = read_table(DATA / "peer-formats" / name, sheet=sheet)
    assert steps(table.failures) == pytest.approx(steps(public(same_as)))


@pytest.mark.parametrize(
    ("text", "unit"),
    [
        ("year,vulnerabilities|1999,3|2000,0|2001,2", "years"),
        ("Year|2001|1999|1999|2001|1999", "years"),
        ("Sprint,Bugs|Sprint 14,3|Sprint 15,0|sprint 16,2", "sprints"),
        ("Sprint,Bugs|14,3|15,0|16,2", "sprints"),
        ("Year,Bugs|2001,2|2000,0|1999,3", "years"),
        ("Date,Sprint,Bugs|2024-01-01,1,3|2024-01-02,1,0|2024-01-03,2,2", "days"),
        ("Date,Defects,Status|2024-01-01,3.0,ok|2024-01-02,0.0,ok|2024-01-03,2.0,late", "days"),
        (
            "Key,Type,Sprint|a,Task,PAY Sprint 2"
            + "".join(f"|{key},Bug,PAY Sprint {n}" for key, n in enumerate([3, 1, 1, 3, 1])),
            "sprints",
        ),
        ("Period,Bugs|Week 0,3|Week 1,0|Week 2,2", "weeks"),
        ("Time (h),Bugs|1,3|2,0|3,2", "hours"),
        ("Hours|1\t3\t1\t1|2\t0\t1\t1|3\t2\t1\t1", "hours"),
        ("Days|1  2  1.0  1|1  1  1.0  4|2  0  1.0  1|3  2  1.0  2", "days"),
        (
            "Type,Resolution,Created|Bug,,2024-01-03|Story,Done,2024-01-02|Bug,Duplicate,2024-01-02"
            + "|Bug,Fixed,2024-01-01" * 3
            + "|Bug,Fixed,2024-01-03",
            "days",
        ),
        (
            "ID,Work Item Type,Sprint,Created Date|9,Task,Sprint 1,1/30/2024|8,Bug,Sprint 1,"
            + "".join(
                f"|{n},Bug,Sprint 1,1/{day}/2024" for n, day in enumerate([13, 13, 13, 15, 15])
            ),
            "days",
        ),
    ],
)
def test_periods_casre_and_trackers(read, text, unit):
    table = read(text)
    assert (steps(table.failures).tolist(), table.unit) == ([[1, 3, 0], [2, 0, 0], [3, 2, 0]], unit)


def test_casres_times_between_failures(read):
    for text in ("Seconds|1 3 1|2 30 1|3 113 2", "Seconds  |1 3 1 |2 30 1 |3 113 2 "):
        assert read(text).failures.ends.tolist() == [3, 33, 146]
    with pytest.raises(RelgrowthError, match="row 3 has 2 numbers"):
        read("Seconds|1 3 1|2 30")


def test_an_exports_other_rows_are_named_and_can_be_counted(read, tmp_path):
    text = "Key,Issue Type,Created|S-1,Bug,2024-01-01|S-2,Story,2024-01-02"
    assert "1 row not typed or labelled as a bug (story)" in read(text).notices[0].message
    assert read(text, all_rows=True).failures.count == 2
    assert read(text, columns={"time": "Created"}).failures.count == 1
    log = "Date,Hours,Status|2024-01-01,3,Open|2024-01-01,4,Duplicate|2024-01-02,9,Closed"
    assert read(log).failures.ends.tolist() == [3, 9]
    issues = [
        {"number": n, "labels": [{"name": label}], "createdAt": f"2024-01-0{n}T10:00:00Z"}
        for n, label in enumerate(["bug", "docs", "bug"], 1)
    ]
    (tmp_path / "issues.json").write_text(json.dumps(issues))
    assert read_table(tmp_path / "issues.json").failures.count == 2


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("year,bugs|1999,9|2000,3|2001,0|2002,2|2003,7", {"since": 2000, "until": 2002}),
        ("sprint,bugs|S1,9|S2,3|S3,0|S4,2", {"since": "S2"}),
        ("date,bugs|2024-01-01,9|2024-01-02,3|2024-01-03,0|2024-01-04,2", {"since": "2024-01-02"}),
        ("bugs|3|0|2|7", {"until": 3.5}),
    ],
)
def test_a_range_of_the_rows(read, text, options):
    table = read(text, **options)
    assert steps(table.failures).tolist() == [[1, 3, 0], [2, 0, 0], [3, 2, 0]]
    assert table.defects.tolist() == [3, 3, 5]


def test_covariates_follow_their_rows_and_are_no_clock(read):
    text = "date,bugs,hours,coverage|2024-01-03,2,7,30%|2024-01-02,0,6,20%|2024-01-01,3,5,10%"
    table = read(text, covariates=["hours", "coverage"])
    assert table.counts.tolist() == [3, 0, 2]
    assert {name: list(each) for name, each in table.covariates.items()} == {
        "hours": [5, 6, 7],
        "coverage": [0.1, 0.2, 0.3],
    }


def test_a_measure_chooses_its_column(read):
    text = "cumulative tests,branches,p-uses|1,50,36|10,64,51"
    assert read(text, measure="p-use").coverage.tolist() == [0.36, 0.51]
    with pytest.raises(RelgrowthError, match="no column holds block coverage"):
        read(text, measure="block")
