"""The state of a checkout now."""

import os
import re
from collections.abc import Collection
from pathlib import Path

from pytest_relgrowth.history.git import GitError, git, split_paths, stream, unquote_path


def head_commit(root: Path) -> str:
    """Return the hash of the commit that is checked out, or "" if there is none."""
    return commit_named(root, "HEAD")


def commit_named(root: Path, ref: str) -> str:
    """Return the hash of the commit that a ref names, or "" if it names none."""
    return _object_at(root, f"{ref}^{{commit}}")


def uncommitted(root: Path) -> frozenset[str] | None:
    """Return the modified and untracked paths under `root`, or None without a commit.

    Those inside submodules count. A submodule that is at another commit is given as its folder.
    """
    if not head_commit(root):
        return None
    options = ("--porcelain", "-z", "--no-renames", "--untracked-files=all")
    try:
        prefix = os.fsdecode(git(root, "rev-parse", "--show-prefix")).removesuffix("\n")
        entries = split_paths(git(root, "status", *options, "--ignore-submodules=none", "--", "."))
    except GitError:
        return None
    paths: set[str] = set()
    for entry in entries:
        path = entry[3:].removeprefix(prefix).removesuffix("/")
        if not os.path.exists(root / path / ".git"):
            paths.add(path)
            continue
        paths.update(f"{path}/{inner}" for inner in uncommitted(root / path) or ())
        if _object_at(root, f"HEAD:./{path}") not in ("", head_commit(root / path)):
            paths.add(path)
    return frozenset(paths)


def python_files(folder: Path) -> list[str]:
    """Return the Python files under a folder that git tracks or does not ignore."""
    options = ("-z", "--cached", "--others", "--exclude-standard")
    return split_paths(git(folder, "ls-files", *options, "--", "*.py"))


def ignored(root: Path, paths: Collection[str]) -> frozenset[str]:
    """Return those of a project's paths that git ignores, such as a file that the build writes."""
    try:
        with stream(root, "check-ignore", "--stdin", feed=paths) as output:
            return frozenset(map(unquote_path, output.read().splitlines()))
    except GitError:  # which is also how it says that there are none
        return frozenset()


def is_on_another_branch(root: Path, commit: str) -> bool:
    """Tell whether a local branch has a commit that HEAD lacks. After a rebase, none has it."""
    if not re.fullmatch("[0-9a-f]{4,64}", commit):
        return False
    try:
        lacking = _ahead_of_head(root, commit)
        return bool(lacking and git(root, "for-each-ref", "--contains", commit, "refs/heads"))
    except GitError:
        return False


def commits_since(root: Path, commit: str) -> frozenset[str] | None:
    """Return the commits that HEAD has and `commit` lacks, or None if that hash is unknown."""
    if not re.fullmatch("[0-9a-f]{4,64}", commit):
        return None
    try:
        return frozenset(git(root, "rev-list", "HEAD", f"^{commit}", "--").decode().split())
    except GitError:
        return None


def lacks_commit(root: Path, commit: str) -> bool:
    """Tell whether HEAD's history is known not to hold a commit. A shallow clone cannot know."""
    if not re.fullmatch("[0-9a-f]{4,64}", commit) or not head_commit(root):
        return False
    try:
        if git(root, "rev-parse", "--is-shallow-repository").strip() == b"true":
            return False
        return not commit_named(root, commit) or bool(_ahead_of_head(root, commit))
    except GitError:
        return False


def target_of_detached_merge(root: Path) -> str:
    """Return HEAD's first parent if HEAD is a merge on no branch, as CI checks out. Else ""."""
    try:
        detached = git(root, "rev-parse", "--abbrev-ref", "HEAD").strip() == b"HEAD"
    except GitError:
        return ""
    return commit_named(root, "HEAD^1") if detached and commit_named(root, "HEAD^2") else ""


def _ahead_of_head(root: Path, commit: str) -> bytes:
    return git(root, "rev-list", "--max-count=1", commit, "^HEAD", "--")


def _object_at(root: Path, revision: str) -> str:
    """Return the hash that a revision names, or "" if it names nothing."""
    try:
        return git(root, "rev-parse", "--verify", "--quiet", revision).decode().strip()
    except GitError:
        return ""
