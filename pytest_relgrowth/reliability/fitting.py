"""The fitting functions of the public API, which take a file, a frame or arrays alike."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Literal, TypeAlias

from pytest_relgrowth.errors import RelgrowthError
from pytest_relgrowth.models.checks import choice
from pytest_relgrowth.notices import Notice
from pytest_relgrowth.reliability.covariate_models.fit import CovariateFit, fit_counts
from pytest_relgrowth.reliability.covariate_models.hazards import HAZARDS
from pytest_relgrowth.reliability.coverage_models import fit as coverage_fit
from pytest_relgrowth.reliability.coverage_models.fit import COVERAGE_MODELS, CoverageFit
from pytest_relgrowth.reliability.extensions import added_models
from pytest_relgrowth.reliability.fits import Method
from pytest_relgrowth.reliability.growth_models.catalogue import (
    ALHAZMI_MALAIYA,
    STANDARD,
    find_model,
    model_name,
)
from pytest_relgrowth.reliability.growth_models.comparison import Comparison
from pytest_relgrowth.reliability.growth_models.estimation import Detection, fit_growth
from pytest_relgrowth.reliability.growth_models.failures import Failures
from pytest_relgrowth.reliability.growth_models.fit import GrowthFit, Model
from pytest_relgrowth.reliability.tables.reading import read_table
from pytest_relgrowth.reliability.tables.table import Table

if TYPE_CHECKING:
    import pandas as pd
    from numpy.typing import ArrayLike

    Tabular: TypeAlias = Table | pd.DataFrame | str | os.PathLike[str]


def fit(
    data: Failures | Tabular | ArrayLike,
    model: str | Model = "exponential",
    *,
    method: Method = "likelihood",
    level: float = 0.9,
    detection: Detection = 1.0,
    ceiling: float | None = None,
    fixed: Mapping[str, float] | None = None,
    acceleration: float = 1.0,
) -> GrowthFit:
    """Fit one growth model in time. A bare array is taken as failure times since the start.

    `detection` is the chance that a fault is noticed once its site is reached, or that chance from
    each time on. `ceiling` is the coverage that endless testing would reach. `fixed` holds some
    parameters at those values. `acceleration` is the intensity in testing over that in use.
    """
    failures, notices = _failures(data)
    result = fit_growth(
        failures,
        named_model(model),
        method=method,
        level=level,
        detection=detection,
        ceiling=ceiling,
        fixed=fixed,
        acceleration=acceleration,
    )
    return replace(result, notices=(*notices, *result.notices))


def compare(
    data: Failures | Tabular | ArrayLike,
    models: Iterable[str | Model] | None = None,
    *,
    method: Method = "likelihood",
    level: float = 0.9,
) -> Comparison:
    """Fit several growth models: by default the standard thirteen, and any from other packages."""
    failures, notices = _failures(data)
    if models is None:
        models = (*STANDARD, *added_models())
    chosen = dict.fromkeys(map(named_model, [models] if isinstance(models, str) else models))
    fits = [fit_growth(failures, model, method=method, level=level) for model in chosen]
    notices += tuple(notice for each in fits for notice in each.notices)
    return replace(Comparison.of(failures, fits), notices=notices)


def fit_coverage(
    coverage: Tabular | ArrayLike,
    defects: ArrayLike | None = None,
    *,
    model: Literal["le", "linear"] = "le",
    method: Method = "likelihood",
    level: float = 0.9,
    ceiling: float = 1.0,
    detection: float = 1.0,
    knee: float | None = None,
) -> CoverageFit:
    """Fit defects against coverage: from a table, or from two running totals.

    LE by "likelihood" is a posterior that exists for any data. "least-squares" is the papers'
    method, and the only one for the straight line. `ceiling` is the share of the code that can be
    reached, `detection` the share of its faults that are noticed, and a `knee` is held.
    """
    notices: tuple[Notice, ...] = ()
    if defects is None:
        table = _table(coverage)
        if table is None or table.coverage is None or table.defects is None:
            raise RelgrowthError("give both coverage and defects, as columns or as arrays")
        coverage, defects, notices = table.coverage, table.defects, table.notices
    result = coverage_fit.fit_coverage(
        coverage,  # type: ignore[arg-type]
        defects,
        model,
        method=method,
        level=level,
        ceiling=ceiling,
        detection=detection,
        knee=knee,
    )
    return replace(result, notices=(*notices, *result.notices))


def fit_covariates(
    data: Tabular | ArrayLike,
    covariates: Sequence[str] | Mapping[str, ArrayLike] = (),
    model: str = "geometric-hazard",
    *,
    level: float = 0.9,
) -> CovariateFit:
    """Fit a covariate model: to a table and some of its columns, or to counts and named arrays."""
    if isinstance(covariates, Mapping):
        return fit_counts(data, covariates, model, level)  # type: ignore[arg-type]
    names = [covariates] if isinstance(covariates, str) else list(covariates)
    if (table := _table(data, names)) is None:
        if names:
            raise RelgrowthError("beside an array of counts, give each covariate's name and values")
        return fit_counts(data, {}, model, level)  # type: ignore[arg-type]
    columns = {name: choice("a covariate that was read", name, table.covariates) for name in names}
    return replace(fit_counts(table.counts, columns, model, level), notices=table.notices)


def _table(data: object, covariates: Sequence[str] = ()) -> Table | None:
    if isinstance(data, str | os.PathLike) or hasattr(data, "columns"):
        return read_table(data, covariates=covariates)  # type: ignore[arg-type]
    return data if isinstance(data, Table) else None


def _failures(data: Failures | Tabular | ArrayLike) -> tuple[Failures, tuple[Notice, ...]]:
    if isinstance(data, Failures):
        return data, ()
    table = _table(data)
    if table is None:
        return Failures.from_times(data), ()  # type: ignore[arg-type]
    if table.failures is None:
        raise RelgrowthError("the table has no failures in time; use fit_coverage on it")
    return table.failures, table.notices


def named_model(model: str | Model) -> Model:
    """Return the model in time with that name, looking in other packages only if need be."""
    if isinstance(model, Model):
        return model
    if model in COVERAGE_MODELS:
        raise RelgrowthError(f"{model} is a model on coverage, not in time; use fit_coverage")
    if model in HAZARDS:
        raise RelgrowthError(f"{model} is a covariate model; use fit_covariates")
    if model_name(model) in (each.name for each in (*STANDARD, ALHAZMI_MALAIYA)):
        return find_model(model)
    return find_model(model, added_models())
