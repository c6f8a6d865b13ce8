"""The cost of reading git history, beside `git log -p` on the same commits.

    python benchmarks/history_speed.py CLONE...

Times are CPU seconds, git's included. "next" is a read with ten new commits, and "same" is one
with no change at all. Both are the best of three.
"""

import argparse
import os
import resource
import shutil
import subprocess
import tempfile
from pathlib import Path

from pytest_relgrowth.config.settings import Settings
from pytest_relgrowth.history.commits import MOST_COMMITS
from pytest_relgrowth.history.git import git
from pytest_relgrowth.history.reading import read_history
from pytest_relgrowth.store.last_history import LastHistory


def cpu(work, *arguments, **options):
    def used():
        kinds = (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)
        return sum(sum(resource.getrusage(kind)[:2]) for kind in kinds)

    before = used()
    work(*arguments, **options)
    return used() - before


def measure(original, scratch):
    root, cache = scratch / "clone", scratch / "cache"
    subprocess.run(["git", "clone", "--quiet", "--shared", original, root], check=True)
    head = git(root, "rev-parse", "HEAD").decode().strip()
    git(root, "checkout", "--quiet", "HEAD~10")
    newest = f"--max-count={MOST_COMMITS}"
    commits = int(git(root, "rev-list", "--count", newest, "HEAD"))
    peer = cpu(git, root, "log", "--patch", newest, f"--output={os.devnull}")
    first = cpu(read_history, root, None, cache=cache)
    size = sum(file.stat().st_size for file in cache.iterdir()) / 1e6
    git(root, "checkout", "--quiet", head)
    copies = [shutil.copytree(cache, scratch / str(attempt)) for attempt in range(3)]
    following = min(cpu(read_history, root, None, cache=copy) for copy in copies)
    settings, history = Settings(root, scratch), read_history(root, None, cache=copies[0])
    paths = list(history.changes)
    LastHistory(cache, paths, settings).write(history)
    assert LastHistory(cache, paths, settings).read() == history
    same = min(cpu(lambda: LastHistory(cache, paths, settings).read()) for _ in range(3))
    print(
        f"{original.name:<14}{commits:>8,}{peer:>12.1f}{first:>8.1f}{first / peer:>7.1f}"
        f"{following:>7.2f}{same:>7.2f}{size:>10.1f}"
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("clones", nargs="+", type=Path)
    clones = parser.parse_args().clones
    print(f"{'':<14} commits  git log -p   first  ratio   next   same  cache MB")
    for clone in clones:
        with tempfile.TemporaryDirectory() as scratch:
            measure(clone.resolve(), Path(scratch))


if __name__ == "__main__":
    main()
