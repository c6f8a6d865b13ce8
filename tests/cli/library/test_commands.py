"""The commands fit, plan and allocate, on tables and on a real project."""

import json
import math

import pytest

from pytest_relgrowth.cli import main
from pytest_relgrowth.reliability import extensions

from support.projects import Project, checks, rules
from support.reliability import DS3, DS3_FAULTS, DS3_TESTS, NTDS_GAPS


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    """Run a command among the papers' tables, and return what it printed."""
    monkeypatch.chdir(tmp_path)
    ds3 = zip(DS3_TESTS, DS3["branch"], DS3_FAULTS, strict=True)
    for name, rows in {
        "ntds": ["interfailure", *NTDS_GAPS],
        "steady": ["duration,failures", *["1,5"] * 10],
        "ds3": ["tests,coverage,defects", *(",".join(map(str, row)) for row in ds3)],
        "modules": [
            "Module,KLOC,Intensity",
            "M1,1,.2",
            "M2,1,.4",
            "M3,3,.4",
            "M4,20,.4",
            "M5,20,.8",
        ],
    }.items():
        (tmp_path / f"{name}.csv").write_text("\n".join(map(str, rows)))

    def run(command, status=0):
        assert main(command.split()) == status, capsys.readouterr()
        out, error = capsys.readouterr()
        if "--json" in command and not status:
            return json.loads(out, parse_constant=pytest.fail)
        return " ".join((out + error).split())

    return run


def test_fit_json_has_the_promised_keys(run):
    document = run("fit ntds.csv --model exponential --model logarithmic --json")
    exponential, logarithmic = document["models"]
    assert (document["format"], exponential["name"], exponential["status"]) == (
        1,
        "exponential",
        "ok",
    )
    assert exponential["loglik"] == pytest.approx(-82.690150402)
    assert exponential["total"] == exponential["parameters"]["a"] == pytest.approx(33.9935)
    assert exponential["residual"]["estimate"] == pytest.approx(7.9935, abs=1e-4)
    assert logarithmic["total"] is logarithmic["residual"]["estimate"] is None


def test_no_growth_has_no_total(run):
    (model,) = run("fit steady.csv --model exp --json")["models"]
    assert (model["status"], model["total"], model["parameters"]) == ("no-growth", None, {})
    assert "no clear slowing" in run("fit steady.csv --model exp")


def test_questions_are_answered_for_each_model(run):
    command = "fit ntds.csv --model exp --mission 10 --target-intensity 0.01"
    (model,) = run(f"{command} --target-density 0.5 --ksloc 2 --json")["models"]
    a, b = 33.9935027785, 0.00579016141035
    assert model["time_to_intensity"]["estimate"] == pytest.approx(math.log(a * b / 0.01) / b - 250)
    assert model["time_to_density"]["estimate"] == pytest.approx(math.log(a) / b - 250)
    hidden = run(f"{command} --detection 50% --target-density 0.5 --ksloc 2")
    assert "target density exponential never" in hidden
    assert "[target-unreachable]" in hidden
    assert run(f"{command} --detection 50% --json")["models"][0]["faults"] == pytest.approx(2 * a)
    assert "no failure in the mission exponential 0.638 (90%:" in run(command)


def test_a_question_that_no_model_can_answer_is_said_to_be_unanswered(run):
    assert "--mission is unanswered: exponential is no-growth" in run(
        "fit steady.csv --model exp --mission 3"
    )
    assert "--target-density is partly unanswered: logarithmic has no total" in run(
        "fit ntds.csv --model exp,logarithmic --target-density 1 --ksloc 1"
    )


def test_the_default_fit_leads_with_one_answer(run):
    text, document = run("fit steady.csv --horizon 4"), run("fit steady.csv --horizon 4 --json")
    due = document["prediction"]["failures"]
    assert due["estimate"] == pytest.approx(20, rel=0.15)
    assert text.index(f"more failures (90%: {due['low']} to {due['high']})") < text.index("AIC")


def test_disagreement_and_validation_are_shown(run):
    text = run("fit ntds.csv --model exponential,s-shaped --validate --confidence 80%")
    assert "80% interval u-plot total over time" in text
    assert "they leave 1.49 to 7.99 faults. These models disagree" in text


def test_a_table_of_coverage_gets_the_coverage_models(run):
    document = run("fit ds3.csv --json")
    le, linear = document["models"]
    assert set(le["parameters"]) == {"slope", "knee", "sharpness", "a1", "a2", "a3"}
    assert linear["total"] == pytest.approx(10.21, abs=0.005)
    assert document["coverage_growth"]["b0"] == pytest.approx(0.0752, abs=5e-5)
    assert {notice["code"] for notice in document["notices"]} == {"table-cumulative"}
    (measured,) = run("fit ds3.csv --model measured --json")["models"]
    assert measured["total"] == pytest.approx(9 / 0.9387)


def test_the_page(run, tmp_path):
    run("fit ntds.csv --model s-shaped,exp --mission 10 --html out/fit.html")
    page = (tmp_path / "out/fit.html").read_text(encoding="utf-8")
    assert "a = 27.4915" in page
    assert "0.638 (90%:" in page
    assert "would overwrite" in run("fit ds3.csv --html ds3.csv", status=2)


@pytest.fixture
def install(tmp_path, monkeypatch):
    def install(name, source):
        info = tmp_path / "site" / f"{name}-1.dist-info"
        info.mkdir(parents=True)
        (info / "METADATA").write_text(f"Name: {name}\nVersion: 1\n")
        (info / "entry_points.txt").write_text(f"[relgrowth]\n{name} = {name}\n")
        (info.parent / f"{name}.py").write_text(source)
        monkeypatch.syspath_prepend(info.parent)

    extensions.added_models.cache_clear()
    yield install
    extensions.added_models.cache_clear()


def test_another_package_adds_a_model(run, install):
    install(
        "more_models",
        "import numpy, pytest_relgrowth\n"
        "def pytest_configure(config): pass\n"
        "def pytest_relgrowth_models():\n"
        "    curve = lambda t, b: 1 - numpy.exp(-b * t)\n"
        "    return [pytest_relgrowth.growth_model('mine', curve, {'b': 'rate'})]\n",
    )
    (model,) = run("fit ntds.csv --model mine --json")["models"]
    assert model["total"] == pytest.approx(33.9935, rel=1e-5)


def test_a_broken_package_is_reported_and_spares_named_models(run, install):
    install("broken_models", "raise ImportError('oops')")
    assert "oops" in run("fit ntds.csv", status=2)
    assert "a=33.9935" in run("fit ntds.csv --model exponential")


def test_plan_density_on_example_1(run):
    command = "plan density --ksloc 20 --constant 12 16 --phase integration --assembly 20%"
    assert "(405 to 540)" in run(f"{command} --reuse 0.5")


def test_plan_time_on_example_3_and_from_early_failures(run):
    command = "plan time --ksloc 10 --density 25 --expansion 2.5 --speed 7e7 --ratio 4e-7"
    assert "2,056 CPU seconds" in run(f"{command} --target-density 2.5")
    ranged = run(
        "plan time --ksloc 10 --density 25 --rate 0.001..0.004 --target-density 2.5 --json"
    )
    expected = [math.log(10) / rate for rate in (0.002, 0.004, 0.001)]
    assert list(ranged["time"].values())[:3] == pytest.approx(expected, rel=0.02)
    ranged = run("plan time --ksloc 1 --density 10..40 --rate 1 --target-density 1 --json")["time"]
    assert (ranged["low"], ranged["high"]) == pytest.approx((math.log(10), math.log(40)), rel=0.01)
    early = run("plan time steady.csv --ksloc 10 --rate 0.01 --target-intensity 1 --json")["plan"]
    assert (early["defects"], early["time"]) == pytest.approx((500, 100 * math.log(5)))


def test_how_far_a_plan_has_to_go_follows_from_the_failures_found(run):
    command = "plan time ntds.csv --model logarithmic --ksloc 1 --density 30 --rate 0.02"
    assert "26 found in 250: the target is met" in run(f"{command} --target-density 5")
    assert run(f"{command} --target-density 3 --json")["further"] > 0
    late = run("plan time steady.csv --ksloc 10 --rate 0.09 --target-intensity 1 --json")
    assert late["plan"]["defects"] == pytest.approx(50 / (1 - math.exp(-0.9)))


def test_detection_changes_at_the_tables_own_times(run, tmp_path):
    counts = [30, 20, 14, 18, 12, 8]
    for name, first in (("years", 2010), ("plain", 1)):
        rows = (f"{first + n},{count}" for n, count in enumerate(counts))
        (tmp_path / f"{name}.csv").write_text("\n".join(["year,bugs", *rows]))
    (years,) = run("fit years.csv --model exp --detection 2010=50%,2013=100% --json")["models"]
    (plain,) = run("fit plain.csv --model exp --detection 0=50%,4=100% --json")["models"]
    assert years["parameters"] == plain["parameters"]
    assert years["parameters"] == pytest.approx({"a": 182, "b": math.log(1.5)}, rel=0.03)


def test_a_held_total_says_where_its_curve_misses_the_count(run):
    assert "total less those found is 1.0" in run("fit ntds.csv --model exp --fix a=27")
    assert "logarithmic cannot be fitted with these options" in run("fit ntds.csv --fix a=30")


def test_plan_tests_from_a_table(run):
    document = run("plan tests ds3.csv --target-coverage 96% --json")
    assert document["more_tests"] == pytest.approx(796 * math.expm1(0.0213 / 0.0752), rel=2e-3)


def test_allocate_on_example_6(run):
    assert "effort of 11,461" in run("allocate modules.csv --rate 5e-3 --target 0.15")
    document = run("allocate modules.csv --target 0.3 --json")
    assert document["effort"] is None
    assert document["modules"][4]["share"] == pytest.approx(3893.1 / 5237.7, abs=1e-4)


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("fit absent.csv", "absent.csv: cannot be read"),
        ("fit ntds.csv --model best", "one of exponential"),
        ("fit ntds.csv --model le", "needs a table of coverage"),
        ("fit ntds.csv --target-density 1", "--ksloc"),
        ("fit ntds.csv --mission nan", "--mission must be"),
        ("fit ntds.csv --column time", "ROLE=NAME"),
        ("fit ntds.csv --target-reliability 95%", "give --mission"),
        ("fit ntds.csv --costs 1,5,2", "a dearer one"),
        ("fit ntds.csv --fix z=1", "no model can hold z"),
        ("fit ntds.csv --model geometric-hazard", "failures in each interval"),
        ("fit ntds.csv --from 300", "widen"),
        ("fit ds3.csv --model le --mission 3", "needs a model in time"),
        ("fit --sheet A", "name its file"),
        ("fit", "run `pytest --relgrowth` first"),
        ("plan time --ksloc 1 --density 5 --rate 1", "give a target"),
        ("plan tests ntds.csv --target-coverage 190", "a share such as"),
        ("allocate modules.csv --budget 5", "give --rate"),
        ("allocate ntds.csv", "needs the columns"),
    ],
)
def test_bad_input(run, command, message):
    assert message in run(command, status=2)


MARKED = """
import pytest

@pytest.mark.operation("buy")
@pytest.mark.parametrize("amount", range(4))
def test_buy(amount):
    pass

@pytest.mark.operation("refund")
@pytest.mark.parametrize("amount", [0, 1, 2, pytest.param(3, marks=pytest.mark.skip)])
def test_refund(amount):
    assert amount
"""


@pytest.fixture(scope="module")
def recorded(tmp_path_factory):
    """Five fixes, on days 2, 3, 5, 9 and 20 of 61."""
    project = Project(tmp_path_factory.mktemp("recorded") / "project").with_shop(tested=6)
    project.write({"shop/rules.py": rules(broken=range(5)), "shop/idle.py": rules(12)})
    project.init()
    for number, day in enumerate((3, 4, 6, 10, 21)):
        files = {"shop/rules.py": rules(broken=range(number + 1, 5))}
        project.commit(f"Fix the sign in rule {number}", files, date=f"2020-01-{day:02}")
    files = {"tests/test_marked.py": MARKED, "tests/test_rules.py": checks(range(6))}
    project.commit("Test the operations", files, date="2020-03-02")
    assert project.pytest().status == 1
    return project


@pytest.fixture
def in_project(run, recorded, monkeypatch):
    monkeypatch.chdir(recorded.path)
    return run


def test_a_projects_own_history(in_project):
    # The failing test was first seen today, years after the commits.
    (failing,) = (d for d in in_project("defects --json")["defects"] if d["status"] == "open")
    in_project(f"defects dismiss {failing['id']} --reason planted")
    document = in_project("fit --model exponential --json")
    assert (document["data"]["failures"], document["data"]["end"]) == (5, 61)
    # Daily counts from an exponential are geometric, with a mean of 6.8 whole days before each.
    assert document["models"][0]["parameters"]["b"] == pytest.approx(
        math.log(1 + 1 / 6.8), rel=0.01
    )


def test_a_projects_tests_still_needed(in_project):
    document = in_project("plan tests --target-coverage 40% --json")
    assert document["coverage"] == pytest.approx(12 / 44)
    assert document["more_tests"] >= 6  # each test takes one branch, and 17.6 are wanted
    assert "no more tests" in in_project("plan tests --target-coverage 25%")


def test_a_projects_allocation(in_project):
    document = in_project("allocate --reduce 30% --json")
    assert document["before"] == pytest.approx(
        in_project("report --json")["residual"]["estimate"], 1e-3
    )
    assert document["after"] == pytest.approx(0.7 * document["before"])
    shares = {module["name"]: module["share"] for module in document["modules"]}
    assert shares["shop/idle.py"] > shares["shop/rules.py"]


def test_a_projects_operational_profile(in_project):
    document = in_project("plan operations --profile buy=70 --profile refund=30 --json")
    assert document["reliability"]["estimate"] == pytest.approx(1 - 0.3 / 3)
    assert "The run has: buy, refund" in in_project("plan operations --profile pay=1", status=2)
