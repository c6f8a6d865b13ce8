"""Files as each format was released must open, whole. Never regenerate those in released/."""

import json
import shutil
from pathlib import Path

from support.commands import relgrowth


def test_format_1(project):
    """Six of ten rules are tested. Rules 0 and 8 were fixed, 1 to 3 fail, and 3 is dismissed."""
    shutil.copytree(Path(__file__).parent / "released/format-1", project.path, dirs_exist_ok=True)
    options = ("--dir=store", "--measure=p-use", "--baseline=report.json", "--json")
    status, output = relgrowth(project, "report", *options)
    report = json.loads(output)
    assert (status, report["notices"], report["baseline"]["change"]) == (0, [], 0)
    assert (report["tests"]["total"], report["tests"]["failed"]) == (12, 3)
    assert (
        report["coverage"]["branch"] == report["coverage"]["p-use"] == {"covered": 12, "total": 20}
    )
    defects = [
        (
            each["status"],
            each["origin"],
            [test[-7:] for test in each["tests"]],
            len(each["commits"]),
        )
        for each in report["defects"]
    ]
    assert sorted(defects) == [
        ("dismissed", "test", ["large_3"], 0),
        ("fixed", "git", [], 1),
        ("fixed", "import", [], 0),
        ("fixed", "test", ["large_0"], 1),
        ("open", "test", ["large_1"], 0),
        ("open", "test", ["large_2"], 0),
    ]
