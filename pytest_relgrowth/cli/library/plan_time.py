"""`relgrowth plan time`: the testing time to a target, before testing or early in it."""

import argparse
import dataclasses
import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from pytest_relgrowth.cli.library import inputs
from pytest_relgrowth.cli.library.uncertain import Uncertain
from pytest_relgrowth.cli.settings import add_project_arguments, settings_in
from pytest_relgrowth.errors import RelgrowthError
from pytest_relgrowth.figures import interval
from pytest_relgrowth.models import priors
from pytest_relgrowth.models.checks import positive
from pytest_relgrowth.models.intervals import Estimate
from pytest_relgrowth.notices import Notice
from pytest_relgrowth.reliability.output import printing
from pytest_relgrowth.reliability.output.printing import line, number
from pytest_relgrowth.reliability.planning.early import stabilise_exponential, stabilise_logarithmic
from pytest_relgrowth.reliability.planning.exposure import Plan, fit_exposure, plan_testing

# A lattice of chances, which spreads each of three figures evenly and all three independently.
_CHANCES = (np.outer(np.arange(199), [1, 55, 85]) % 199 + 0.5) / 199
_SECONDS = {"milliseconds": 1e-3, "minutes": 60, "hours": 3600, "days": 86_400, "weeks": 604_800}
_EARLY = 0.25  # rate x time, past which the mean intensity is over a tenth below the first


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


class _Planner:
    """The figures of one plan, some of which are known only roughly."""

    def __init__(self, arguments: argparse.Namespace) -> None:
        self._arguments = arguments
        self.level = settings_in(Path.cwd(), arguments, {}).confidence
        self.detection, notices = inputs.detection(arguments)
        self.is_logarithmic = arguments.model == "logarithmic"
        self.table = None if arguments.file is None else inputs.table_of(arguments)
        self.failures = self.table.failures if self.table else None
        self.notices = [*notices, *(self.table.notices if self.table else ())]
        if self.table is None:
            inputs.refuse_table_options(arguments)
        elif not self.failures or not self.failures.count:
            raise RelgrowthError("this table has no failures in time; give --column time=NAME")
        if self.is_logarithmic and (arguments.density is None or (self.table and arguments.decay)):
            raise RelgrowthError("give --density, and either --decay or a table of failures so far")
        if not self.is_logarithmic and (self.table is None) == (arguments.density is None):
            raise RelgrowthError("give either --density or a table of the failures so far")
        self._speed = self._speed_in_unit()
        self._pace = self._read_pace()
        self._density = self._read_density()
        self._luck = Uncertain(1, self.failures.count**-0.5 if self.failures else 0)

    def plan(self, chances: Any = (0.5, 0.5, 0.5)) -> Plan:
        """Return the plan with the density, the pace and the luck so far at those quantiles."""
        arguments = self._arguments
        figures = (self._density, self._pace, self._luck)
        density, pace, luck = (each.at(at) for each, at in zip(figures, chances, strict=True))
        keys = ("ksloc", "expansion", "target_intensity", "target_density", "model")
        given: dict[str, Any] = {key: getattr(arguments, key) for key in keys} | {
            "speed": self._speed
        }
        given["rate"] = None if arguments.rate is None else pace
        is_typical = arguments.rate is None and not self._follows_curve
        given["ratio"] = pace if is_typical or arguments.ratio is not None else None
        given["decay"] = 1 if self.failures and self.is_logarithmic else arguments.decay
        reached = plan_testing(density=density, **given)
        # A fault shows only when it is both reached and noticed.
        factor = self.detection * (pace if self._follows_curve else 1)
        rate, decay = (
            reached.rate * factor,
            arguments.decay or (reached.decay or 0) * factor or None,
        )
        if self.failures and self.is_logarithmic:
            initial = reached.defects * rate
            decay = stabilise_logarithmic(self.failures, initial_intensity=initial / luck).b
        elif self.failures:
            density = luck * stabilise_exponential(self.failures, rate=rate).a / arguments.ksloc
        given |= {"expansion": None, "speed": None, "ratio": None, "rate": rate, "decay": decay}
        ratio = reached.ratio and reached.ratio * factor
        return dataclasses.replace(plan_testing(density=density, **given), ratio=ratio)

    def time(self) -> Estimate | None:
        """Return the time with its interval, or None if every figure is exact."""
        if not any(each.deviation for each in (self._density, self._pace, self._luck)):
            return None
        times = sorted(map(self._time_at, _CHANCES))
        tail, time = int(len(times) * (1 - self.level) / 2), self.plan().time
        return Estimate(time, min(times[tail], time), max(times[~tail], time), self.level)

    @property
    def _follows_curve(self) -> bool:
        """Whether the ratio comes from Musa's curve, so that the pace is a factor on it."""
        arguments = self._arguments
        return arguments.rate is None and arguments.ratio is None and arguments.density is not None

    def _time_at(self, chances: Any) -> float:
        try:
            return self.plan(chances).time
        except RelgrowthError:  # At such figures failures do not slow, or the curve gives no ratio.
            return math.inf

    def _speed_in_unit(self) -> float | None:
        """Return the instructions in the table's unit of time, which must then be CPU time."""
        speed: float | None = self._arguments.speed
        unit = self.table.unit if self.table else ""
        if speed is None or unit in ("", "seconds"):
            return speed
        if unit not in _SECONDS:
            raise RelgrowthError(
                f"--speed says nothing of {unit}; give --rate in that unit instead"
            )
        message = f"the table's {unit} were taken as CPU time; if they are not, give --rate"
        self.notices.append(Notice("cpu-time", message))
        return speed * _SECONDS[unit]

    def _read_pace(self) -> Uncertain:
        for option, text in (("--rate", self._arguments.rate), ("--ratio", self._arguments.ratio)):
            if text is not None:
                return Uncertain.typed(option, text, self.level)
        middle = 1 if self._follows_curve else priors.TYPICAL_EXPOSURE
        return Uncertain(middle, fit_exposure().scatter)

    def _read_density(self) -> Uncertain:
        text = self._arguments.density or "1"  # The failures so far will give the real one.
        if ".." in text:
            return Uncertain.typed("--density", text, self.level)
        density = positive("--density", priors.parse_prior(text))
        is_guess = "static" in text.lower() and "constant" not in text.lower()
        return Uncertain(density, Uncertain.between(*priors.CONSTANTS, 0.9).deviation * is_guess)


def run(arguments: argparse.Namespace) -> int:
    """Print the plan, and return the exit status."""
    planner = _Planner(arguments)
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
    further = None if failures is None else max(plan.time - failures.end, 0)
    if failures:
        left = f"{number(further, 4)} more to go" if further else "the target is met"
        lines.append(
            line("so far", f"{failures.count:,} found in {number(failures.end, 6)}: {left}")
        )
    notices = [*planner.notices, *_caveats(arguments, planner, plan, time)]
    lines += [
        line("at last", f"{plan.final_density:.3g} a KSLOC, intensity {plan.final_intensity:.3g}"),
        line("basis", _basis(planner, time)),
        *printing.notice_lines(notices),
    ]
    document = {"plan": dataclasses.asdict(plan), "time": time, "further": further}
    return printing.show(arguments.json, document | {"notices": notices}, lines)


def _basis(planner: _Planner, time: Estimate | None) -> str:
    if planner.is_logarithmic:
        data = "the failures so far, and the planned first intensity"
    else:
        data = "the mean intensity so far, and the planned rate"
    text = f"the {'logarithmic' if planner.is_logarithmic else 'exponential'} model on "
    text += data if planner.failures else "the figures given"
    if planner.detection != 1:
        text += f", with {planner.detection:.0%} of the faults that are reached being noticed"
    text += "" if planner.is_logarithmic else "; it tends to fall short"
    return text if time else f"{text}. For an interval, give a figure as a range, such as 12..20."


def _caveats(
    arguments: argparse.Namespace, planner: _Planner, plan: Plan, time: Estimate | None
) -> Iterator[Notice]:
    """Yield a notice wherever the plan is at odds with its data, its target or its options."""
    if (failures := planner.failures) and plan.defects < failures.count:
        message = (
            f"the plan has {number(plan.defects)} defects, but {failures.count:,} have been found"
        )
        yield Notice("total-below-found", f"{message}; raise --density")
    if failures and not planner.is_logarithmic and plan.rate * failures.end > _EARLY:
        message = "at that rate testing is no longer early, and a plan is a poor guide"
        yield Notice("not-early", f"{message}; use `relgrowth fit FILE --fix b={plan.rate:.4g}`")
    if plan.final_intensity > (arguments.target_intensity or math.inf) * (1 + 1e-9):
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
