"""Limits, on one stored run: `relgrowth report` judges it as the plugin does."""

import re

import pytest

from pytest_relgrowth.cli import main

from support.projects import Project, checks, rules, strict_json


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("gate")).with_shop(tested=6)
    project.write(
        {
            "shop/done.py": rules(1),
            "tests/test_done.py": checks([0]).replace("import rules", "import done as rules"),
        }
    )
    project.pytest()
    return project


@pytest.fixture
def report(stored, monkeypatch):
    monkeypatch.chdir(stored.path)

    def run(*options):
        status = main(["report", "--prior=500", *options])
        document = strict_json(stored.path / ".relgrowth/report.json")
        assert status == (not document["gate"]["passed"])
        return document

    return run


def reasons(document):
    return " | ".join(document["gate"]["reasons"])


@pytest.mark.parametrize(
    ("option", "part", "key", "gate_on"),
    [
        ("max-residual", "residual", "estimate", "estimate"),
        ("max-residual", "residual", "high", "upper"),
        ("max-density", "residual", "per_ksloc", "estimate"),
        ("max-forecast", "forecast", "estimate", "estimate"),
        ("max-forecast", "forecast", "high", "upper"),
    ],
)
def test_each_limit_holds_its_own_figure(report, option, part, key, gate_on):
    value = report()[part][key]
    assert not reasons(report(f"--{option}={value * 1.0001}", f"--gate-on={gate_on}"))
    reason = reasons(report(f"--{option}={value * 0.9999}", f"--gate-on={gate_on}"))
    shown, limit = re.search(
        r"([\d.]+)(?: a KSLOC)? is over the limit of ([\d.]+)", reason
    ).groups()
    assert float(shown) > float(limit)


def test_the_coverage_that_a_failed_gate_asks_for_meets_it(report, project):
    asked = re.search(r"(\d+)% branch coverage", reasons(report("--max-residual=5")))
    assert 18 / 22 < int(asked[1]) / 100 <= 20 / 22
    options = ("--relgrowth-prior=500", "--relgrowth-max-residual=5")
    project.write({"shop/__init__.py": "", "shop/rules.py": rules(11)})
    for tested, status in ((9, 1), (10, 0)):
        project.write({"tests/test_rules.py": checks(range(tested))})
        assert project.pytest(*options).status == status


def test_the_files_shares_add_up_and_covered_code_has_none(report):
    document = report()
    shares = {file["path"]: file["residual"] for file in document["files"]}
    assert shares["shop/rules.py"] == pytest.approx(document["residual"]["estimate"])
    assert shares["shop/done.py"] == 0
    risky = {each["name"] for each in document["files"][0]["functions"] if each["residual"]}
    assert risky == {"rule_6", "rule_7", "rule_8", "rule_9"}


def test_a_path_has_its_own_limit(report):
    assert not reasons(report("--limit=shop/done.py:residual=0", "--limit=shop:density=1000"))
    assert "shop/rules.py: residual" in reasons(report("--limit=shop/rules.py:residual=1"))
    assert "shop: density" in reasons(report("--limit=shop:density=100"))
    assert "tests holds no measured file" in reasons(report("--limit=tests:residual=9"))


def test_a_higher_confidence_widens_the_interval(report):
    usual, wide = report()["residual"], report("--confidence=0.99")["residual"]
    assert wide["level"] == 0.99
    assert wide["low"] <= usual["low"] < usual["high"] < wide["high"]


def test_the_measure_chooses_the_headline(report):
    document = report("--measure=block")
    assert document["residual"] == document["measures"]["block"]["residual"]
    stored_without = report("--measure=p-use")
    assert stored_without["residual"]["measure"] == "branch"
    assert stored_without["notices"][0]["code"] == "missing-measure"
