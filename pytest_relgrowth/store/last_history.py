"""The history as it was last worked out, which serves until the commit or a file changes."""

import contextlib
import json
import zlib
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from pytest_relgrowth import files
from pytest_relgrowth.config.settings import Settings
from pytest_relgrowth.history.checkout import head_commit, python_files
from pytest_relgrowth.history.git import GitError
from pytest_relgrowth.history.records import Edits, Fix, History, Skipped
from pytest_relgrowth.notices import Notice
from pytest_relgrowth.text import short_hash

_FORMAT = 1


class LastHistory:
    """The cached history of some source files, in a cache folder."""

    def __init__(self, folder: Path, paths: Sequence[str], settings: Settings) -> None:
        self._path = folder / "last-history"
        self._header = f"relgrowth last history, format {_FORMAT}, {_key(paths, settings)}".encode()

    def read(self) -> History | None:
        """Return the history, or None if it is absent, out of date or damaged."""
        with contextlib.suppress(OSError, ValueError, KeyError, TypeError, zlib.error):
            header, _, body = self._path.read_bytes().partition(b"\n")
            if header == self._header:
                return _decode(json.loads(zlib.decompress(body)))  # zlib checks a checksum
        return None

    def write(self, history: History) -> None:
        """Keep a history if it is complete. A shallow clone may be deepened at the same commit."""
        if history.complete:
            fields = {name: getattr(history, name) for name in History.__dataclass_fields__}
            body = zlib.compress(json.dumps(fields, default=vars).encode(), 1)
            with contextlib.suppress(OSError):
                files.write_whole(self._path, self._header + b"\n" + body)


def _key(paths: Sequence[str], settings: Settings) -> str:
    """Return a digest of all that a history depends on, our own rules included."""
    root, ours = settings.root, Path(__file__).parents[1]
    try:
        project = sorted({*paths, *python_files(root)})
    except GitError:  # Then no history is complete.
        return ""
    rules = [*ours.glob("history/*.py"), *ours.glob("sources/*.py")]
    return short_hash(
        head_commit(root),
        str((root, sorted(paths))),
        str([(path, files.digest(root / path)) for path in project]),
        str((settings.fix_patterns, settings.ignore_patterns, settings.exclude_commits)),
        str(settings.test_patterns),
        str(sorted(map(files.digest, rules))),
    )


def _decode(fields: dict[str, Any]) -> History:
    """Rebuild the records without checking each value, which would cost many times as much."""
    fields["fixes"] = tuple(map(_decode_fix, fields["fixes"]))
    fields["skipped"] = tuple(map(Skipped._make, fields["skipped"]))
    fields["changes"] = {path: Edits(*map(tuple, each)) for path, each in fields["changes"].items()}
    fields["notices"] = tuple(map(Notice._make, fields["notices"]))
    return History(**fields)


def _decode_fix(fields: dict[str, Any]) -> Fix:
    fields |= {name: tuple(each) for name, each in fields.items() if isinstance(each, list)}
    fields["lines"] = {path: tuple(each) for path, each in fields["lines"].items()}
    return Fix(**fields)
