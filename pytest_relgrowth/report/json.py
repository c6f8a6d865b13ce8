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
from pytest_relgrowth.models.residual import assumed_knee
from pytest_relgrowth.settings import TRIALS, prior_density


def render_json(found: Assessment) -> str:
    return json_text(document(found))


def json_text(fields: Mapping[str, Any]) -> str:
    """Write one line for each top-level key, and for each object in a list."""

    def text(value: Any) -> str:
        if isinstance(value, list) and value and isinstance(value[0], dict):
            return "[\n    " + ",\n    ".join(map(text, value)) + "\n  ]"
        return json.dumps(value, allow_nan=False)

    lines = (f'  "{key}": {text(value)}' for key, value in fields.items())
    # Printed in a CI log, "##[" would start a command. The escape reads back as the same text.
    return ("{\n" + ",\n".join(lines) + "\n}\n").replace("##", "#\\u0023")


def document(found: Assessment) -> dict[str, Any]:
    history, density = found.history, prior_density(found.prior)
    return {
        "format": REPORT_FORMAT,
        "sources": found.run.sources,
        "sloc": sum(file.sloc for file in found.files),
        "partial": found.run.partial or None,
        "tests": asdict(found.tests),
        "coverage": coverage_document(found.coverage),
        "residual": found.residual and rounded(asdict(found.residual)),
        "forecast": found.forecast and rounded(asdict(found.forecast)),
        "prior": density and round_figure(density),
        "calibrated": found.prior == TRIALS,
        "measures": {
            name: _fit(fit, found.coverage[name].fraction) for name, fit in found.fits.items()
        },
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


def round_figure(value: float) -> float:
    """Drop the last digits, which differ between processors."""
    return float(f"{value:.9g}")


def rounded(fields: Mapping[str, Any]) -> dict[str, Any]:
    return {
        key: round_figure(each) if isinstance(each, float) else each for key, each in fields.items()
    }


def coverage_document(counts: Mapping[str, Count]) -> dict[str, Any]:
    return {measure: vars(count) for measure, count in counts.items()}


def _fit(each: MeasureFit, coverage: float) -> dict[str, Any]:
    model, curve = each.model, each.model.curve(coverage)
    return {
        "residual": rounded(asdict(each.residual)),
        "size": model.size,
        "untested": model.untested,
        "evidence": rounded(model.slope._asdict()),
        "found": round_figure(float(curve(coverage))),
        "knee": rounded(assumed_knee(coverage, each.residual.level)._asdict()),
        "parameters": rounded(asdict(curve) | {"a1": curve.a1, "a2": curve.a2, "a3": curve.a3}),
    }


def _comparison(comparison: Comparison) -> dict[str, Any]:
    return {
        "before": round_figure(comparison.before),
        "change": round_figure(comparison.change),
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
        "residual": round_figure(file.residual),
        "coverage": coverage_document(file.coverage),
        "functions": [
            {
                "name": function.name,
                "line": function.line,
                "residual": round_figure(function.residual),
                "changes": function.changes,
                "fixes": function.fixes,
                "coverage": coverage_document(function.coverage),
            }
            for function in file.functions
        ],
    }
