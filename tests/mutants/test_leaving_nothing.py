"""Mutants leave nothing behind, even after a kill, and change nothing of the real run."""

import contextlib
import os
import signal
import subprocess
import sys
import textwrap
import time
from pathlib import Path

import pytest

from support.mutants import SPAWNING
from support.projects import environment


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {
        p.relative_to(folder).as_posix(): p.read_bytes()
        for p in files
        if ".relgrowth" not in p.parts
    }


def test_the_real_run_and_its_files_are_as_without_mutants(shop, tmp_path):
    failing = "import logging\ndef test_fails():\n    logging.warning('once')\n    assert 0\n"
    shop.write({"tests/test_fails.py": failing})
    (temporary := tmp_path / "temporary").mkdir()
    options = ["--junitxml=junit.xml", "--log-file=log", "--cov=shop", "--cov-branch"]
    runs = []
    for mutants in ("none", "12"):
        result = shop.pytest(
            f"--relgrowth-mutants={mutants}",
            *options,
            plugins=["pytest_cov"],
            env={"TMPDIR": str(temporary)},
        )
        files = contents(shop.path)
        assert files["junit.xml"].count(b"<testcase ") == 13
        timeless = {
            name: "" if name.endswith((".xml", ".coverage")) else each
            for name, each in files.items()
        }
        runs.append((result.status, result.report | {"mutants": None}, timeless))
    assert result.report["mutants"]["run"] == 12
    assert runs[0] == runs[1]
    assert os.listdir(temporary) == []


HOOKS = """
    import logging, os, shutil
    logging.getLogger("shop").addHandler(logging.FileHandler("run.log", "w"))

    def pytest_sessionstart():
        shutil.rmtree("reports", ignore_errors=True)
        os.mkdir("reports")
        os.mkdir("work")

    def pytest_runtest_logreport(report):
        with open("reports/outcomes", "a") as file:
            print(report.outcome, file=file)

    def pytest_sessionfinish():
        os.rmdir("work")
"""
LOCKING = """
    import os

    def double(number):
        open("lock", "x").close()
        os.remove("lock")
        return number * 2
"""
WRITING = """
    import logging, os, pathlib, tempfile
    from shop.code import double
    SHARED = pathlib.Path(tempfile.mkdtemp(dir=os.environ["TMPDIR"]))

    def test():
        os.rename("data", "data-aside")
        result = str(double(3))
        os.rename("data-aside", "data")
        logging.getLogger("shop").error(result)
        pathlib.Path("result").write_text(result)
        (SHARED / result).touch()
        assert os.listdir(SHARED) == ["6"]
"""


@pytest.mark.parametrize("more", ["", SPAWNING], ids=["forked", "spawned"])
def test_files_that_tests_and_hooks_alter_are_put_back(project, tmp_path, more):
    project.write({"conftest.py": textwrap.dedent(HOOKS) + more, "data/file": "kept"})
    project.write({"shop/__init__.py": "", "shop/code.py": LOCKING, "tests/test_code.py": WRITING})
    (temporary := tmp_path / "temporary").mkdir()
    project.pytest(env={"TMPDIR": str(temporary)})
    before = contents(project.path)
    result = project.pytest("--relgrowth-mutants=all", env={"TMPDIR": str(temporary)})
    assert (contents(project.path), (project.path / "work").exists()) == (before, False)
    # Only the mutant that leaves the lock in place survives.
    assert (result.report["mutants"]["run"], result.report["mutants"]["caught"]) == (5, 4)


def processes_in(folder):
    found = {}
    for entry in Path("/proc").glob("[0-9]*"):
        with contextlib.suppress(OSError):
            if (entry / "cwd").readlink() == folder:
                found[int(entry.name)] = (entry / "cmdline").read_bytes()
    return found


def wait_for(condition):
    end = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < end
        time.sleep(0.02)


@pytest.mark.skipif(sys.platform != "linux", reason="it finds processes in /proc")
@pytest.mark.parametrize(
    ("victim", "number", "conftest"),
    [
        ("group", signal.SIGTERM, ""),
        ("group", 9, SPAWNING),
        ("group", signal.SIGINT, ""),
        ("keeper", 9, ""),
        ("keeper", 9, SPAWNING),
    ],
    ids=["terminated", "killed while spawning", "interrupted", "keeper", "keeper while spawning"],
)
def test_a_kill_while_a_mutant_hangs_leaves_nothing(project, tmp_path, victim, number, conftest):
    tests = """
        import time
        from shop import ready

        def test(tmp_path):
            with open("result", "w") as file:
                print(ready(), file=file)
            if not ready():
                (tmp_path / "hanging").touch()
                while True:
                    try:
                        time.sleep(60)
                    except BaseException:
                        pass
    """
    project.write({"shop.py": "def ready():\n    return True\n", "test_shop.py": tests})
    project.write({"conftest.py": conftest})
    (temporary := tmp_path / "temporary").mkdir()
    command = [sys.executable, "-m", "pytest", "-p", "relgrowth", "--relgrowth"]
    with subprocess.Popen(
        [*command, "--relgrowth-mutants=all", f"--basetemp={tmp_path / 'base'}"],
        cwd=project.path,
        env=environment(project.path) | {"TMPDIR": str(temporary)},
        stdout=subprocess.PIPE,
        text=True,
        start_new_session=True,
        # A shell's background job ignores Ctrl-C, and would hand that on.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        wait_for(lambda: any("hanging" in names for _, _, names in os.walk(temporary)))
        if victim == "group":
            os.killpg(process.pid, number)
        else:
            running = processes_in(project.path)
            os.kill(next(pid for pid in running if b"keeper" in running[pid]), number)
        output = process.communicate()[0]
    if victim == "keeper" or number == signal.SIGINT:
        assert (process.returncode, "[mutants-not-run]" in output) == (0, True)
    wait_for(lambda: not processes_in(project.path) and not os.listdir(temporary))
    assert (project.path / "result").read_text() == "True\n"
