"""Today's Python files: those of a commit, or of the working tree on top of it."""

import hashlib
from collections.abc import Collection, Iterator, Sequence
from difflib import SequenceMatcher

from pytest_relgrowth.history.checkout import python_files
from pytest_relgrowth.history.commits import Repository, list_files
from pytest_relgrowth.history.file_changes import FileChange, blob_of, path_of, version
from pytest_relgrowth.history.git import read_blobs
from pytest_relgrowth.history.matching import Hunk, Patch, bare_lines, match_lines


class Snapshot:
    """The Python files of the commit `head`."""

    def __init__(self, repository: Repository, head: str) -> None:
        self.head = head
        self._repository = repository
        self._blobs = list_files(repository, head)
        self.versions = {path: version(blob, path) for path, blob in self._blobs.items()}
        self.changes: list[FileChange] = []  # from `head` to these files

    def read(self, paths: Sequence[str]) -> Iterator[bytes]:
        """Yield the content of each of those files, in order."""
        return read_blobs(self._repository.top, [self._blobs[path] for path in paths])


class WorkingTree(Snapshot):
    """The Python files on disk: those that git does not ignore, and `also`."""

    def __init__(self, repository: Repository, head: str, also: Collection[str] = ()) -> None:
        super().__init__(repository, head)
        listed = python_files(repository.top / repository.prefix)
        committed = dict(self.versions)
        for path in sorted({*map(repository.from_project, listed), *also, *committed}):
            if path in also or path.startswith(repository.prefix):
                self._look_at(path)
        gone = [old for path, old in committed.items() if path not in self.versions]
        pairs = [(committed.get(path, ""), new) for path, new in self.versions.items()]
        pairs = [(old, new) for old, new in pairs if old != new] + [(old, "") for old in gone]
        olds = [old for old, _ in pairs if old]
        texts = dict(zip(olds, read_blobs(repository.top, map(blob_of, olds)), strict=True))
        self.changes = match_lines(
            [
                Patch(old, new, _compare(texts.get(old, b""), self._content(path_of(new))))
                for old, new in pairs
            ]
        )

    def read(self, paths: Sequence[str]) -> Iterator[bytes]:
        """Yield the content of each of those files on disk, in order."""
        return map(self._content, paths)

    def _content(self, path: str) -> bytes:
        try:
            return (self._repository.top / path).read_bytes() if path else b""
        except OSError:
            return b""

    def _look_at(self, path: str) -> None:
        """Record the version of a file on disk, if it differs from the commit's."""
        content = self._content(path)
        if not content:
            self.versions.pop(path, None)
            return
        blob = self._blobs.get(path, "")
        algorithm = "sha256" if len(blob) == 64 else "sha1"
        for text in (content, content.replace(b"\r\n", b"\n")):  # as core.autocrlf stores it
            digest = hashlib.new(algorithm, b"blob %d\0" % len(text) + text, usedforsecurity=False)
            if digest.hexdigest() == blob:
                return
        self.versions[path] = version(digest.hexdigest(), path)


def _compare(old_text: bytes, new_text: bytes) -> list[Hunk]:
    """Return the hunks that turn one text into another, leaving comments and layout aside."""
    old, new = (
        bare_lines(text.removesuffix(b"\n") + b"\n") if text else []
        for text in (old_text, new_text)
    )
    # difflib is slow, and most edits leave the two ends of a file alone.
    shorter = min(len(old), len(new))
    top = next((i for i in range(shorter) if old[i] != new[i]), shorter)
    tail = next((i for i in range(shorter - top) if old[~i] != new[~i]), shorter - top)
    old, new = old[top : len(old) - tail], new[top : len(new) - tail]
    return [
        Hunk(top + old_start, old[old_start:old_end], top + start, new[start:end])
        for kind, old_start, old_end, start, end in SequenceMatcher(None, old, new).get_opcodes()
        if kind != "equal"
    ]
