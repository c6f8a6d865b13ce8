"""Estimate the defects that a pytest suite missed. docs/api.md describes the names here.

pytest imports this file on every run, so each name is loaded only when it is first used.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from pytest_relgrowth.api import compare, fit, fit_coverage
    from pytest_relgrowth.errors import RelgrowthError
    from pytest_relgrowth.evidence.tables.table import Table, read_table
    from pytest_relgrowth.models.allocation import Allocation, allocate
    from pytest_relgrowth.models.campaign import CoverageFit
    from pytest_relgrowth.models.comparison import Comparison
    from pytest_relgrowth.models.counts import Estimate
    from pytest_relgrowth.models.coverage_growth import CoverageGrowth, fit_coverage_growth
    from pytest_relgrowth.models.failures import Failures
    from pytest_relgrowth.models.family import GrowthModel, growth_model, measured_coverage
    from pytest_relgrowth.models.growth import GrowthFit
    from pytest_relgrowth.models.prediction import Validation

__all__ = [
    "Allocation",
    "Comparison",
    "CoverageFit",
    "CoverageGrowth",
    "Estimate",
    "Failures",
    "GrowthFit",
    "GrowthModel",
    "RelgrowthError",
    "Table",
    "Validation",
    "allocate",
    "compare",
    "fit",
    "fit_coverage",
    "fit_coverage_growth",
    "growth_model",
    "measured_coverage",
    "read_table",
]

_HOMES = {
    "Allocation": "models.allocation",
    "Comparison": "models.comparison",
    "CoverageFit": "models.campaign",
    "CoverageGrowth": "models.coverage_growth",
    "Estimate": "models.counts",
    "Failures": "models.failures",
    "GrowthFit": "models.growth",
    "GrowthModel": "models.family",
    "RelgrowthError": "errors",
    "Table": "evidence.tables.table",
    "Validation": "models.prediction",
    "allocate": "models.allocation",
    "compare": "api",
    "fit": "api",
    "fit_coverage": "api",
    "fit_coverage_growth": "models.coverage_growth",
    "growth_model": "models.family",
    "measured_coverage": "models.family",
    "read_table": "evidence.tables.table",
}

if not TYPE_CHECKING:  # hidden from type checkers, which would otherwise accept any name

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return list(__all__)
