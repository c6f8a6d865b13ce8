"""The cached history is the one that git would give, or else it is not used."""

from dataclasses import replace

import pytest

from pytest_relgrowth.assess.project import project_history
from pytest_relgrowth.config.settings import Settings
from pytest_relgrowth.store.last_history import LastHistory

from support.projects import checks, rules

PATHS = ["shop/__init__.py", "shop/rules.py"]


@pytest.fixture
def fixed(project):
    """A project with one fix, which came with its tests, and one commit that only looks like it."""
    project.write({"shop/__init__.py": "", "shop/rules.py": rules(broken=[1])})
    project.init()
    project.commit("Fix the sign, #7", {"shop/rules.py": rules(), "test_rules.py": checks([1])})
    project.commit("Fix the manual", {"manual.txt": "Read on."})
    return project


def settings_of(project, **given):
    return Settings(project.path, project.path / ".relgrowth", **given)


def last(settings, paths=PATHS):
    return LastHistory(settings.dir / "cache", paths, settings)


def keep(settings):
    history = project_history(PATHS, settings)
    last(settings).write(history)
    return history


def test_it_reads_back_whole(fixed):
    settings = settings_of(fixed)
    history = keep(settings)
    assert (len(history.fixes[0].tests), len(history.skipped)) == (2, 1)
    fixed.write({"manual.txt": "No Python file changes."})
    assert last(settings).read() == history


@pytest.mark.parametrize(
    "change",
    [
        lambda project: project.commit("Nothing"),
        lambda project: project.git("checkout", "--quiet", "HEAD~1"),
        lambda project: project.write({"shop/rules.py": "\n" + rules()}),
        lambda project: project.write({"test_rules.py": None}),
        lambda project: project.write({"tests/test_new.py": checks([1])}),
    ],
    ids=["commit", "checkout", "edit", "deletion", "untracked"],
)
def test_a_change_to_the_checkout_outdates_it(fixed, change):
    settings = settings_of(fixed)
    keep(settings)
    change(fixed)
    assert last(settings).read() is None


@pytest.mark.parametrize(
    "name", ["fix_patterns", "ignore_patterns", "exclude_commits", "test_patterns"]
)
def test_another_setting_or_source_outdates_it(fixed, name):
    settings = settings_of(fixed)
    keep(settings)
    assert last(replace(settings, **{name: ("abcdef",)})).read() is None
    assert last(settings, PATHS[:1]).read() is None


def test_a_shallow_clone_is_read_again_once_it_is_deepened(fixed, tmp_path):
    clone = fixed.clone(tmp_path / "clone", "--depth=1")
    assert keep(settings_of(clone)).fixes == ()
    clone.git("fetch", "--quiet", "--unshallow")
    assert last(settings_of(clone)).read() is None


def test_damage_is_a_miss(fixed):
    settings = settings_of(fixed)
    keep(settings)
    path = settings.dir / "cache/last-history"
    whole = path.read_bytes()
    for damaged in (b"", whole[:-9], whole[:-40] + bytes([whole[-40] ^ 1]) + whole[-39:]):
        path.write_bytes(damaged)
        assert last(settings).read() is None


def test_a_second_run_needs_no_other_cache_of_the_history(fixed):
    first = fixed.pytest()
    others = list((fixed.path / ".relgrowth/cache").glob("history*"))
    for path in others:
        path.unlink()
    second = fixed.pytest()
    assert others
    assert not any(path.exists() for path in others)
    assert len(second.defects("fixed")) == 1
    assert second.residual == first.residual
