"""Reports of real pytest runs: they fit the schema, and they agree."""

import re
from xml.etree import ElementTree

import jsonschema
import pytest

from pytest_relgrowth.figures import figure

from support.projects import Project, checks, rules
from support.reports import Page, check_schema

SECRET = "hunter2-in-the-environment"
GAPS = """
    def grade(score, bonus):
        if bonus:
            score += 5
        if score > 90:
            prize = "cup"
            return prize
        return score
"""
FAILING = """
    import os
    import pytest
    from shop.gaps import grade

    @pytest.fixture
    def database():
        raise ConnectionError("no database")

    def test_grade(record_testsuite_property):
        record_testsuite_property("theirs", "a > b")
        assert grade(1, True) == 6

    def test_stopped(database):
        pass

    @pytest.mark.parametrize("name", ["<script>x</script>##[error]"])
    def test_rude(name):
        local = os.environ["TOKEN"]
        raise ValueError("<script>y</script>\\x1b[2J ##[error]")
"""


def properties(path):
    (element,) = ElementTree.parse(path).findall("testsuite/properties")
    return {each.get("name"): each.get("value") for each in element}


@pytest.fixture(scope="module")
def red(tmp_path_factory):
    """A run on GitHub Actions with a past fix, failures, data flow, a baseline and every report."""
    project = Project(tmp_path_factory.mktemp("red") / "project").with_shop(tested=6)
    project.write({"shop/rules.py": rules(broken=[0])})
    project.init().commit("Fix rule 0 for <script>z</script>", {"shop/rules.py": rules()})
    project.green = project.pytest("--relgrowth-report=json:base.json")
    project.write({"shop/gaps.py": GAPS, "tests/test_gaps.py": FAILING})
    github = {"GITHUB_ACTIONS": "true", "GITHUB_STEP_SUMMARY": str(project.path / "summary.md")}
    project.result = project.pytest(
        *("-vv", "--showlocals", "--junitxml=junit.xml", "--relgrowth-measure=p-use"),
        *("--relgrowth-baseline=base.json", "--relgrowth-max-residual=0.01"),
        "--relgrowth-report=markdown:report.md",
        env=github | {"TOKEN": SECRET},
    )
    project.read = lambda name: (project.path / name).read_text(encoding="utf-8")
    return project


def test_green_and_red_reports_fit_the_schema(red):
    check_schema(red.green.report)
    check_schema(red.result.report)
    assert all(red.result.report[key] for key in ("baseline", "broken", "defects", "files"))


@pytest.mark.parametrize("change", [{"format": 2}, {"residual": {"estimate": 1}}, {"extra": 1}])
def test_the_schema_refuses_a_wrong_report(red, change):
    with pytest.raises(jsonschema.ValidationError):
        check_schema(red.green.report | change)


def test_every_format_gives_the_same_figures_and_verdict(red):
    report = red.result.report
    left, reasons = report["residual"], report["gate"]["reasons"]
    words = f"{figure(left['estimate'])} more defects (90%: {left['low']} to {left['high']})"
    page, markdown = Page(red.read(".relgrowth/report.html")).text, red.read("report.md")
    assert words in red.result.section
    assert words in markdown.replace("`", "")
    assert f"{figure(left['estimate'])} 90% interval: {left['low']} to {left['high']}" in page
    for text in (red.result.section, page, markdown.replace("`", "")):
        assert "tested code holds defects too" in text
        assert "lower bound" not in text
        assert "inferred from each test's arcs" in text
        assert all(reason in text for reason in reasons)
    assert red.read("summary.md").strip() == markdown.strip()
    commands = re.findall(r"(?m)^::error title=relgrowth gate::(.*)", red.result.output)
    assert [each.replace("%25", "%") for each in commands] == reasons != []
    suite = properties(red.path / "junit.xml")
    assert float(suite["relgrowth.residual.estimate"]) == left["estimate"]
    assert float(suite["relgrowth.forecast.estimate"]) == report["forecast"]["estimate"]
    assert (suite["relgrowth.gate.passed"], suite["theirs"]) == ("false", "a > b")


def test_the_page_goes_down_to_untested_lines_branches_and_pairs(red):
    text = Page(red.read(".relgrowth/report.html")).text
    assert "Lines never run: 6-7 Branches never taken: 3→5 " in text
    assert "score passed in on line 2 never reaches line 8" in text
    assert "prize set on" not in text  # its line never ran, which says it all
    assert all(f"{name} " in text for name in ("block", "branch", "c-use", "p-use (headline)"))


def test_no_report_holds_a_local_or_the_environment_or_markup(red):
    assert SECRET in red.result.output  # pytest shows it
    names = ("report.md", "summary.md", ".relgrowth/report.html", ".relgrowth/report.json")
    assert SECRET not in red.result.section + "".join(map(red.read, names))
    html = red.read(".relgrowth/report.html")
    assert "<script" not in html
    assert all(f"<script>{letter}</script>" in Page(html).text for letter in "xyz")
    assert not re.search(r"\x1b|##\[", red.result.section)


def test_with_no_tests_there_are_still_reports(project):
    result = project.pytest("--junitxml=junit.xml")
    check_schema(result.report)
    assert properties(project.path / "junit.xml") == {"relgrowth.gate.passed": "true"}
    assert "no estimate" in (project.path / ".relgrowth/report.html").read_text(encoding="utf-8")


def test_full_coverage_under_xdist_is_never_called_free_of_defects(shop):
    shop.write({"tests/test_rules.py": checks(range(10))})
    result = shop.pytest("-n1", "--junitxml=out/junit.xml", plugins=["xdist"])
    check_schema(result.report)
    assert properties(shop.path / "out/junit.xml")["relgrowth.residual.estimate"] == "0"
    page = Page((shop.path / ".relgrowth/report.html").read_text(encoding="utf-8"))
    assert "tested code holds defects too" in page.text
    assert "tested code holds defects too" in result.section
    assert "::error" not in result.output
