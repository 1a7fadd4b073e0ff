import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gait_intent_ros.learning.schemes import Combiner, pair_sides, rest_sides, sides_fit

TREE = ((1, 1, -1, -1), (1, -1, 0, 0), (0, 0, 1, -1))
SIDES = {
    "one_against_one": pair_sides(4),
    "dag": pair_sides(4),
    "one_against_rest": rest_sides(4),
    "tree": TREE,
}


@pytest.mark.parametrize("scheme", SIDES)
def test_odds_that_agree_with_each_other_give_back_their_probabilities(scheme):
    truth, sides = np.array([0.1, 0.6, 0.25, 0.05]), np.array(SIDES[scheme])
    log_odds = np.log((sides > 0) @ truth / ((sides < 0) @ truth))
    found = Combiner(scheme, SIDES[scheme]).probabilities(log_odds.tolist())
    np.testing.assert_allclose(found, truth)


@pytest.mark.parametrize("scheme", SIDES)
@given(log_odds=st.lists(st.floats(-1e6, 1e6), min_size=6, max_size=6))
def test_any_odds_give_probabilities(scheme, log_odds):
    found = Combiner(scheme, SIDES[scheme]).probabilities(log_odds[: len(SIDES[scheme])])
    assert min(found) >= 0
    assert sum(found) == pytest.approx(1)


def test_a_tie_goes_to_the_lower_class_while_a_dag_eliminates():
    zero_beats_one_beats_two_beats_zero = [1.0, -3.0, 1.0]
    chosen = [
        np.argmax(
            Combiner(scheme, pair_sides(3)).probabilities(zero_beats_one_beats_two_beats_zero)
        )
        for scheme in ("one_against_one", "dag")
    ]
    assert chosen == [0, 1]


def test_a_tree_is_followed_from_its_root():
    assert np.argmax(Combiner("tree", TREE).probabilities([0.1, -0.1, 9.0])) == 1


def test_sides_that_make_no_tree_are_refused():
    assert sides_fit("tree", TREE)
    assert not sides_fit("tree", TREE[:2])
    assert not sides_fit("tree", TREE[::-1])
