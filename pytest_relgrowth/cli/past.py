"""What `forecast` and `backtest` share: a project's source and history, today or on a date."""

import argparse
import os
import sys
import time
from collections.abc import Collection
from datetime import datetime
from functools import cached_property
from pathlib import Path

from pytest_relgrowth.assess.project import cache_folder
from pytest_relgrowth.cli.project import add_project_arguments, load_settings, settings_in
from pytest_relgrowth.errors import RelgrowthError
from pytest_relgrowth.evidence.defects.decisions import dismissed_commits
from pytest_relgrowth.evidence.git.command import GitError
from pytest_relgrowth.evidence.git.commits import Repository, find_repository
from pytest_relgrowth.evidence.git.history import FixRule, History, find_head, read_history
from pytest_relgrowth.evidence.git.size import CommitSizes, select_source, sloc_of
from pytest_relgrowth.evidence.git.snapshot import list_working_files
from pytest_relgrowth.measure import layout
from pytest_relgrowth.settings import Settings
from pytest_relgrowth.text import clean

_OPTIONS = ("months", "source", "prior", "confidence", "fix_patterns", "ignore_patterns")


def add_past_arguments(parser: argparse.ArgumentParser, names: Collection[str] = ()) -> None:
    parser.add_argument(
        "repository",
        nargs="?",
        type=Path,
        default=Path(),
        metavar="REPOSITORY",
        help="a project's folder, or a bare clone (default: this folder)",
    )
    parser.add_argument("--json", action="store_true", help="print JSON")
    add_project_arguments(parser, (*_OPTIONS, "exclude_commits", "dir", *names))


class Project:
    """The project that the arguments name."""

    def __init__(self, arguments: argparse.Namespace) -> None:
        folder: Path = arguments.repository
        if not folder.is_dir():
            raise RelgrowthError(f"{clean(str(folder))} is not a folder; name a clone on this disk")
        self._repository: Repository | None
        try:
            self._repository = find_repository(folder)
        except GitError:
            self._repository = None
        self.settings = load_settings(arguments, folder)
        if self._repository and not self.settings.root.resolve().is_relative_to(
            top := self._repository.top
        ):
            # A clone inside another project's folder is no part of that project.
            self.settings = settings_in(top, arguments, {})
        self._under = [_name(path, self.settings) for path in self.settings.source]
        self._due = time.monotonic() + 1

    def read(self, as_of: datetime | None = None) -> tuple[History, int]:
        """Return the history and the SLOC, on a date or today. The SLOC is 0 with no source."""
        settings = self.settings
        if as_of is None and not (self._repository and self._repository.bare):
            sizes = self._sizes_on_disk()
        elif self._repository and (head := find_head(self._repository, as_of)):
            sizes = self._commit_sizes.at(head)
        else:
            sizes = {}
        for name in self._under if as_of is None else ():
            if not select_source(sizes, [name]):
                raise self.no_source(where=name)
        history = History()
        if settings.history != "none":
            history = read_history(
                settings.root,
                sizes,
                rule=FixRule(
                    settings.fix_patterns,
                    settings.ignore_patterns,
                    settings.exclude_commits + dismissed_commits(settings.root),
                ),
                cache=cache_folder(settings) if self._repository and sizes else None,
                as_of=as_of,
                progress=self._progress,
            )
        return history, sum(sizes.values())

    def no_source(self, when: str = "", *, where: str = "") -> RelgrowthError:
        where = where or ", ".join(self._under) or str(self.settings.root)
        return RelgrowthError(
            f"there is no Python source in {clean(where)}{when}; name its folder with --source"
        )

    @cached_property
    def _commit_sizes(self) -> CommitSizes:
        return CommitSizes(self.settings.root, self._under)

    def _sizes_on_disk(self) -> dict[str, int]:
        root = self.settings.root
        paths = select_source(list_working_files(root), self._under) if self._repository else []
        if not paths:  # There is no repository, or it ignores the project.
            found = [
                Path(os.path.relpath(Path(folder, name), root)).as_posix()
                for top in self.settings.source or [root]
                for folder, names in layout.walk(top if top.is_dir() else root)
                for name in names
            ]
            paths = select_source(set(found), self._under)
        files = {path: root / path for path in paths}
        return {path: sloc_of(file.read_bytes()) for path, file in files.items() if file.is_file()}

    def _progress(self, done: int, total: int) -> None:
        if time.monotonic() > self._due:
            print(f"relgrowth: read {done:,} of {total:,} commits", file=sys.stderr, flush=True)
            self._due = time.monotonic() + 2


def _name(source: Path, settings: Settings) -> str:
    """Return a source's path in the project. From outside, `--source src` means the project's."""
    inside = source.is_relative_to(settings.root) or Path.cwd().is_relative_to(settings.root)
    return Path(os.path.relpath(source, settings.root if inside else Path.cwd())).as_posix()
