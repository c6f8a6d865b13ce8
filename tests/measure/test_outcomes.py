"""What counts as a defect, and what is set apart."""

import pytest

from support.measuring import codes, last_run, outcomes
from support.projects import rules

KINDS = """
    import unittest, pytest
    from shop import faults

    @pytest.fixture
    def broken(): raise OSError("no licence")

    @pytest.fixture
    def faulty(): faults.in_setup()

    @pytest.fixture
    def untidy():
        yield
        raise OSError("no way back")

    def test_broken_fixture(broken): pass
    def test_unknown_fixture(nonsense): pass
    def test_broken_teardown(untidy): pass
    def test_missing_service(): faults.connect()
    def test_source_fails_in_fixture(faulty): pass
    def test_group(): faults.several()

    @pytest.mark.xfail(strict=True)
    def test_strict(): pass

    @pytest.mark.xfail
    def test_unmarked_xfail(): assert 0

    @pytest.mark.skip
    def test_skipped(): pass

    @pytest.mark.defect("OPEN-1")
    @pytest.mark.xfail
    def test_known(): assert 0

    @pytest.mark.defect("FIXED-1")
    def test_regression(): pass

    tries = []

    @pytest.mark.flaky(reruns=2)
    def test_flaky():
        tries.append(1)
        assert len(tries) == 2

    @pytest.mark.flaky(reruns=1)
    def test_fails_again(): faults.always()

    class Old(unittest.TestCase):
        def test_subtests(self):
            for number in range(3):
                with self.subTest(number=number):
                    faults.divide(number % 2)

        @unittest.expectedFailure
        def test_expected(self): self.fail()

        @unittest.expectedFailure
        def test_unexpected(self): pass
"""
FAULTS = '''
    def in_setup():
        raise KeyError("setup")

    def connect():
        try:
            raise ConnectionRefusedError(111, "Connection refused")
        except OSError as error:
            raise RuntimeError("no database") from error

    def several():
        raise ExceptionGroup("both", [KeyError(1), ExceptionGroup("inner", [TypeError(2)])])

    def always():
        raise LookupError("again")

    def divide(number):
        return 1 / number

    def documented():
        """
        >>> documented()
        2
        """
        return 1
'''


@pytest.mark.parametrize("workers", ["0", "1"])
def test_each_kind_of_outcome(project, workers):
    project.write({"shop/__init__.py": "", "shop/faults.py": FAULTS, "test_kinds.py": KINDS})
    result = project.pytest("--doctest-modules", "-n", workers, plugins=["rerunfailures", "xdist"])
    assert result.status == 1
    assert "internal-error" not in codes(result)
    assert outcomes(project) == {
        "shop.faults.documented": "failed",
        "test_broken_fixture": "error",
        "test_unknown_fixture": "error",
        "test_broken_teardown": "error",
        "test_missing_service": "error",
        "test_source_fails_in_fixture": "failed",
        "test_group": "failed",
        "test_strict": "xpassed",
        "test_unmarked_xfail": "xfailed",
        "test_skipped": "skipped",
        "test_known": "xfailed",
        "test_regression": "passed",
        "test_flaky": "flaky",
        "test_fails_again": "failed",
        "test_subtests": "failed",
        "test_expected": "xfailed",
        "test_unexpected": "xpassed",
    }
    kinds = {
        c.id.rpartition("::")[2]: [f.kind for f in c.failures] for c in last_run(project).cases
    }
    assert kinds["test_group"] == ["KeyError", "TypeError"]
    assert kinds["test_subtests"] == ["ZeroDivisionError"]
    assert len(result.defects("open")) == 6  # the five that failed, and OPEN-1
    assert [defect["id"] for defect in result.defects("fixed")] == ["FIXED-1"]
    assert [defect["counted"] for defect in result.defects("flaky")] == [False]
    assert len(result.report["broken"]) == 4


def test_a_collection_error_is_one_defect_however_many_meet_it(shop):
    shop.write({"shop/rules.py": rules() + "1 / 0\n", "tests/test_more.py": "import shop.rules\n"})
    serial = shop.pytest()
    assert serial.status == pytest.ExitCode.INTERRUPTED
    for result in (serial, shop.pytest("-n2", plugins=["xdist"])):
        (defect,) = result.defects("open")
        assert defect["tests"] == ["tests/test_more.py", "tests/test_rules.py"]
        assert (defect["place"]["path"], defect["place"]["line"]) == ("shop/rules.py", 61)
        assert result.report["partial"] == "some tests could not be collected"


def test_wild_ids_and_messages_are_cleaned_and_no_part_of_an_identity(shop):
    shop.write(
        {
            "pytest.ini": """
                [pytest]
                pythonpath = .
                disable_test_id_escaping_and_forfeit_all_rights_to_community_support = true
            """,
            "tests/test_wild.py": r"""
                import pytest

                class Unprintable(Exception):
                    def __str__(self): raise RuntimeError

                IDS = ["\udcff\x1b[2J", "x" * 50_000 + "1", "x" * 50_000 + "2"]

                @pytest.mark.parametrize("id", IDS)
                def test_id(id): pass

                def test_controls(): raise ValueError("\ud800\x1b[31m\0" + "y" * 3_000_000)
                def test_address(tmp_path): raise OSError(f"{object()} in {tmp_path / 'file'}")
                def test_unprintable(): raise Unprintable
            """,
        }
    )
    first, second = (shop.pytest("--tb=no", "-rN", "-p", "no:cacheprovider") for _ in range(2))
    assert (first.status, codes(first), first.report["tests"]["total"]) == (1, set(), 18)
    assert first.report == second.report
    cases = last_run(shop).cases
    messages = [failure.message for case in cases for failure in case.failures]
    assert "<object object at <address>> in <tmp>" in messages
    assert all(t.isprintable() and len(t) < 320 for t in (*messages, *(c.id for c in cases)))


def test_reports_hold_no_local_variable_and_no_value_from_the_environment(shop):
    shop.write(
        {
            "tests/test_secrets.py": """
                import os, unittest, unittest.mock

                password = "hunter" + "2-local"

                def test_plain(): assert password == "other"
                def test_explained(): assert password == "other", password
                def test_mock(): unittest.mock.Mock().assert_called_with(password)
                def test_token(): raise ValueError("refused " + os.environ["TOKEN"])
                def test_lines(): raise ValueError(os.environ["KEY"])

                class Old(unittest.TestCase):
                    def test_equal(self): self.assertEqual(password, "other")
            """
        }
    )
    secrets = {"TOKEN": "hunter2:0xdeadbeef:hunter2", "KEY": "hunter2-first\nsecond"}
    result = shop.pytest("--showlocals", env=secrets)
    assert result.report["tests"]["failed"] == 6
    assert "hunter2" in result.output
    written = [path.read_text() for path in (shop.path / ".relgrowth").glob("report.*")]
    assert "hunter2" not in "".join([result.section, repr(last_run(shop).cases), *written])
