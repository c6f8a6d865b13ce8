"""Work out the defects to expect and the testing still needed.

examples:
  relgrowth plan density --ksloc 20 --phase integration --reuse 0.5
  relgrowth plan knee --density 8 --past-density 12 --past-knee 40%
  relgrowth plan time --ksloc 10 --density 25 --rate 0.00112 --target-density 2.5
  relgrowth plan tests --target-coverage 90%
  relgrowth plan operations --profile checkout=70% --profile refund=30%
"""

import argparse
import functools
from pathlib import Path
from typing import Any

from pytest_relgrowth.cli.library import inputs, plan_from_run, plan_time
from pytest_relgrowth.cli.library.uncertain import Uncertain
from pytest_relgrowth.cli.settings import add_project_arguments
from pytest_relgrowth.figures import percent, span, span_or_one
from pytest_relgrowth.models import priors
from pytest_relgrowth.models.checks import fraction, positive
from pytest_relgrowth.reliability.output import printing
from pytest_relgrowth.reliability.output.printing import line, number
from pytest_relgrowth.reliability.planning.exposure import knee_from_density

_KNEE_LEVEL = 0.9  # any will do, as the ends of the range are given back as they were typed
_PHASES = {name: f"as {name} testing starts" for name in priors.PHASES} | {
    "operation": "in operation, after all testing; give --phase unit for those before any"
}
_SHARES = {
    "assembly": "the share of the code in assembly language",
    "churn": "the share of the code that changed",
    "reuse": "the share of the code that is reused",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments to its parser."""
    questions = parser.add_subparsers(title="questions", metavar="QUESTION", required=True)
    examples = [text for text in (__doc__ or "").splitlines() if "relgrowth plan" in text]

    def question(name: str, summary: str) -> argparse.ArgumentParser:
        each = questions.add_parser(
            name,
            help=summary,
            description="\n".join([f"Work out {summary}.", "", "example:"])
            + "".join(f"\n{text}" for text in examples if f"plan {name}" in text),
            formatter_class=argparse.RawDescriptionHelpFormatter,
        )
        each.add_argument("--json", action="store_true", help="print JSON")
        each.set_defaults(question=name)
        return each

    add = question("density", "the defects to expect at the start of a phase").add_argument
    add("--ksloc", type=float, metavar="N", help="the size, in thousands of source lines")
    add(
        "--constant", type=float, nargs="+", metavar="C", help="yours, or its range (default: 6 20)"
    )
    add("--phase", choices=priors.PHASES, default="operation", help="(default: operation)")
    add("--team", choices=priors.TEAMS, default="average")
    add("--maturity", type=int, choices=priors.MATURITIES, default=2, help="CMM level (default: 2)")
    for name, text in _SHARES.items():
        add(f"--{name}", metavar="SHARE", help=text)
    add("--churn-age", type=float, metavar="X", help="rate x time when it changed")
    add("--reuse-density", metavar="X", help="over that of new code (default: 25%%)")

    add = question("knee", "the coverage at which defects start to show").add_argument
    add("--density", metavar="X", required=True, help="defects a KSLOC, or a range such as 6..10")
    add("--past-density", type=float, metavar="X", required=True, help="that of a past project")
    add("--past-knee", metavar="SHARE", required=True, help="and the knee that was fitted to it")

    plan_time.add_arguments(
        question("time", "the testing time to a target, before testing or early in it")
    )

    tests = question("tests", "the tests still needed for a target coverage")
    add = tests.add_argument
    add("file", nargs="?", type=Path, metavar="FILE", help="a table (default: the latest run)")
    add("--target-coverage", metavar="SHARE", required=True, help="such as 90%%")
    add_project_arguments(tests, ("measure", "confidence", "dir"))
    inputs.add_table_arguments(tests)

    operations = question("operations", "the reliability in use, from tests marked by operation")
    operations.add_argument(
        "--profile",
        action="append",
        metavar="NAME=SHARE",
        required=True,
        help="an operation's share of real use; repeat it for each",
    )
    add_project_arguments(operations, ("confidence", "dir"))


def run(arguments: argparse.Namespace) -> int:
    """Answer the chosen question, and return the exit status."""
    answers = {
        "density": _density,
        "knee": _knee,
        "time": plan_time.run,
        "tests": plan_from_run.tests_needed,
        "operations": plan_from_run.operations,
    }
    return answers[arguments.question](arguments)


def _density(arguments: argparse.Namespace) -> int:
    constants = [positive("--constant", each) for each in arguments.constant or priors.CONSTANTS]
    factors = {
        name: inputs.fraction(f"--{name}", text)
        for name in _SHARES
        if (text := getattr(arguments, name)) is not None
    }
    factors |= {name: getattr(arguments, name) for name in ("phase", "team", "maturity")}
    factors["churn_age"] = arguments.churn_age or 0
    if arguments.reuse_density is not None:
        factors["reuse_density"] = inputs.number(
            "--reuse-density", arguments.reuse_density, fraction
        )
    factor = priors.static_density(constant=1, **factors)  # type: ignore[arg-type]
    low, high = min(constants) * factor, max(constants) * factor
    density = {"estimate": (low + high) / 2, "low": low, "high": high}
    notices = []
    if not (factors.get("churn") and factors["churn_age"]):
        notices += inputs.idle(
            arguments, ("churn", "churn_age"), "changed code needs both a --churn and a --churn-age"
        )
    if not factors.get("reuse"):
        notices += inputs.idle(arguments, ("reuse_density",), "no code is reused; give --reuse")
    document: dict[str, Any] = {"density": density, "phase": arguments.phase, "notices": notices}
    if arguments.ksloc is not None:
        size = positive("--ksloc", arguments.ksloc)
        document["defects"] = {key: value * size for key, value in density.items()}
    lines = [line("density", f"{_with_range(density)} a KSLOC {_PHASES[arguments.phase]}")]
    if "defects" in document:
        lines.append(line("defects", _with_range(document["defects"])))
    constant = span(min(constants), max(constants), "{:g}".format)
    lines.append(line("basis", f"the static model alone, with its constant from {constant}"))
    lines.append(
        line("as prior", f"pytest --relgrowth --relgrowth-prior={density['estimate']:.4g}")
    )
    return printing.show(arguments.json, document, lines + printing.notice_lines(notices))


def _with_range(figures: dict[str, float]) -> str:
    write = functools.partial(number, digits=4)
    return f"{write(figures['estimate'])} ({span(figures['low'], figures['high'], write)})"


def _knee(arguments: argparse.Namespace) -> int:
    past = inputs.fraction("--past-knee", arguments.past_knee)
    densities = Uncertain.typed("--density", arguments.density, _KNEE_LEVEL)
    knee, low, high = (
        knee_from_density(density, past_density=arguments.past_density, past_knee=past)
        for density in (densities.middle, *densities.ends(_KNEE_LEVEL)[::-1])
    )
    lines = [
        line("knee", f"defects start to show at {span_or_one(low, high, percent)} coverage"),
        line("basis", "the past project's knee, moved towards 100% as the density is lower"),
        line("to hold it", f"relgrowth fit FILE --fix knee={knee:.4g}"),
    ]
    return printing.show(
        arguments.json, {"knee": {"estimate": knee, "low": low, "high": high}}, lines
    )
