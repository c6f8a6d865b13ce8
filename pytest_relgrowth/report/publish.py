"""Writing an assessment's reports. One that fails gives a notice, and the rest are written."""

import os
from dataclasses import replace
from pathlib import Path

from pytest_relgrowth import files
from pytest_relgrowth.assess.assessment import Assessment
from pytest_relgrowth.notices import Notice
from pytest_relgrowth.report.json import render_json
from pytest_relgrowth.settings import Settings
from pytest_relgrowth.text import clean


def publish(found: Assessment, settings: Settings, here: Path) -> tuple[Assessment, list[str]]:
    """Return the assessment with any new notices, and the paths to show, relative to `here`."""
    written = []
    for kind, path in [("json", settings.dir / "report.json"), *settings.report]:
        try:
            if kind == "json":
                files.write_whole(path, render_json(found).encode())
                written.append(os.path.relpath(path, here))
        except OSError as error:
            notice = Notice(
                "report-not-written",
                f"cannot write {clean(str(path))}: {error.strerror}; choose another path",
            )
            found = replace(found, notices=(*found.notices, notice))
    return found, written
