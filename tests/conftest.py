import pytest

from support.projects import Project


@pytest.fixture
def project(tmp_path):
    """An empty project, in which pytest runs as a real process."""
    return Project(tmp_path / "project")


@pytest.fixture
def shop(project):
    """Ten functions of two branches each. Six are tested in full, so 12 of 20 branches run."""
    return project.with_shop(tested=6)
