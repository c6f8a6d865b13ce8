"""Real git repositories with dated commits."""

import os
import shutil
import subprocess
import textwrap
from datetime import UTC, datetime, timedelta
from pathlib import Path

import pytest


class Repo:
    """A new repository in `path`. Each commit is a day after the last, unless it has a date."""

    def __init__(self, path, *, init=True):
        self.path = Path(path)
        self.now = datetime(2020, 1, 1, 12, tzinfo=UTC)
        self.path.mkdir(parents=True, exist_ok=True)
        if init:
            self.git("init", "--quiet", "--initial-branch=main", "--template=")

    def git(self, *arguments, stdin=None):
        if shutil.which("git") is None:
            pytest.skip("git is not installed")
        env = {name: value for name, value in os.environ.items() if not name.startswith("GIT_")}
        env |= {"GIT_CONFIG_GLOBAL": os.devnull, "GIT_CONFIG_NOSYSTEM": "1"}
        for role in ("AUTHOR", "COMMITTER"):
            env[f"GIT_{role}_NAME"] = "Test"
            env[f"GIT_{role}_EMAIL"] = "test@example.invalid"
            env[f"GIT_{role}_DATE"] = self.now.isoformat()
        command = ["git", "-c", "gc.auto=0", "-c", "maintenance.auto=false", *map(str, arguments)]
        done = subprocess.run(
            command, cwd=self.path, env=env, input=stdin, capture_output=True, encoding="utf-8"
        )
        assert done.returncode == 0, done.stderr + done.stdout
        return done.stdout.strip()

    def write(self, files):
        """Write {path: text, bytes, or None to delete}. Text is dedented."""
        for name, content in files.items():
            path = self.path / name
            path.parent.mkdir(parents=True, exist_ok=True)
            if content is None:
                path.unlink()
            elif isinstance(content, bytes):
                path.write_bytes(content)
            else:
                path.write_bytes(textwrap.dedent(content).encode())

    def commit(self, message, files=None, *, date=None):
        """Write `files`, commit everything on `date` ("2021-03-04"), and return the hash."""
        self._tick(date)
        self.write(files or {})
        self.git("add", "--all")
        self.git("commit", "--quiet", "--allow-empty", "--message", message)
        return self.git("rev-parse", "HEAD")

    def merge(self, branch, message, *, date=None):
        self._tick(date)
        self.git("merge", "--quiet", "--no-ff", "--message", message, branch)
        return self.git("rev-parse", "HEAD")

    def clone(self, path, *options):
        """Return a clone; `options` are git's, such as "--depth=1" or "--bare"."""
        self.git("clone", "--quiet", *options, self.path.resolve().as_uri(), path)
        clone = Repo(path, init=False)
        clone.now = self.now
        return clone

    def _tick(self, date):
        if date is None:
            self.now += timedelta(days=1)
        else:
            self.now = datetime.fromisoformat(date).replace(hour=12, tzinfo=UTC)
