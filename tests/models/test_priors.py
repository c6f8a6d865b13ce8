import math
import subprocess
import sys

import pytest

from pytest_relgrowth.errors import RelgrowthError
from pytest_relgrowth.models.priors import calibrate_density, parse_prior, static_density


@pytest.mark.parametrize(("constant", "density", "defects"), [(12, 20.25, 405), (16, 27, 540)])
def test_example_1_of_the_chapter(constant, density, defects):
    actual = static_density(constant=constant, phase="integration", assembly=0.2, reuse=0.5)
    assert (actual, actual * 20) == pytest.approx((density, defects))


def test_the_other_three_factors():
    actual = static_density(
        constant=10, phase="system", team="weak", maturity=3, churn=0.1, churn_age=math.log(4)
    )
    assert actual == pytest.approx(10 * 2.5 * 0.4 * 1.3)


def test_calibration_pools_projects_by_weighted_size():
    projects = [
        {"defects": 100, "ksloc": 10, "phase": "system"},
        {"defects": 140, "ksloc": 5, "phase": "unit"},
    ]
    assert calibrate_density(projects) == pytest.approx(240 / 30)


@pytest.mark.parametrize(
    ("text", "density"),
    [
        (" 4.5 ", 4.5),
        ("None", None),
        ("static", 13 * 0.35),
        ("static: Phase=System, team=strong,", 13 * 0.4),
        ("static:reuse=0.5,reuse-density=0.5", 13 * 0.35 * 0.75),
        # The chapter's Example 3 ends at 0.028 failures a second and 2.5 defects a KSLOC.
        ("exposure:intensity=0.028,speed=7e7,expansion=2.5,ratio=4e-7", 2.5),
    ],
)
def test_spellings_of_a_prior(text, density):
    assert parse_prior(text) == pytest.approx(density)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        *((text, "no density above 0") for text in ("", "0", "-1", "nan", "inf", "4,5", "lots")),
        ("static:phase=beta", "phase must be one of unit"),
        ("static:colour=red", "each name must be one of"),
        ("static:reuse=50", "reuse must be a fraction"),
        ("static:reuse=half", "reuse needs a number"),
        ("static:team=weak,team=strong", "twice"),
        ("exposure:intensity=1", "needs expansion=, speed="),
    ],
)
def test_a_bad_prior_names_its_cause(text, cause):
    with pytest.raises(RelgrowthError, match=cause):
        parse_prior(text)


def test_priors_load_no_numpy():
    code = "import sys, pytest_relgrowth.models.priors; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_a_share_may_be_a_percentage():
    assert parse_prior("static:reuse=50%") == pytest.approx(13 * 0.35 * (0.5 + 0.5 * 0.25))
