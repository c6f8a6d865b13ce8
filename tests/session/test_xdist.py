"""A run split over workers gives what a serial one does."""

import shutil

import pytest

from support.measuring import codes, coverage_data, outcomes, with_flow
from support.projects import Project, checks, rules

PLUGINS = {"plugins": ["xdist", "pytest_cov"]}


@pytest.fixture(scope="module")
def serial(tmp_path_factory):
    """A project with faults, marks, a lazy import and a shared fixture, and its serial report."""
    project = with_flow(Project(tmp_path_factory.mktemp("serial")))
    project.write(
        {
            "app/rules.py": rules(broken=[2]),
            "app/lazy.py": "if __name__:\n    size = 1\n",
            "tests/test_rules.py": checks(range(4)).replace("from shop", "from app"),
            "tests/test_shared.py": """
                import pytest
                from app import rules

                @pytest.fixture(scope="session")
                def shared():
                    yield rules.rule_8(200)
                    rules.rule_9(200)

                @pytest.mark.defect("BUG-1")
                @pytest.mark.xdist_group("group")
                @pytest.mark.parametrize("address", ["a@b", "c@d"])
                def test_grouped(shared, address):
                    import app.lazy

                @pytest.mark.parametrize("number", range(6))
                def test_shared(shared, number):
                    import app.lazy
            """,
        }
    )
    result = project.pytest("--cov", "--cov-branch", **PLUGINS)
    assert (len(result.defects("open")), codes(result)) == (1, set())
    return project, result.report, coverage_data(project)


def test_workers_give_the_serial_report(serial):
    project, report, _ = serial
    assert project.pytest("-n2", "--dist=loadgroup", **PLUGINS).report == report


def test_with_cov_both_reports_are_the_serial_ones(serial):
    project, report, theirs = serial
    assert project.pytest("-n2", "--cov", "--cov-branch", **PLUGINS).report == report
    assert coverage_data(project) == theirs


def test_a_worker_needs_no_folder_in_common(serial, tmp_path):
    project, report, _ = serial
    ignore = shutil.ignore_patterns(".relgrowth", "__pycache__")
    far = shutil.copytree(project.path, tmp_path / "far", ignore=ignore)
    # Its files are gone by the time that the controller could look at them.
    (far / "conftest.py").write_text(
        "import shutil\ndef pytest_sessionfinish(): shutil.rmtree('app')\n"
    )
    result = project.pytest("--dist=load", f"--tx=popen//chdir={far}", **PLUGINS)
    assert {"app", ".relgrowth"}.isdisjoint(path.name for path in far.iterdir())
    assert result.report == report


def test_a_crash_is_a_failure_and_marks_the_run_incomplete(shop):
    shop.write({"tests/test_z.py": "import os\ndef test_crash(): os._exit(1)\n"})
    result = shop.pytest("-n1", **PLUGINS)
    assert (result.status, codes(result)) == (1, {"worker-crashed", "partial-run"})
    assert outcomes(shop)["test_crash"] == "failed"
    assert (result.covered(), len(result.defects("open"))) == ((12, 20), 1)
