"""A test's outcome. This is loaded while tests run, so it imports no numpy."""

from typing import Literal, NamedTuple

# "error" is a broken fixture or a missing service. "flaky" failed, then passed on a rerun.
# "xpassed" passed against a strict xfail: pytest counts that as a failure, but it is no defect.
Outcome = Literal["passed", "failed", "error", "skipped", "xfailed", "xpassed", "flaky"]


class Frame(NamedTuple):
    """A step of a traceback. The path is relative to the project, with forward slashes."""

    path: str
    line: int
    function: str


class Failure(NamedTuple):
    """An exception that failed a test: one leaf, if it came in a group."""

    phase: str  # "collect", "setup", "call", "teardown" or "crash"
    kind: str  # the exception's type
    message: str  # its first line, without addresses or temporary paths
    frames: tuple[Frame, ...]  # those inside the project, source and tests alike; innermost last
    key: str = ""  # the defect's identity, if a hook gave one


class Case(NamedTuple):
    """A test, or a module that could not be collected."""

    id: str
    outcome: Outcome
    failures: tuple[Failure, ...] = ()
    defects: tuple[str, ...] = ()  # keys from @pytest.mark.defect
    operation: str = ""  # from @pytest.mark.operation

    @property
    def function(self) -> str:
        """The id without its parameters."""
        return function_of(self.id)

    @property
    def is_test(self) -> bool:
        return not self.failures or self.failures[0].phase != "collect"


def function_of(test: str) -> str:
    """Return a test's id without its parameters."""
    path, separator, name = test.partition("::")
    return path + separator + name.partition("[")[0]
