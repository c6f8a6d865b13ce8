"""Things that a user should know, which stop nothing."""

import os
from types import TracebackType
from typing import NamedTuple

from pytest_relgrowth.text import clean

INTERNAL_ERROR = "internal-error"


class Notice(NamedTuple):
    """A message with its remedy, under a short code that docs/reference/notices.md explains.

    Notices are values, never warnings: `filterwarnings = error` would turn those into failures.
    """

    code: str
    message: str

    @property
    def text(self) -> str:
        """The notice as one line of a report."""
        return f"{self.message} [{self.code}]"


def no_effect(option: str, reason: str) -> Notice:
    """Return the notice for an option that was given and changed nothing."""
    return Notice("no-effect", f"{option} had no effect, as {reason}")


class Guard:
    """A context that turns a fault into a notice, so that it cannot cost the user a test result."""

    def __init__(self) -> None:
        self.notices: list[Notice] = []

    def __enter__(self) -> None:
        pass

    def __exit__(
        self, kind: object, error: BaseException | None, trace: TracebackType | None
    ) -> bool:
        if not isinstance(error, Exception) or trace is None:
            return False
        while trace.tb_next is not None:
            trace = trace.tb_next
        where = f"{os.path.basename(trace.tb_frame.f_code.co_filename)}:{trace.tb_lineno}"
        notice = Notice(
            INTERNAL_ERROR,
            f"{type(error).__name__} at {clean(where)}: {clean(str(error), 200)}; test results "
            "are unaffected; unless that is your own hook, report it to pytest-relgrowth",
        )
        if notice not in self.notices and len(self.notices) < 3:
            self.notices.append(notice)
        return True
