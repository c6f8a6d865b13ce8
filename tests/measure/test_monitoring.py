"""sys.monitoring credits each test with what coverage.py's C tracer does."""

import sys

import pytest

from support.measuring import codes, reached, with_flow
from support.random_flow import project_files

pytestmark = pytest.mark.skipif(sys.version_info < (3, 12), reason="needs sys.monitoring")

AWKWARD = """\
    import contextlib


    def depth(number):
        if number:
            return depth(number - 1) + 1
        return 0


    def relay(source):
        try:
            result = yield from source
        except KeyError:
            result = "thrown"
        finally:
            source = None
        if result:
            yield result


    def echo():
        while (sent := (yield)) is not None:
            if sent == "stop":
                return sent


    def halfway(function, value):
        first = function(value)
        second = first + 1
        if second:
            return second
        return None


    def nested(values):
        total = 0
        for value in values:
            try:
                with contextlib.suppress(TypeError):
                    if 1 / value > 1:
                        break
                    total += 1
            except ZeroDivisionError:
                if total:
                    raise
                continue
            finally:
                total += 1
        else:
            total = -total
        return total


    def grouped(errors):
        try:
            raise ExceptionGroup("all", errors)
        except* KeyError:
            errors = "key"
        except* ValueError:
            errors = "value"
        return errors


    def one_line(values):
        while values: values.pop()
        if (values or
                not [each for each in range(3) if each]):
            return 1
        return sorted(range(3), key=lambda each: -each)


    def far(value):
        for _ in range(value):
""" + "".join(f"            value += {number}\n" for number in range(200))
AWKWARD_TESTS = """\
    import concurrent.futures

    import pytest

    from app import awkward

    @pytest.mark.parametrize("number", [3, 0, 200, 0])
    def test_recursion(number):
        assert awkward.depth(number) == number

    @pytest.mark.parametrize("ending", ["send", "throw", "close", "exhaust"])
    def test_delegation(ending):
        relay = awkward.relay(awkward.echo())
        next(relay)
        relay.send("more")
        {
            "send": lambda: relay.send("stop"),
            "throw": lambda: relay.throw(KeyError()),
            "close": relay.close,
            "exhaust": lambda: list(relay),
        }[ending]()
        relay.close()

    @pytest.mark.parametrize("value", ["x", None, "1", "-1", "x"])
    def test_exception_between_lines(value):
        try:
            awkward.halfway(int, value)
        except (ValueError, TypeError):
            pass

    @pytest.mark.parametrize("values", [[], [0], [2, 0], ["x"], [0.5], [2] * 3000, [0]], ids=len)
    def test_handlers(values):
        try:
            awkward.nested(values)
        except ZeroDivisionError:
            pass

    @pytest.mark.parametrize("kinds", [[KeyError], [ValueError], [KeyError, ValueError]])
    def test_groups(kinds):
        awkward.grouped([kind() for kind in kinds])

    @pytest.mark.parametrize("size", [0, 2])
    def test_one_line_and_far_jumps(size):
        awkward.one_line([1] * size)
        awkward.far(size)

    def test_threads():
        with concurrent.futures.ThreadPoolExecutor(4) as pool:
            assert list(pool.map(awkward.depth, range(40))) == list(range(40))
"""
# Tells how the run is measured.
TELL = """\
    import sys

    def test_tell():
        print("measured by", "a tracer" if sys.gettrace() else "monitoring")
"""


def credits(project, paths=("app/flow.py", "app/awkward.py")):
    return {
        (path, measure, test, item)
        for path in paths
        for measure in ("statement", "block", "branch")
        for test, items in reached(project, path, measure).items()
        for item in items
    }


@pytest.mark.parametrize("host", [(), ("--cov=app", "--cov-branch")], ids=["alone", "beside"])
def test_each_test_covers_what_it_does_under_the_tracer(project, host):
    with_flow(project).write(
        {"app/awkward.py": AWKWARD, "tests/test_awkward.py": AWKWARD_TESTS, "test_tell.py": TELL}
    )
    traced = project.pytest("-s", env={"COVERAGE_CORE": "ctrace"})
    expected = credits(project)
    monitored = project.pytest("-s", *host, plugins=["pytest_cov"])
    assert (traced.status, monitored.status, codes(monitored)) == (0, 0, set())
    assert "measured by a tracer" in traced.output
    # Before Python 3.14 pytest-cov has a tracer, whose data we share.
    assert ("by monitoring" in monitored.output) == (not host or sys.version_info >= (3, 14))
    assert credits(project) == expected


def test_random_control_flow_is_covered_as_under_the_tracer(project):
    project.write(project_files(seed=1, count=200, seeds=20))
    assert project.pytest(env={"COVERAGE_CORE": "ctrace"}).status == 0
    expected = credits(project, ["app/generated.py"])
    assert project.pytest().status == 0
    differences = credits(project, ["app/generated.py"]) ^ expected
    assert len(expected) > 30_000
    # From 3.14, Python fails to report the odd line, which misleads the tracer.
    assert len(differences) <= (5 if sys.version_info >= (3, 14) else 0), differences


@pytest.mark.parametrize(
    ("arguments", "files"),
    [
        (["--relgrowth-measure=p-use"], {}),
        ([], {".coveragerc": "[run]\ncore = ctrace\n"}),
        ([], {".coveragerc": "[run]\npatch = subprocess\n"}),
        (
            ["-p", "early"],
            {"early.py": "import dis\ndis.opmap = {**dis.opmap, 'JUMP_BACKWARD': 0}\n"},
        ),
        (
            ["-p", "early"],
            {"early.py": "import sys\nfor n in range(1, 6): sys.monitoring.use_tool_id(n, 'x')\n"},
        ),
    ],
    ids=["data flow", "asked for", "subprocesses", "other bytecode", "no free tool"],
)
def test_the_tracer_stands_in(shop, arguments, files):
    shop.write(files | {"test_tell.py": TELL})
    result = shop.pytest("-s", *arguments)
    assert (result.status, result.covered(), codes(result)) == (0, (12, 20), set())
    assert "measured by a tracer" in result.output
