"""coverage.py's configuration, and the Coverage that we start when none is running."""

import contextlib
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from coverage import Coverage, CoverageException
from coverage.exceptions import ConfigError

from pytest_relgrowth.errors import RelgrowthError
from pytest_relgrowth.measure import tap
from pytest_relgrowth.measure.sources import Sources
from pytest_relgrowth.notices import Notice
from pytest_relgrowth.text import clean

# A child process inherits the tests' warning filters, and would die of one of these.
_WARNINGS = [
    "already-imported",
    "module-not-imported",
    "module-not-measured",
    "module-not-python",
    "no-ctracer",
    "no-data-collected",
]


def read_coverage_configuration(here: Path, root: Path) -> tuple[Coverage, Path, list[Notice]]:
    """Return a Coverage that only holds the settings, and the folder to which they are relative."""
    for home in dict.fromkeys((here, root)):
        with _quietly(home):
            configured = _construct()
        if configured.config.config_file is not None:
            break
    try:
        with _quietly(home):
            configured.get_exclude_list()  # loads the plugins, which may change any setting
    except (ImportError, RelgrowthError) as error:
        message = (
            f"a plugin in coverage's configuration did not load ({clean(str(error), 200)}), so its "
            "settings are not used; install it"
        )
        return configured, home, [Notice("coverage-plugin", message)]
    return configured, home, []


def own_options(sources: Sources) -> dict[str, Any]:
    """Return the [run] options in which we, and the children that we measure, overrule the user."""
    return {
        "branch": True,
        "core": "ctrace",
        "disable_warnings": _WARNINGS,
        "dynamic_context": "none",
        "include": [],
        "plugins": [],
        "relative_files": False,
        "source": [],
        # Folders, not dotted names: coverage.py imports those to find them.
        "source_dirs": sorted({str(e if e.is_dir() else e.parent) for e in sources.entries}),
        "source_pkgs": sources.import_names,
    }


def start_coverage(home: Path, options: dict[str, Any], beside: Coverage | None) -> Coverage:
    """Start measuring with those options on top of the configuration in `home`."""
    tap.mend_tracer()
    with _quietly(home):
        coverage = _construct(options.get("data_file"), config_file=beside is None)
        for name, value in options.items():
            coverage.set_option(f"run:{name}", value)
        if beside is None:
            coverage.start()
        else:
            tap.start_beside(coverage, beside)
    return coverage


def _construct(data_file: str | None = None, *, config_file: bool = True) -> Coverage:
    with tap.keeping_autosave():
        coverage = Coverage(data_file=data_file, config_file=config_file)
    tap.silence(coverage)
    return coverage


@contextlib.contextmanager
def _quietly(home: Path) -> Iterator[None]:
    try:
        with contextlib.chdir(home), warnings.catch_warnings(action="ignore"):
            yield
    except (CoverageException, ConfigError) as error:  # unrelated classes in 7.10
        raise RelgrowthError(f"coverage.py's configuration needs correcting: {error}") from None
    except UnicodeDecodeError:
        raise RelgrowthError(
            f"coverage.py's configuration in {home} is not UTF-8; save it as UTF-8"
        ) from None
