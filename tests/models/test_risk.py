import pytest

from pytest_relgrowth.models.risk import shares


def test_against_a_hand_calculation():
    # A plain function, one with each count raised so as to double its weight, and a tested one.
    found = shares([1, 2, 1, 1, 0], [0, 0, 15, 0, 9], [0, 0, 0, 3, 9])
    assert found == pytest.approx([1 / 7, 2 / 7, 2 / 7, 2 / 7, 0])


def test_with_nothing_untested_there_is_nothing_to_share():
    assert shares([0, 0], [3, 0], [1, 0]).tolist() == [0, 0]
    assert shares([], [], []).tolist() == []
