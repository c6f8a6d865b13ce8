"""Which folders are projects, and what their packaging says about them."""

import contextlib
import os
import re
import tomllib
from pathlib import Path
from typing import Any, NamedTuple

from pytest_relgrowth.config.pytest_file import SETTINGS_FOLDERS
from pytest_relgrowth.sources.suite import TEST_FOLDERS
from pytest_relgrowth.sources.trees import DiskTree, Tree

_PROJECT_FILES = ("pyproject.toml", "setup.py", "manage.py")
_FOLDERS_BESIDE_SRC = TEST_FOLDERS.union(SETTINGS_FOLDERS)
_SETUP_NAME = re.compile(rb"""^\s*(?:setup\()?name\s*=\s*["']?([\w.-]+)""", re.MULTILINE)


class Packaging(NamedTuple):
    """What a project declares about itself."""

    name: str = ""  # in lower case, and as a package would spell it
    is_workspace: bool = False
    packages: tuple[str, ...] = ()  # the folders at the top that poetry is told to ship


def read_packaging(tree: Tree, root: Path) -> Packaging:
    """Read pyproject.toml, or else setup.cfg or setup.py. What cannot be read says nothing."""
    document: dict[str, Any] = {}
    with contextlib.suppress(OSError, ValueError, KeyError):
        document = tomllib.loads(tree.read(root / "pyproject.toml").decode())
    name = _lookup(document, "project", "name") or _lookup(document, "tool", "poetry", "name")
    for file in (root / "setup.cfg", root / "setup.py"):
        with contextlib.suppress(OSError, KeyError):
            if not name and (match := _SETUP_NAME.search(tree.read(file))):
                name = match[1].decode()
    listed = _lookup(document, "tool", "poetry", "packages")
    folders = (
        _lookup(each, "from") or _lookup(each, "include")
        for each in (listed if isinstance(listed, list) else ())
    )
    return Packaging(
        name=re.sub(r"[-.]", "_", str(name or "").lower()),
        is_workspace=_has_key(document.get("tool"), "workspace"),  # as uv, hatch and rye call it
        packages=tuple(str(folder).partition("/")[0] for folder in folders),
    )


def is_project(tree: Tree, folder: Path) -> bool:
    """Tell whether a folder has the marks of a project of its own."""
    return any(tree.exists(folder / name) for name in (*_PROJECT_FILES, "src"))


def project_root(rootdir: Path, here: Path, *, named: bool = False) -> Path:
    """Return the project's folder, with links resolved, given pytest's root and the current folder.

    pytest's root is wherever its configuration file is. If that is a package, or a folder of tests
    or of settings, the project is the nearest one around it. So it is if the file was `named`, as
    with pytest's -c.
    """
    tree, rootdir = DiskTree(), Path(os.path.realpath(rootdir))
    if _stands_alone(tree, rootdir):
        return rootdir
    for parent in rootdir.parents:
        if parent == here or _is_project_around(tree, parent, rootdir):
            between = {name.lower() for name in rootdir.relative_to(parent).parts}
            holds_only_settings = all(
                file.name == "conftest.py" for _, files in tree.walk(rootdir) for file in files
            )
            is_a_part = holds_only_settings or tree.is_file(rootdir / "__init__.py")
            return parent if named or is_a_part or between & TEST_FOLDERS else rootdir
    return rootdir


def _is_project_around(tree: Tree, parent: Path, folder: Path) -> bool:
    """Tell whether a folder lies inside a project at `parent`."""
    if any(tree.exists(parent / name) for name in (*_PROJECT_FILES, ".git")):
        return True
    # A `src` folder alone says little, as home folders have one too.
    first_step = folder.relative_to(parent).parts[0].lower()
    return first_step in _FOLDERS_BESIDE_SRC and tree.exists(parent / "src")


def _stands_alone(tree: Tree, folder: Path) -> bool:
    """Tell whether pytest's root is a project, and not just the place of its configuration."""
    # An earlier release always kept its files in pytest's root, and they must stay in use.
    earlier_files = (".relgrowth/runs", "relgrowth-defects.txt")
    if any(tree.exists(folder / name) for name in (*earlier_files, ".git")):
        return True
    if folder.name == "tests":
        return False
    has_layout = any(tree.exists(folder / name) for name in ("setup.py", "src", "tests", "test"))
    return has_layout or bool(read_packaging(tree, folder).name)


def _has_key(table: object, key: str) -> bool:
    """Tell whether a TOML table, or any table in it, has a key."""
    return isinstance(table, dict) and (
        key in table or any(_has_key(inner, key) for inner in table.values())
    )


def _lookup(document: Any, *keys: str) -> Any:
    for key in keys:
        document = document.get(key) if isinstance(document, dict) else None
    return document
