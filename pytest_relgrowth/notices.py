"""Things that a user should know, which stop nothing."""

from typing import NamedTuple


class Notice(NamedTuple):
    """A message with its remedy, under a short code that docs/notices.md explains.

    Notices are values, never warnings: `filterwarnings = error` would turn those into failures.
    """

    code: str
    message: str
