import numpy as np
import pandas as pd
import pytest

from forebay.decide.weights import critic_weights, entropy_weights, saaty_weights
from forebay.errors import InputError

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def test_entropy_and_critic_match_pymcdm():
    peer = pytest.importorskip("pymcdm.weights")
    values = np.random.default_rng(2).uniform(1, 9, (12, 4))
    matrix = pd.DataFrame(values, columns=list("abcd"))
    np.testing.assert_allclose(entropy_weights(matrix), peer.entropy_weights(values))
    # pymcdm's CRITIC takes no directions, so it is given the cost as a benefit.
    expected = peer.critic_weights(values * [1, -1, 1, 1])
    np.testing.assert_allclose(critic_weights(matrix, "b"), expected)


def test_entropy_takes_zero_log_zero_as_zero():
    matrix = pd.DataFrame({"one": [1, 0, 0, 0], "two": [1, 1, 0, 0], "even": [3, 3, 3, 3]})
    np.testing.assert_allclose(entropy_weights(matrix), [2 / 3, 1 / 3, 0])


def test_entropy_of_almost_constant_criteria_follows_their_variances():
    matrix = pd.DataFrame({"a": [1e9 - 1, 1e9 + 1], "b": [1e9 - 2, 1e9 + 2]})
    np.testing.assert_allclose(entropy_weights(matrix), [0.2, 0.8], rtol=1e-5)


def test_entropy_refuses_a_negative_value():
    with pytest.raises(InputError, match=r"entropy .* row '1', column 'a' is -1"):
        entropy_weights(pd.DataFrame({"a": [1, -1]}))


def test_critic_shares_weight_among_criteria_that_agree_and_gives_a_constant_none():
    matrix = pd.DataFrame({"a": [0.1, 0.2, 0.7], "twice": [0.2, 0.4, 1.4], "constant": [4, 4, 4]})
    np.testing.assert_allclose(critic_weights(matrix), [0.5, 0.5, 0])


def test_saaty_recovers_the_weights_behind_consistent_comparisons():
    truth = pd.Series({"supply": 0.6, "flood": 0.3, "power": 0.1})
    pairwise = pd.DataFrame(np.outer(truth, 1 / truth), truth.index, truth.index)
    weights, ratio = saaty_weights(pairwise)
    assert weights.to_dict() == pytest.approx(truth.to_dict())
    assert ratio == pytest.approx(0, abs=1e-12)


def test_saaty_matches_the_closed_form_for_three_criteria():
    pairwise = np.array([[1, 3, 5], [1 / 3, 1, 4], [1 / 5, 1 / 4, 1]])
    geometric_means = pairwise.prod(axis=1) ** (1 / 3)
    eigenvalue = 1 + (5 / 12) ** (1 / 3) + (12 / 5) ** (1 / 3)
    weights, ratio = saaty_weights(pairwise)
    np.testing.assert_allclose(weights, geometric_means / geometric_means.sum())
    assert ratio == pytest.approx((eigenvalue - 3) / 2 / 0.58)


def test_saaty_takes_fractions_written_to_two_decimals():
    weights, ratio = saaty_weights([[1, 3], [0.33, 1]])
    assert (weights.tolist(), ratio) == (pytest.approx([0.75, 0.25], abs=0.002), 0)


@pytest.mark.parametrize(
    ("pairwise", "message"),
    [([[1, 2, 3]], "square"), ([[1, 3], [3, 1]], "mirror image"), ([[1, -1], [-1, 1]], "positive")],
)
def test_saaty_refuses_unsound_comparisons(pairwise, message):
    with pytest.raises(InputError, match=message):
        saaty_weights(pairwise)
