"""Writing an assessment's reports. One that fails gives a notice, and the rest are written."""

import contextlib
from dataclasses import replace
from pathlib import Path

from pytest_relgrowth import files
from pytest_relgrowth.assess.assessment import Assessment
from pytest_relgrowth.notices import Guard, Notice
from pytest_relgrowth.report import github
from pytest_relgrowth.report.json import render_json
from pytest_relgrowth.report.markdown import render_markdown
from pytest_relgrowth.settings import Settings
from pytest_relgrowth.text import clean

_NOT_WRITTEN = "report-not-written"


def publish(found: Assessment, settings: Settings, here: Path) -> tuple[Assessment, list[str]]:
    """Return the assessment with any new notices, and the paths to show, relative to `here`."""
    with contextlib.suppress(OSError):  # writing the reports will say so
        files.make_ignored_folder(settings.dir)
    page, data = ("html", settings.dir / "report.html"), ("json", settings.dir / "report.json")
    written = list(dict.fromkeys([page, data, *settings.report]))
    # A new notice belongs in every report, so those that could be written are written again.
    while problems := _write_all(found, written):
        found = replace(found, notices=(*found.notices, *problems.values()))
        written = [target for target in written if target not in problems]
    if summary := github.summary_path():
        found = replace(found, notices=(*found.notices, *_write_summary(found, summary)))
    shown = [t for t in written if t != data or t in settings.report or page not in written]
    return found, [_relative(path, here) for _, path in shown]


def _write_all(
    found: Assessment, targets: list[tuple[str, Path]]
) -> dict[tuple[str, Path], Notice]:
    problems = {}
    contents: dict[str, bytes] = {}
    for kind, path in targets:
        guard = Guard()
        with guard:
            if kind not in contents:
                contents[kind] = _render(kind, found)
        if guard.notices:
            message = f"the {kind} report met a fault: {guard.notices[0].message}"
            problems[kind, path] = Notice(_NOT_WRITTEN, message)
            # An earlier run's report would be taken for this one's.
            with contextlib.suppress(OSError):
                if path.is_file() and not path.is_symlink():
                    path.unlink()
            continue
        try:
            files.write_whole(path, contents[kind])
        except OSError as error:
            message = f"cannot write {clean(str(path))}: {error.strerror}; choose another path"
            problems[kind, path] = Notice(_NOT_WRITTEN, message)
    return problems


def _render(kind: str, found: Assessment) -> bytes:
    if kind == "html":
        # Here, so that a missing or broken Jinja2 costs only the page.
        from pytest_relgrowth.report.html import render_html

        return render_html(found).encode()
    return (render_json if kind == "json" else render_markdown)(found).encode()


def _write_summary(found: Assessment, path: Path) -> list[Notice]:
    """The path is the value of an environment variable, so no notice names it."""
    guard = Guard()
    with guard:
        try:
            github.append_summary(path, _render("markdown", found))
        except OSError as error:
            reason = error.strerror or error
            message = f"cannot write the job summary: {reason}; check GITHUB_STEP_SUMMARY"
            return [Notice(_NOT_WRITTEN, message)]
    return [
        Notice(_NOT_WRITTEN, f"the job summary met a fault: {notice.message}")
        for notice in guard.notices
    ]


def _relative(path: Path, here: Path) -> str:
    return str(path.relative_to(here) if path.is_relative_to(here) else path)
