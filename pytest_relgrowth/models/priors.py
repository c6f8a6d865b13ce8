"""Defect density before any test: the static model, and what the fault exposure ratio implies.

Both are from Malaiya, "Software Reliability: A Quantitative Approach" (13.4, 13.9), and Li and
Malaiya, "Fault Exposure Ratio Estimation and Applications" (1996). pytest's settings import this
module, so it needs no numpy.
"""

import math
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from pytest_relgrowth.errors import RelgrowthError
from pytest_relgrowth.models.checks import choice, fraction, positive, share
from pytest_relgrowth.text import clean

CONSTANTS = (6.0, 20.0)  # the defects a KSLOC that Musa's projects had at system test
CONSTANT = sum(CONSTANTS) / 2
PHASES = {"unit": 4.0, "subsystem": 2.5, "integration": 2.5, "system": 1.0, "operation": 0.35}
TEAMS = {"strong": 0.4, "average": 1.0, "weak": 2.5}
MATURITIES = {1: 1.5, 2: 1.0, 3: 0.4, 4: 0.1, 5: 0.05}
DEFAULT_DENSITY = CONSTANT * PHASES["operation"]
TYPICAL_EXPOSURE = 4.2e-7  # Musa's mean over 13 systems
_MAX_DENSITY = 1000.0  # a defect on every line


def static_density(
    *,
    constant: float = CONSTANT,
    phase: str = "operation",
    team: str = "average",
    maturity: int = 2,
    assembly: float = 0.0,
    churn: float = 0.0,
    churn_age: float = 0.0,
    reuse: float = 0.0,
    reuse_density: float = 0.25,
) -> float:
    """Return the defects a KSLOC at the start of a phase, by the six-factor model (eq. 13.4).

    `maturity` is the CMM level. `assembly`, `churn` and `reuse` are shares of the code.
    `churn_age` is the testing done before the change, as rate x time of the exponential model.
    `reuse_density` is the density of reused code over that of new code.
    """
    changed, reused = share("churn", churn), share("reuse", reuse)
    if positive("churn_age", churn_age, or_zero=True) > 50:
        raise RelgrowthError("churn_age is rate x time, and cannot be over 50")
    return (
        positive("constant", constant)
        * choice("phase", phase, PHASES)
        * choice("team", team, TEAMS)
        * choice("maturity", maturity, MATURITIES)
        * (1 + 0.4 * share("assembly", assembly))
        * (1 - changed + changed * math.exp(churn_age))
        * (1 - reused + reused * positive("reuse_density", reuse_density, or_zero=True))
    )


def calibrate_density(projects: Iterable[Mapping[str, Any]]) -> float:
    """Return the constant of `static_density` that fits past projects best.

    Each project has `defects`, `ksloc`, and any factors that `static_density` takes. Counts are
    taken as Poisson, so the constant is all their defects over all their weighted size.
    """
    defects = size = 0.0
    for project in projects:
        factors = dict(project)
        defects += positive("defects", factors.pop("defects", None), or_zero=True)
        ksloc = positive("ksloc", factors.pop("ksloc", None))
        for name in factors:
            choice("a project's key", name, dict.fromkeys(_STATIC.keys() - {"constant"}))
        size += ksloc * static_density(constant=1, **factors)
    if not defects or not size:
        raise RelgrowthError("calibration needs at least one past project with defects")
    return defects / size


def linear_time(ksloc: float, expansion: float, speed: float) -> float:
    """Return the time to run each instruction once, given instructions a line and a second."""
    lines = 1000 * positive("ksloc", ksloc)
    return lines * positive("expansion", expansion) / positive("speed", speed)


def exposure_density(
    *, intensity: float, speed: float, expansion: float, ratio: float = TYPICAL_EXPOSURE
) -> float:
    """Return the defects a KSLOC that a failure intensity implies (Li and Malaiya, eq. 10).

    The intensity is ratio x defects / linear time, and the program's size cancels out.
    """
    seconds = linear_time(1, expansion, speed)
    return positive("intensity", intensity) * seconds / positive("ratio", ratio)


_STATIC: dict[str, Callable[[str], Any]] = {
    "phase": str,
    "team": str,
    "maturity": int,
    **dict.fromkeys(("constant", "churn_age"), float),
    **dict.fromkeys(("assembly", "churn", "reuse", "reuse_density"), fraction),
}
_EXPOSURE = dict.fromkeys(("intensity", "speed", "expansion", "ratio"), float)


def parse_prior(text: str) -> float | None:
    """Return the defects a KSLOC that a setting asks for, or None for "none".

    It takes "4.5", "none", "static:phase=system,team=strong" (the arguments of `static_density`)
    and "exposure:intensity=0.01,speed=7e7,expansion=2.5" (those of `exposure_density`).
    """
    kind, _, rest = (part.strip() for part in text.lower().partition(":"))
    try:
        if kind == "none" and not rest:
            return None
        if kind == "static":
            density = static_density(**_factors(rest, _STATIC))
        elif kind == "exposure":
            factors = _factors(rest, _EXPOSURE)
            if missing := sorted(_EXPOSURE.keys() - factors.keys() - {"ratio"}):
                raise RelgrowthError(f"it also needs {', '.join(f'{n}=' for n in missing)}")
            density = exposure_density(**factors)
        else:
            density = float(text)
    except RelgrowthError as error:
        raise RelgrowthError(f"prior '{clean(text, 100)}': {error}") from None
    except ValueError:
        density = math.nan
    if not 0 < density <= _MAX_DENSITY:
        raise RelgrowthError(
            f"prior '{clean(text, 100)}' gives no density above 0 and up to {_MAX_DENSITY:g} "
            "defects a KSLOC; write, say, 4.5, none or static:phase=system,team=average"
        )
    return density


def _factors(text: str, kinds: Mapping[str, Callable[[str], Any]]) -> dict[str, Any]:
    factors: dict[str, Any] = {}
    for pair in filter(str.strip, text.split(",")):
        name, _, value = (part.strip() for part in pair.partition("="))
        name = name.replace("-", "_")
        convert = choice("each name", name, kinds)
        if name in factors:
            raise RelgrowthError(f"{name} is given twice")
        try:
            factors[name] = convert(value)
        except ValueError:
            raise RelgrowthError(f"{name} needs a number, not '{clean(value, 40)}'") from None
    return factors
