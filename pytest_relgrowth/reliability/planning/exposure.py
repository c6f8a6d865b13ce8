"""The fault exposure ratio K, and planning with it. Equations are from Li and Malaiya (1996)."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from pytest_relgrowth.errors import RelgrowthError
from pytest_relgrowth.models import priors
from pytest_relgrowth.models.checks import choice, positive, share
from pytest_relgrowth.reliability.arrays import OneRow, series

# Table 1, from John Musa's nine systems: defects per thousand object instructions, and K.
_MUSA_DENSITIES = (6.89, 2.14, 1.79, 1.74, 0.374, 14.08, 0.357, 0.675, 20.89)
_MUSA_RATIOS = tuple(k * 1e-7 for k in (1.87, 2.15, 4.11, 10.6, 4.2, 3.97, 3.03, 4.54, 6.5))
_MEAN_DENSITY = 0.39  # over a test phase, as a share of the density at its start (eq. 26)


@dataclass(frozen=True)
class Exposure(OneRow):
    """K(D) = alpha0 / D * exp(alpha1 D), where D is the defects in a thousand `units` (eq. 19).

    An `overall` curve gives a whole test phase's K from the density at its start (eq. 28), and any
    other gives K at the moment when the density is D. `scatter` is that of ln K about the curve.
    """

    alpha0: float
    alpha1: float
    correlation: float = math.nan
    units: Literal["instructions", "lines"] = "instructions"
    overall: bool = True
    scatter: float = math.nan

    @classmethod
    def from_logarithmic(
        cls, a: float, b: float, *, defects: float, ksloc: float, linear_time: float
    ) -> Exposure:
        """Return the K(D) behind m(t) = a ln(1 + b t), with D a KSLOC (eqs. 17 and 18)."""
        initial = positive("a", a) * positive("b", b) * positive("linear_time", linear_time)
        decay = math.exp(-positive("defects", defects) / a)
        return cls(
            initial / positive("ksloc", ksloc) * decay, ksloc / a, units="lines", overall=False
        )

    def ratio(self, density: float) -> float:
        """Return K at that density."""
        if self.alpha1 * positive("density", density) > 50:
            raise RelgrowthError(f"a density of {density:g} is far past this curve; give the ratio")
        return self.alpha0 / density * math.exp(self.alpha1 * density)

    def _momentary(self) -> Exposure:
        """Return the curve of K at each moment (eq. 27)."""
        if not self.overall:
            return self
        alpha0, alpha1 = self.alpha0 * _MEAN_DENSITY, self.alpha1 / _MEAN_DENSITY
        return replace(self, alpha0=alpha0, alpha1=alpha1, overall=False)

    @property
    def minimum(self) -> tuple[float, float]:
        """The density at which K is least, and K there (eqs. 29 and 30)."""
        return 1 / positive("alpha1", self.alpha1), self.alpha0 * self.alpha1 * math.e


def fit_exposure(densities: ArrayLike | None = None, ratios: ArrayLike | None = None) -> Exposure:
    """Fit a line to ln(K D) against D (eq. 16): for past projects, or else for Musa's."""
    if densities is None and ratios is None:
        densities, ratios = _MUSA_DENSITIES, _MUSA_RATIOS
    x = series("densities", np.asarray(densities))
    products = x * series("ratios", np.asarray(ratios), length=len(x))
    if len(np.unique(x)) < 2 or not products.all():
        raise RelgrowthError(
            "give at least two different densities, all above 0, with their ratios"
        )
    slope, intercept = np.polyfit(x, np.log(products), 1)
    spread = float(np.log(products).std())
    correlation = float(slope * x.std() / spread) if spread else math.nan
    squares = float(((np.log(products) - intercept - slope * x) ** 2).sum())
    scatter = math.sqrt(squares / (len(x) - 2)) if len(x) > 2 else math.nan
    return Exposure(math.exp(intercept), float(slope), correlation, scatter=scatter)


_MUSA_CURVE = fit_exposure()


@dataclass(frozen=True)
class Plan(OneRow):
    """Testing from its start until every target is met, or until no defect is left.

    `ratio` and `rate` are those at the start. `decay` is the b of the logarithmic model, if that is
    the model.
    """

    defects: float
    ratio: float | None
    rate: float
    initial_intensity: float
    time: float
    failures: float
    final_intensity: float
    final_density: float
    decay: float | None = None

    def time_to_find(self, failures: float) -> float:
        """Return the time from the start in which the plan finds that many, up to its own."""
        if failures >= self.failures:
            return self.time
        if self.decay is None:
            return -math.log1p(-failures / self.defects) / self.rate
        return math.expm1(min(failures * self.decay / self.initial_intensity, 700)) / self.decay


def plan_testing(
    *,
    ksloc: float,
    density: float,
    target_intensity: float | None = None,
    target_density: float | None = None,
    rate: float | None = None,
    expansion: float | None = None,
    speed: float | None = None,
    ratio: float | Exposure | None = None,
    model: Literal["exponential", "logarithmic"] = "exponential",
    decay: float | None = None,
) -> Plan:
    """Plan before any test (section 4.1).

    Give `rate`, each fault's chance of being found in a unit of time. Or give `expansion`, in
    instructions a line, and `speed`, in instructions a second: the rate then follows from `ratio`,
    by default the curve fitted to Musa's systems. The logarithmic model also needs its b, `decay`,
    unless that can follow from the curve (eq. 18).
    """
    is_logarithmic = choice("the model", model, {"exponential": False, "logarithmic": True})
    defects = positive("ksloc", ksloc) * positive("density", density)
    if decay is not None and not is_logarithmic:
        raise RelgrowthError("the decay is the logarithmic model's; choose that model, or drop it")
    scale = None  # the logarithmic model's a
    if rate is None:
        if expansion is None or speed is None:
            raise RelgrowthError("give the rate, or both expansion and speed")
        seconds = positive("the linear time", priors.linear_time(ksloc, expansion, speed))
        curve = ratio if isinstance(ratio, Exposure) else _MUSA_CURVE
        curve = curve._momentary() if is_logarithmic else curve
        size = ksloc * (expansion if curve.units == "instructions" else 1)
        if ratio is None or isinstance(ratio, Exposure):
            ratio = curve.ratio(defects / size)
        rate, scale = positive("ratio", ratio) / seconds, size / curve.alpha1 if curve.alpha1 else 0
    elif any(value is not None for value in (ratio, expansion, speed)):
        raise RelgrowthError("give the rate alone, or expansion and speed without it")
    initial = positive("the intensity", defects * positive("rate", rate))
    if target_intensity is None and target_density is None:
        raise RelgrowthError("give a target intensity, a target density, or both")
    slowed = _share_left("target_intensity", target_intensity, initial)
    left = _share_left("target_density", target_density, density)
    if is_logarithmic:
        if decay is None and scale is None:
            raise RelgrowthError("with a rate, the logarithmic model needs its decay too")
        scale = positive("a", scale) if decay is None else initial / positive("decay", decay)
        left = max(min(left, 1 + scale * math.log(slowed) / defects), 0)
        e_folds, decay = defects * (1 - left) / scale, initial / scale
        time, slowed = (
            math.expm1(e_folds) / decay if e_folds < 700 else math.inf,
            math.exp(-e_folds),
        )
    else:
        left = slowed = min(left, slowed)
        time = math.log(1 / left) / rate
    assert not isinstance(ratio, Exposure)
    found = defects * (1 - left)
    return Plan(defects, ratio, rate, initial, time, found, initial * slowed, density * left, decay)


def _share_left(name: str, target: float | None, initial: float) -> float:
    if target is None:
        return 1.0
    return positive("the target", min(1.0, positive(name, target) / initial))


def knee_from_density(density: float, *, past_density: float, past_knee: float) -> float:
    """Return the coverage at which defects start to show, by Malaiya and Denton (1998), eq. 13.

    The knee falls in a straight line from 100% as the initial density rises. The paper gives no
    slope for that line, so it comes from a past project that used the same measure of coverage.
    """
    slope = (1 - share("past_knee", past_knee, strictly=True)) / positive(
        "past_density", past_density
    )
    return max(1 - slope * positive("density", density), 0.0)


def time_to_failure(
    residual: float, *, linear_time: float, ratio: float = priors.TYPICAL_EXPOSURE
) -> float:
    """Return the mean time to failure with that many defects left (Malaiya et al. 2002, eq. 6)."""
    exposed = positive("ratio", ratio) * positive("residual", residual, or_zero=True)
    return positive("linear_time", linear_time) / exposed if exposed else math.inf


def le_starting_values(
    *,
    linear_time: float,
    defect_ratio: float,
    defect_decay: float,
    item_ratio: float,
    item_decay: float,
) -> tuple[float, float]:
    """Return the LE model's a0 and a2 before any data (eqs. 47 and 48).

    The ratios are K at time 0, for defects and for covered items. The decays are their `a`.
    """
    seconds = positive("linear_time", linear_time)
    return (
        positive("defect_ratio", defect_ratio) / (positive("defect_decay", defect_decay) * seconds),
        positive("item_decay", item_decay) * seconds / positive("item_ratio", item_ratio),
    )
