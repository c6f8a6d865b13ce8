"""Code that tests run in subprocesses, when coverage.py is set to measure those."""

import contextlib
import os
import shutil
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

from coverage import Coverage, CoverageData, CoverageException

from pytest_relgrowth.measure.tap import Arc


def measures_children(coverage: Coverage) -> bool:
    config = coverage.config
    return (
        not {"subprocess", "fork", "execv", "_exit"}.isdisjoint(config.patch)
        or "multiprocessing" in config.concurrency
        or "COVERAGE_PROCESS_START" in os.environ
    )


class Children:
    """Each child saves a data file as it exits. That belongs to the test running at the time."""

    def __init__(self, data_file: str) -> None:
        self._folder, self._prefix = os.path.split(data_file)
        self._undo = contextlib.ExitStack()
        self._list = os.listdir  # a fake file system replaces the module's, but not this
        self._owners: dict[str, str | None] = dict.fromkeys(self._names())

    @classmethod
    def of_ours(
        cls, coverage: Coverage, folders: Sequence[str], names: Sequence[str]
    ) -> "Children":
        """Make children measure as we do, into a private folder. Call this before starting."""
        folder = Path(tempfile.mkdtemp(prefix="relgrowth-"))
        data_file = str(folder / "child")
        coverage.set_option("run:data_file", data_file)
        coverage.set_option("run:parallel", True)
        forced = {"branch": ["True"], "parallel": ["True"], "relative_files": ["False"]}
        forced |= {"data_file": [data_file], "source_dirs": [*folders], "source_pkgs": [*names]}
        lines = [
            f"{key} = " + "\n  ".join(value).replace("$", "$$") for key, value in forced.items()
        ]
        (folder / "forced.ini").write_text("\n".join(["[run]", *lines, ""]), encoding="utf-8")
        children = cls(data_file)
        children._undo.callback(shutil.rmtree, folder, ignore_errors=True)
        children._set("COVERAGE_FORCE_CONFIG", str(folder / "forced.ini"))
        for name in ("COVERAGE_PROCESS_CONFIG", "COVERAGE_RCFILE"):  # coverage sets these
            children._set(name, os.environ.get(name))
        return children

    @classmethod
    def of_host(cls, host: Coverage) -> "Children":
        """Mark the files of this process's children, under a name that the host still combines."""
        original = host.config.data_file
        marked = f"{os.path.abspath(original)}.pytest{os.getpid()}"
        children = cls(marked)
        if "subprocess" in host.config.patch:
            host.config.data_file = marked
            children._set("COVERAGE_PROCESS_CONFIG", host.config.serialize())
            host.config.data_file = original
        if host.config.parallel:
            children._set("COVERAGE_FILE", marked)
        return children

    def claim(self, owner: str) -> None:
        for name in self._names():
            self._owners.setdefault(name, owner)

    def read(self) -> Iterator[tuple[str, str, list[Arc]]]:
        """Yield each owner, with a file that one of its children ran and the arcs in it."""
        for name, owner in self._owners.items():
            path = os.path.join(self._folder, name)
            if owner is None or not os.path.exists(path):
                continue
            data = CoverageData(path)
            # A child that was killed leaves half a file.
            with contextlib.suppress(CoverageException), contextlib.closing(data):
                data.read()
                for filename in data.measured_files():
                    lines = [] if data.has_arcs() else data.lines(filename) or []
                    if arcs := data.arcs(filename) or [(line, line) for line in lines]:
                        yield owner, os.path.realpath(filename), arcs

    def close(self) -> None:
        self._undo.close()

    def _names(self) -> list[str]:
        try:
            return [n for n in self._list(self._folder) if n.startswith(self._prefix + ".")]
        except OSError:
            return []

    def _set(self, name: str, value: str | None) -> None:
        self._undo.callback(_put, name, os.environ.get(name))
        _put(name, value)


def _put(name: str, value: str | None) -> None:
    if value is None:
        os.environ.pop(name, None)
    else:
        os.environ[name] = value
