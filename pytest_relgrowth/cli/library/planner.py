"""The figures that `relgrowth plan time` is given, and the plans that follow from them."""

import argparse
import dataclasses
import functools
import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from pytest_relgrowth.cli.library import inputs
from pytest_relgrowth.cli.library.uncertain import Uncertain
from pytest_relgrowth.cli.settings import settings_in
from pytest_relgrowth.errors import RelgrowthError
from pytest_relgrowth.models import priors
from pytest_relgrowth.models.checks import positive
from pytest_relgrowth.models.intervals import Estimate
from pytest_relgrowth.notices import Notice
from pytest_relgrowth.reliability.growth_models.failures import Failures
from pytest_relgrowth.reliability.planning import early
from pytest_relgrowth.reliability.planning.exposure import Plan, fit_exposure, plan_testing

# A lattice of chances, which spreads each of three figures evenly and all three independently.
_CHANCES = (np.outer(np.arange(2003), [1, 765, 889]) % 2003 + 0.5) / 2003
_SECONDS = {"milliseconds": 1e-3, "minutes": 60, "hours": 3600, "days": 86_400, "weeks": 604_800}
_EARLY = 0.25  # rate x time, past which the mean intensity is over a tenth below the first


class Planner:
    """One plan, of which three figures may be uncertain.

    They are the density, a factor on the rate, and the luck in how many failures came so far.
    """

    def __init__(self, arguments: argparse.Namespace) -> None:
        self._arguments = arguments
        self._level = settings_in(Path.cwd(), arguments, {}).confidence
        self.detection, notices = inputs.detection(arguments)
        self.is_logarithmic = arguments.model == "logarithmic"
        self.table = None if arguments.file is None else inputs.table_of(arguments)
        self.failures = self.table.failures if self.table else None
        self.notices = [*notices, *(self.table.notices if self.table else ())]
        self._check()
        self._speed = self._speed_in_unit()
        self._density = self._read_density()
        self._rate, self._ratio, self._rate_factor = self._read_rate()
        self._luck = Uncertain(1, self.failures.count**-0.5 if self.failures else 0)

    def plan(self, chances: Sequence[float] = (0.5, 0.5, 0.5)) -> Plan:
        """Return the plan with the three uncertain figures at those quantiles."""
        density, luck = self._density.at(chances[0]), self._luck.at(chances[2])
        # A fault shows only when it is both reached and noticed.
        factor = self.detection * self._rate_factor.at(chances[1])
        paper = self._on_paper(density)
        rate, decay = paper.rate * factor, self._arguments.decay
        if self.failures and self.is_logarithmic:
            initial = paper.defects * rate / luck
            is_exact = luck == 1  # Rounding lets an interval's plans share their fits.
            decay = _decay(
                self.failures, initial if is_exact else math.exp(round(math.log(initial), 2))
            )
        elif self.failures:
            density = luck * self._defects(self.failures, rate) / self._arguments.ksloc
        elif decay is None and paper.decay is not None:
            decay = paper.decay * factor
        plan = self._plan(density=density, rate=rate, decay=decay)
        return dataclasses.replace(plan, ratio=paper.ratio and paper.ratio * factor)

    def time(self) -> Estimate | None:
        """Return the time with its interval, or None if every figure is exact."""
        if not any(each.deviation for each in (self._density, self._rate_factor, self._luck)):
            return None
        times = sorted(map(self._time_at, _CHANCES.tolist()))
        tail, time = int(len(times) * (1 - self._level) / 2), self.plan().time
        return Estimate(time, min(times[tail], time), max(times[~tail], time), self._level)

    def is_early(self, rate: float) -> bool:
        """Tell whether, at that rate, the intensity has hardly begun to fall."""
        return self.failures is None or rate * self.failures.end <= _EARLY

    def _on_paper(self, density: float) -> Plan:
        """Return the plan from the figures alone, for its rate, its ratio and its decay."""
        # Where failures have come, they give the decay, so the model here needs none.
        decay = 1 if self.failures and self.is_logarithmic else self._arguments.decay
        machine = {"expansion": self._arguments.expansion, "speed": self._speed}
        return self._plan(
            density=density, rate=self._rate, ratio=self._ratio, decay=decay, **machine
        )

    def _plan(self, **figures: float | None) -> Plan:
        names = ("ksloc", "model", "target_intensity", "target_density")
        return plan_testing(**figures, **{name: getattr(self._arguments, name) for name in names})  # type: ignore[arg-type]

    def _defects(self, failures: Failures, rate: float) -> float:
        if self.is_early(rate):
            return early.stabilise_exponential(failures, rate=rate).a
        return early.likeliest_defects(failures, rate)

    def _time_at(self, chances: Sequence[float]) -> float:
        try:
            return self.plan(chances).time
        except RelgrowthError:  # At such figures failures do not slow, or the curve gives no ratio.
            return math.inf

    def _check(self) -> None:
        arguments = self._arguments
        if self.table is None:
            inputs.refuse_table_options(arguments)
        elif not self.failures or not self.failures.count:
            raise RelgrowthError("this table has no failures in time; give --column time=NAME")
        if self.is_logarithmic and (arguments.density is None or (self.table and arguments.decay)):
            raise RelgrowthError("give --density, and either --decay or a table of failures so far")
        if not self.is_logarithmic and (self.table is None) == (arguments.density is None):
            raise RelgrowthError("give either --density or a table of the failures so far")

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

    def _read_rate(self) -> tuple[float | None, float | None, Uncertain]:
        """Return the rate and the ratio, where known, and an uncertain factor on either."""
        arguments = self._arguments
        rate, ratio = (
            None if text is None else Uncertain.typed(option, text, self._level)
            for option, text in (("--rate", arguments.rate), ("--ratio", arguments.ratio))
        )
        scatter = fit_exposure().scatter
        if rate is None and ratio is None and arguments.density is None:
            ratio = Uncertain(priors.TYPICAL_EXPOSURE, scatter)  # The density is yet to be found.
        given = rate or ratio
        factor = Uncertain(1, given.deviation if given else scatter)
        return rate.middle if rate else None, ratio.middle if ratio else None, factor

    def _read_density(self) -> Uncertain:
        text = self._arguments.density or "1"  # The failures so far will give the real one.
        if ".." in text:
            return Uncertain.typed("--density", text, self._level)
        density = positive("--density", priors.parse_prior(text))
        is_guess = "static" in text.lower() and "constant" not in text.lower()
        return Uncertain(density, Uncertain.between(*priors.CONSTANTS, 0.9).deviation * is_guess)


@functools.lru_cache(maxsize=2000)
def _decay(failures: Failures, initial_intensity: float) -> float:
    return early.stabilise_logarithmic(failures, initial_intensity=initial_intensity).b
