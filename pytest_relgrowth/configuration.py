"""pytest's configuration file, read the same way for the plugin and for `relgrowth`.

pytest's own reader wants one type for each setting, and would refuse either 20 or "20".
"""

import shlex
import tomllib
from pathlib import Path
from typing import Any

import iniconfig

from pytest_relgrowth.errors import RelgrowthError
from pytest_relgrowth.options import OPTIONS, REPEATABLE, flag

# In pytest's order of precedence. The first four count even when they are empty.
_NAMES = ("pytest.toml", ".pytest.toml", "pytest.ini", ".pytest.ini")
_SHARED_NAMES = ("pyproject.toml", "tox.ini", "setup.cfg")


def find_configuration(folder: Path) -> tuple[Path, dict[str, Any]]:
    """Return the project's root and its settings, as pytest would find them from `folder`."""
    folders = (folder, *folder.parents)
    for parent in folders:
        for name in (*_NAMES, *_SHARED_NAMES):
            if (parent / name).is_file():
                section = read_configuration(parent / name)
                if section is not None or name in _NAMES:
                    return parent, section or {}
    for name in ("pyproject.toml", "setup.py"):
        for parent in folders:
            if (parent / name).is_file():
                return parent, {}
    return folder, {}


def options_in_addopts(configured: dict[str, Any]) -> dict[str, Any]:
    """Return the plugin's options in `addopts` as settings, so that `relgrowth` gates alike."""
    addopts = configured.get("addopts", "")
    try:
        words = list(map(str, addopts)) if isinstance(addopts, list) else shlex.split(str(addopts))
    except ValueError as error:
        raise RelgrowthError(f"cannot read the setting addopts ({error}); correct it") from None
    names = {flag(name): name for name in OPTIONS}
    settings: dict[str, Any] = {}
    for word, following in zip(words, [*words[1:], ""], strict=False):
        option, joined, value = word.partition("=")
        if name := names.get(option):
            key, value = f"relgrowth_{name}", value if joined else following
            settings[key] = [*settings.get(key, ()), value] if name in REPEATABLE else value
    return settings


def read_configuration(path: Path) -> dict[str, Any] | None:
    """Return pytest's section of a file, or None if it has none."""
    try:
        text = path.read_text(encoding="utf-8-sig")
        if path.suffix != ".toml":
            ini = iniconfig.IniConfig(path, text)
            name = "tool:pytest" if path.suffix == ".cfg" else "pytest"
            return dict(ini.sections[name]) if name in ini.sections else None
        document = tomllib.loads(text)
        table = document.get("pytest") or document.get("tool", {}).get("pytest")
        return None if table is None else dict(table.get("ini_options", table))
    except (OSError, ValueError, TypeError, AttributeError, iniconfig.ParseError) as error:
        raise RelgrowthError(f"cannot read {path} ({error}); correct it, in UTF-8") from None
