"""What a failure's exception says about its cause."""

import re
from collections.abc import Hashable, Iterator

from pytest_relgrowth.runs.cases import Case, Failure, Place, module_of
from pytest_relgrowth.runs.run import Run

# Python's own words for a missing name, a changed signature or a file that does not compile.
# Messages such as "division by zero", or any about None, are shared by unrelated faults.
_NAMES_ITS_CAUSE = re.compile(
    r"(Import|ModuleNotFound|Syntax|Indentation|Tab|Name)Error: "
    r"|AttributeError: (?!'NoneType')"
    r"|TypeError: \S+\(\) (got|missing|takes) "
)
# Not a placeholder, such as '<tmp>', which stands for many values.
_QUOTED_VALUE = re.compile(r"""(?<!\w)(['"])[^<'"]+\1(?!\w)""")
# What these quote is a type or a test's own text, and unrelated faults share those.
_QUOTING_NO_CAUSE = ("AssertionError", "Failed", "TypeError", "AttributeError")
_SENTENCE_WORDS = 4  # A bare key, such as 'id', may be missed anywhere.
_PATH_OR_NUMBER = re.compile(r"\S*[/\\]\S*|\b0x[0-9a-fA-F]+|\b\d+")


def raised_at(run: Run, failure: Failure) -> Place | None:
    """Return the innermost step of the traceback that is in the source."""
    for frame in reversed(failure.frames):
        if file := run.file_by_path.get(frame.path):
            return file.place(frame.line)
    return None


def names_its_cause(failure: Failure) -> bool:
    """Tell whether a failure's message identifies its cause, wherever it was raised."""
    return bool(_NAMES_ITS_CAUSE.match(f"{failure.kind}: {failure.message}"))


def _is_distinctive(failure: Failure) -> bool:
    """Tell whether a message is a sentence about one value, which two faults would seldom share."""
    return (
        failure.kind not in _QUOTING_NO_CAUSE
        and len(failure.message.split()) >= _SENTENCE_WORDS
        and _QUOTED_VALUE.search(failure.message) is not None
    )


def summary(failure: Failure) -> str:
    """Return the type and message, without what changes between edits and machines."""
    return f"{failure.kind}: {_PATH_OR_NUMBER.sub('_', failure.message)}"


def symptoms(run: Run, case: Case, *, covers_source: bool) -> Iterator[Hashable]:
    """Yield what suggests a common cause if another failing case shows it too."""
    for failure in case.failures:
        site = raised_at(run, failure)
        nothing_else = not (site or covers_source)
        if site:
            yield "site", failure.kind, site
        if nothing_else:
            yield "module", failure.kind, module_of(case.id)
        if names_its_cause(failure) or (nothing_else and failure.kind != "AssertionError"):
            yield "message", summary(failure)
        if _is_distinctive(failure):
            yield "sentence", failure.kind, failure.message
