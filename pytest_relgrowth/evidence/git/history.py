"""Reading a project's past from git."""

import gc
import shutil
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from datetime import datetime
from pathlib import Path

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
from pytest_relgrowth.evidence.git.records import Change, Fix, History, Skipped
from pytest_relgrowth.evidence.git.rule import FixRule
from pytest_relgrowth.evidence.git.snapshot import Snapshot, WorkingTree
from pytest_relgrowth.evidence.git.state import head_commit
from pytest_relgrowth.evidence.git.steps import Step, blob_of
from pytest_relgrowth.evidence.git.tracing import Tracer
from pytest_relgrowth.evidence.sloc import is_source_path, is_test_path
from pytest_relgrowth.notices import Notice

__all__ = ["Change", "Fix", "FixRule", "History", "Skipped", "read_history"]

Progress = Callable[[int, int], None]
_DEFAULT_RULE = FixRule()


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
        head = head_commit(root)
        if head and as_of is not None:
            head = commit_at(repository, as_of.timestamp())
        if not head:
            return _absent("no-commits", "there are no commits; commit the project to git")
        if as_of is not None:
            repository = repository._replace(bare=True)
        with _no_collection():
            return _read(repository, head, paths, rule, Cache(cache), progress)
    except GitError as error:
        return _explain(error)


def _read(
    repository: Repository,
    head: str,
    paths: Collection[str] | None,
    rule: FixRule,
    cache: Cache,
    progress: Progress | None,
) -> History:
    commits = list_commits(repository, head)
    now = commits[-1].time
    given = set(map(repository.from_project, paths or ()))
    today = Snapshot(repository, head) if repository.bare else WorkingTree(repository, head, given)
    inside = {
        path: repository.to_project(path)
        for path in today.versions
        if path.startswith(repository.prefix)
    }
    if paths is None:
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
    found = list(FixFinder(repository, steps, tracer, cache).sort(candidates, now))
    cache.save()

    found.sort(key=lambda item: item.time)
    fixes = tuple(item for item in found if isinstance(item, Fix))
    counted = {fix.commit for fix in fixes}
    fixing = {part.hash for c in candidates if c.commit.hash in counted for part in c.parts}
    first = next((c for c in commits if any(map(tracer.is_source, steps[c.hash]))), None)
    history = History(
        head=head,
        head_time=now,
        complete=True,
        first_time=min(first.time, now, *(fix.time for fix in fixes[:1])) if first else now,
        fixes=fixes,
        skipped=tuple(item for item in found if isinstance(item, Skipped)),
        changes=_changes(repository, commits, fixing, tracer),
    )
    if repository.shallow:
        message = (
            "this is a shallow clone, so earlier fixes are unknown; run `git fetch --unshallow`, "
            "or check out with `fetch-depth: 0` on GitHub Actions or `GIT_DEPTH: 0` on GitLab"
        )
        return replace(history, complete=False, notices=(Notice("shallow-clone", message),))
    if first is None:
        notice = Notice("no-commits", "no commit touches the source; commit it to git")
        return replace(history, complete=False, notices=(notice,))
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
) -> Mapping[str, tuple[Change, ...]]:
    changes: dict[str, list[Change]] = {}
    for commit, marks in zip(commits, tracer.lineage.marks, strict=False):
        lines: dict[str, list[int]] = {}
        for path, line in filter(None, map(tracer.heir, marks)):
            lines.setdefault(path, []).append(line)
        for path, numbers in lines.items():
            change = Change(commit.time, commit.hash in fixing, tuple(numbers))
            changes.setdefault(path, []).append(change)
    return {repository.to_project(path): tuple(changes[path]) for path in sorted(changes)}


@contextmanager
def _no_collection() -> Iterator[None]:
    """Pause the garbage collector, which would keep scanning the many small lists."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def _absent(code: str, message: str) -> History:
    return History(notices=(Notice(code, f"past fixes are unknown: {message}"),))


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
