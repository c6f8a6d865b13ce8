"""Every option of the library's commands is used, refused, or said to have had no effect."""

import argparse
import contextlib
import functools
import io
import re
import shlex
import zlib

import pytest

from pytest_relgrowth import cli

from support.projects import Project, rules
from support.reliability import NTDS_GAPS

COUNTS = [12, 14, 8, 9, 4, 5, 2, 3, 1, 1]
TABLES = {
    "gaps": ["interfailure", *NTDS_GAPS],
    "steady": ["week,bugs", *(f"{n},{5 + n % 2}" for n in range(1, 11))],
    "effort": ["T,FC,E,F", *(f"{n},{c},{n * 7 % 5},{n % 3}" for n, c in enumerate(COUNTS, 1))],
    "campaign": [
        "cumulative tests,branches,p-uses,cumulative defects",
        *(f"{n * n},{30 + 6 * n},{20 + 5 * n},{n * n // 3}" for n in range(1, 9)),
    ],
    "growth": ["cumulative tests,coverage", *(f"{n * n},{30 + 6 * n}" for n in range(1, 9))],
    "tickets": [
        "Key,Issue Type,Created",
        *(f"S-{n},{'Bug' if n % 4 else 'Task'},2024-01-{n * n // 4 + 1:02}" for n in range(1, 11)),
    ],
    "modules": ["module,size,intensity", "a,1,0.2", "b,3,0.4"],
}
# A command for each kind of input and of model.
COMMANDS = [
    "fit gaps.csv --model exponential",
    "fit gaps.csv --model logarithmic",
    "fit gaps.csv --model jelinski-moranda",
    "fit steady.csv --model exponential",
    "fit tickets.csv --model exponential",
    "fit effort.csv --model geometric-hazard",
    "fit campaign.csv --model le",
    "fit campaign.csv --model linear",
    "fit campaign.csv --model measured",
    "fit growth.csv",
    "fit --model exponential",
    "plan density",
    "plan knee --density 8 --past-density 12 --past-knee 40%",
    "plan time --ksloc 9 --density 20 --rate 0.01 --target-density 2",
    "plan time --ksloc 9 --density 20 --expansion 4 --speed 1e7 --target-intensity 1e-3",
    "plan time steady.csv --ksloc 9 --rate 0.01 --target-density 2",
    "plan tests campaign.csv --target-coverage 90%",
    "plan tests --target-coverage 90%",
    "plan operations --profile buy=1",
    "allocate modules.csv",
    "allocate",
]
# A value for each option that is not its default, and that the commands above do not use.
VALUES = dict(
    each.partition(" ")[::2]
    for each in """json, html page.html, confidence 60%, dir elsewhere, model s-shaped,
    method least-squares, fix b=0.011, holdout 30%, validate, recalibrate, horizon 3, mission 2,
    target-reliability 95%, target-intensity 1e-4, target-density 0.5, ksloc 3, costs 1,2,90,
    acceleration 4, detection 70%, ceiling 95%, covariates E, subsets, budget 2, sheet A,
    encoding utf-16, column tests=absent, cumulative absent, per-row absent, date-order dmy,
    coverage-unit fraction, start -1, end 400, from 4, until 6, all-rows, constant 9, phase unit,
    team weak, maturity 4, assembly 20%, churn 20%, reuse 20%, churn-age 1, reuse-density 50%,
    density 11, past-density 20, past-knee 30%, rate 0.02, expansion 3, speed 2e7, ratio 5e-7,
    decay 0.1, target-coverage 95%, measure p-use, profile sell=1, reduce 20%, target 0.1,
    prior 9""".replace("\n   ", "").split(", ")
)
# These only settle what a table leaves in doubt, which tests/spreadsheets/ tries.
SETTLING = {"decimal": ".csv", "date-order": "tickets.csv"}
MARKED = "import pytest\n\n@pytest.mark.operation('buy')\ndef test_buy():\n    pass\n"


def options_of(command):
    """Return the options that a command's help lists."""
    parser = cli._parser(command.split()[0])
    for word in command.split()[:2]:
        for action in parser._actions:
            if isinstance(action, argparse._SubParsersAction) and word in action.choices:
                parser = action.choices[word]
    listed = (action for action in parser._actions if action.help != argparse.SUPPRESS)
    return [
        name[2:] for action in listed for name in action.option_strings[-1:] if name != "--help"
    ]


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("options") / "project").with_shop(tested=6)
    project.write({"shop/rules.py": rules(broken=range(5)), "tests/test_marked.py": MARKED})
    project.write({f"{name}.csv": "\n".join(map(str, rows)) for name, rows in TABLES.items()})
    project.init()
    for number, day in enumerate((3, 4, 6, 10, 21)):
        files = {"shop/rules.py": rules(broken=range(number + 1, 5))}
        project.commit(f"Fix the sign in rule {number}", files, date=f"2020-01-{day:02}")
    project.commit("Add a manual", {"manual.txt": ""}, date="2020-03-02")
    project.pytest()

    @functools.cache
    def run(command):
        output = io.StringIO()
        (page := project.path / "page.html").unlink(missing_ok=True)
        with contextlib.chdir(project.path), contextlib.redirect_stdout(output):
            try:
                status = cli.main(shlex.split(command))
            except SystemExit as stopped:
                status = stopped.code
        return status, output.getvalue(), page.exists()

    run.project = project
    return run


@pytest.mark.parametrize("command", COMMANDS)
def test_no_option_is_ignored_in_silence(run, command):
    assert run(command)[0] == 0
    ignored = [
        name
        for name in options_of(command)
        if SETTLING.get(name, "\0") not in command
        and run(f"{command} --{name} {VALUES.get(name, 'comma')}") == run(command)
    ]
    assert ignored == []


@pytest.mark.parametrize(
    ("command", "option"),
    [
        ("fit effort.csv --model exponential", "--cumulative E"),
        ("fit effort.csv --model exponential", "--per-row F"),
        ("fit effort.csv --model exponential", "--column tests=F"),
        ("fit effort.csv --model exponential", "--covariates E"),
        ("fit gaps.csv --model exponential", "--fix knee=40%"),
        ("fit campaign.csv", "--detection 0=50%,9=70%"),
        (
            "plan tests campaign.csv --target-coverage 90% --column coverage=branches",
            "--measure p-use",
        ),
    ],
)
def test_an_option_that_is_valid_but_idle(run, command, option):
    status, output, _ = run(f"{command} {option}")
    assert status == 0
    assert re.search(rf"notice +{option.split()[0]}( \w+)? had no effect", output)


@pytest.mark.parametrize(
    "text",
    [
        "day,bugs|0,9|1,5|2,6|3,1",
        "day,bugs|7,9|8,5|9,6|10,1 --start 7",
        "time|9|12|4|30|22|41",
        "time,bugs|2,9|1,5|3,6|2,1",
        "bugs|1|3|4|6",
        "cumulative bugs|9|5|6|1",
        "coverage,new bugs|30%,2|10%,5|20%,6|5%,1",
        "day,Bugs,Faults|1,9,8|2,5,4|3,6,5|4,1,1",
        "hours,gap|3,3|9,1|12,8|30,2",
        "date|01/02/2024|03/02/2024|04/02/2024|09/02/2024",
        'hours|"1,234"|"2,345"|"9,100"',
    ],
)
def test_the_advice_in_an_error_works(run, capsys, text):
    rows, *options = text.split(" --")
    name = f"advice{zlib.crc32(text.encode())}.csv"
    run.project.write({name: rows.replace("|", "\n")})
    command = f"fit {name} --model exponential" + "".join(f" --{each}" for each in options)
    command = command.replace("exponential", "le") if "coverage" in rows else command
    assert run(command)[0] == 2
    error = capsys.readouterr().err
    advice = re.findall(r"--[a-z-]+(?:=\S+| \w+=\S+| '[^']+'| dmy| mdy| point| comma)", error)
    assert advice, error
    for each in advice:
        assert run(f"{command} {each.replace('NAME', 'Bugs')}")[0] == 0, each
