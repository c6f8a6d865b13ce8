"""Share test effort out over modules, so that a target costs the least.

With no table, the modules are the files of this project's latest run, and the aim is to halve the
residual. A table has the columns module, size and intensity.

examples:
  relgrowth allocate --reduce 50%
  relgrowth allocate modules.csv --rate 0.005 --target 0.15
"""

import argparse
from pathlib import Path
from typing import Any

import numpy as np

from pytest_relgrowth.cli.library import inputs
from pytest_relgrowth.cli.settings import add_project_arguments
from pytest_relgrowth.cli.stored_runs import load_assessment
from pytest_relgrowth.errors import RelgrowthError
from pytest_relgrowth.figures import percent
from pytest_relgrowth.models.checks import positive, share
from pytest_relgrowth.reliability.output import printing
from pytest_relgrowth.reliability.output.printing import line, number
from pytest_relgrowth.reliability.planning.allocation import Allocation, allocate
from pytest_relgrowth.reliability.tables.modules import Modules, read_modules
from pytest_relgrowth.text import plural

_MOST_ROWS = 30
_ABOUT_FILES = ", slower in a larger one. A file's part of the residual is a rough guide."


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments to its parser."""
    add = parser.add_argument
    add("file", nargs="?", type=Path, metavar="FILE", help="a CSV, TSV or xlsx table of modules")
    add("--rate", type=float, metavar="X", help="the fault-finding rate in a module of size 1")
    add("--json", action="store_true", help="print JSON")
    add = parser.add_mutually_exclusive_group().add_argument
    add("--reduce", metavar="SHARE", help="take away this much (default: 50%%)")
    add("--target", type=float, metavar="X", help="reach this intensity, or this residual")
    add("--budget", type=float, metavar="EFFORT", help="spend this much; it needs rates")
    add_project_arguments(parser, ("measure", "prior", "dir"))
    inputs.add_table_arguments(parser, history=False)


def run(arguments: argparse.Namespace) -> int:
    """Print each module's share of the effort, and return the exit status."""
    rate = None if arguments.rate is None else positive("--rate", arguments.rate)
    if arguments.file is None:
        inputs.refuse_table_options(arguments)
        modules, quantity = _project_modules(arguments, rate), "residual"
        idle = []
    else:
        idle = inputs.idle(arguments, ("measure", "prior", "dir"), "a table was named")
        quantity = "intensity"
        modules = read_modules(
            arguments.file,
            rate=rate,
            columns=inputs.pairs("--column", "ROLE=NAME", arguments.column),
            sheet=arguments.sheet,
            encoding=arguments.encoding,
            decimal=arguments.decimal,
        )
    if modules.relative and arguments.budget is not None:
        raise RelgrowthError("a budget needs the rate at which effort finds faults; give --rate")
    given = (modules.intensities, modules.rates, modules.usage)
    now, target = allocate(*given, budget=0).intensity, arguments.target
    if target is None and arguments.budget is None:
        cut = share(
            "--reduce", inputs.fraction("--reduce", arguments.reduce or "0.5"), strictly=True
        )
        target = now * (1 - cut) or 1  # with nothing to reduce, any target is met
    allocation = allocate(*given, target=target, budget=arguments.budget, names=modules.names)
    rows = _rows(allocation, modules.relative, as_parts=quantity == "residual")
    document = {
        "quantity": quantity,
        "before": now,
        "after": allocation.intensity,
        "effort": None if modules.relative else allocation.total,
        "modules": rows,
        "notices": [*modules.notices, *idle],
    }
    shown = rows if len(rows) <= _MOST_ROWS else sorted(rows, key=lambda row: -row["share"])
    cells = [
        (
            row["name"],
            *(number(row[key]) for key in ("before", "after")),
            percent(row["share"]),
            *([] if modules.relative else [number(row["effort"], 5)]),
        )
        for row in shown[:_MOST_ROWS]
    ]
    header = ("module", quantity, "after", "share of effort", "effort")[: len(cells[0])]
    lines = printing.table(header, cells, "<>>>>"[: len(header)])
    if len(rows) > _MOST_ROWS:
        lines.append(f"and {plural(len(rows) - _MOST_ROWS, 'more module')}: see --json")
    cost = "" if modules.relative else f", for an effort of {number(allocation.total, 6)}"
    about_files = _ABOUT_FILES if quantity == "residual" else ", with the table's figures as exact"
    lines += [
        "",
        line(quantity, f"from {number(now)} to {number(allocation.intensity)}{cost}"),
        line("basis", f"the exponential model in each module{about_files}"),
        *printing.notice_lines([*modules.notices, *idle]),
    ]
    return printing.show(arguments.json, document, lines)


def _rows(allocation: Allocation, relative: bool, *, as_parts: bool) -> list[dict[str, Any]]:
    """Return a row for each module. With `as_parts`, its figure is its part of the system's."""
    scale = allocation.usage if as_parts else 1
    total = allocation.total or 1
    return [
        {
            "name": name,
            "before": before,
            "after": after,
            "share": effort / total,
            "effort": None if relative else effort,
        }
        for name, before, after, effort in zip(
            allocation.names,
            allocation.before * scale,
            allocation.after * scale,
            allocation.effort,
            strict=True,
        )
    ]


def _project_modules(arguments: argparse.Namespace, rate: float | None) -> Modules:
    """Return the files of the latest run as modules, each with its share of the residual."""
    assessment = load_assessment(arguments)
    files = [file for file in assessment.files if file.residual > 0 and file.sloc]
    if not files:
        raise RelgrowthError(
            "the latest run has no residual to share out; `relgrowth report` says why"
        )
    ksloc = np.array([file.sloc / 1000 for file in files])
    # Weighted by size, these add up to the residual, so the "system's intensity" is that.
    intensities = np.array([file.residual for file in files]) / (ksloc / ksloc.sum())
    paths = tuple(file.path for file in files)
    return Modules(paths, intensities, (rate or 1) / ksloc, ksloc, rate is None, assessment.notices)
