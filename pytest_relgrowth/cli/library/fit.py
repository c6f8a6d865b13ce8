"""Fit reliability models to a table of failures or coverage, or to this project's own defects.

examples:
  relgrowth fit failures.csv
  relgrowth fit data.xlsx --sheet SYS1 --model weibull --target-intensity 0.0002
  relgrowth fit log.csv --column time=Hours --column defects=Found --json
  relgrowth fit weeks.csv --model geometric-hazard --covariates E,F,C --budget 20
"""

import argparse
import sys
from pathlib import Path
from typing import Any

from pytest_relgrowth import files
from pytest_relgrowth.cli.library import fit_work, inputs
from pytest_relgrowth.cli.library.fit_request import MODEL_NAMES, Request
from pytest_relgrowth.cli.settings import add_project_arguments
from pytest_relgrowth.errors import RelgrowthError
from pytest_relgrowth.progress import progress_lines
from pytest_relgrowth.reliability.fits import METHODS
from pytest_relgrowth.reliability.output import fit_json, fit_text, printing
from pytest_relgrowth.reliability.output.fitted import MOST_COVARIATE_FITS, Fitted


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments to its parser."""
    add = parser.add_argument
    add(
        "file",
        nargs="?",
        type=Path,
        metavar="FILE",
        help="a CSV, TSV or xlsx table (default: the defects of this project's latest run)",
    )
    add("--json", action="store_true", help="print JSON")
    add("--html", type=Path, metavar="PATH", help="also write a page with charts there")
    add_project_arguments(parser, ("confidence", "dir"))
    add = parser.add_argument_group("models").add_argument
    add("--model", action="append", metavar="NAME", help=f"repeatable: {', '.join(MODEL_NAMES)}")
    add("--method", choices=METHODS, help="(default: likelihood)")
    add("--fix", action="append", metavar="NAME=X", help="hold a parameter at that value")
    add("--holdout", metavar="SHARE", help="the rows to hold out and predict (default: 10%%)")
    add("--validate", action="store_true", help="refit on the past, and predict each next step")
    add("--recalibrate", action="store_true", help="scale what lies ahead by those steps' error")
    add = parser.add_argument_group("questions, in the table's unit of time").add_argument
    add("--horizon", type=float, metavar="TIME", help="the failures in this much more testing")
    add("--mission", type=float, metavar="TIME", help="the chance of no failure for this long")
    add("--target-reliability", metavar="SHARE", help="the testing needed for that chance")
    add("--target-intensity", type=float, metavar="X", help="the testing needed to reach this")
    add("--target-density", type=float, metavar="X", help="the same, in defects a KSLOC")
    add("--ksloc", type=float, metavar="N", help="the size, for --target-density")
    add(
        "--costs",
        metavar="TEST,FIX,FIELD",
        help="the cheapest release, given the costs of a unit of testing time, of a fault found in "
        "testing, and of one found in use",
    )
    add("--acceleration", type=float, metavar="X", help="the intensity in testing over that in use")
    add = parser.add_argument_group("imperfect testing").add_argument
    varying = "; or from each time on, as in 0=50%%,100=90%%"
    add("--detection", metavar="SHARE", help=inputs.DETECTION_HELP + varying)
    add("--ceiling", metavar="SHARE", help="the share of the code that testing can reach")
    add = parser.add_argument_group("covariate models").add_argument
    add("--covariates", action="append", metavar="NAMES", help="columns, such as E,F,C")
    add("--subsets", action="store_true", help="compare every set of those covariates")
    add("--budget", type=float, metavar="EFFORT", help="share this over them in the next interval")
    inputs.add_table_arguments(parser)


def run(arguments: argparse.Namespace) -> int:
    """Fit the models and print them, and return the exit status."""
    words = "fitting, step {done:,} of {total:,}"
    progress = progress_lines(lambda text: print(text, file=sys.stderr), words, delay=2)
    fitted = fit_work.fit_all(Request(arguments), progress)
    document = fit_json.document(fitted) if arguments.json else {}
    printing.show(arguments.json, document, fit_text.lines(fitted))
    if arguments.html is not None:  # last, so that a page that cannot be written loses nothing
        _write_page(arguments.html, fitted, arguments.file)
    return 0


def _write_page(path: Path, fitted: Fitted, source: Path | None) -> None:
    from pytest_relgrowth.reliability.output.page import render_fit_page

    in_time = fitted.in_time.fits if fitted.in_time else ()
    fits: list[Any] = [*fitted.on_coverage, *in_time, *fitted.with_covariates[:MOST_COVARIATE_FITS]]
    if not fits:
        raise RelgrowthError("the page shows defects, and this table has none; drop --html")
    if source and path.exists() and path.samefile(source):
        raise RelgrowthError("--html would overwrite the table; give it a path of its own")
    questions = list(fit_text.answer_tables(fitted))
    if effort := fitted.effort:
        questions.append(("further effort", [(effort.model, fit_text.effort_text(effort))]))
    page = render_fit_page(
        source.name if source else fitted.source,
        fits,
        unit=fitted.table.unit,
        reading=fitted.table.reading,
        notices=fitted.notices,
        prediction=fitted.prediction,
        questions=questions,
    )
    try:
        files.write_whole(path, page.encode(errors="backslashreplace"))
    except OSError as error:
        raise RelgrowthError(
            f"cannot write {path}: {error.strerror}; choose another path"
        ) from None
