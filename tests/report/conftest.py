import pytest


@pytest.fixture(autouse=True)
def outside_github(monkeypatch):
    """These tests publish in this process, and must not write to a real job's summary."""
    monkeypatch.delenv("GITHUB_ACTIONS", raising=False)
    monkeypatch.delenv("GITHUB_STEP_SUMMARY", raising=False)
