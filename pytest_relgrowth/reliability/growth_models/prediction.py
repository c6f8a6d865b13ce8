"""One prediction of the failures to come, from several models weighed by how they predict.

docs/reference/models.md gives the method, and docs/accuracy.md the data behind its constants.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from pytest_relgrowth.errors import RelgrowthError
from pytest_relgrowth.models.intervals import Estimate, Floats, count_estimate
from pytest_relgrowth.notices import Notice
from pytest_relgrowth.reliability.arrays import frame
from pytest_relgrowth.reliability.growth_models.failures import Failures
from pytest_relgrowth.reliability.growth_models.fit import GrowthFit

if TYPE_CHECKING:
    import pandas as pd

_CUTS = (0.5, 0.65, 0.8)  # of the record's time, from each of which a model predicts the rest
_LUCK = 0.1  # the mean squared log error below which one model is no better than another
_AIC_SCALE = 4.0  # twice Akaike's own, as real failures come in bursts
# Across projects this model predicts best, which one record is too short to show.
_TRUSTED, _TRUSTED_WEIGHT = "logarithmic", 0.5
_FAR_AHEAD = 3  # lengths of the record
_SPREAD = 0.5  # the variance of the true rate, over the square of the predicted one


@dataclass(frozen=True, eq=False)
class Prediction:
    """The `failures` to expect in `horizon` more testing. The interval is for the count itself."""

    failures: Estimate
    horizon: float
    weights: Mapping[str, float]  # by model, heaviest first
    notices: tuple[Notice, ...] = ()

    def to_frame(self) -> pd.DataFrame:
        """Return the prediction as a frame of one row."""
        return frame([{"horizon": self.horizon, **self.failures._asdict()}])


def predict(fits: Sequence[GrowthFit], horizon: float) -> Prediction:
    """Combine fits to one record, each of which has a curve and an AIC."""
    failures, level = fits[0].failures, fits[0].level
    weights = _weights(fits)
    # A curve that is still rising soon runs away, so none may pass the rate seen so far.
    recent = _earlier(failures, 0.7)
    rate = max(
        failures.count / failures.end, (failures.count - recent.count) / (failures.end - recent.end)
    )
    uncapped = np.array([_due(fit, failures.end + horizon) for fit in fits])
    due = np.minimum(uncapped, rate * horizon)
    # Averaged in logs, with one failure added for each length of the record.
    added = min(horizon / failures.end, 1)
    expected = added * np.expm1(weights @ np.log1p(due / added))
    estimate = count_estimate(
        np.array([expected]), np.ones(1), spread=_SPREAD, dispersion=1, level=level
    )
    by_name = {fits[index].name: float(weights[index]) for index in np.argsort(-weights)}
    notices = []
    if weights @ (uncapped > 1.25 * due) > 0.25:
        message = (
            "some models have failures still speeding up, which the one answer does not follow"
        )
        notices.append(Notice("rate-capped", message))
    if horizon > _FAR_AHEAD * failures.end:
        message = "the horizon is far longer than the record, and no interval was checked so far"
        notices.append(Notice("far-horizon", message))
    return Prediction(estimate, horizon, by_name, tuple(notices))


def _weights(fits: Sequence[GrowthFit]) -> Floats:
    aics = np.array([fit.aic for fit in fits])
    weights = np.exp((aics.min() - aics) / _AIC_SCALE) / (_past_errors(fits) + _LUCK)
    is_trusted = np.array([fit.name == _TRUSTED for fit in fits])
    reserved = _TRUSTED_WEIGHT * is_trusted
    return np.asarray(reserved + (1 - reserved.sum()) * weights / weights.sum())


def _past_errors(fits: Sequence[GrowthFit]) -> Floats:
    """Return each model's mean squared log error, when fitted to earlier parts of the record."""
    failures, errors = fits[0].failures, []
    for cut in _CUTS:
        earlier = _earlier(failures, cut)
        due = np.array([_due(fit.refit(earlier), failures.end) for fit in fits])
        squares = (np.log1p(due) - np.log1p(failures.count - earlier.count)) ** 2
        if np.isfinite(squares).any():  # A model that had too few data does as the worst did.
            errors.append(
                np.where(np.isfinite(squares), squares, squares[np.isfinite(squares)].max())
            )
    return np.mean(errors, axis=0) if errors else np.zeros(len(fits))


def _earlier(failures: Failures, share: float) -> Failures:
    try:
        return failures.between(0, share * failures.end)
    except RelgrowthError:  # the first interval is longer than that
        return failures.first(0)


def _due(fit: GrowthFit, until: float) -> float:
    """Return the failures that a fit expects after its record, or NaN if it has no curve."""
    if fit.aic is None:
        return np.nan
    return max(float(np.diff(fit.mean([fit.failures.end, until]))[0]), 0.0)
