import re

import numpy as np
import pytest

import pytest_relgrowth as relgrowth
from pytest_relgrowth.notices import Notice
from pytest_relgrowth.reliability.output.page import render_fit_page

from support.reports import HOSTILE, Page

# The failures that an exponential model with a total of 100 expects in each of 12 weeks.
SLOWING = np.diff(np.round(100 * -np.expm1(-np.arange(13) / 6)))


def page_of(*fits, **options):
    html = render_fit_page(options.pop("subject", "weeks.csv"), fits, **options)
    assert not re.search(r"\b(nan|inf|None)\b", html.replace("<b>None</b>", ""))
    return Page(html)


def test_growth_models_get_all_five_charts():
    failures = relgrowth.Failures.from_counts(SLOWING)
    page = page_of(relgrowth.fit(failures), unit="days")
    assert "would reveal about 13 more failures" in page.text  # 86 of nearly 100 are found
    for words in (
        "Failure intensity",
        "u-plot",
        "Laplace test on the record",
        "How the estimate settles",
        "Days",
        "not all the defects left",
    ):
        assert words in page.text
    assert len(page.of_class("chart")) == 5


def test_several_models_lead_with_their_one_answer():
    comparison = relgrowth.compare(relgrowth.Failures.from_counts(SLOWING), ["exp", "s-shaped"])
    page = page_of(*comparison.fits, unit="weeks", prediction=comparison.predict(6))
    assert re.search(r"Expect about 8\.\d more failures .* 6 weeks", page.text)  # 95 less 86.5


def test_covariate_models_are_drawn():
    fit = relgrowth.fit_covariates(SLOWING, {"review": [1, 2, 3] * 4})
    assert "geometric-hazard (review)" in page_of(fit).text


def test_a_spent_campaign_is_not_called_free_of_defects():
    failures = relgrowth.Failures.from_counts([50, 3, *[0] * 10])
    assert "though defects may remain" in page_of(relgrowth.fit(failures)).text


def test_a_coverage_table_gets_the_curve_and_its_knee():
    coverage = np.linspace(0.1, 0.8, 15)
    defects = 100 * np.maximum(coverage - 0.4, 0)
    page = page_of(relgrowth.fit_coverage(coverage, defects, model="linear"))
    assert "would reveal about 20 more defects" in page.text
    assert "knee 40.0%" in page.text
    assert "How the estimate settles" in page.text


@pytest.mark.parametrize(
    ("counts", "headline"),
    [
        ([0, 0, 0], "too few failures"),
        ([1], "too few failures"),
        ([1, 2, 4, 8, 16], "no limit on the failures"),
    ],
)
def test_with_no_fit_no_model_is_drawn(counts, headline):
    page = page_of(relgrowth.fit(relgrowth.Failures.from_counts(counts)))
    assert headline in page.text
    assert "Failure intensity" not in page.text


def test_a_tables_own_words_stay_text():
    def elements(text):
        fit = relgrowth.fit_coverage([0.5, 0.9], [1, 4])
        return page_of(fit, subject=text, reading=text, notices=[Notice("a", text)]).elements

    assert elements(HOSTILE) == elements("plain")
