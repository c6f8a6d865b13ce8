"""A team's decisions about defects, in a small text file that it commits."""

import re
import shlex
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from pytest_relgrowth import files
from pytest_relgrowth.errors import RelgrowthError
from pytest_relgrowth.evidence.cases import function_of
from pytest_relgrowth.text import clean, short_hash

if TYPE_CHECKING:  # the file is checked before tests run, when numpy must stay unloaded
    from pytest_relgrowth.evidence.defects.defect import Defect
    from pytest_relgrowth.evidence.run import Run

FILE_NAME = "relgrowth-defects.txt"
_FORMAT = 1
_HEADER = f"# Made with `relgrowth defects`. Commit this file.\nformat {_FORMAT}\n"
_USAGE = {"dismiss": "dismiss ID [REASON]", "merge": "merge ID ID...", "split": "split ID TEST..."}
_WORD = re.compile(r"""(?:[^\s'"]+|'[^']*'|"[^"]*")+""")


class Decision(NamedTuple):
    verb: str
    defect: str
    words: tuple[str, ...]  # the reason, the other ids, or the tests


def read_decisions(root: Path) -> list[Decision]:
    path = root / FILE_NAME
    if not path.exists():
        return []
    decisions = []
    for number, line in enumerate(files.read_text(path, megabytes=5).splitlines(), 1):
        if line.strip() and not line.lstrip().startswith("#"):
            try:
                decisions += _parse(line.strip())
            except ValueError as error:
                raise RelgrowthError(f"{path}, line {number}: {error}") from None
    return decisions


def add_decision(root: Path, decision: Decision) -> None:
    path = root / FILE_NAME
    if decision in read_decisions(root):
        return
    text = files.read_text(path, megabytes=5) if path.exists() else _HEADER
    words = decision.words if decision.verb == "dismiss" else map(shlex.quote, decision.words)
    line = " ".join([decision.verb, shlex.quote(decision.defect), *words]).rstrip()
    files.write_whole(path, "\n".join([*text.splitlines(), line, ""]).encode())


def _parse(line: str) -> list[Decision]:
    verb, rest = (*line.split(maxsplit=1), "")[:2]
    verb = verb.lower()
    if verb == "format" and rest.isdecimal() and len(rest) < 9:
        if int(rest) > _FORMAT:
            raise ValueError(f"format {rest} is newer than this release; upgrade pytest-relgrowth")
        return []
    if verb not in _USAGE:
        raise ValueError(f"cannot read '{clean(line, 60)}'; write {', or '.join(_USAGE.values())}")
    first = _WORD.match(rest)
    after = rest[first.end() :].strip() if first else ""
    if first is None or (verb != "dismiss" and not after):
        raise ValueError(f"something is missing; write {_USAGE[verb]}")
    # A reason is prose, in which an apostrophe is no quotation mark.
    words = [after] if verb == "dismiss" else _split(after)
    return [Decision(verb, clean(_split(first[0])[0]), tuple(clean(word, 400) for word in words))]


def _split(text: str) -> list[str]:
    lexer = shlex.shlex(text, posix=True)
    lexer.whitespace_split, lexer.commenters, lexer.escape = True, "", ""  # ids hold # and \
    try:
        return list(lexer)
    except ValueError:
        raise ValueError("a quotation mark is not closed; close it") from None


def find_defect(defects: Sequence["Defect"], name: str) -> "Defect | None":
    """Find a defect by its id, an id that it has absorbed, or the start of its commit's hash."""
    for defect in defects:
        if name == defect.id or name in defect.aliases:
            return defect
    matches = [d for d in defects if any(fix.commit.startswith(name.lower()) for fix in d.fixes)]
    return matches[0] if matches and len(name) >= 7 else None


def apply_decisions(
    run: "Run", found: Sequence["Defect"], decisions: Sequence[Decision]
) -> list["Defect"]:
    """Apply each in turn. One about a defect that is not here, as on another branch, waits."""
    defects = list(found)
    for decision in decisions:
        if (defect := find_defect(defects, decision.defect)) is None:
            continue
        defects.remove(defect)
        if decision.verb == "dismiss":
            defects.append(replace(defect, status="dismissed", note=" ".join(decision.words)))
        elif decision.verb == "split":
            defects += _divide(run, defect, decision.words)
        else:
            for name in decision.words:
                if (other := find_defect(defects, name)) is not None:
                    defects.remove(other)
                    still_open = "open" in (defect.status, other.status)
                    defect = replace(
                        defect.absorb(other), status="open" if still_open else defect.status
                    )
            defects.append(defect)
    return defects


def _divide(run: "Run", defect: "Defect", tests: Sequence[str]) -> list["Defect"]:
    def part(leaving: bool) -> "Defect":
        def stays(test: str) -> bool:
            return (test in tests or function_of(test) in tests) == leaving

        return replace(
            defect,
            tests=tuple(filter(stays, defect.tests)),
            failing=tuple(filter(stays, defect.failing)),
            cases=defect.cases[[i for i, c in enumerate(defect.cases) if stays(run.cases[c].id)]],
        )

    new = replace(part(True), id=short_hash("split", defect.id, *sorted(tests)), aliases=())
    return [each for each in (part(False), new) if each.tests] or [defect]
