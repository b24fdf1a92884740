import numpy as np
import pandas as pd
import pytest

from forebay.decide.aggregate import copeland
from forebay.decide.ranking import rank, waspas_sweep
from forebay.decide.robustness import lags, resampled_win_shares, win_shares
from forebay.errors import InputError

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def test_win_shares_equal_ranking_one_draw_at_a_time():
    matrix = pd.DataFrame(np.random.default_rng(4).integers(0, 30, (250, 3)), columns=list("abc"))
    weights = np.random.default_rng(7).dirichlet(np.ones(3), 40)
    firsts = [rank(matrix, "c", each) == 1 for each in weights]
    expected = sum(first / first.sum() for first in firsts) / 40
    pd.testing.assert_frame_equal(win_shares(matrix, "c", draws=40, seed=7), expected)


def test_win_shares_match_the_closed_form_for_the_block_distance():
    # With weights (w, 1 - w), the compromise wins for w from 1/4 to 3/4; its twin takes half.
    matrix = pd.DataFrame({"a": [1, 0, 0.75, 0.75, 0.5], "b": [0, 1, 0.75, 0.75, 0.5]})
    shares = win_shares(matrix, draws=4_000)
    np.testing.assert_allclose(shares["cp1"], [0.25, 0.25, 0.25, 0.25, 0], atol=0.03)
    np.testing.assert_allclose(shares.sum(), 1)
    assert not shares.loc[4].any()


def test_win_shares_refuse_what_rank_refuses():
    with pytest.raises(InputError, match="undefined for negative"):
        win_shares(pd.DataFrame({"a": [1, -1]}))
    with pytest.raises(InputError, match="draws must be a whole number of at least 1"):
        win_shares(pd.DataFrame({"a": [1, 2]}), draws=0)


def runs_of(rows, columns):
    frames = {name: pd.DataFrame(runs, columns=columns) for name, runs in rows.items()}
    return pd.concat(frames, names=["algorithm", "run"])


def test_resampled_shares_match_the_binomial_closed_form():
    # The mean of two draws from (1, 5) is under 2 only when both are 1.
    runs = runs_of({"steady": [2, 2, 2], "erratic": [1, 5]}, ["deficit"])
    shares = resampled_win_shares(runs, "deficit", draws=1_000)
    assert shares.to_dict() == pytest.approx({"steady": 0.75, "erratic": 0.25}, abs=0.045)


def test_without_spread_every_resample_has_the_winner_of_the_sweep():
    matrix = pd.DataFrame(np.random.default_rng(5).uniform(1, 9, (6, 3)), columns=list("abc"))
    runs = runs_of({name: [row] * 3 for name, row in matrix.iterrows()}, matrix.columns)
    wins = copeland(waspas_sweep(matrix, "b", weights=[0, 3, 1]).ranks)["rank"] == 1
    assert resampled_win_shares(runs, "b", draws=5, weights=[0, 3, 1]).tolist() == wins.tolist()


def test_identical_algorithms_split_the_wins():
    runs = runs_of({"a": [[0.1, 0]] * 3, "b": [[0.1, 0]] * 7}, ["reliability", "deficit"])
    assert resampled_win_shares(runs, "deficit", draws=5).tolist() == [0.5, 0.5]


def test_runs_need_both_index_levels():
    with pytest.raises(InputError, match="indexed by"):
        resampled_win_shares(pd.DataFrame({"a": [1, 2]}))


def test_lags_by_hand():
    rows = pd.MultiIndex.from_product([["city"], ["all", "for 1", "for 2", "another"]])
    table = pd.DataFrame([[0.72, 0.65], [0.70, 0.40], [0.69, 0.67], [1, 1]], rows)
    assert lags(table).tolist() == [[-0.02, 0.02]]
