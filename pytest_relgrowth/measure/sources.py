"""Which files are the source, and what the project calls each."""

import fnmatch
import os
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from pytest_relgrowth.measure import layout

_TEST_FILES = ("conftest.py", "tests.py")
_INSTALLED = ("/site-packages/", "/dist-packages/")


class Source(NamedTuple):
    filename: str  # absolute, with links resolved, as coverage.py names it
    stamp: tuple[int, int]
    optional: bool  # counts only if it runs, as coverage.py treats a script beside a package


class Sources:
    """The source files, by their paths in the project. All I/O is done on construction."""

    def __init__(
        self,
        root: Path,
        entries: Sequence[Path],
        test_patterns: Sequence[str],
        *,
        wanted: Callable[[str], bool],
        namespaces: bool,
        named: bool,
    ) -> None:
        """`named` says that the user chose the entries, so even a folder called tests counts."""
        self.root = root
        self.files: dict[str, Source] = {}
        self.entries: list[Path] = []
        self._prefixes = tuple({_posix(root) + "/", _posix(os.path.realpath(root)) + "/"})
        self._paths: dict[str, str | None] = {}
        self._by_import_path: dict[str, str] = {}
        for entry in entries:
            top = root if entry == root else layout.import_root(entry)
            for filename, optional in _code_in(entry, root, test_patterns, named):
                real = os.path.realpath(filename)
                if real in self._paths or not wanted(real) or not os.path.isfile(real):
                    continue
                installed = is_installed(filename)
                path = _posix(os.path.relpath(filename, top if installed else root))
                base = top if installed else layout.container(root, path) or top
                self.files[path] = Source(real, stamp(real), optional and not namespaces)
                self._paths[real] = self._paths[filename] = path
                self._by_import_path[_posix(os.path.relpath(filename, base))] = path
                if entry not in self.entries:
                    self.entries.append(entry)

    @property
    def names(self) -> tuple[str, ...]:
        """The entries, as the user would write them."""
        names: list[str] = []
        for entry in self.entries:
            if entry == self.root:  # "." would not say what was found there
                counted = (
                    path
                    for path, source in self.files.items()
                    if not source.optional or layout.container(entry, path)
                )
                names += sorted({path.partition("/")[0] for path in counted}) or ["."]
            else:
                installed = is_installed(entry)
                names.append(entry.name if installed else _posix(os.path.relpath(entry, self.root)))
        return tuple(dict.fromkeys(names))

    @property
    def import_names(self) -> list[str]:
        """The top-level names under which an installed copy would be imported."""
        tops = {path.partition("/")[0].removesuffix(".py") for path in self._by_import_path}
        return sorted(name for name in tops if name.isidentifier())

    def source_path(self, filename: str) -> str | None:
        """Return the source file that `filename` is, or is an installed copy of."""
        if filename not in self._paths:
            self._paths[filename] = self._original(_posix(filename))
        return self._paths[filename]

    def project_path(self, filename: str) -> str | None:
        """Return the path of any file of the project, a test included."""
        if path := self.source_path(filename):
            return path
        posix = _posix(filename)
        for prefix in self._prefixes:
            if posix.startswith(prefix) and not is_installed(posix):
                return posix.removeprefix(prefix)
        return None

    def imported(self) -> dict[str, str]:
        """Return the file of each source module that has been imported, by the module's name."""
        modules = {
            name: vars(module).get("__file__")
            for name, module in list(sys.modules.items())
            if type(module) is type(sys)  # a lazy module would load if touched
        }
        return {
            name: os.path.realpath(filename)
            for name, filename in modules.items()
            if isinstance(filename, str) and self.source_path(filename)
        }

    def _original(self, filename: str) -> str | None:
        if is_installed(filename):
            return self._by_import_path.get(filename.rpartition("-packages/")[2])
        if any(
            filename.startswith(p) and "/build/" not in filename[len(p) - 1 :]
            for p in self._prefixes
        ):
            return None
        parts = filename.split("/")
        # A bare module name is too weak a match anywhere but in site-packages.
        tails = ("/".join(parts[first:]) for first in range(len(parts) - 1))
        return next((self._by_import_path[t] for t in tails if t in self._by_import_path), None)


def stamp(filename: str) -> tuple[int, int]:
    """Return what changes when a file is edited."""
    try:
        status = os.stat(filename)
    except OSError:
        return (0, 0)
    return (status.st_mtime_ns, status.st_size)


def is_installed(filename: str | Path) -> bool:
    return any(marker in _posix(filename) for marker in _INSTALLED)


def is_test_module(filename: str, patterns: Iterable[str]) -> bool:
    """Match as pytest matches `python_files`, but for a pattern that would match everything."""
    posix = _posix(filename)
    return any(
        fnmatch.fnmatch(posix, f"*/{pattern}")
        if "/" in pattern
        else fnmatch.fnmatch(posix.rpartition("/")[2], pattern)
        for pattern in patterns
        if pattern not in ("*", "*.py")
    )


def _posix(path: str | Path) -> str:
    return str(path).replace(os.sep, "/")


def _code_in(
    entry: Path, root: Path, test_patterns: Sequence[str], named: bool
) -> Iterator[tuple[str, bool]]:
    """Yield each file that is no part of the tests, and whether it is optional."""

    def is_test(filename: str) -> bool:
        return os.path.basename(filename) in _TEST_FILES or is_test_module(filename, test_patterns)

    if not entry.is_dir():
        if entry.suffix == ".py" and not is_test(str(entry)):
            yield str(entry), False
        return
    folders = {
        folder: [os.path.join(folder, name) for name in names]
        for folder, names in layout.walk(entry)
    }
    test_folders = {
        str(parent)
        for folder, files in folders.items()
        if any(map(is_test, files))
        for parent in _test_folders_around(Path(folder))
    }
    test_folders |= {folder for folder in folders if os.path.basename(folder) == "tests"}
    if named or entry == root:
        test_folders.discard(str(entry))
    # A folder with no __init__.py is a namespace package, unless it is in a regular package or
    # the project's root: then it is more likely data, docs or scripts.
    regular: set[str] = set()
    optional: set[str] = set()
    skipped: set[str] = set()
    for folder, files in folders.items():
        parent = os.path.dirname(folder)
        if folder in test_folders or parent in skipped:
            skipped.add(folder)
            continue
        if folder == str(root) or os.path.join(folder, "__init__.py") in files:
            regular.add(folder)
        if parent in optional or (parent in regular and folder not in regular):
            optional.add(folder)
        yield from ((file, folder in optional) for file in files if not is_test(file))


def _test_folders_around(folder: Path) -> list[Path]:
    named = [each for each in (folder, *folder.parents) if each.name in layout.TEST_FOLDERS]
    # A `testing` with its own `tests` inside is a part of the product, as numpy's is.
    return named[:1] + [each for each in named[1:] if each.name != "testing"]
