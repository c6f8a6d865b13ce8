"""The JSON report. It holds no clock time, so the same run always gives the same file."""

import json
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

from pytest_relgrowth.assess.assessment import (
    Assessment,
    Comparison,
    Count,
    FileRisk,
    MeasureFit,
)
from pytest_relgrowth.evidence.baseline import REPORT_FORMAT
from pytest_relgrowth.evidence.defects.defect import Defect, summary_of


def render_json(found: Assessment) -> str:
    """One line for each top-level key, and for each defect and file."""

    def text(value: Any) -> str:
        if isinstance(value, list) and value and isinstance(value[0], dict):
            return "[\n    " + ",\n    ".join(map(text, value)) + "\n  ]"
        return json.dumps(value, allow_nan=False)

    lines = (f'  "{key}": {text(value)}' for key, value in document(found).items())
    # Printed in a CI log, "##[" would start a command. The escape reads back as the same text.
    return ("{\n" + ",\n".join(lines) + "\n}\n").replace("##", "#\\u0023")


def document(found: Assessment) -> dict[str, Any]:
    history = found.history
    return {
        "format": REPORT_FORMAT,
        "sources": found.run.sources,
        "sloc": sum(file.sloc for file in found.files),
        "partial": found.run.partial or None,
        "tests": asdict(found.tests),
        "coverage": _coverage(found.coverage),
        "residual": found.residual and rounded(asdict(found.residual)),
        "forecast": found.forecast and rounded(asdict(found.forecast)),
        "prior": found.prior and _round(found.prior),
        "measures": {measure: _fit(fit) for measure, fit in found.fits.items()},
        "baseline": found.comparison and _comparison(found.comparison),
        "gate": asdict(found.gate),
        "notices": [notice._asdict() for notice in found.notices],
        "history": {
            "commit": history.head or None,
            "time": history.head_time,
            "complete": history.complete,
        },
        "defects": [defect_document(defect) for defect in found.defects],
        "broken": [
            {"test": case.id, "summary": summary_of(case.failures[0])} for case in found.broken
        ],
        "files": [_file(file) for file in found.files],
        "dormant": found.run.dormant,
        "test_files": dict(sorted(found.run.checkout.test_files.items())),
    }


def defect_document(defect: Defect) -> dict[str, Any]:
    return {
        "id": defect.id,
        "status": defect.status,
        "origin": defect.origin,
        "summary": defect.summary,
        "place": defect.place and defect.place._asdict(),
        "counted": defect.counted,
        "reopened": defect.reopened,
        "note": defect.note,
        "commits": [fix.commit for fix in defect.fixes],
        "aliases": defect.aliases,
        "tests": defect.tests,
        "failing": defect.failing,
    }


def _round(value: float) -> float:
    """Drop the last digits, which differ between processors."""
    return float(f"{value:.9g}")


def rounded(fields: Mapping[str, Any]) -> dict[str, Any]:
    return {key: _round(each) if isinstance(each, float) else each for key, each in fields.items()}


def _coverage(counts: Mapping[str, Count]) -> dict[str, Any]:
    return {measure: vars(count) for measure, count in counts.items()}


def _fit(each: MeasureFit) -> dict[str, Any]:
    curve = each.fit.curve
    return {
        "residual": rounded(asdict(each.residual)),
        "found": _round(each.found),
        "knee": rounded(each.fit.knee._asdict()),
        "parameters": rounded(asdict(curve) | {"a1": curve.a1, "a2": curve.a2, "a3": curve.a3}),
    }


def _comparison(comparison: Comparison) -> dict[str, Any]:
    return {
        "before": _round(comparison.before),
        "change": _round(comparison.change),
        "measure": comparison.measure,
        "untested_change": comparison.untested_change,
        "excused": comparison.excused,
        "files": [{"path": path, "untested_change": count} for path, count in comparison.files],
        "new_defects": [defect.id for defect in comparison.new_defects],
    }


def _file(file: FileRisk) -> dict[str, Any]:
    return {
        "path": file.path,
        "sloc": file.sloc,
        "residual": _round(file.residual),
        "coverage": _coverage(file.coverage),
        "functions": [
            {
                "name": function.name,
                "line": function.line,
                "residual": _round(function.residual),
                "changes": function.changes,
                "fixes": function.fixes,
                "coverage": _coverage(function.coverage),
            }
            for function in file.functions
        ],
    }
