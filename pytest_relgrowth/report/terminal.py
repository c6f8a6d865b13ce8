"""The terminal section: a label and one line for each thing to know."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from pytest_relgrowth.assess.assessment import Assessment, Residual
from pytest_relgrowth.figures import figure, percent, units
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


def terminal_lines(found: Assessment, reports: Sequence[str] = ()) -> Iterator[Line]:
    """`reports` are the paths to point to."""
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
    residual = found.residual
    if residual is None:
        yield Line("residual", "no estimate", "yellow")
    else:
        yield Line("residual", wording.residual(residual))
        yield Line("basis", wording.basis(found, residual))
        yield Line("by measure", _by_measure(found, residual))
    if found.forecast is not None:
        yield Line("forecast", wording.forecast(found.forecast))
    if residual is not None and (riskiest := found.riskiest):
        yield Line("look at", wording.look_at(riskiest[0], residual.measure))
    for function in found.most_fixed[:1]:
        yield Line("fixed most", wording.fix_prone(function))


def _by_measure(found: Assessment, residual: Residual) -> str:
    text = ", ".join(
        f"{units(name)} {figure(each.residual.estimate)}" for name, each in found.fits.items()
    )
    if wording.has_data_flow(found):
        text += f" ({wording.INFERRED_PAIRS})"
    knee = found.fits[residual.measure].fit.knee.estimate
    if residual.basis != "prior" and knee > 0:
        text += f"; defects rise steadily past {percent(knee)} coverage (the knee)"
    return text
