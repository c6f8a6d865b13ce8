"""pytest's configuration file, read the same way for the plugin and for `relgrowth`.

pytest's own reader wants one type for each setting, and would refuse either 20 or "20".
"""

import itertools
import shlex
import tomllib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import iniconfig

from pytest_relgrowth import files
from pytest_relgrowth.config.options import OPTIONS, REPEATABLE, flag
from pytest_relgrowth.errors import RelgrowthError

DEFAULT_TEST_PATTERNS = ("test_*.py", "*_test.py")  # pytest's own default for `python_files`
SETTINGS_FOLDERS = ("config", "ci")  # where projects keep a file to give to pytest's -c

# In pytest's order of precedence. The first four count even when they are empty.
_NAMES = ("pytest.toml", ".pytest.toml", "pytest.ini", ".pytest.ini")
_SHARED_NAMES = ("pyproject.toml", "tox.ini", "setup.cfg")


def find_configuration(folder: Path) -> tuple[Path, dict[str, Any]]:
    """Return pytest's root and its settings, as pytest would find them from `folder`.

    Failing that, they are those that `pytest tests` would find, or any in the usual subfolders that
    hold settings of ours, which a command must not miss.
    """
    folders = (folder, *folder.parents)
    for parent in (*folders, folder / "tests", folder / "test"):
        if (section := _section_in(parent)) is not None:
            return parent, section
    usual = [folder / name for name in SETTINGS_FOLDERS] + sorted(folder.glob("tests/*"))
    for parent in usual:
        section = _section_in(parent)
        if section is not None and "relgrowth" in str(section):
            return parent, section
    for name in ("pyproject.toml", "setup.py"):
        for parent in folders:
            if (parent / name).is_file():
                return parent, {}
    return folder, {}


def options_in_addopts(configured: dict[str, Any]) -> dict[str, Any]:
    """Return the plugin's options in `addopts` as settings, so that `relgrowth` gates alike."""
    names = {flag(name): name for name in OPTIONS}
    settings: dict[str, Any] = {}
    for option, value in _addopts(configured):
        if name := names.get(option):
            key = f"relgrowth_{name}"
            settings[key] = [*settings.get(key, ()), value] if name in REPEATABLE else value
    return settings


def cov_in_addopts(configured: Mapping[str, Any]) -> tuple[str, ...]:
    """Return the sources that `addopts` gives to pytest-cov."""
    values = (value for option, value in _addopts(configured) if option == "--cov")
    return tuple(value for value in values if value and not value.startswith("-"))


def python_files(configured: Mapping[str, Any]) -> tuple[str, ...]:
    """Return the patterns by which pytest knows a test module."""
    return tuple(_words(configured, "python_files")) or DEFAULT_TEST_PATTERNS


def read_configuration(path: Path) -> dict[str, Any] | None:
    """Return pytest's section of a file, or None if it has none."""
    try:
        text = files.decode(path.read_bytes())
        if path.suffix != ".toml":
            ini = iniconfig.IniConfig(path, text)
            name = "tool:pytest" if path.suffix == ".cfg" else "pytest"
            return dict(ini.sections[name]) if name in ini.sections else None
        document = tomllib.loads(text)
        table = document.get("pytest") or document.get("tool", {}).get("pytest")
        return None if table is None else dict(table.get("ini_options", table))
    except (OSError, ValueError, TypeError, AttributeError, iniconfig.ParseError) as error:
        raise RelgrowthError(f"cannot read {path} ({error}); correct it, in UTF-8") from None


def _section_in(folder: Path) -> dict[str, Any] | None:
    """Return pytest's settings from the first of a folder's files that has them, or None."""
    for name in (*_NAMES, *_SHARED_NAMES):
        if (folder / name).is_file():
            section = read_configuration(folder / name)
            if section is not None or name in _NAMES:
                return section or {}
    return None


def _addopts(configured: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    """Yield each word of `addopts` as an option, with what follows its "=" or the next word."""
    words = _words(configured, "addopts")
    for word, following in itertools.pairwise([*words, ""]):
        option, equals, value = word.partition("=")
        yield option, value if equals else following


def _words(configured: Mapping[str, Any], name: str) -> list[str]:
    """Return a setting that pytest takes either as a list or as a shell's words."""
    value = configured.get(name, "")
    try:
        return list(map(str, value)) if isinstance(value, list) else shlex.split(str(value))
    except ValueError as error:
        raise RelgrowthError(f"cannot read the setting {name} ({error}); correct it") from None
