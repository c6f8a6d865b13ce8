"""Reading a project's past from git."""

import shutil
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import numpy as np

from pytest_relgrowth.evidence.git.cache import Cache
from pytest_relgrowth.evidence.git.candidates import find_candidates
from pytest_relgrowth.evidence.git.command import GitError
from pytest_relgrowth.evidence.git.commits import (
    Commit,
    Repository,
    commit_at,
    find_repository,
    list_commits,
)
from pytest_relgrowth.evidence.git.fixes import FixFinder
from pytest_relgrowth.evidence.git.lineage import Lineage
from pytest_relgrowth.evidence.git.outline import TestFunction, find_tests
from pytest_relgrowth.evidence.git.patches import read_steps
from pytest_relgrowth.evidence.git.records import Changes, Fix, History, Skipped
from pytest_relgrowth.evidence.git.rule import FixRule
from pytest_relgrowth.evidence.git.snapshot import Snapshot, WorkingTree
from pytest_relgrowth.evidence.git.state import head_commit
from pytest_relgrowth.evidence.git.steps import Step, blob_of
from pytest_relgrowth.evidence.git.tracing import Tracer
from pytest_relgrowth.evidence.sloc import is_source_path, is_test_path
from pytest_relgrowth.garbage import garbage_collection_paused
from pytest_relgrowth.notices import Notice

__all__ = ["Changes", "Fix", "FixRule", "History", "Skipped", "find_head", "read_history"]

Progress = Callable[[int, int], None]
_DEFAULT_RULE = FixRule()
_MANY_COMMITS = 50  # so many with no fix among them says more of the messages than of the code

_SHALLOW = Notice(
    "shallow-clone",
    "this is a shallow clone, so earlier fixes are unknown; run `git fetch --unshallow`, or check "
    "out with `fetch-depth: 0` on GitHub Actions or `GIT_DEPTH: 0` on GitLab",
)
_UNCOMMITTED = Notice("no-commits", "no commit touches the source; commit it to git")
_NO_FIXES = Notice(
    "no-fixes",
    "no commit counts as a fix, so the estimates may be too low; see `relgrowth forecast "
    "--commits`, and set relgrowth_fix_patterns to match how your messages mark a fix",
)


def read_history(
    root: Path,
    paths: Collection[str] | None,
    *,
    rule: FixRule = _DEFAULT_RULE,
    cache: Path | None = None,
    as_of: datetime | None = None,
    progress: Progress | None = None,
) -> History:
    """Find the fixes to the project in `root`, and where their lines and tests are today.

    `paths` are the source files, relative to `root`; None takes all that look like source.
    `cache` is a folder. With `as_of`, "today" is the last commit up to then, not the working tree.
    `progress` is told how many new commits have been read, and of how many.
    A past that cannot be read gives an empty history with a notice.
    """
    try:
        repository = find_repository(root)
        head = find_head(repository, as_of)
        if not head:
            return _no_commits(repository, as_of)
        with garbage_collection_paused():
            given = None if paths is None else set(map(repository.from_project, paths))
            if repository.bare or as_of is not None:
                today = Snapshot(repository, head)
            else:
                today = WorkingTree(repository, head, given or ())
            return _read(repository, today, given, rule, Cache(cache), progress)
    except GitError as error:
        return _explain(error)


def find_head(repository: Repository, as_of: datetime | None) -> str:
    """Return the commit that stands for today, or for `as_of`; "" if there is none."""
    head = head_commit(repository.top)
    return commit_at(repository, as_of.timestamp()) if head and as_of is not None else head


def _read(
    repository: Repository,
    today: Snapshot,
    given: set[str] | None,
    rule: FixRule,
    cache: Cache,
    progress: Progress | None,
) -> History:
    commits = list_commits(repository, today.head)
    now = commits[-1].time
    inside = {
        path: repository.to_project(path)
        for path in today.versions
        if path.startswith(repository.prefix)
    }
    if given is None:
        given = {path for path, name in inside.items() if is_source_path(name)}
    measured = dict.fromkeys(sorted(given.intersection(today.versions)))
    test_files = [path for path, name in inside.items() if is_test_path(name)]

    steps = _steps(repository, commits, cache, progress)
    candidates = find_candidates(commits, rule)
    keep = [
        version
        for candidate in candidates
        if candidate.verdict.counted
        for commit in candidate.branch
        for step in steps[commit.hash]
        for version in (step.new, step.sources[0])
    ]
    replay = [(commit.time, steps[commit.hash]) for commit in commits] + [(now, today.steps)]
    lineage = Lineage(replay, [*keep, *today.versions.values()])
    tests = _tests(today, test_files, cache)
    tracer = Tracer(repository, lineage, today.versions, measured, tests)
    found = list(FixFinder(repository, steps, tracer, cache).sort(candidates, rule, now))
    cache.save()

    found.sort(key=lambda item: item.time)
    fixes = tuple(item for item in found if isinstance(item, Fix))
    counted = {fix.commit for fix in fixes}
    fixing = {part.hash for c in candidates if c.commit.hash in counted for part in c.parts}
    first = next((c for c in commits if any(map(tracer.is_source, steps[c.hash]))), None)
    history = History(
        head=today.head,
        head_time=now,
        complete=True,
        first_time=min(first.time, now, *(fix.time for fix in fixes[:1])) if first else now,
        fixes=fixes,
        skipped=tuple(item for item in found if isinstance(item, Skipped)),
        changes=_changes(repository, commits, fixing, tracer),
    )
    if repository.shallow:
        return replace(history, complete=False, notices=(_SHALLOW,))
    if first is None:
        return replace(history, complete=False, notices=(_UNCOMMITTED,))
    if not fixes and sum(bool(steps[commit.hash]) for commit in commits) >= _MANY_COMMITS:
        return replace(history, notices=(_NO_FIXES,))
    return history


def _steps(
    repository: Repository, commits: Sequence[Commit], cache: Cache, progress: Progress | None
) -> dict[str, list[Step]]:
    # A shallow clone's oldest commits seem to have no parents, and so to have written everything.
    known = [commit for commit in commits if commit.parents or not repository.shallow]
    missing = [commit for commit in known if commit.hash not in cache]
    for done, (name, read) in enumerate(read_steps(repository, missing), 1):
        cache[name] = read
        if progress is not None:
            progress(done, len(missing))
    steps: dict[str, list[Step]] = {commit.hash: [] for commit in commits}
    return steps | {commit.hash: list(map(Step._make, cache[commit.hash])) for commit in known}


def _tests(today: Snapshot, paths: Sequence[str], cache: Cache) -> dict[str, list[TestFunction]]:
    keys = {path: f"outline {blob_of(today.versions[path])}" for path in paths}
    missing = [path for path in paths if keys[path] not in cache]
    for path, content in zip(missing, today.read(missing), strict=True):
        cache[keys[path]] = find_tests(content)
    return {path: list(map(TestFunction._make, cache[keys[path]])) for path in paths}


def _changes(
    repository: Repository, commits: Sequence[Commit], fixing: Collection[str], tracer: Tracer
) -> Mapping[str, Changes]:
    marked = tracer.lineage.marked[: len(commits)]  # without the uncommitted edits
    files, lines = tracer.source.find_heirs(tracer.lineage.marks[: marked[-1]])
    by = np.repeat(np.arange(len(commits)), np.diff(marked, prepend=0))
    times = np.array([commit.time for commit in commits])
    is_fix = np.array([commit.hash in fixing for commit in commits])
    changes = {}
    for index, path in enumerate(tracer.source.paths):
        rows = np.flatnonzero(files == index)
        columns = (lines[rows], by[rows], times[by[rows]], is_fix[by[rows]])
        changes[repository.to_project(path)] = Changes(*(tuple(c.tolist()) for c in columns))
    return changes


def _absent(code: str, message: str) -> History:
    return History(notices=(Notice(code, f"past fixes are unknown: {message}"),))


def _no_commits(repository: Repository, as_of: datetime | None) -> History:
    if as_of is None:
        return _absent("no-commits", "there are no commits; commit the project to git")
    if repository.shallow:
        return History(notices=(_SHALLOW,))
    return History(notices=(Notice("no-commits", "no commit is that old; give a later date"),))


def _explain(error: GitError) -> History:
    if shutil.which("git") is None:
        return _absent("no-git", "git is not installed; install it and put it on PATH")
    if "not a git repository" in str(error):
        return _absent("no-repository", "this is not a git repository; run in a clone")
    if "dubious ownership" in str(error):
        return _absent("git-failed", f"git says: {error}")  # It gives the remedy itself.
    return _absent(
        "git-failed",
        f"git says: {error}; use git 2.22 or newer and a full clone, made without --filter",
    )
