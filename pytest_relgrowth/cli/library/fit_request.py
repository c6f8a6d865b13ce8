"""What one `relgrowth fit` is asked to do: its table, its models and its questions, checked."""

import argparse
import itertools
from typing import TypeVar

from pytest_relgrowth.cli.library import inputs
from pytest_relgrowth.errors import RelgrowthError
from pytest_relgrowth.models.checks import positive, share
from pytest_relgrowth.notices import Notice
from pytest_relgrowth.reliability.covariate_models.hazards import HAZARDS
from pytest_relgrowth.reliability.coverage_models.fit import COVERAGE_MODELS
from pytest_relgrowth.reliability.extensions import added_models
from pytest_relgrowth.reliability.fits import HOLDOUT, Method
from pytest_relgrowth.reliability.fitting import named_model
from pytest_relgrowth.reliability.growth_models.catalogue import BUILT_IN, DUANE, STANDARD
from pytest_relgrowth.reliability.growth_models.constraints import holdable
from pytest_relgrowth.reliability.growth_models.custom import measured_coverage
from pytest_relgrowth.reliability.growth_models.estimation import Detection
from pytest_relgrowth.reliability.growth_models.fit import Model
from pytest_relgrowth.reliability.growth_models.gap_models import GAP_MODELS
from pytest_relgrowth.reliability.questions import Figures
from pytest_relgrowth.reliability.tables.table import Table
from pytest_relgrowth.text import clean, listing

_Value = TypeVar("_Value")

MODEL_NAMES = (
    *COVERAGE_MODELS,
    *(model.name for model in BUILT_IN),
    *(model.name for model in GAP_MODELS),
    "measured",
    *HAZARDS,
    "all",
)
# The options that only a model in time can act on.
_FOR_TIME = (
    *("mission", "target_intensity", "target_reliability", "target_density", "costs"),
    *("acceleration", "recalibrate"),
)
_MOST_FOR_SUBSETS = 6


class Request:
    """The arguments, read and checked, so that a mistake is found before any long fit."""

    def __init__(self, arguments: argparse.Namespace) -> None:
        self.arguments = arguments
        self.level = inputs.own_settings(arguments).confidence
        self.method: Method = arguments.method or "likelihood"
        self.covariates = inputs.names(arguments.covariates)
        self.source, self.table, ksloc = _data(arguments, self.covariates)
        self.detection, self.notices = _detection(arguments, self.table)
        ceiling = arguments.ceiling
        self.ceiling = None if ceiling is None else inputs.fraction("--ceiling", ceiling)
        self.acceleration = positive("--acceleration", _or(arguments.acceleration, 1))
        holdout = inputs.fraction("--holdout", _or(arguments.holdout, str(HOLDOUT)))
        self.holdout = share("--holdout", holdout, strictly=True)
        self.figures = _figures(arguments, _or(arguments.ksloc, ksloc))
        texts = inputs.pairs("--fix", "NAME=X", inputs.names(arguments.fix))
        knee = texts.pop("knee", None)
        self.knee = None if knee is None else inputs.fraction("--fix knee", knee)
        self.fixed = {name: inputs.number("--fix", text) for name, text in texts.items()}
        self.on_coverage, self.in_time, self.hazards = self._models()
        timed = list(inputs.given(arguments, (*_FOR_TIME, "validate")))
        if timed and not self.in_time:
            raise RelgrowthError(f"{timed[0]} needs a model in time; add --model exponential")

    @property
    def covariate_sets(self) -> list[tuple[str, ...]]:
        """The sets of covariates to fit each hazard to."""
        if not self.arguments.subsets:
            return [tuple(self.covariates)]
        if len(self.covariates) > _MOST_FOR_SUBSETS:
            raise RelgrowthError(
                f"--subsets takes up to {_MOST_FOR_SUBSETS} covariates; name fewer"
            )
        sizes = range(len(self.covariates) + 1)
        return [each for size in sizes for each in itertools.combinations(self.covariates, size)]

    def _models(self) -> tuple[list[str], list[Model], list[str]]:
        """Return the models on coverage, in time and with covariates: as named, or by default."""
        table, names = self.table, [name.lower() for name in inputs.names(self.arguments.model)]
        has_coverage = table.coverage is not None and table.defects is not None
        if not names and self.covariates:
            return [], [], list(HAZARDS)[: 1 if self.arguments.subsets else None]
        on_coverage = [name for name in names if name in COVERAGE_MODELS]
        hazards = [name for name in names if name in HAZARDS]
        needy = [name for name in names if name in (*on_coverage, "measured")]
        if needy and not has_coverage:
            inputs.refuse_later_start(self.arguments, needy[0])
            raise RelgrowthError(
                f"{needy[0]} needs a table of coverage and defects; name them with --column"
            )
        others = [name for name in names if name not in (*on_coverage, *hazards, "all")]
        if others and table.failures is None:
            raise RelgrowthError(
                "this table has no failures in time; give --column time=NAME, or --model le"
            )
        in_time = [self._measured() if name == "measured" else named_model(name) for name in others]
        if not names or "all" in names:
            on_coverage = list(COVERAGE_MODELS) if has_coverage else []
            hazards = list(HAZARDS) if self.covariates else hazards
            # Tests stand in for time only if there is nothing better.
            is_asked = (
                names or self.fixed or any(inputs.given(self.arguments, (*_FOR_TIME, "horizon")))
            )
            if table.failures is not None and (
                is_asked or not has_coverage or table.unit != "tests"
            ):
                in_time = self._usual_models(every=bool(names)) + in_time
        return on_coverage, list({model.name: model for model in in_time}.values()), hazards

    def _usual_models(self, *, every: bool) -> list[Model]:
        """Return the standard models in time, or every one, that can be fitted as was asked."""
        curves = [*STANDARD, *[DUANE] * every, *added_models()]
        able: list[Model] = [
            model
            for model in curves
            # Only where it is the total does `a` mean the same in each.
            if self.fixed.keys() <= set(holdable(model)) and (model.finite or "a" not in self.fixed)
        ]
        if not able:
            names = listing([clean(name, 40) for name in self.fixed])
            known = dict.fromkeys(name for model in curves for name in holdable(model))
            raise RelgrowthError(
                f"no model can hold {names}; those in time can hold {', '.join(known)}, and those "
                "on coverage the knee"
            )
        is_plain = self.method == "likelihood" and isinstance(self.detection, float)
        if every and is_plain and not self.fixed:
            able += GAP_MODELS
        wanted: list[Model] = [*curves, *(GAP_MODELS if every else ())]
        if left_out := [model.name for model in wanted if model not in able]:
            message = f"{listing(left_out)} cannot be fitted with these options"
            self.notices += (Notice("models-left-out", message),)
        return able

    def _measured(self) -> Model:
        table = self.table
        assert table.failures is not None
        assert table.times is not None
        assert table.coverage is not None
        if table.failures.end > table.times[-1]:  # the quiet stretch after the last row
            raise RelgrowthError("coverage was not measured up to --end; drop that option")
        return measured_coverage(table.times, table.coverage, ceiling=_or(self.ceiling, 1.0))


def _or(value: _Value | None, default: _Value) -> _Value:
    return default if value is None else value


def _data(arguments: argparse.Namespace, covariates: list[str]) -> tuple[str, Table, float | None]:
    """Return the name of the data, the table, and the size in KSLOC if that is known."""
    if arguments.file is not None:
        return str(arguments.file), inputs.table_of(arguments, covariates=covariates), None
    # Imported here, as a table needs nothing of a project.
    from pytest_relgrowth.cli.library.own_defects import defect_history
    from pytest_relgrowth.cli.stored_runs import load_assessment

    inputs.refuse_table_options(arguments)
    assessment = load_assessment(arguments)
    return "this project", defect_history(assessment), assessment.run.ksloc


def _detection(arguments: argparse.Namespace, table: Table) -> tuple[Detection, tuple[Notice, ...]]:
    """Return the one detection, or that from each time on. Time 0 is the start in any table."""
    option = "--detection"
    if "=" not in (arguments.detection or ""):
        return inputs.detection(arguments)
    texts = inputs.pairs(option, "TIME=SHARE", arguments.detection.split(","))
    time_from = table._time_from or inputs.number
    times = [0 if text == "0" else time_from(option, text) for text in texts]
    return dict(zip(times, inputs.fractions(option, list(texts.values())), strict=True)), ()


def _figures(arguments: argparse.Namespace, ksloc: float | None) -> Figures:
    plain = ("horizon", "mission", "target_intensity", "target_density")
    for name in (*plain, "ksloc", "budget"):
        if (value := getattr(arguments, name)) is not None:
            positive(f"--{name.replace('_', '-')}", value)
    if arguments.target_density is not None and not ksloc:
        raise RelgrowthError("--target-density needs the size; give --ksloc")
    chance = costs = None
    if (text := arguments.target_reliability) is not None:
        option = "--target-reliability"
        chance = share(option, inputs.fraction(option, text), strictly=True)
        if arguments.mission is None:
            raise RelgrowthError(f"{option} needs the length of a mission; give --mission")
    if arguments.costs is not None:
        costs = tuple(inputs.number("--costs", each) for each in arguments.costs.split(","))
        if len(costs) != 3 or not (costs[0] > 0 <= costs[1] < costs[2] and sum(costs) < 1e100):
            raise RelgrowthError(
                "--costs takes three numbers, such as 2,10,500: a unit of testing time, a fault "
                "found in testing, and a dearer one found in use"
            )
    figures = {name: getattr(arguments, name) for name in plain}
    return Figures(**figures, target_reliability=chance, ksloc=ksloc, costs=costs)
