"""The `relgrowth` command in this process, which is quicker than in one of its own."""

import contextlib
import io
import json

from pytest_relgrowth.cli import main


def relgrowth(project, *words):
    """Return the exit status, and all that was printed."""
    output = io.StringIO()
    with (
        contextlib.chdir(project.path),
        contextlib.redirect_stdout(output),
        contextlib.redirect_stderr(output),
    ):
        return main(list(map(str, words))), output.getvalue()


def listed_defects(project):
    status, output = relgrowth(project, "defects", "--json")
    assert status == 0, output
    return json.loads(output)["defects"]
