"""The terminal section: a label and one line for each thing to know."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from pytest_relgrowth.assess.assessment import Assessment
from pytest_relgrowth.figures import figure, units
from pytest_relgrowth.report import github, wording
from pytest_relgrowth.text import clean

_DEFECTS_SHOWN = 3
_NOTICES_SHOWN = 5


class Line(NamedTuple):
    label: str
    text: str
    colour: str = ""

    def __str__(self) -> str:
        text = github.defuse(clean(self.text, 700))
        return (
            self.label + text.replace("%", "%25") if self.is_command else f"{self.label:<11}{text}"
        )

    @property
    def is_command(self) -> bool:
        """Whether it is meant for GitHub's runner. Labels are never users' text."""
        return self.label == github.ERROR


def terminal_lines(
    found: Assessment, reports: Sequence[str] = (), *, verbose: bool = False
) -> Iterator[Line]:
    """Yield the section's lines: six for a green run. `reports` are the paths to point to."""
    yield Line("measured", wording.measured(found))
    yield Line("defects", wording.defects(found))
    still_open = [defect for defect in found.defects if defect.status == "open"]
    for defect in still_open[:_DEFECTS_SHOWN]:
        place = f" near {wording.where(defect.place)}" if defect.place else ""
        again = " (reopened)" if defect.reopened else ""
        yield Line("", f"- {defect.id}{again}{place}: {clean(defect.summary, 60)}".rstrip(": "))
    if len(still_open) > _DEFECTS_SHOWN:
        yield Line("", f"- and {len(still_open) - _DEFECTS_SHOWN:,} more: see `relgrowth defects`")
    if apart := wording.set_apart(found):
        yield Line("set apart", apart)
    yield from _estimate_lines(found)
    if verbose:
        yield from _detail_lines(found)
    if found.comparison is not None:
        yield Line("baseline", wording.change(found.comparison))
    if found.gate.passed and found.gate.checks:
        yield Line("gate", "passed: " + ", ".join(found.gate.checks), "green")
    for reason in found.gate.reasons:
        yield Line("gate", f"FAILED: {reason}", "red")
    for notice in found.notices[:_NOTICES_SHOWN]:
        yield Line("notice", f"{notice.message} [{notice.code}]", "yellow")
    if len(found.notices) > _NOTICES_SHOWN:
        yield Line("notice", f"{len(found.notices) - _NOTICES_SHOWN} more in the report", "yellow")
    if reports:
        yield Line("report", ", ".join(reports))
    if github.in_actions():
        yield from (Line(github.ERROR, reason) for reason in found.gate.reasons)


def _estimate_lines(found: Assessment) -> Iterator[Line]:
    if found.residual is None:
        yield Line("residual", "no estimate", "yellow")
    else:
        yield Line("residual", wording.residual(found, found.residual))
    if found.forecast is not None:
        # Here, since this is the figure that counts the defects of tested code as well.
        aside = f"; {wording.TESTED_CODE_TOO}" if found.residual and found.residual.estimate else ""
        yield Line("forecast", wording.forecast(found.forecast) + aside)
    if found.residual is not None:
        yield Line("look at", _look_at(found))


def _look_at(found: Assessment) -> str:
    if riskiest := found.riskiest:
        return f"{wording.look_at(riskiest[0], found.measure)} (see `relgrowth gaps`)"
    stricter = "" if found.measure == "p-use" else "; --relgrowth-measure=p-use is a stricter check"
    return f"no {units(found.measure, 1)} or statement is untested{stricter}"


def _detail_lines(found: Assessment) -> Iterator[Line]:
    if found.residual is not None:
        yield Line("basis", wording.basis(found, found.residual))
        yield Line("density", f"{figure(found.residual.per_ksloc)} in every 1,000 lines of code")
        yield Line("by measure", _by_measure(found))
    for function in found.most_fixed[:1]:
        yield Line("fixed most", wording.fix_prone(function))


def _by_measure(found: Assessment) -> str:
    text = ", ".join(
        f"{figure(each.residual.estimate)} by {units(name)}" for name, each in found.fits.items()
    )
    return f"{text} ({wording.INFERRED_PAIRS})" if wording.has_data_flow(found) else text
