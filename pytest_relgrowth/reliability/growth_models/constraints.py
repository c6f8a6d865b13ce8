"""A model as it applies to one record: with some parameters held, or detection that varies.

Both are given in the record's unit of time, so the result belongs to a record of one length.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from pytest_relgrowth.errors import RelgrowthError
from pytest_relgrowth.models.checks import positive, share
from pytest_relgrowth.models.intervals import Floats
from pytest_relgrowth.reliability.growth_models.model import GrowthModel
from pytest_relgrowth.text import clean, listing

_MOST_CHANGES = 200


def holdable(model: GrowthModel) -> list[str]:
    """Return the names of the parameters that can be held."""
    shape = list(model.parameters(1.0, *_usual(model)))
    # A scale that is restated in the record's unit is no longer the `a` that is fitted.
    is_plain = model.restate is None or (model.finite and shape)
    return ["a", *shape] if is_plain and model.ranges else shape


def holding(model: GrowthModel, unit: float, fixed: Mapping[str, float]) -> GrowthModel:
    """Return a model whose search leaves those parameters at those values."""
    if unknown := [clean(str(name), 40) for name in fixed if name not in holdable(model)]:
        raise RelgrowthError(
            f"{model.name} cannot hold {listing(unknown)}; it can hold "
            f"{listing(holdable(model), 5) or 'nothing'}"
        )
    if len(fixed) > len(model.ranges):
        raise RelgrowthError(f"leave one parameter of {model.name} to be fitted")
    for name, value in fixed.items():
        if name == "a":
            top = model.ceiling if model.restate else 1
            model = replace(model, log_scale=math.log(positive("a", value) * top))
        else:
            model = _holding_one(model, unit, name, float(value))
    return model


def _usual(model: GrowthModel) -> list[float]:
    return [(0.4 * extent.usual_low + 0.6 * extent.usual_high) for extent in model.ranges]


def _holding_one(model: GrowthModel, unit: float, name: str, value: float) -> GrowthModel:
    """Take out the first coordinate that a parameter depends on, as the others then decide it."""
    usual = np.array(_usual(model))
    here, *moved = (
        model.parameters(unit, *point)[name] for point in (usual, *usual + np.eye(len(usual)) / 8)
    )
    index, *others = (i for i, each in enumerate(moved) if not math.isclose(each, here))
    extent, direction = model.ranges[index], math.copysign(1, moved[index] - here)

    def solve(free: tuple[Floats, ...]) -> Floats:
        def is_below(coordinate: Floats) -> NDArray[np.bool_]:
            actual = model.parameters(unit, *free[:index], coordinate, *free[index:])[name]
            return np.asarray(direction * (actual - value) < 0)

        low, step = np.asarray(extent.low + 0.0 * sum(free)), extent.high - extent.low
        is_in_range = is_below(low) & ~is_below(low + step)
        for _ in range(54):
            step /= 2
            low = low + step * is_below(low + step)
        return np.where(is_in_range, low, np.nan)

    constant = None if others else solve(tuple(np.delete(usual, index)))
    if constant is not None and np.isnan(constant):
        raise RelgrowthError(f"{model.name} cannot have {name}={value:g} here; hold another value")

    def over_free(function: Callable[..., object], lead: int) -> Callable[..., Floats]:
        def call(*arguments: Floats) -> object:
            free = arguments[lead:]
            held = solve(free) if constant is None else constant
            return function(*arguments[:lead], *free[:index], held, *free[index:])

        return call  # type: ignore[return-value]

    return replace(
        model,
        log_coverage=over_free(model.log_coverage, 1),
        log_rate=over_free(model.log_rate, 1),
        ranges=model.ranges[:index] + model.ranges[index + 1 :],
        parameters=over_free(model.parameters, 1),  # type: ignore[arg-type]
        restate=model.restate and over_free(model.restate, 2),  # type: ignore[arg-type]
    )


class VaryingDetection:
    """Detection that changes at known times: m(t) is a times the integral of K(t) c'(t).

    Gokhale and others (1996), eq. 2. `shares` gives K from each time on.
    """

    def __init__(self, model: GrowthModel, unit: float, shares: Mapping[float, float]) -> None:
        times = sorted(positive("a time of detection", time, or_zero=True) for time in shares)
        if times[:1] != [0] or len(times) > _MOST_CHANGES:
            raise RelgrowthError(
                f"give the detection from time 0, and from up to {_MOST_CHANGES} later times"
            )
        self._model, self._changes = model, np.array(times) / unit
        self._shares = np.array(
            [positive("detection", share("detection", shares[time])) for time in times]
        )

    @property
    def model(self) -> GrowthModel:
        """The model of the faults that are noticed, whose total is again its scale."""
        return replace(
            self._model,
            log_coverage=self._log_coverage,
            log_rate=self._log_rate,
            smooth=False,
            before_detection=self._model,
        )

    def overall(self, *point: Floats) -> Floats:
        """Return the share of the faults reached that are ever noticed, or 1 if there is no end."""
        covered, noticed = self._at_changes(point)
        last = noticed[..., -1:] + self._shares[-1] * (1 - covered[..., -1:])
        return np.where(self._model.finite, last, 1.0)

    def _at_changes(self, point: tuple[Floats, ...]) -> tuple[Floats, Floats]:
        """Return the shares of the faults that have been reached, and noticed, at each change."""
        covered = np.where(
            self._changes > 0, np.exp(self._model.log_coverage(self._changes, *point)), 0
        )
        gains = np.diff(covered, prepend=0) * np.roll(self._shares, 1)
        return covered, gains.cumsum(axis=-1)

    def _period(self, x: Floats) -> NDArray[np.intp]:
        return np.maximum(np.searchsorted(self._changes, x) - 1, 0)

    def _log_coverage(self, x: Floats, *point: Floats) -> Floats:
        (covered, noticed), period = self._at_changes(point), self._period(x)
        since = np.exp(self._model.log_coverage(x, *point)) - covered[..., period]
        so_far: Floats = noticed[..., period] + self._shares[period] * since
        return np.log(so_far / self.overall(*point))

    def _log_rate(self, x: Floats, *point: Floats) -> Floats:
        factor = self._shares[self._period(x)] / self.overall(*point)
        return np.asarray(self._model.log_rate(x, *point) + np.log(factor))
