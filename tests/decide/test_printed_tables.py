"""The papers' own results, recomputed from the inputs that they print."""

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from forebay.decide import voting
from forebay.decide.aggregate import agreement, contests, copeland, pairwise_borda
from forebay.decide.ranking import waspas_sweep
from forebay.locations import PUBLISHED


def printed(name, index_col=0):
    return pd.read_csv(PUBLISHED / f"{name}.csv", index_col=index_col)


def test_01_pairwise_borda_of_table_1_follows_table_2():
    borda = printed("01_table_2")["borda"]
    ranks = printed("01_table_1").filter(borda.index, axis=0)
    ours = pairwise_borda(ranks)["rank"]
    # The illegible rows held contests too, so the order cannot be recovered exactly.
    assert ours.corr(borda, method="spearman") > 0.999
    assert ours.index[ours == 1].tolist() == [printed("01_text").at["borda_winner", "value"]]


def test_01_the_methods_closest_to_and_furthest_from_borda():
    text = printed("01_text")["value"]
    r2 = agreement(printed("01_table_1").join(printed("01_table_2"), how="inner"))
    assert (r2.idxmax(), r2.idxmin()) == (text["closest_to_borda"], text["furthest_from_borda"])
    assert r2["copras"] == pytest.approx(float(text["copras_r2"]), abs=0.01)


@pytest.fixture(scope="module")
def sweep():
    return waspas_sweep(printed("02_table_4"), ["vulnerability", "fitness"])


def test_02_table_4_gives_tables_5_and_6(sweep):
    assert_frame_equal(sweep.parts.round(3), printed("02_table_5"))
    np.testing.assert_allclose(sweep.scores.T, printed("02_table_6"), rtol=0, atol=2e-4)
    assert_frame_equal(sweep.ranks.T, printed("02_table_6_ranks"), check_names=False)


def test_02_table_4_gives_tables_7_and_8(sweep):
    assert_frame_equal(contests(sweep.ranks), printed("02_table_7", index_col=None))
    result = copeland(sweep.ranks)
    assert_frame_equal(result[["rank"]], printed("02_table_8"))
    text = printed("02_text")["value"]
    assert result["victories"].tolist() == [
        int(text[f"copeland_victories_{a}"]) for a in result.index
    ]


def test_03_the_55_voters_give_every_figure_in_the_text():
    ballots = printed("03_figure_2")["voters"]
    ours = {"voters": ballots.sum()}
    elections = {
        "plurality": voting.plurality(ballots),
        "approval": voting.approval(ballots),
        "runoff": voting.runoff(ballots),
        "sequential": voting.sequential_runoff(ballots),
        "condorcet": voting.condorcet(ballots),
        "borda": voting.positional_borda(ballots),
    }
    for rule, election in elections.items():
        assert election.notes == ()
        ours[f"{rule}_winner"] = election.winner
    for rule in ("plurality", "approval", "runoff", "sequential"):
        ours[f"{rule}_votes"] = elections[rule].counts.iloc[-1].max()
    for name in "AB":
        ours[f"runoff_first_round_{name}"] = elections["runoff"].counts.at[1, name]
    rounds = elections["sequential"].counts
    for number, ordinal in enumerate(["first", "second", "third"], start=1):
        (out,) = rounds.columns[rounds.loc[number].notna() & rounds.loc[number + 1].isna()]
        ours[f"sequential_{ordinal}_out"] = out
        ours[f"sequential_{ordinal}_out_votes"] = rounds.at[number, out]
    ours["condorcet_ordered_pairs"] = (elections["condorcet"].counts > 0).sum().sum()
    ours |= elections["borda"].counts.loc[1].add_prefix("borda_").to_dict()
    text = printed("03_text")["value"]
    assert {name: str(value) for name, value in ours.items()} == text[list(ours)].to_dict()
