"""Growth models from a user's own coverage function, or from measured coverage."""

import math
import re
from collections.abc import Callable, Mapping
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from pytest_relgrowth.errors import RelgrowthError
from pytest_relgrowth.models.checks import choice, positive, share
from pytest_relgrowth.models.intervals import Floats
from pytest_relgrowth.reliability.arrays import series
from pytest_relgrowth.reliability.growth_models.model import GrowthModel
from pytest_relgrowth.reliability.search import SearchRange
from pytest_relgrowth.text import clean

# How each kind of parameter depends on the unit of time, and the range of its logarithm.
_KINDS = {
    "rate": (-1, SearchRange(-7, 15, -2, 4)),
    "time": (1, SearchRange(-15, 7, -4, 2)),
    "shape": (0, SearchRange(-7, 7, -1.5, 1.5)),
}
_PROBES = np.geomspace(0.02, 4, 24)  # where two curves are compared, in lengths of the record
_SAME = 1e-6  # of a curve's height


def growth_model(
    name: str,
    coverage: Callable[..., ArrayLike],
    parameters: Mapping[str, Literal["rate", "time", "shape"]],
    *,
    finite: bool = True,
    ceiling: float = 1.0,
) -> GrowthModel:
    """Make a model from `coverage(t, **parameters)`, which rises from 0 towards `ceiling`.

    The function must broadcast over numpy arrays. Its parameters, three at most, are positive, and
    each is a "rate" (per time), a "time", or a "shape" (no unit). If it rises without bound, say
    `finite=False`.
    """
    if not re.fullmatch(r"[a-z][a-z0-9-]{0,39}", str(name)):
        raise RelgrowthError("a model's name takes lower-case letters, digits and hyphens")
    if len(parameters) > 3 or "a" in parameters:
        raise RelgrowthError("a model takes three parameters at most, and 'a' is the fitted scale")
    kinds = [choice(f"the kind of {key}", kind, _KINDS) for key, kind in parameters.items()]
    top = positive("ceiling", share("ceiling", ceiling))

    def covered(x: Floats, *logs: Floats) -> Floats:
        try:
            values = coverage(x, **dict(zip(parameters, map(np.exp, logs), strict=True)))
            return np.asarray(values, dtype=np.float64) / top
        except Exception as error:
            raise RelgrowthError(
                f"the coverage function of '{name}' failed on arrays: {clean(repr(error))}"
            ) from error

    def log_rate(x: Floats, *logs: Floats) -> Floats:
        step = 3e-4 * np.maximum(x, 1e-5)
        before = np.maximum(x - step, 0)
        rise = covered(x + step, *logs) - covered(before, *logs)
        return np.asarray(np.log(rise / (x + step - before)))

    def natural(unit: float, *logs: float) -> dict[str, float]:
        return {
            key: np.exp(log) * unit**power
            for key, log, (power, _) in zip(parameters, logs, kinds, strict=True)
        }

    def restate(unit: float, scale: float, *logs: float) -> dict[str, float]:
        powers = np.array([power for power, _ in kinds])
        converted = _in_own_unit(covered, np.array(logs), powers, unit, finite)
        if converted is None:
            raise RelgrowthError(
                f"no parameters of '{name}' give its curve in another unit of time; make any "
                "constant that multiplies or is added to t a parameter"
            )
        own_logs, factor = converted
        return {"a": scale * factor / top} | dict(zip(parameters, np.exp(own_logs), strict=True))

    return GrowthModel(
        name,
        lambda x, *logs: np.log(covered(x, *logs)),
        log_rate,
        tuple(extent for _, extent in kinds),
        natural,
        finite,
        top,
        restate=restate,
    )


def measured_coverage(
    times: ArrayLike, coverage: ArrayLike, *, ceiling: float = 1.0
) -> GrowthModel:
    """Make a model from the coverage that was measured at those times, joined by straight lines.

    Its residual is what coverage up to `ceiling` would reveal. It says nothing of later times.
    """
    top = positive("ceiling", share("ceiling", ceiling))
    at = series("times", times, rising=True)
    reached = series("coverage", coverage, length=len(at), rising=True, most=top) / top
    if not len(at) or not at[-1] or not reached[-1]:
        raise RelgrowthError("measured coverage must rise above 0 at some time after 0")
    if at[0]:
        at, reached = np.append(0, at), np.append(0, reached)
    last_at_time = np.append(np.diff(at) > 0, True)
    xs = at[last_at_time] / at[-1]
    # A slight tilt keeps a failure possible while coverage stands still.
    reached = reached[last_at_time] * (1 - 1e-6) + 1e-6 * reached[-1] * xs
    slopes = np.append(np.diff(reached) / np.diff(xs), np.nan)
    return GrowthModel(
        "measured",
        lambda x: np.log(np.interp(x, xs, reached, right=np.nan)),
        lambda x: np.log(slopes[np.maximum(np.searchsorted(xs, x) - 1, 0)]),
        (),
        lambda _: {},
        ceiling=top,
        unit=float(at[-1]),
    )


def _in_own_unit(
    covered: Callable[..., Floats], logs: Floats, powers: Floats, unit: float, finite: bool
) -> tuple[Floats, float] | None:
    """Return the log parameters and the factor that give the fitted curve in the record's unit.

    The fit took the record's length as its unit. The kinds say how to convert most parameters, but
    not the b of `b * t**c`. So the unit is changed in small steps, and after each the parameters
    are put right. The result is None if no parameters give that curve.
    """
    wanted = covered(_PROBES, *logs)
    wanted, height = wanted / wanted[-1], wanted[-1]

    def factor(trial: Floats, log_unit: float) -> float:
        return float(
            (height if finite else covered(_PROBES * math.exp(log_unit), *trial)[-1]) / height
        )

    def errors(trial: Floats, log_unit: float) -> Floats:
        curve = covered(_PROBES * math.exp(log_unit), *trial) / (height * factor(trial, log_unit))
        return np.where(np.isfinite(curve), curve - wanted, 1)

    steps = math.ceil(4 * abs(math.log(unit))) or 1
    change = powers * math.log(unit) / steps
    for log_unit in np.linspace(0, math.log(unit), steps + 1)[1:]:
        trial = logs + change
        if len(trial) and np.abs(errors(trial, log_unit)).max() > _SAME / 1000:
            from scipy.optimize import least_squares  # slow to import, and seldom needed

            trial = least_squares(errors, trial, args=(log_unit,), gtol=None, xtol=1e-13).x
        if np.abs(errors(trial, log_unit)).max() > _SAME:
            return None
        logs, change = trial, trial - logs
    return logs, 1 / factor(logs, math.log(unit))
