"""Merge the shards of a run into the result of a single run, then record, report and gate it.

From a store it takes the latest run and, if that was partial, the partial runs of the same source
just before it.

example:
  pytest --relgrowth --relgrowth-dir=shard-1 tests/unit
  pytest --relgrowth --relgrowth-dir=shard-2 tests/api
  relgrowth combine shard-1 shard-2 --max-residual 20
"""

import argparse
import time
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

from pytest_relgrowth.cli.project import load_settings
from pytest_relgrowth.cli.stored import add_report_arguments, assess_stored, show
from pytest_relgrowth.errors import RelgrowthError
from pytest_relgrowth.evidence.merge import merge_runs
from pytest_relgrowth.evidence.store.folder import run_paths
from pytest_relgrowth.evidence.store.runfile import read_file, read_run


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "shards",
        nargs="*",
        type=Path,
        metavar="SHARD",
        help="a shard's store, a folder of stores, or a run's file (default: this project's store)",
    )
    add_report_arguments(parser)


def run(arguments: argparse.Namespace) -> int:
    settings = load_settings(arguments)
    paths = [path for shard in arguments.shards or [settings.dir] for path in _shard_files(shard)]
    shards, histories = zip(*map(read_run, dict.fromkeys(paths)), strict=True)
    merged = merge_runs(shards)
    merged = replace(merged, checkout=replace(merged.checkout, time=time.time()))
    history = max(histories, key=lambda each: (each.complete, len(each.fixes)))
    return show(assess_stored(merged, history, settings, record=True), settings, arguments.json)


def _shard_files(shard: Path) -> list[Path]:
    if shard.is_file():
        return [shard]
    stores = defaultdict(list)
    for path in run_paths(shard):
        stores[path.parent].append(path)
    if not stores:
        raise RelgrowthError(
            f"there is no stored run in {shard}; give the --relgrowth-dir of each shard"
        )
    return [path for paths in stores.values() for path in _latest_shards(paths)]


def _latest_shards(paths: list[Path]) -> list[Path]:
    """A store may come from a cache, and so hold earlier runs too."""
    latest = read_file(paths[-1])
    shards = [latest.path]
    for path in reversed(paths[:-1] if latest.partial else []):
        earlier = read_file(path)
        if not earlier.partial or earlier.source != latest.source:
            break
        shards.append(path)
    return shards
