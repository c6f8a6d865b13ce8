import math
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pytest_relgrowth.defects.grouping.groups import group_failures
from pytest_relgrowth.defects.grouping.spectrum import ONE_TEST, log_likelihood
from pytest_relgrowth.runs.cases import Case, Place
from pytest_relgrowth.runs.run import Items, Run, SourceFile

from support.spectra import ASSERTION, fails, make_run, passes, raised

HELPER = (90, 91, 92)


def groups_of(tests, shift=0):
    run = make_run(tests, shift)
    return group_failures(run, [i for i, case in enumerate(run.cases) if case.outcome == "failed"])


def names_in_groups(tests):
    ids = sorted(case.id for case, _ in tests)
    return sorted([ids[i].rpartition("::")[2] for i in group.cases] for group in groups_of(tests))


def keys_of(tests, shift=0):
    return [group.key for group in groups_of(tests, shift)]


def test_no_failures_give_no_groups():
    assert groups_of([passes("ok", 10)]) == []


@pytest.mark.parametrize(("failing", "passing"), [(1, 0), (2, 1), (3, 7), (200, 1000)])
def test_likelihood_is_the_beta_integral(failing, passing):
    exact = math.log(2 * math.factorial(failing + 1) * math.factorial(passing)) - math.log(
        math.factorial(failing + passing + 2)
    )
    actual = log_likelihood(np.array(failing * ONE_TEST), np.array(passing * ONE_TEST))
    assert actual == pytest.approx(exact, abs=1e-3)


@pytest.mark.parametrize("name", ["test_{}", "test_all[{}]"])
@pytest.mark.parametrize("failure", [ASSERTION, raised("KeyError", "'x'", at=91)])
@pytest.mark.parametrize("callers", [1, 3, 20, 200])
@pytest.mark.parametrize("passing", ["none", "elsewhere", "one through the fault"])
def test_one_fault_failing_200_tests_is_one_group(name, failure, callers, passing):
    tests = [fails(name.format(n), 100 + n % callers, *HELPER, failure=failure) for n in range(200)]
    if passing != "none":
        tests += [passes(f"other_{n}", 600 + n) for n in range(5)]
    if passing == "one through the fault":
        tests.append(passes("lucky", *HELPER))
    (group,) = groups_of(tests)
    assert len(group.cases) == 200
    assert group.failure == failure


def test_one_fault_that_crashes_many_callers_is_one_group():
    tests = [
        fails(f"test_{n}", *HELPER, 100 + 10 * n, failure=raised("TypeError", at=100 + 10 * n))
        for n in range(30)
    ]
    (group,) = groups_of(tests)
    assert group.place.function == "f9"


@pytest.mark.parametrize("second", [20, 600], ids=["same file", "other file"])
@pytest.mark.parametrize("helper", [(), HELPER], ids=["apart", "shared helper"])
@pytest.mark.parametrize("sizes", [(1, 1), (3, 3), (1, 20), (50, 50)])
def test_two_faults_in_a_tiny_project_are_two_groups(second, helper, sizes):
    tests = [fails(f"add_{n}", 10, 11, *helper) for n in range(sizes[0])]
    tests += [fails(f"mul_{n}", second, *helper) for n in range(sizes[1])]
    groups = groups_of([*tests, passes("sub", 30, *helper)])
    actual = {group.place.function: len(group.cases) for group in groups}
    assert actual == {"f1": sizes[0], f"f{second // 10}": sizes[1]}


def test_two_faults_in_one_function_have_their_own_keys():
    tests = [fails("low", 10, 11), fails("high", 10, 12), passes("middle", 10, 13)]
    groups = groups_of(tests)
    assert sorted(group.place.line for group in groups) == [11, 12]
    assert len({group.key for group in groups}) == 2


def inverted_condition(sizes, first_side, lucky):
    """Line 10 picks a side. Tests that reach line 12 often pass all the same."""
    tests = [fails(f"yes_{n}", 10, *first_side) for n in range(sizes[0])]
    tests += [fails(f"no_{n}", 10, 12) for n in range(sizes[1])]
    return tests + [passes(f"lucky_{n}", 10, 12) for n in range(lucky)]


@pytest.mark.parametrize("first_side", [(11,), HELPER], ids=["own lines", "helper"])
@pytest.mark.parametrize("sizes", [(1, 1), (6, 2), (2, 6), (40, 3)])
@pytest.mark.parametrize("lucky", [0, 3, 30])
@pytest.mark.parametrize("elsewhere", [0, 100])
def test_both_sides_of_an_inverted_condition_are_one_group(first_side, sizes, lucky, elsewhere):
    tests = inverted_condition(sizes, first_side, lucky)
    assert len(groups_of(tests + [passes(f"other_{n}", 600) for n in range(elsewhere)])) == 1


def test_an_inverted_condition_stays_apart_from_another_fault():
    tests = [*inverted_condition((6, 2), HELPER, 20), fails("mul", 30)]
    groups = groups_of(tests + [passes(f"other_{n}", 600) for n in range(100)])
    assert [len(group.cases) for group in groups] == [8, 1]


def test_two_faults_behind_a_condition_that_most_tests_survive_are_two_groups():
    tests = [fails(f"test_{line}_{n}", 10, line) for line in (20, 30) for n in range(4)]
    assert len(groups_of(tests + [passes(f"ok_{n}", 10, 40) for n in range(30)])) == 2


@pytest.mark.parametrize(
    ("kind", "message"),
    [
        ("AttributeError", "'NoneType' object has no attribute 'name'"),
        ("TypeError", "unsupported operand type(s) for +: 'int' and 'str'"),
        ("KeyError", "'id'"),
        ("FileNotFoundError", "[Errno 2] No such file or directory: '<tmp>'"),
        ("ValueError", "can't read what isn't there"),
    ],
)
def test_a_common_message_does_not_join_two_faults(kind, message):
    tests = [
        fails("add", 10, failure=raised(kind, message, at=10)),
        fails("mul", 20, failure=raised(kind, message, at=20)),
    ]
    assert names_in_groups(tests) == [["add"], ["mul"]]


def test_a_sentence_about_one_value_joins_the_views_that_miss_that_value():
    def views(name, lines):
        message = f"Missing staticfiles manifest entry for 'css/{name}.css'"
        return [fails(f"view_{n}", n, failure=raised("ValueError", message, at=n)) for n in lines]

    tests = views("site", (10, 20, 30)) + views("admin", (40, 50))
    assert names_in_groups(tests) == [["view_10", "view_20", "view_30"], ["view_40", "view_50"]]

    no_source = fails("generic_view", failure=tests[0][0].failures[0]._replace(frames=()))
    assert [len(group.cases) for group in groups_of([*tests, no_source])] == [4, 2]


@pytest.mark.parametrize(
    ("kind", "message"),
    [
        ("AttributeError", "module 'shop' has no attribute 'total'"),
        ("TypeError", "total() got an unexpected keyword argument 'tax'"),
        ("ModuleNotFoundError", "No module named 'shop.tax'"),
    ],
)
def test_a_missing_name_joins_tests_that_share_no_code(kind, message):
    tests = [fails(f"test_{n}", 10 * n, failure=raised(kind, message)) for n in range(1, 9)]
    assert keys_of(tests) == [f"{kind}: {message}"]


@pytest.mark.parametrize("outcome", ["skipped", "xfailed", "flaky", "error"])
def test_only_passed_tests_clear_code(outcome):
    tests = [fails("add", 10, *HELPER), fails("mul", 20, *HELPER)]
    other = Case("test_shop.py::other", outcome), HELPER
    assert len(groups_of([*tests, other])) == 1


def test_modules_that_cannot_be_collected_are_grouped_by_cause():
    def modules(prefix, kind, message, sites):
        return [
            fails(f"test_{prefix}{n}.py", failure=raised(kind, message, at, "collect"))
            for n, at in enumerate(sites)
        ]

    tests = modules("a", "SyntaxError", "invalid syntax (tax.py, line 7)", [None, 1, 2, 501] * 5)
    tests += modules("b", "ZeroDivisionError", "division by zero", [3] * 10)
    tests += modules("c", "FileNotFoundError", "No such file: 'data/1.csv'", [None] * 5)
    groups = groups_of(tests)
    assert [len(group.cases) for group in groups] == [20, 10, 5]
    assert [group.place for group in groups[1:]] == [Place("a.py", 3, ""), None]


def test_assertions_that_cover_no_source_are_grouped_by_module():
    tests = [fails(f"test_rates.py::test_{n}") for n in range(200)]
    groups = groups_of([*tests, fails("test_names.py::test_name"), fails("add", 10)])
    assert [(len(group.cases), group.place) for group in groups] == [
        (200, None),
        (1, None),
        (1, Place("a.py", 10, "f1")),
    ]


def test_place_is_the_code_that_passing_tests_do_not_clear():
    (group,) = groups_of([fails("add", 10, 11, 20, 21), passes("ok", 10, 11, 20)])
    assert group.place == Place("a.py", 21, "f2")


def test_traceback_decides_the_place_when_coverage_cannot():
    (group,) = groups_of([fails("add", 10, 11, 20, 21, failure=raised("KeyError", at=21))])
    assert group.place == Place("a.py", 21, "f2")


def test_failure_raised_in_the_source_describes_the_group():
    crash = raised("KeyError", at=10)
    (group,) = groups_of([fails("a", 10), fails("b", 10), fails("c", 10, failure=crash)])
    assert group.failure == crash


@pytest.mark.parametrize("failure", [ASSERTION, raised("KeyError", at=11)])
def test_key_survives_edits_new_tests_and_partial_runs(failure):
    first, second, added = (fails(name, 10, 11, *HELPER, failure=failure) for name in "bca")
    suite = [first, second, passes("sub", 30, *HELPER)]
    (key,) = keys_of(suite)
    assert keys_of(suite, shift=7) == [key]
    assert keys_of([*suite, added, passes("new", 10, 11)]) == [key]
    assert keys_of([second]) == [key]
    assert key in keys_of([*suite, fails("mul", 20, *HELPER)])
    assert keys_of([fails("b", 20, *HELPER)]) != [key]


def test_key_of_a_deep_fault_survives_running_the_failing_tests_alone():
    deep = range(10, 200, 10)
    failing = [fails("a", *deep, 300), fails("b", *deep, 300, 310)]
    assert keys_of([*failing, passes("ok", *deep)]) == keys_of(failing)


def test_key_holds_no_line_address_or_path():
    message = r"bad <Cart at 0x7f3a9c> (/tmp/x1/cart.py, C:\Temp\cart.py, line 12)"
    (key,) = keys_of([fails("test_a.py", failure=raised("SyntaxError", message, phase="collect"))])
    assert key.startswith("SyntaxError: bad <Cart at")
    assert not re.search(r"\d|tmp|Temp", key)


LINES = st.lists(st.sampled_from([1, 10, 11, 12, 20, 21, 30, 500, 510]), max_size=6)
FAILURES = st.sampled_from(
    [None, ASSERTION, raised("KeyError", at=11), raised("NameError", "x"), raised("Crash")]
)


@settings(derandomize=True, deadline=None, database=None, max_examples=150)
@given(st.lists(st.tuples(st.integers(0, 5), LINES, FAILURES), min_size=1, max_size=14))
def test_every_failing_case_is_in_one_group_whatever_the_order(drawn):
    run = make_run(
        fails(f"t{name}[{n}]", *lines, failure=failure) if failure else passes(f"p{n}", *lines)
        for n, (name, lines, failure) in enumerate(drawn)
    )
    failing = [index for index, case in enumerate(run.cases) if case.failures]
    groups = group_failures(run, failing)
    assert sorted(index for group in groups for index in group.cases) == failing
    assert all(list(group.cases) == sorted(group.cases) for group in groups)
    assert len({group.key for group in groups}) == len(groups)
    assert group_failures(run, failing[::-1]) == groups


@pytest.mark.parametrize("statements", [0, 3])
def test_a_file_entered_without_reaching_a_statement_is_no_coverage(statements):
    lines = np.arange(statements, dtype=np.int32)
    hits = np.packbits(np.zeros((1, statements), bool), axis=1)
    items = {"statement": Items(lines, lines, np.zeros(statements, bool), hits)}
    zero = np.zeros(1, np.int32)
    file = SourceFile("a.py", "", statements, (), items, zero, zero)
    (group,) = group_failures(Run((fails("add")[0],), (file,), ("statement",)), [0])
    assert (group.cases, group.place) == ((0,), None)
