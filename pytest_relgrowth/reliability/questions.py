"""The questions that `relgrowth fit` can put to a model in time, each under its key in the JSON."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from pytest_relgrowth.errors import RelgrowthError
from pytest_relgrowth.models.intervals import Estimate
from pytest_relgrowth.notices import Notice
from pytest_relgrowth.reliability.growth_models.fit import GrowthFit
from pytest_relgrowth.text import listing


class Question(NamedTuple):
    """One question, with its figures filled in."""

    key: str
    option: str
    title: str  # "{in_unit}" stands for words such as ", in hours"
    ask: Callable[[GrowthFit], Estimate]


@dataclass(frozen=True)
class Figures:
    """The figures that were given for the questions."""

    horizon: float | None = None
    mission: float | None = None
    target_intensity: float | None = None
    target_reliability: float | None = None
    target_density: float | None = None
    ksloc: float | None = None
    costs: tuple[float, ...] | None = None  # of a unit of testing, a fix, and a fault in use

    def questions(self) -> Iterator[Question]:
        """Yield the questions that these figures ask."""
        if horizon := self.horizon:
            title = "failures expected within the horizon"
            yield Question("failures_in", "--horizon", title, lambda fit: fit.failures_in(horizon))
        if mission := self.mission:
            title = "chance of no failure in the mission"
            yield Question("reliability", "--mission", title, lambda fit: fit.reliability(mission))
        if intensity := self.target_intensity:
            yield Question(
                "time_to_intensity",
                "--target-intensity",
                "further testing for the target intensity{in_unit}",
                lambda fit: fit.time_to_intensity(intensity),
            )
        if mission and (chance := self.target_reliability):
            yield Question(
                "time_to_reliability",
                "--target-reliability",
                "further testing for the target reliability{in_unit}",
                lambda fit: fit.time_to_reliability(chance, mission=mission),
            )
        if (density := self.target_density) and (ksloc := self.ksloc):
            yield Question(
                "time_to_density",
                "--target-density",
                "further testing for the target density{in_unit}",
                lambda fit: fit.time_to_density(density, ksloc=ksloc),
            )
        if self.costs:
            test, fix, field = self.costs
            yield Question(
                "time_to_release",
                "--costs",
                "further testing for the least cost{in_unit}",
                lambda fit: fit.time_to_release(test_cost=test, fix_cost=fix, field_cost=field),
            )


class Answers(NamedTuple):
    """What the models said to one question."""

    question: Question
    by_model: dict[str, Estimate]
    notices: tuple[Notice, ...]


def answer(question: Question, fits: Sequence[GrowthFit]) -> Answers:
    """Put a question to each fit, with a notice of those that cannot answer it."""
    by_model, reasons = {}, []
    for fit in fits:
        try:
            by_model[fit.name] = question.ask(fit)
        except RelgrowthError as error:
            reason = str(error).partition(";")[0]
            reasons.append(reason if fit.status == "ok" else f"{fit.name} is {fit.status}")
    notices = []
    if reasons or not fits:
        extent = "partly unanswered" if by_model else "unanswered"
        why = listing(reasons, 4) or "no model has enough data"
        notices.append(Notice("unanswered", f"{question.option} is {extent}: {why}"))
    never = [name for name, each in by_model.items() if each.estimate == float("inf")]
    if never:
        cause = (
            "the faults that testing cannot reveal are already more than it allows"
            if question.key == "time_to_density" and fits[0].detection * fits[0].ceiling < 1
            else "failures slow too little"
        )
        message = f"{question.option} cannot be met under {listing(never)}, as {cause}"
        notices.append(Notice("target-unreachable", message))
    return Answers(question, by_model, tuple(notices))
