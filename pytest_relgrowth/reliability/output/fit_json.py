"""The result of `relgrowth fit` as a JSON document."""

from typing import Any

from pytest_relgrowth.models.intervals import Estimate
from pytest_relgrowth.reliability.covariate_models.fit import CovariateFit
from pytest_relgrowth.reliability.coverage_models.fit import CoverageFit
from pytest_relgrowth.reliability.growth_models.comparison import Comparison, family
from pytest_relgrowth.reliability.growth_models.fit import GrowthFit
from pytest_relgrowth.reliability.output.fitted import Fitted, answering

_PLAIN = ("status", "reason", "method", "loglik", "aic", "bic", "sum_of_squares", "parameters")


def document(fitted: Fitted) -> dict[str, Any]:
    """Return the document. docs/reference/models.md lists its keys."""
    table, comparison = fitted.table, fitted.in_time
    fields: dict[str, Any] = {"data": {"reading": table.reading, "unit": table.unit}}
    if prediction := fitted.prediction:
        fields["prediction"] = {
            key: getattr(prediction, key) for key in ("failures", "horizon", "weights")
        }
    fields["models"] = [
        _model(fit, "coverage", fit.residual) | {"faults": fit.faults} for fit in fitted.on_coverage
    ]
    if comparison:
        fields["data"] |= {"failures": comparison.failures.count, "end": comparison.failures.end}
        fields["models"] += [_growth_model(fit, fitted, comparison) for fit in comparison.fits]
        fields["trend"] = {"laplace": comparison.laplace, "verdict": comparison.trend}
        fields["comparison"] = {
            "close": [fit.name for fit in comparison.close],
            "residual_range": comparison.residual_range,
            "disagree": comparison.disagree,
        }
    fields["models"] += [_covariate_model(fit, fitted) for fit in fitted.with_covariates]
    if fitted.effort:
        fields["effort"] = fitted.effort
    if fitted.growth:
        keys = ("b0", "b1", "sum_of_squares")
        fields["coverage_growth"] = {key: getattr(fitted.growth, key) for key in keys}
    return {**fields, "notices": fitted.notices}


def _model(
    fit: GrowthFit | CoverageFit | CovariateFit, against: str, residual: Estimate | None
) -> dict[str, Any]:
    return {
        "name": fit.name,
        "against": against,
        **{key: getattr(fit, key) for key in _PLAIN},
        "total": fit.total,
        "residual": residual or dict.fromkeys(Estimate._fields),
    }


def _growth_model(fit: GrowthFit, fitted: Fitted, comparison: Comparison) -> dict[str, Any]:
    fields = _model(fit, "time", fit.residual) | {
        "family": family(fit),
        "holdout_squares": fitted.holdout_squares.get(fit),
        "faults": fit.faults,
        "recalibration": fit.recalibration,
    }
    if fit in answering(comparison) and fit.status == "ok" and not fit.model.unit:
        fields |= {"intensity": fit.current_intensity(), "time_to_failure": fit.time_to_failure()}
    for question, by_model, _ in fitted.answers:
        if fit.name in by_model:
            fields[question.key] = by_model[fit.name]
    if fitted.validated:
        past = fit.validation
        fields["validation"] = {
            "kolmogorov": past.kolmogorov,
            **{key: getattr(past, key).tolist() for key in ("times", "u", "refit_times", "totals")},
        }
    return fields


def _covariate_model(fit: CovariateFit, fitted: Fitted) -> dict[str, Any]:
    is_shown = fit in fitted.holdout_squares
    return _model(fit, "covariates", fit.residual if is_shown else None) | {
        "covariates": list(fit.covariates),
        "holdout_squares": fitted.holdout_squares.get(fit),
    }
