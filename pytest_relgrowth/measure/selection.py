"""Choosing the source: from the options, coverage's configuration or the project's layout."""

import functools
import glob
import os
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from coverage import Coverage
from coverage.files import GlobMatcher, prep_patterns

from pytest_relgrowth.errors import RelgrowthError
from pytest_relgrowth.measure import layout
from pytest_relgrowth.measure.sources import Sources
from pytest_relgrowth.text import clean


def find_sources(
    chosen: Sequence[Path],
    coverage: Coverage,
    *,
    root: Path,
    here: Path,
    test_patterns: Sequence[str],
) -> Sources:
    """Take the user's choice, else coverage's configuration, else the project's layout."""
    sources_in = functools.partial(
        Sources,
        root,
        test_patterns=test_patterns,
        wanted=_coverage_filter(coverage),
        namespaces=bool(coverage.get_option("report:include_namespace_packages")),
        named=bool(chosen),
    )
    if chosen:
        sources = sources_in([_chosen_entry(path, [here, root]) for path in chosen])
        if not sources.files:
            raise RelgrowthError(
                f"the source {clean(str(chosen[0]))} holds only tests and files that coverage "
                "omits; name the folder of the code under test"
            )
        return sources
    entries = list(_configured_entries(coverage, [here, root]))
    if not entries and coverage.get_option("run:include"):
        entries = [root]
    sources = sources_in(entries)
    # pytest takes a folder of tests for the root if it holds the configuration, or there is none.
    in_tests = root.name in layout.TEST_FOLDERS and not layout.is_project(root)
    for folder in dict.fromkeys((root.parent if in_tests else root, root, here)):
        if not sources.files:
            sources = sources_in(layout.find_packages(folder))
    return sources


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
