"""Data flow through real pytest processes."""

import pytest

from support.projects import Project

P_USE = "--relgrowth-measure=p-use"

# p-uses: `member` both ways, `total` both ways, and each `rate` both ways: 8.
# c-uses: `total` on lines 6 and 7, and each `rate` on line 7: 4.
PRICE = """def price(total, member):
    rate = abs(1.0)
    if member:
        rate = abs(0.5)
    if total * rate > 100:
        return total - 10
    return total * rate
"""
FILES = {
    "shop/__init__.py": "",
    "shop/price.py": PRICE,
    "tests/test_guest.py": "from shop.price import price\ndef test_it(): assert price(8, 0) == 8",
    "tests/test_member.py": "from shop.price import price\ndef test_it(): assert price(900, 1)",
}


def figures(report):
    return report["coverage"], report["residual"]


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("plain") / "project")
    project.write(FILES)
    return project, project.pytest(P_USE, "--relgrowth-report=html:report.html")


@pytest.fixture
def priced(project):
    project.write(FILES)
    return project


def test_p_use_has_something_to_say_when_every_branch_ran(plain):
    _, result = plain
    assert result.status == 0
    assert [result.covered(m) for m in ("branch", "c-use", "p-use")] == [(4, 4), (3, 4), (6, 8)]
    assert result.report["residual"]["measure"] == "p-use"
    assert result.residual > 0
    assert "inferred" in result.output


def test_the_page_lists_the_untested_pairs(plain):
    page = (plain[0].path / "report.html").read_text(encoding="utf-8")
    assert "set on line 4 never reaches line 7" in page
    assert "set on line 2 never reaches line 5 with the condition true" in page
    assert "set on line 2 never reaches line 7" not in page


def test_the_measure_drives_the_gate(priced):
    limit = "--relgrowth-max-residual=0"
    assert priced.pytest(limit).status == 0
    failed = priced.pytest(limit, "--relgrowth-measure=c-use")
    assert (failed.status, failed.report["residual"]["measure"]) == (1, "c-use")


@pytest.mark.parametrize(
    ("plugin", "options"), [("xdist", ["-n2"]), ("pytest_cov", ["--cov=shop", "--cov-branch"])]
)
def test_other_plugins_change_nothing(priced, plain, plugin, options):
    result = priced.pytest(P_USE, *options, plugins=[plugin])
    assert figures(result.report) == figures(plain[1].report)


def test_shards_combine_to_the_whole(priced, plain):
    for name in ("guest", "member"):
        priced.pytest(P_USE, f"--relgrowth-dir={name}", f"tests/test_{name}.py")
    result = priced.relgrowth("combine", "guest", "member", "--measure", "p-use")
    assert figures(result.report) == figures(plain[1].report)


def test_a_file_that_cannot_be_analysed_counts_by_its_branches(priced):
    priced.write({"shop/huge.py": "def f(x):\n" + " if abs(1):\n  x += 1\n" * 500})
    result = priced.pytest(P_USE)
    assert result.status == 0
    assert "no-data-flow" in result.codes
    assert result.covered("p-use") == (6, 8 + 1000)


def test_nothing_is_loaded_unless_asked_for(priced):
    hook = (
        "import sys\ndef pytest_unconfigure(): print([m for m in sys.modules if 'dataflow' in m])"
    )
    priced.write({"conftest.py": hook})
    result = priced.pytest()
    assert "[]" in result.output.splitlines()
    assert "p-use" not in result.report["coverage"]
