import tracemalloc

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from forebay.decide.aggregate import (
    COMPILED_FROM,
    agreement,
    contests,
    copeland,
    pairwise_borda,
    victories_and_losses,
)
from forebay.errors import InputError


@pytest.mark.parametrize("count", [1, 40, COMPILED_FROM + 77])
def test_both_tallies_match_a_plain_count(count):
    ranks = np.random.default_rng(count).integers(1, 30, (2, 4, count))
    victories, losses = victories_and_losses(ranks)
    for draw, rankings in enumerate(ranks):
        margins = np.array([np.sign(rankings - own[:, None]).sum(axis=0) for own in rankings.T])
        np.testing.assert_array_equal(victories[draw], (margins > 0).sum(axis=1))
        np.testing.assert_array_equal(losses[draw], (margins < 0).sum(axis=1))


def test_ten_thousand_alternatives_need_no_table_of_pairs():
    order = np.random.default_rng(1).permutation(10_000) + 1
    ranks = pd.DataFrame({"a": order, "b": order, "reversed": 10_001 - order})
    pairwise_borda(ranks.head(COMPILED_FROM))  # loads the kernel
    tracemalloc.start()
    result = pairwise_borda(ranks)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    np.testing.assert_array_equal(result["rank"], order)
    assert peak < len(order) ** 2 / 20


def test_a_level_contest_counts_for_neither_so_borda_and_copeland_can_differ():
    ranks = pd.DataFrame({"x": [1, 2, 3], "y": [3, 1, 2]}, list("abc"))
    assert pairwise_borda(ranks).to_dict("list") == {"victories": [0, 1, 0], "rank": [2, 1, 2]}
    assert copeland(ranks)[["score", "rank"]].to_dict("list") == {
        "score": [0, 1, -1],
        "rank": [2, 1, 3],
    }
    assert contests(ranks)["winner"].tolist() == ["tie", "tie", "b"]


def test_fractional_ranks_keep_their_order():
    assert pairwise_borda(pd.DataFrame({"x": [1.5, 1.0, 1.5]}))["rank"].tolist() == [2, 1, 2]


def test_agreement_is_the_r2_of_a_regression():
    ranks = pd.DataFrame(np.random.default_rng(3).integers(1, 9, (20, 2)), columns=["x", "borda"])
    expected = {"x": pytest.approx(stats.linregress(ranks["x"], ranks["borda"]).rvalue ** 2)}
    assert agreement(ranks).to_dict() == expected
    assert agreement(ranks[["x"]], ranks["borda"][::-1]).to_dict() == expected


def test_agreement_with_a_ranking_that_ties_everything_is_a_number():
    ranks = pd.DataFrame({"level": [1, 1], "strict": [1, 2], "borda": [1, 1]})
    assert agreement(ranks).to_dict() == {"level": 1, "strict": 0}


def test_missing_ranks_and_unknown_references_are_refused():
    with pytest.raises(InputError, match="row '1', column 'x' is missing"):
        copeland(pd.DataFrame({"x": [1, None]}))
    with pytest.raises(InputError, match="unknown ranking 'borda'"):
        agreement(pd.DataFrame({"x": [1, 2]}))
