"""Detection as users meet it: its gates, reports and commands."""

import json
import re
from pathlib import Path

import pytest

from support.commands import relgrowth
from support.mutants import sample
from support.projects import checks, rule, rules
from support.reports import Page, check_schema

ALL = "--relgrowth-mutants=all"
# A rule has eight mutants. Its tests, at 5 and at 200, miss only `>=` and `> 101`.
EACH, MISSED = 8, 2


def hollow(tests):
    return tests.replace("assert ", "")


def page_text(project):
    return Page((project.path / ".relgrowth/report.html").read_text()).text


@pytest.fixture
def shop(project):
    return project.with_shop(tested=2)


def test_the_figures_the_gate_and_the_reports(shop):
    shop.write({"tests/test_hollow.py": hollow(checks([5]))})
    result = shop.pytest(ALL, "--relgrowth-min-detection=60%", "--relgrowth-report=markdown:a.md")
    check_schema(result.report)
    mutants = result.report["mutants"]
    assert (result.status, mutants["run"], mutants["caught"]) == (1, 3 * EACH, 2 * (EACH - MISSED))
    assert mutants["detection"] == {"estimate": 0.5, "low": 0.5, "high": 0.5, "level": 0.9}
    assert "FAILED: detection 50% is under the limit of 60%" in result.section
    assert [each["function"] for each in mutants["survivors"]][:EACH] == ["rule_5"] * EACH
    assert result.residual == shop.pytest("--relgrowth-dir=plain", store="plain").residual

    assert relgrowth(shop, "report", "--min-detection=0.5")[0] == 0
    assert "cannot be judged" in relgrowth(shop, "report", "plain", "--min-detection=0.5")[1]
    shown = relgrowth(shop, "gaps", "--top=20")[1]
    assert "- if amount > 100:\n    + if amount >= 100:\n  Run by 2 tests:\n  - tests/" in shown
    assert "+ if amount >= 100:" in page_text(shop)
    assert "exact, as all were tried" in page_text(shop)
    assert "`if amount > 100:` to `if " in (shop.path / "a.md").read_text()
    for command in (["gaps"], ["report", "--json"]):
        assert "amount" not in relgrowth(shop, *command, "--source-text=hide")[1]


def test_the_sample_is_the_first_of_all_in_any_number_of_shards(shop):
    shop.write({"tests/test_more.py": checks([2]) + hollow(checks([0, 3]))})
    shop.pytest(ALL)
    everything = sample(shop).verdicts
    whole = shop.pytest("--relgrowth-mutants=15").report["mutants"]
    assert sample(shop).verdicts == everything[:15]
    assert whole["detection"]["low"] < 3 * (EACH - MISSED) / (4 * EACH) < whole["detection"]["high"]
    assert re.search(r"of 15 mutants\s*90% interval: \d+ to \d+%", page_text(shop))
    for name in ("rules", "more"):
        shop.pytest("--relgrowth-mutants=15", f"tests/test_{name}.py", f"--relgrowth-dir=s/{name}")
    combined = json.loads(relgrowth(shop, "combine", "s", "--json")[1])["mutants"]
    assert combined | {"caught_in": None} == whole | {"caught_in": None}

    shop.pytest("tests/test_more.py", "--relgrowth-dir=s/more")
    assert "did not all try the same mutants" in relgrowth(shop, "combine", "s")[1]


def test_a_time_limit_ends_the_sample_early(shop):
    shop.write({"conftest.py": "import time\ndef pytest_runtest_call():\n    time.sleep(0.4)\n"})
    mutants = shop.pytest("--relgrowth-mutants=1s").report["mutants"]
    assert mutants["run"] < mutants["population"] == 2 * EACH


def test_hollowed_tests_fail_against_a_baseline_but_edited_code_does_not(shop):
    shop.pytest(ALL, "--relgrowth-report=json:baseline.json")
    options = (ALL, "--relgrowth-baseline=baseline.json")
    assert shop.pytest(*options).status == 0
    assert "mutants-not-compared" in shop.pytest(options[1]).codes
    edited = rules().replace("def rule_1(amount):\n", "def rule_1(amount):\n    amount += 0\n")
    shop.write({"tests/test_rules.py": hollow(checks([0, 1])), "shop/rules.py": edited})
    result = shop.pytest(*options)
    lost = [each["function"] for each in result.report["baseline"]["lost_mutants"]]
    assert (result.status, lost) == (1, ["rule_0"] * (EACH - MISSED))
    assert "the tests no longer catch 6 mutants" in result.section


def test_with_a_change_the_mutants_go_on_its_lines(shop):
    shop.init()
    options = (ALL, "--relgrowth-since=HEAD", "--relgrowth-min-detection=0.5")
    empty = shop.pytest(*options, "--relgrowth-report=json:.git/baseline.json")
    assert (empty.status, empty.report["mutants"]["run"]) == (0, 0)
    shop.write({"shop/rules.py": rules() + rule(10), "tests/test_new.py": hollow(checks([10]))})
    result = shop.pytest(*options, env={"GITHUB_ACTIONS": "true"})
    lines = sorted(each["line"] for each in result.report["mutants"]["survivors"])
    assert (result.status, lines) == (1, [62, 62, 62, 63, 63, 63, 64])
    marked = re.findall(r"::warning file=shop/rules.py,line=(\d+),.*fails no test", result.output)
    assert sorted(map(int, marked)) == lines
    assert "of 7 mutants in the change" in page_text(shop)


def test_a_baselines_catches_are_tried_again_outside_the_change(shop):
    shop.init().pytest(ALL, "--relgrowth-report=json:.git/baseline.json")
    shop.write({"tests/test_rules.py": hollow(checks([0, 1]))})
    result = shop.pytest(ALL, "--relgrowth-since=HEAD", "--relgrowth-baseline=.git/baseline.json")
    assert (result.status, len(result.report["baseline"]["lost_mutants"])) == (1, 12)


def test_a_verdict_is_reused_until_something_behind_it_changes(shop):
    shop.write({"shop/other.py": "LIMIT = 1\n" + rule(7), "data/cases.json": "1"})
    shop.write(
        {"tests/test_other.py": checks([7]).replace("import rules", "import other as rules")}
    )

    def reused(files):
        shop.write(files)
        shop.pytest(ALL)
        return sample(shop).reused

    assert [reused({}), reused({})] == [0, 3 * EACH]
    assert reused({"tests/test_rules.py": checks([0, 1]) + "# edited\n"}) == EACH
    assert reused({"shop/other.py": "LIMIT = 1\n" + rule(7) + "# edited\n"}) == 2 * EACH
    assert reused({"shop/other.py": "LIMIT = 2\n" + rule(7)}) == 0
    assert reused({"data/cases.json": "2"}) == 0
    assert reused({".relgrowth/cache/mutants.json": '{"format": 1'}) == 0


def test_a_mutant_is_tried_again_by_its_id_with_a_test_written_since(shop):
    survivors = shop.pytest(ALL).report["mutants"]["survivors"]
    name = next(e["id"] for e in survivors if (e["line"], e["summary"]) == (2, "`>` to `>=`"))
    again = shop.relgrowth("mutant", name)
    assert (again.status, "survived" in again.output) == (1, True)
    live = "def test_live():\n    assert 0\n"
    shop.write({"tests/test_a_live_service.py": live})
    edge = "from shop import rules\ndef test_edge():\n    assert rules.rule_0(100) == 100\n"
    shop.write({"tests/test_edge.py": edge})
    again = shop.relgrowth("mutant", name, "--", "-k", "not live", "-p", "no:cacheprovider")
    assert (again.status, "by tests/test_edge.py::test_edge" in again.output) == (0, True)
    assert "test_live" not in again.output
    assert shop.relgrowth("mutant", "0123456789").status == 2


def test_fit_and_plan_take_the_measured_detection(shop):
    table = Path(__file__).parents[2] / "examples/tables/failures.csv"
    fit = ("fit", table, "--model=exponential", "--json")
    plan = ("plan", "time", "--ksloc=1", "--density=9", "--rate=2", "--target-density=1", "--json")
    shop.pytest()
    assert relgrowth(shop, *fit, "--detection=measured")[0] == 2
    shop.pytest(ALL)
    for command in (fit, plan):
        typed, measured = (
            json.loads(relgrowth(shop, *command, f"--detection={share}")[1])
            for share in ("0.75", "measured")
        )
        assert "measured-detection" in str(measured.pop("notices"))
        assert measured.items() <= typed.items()
    assert typed["plan"]["rate"] == 2 * 0.75


@pytest.mark.parametrize(
    "option",
    ["mutants=some", "mutants=-1", "mutants=1.5", "min-detection=80", "min-detection=0.8"],
)
def test_bad_input_is_a_usage_error(shop, option):
    result = shop.pytest(f"--relgrowth-{option}")
    assert (result.status, "Traceback" in result.output) == (4, False)
