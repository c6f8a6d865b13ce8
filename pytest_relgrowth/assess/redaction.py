"""An assessment with no failure messages, since those can quote source, as `assert` does."""

import re
from dataclasses import replace

from pytest_relgrowth.assess.assessment import Assessment
from pytest_relgrowth.evidence.cases import Case
from pytest_relgrowth.evidence.defects.defect import Defect

_EXCEPTION_TYPE = re.compile(r"[\w.]+(?=: |$)")


def without_messages(assessment: Assessment) -> Assessment:
    """Cut each failure's message down to its exception's type. Commit subjects stay."""
    comparison = assessment.comparison
    if comparison is not None:
        comparison = replace(comparison, new_defects=tuple(map(_defect, comparison.new_defects)))
    return replace(
        assessment,
        defects=tuple(map(_defect, assessment.defects)),
        broken=tuple(map(_case, assessment.broken)),
        comparison=comparison,
    )


def _defect(defect: Defect) -> Defect:
    if any(defect.summary == fix.subject for fix in defect.fixes):
        return defect
    if defect.origin == "import":  # Its text may be anything, so no part is known to be a type.
        return replace(defect, summary="")
    if defect.summary.startswith("assert"):
        return replace(defect, summary="AssertionError")
    kind = _EXCEPTION_TYPE.match(defect.summary)
    return replace(defect, summary=kind[0] if kind else "")


def _case(case: Case) -> Case:
    return case._replace(failures=tuple(each._replace(message="") for each in case.failures))
