"""Estimate the defects that a pytest suite missed. docs/reference/api.md describes the names here.

pytest imports this file on every run, so each name is loaded only when it is first used.

A mutant's worker imports it before pytest starts, which pytest would warn of without this mark:
PYTEST_DONT_REWRITE
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from pytest_relgrowth.errors import RelgrowthError
    from pytest_relgrowth.models.intervals import Estimate
    from pytest_relgrowth.reliability.covariate_models.fit import CovariateFit
    from pytest_relgrowth.reliability.coverage_models.coverage_growth import (
        CoverageGrowth,
        fit_coverage_growth,
    )
    from pytest_relgrowth.reliability.coverage_models.fit import CoverageFit
    from pytest_relgrowth.reliability.fitting import compare, fit, fit_covariates, fit_coverage
    from pytest_relgrowth.reliability.growth_models.comparison import Comparison
    from pytest_relgrowth.reliability.growth_models.custom import growth_model, measured_coverage
    from pytest_relgrowth.reliability.growth_models.failures import Failures
    from pytest_relgrowth.reliability.growth_models.fit import GrowthFit
    from pytest_relgrowth.reliability.growth_models.model import GrowthModel
    from pytest_relgrowth.reliability.growth_models.prediction import Prediction
    from pytest_relgrowth.reliability.growth_models.validation import Validation
    from pytest_relgrowth.reliability.planning.allocation import Allocation, allocate
    from pytest_relgrowth.reliability.tables.reading import read_table
    from pytest_relgrowth.reliability.tables.table import Table

__all__ = [
    "Allocation",
    "Comparison",
    "CovariateFit",
    "CoverageFit",
    "CoverageGrowth",
    "Estimate",
    "Failures",
    "GrowthFit",
    "GrowthModel",
    "Prediction",
    "RelgrowthError",
    "Table",
    "Validation",
    "allocate",
    "compare",
    "fit",
    "fit_covariates",
    "fit_coverage",
    "fit_coverage_growth",
    "growth_model",
    "measured_coverage",
    "read_table",
]

_HOMES = {
    "Allocation": "reliability.planning.allocation",
    "Comparison": "reliability.growth_models.comparison",
    "CovariateFit": "reliability.covariate_models.fit",
    "CoverageFit": "reliability.coverage_models.fit",
    "CoverageGrowth": "reliability.coverage_models.coverage_growth",
    "Estimate": "models.intervals",
    "Failures": "reliability.growth_models.failures",
    "GrowthFit": "reliability.growth_models.fit",
    "GrowthModel": "reliability.growth_models.model",
    "Prediction": "reliability.growth_models.prediction",
    "RelgrowthError": "errors",
    "Table": "reliability.tables.table",
    "Validation": "reliability.growth_models.validation",
    "allocate": "reliability.planning.allocation",
    "compare": "reliability.fitting",
    "fit": "reliability.fitting",
    "fit_covariates": "reliability.fitting",
    "fit_coverage": "reliability.fitting",
    "fit_coverage_growth": "reliability.coverage_models.coverage_growth",
    "growth_model": "reliability.growth_models.custom",
    "measured_coverage": "reliability.growth_models.custom",
    "read_table": "reliability.tables.reading",
}

if not TYPE_CHECKING:  # hidden from type checkers, which would otherwise accept any name

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return list(__all__)
