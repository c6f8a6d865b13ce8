import math

import pytest

from pytest_relgrowth.figures import figure, figure_over, percent


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (0, "0"),
        (3e-9, "3e-09"),
        (0.004, "0.004"),
        (0.26, "0.3"),
        (9.96, "10"),
        (1234.5678, "1,235"),
        (math.inf, "unbounded"),
    ],
)
def test_a_figure_is_short_and_only_zero_is_zero(value, text):
    assert figure(value) == text


def test_a_figure_shows_that_it_is_over_its_limit():
    assert figure_over(20.003, 20) == "20.003"
    assert figure_over(3e-9, 0) == "3e-09"


def test_a_percentage_is_never_rounded_to_none_or_all():
    assert [percent(each) for each in (0, 1e-5, 0.99999, 1)] == ["0%", "0.1%", "99.9%", "100%"]
