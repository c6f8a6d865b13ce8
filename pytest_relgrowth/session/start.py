"""Checking the settings and starting to measure, before any conftest.py is imported."""

import argparse
import contextlib
from collections.abc import Iterator
from typing import Any

import pytest

from pytest_relgrowth.configuration import read_configuration
from pytest_relgrowth.errors import RelgrowthError
from pytest_relgrowth.measure.meter import Meter
from pytest_relgrowth.measure.recorder import Recorder
from pytest_relgrowth.notices import Guard
from pytest_relgrowth.options import OPTIONS
from pytest_relgrowth.session.gatherer import Gatherer, usage_error
from pytest_relgrowth.settings import Settings, read_settings


def start(config: pytest.Config, options: argparse.Namespace) -> None:
    guard = Guard()
    meter = None
    try:
        settings = _settings(config, options)
    except RelgrowthError as error:
        raise usage_error(error) from None
    with _guarding(guard):
        meter = Meter(
            settings.source,
            root=settings.root,
            here=config.invocation_params.dir,
            test_patterns=config.getini("python_files"),
        )
    config.pluginmanager.register(Gatherer(config, settings, meter, guard), "relgrowth-gatherer")
    if meter is None:
        return
    recorder = Recorder(meter, guard)
    config.pluginmanager.register(recorder, "relgrowth-recorder")
    config.pluginmanager.register(recorder.fixtures, "relgrowth-fixtures")
    config.add_cleanup(recorder.stop)
    with _guarding(guard):
        meter.start()


@contextlib.contextmanager
def _guarding(guard: Guard) -> Iterator[None]:
    """Bad input is a usage error. Any other fault is ours, and the tests still run."""
    problem = None
    with guard:
        try:
            yield
        except RelgrowthError as error:
            problem = error
    if problem is not None:
        raise usage_error(problem)


def _settings(config: pytest.Config, options: argparse.Namespace) -> Settings:
    configured: dict[str, Any] = (config.inipath and read_configuration(config.inipath)) or {}
    for override in options.override_ini or ():
        name, _, value = override.partition("=")
        configured[name] = value
    given = {name: getattr(options, f"relgrowth_{name}") for name in OPTIONS}
    return read_settings(given, configured, root=config.rootpath, here=config.invocation_params.dir)
