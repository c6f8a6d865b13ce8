"""`relgrowth plan time`: the testing time to a target, before testing or early in it."""

import argparse
import dataclasses
import math
from collections.abc import Iterator
from pathlib import Path

from pytest_relgrowth.cli.library import inputs
from pytest_relgrowth.cli.library.planner import Planner
from pytest_relgrowth.cli.settings import add_project_arguments
from pytest_relgrowth.figures import interval
from pytest_relgrowth.models.intervals import Estimate
from pytest_relgrowth.notices import Notice
from pytest_relgrowth.reliability.output import printing
from pytest_relgrowth.reliability.output.printing import line, number
from pytest_relgrowth.reliability.planning.exposure import Plan


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the question's arguments to its parser."""
    add = parser.add_argument
    add("file", nargs="?", type=Path, metavar="FILE", help="the failures so far")
    add("--model", choices=("exponential", "logarithmic"), default="exponential")
    add("--ksloc", type=float, metavar="N", required=True, help="thousands of source lines")
    add("--density", metavar="X", help="defects a KSLOC, a range such as 12..20, or static:...")
    add("--rate", metavar="X", help="each fault's chance of showing in a unit of time, or a range")
    add("--expansion", type=float, metavar="N", help="without --rate: instructions a line")
    add("--speed", type=float, metavar="N", help="without --rate: instructions a second")
    add("--ratio", metavar="K", help="fault exposure ratio, or a range (default: by density)")
    add("--decay", type=float, metavar="B", help="the b of the logarithmic model, if it is known")
    add("--target-intensity", type=float, metavar="X", help="failures in a unit of time")
    add("--target-density", type=float, metavar="X", help="defects a KSLOC")
    add("--detection", metavar="SHARE", help=inputs.DETECTION_HELP)
    add_project_arguments(parser, ("confidence", "dir"))
    inputs.add_table_arguments(parser)


def run(arguments: argparse.Namespace) -> int:
    """Print the plan, and return the exit status."""
    planner = Planner(arguments)
    plan = planner.plan()
    time, failures = planner.time(), planner.failures
    unit = (planner.table and planner.table.unit) or ("" if arguments.rate else "CPU seconds")
    taken = f"{number(plan.time, 4)} {unit}".rstrip()
    details = [f"{number(plan.time / 3600)} hours"] * (unit in ("seconds", "CPU seconds"))
    details += [interval(time.low, time.high, time.level, number)] if time else []
    taken += f" ({'; '.join(details)})" if details else ""
    ratio = "" if plan.ratio is None else f", from a fault exposure ratio of {plan.ratio:.3g}"
    decay = "" if plan.decay is None else f" at first, with a decay of {plan.decay:.4g}"
    lines = [
        line("at first", f"{number(plan.defects)} defects, intensity {plan.initial_intensity:.4g}"),
        line("rate", f"{plan.rate:.4g}{decay}{ratio}"),
        line("testing", f"{taken} from the start, finding {number(plan.failures)} defects"),
    ]
    further = None
    if failures:  # In both models, how far there is to go depends on the failures found alone.
        further = plan.time - plan.time_to_find(failures.count)
        done = "the plan has ended" if _falls_short(arguments, plan) else "the target is met"
        left = f"{number(further, 4)} more to go" if further else done
        lines.append(
            line("so far", f"{failures.count:,} found in {number(failures.end, 6)}: {left}")
        )
    notices = [*planner.notices, *_caveats(arguments, planner, plan, time)]
    lines += [
        line("at last", f"{plan.final_density:.3g} a KSLOC, intensity {plan.final_intensity:.3g}"),
        line("basis", _basis(arguments, planner, plan, time)),
        *printing.notice_lines(notices),
    ]
    document = {"plan": dataclasses.asdict(plan), "time": time, "further": further}
    return printing.show(arguments.json, document | {"notices": notices}, lines)


def _falls_short(arguments: argparse.Namespace, plan: Plan) -> bool:
    """Tell whether a plan ran out of defects before it reached the target intensity."""
    return plan.final_intensity > (arguments.target_intensity or math.inf) * (1 + 1e-9)


def _basis(
    arguments: argparse.Namespace, planner: Planner, plan: Plan, time: Estimate | None
) -> str:
    if planner.is_logarithmic:
        data = "the failures so far, and the planned first intensity"
    else:
        seen = "mean intensity" if planner.is_early(plan.rate) else "failures"
        data = f"the {seen} so far, and the planned rate"
    text = f"the {'logarithmic' if planner.is_logarithmic else 'exponential'} model on "
    text += data if planner.failures else "the figures given"
    density = (arguments.density or "").lower()
    if "static" in density and "phase" not in density:
        text += ", with the static density after all testing (static:phase=system is before it)"
    if planner.detection != 1:
        text += f", with {planner.detection:.0%} of the faults that are reached being noticed"
    text += "" if planner.is_logarithmic else "; it tends to fall short"
    return text if time else f"{text}. For an interval, give a figure as a range, such as 12..20."


def _caveats(
    arguments: argparse.Namespace, planner: Planner, plan: Plan, time: Estimate | None
) -> Iterator[Notice]:
    """Yield a notice wherever the plan is at odds with its data, its target or its options."""
    if (failures := planner.failures) and plan.defects < failures.count:
        message = (
            f"the plan has {number(plan.defects)} defects, but {failures.count:,} have been found"
        )
        yield Notice("total-below-found", f"{message}; raise --density")
    if not planner.is_logarithmic and not planner.is_early(plan.rate):
        message = "at that rate testing is no longer early, and a plan is a poor guide"
        yield Notice("not-early", f"{message}; use `relgrowth fit FILE --fix b={plan.rate:.4g}`")
    if _falls_short(arguments, plan):
        message = "the model has found every defect before it slows to --target-intensity"
        yield Notice("target-unreachable", f"{message}, so the plan ends there")
    hidden = plan.defects / arguments.ksloc * (1 - planner.detection)
    if hidden > (arguments.target_density or math.inf):
        message = (
            "the plan assumes that a fault which is missed once can be noticed later; if it stays "
            f"hidden, {hidden:.3g} a KSLOC remain and --target-density cannot be met"
        )
        yield Notice("target-unreachable", message)
    if not inputs.is_measured(arguments):
        yield from inputs.idle(arguments, ("dir",), "it is for --detection measured")
    if time is None:
        yield from inputs.idle(arguments, ("confidence",), "every figure is exact")
    if arguments.target_intensity and arguments.target_density:
        binding = math.isclose(plan.final_density, arguments.target_density)
        looser = "target_intensity" if binding else "target_density"
        yield from inputs.idle(arguments, (looser,), "the other target takes longer")
