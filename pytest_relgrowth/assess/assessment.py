"""The finished assessment. Every report, and the exit status, is drawn from this alone."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from pytest_relgrowth.assess.forecast import Forecast
from pytest_relgrowth.evidence.cases import Case
from pytest_relgrowth.evidence.defects.defect import Defect
from pytest_relgrowth.evidence.git.records import History
from pytest_relgrowth.evidence.run import Run
from pytest_relgrowth.evidence.store.ledger import Point
from pytest_relgrowth.models.le import LEFit
from pytest_relgrowth.notices import Notice


@dataclass(frozen=True)
class Count:
    covered: int
    total: int

    @property
    def untested(self) -> int:
        return self.total - self.covered

    @property
    def fraction(self) -> float:
        return self.covered / self.total if self.total else 1.0


@dataclass(frozen=True)
class Tally:
    total: int
    failed: int
    broken: int  # by a fixture or a missing service
    flaky: int
    skipped: int


@dataclass(frozen=True)
class Residual:
    """The defects that testing the rest of the code would reveal: a lower bound on those left."""

    estimate: float
    low: int
    high: int
    level: float
    per_ksloc: float
    measure: str
    basis: str  # "prior", "failures" or "history"


@dataclass(frozen=True)
class MeasureFit:
    """The LE model under one measure."""

    residual: Residual
    fit: LEFit
    # Known defects against coverage, averaged over all orders of the tests.
    coverage: tuple[float, ...]
    defects: tuple[float, ...]

    @property
    def found(self) -> float:
        """The curve's height at today's coverage: known defects, and those that the prior adds."""
        return float(self.fit.curve(self.fit.coverage))


class Growth(NamedTuple):
    """Coverage against tests, averaged over all orders. It starts at no tests."""

    tests: tuple[int, ...]
    coverage: tuple[float, ...]


@dataclass(frozen=True)
class FunctionRisk:
    path: str
    name: str  # "" for the code outside any function
    line: int
    residual: float  # its share of the headline
    coverage: Mapping[str, Count]
    changes: int
    fixes: int


@dataclass(frozen=True)
class FileRisk:
    path: str
    sloc: int
    residual: float
    coverage: Mapping[str, Count]
    functions: tuple[FunctionRisk, ...]  # riskiest first


@dataclass(frozen=True)
class Comparison:
    """A run beside its baseline, both judged on today's evidence."""

    before: float  # the baseline's residual
    change: float  # what the change adds to the residual; negative if it takes away
    measure: str
    coverage_before: Count
    untested_change: int
    files: tuple[tuple[str, int], ...]  # each with more untested items, and how many; worst first
    new_defects: tuple[Defect, ...]
    fixed_defects: int
    excused: int = 0  # more untested items, which came with fixes and do not count


@dataclass(frozen=True)
class Gate:
    passed: bool = True
    reasons: tuple[str, ...] = ()  # why it failed
    checks: tuple[str, ...] = ()  # what it checked, in words; empty if no gate is set


@dataclass(frozen=True)
class Assessment:
    tests: Tally
    coverage: Mapping[str, Count]  # by measure, "statement" included
    defects: tuple[Defect, ...]  # open ones first
    residual: Residual | None  # None if there is no estimate; a notice says why
    forecast: Forecast | None
    gate: Gate
    notices: tuple[Notice, ...]
    prior: float | None = None  # defects a KSLOC
    fits: Mapping[str, MeasureFit] = field(default_factory=dict)
    growth: Mapping[str, Growth] = field(default_factory=dict)
    files: tuple[FileRisk, ...] = ()  # riskiest first
    broken: tuple[Case, ...] = ()
    comparison: Comparison | None = None
    trend: tuple[Point, ...] = ()  # whole runs, oldest first, this one included
    history: History = field(default_factory=History, repr=False)  # less dismissed fixes
    run: Run = field(default_factory=lambda: Run((), (), ()), repr=False)

    @property
    def riskiest(self) -> list[FunctionRisk]:
        """The functions with a share of the residual, largest first."""
        functions = [each for file in self.files for each in file.functions if each.residual > 0]
        return sorted(functions, key=lambda each: (-each.residual, each.path, each.line))

    @property
    def most_fixed(self) -> list[FunctionRisk]:
        """The functions fixed more than once, most first. Later fixes favour these."""
        functions = [f for file in self.files for f in file.functions if f.name and f.fixes > 1]
        return sorted(
            functions, key=lambda each: (-each.fixes, -each.changes, each.path, each.line)
        )
