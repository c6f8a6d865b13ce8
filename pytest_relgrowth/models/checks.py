"""Checks of numeric and named arguments. pytest's settings import this, so it needs no numpy."""

import math
from collections.abc import Mapping
from typing import Any, TypeVar

from pytest_relgrowth.errors import RelgrowthError
from pytest_relgrowth.text import clean

_Value = TypeVar("_Value")


def positive(name: str, value: Any, *, or_zero: bool = False) -> float:
    """Return a finite number above 0."""
    number = _number(value)
    if not (0 < number < math.inf or (or_zero and number == 0)):
        wanted = "0 or more" if or_zero else "above 0"
        raise RelgrowthError(f"{name} must be a number {wanted}, not {clean(str(value), 40)}")
    return number


def share(name: str, value: Any, *, strictly: bool = False) -> float:
    """Return a number from 0 to 1; `strictly` leaves both ends out."""
    number = _number(value)
    if not (0 < number < 1 if strictly else 0 <= number <= 1):
        wanted = "above 0 and below 1" if strictly else "from 0 to 1"
        raise RelgrowthError(f"{name} must be a fraction {wanted}, not {clean(str(value), 40)}")
    return number


def fraction(text: str) -> float:
    """Read "0.95" or "95%". Like `float`, it raises ValueError for what is neither."""
    return float(text[:-1].rstrip() + "e-2" if text.endswith("%") else text)


def choice(name: str, value: object, options: Mapping[Any, _Value]) -> _Value:
    """Return what `options` holds under the key that a user chose."""
    try:
        return options[value]
    except (KeyError, TypeError):
        known = ", ".join(map(str, options))
        raise RelgrowthError(
            f"{name} must be one of {known}; not '{clean(str(value), 40)}'"
        ) from None


def _number(value: Any) -> float:
    try:
        return math.nan if isinstance(value, str) else float(value)
    except (TypeError, ValueError, OverflowError):
        return math.nan
