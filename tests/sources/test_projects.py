"""However the project is reached, it has the same paths, history and store."""

import shutil

import pytest

from pytest_relgrowth.sources.projects import project_root

from support.commands import listed_defects, relgrowth
from support.projects import Project, checks, rules


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    """A project with one past fix and one failure, and its report."""
    project = Project(tmp_path_factory.mktemp("plain") / "project")
    project.write({"src/shop/__init__.py": "", "src/shop/rules.py": rules(broken=[0, 1])})
    project.write({"tests/test_rules.py": checks([1, 2]), "pyproject.toml": ""})
    fix = {"src/shop/rules.py": rules(broken=[1]), "tests/test_rules.py": checks([0, 1, 2])}
    project.init().commit("Fix rule 0", fix)
    report = project.pytest().report
    assert [each["status"] for each in report["defects"]] == ["open", "fixed"]
    return project, report


@pytest.fixture
def copy(plain, tmp_path):
    shutil.copytree(plain[0].path, tmp_path / "project", ignore=shutil.ignore_patterns(".relg*"))
    return Project(tmp_path / "project")


@pytest.mark.parametrize("source", ["layout", "coverage", "option"])
def test_a_root_through_a_link(plain, copy, tmp_path, source):
    link = tmp_path / "link"
    link.symlink_to(copy.path)
    copy.write({".coveragerc": "[run]\nsource = src/shop\n" if source == "coverage" else ""})
    options = [f"--relgrowth-source={link}/src/shop"] if source == "option" else []
    assert copy.pytest(link / "tests", *options).report == plain[1]


@pytest.mark.parametrize(
    ("folder", "arguments", "cwd"),
    [
        ("tests", ["tests"], "."),
        ("tests", [], "tests"),
        ("ci", ["-c", "ci/pytest.ini", "tests"], "."),
    ],
)
def test_a_configuration_in_a_subfolder(plain, copy, folder, arguments, cwd):
    copy.write({"pytest.ini": None, f"{folder}/pytest.ini": "[pytest]\npythonpath = ../src\n"})
    assert copy.pytest(*arguments, cwd=cwd).report == plain[1]
    assert listed_defects(copy) == plain[1]["defects"]


@pytest.mark.parametrize("folder", ["tests", "config"])
def test_commands_read_the_settings_in_a_subfolder(copy, folder):
    settings = "[pytest]\npythonpath = ../src\nrelgrowth_limit = ../src:residual=0\n"
    copy.write({"pytest.ini": None, f"{folder}/pytest.ini": settings, "config/gunicorn.py": ""})
    copy.pytest("-c", f"{folder}/pytest.ini", "tests")
    status, output = relgrowth(copy, "report")
    assert (status, "FAILED: src: residual" in output) == (1, True)


def test_junit_from_a_configuration_in_the_tests_folder_names_the_same_tests(plain, copy):
    copy.write({"pytest.ini": None, "tests/pytest.ini": "[pytest]\npythonpath = ../src\n"})
    copy.pytest("tests", "--junitxml=ci.xml")
    assert "matched no test" not in relgrowth(copy, "import", "ci.xml")[1]
    assert [each["tests"] for each in listed_defects(copy)] == [
        each["tests"] for each in plain[1]["defects"]
    ]


def test_a_store_beside_the_configuration_stays_in_use(copy):
    copy.write({"pytest.ini": None, "tests/pytest.ini": "[pytest]\npythonpath = ../src\n"})
    (copy.path / "tests/.relgrowth/runs").mkdir(parents=True)
    assert copy.pytest("tests", store="tests/.relgrowth").report["sources"] == ["../src/shop"]


@pytest.mark.parametrize("file", ["export.csv", "__init__.py"])
@pytest.mark.parametrize("folder", ["Downloads", "src/shop", "work/tests/shop"])
def test_a_home_folder_with_a_src_folder_is_no_project(tmp_path, folder, file):
    (tmp_path / "src").mkdir()
    (here := tmp_path / folder).mkdir(parents=True)
    (here / file).touch()
    assert project_root(here, here) == here


@pytest.mark.parametrize("folder", ["tests", "tests/unit", "config"])
def test_a_src_folder_marks_the_project_of_the_tests_beside_it(tmp_path, folder):
    (tmp_path / "src").mkdir()
    (here := tmp_path / folder).mkdir(parents=True)
    assert project_root(here, here) == tmp_path


def test_a_package_that_is_linked_from_the_root(plain, copy):
    (copy.path / "shop").symlink_to("src/shop")
    assert copy.pytest("--relgrowth-source=shop", "tests").report == plain[1]


@pytest.mark.parametrize("folder", ["shop", ""])
def test_an_installed_copy_given_to_cov(plain, copy, tmp_path, folder):
    site = tmp_path / "env/site-packages"
    shutil.copytree(copy.path / "src", site)
    options = (f"--cov={site / folder}", "--cov-branch", "-o", f"pythonpath={site}")
    assert copy.pytest(*options, plugins=["pytest_cov"]).report == plain[1]


@pytest.mark.parametrize(
    "settings",
    [
        "[run]\nomit = shop/mig**",
        "[report]\ninclude = ***",
        "[run]\nconcurrency = none",
        "[run]\npatch = subproces",
        "[report]\nexclude_also = (?i)debug",
    ],
)
def test_a_mistake_in_coverages_settings_is_a_usage_error(shop, settings):
    shop.write({".coveragerc": settings})
    result = shop.pytest()
    assert (result.status, "needs correcting" in result.output) == (4, True)
    assert relgrowth(shop, "forecast")[0] == 0
