"""What must always hold, each shown through real pytest processes."""

import pytest

from support.projects import checks, rules

MARKED = """
    import pytest
    from shop import rules

    @pytest.mark.defect("{key}")
    def test_regression():
        assert rules.rule_0(300) == 299
"""
TWO_HUNDRED = """
    import pytest
    from shop import rules

    @pytest.mark.parametrize("amount", range(101, 301))
    def test_many(amount):
        assert rules.rule_1(amount) == amount - 2
"""


def figures(result):
    return {
        key: result.report[key] for key in ("coverage", "residual", "measures", "defects", "files")
    }


def test_order_xdist_shards_and_cov_give_the_same_digits(shop):
    shop.write({"shop/rules.py": rules(broken=[2]), "tests/test_old.py": MARKED.format(key="A-1")})
    serial = shop.pytest()
    assert (serial.status, serial.covered(), len(serial.report["defects"])) == (1, (12, 20), 2)
    assert figures(shop.pytest("-p", "randomly", "-p", "no:cacheprovider")) == figures(serial)
    assert figures(shop.pytest("-n2", plugins=["xdist"])) == figures(serial)
    beside = shop.pytest("--cov=shop", "--cov-branch", plugins=["pytest_cov"])
    assert figures(beside) == figures(serial)
    shop.pytest("-k", "large", "--relgrowth-dir=shards/1")
    shop.pytest("-k", "not large", "--relgrowth-dir=shards/2")
    assert shop.relgrowth("combine", "shards").report == serial.report


def test_one_fault_is_one_defect_today_tomorrow_and_in_its_fix(shop):
    shop.write({"tests/test_many.py": TWO_HUNDRED})
    shop.init().commit("Tune the rules", {"shop/rules.py": rules(broken=[1])})
    (first,) = shop.pytest("--tb=no").report["defects"]
    assert (first["status"], len(first["tests"])) == ("open", 201)
    assert first["place"]["function"] == "rule_1"

    shop.commit("Add a note", {"shop/rules.py": "# A note.\n\n" + rules(broken=[1])})
    failing = shop.pytest("--tb=no", "-k", "test_many")
    assert [(each["id"], each["status"]) for each in failing.report["defects"]] == [
        (first["id"], "open")
    ]

    commit = shop.commit("Fix the sign in rule 1", {"shop/rules.py": "# A note.\n\n" + rules()})
    (fixed,) = shop.pytest().report["defects"]
    assert (fixed["id"], fixed["status"], fixed["commits"]) == (first["id"], "fixed", [commit])


@pytest.mark.parametrize("broken", [[], [1, 4]])
def test_running_an_unchanged_suite_again_changes_nothing(shop, broken):
    shop.write({"shop/rules.py": rules(broken=[0, *broken])})
    shop.init().commit("Fix rule 0", {"shop/rules.py": rules(broken=broken)})
    first = shop.pytest()
    assert len(first.report["defects"]) == 1 + len(broken)
    assert shop.pytest().report == first.report
    assert shop.relgrowth("report").report == first.report


def test_the_prior_stands_alone_and_each_new_defect_adds_to_it(shop):
    green = shop.pytest()
    assert green.report["residual"]["basis"] == "prior"
    # Four functions never ran, each with two branches and three blocks.
    assert green.residual == pytest.approx(0.071 * 4 * (2 + 3 / 4))
    results = [green]
    for broken in ([1], [1, 3]):
        shop.write({"shop/rules.py": rules(broken=broken)})
        results.append(shop.pytest())
    assert {result.covered() for result in results} == {(12, 20)}
    assert results[1].report["residual"]["basis"] == "failures"
    assert results[0].residual < results[1].residual < results[2].residual


def test_new_coverage_lowers_the_residual_and_copies_leave_it(shop):
    shop.write({"shop/rules.py": rules(broken=[0, 6])})
    shop.init().commit("Fix rule 0", {"shop/rules.py": rules(broken=[6])})
    shop.commit("Fix rule 6, which no test runs", {"shop/rules.py": rules()})
    before = shop.pytest()
    assert before.report["residual"]["basis"] == "history"
    shop.write({f"tests/test_copy_{n}.py": checks([1, 2, 3]) for n in range(5)})
    assert shop.pytest().residual == before.residual
    shop.write({"tests/test_more.py": checks([6])})
    assert shop.pytest().residual < before.residual


def test_a_fix_or_a_new_test_never_trips_the_baseline(shop):
    shop.write({"shop/rules.py": rules(broken=[1, 7])})
    shop.init()
    assert shop.pytest("--relgrowth-report=json:base.json").status == 1
    # Both fixes bring a guard that no test takes, and one is to code that no test runs.
    guarded = rules()
    for number in (1, 7):
        head = f"def rule_{number}(amount):\n"
        guarded = guarded.replace(head, head + "    if amount is None:\n        return 0\n")
    shop.commit("Fix rules 1 and 7", {"shop/rules.py": guarded})
    fixed = shop.pytest("--relgrowth-baseline=base.json", "--relgrowth-report=json:base.json")
    assert (fixed.status, fixed.covered(), fixed.report["gate"]["passed"]) == (0, (13, 24), True)

    # The marker is new evidence: it raises the residual, and is no fault of the change.
    shop.commit("Add a test", {"tests/test_old.py": MARKED.format(key="A-1")})
    tested = shop.pytest("--relgrowth-baseline=base.json")
    assert tested.residual > fixed.residual
    assert (tested.status, tested.report["gate"]["passed"]) == (0, True)


@pytest.mark.parametrize(
    ("test", "status"),
    [
        ("def test_it(): assert False", 1),
        ("def test_it(): raise KeyboardInterrupt", 2),
        ("import pytest\ndef test_it(): pytest.exit('stop', returncode=7)", 7),
        ("", 5),
    ],
)
def test_a_failed_gate_leaves_pytests_own_status(project, test, status):
    project.write({"shop/__init__.py": rules(), "test_it.py": test})
    result = project.pytest("--relgrowth-max-residual=0")
    assert (result.status, result.report["gate"]["passed"]) == (status, False)


def test_one_verdict_drives_the_status_and_every_report(shop):
    for limit, status, word in (("0.01", 1, "FAILED"), ("1", 0, "passed")):
        result = shop.pytest(f"--relgrowth-max-residual={limit}")
        assert (result.status, result.report["gate"]["passed"]) == (status, not status)
        assert f"gate       {word}" in result.section
        assert "12 passed" in result.output


def test_a_gate_that_cannot_be_judged_fails_and_says_why(shop):
    result = shop.pytest("--relgrowth-prior=none", "--relgrowth-max-residual=100")
    assert (result.status, result.report["residual"]) == (1, None)
    assert "cannot be judged" in result.report["gate"]["reasons"][0]
    assert "no-evidence" in result.codes
    assert shop.relgrowth("report", "--prior=none").status == 0
