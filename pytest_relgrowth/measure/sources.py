"""Which files are the source, and what the project calls each."""

import fnmatch
import glob
import os
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from coverage import Coverage
from coverage.files import GlobMatcher, prep_patterns

from pytest_relgrowth.errors import RelgrowthError
from pytest_relgrowth.measure import layout
from pytest_relgrowth.text import clean

_TEST_FOLDERS = frozenset({"test", "tests", "testing", "unit_tests", "unittests"})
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
        coverage: Coverage,
        test_patterns: Sequence[str],
        *,
        named: bool,
    ) -> None:
        """`named` says that the user chose the entries, so even a folder called tests counts."""
        self.root = root
        self.files: dict[str, Source] = {}
        self.entries: list[Path] = []
        self._prefixes = tuple({_posix(root) + "/", _posix(os.path.realpath(root)) + "/"})
        self._paths: dict[str, str | None] = {}
        self._by_import_path: dict[str, str] = {}
        wanted = _coverage_filter(coverage)
        namespaces = bool(coverage.get_option("report:include_namespace_packages"))
        for entry in entries:
            base = layout.import_root(entry)
            for filename, optional in _code_in(entry, root, test_patterns, named):
                real = os.path.realpath(filename)
                if real in self._paths or not wanted(real) or not os.path.isfile(real):
                    continue
                path = _posix(os.path.relpath(filename, base if is_installed(filename) else root))
                self.files[path] = Source(real, stamp(real), optional and not namespaces)
                self._paths[real] = self._paths[filename] = path
                self._by_import_path[_posix(os.path.relpath(filename, base))] = path
                if entry not in self.entries:
                    self.entries.append(entry)

    @property
    def names(self) -> tuple[str, ...]:
        """The entries, as the user would write them."""
        return tuple(
            entry.name if is_installed(entry) else _posix(os.path.relpath(entry, self.root))
            for entry in self.entries
        )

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
        if filename.startswith(self._prefixes) and "/build/" not in filename:
            return None
        parts = filename.split("/")
        # A bare module name is too weak a match anywhere but in site-packages.
        tails = ("/".join(parts[first:]) for first in range(len(parts) - 1))
        return next((self._by_import_path[t] for t in tails if t in self._by_import_path), None)


def find_sources(
    chosen: Sequence[Path],
    coverage: Coverage,
    *,
    root: Path,
    here: Path,
    test_patterns: Sequence[str],
) -> Sources:
    """Take the user's choice, else coverage's configuration, else the project's layout."""
    if chosen:
        entries = [_chosen_entry(path, [here, root]) for path in chosen]
    else:
        entries = list(_configured_entries(coverage, [here, root]))
        if not entries and coverage.get_option("run:include"):
            entries = [root]
        entries = entries or layout.find_packages(root) or layout.find_packages(here)
    sources = Sources(root, entries, coverage, test_patterns, named=bool(chosen))
    if chosen and not sources.files:
        raise RelgrowthError(
            f"the source {clean(str(chosen[0]))} holds only tests and files that coverage omits; "
            "name the folder of the code under test"
        )
    return sources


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


def _chosen_entry(path: Path, folders: Sequence[Path]) -> Path:
    # A bare name may be a package, as it is for --cov.
    found = path if os.path.exists(path) else None
    if found is None and path.parent in folders:
        found = layout.locate(path.name, folders)
    if found is None or not layout.has_code(found):
        problem = "does not exist" if found is None else "holds no Python file"
        raise RelgrowthError(
            f"the source {clean(str(path))} {problem}; name a folder or a .py file of the project"
        )
    return found


def _configured_entries(coverage: Coverage, folders: Sequence[Path]) -> Iterator[Path]:
    for option in ("run:source", "run:source_dirs", "run:source_pkgs"):
        for name in _listed(coverage, option):
            matches = [name] if os.path.isdir(name) else sorted(glob.glob(name, recursive=True))
            if matches and option != "run:source_pkgs":
                yield from (Path(os.path.abspath(match)) for match in matches)
            elif found := layout.locate(name, folders):
                yield found


def _listed(coverage: Coverage, option: str) -> list[str]:
    value = coverage.get_option(option)
    return [str(entry) for entry in value] if isinstance(value, list | tuple) else []


def _coverage_filter(coverage: Coverage) -> Callable[[str], bool]:
    omit = GlobMatcher(
        prep_patterns(_listed(coverage, "run:omit") + _listed(coverage, "report:omit"))
    )
    has_source = any(_listed(coverage, f"run:source{kind}") for kind in ("", "_dirs", "_pkgs"))
    options = ["report:include"] if has_source else ["report:include", "run:include"]
    includes = [
        GlobMatcher(prep_patterns(p)) for option in options if (p := _listed(coverage, option))
    ]
    return lambda name: not omit.match(name) and all(each.match(name) for each in includes)


def _code_in(
    entry: Path, root: Path, test_patterns: Sequence[str], named: bool
) -> Iterator[tuple[str, bool]]:
    """Yield each file that is no part of the tests, and whether it is optional."""

    def is_test(filename: str) -> bool:
        return os.path.basename(filename) == "conftest.py" or is_test_module(
            filename, test_patterns
        )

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
        for parent in (Path(folder), *Path(folder).parents)
        if parent.name in _TEST_FOLDERS
    }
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
