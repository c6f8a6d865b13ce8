import pytest

from pytest_relgrowth.models.risk import shares


def test_against_a_hand_calculation():
    # A plain function, then one with each count raised so as to double its weight.
    found = shares([1, 4, 1, 1, 1], [0, 0, 3, 0, 0], [0, 0, 0, 15, 0], [0, 0, 0, 0, 3])
    assert found == pytest.approx([1 / 9, 2 / 9, 2 / 9, 2 / 9, 2 / 9])


def test_with_nothing_to_go_by_the_shares_are_equal():
    assert shares([0, 0], [0, 0], [0, 0], [0, 0]).tolist() == [0.5, 0.5]
    assert shares([], [], [], []).tolist() == []
