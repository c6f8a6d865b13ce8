import shutil
from pathlib import Path

EXAMPLE = Path(__file__).parents[1] / "examples/shop"


def test_the_example_gives_a_real_fit_and_passes_its_gate(project):
    project.write({"pytest.ini": None})
    shutil.copytree(
        EXAMPLE, project.path / "shop", ignore=shutil.ignore_patterns(".*", "__pycache__")
    )
    result = project.pytest("shop", store="shop/.relgrowth")
    assert (result.status, result.codes) == (0, set())
    assert result.report["sources"] == ["src/shop"]
    assert [each["id"] for each in result.defects("open")] == ["SHOP-21"]
    assert len(result.defects("fixed")) == 5
    assert result.report["residual"]["basis"] == "history"
    assert result.report["gate"]["checks"]
