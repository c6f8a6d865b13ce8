"""Where a project keeps its code, for when nothing says."""

import os
import re
import sys
import tomllib
from collections.abc import Iterator, Sequence
from pathlib import Path

TEST_FOLDERS = frozenset({"test", "tests", "testing", "unit_tests", "unittests"})
_CONTAINERS = ("src", "lib")
_NOT_PRODUCT = re.compile(
    r"(unit_?|integration_?)?tests?|testing|e2e|docs?|documentation|examples?|samples?|demos?|bench(marks?)?"
    r"|scripts?|tools|tasks|ci|build|dist|setup|noxfile|fabfile|versioneer|manage|conftest"
)


def find_packages(root: Path) -> list[Path]:
    """Return the project's packages or, failing those, its modules and plain folders of code."""
    for name in _CONTAINERS:
        folder = root / name
        if (folder / "__init__.py").is_file():
            continue  # a package that happens to have this name
        found = [path for path in _entries(folder) if has_code(path)]
        # A `lib` beside real packages is a helper, not the layout.
        if found and (name == "src" or not any(map(_is_package, _entries(root)))):
            return found
    entries = [path for path in _entries(root) if has_code(path)]
    named = _project_name(root)
    product = [path for path in entries if path.stem.lower() == named or not _is_aside(path)]
    packages = [path for path in product if _is_package(path) or path.stem.lower() == named]
    return packages or product


def locate(name: str, folders: Sequence[Path]) -> Path | None:
    """Find a dotted name's folder or file in the project, else where it is installed.

    Nothing is imported: a package imported now would run before measurement begins.
    """
    if not all(part.isidentifier() for part in name.split(".")):
        return None
    containers = [folder / inner for folder in folders for inner in ("", *_CONTAINERS)]
    for container in (*containers, *(Path(entry).absolute() for entry in sys.path)):
        path = container.joinpath(*name.split("."))
        for candidate in (path, path.with_suffix(".py")):
            if has_code(candidate):
                return candidate
    return None


def import_root(source: Path) -> Path:
    """Return the folder from which a source folder or file is imported."""
    folder = source.parent
    while _is_package(folder) and folder != folder.parent:
        folder = folder.parent
    return folder


def container(root: Path, path: str) -> Path | None:
    """Return the `src` or `lib` folder from which the file at a project's path is imported."""
    parts = path.split("/")
    folders = (
        root.joinpath(*parts[: i + 1]) for i, part in enumerate(parts) if part in _CONTAINERS
    )
    return next((f for f in folders if not _is_package(f) and not _is_package(f.parent)), None)


def is_project(folder: Path) -> bool:
    """Tell a project that happens to be called `test` from a folder of tests."""
    marks = ("pyproject.toml", "setup.py", ".git", "src", *TEST_FOLDERS)
    return any(os.path.exists(folder / name) for name in marks) or not any(
        os.path.exists(folder.parent / name) for name in marks[:4]
    )


def walk(folder: Path) -> Iterator[tuple[str, list[str]]]:
    """Yield each folder that could hold code, parents first, with the Python files in it."""
    for parent, folders, names in os.walk(folder):
        if "pyvenv.cfg" in names or "conda-meta" in folders:
            folders.clear()
            continue
        folders[:] = sorted(
            name
            for name in folders
            if name[0] != "." and name not in ("__pycache__", "node_modules", "site-packages")
        )
        # As in coverage.py, odd characters mark an editor's leftovers.
        yield parent, sorted(n for n in names if re.fullmatch(r"[^.#~!$@%^&*()+=,]+\.pyw?", n))


def has_code(path: Path) -> bool:
    if os.path.isdir(path):
        return any(names for _, names in walk(path))
    return path.suffix == ".py" and os.path.isfile(path)


def _entries(folder: Path) -> list[Path]:
    if not folder.is_dir():
        return []
    return sorted(path for path in folder.iterdir() if path.stem.isidentifier())


def _is_aside(path: Path) -> bool:
    is_manual = os.path.isfile(path / "conf.py") and not _is_package(path)  # Sphinx's
    return is_manual or bool(_NOT_PRODUCT.fullmatch(path.stem))


def _is_package(path: Path) -> bool:
    return os.path.isfile(path / "__init__.py")


def _project_name(root: Path) -> str:
    try:
        name = tomllib.loads((root / "pyproject.toml").read_text("utf-8"))["project"]["name"]
    except (OSError, ValueError, KeyError, TypeError):
        name = ""
    return re.sub(r"[-.]", "_", str(name).lower())
