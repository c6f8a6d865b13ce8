"""A pytest plugin that runs a suite under the exact tracer, for dataflow_accuracy.py."""

import pickle
from collections import defaultdict
from functools import partial
from importlib.machinery import SourceFileLoader
from pathlib import Path

import pytest

from support import tracer

seen: dict[str, set] = defaultdict(set)  # by file


def pytest_addoption(parser: pytest.Parser) -> None:
    parser.addoption("--traced-source", type=Path)
    parser.addoption("--traced-output", type=Path)


@pytest.hookimpl(tryfirst=True)
def pytest_load_initial_conftests(early_config: pytest.Config) -> None:
    source = early_config.known_args_namespace.traced_source.resolve()
    plain = SourceFileLoader.exec_module

    def exec_module(loader, module):
        path = Path(loader.path).resolve()
        if not path.is_relative_to(source):
            return plain(loader, module)
        module._Call = partial(tracer.Call, seen[str(path)])
        return exec(tracer.traced(path.read_bytes(), str(path)), vars(module))

    SourceFileLoader.exec_module = exec_module


def pytest_unconfigure(config: pytest.Config) -> None:
    config.option.traced_output.write_bytes(pickle.dumps(dict(seen)))
