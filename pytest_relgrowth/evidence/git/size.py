"""The size of a project's source, on disk or at a commit, found with no test run."""

import ast
import io
import tokenize
import warnings
from collections.abc import Collection, Sequence
from pathlib import Path

from pytest_relgrowth.evidence.git.commits import find_repository
from pytest_relgrowth.evidence.git.snapshot import Snapshot
from pytest_relgrowth.evidence.git.steps import blob_of
from pytest_relgrowth.evidence.sloc import count_sloc, is_source_path, is_test_path


def select_source(paths: Collection[str], under: Sequence[str]) -> list[str]:
    """Pick the source from a project's Python files: what is `under`, or all that looks like it."""
    chosen: set[str] = set()
    for name in under or ["."]:
        # A package may be named without its src folder, or have moved into it since.
        last = name.rpartition("/")[2]
        attempts = (_within(paths, place) for place in (name, f"src/{last}", last))
        chosen.update(next(filter(None, attempts), ()))
    return sorted(chosen)


def _within(paths: Collection[str], place: str) -> list[str]:
    if place == ".":
        return list(filter(is_source_path, paths))
    inside = (path for path in paths if path == place or path.startswith(f"{place}/"))
    return [path for path in inside if not is_test_path(path.removeprefix(f"{place}/"))]


class CommitSizes:
    """Counts the source at any commit. A file's version is counted once."""

    def __init__(self, root: Path, under: Sequence[str] = ()) -> None:
        self._repository = find_repository(root)
        self._under = under
        self._by_blob: dict[str, int] = {}

    def at(self, commit: str) -> dict[str, int]:
        """Return the SLOC of each source file, by its path in the project."""
        snapshot = Snapshot(self._repository, commit)
        names = {
            self._repository.to_project(path): path
            for path in snapshot.versions
            if self._under or path.startswith(self._repository.prefix)
        }
        paths = [names[name] for name in select_source(names, self._under)]
        blobs = {path: blob_of(snapshot.versions[path]) for path in paths}
        missing = [path for path in paths if blobs[path] not in self._by_blob]
        for path, content in zip(missing, snapshot.read(missing), strict=True):
            self._by_blob[blobs[path]] = sloc_of(content)
        return {self._repository.to_project(path): self._by_blob[blobs[path]] for path in paths}


def sloc_of(content: bytes) -> int:
    """Count a file as it is stored, in any encoding and any version of Python."""
    try:
        source = content.decode(tokenize.detect_encoding(io.BytesIO(content).readline)[0])
        with warnings.catch_warnings(action="ignore"):
            return count_sloc(source, ast.parse(source))
    except (SyntaxError, ValueError, LookupError, RecursionError, MemoryError):
        return count_sloc(content.decode(errors="replace"))
