"""Our figures against coverage.py's own, and its data against what it has without us."""

import sys

import pytest
from coverage import Coverage
from coverage.python import PythonFileReporter

from support.measuring import (
    codes,
    coverage_data,
    coverage_totals,
    message,
    our_totals,
    paths,
    reached,
    with_flow,
)
from support.projects import Project

COV = {"plugins": ["pytest_cov"]}
# Python 3.14's default core keeps no contexts, and as a host it leaves us to trace for ourselves.
TRACED = {"env": {"COVERAGE_CORE": "ctrace"}}
CONTEXTS = ("--cov", "--cov-branch", "--cov-context=test", "--cov-report=json")


@pytest.fixture(scope="module")
def alone(tmp_path_factory):
    """The project, our run of it, and pytest-cov's data from a run without us."""
    project = with_flow(Project(tmp_path_factory.mktemp("alone")))
    project.pytest(*CONTEXTS, flag=None, **COV, **TRACED)
    return project, project.pytest(), coverage_data(project)


@pytest.fixture
def flow(project):
    return with_flow(project)


def test_totals_equal_coverages(alone):
    project, result, _ = alone
    assert (result.status, codes(result)) == (0, set())
    assert our_totals(result) == coverage_totals(project.path / "coverage.json")
    assert paths(result) == ["app/__init__.py", "app/flow.py", "app/unused.py"]


def test_each_tests_statements_and_branches_equal_its_context(alone):
    project, _, data = alone
    filename = str((project.path / "app/flow.py").resolve())
    configured = Coverage(data_file=None, config_file=project.path / ".coveragerc")
    reporter = PythonFileReporter(filename, configured)
    exits = reporter.exit_counts()
    branches = {
        (a, b)
        for a, b in reporter.arcs()
        if exits.get(a, 0) > 1 and b not in reporter.excluded_lines()
    }
    arcs = {
        c.partition("::")[2].removesuffix("|run"): ran[filename] for c, ran in data.items() if c
    }
    assert len(arcs) == 9
    assert reached(project, "app/flow.py", "branch") == {
        test: reporter.translate_arcs(ran) & branches for test, ran in arcs.items()
    }
    assert reached(project, "app/flow.py") == {
        test: reporter.translate_lines(line for arc in ran for line in arc) & reporter.lines()
        for test, ran in arcs.items()
    }


def test_beside_cov_with_contexts_neither_changes(alone):
    project, ours, theirs = alone
    assert project.pytest(*CONTEXTS, **COV, **TRACED).report == ours.report
    assert coverage_data(project) == theirs


def test_under_coverage_run_neither_changes(alone, flow):
    command = ("-m", "coverage", "run", "--branch", "-m", "pytest", "-p", "relgrowth")
    flow.python(*command)
    theirs = coverage_data(flow)
    assert flow.python(*command, "--relgrowth").report == alone[1].report
    assert coverage_data(flow) == theirs


def test_a_host_that_measures_lines_gives_blocks_and_a_notice(alone, flow):
    flow.pytest("--cov", flag=None, **COV, **TRACED)
    theirs = coverage_data(flow)
    result = flow.pytest("--cov", **COV, **TRACED)
    assert coverage_data(flow) == theirs
    assert codes(result) == {"lines-only"}
    assert result.report["residual"] == alone[1].report["measures"]["block"]["residual"]


@pytest.mark.skipif(sys.version_info < (3, 12), reason="needs sys.monitoring")
@pytest.mark.parametrize("workers", ["0", "1"])
def test_beside_a_monitoring_host_we_trace_for_ourselves(alone, flow, workers):
    options = {"plugins": ["pytest_cov", "xdist"], "env": {"COVERAGE_CORE": "sysmon"}}
    flow.pytest("--cov", flag=None, **options)
    theirs = coverage_data(flow)
    assert flow.pytest("--cov", "-n", workers, **options).report == alone[1].report
    assert coverage_data(flow) == theirs


def test_the_python_tracer_and_a_warm_or_damaged_cache_give_the_same(alone, flow):
    settings = (flow.path / ".coveragerc").read_text()
    flow.write({".coveragerc": settings.replace("[run]", "[run]\ntimid = true")})
    assert flow.pytest().report == alone[1].report
    (cache,) = (flow.path / ".relgrowth/cache").glob("structure-*")
    before = cache.stat().st_mtime_ns
    assert flow.pytest().report == alone[1].report
    assert cache.stat().st_mtime_ns == before
    cache.write_bytes(cache.read_bytes()[:-9])
    assert flow.pytest().report == alone[1].report


def test_a_changed_coverage_is_read_the_slow_way_or_left_alone(alone, flow):
    flow.write({"newer.py": "import coverage.collector as c\ndel c.Collector.tracer_name\n"})
    result = flow.pytest("-p", "newer", env={"PYTHONPATH": "."})
    assert codes(result) == {"coverage-changed"}
    assert result.report | {"notices": []} == alone[1].report | {"notices": []}
    result = flow.pytest("-p", "newer", "--cov", env={"PYTHONPATH": "."}, **COV)
    assert (result.status, result.report["residual"]) == (0, None)
    assert "drop --cov" in message(result, "coverage-changed")


def test_source_that_the_host_leaves_out_is_named(shop):
    shop.write(
        {
            "extra/__init__.py": "size = 1\n",
            "tests/test_extra.py": """
                import extra, pytest

                @pytest.mark.no_cover
                def test_paused(): pass
            """,
        }
    )
    sources = ("--relgrowth-source=shop", "--relgrowth-source=extra")
    result = shop.pytest("--cov=shop", "--cov-branch", *sources, **COV, **TRACED)
    assert codes(result) == {"outside-host"}
    assert "extra/__init__.py" in message(result, "outside-host")
    assert result.covered() == (12, 20)


@pytest.mark.parametrize("workers", ["0", "1"])
def test_the_remedy_for_an_early_import_works(project, workers):
    early = "import sys\nif sys.argv:\n    READY = True\n\ndef ready():\n    return READY\n"
    test = "import shop\n\ndef test():\n    assert shop.ready()\n"
    project.write({"shop.py": early, "test_shop.py": test})
    pytest_ = f"-m pytest -p shop -p xdist -n {workers} -p relgrowth --relgrowth".split()
    before = project.python(*pytest_)
    assert (codes(before), before.covered("statement")) == ({"imported-early"}, (1, 5))
    after = project.python("-m", "coverage", "run", "--branch", *pytest_)
    assert (codes(after), after.covered("statement"), after.covered()) == (set(), (5, 5), (1, 2))
