from itertools import permutations

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from forebay.decide.voting import (
    approval,
    condorcet,
    plurality,
    positional_borda,
    runoff,
    sequential_runoff,
)
from forebay.errors import InputError

RULES = [plurality, approval, runoff, sequential_runoff, condorcet, positional_borda]
CYCLE = {"ABC": 1, "BCA": 1, "CAB": 1}

# So few voters that ties and cycles are common.
profiles = st.integers(2, 5).flatmap(
    lambda count: st.dictionaries(
        st.sampled_from(list(permutations(range(count)))), st.integers(1, 3), min_size=1, max_size=7
    )
)


@settings(max_examples=100)
@given(profiles)
def test_winners_and_counts_match_pref_voting(ballots):
    profile = pytest.importorskip("pref_voting.profiles").Profile(
        [list(order) for order in ballots], list(ballots.values())
    )
    iterative = pytest.importorskip("pref_voting.iterative_methods")
    scoring = pytest.importorskip("pref_voting.scoring_methods")
    assert list(plurality(ballots).winners) == scoring.plurality(profile)
    two_approval = scoring.scoring_rule(profile, score=lambda _, place: int(place <= 2))
    assert list(approval(ballots).winners) == two_approval
    assert list(runoff(ballots).winners) == iterative.plurality_with_runoff_put(profile)
    assert list(sequential_runoff(ballots).winners) == iterative.instant_runoff_put(profile)
    borda = positional_borda(ballots)
    assert list(borda.winners) == scoring.borda(profile)
    assert borda.counts.loc[1].to_dict() == profile.borda_scores()
    races = condorcet(ballots)
    assert races.winner == profile.condorcet_winner()
    assert races.counts.at[0, 1] == profile.support(0, 1)
    assert any("cycle" in note for note in races.notes) == bool(profile.cycles())


@pytest.mark.parametrize("rule", RULES)
def test_a_perfect_cycle_has_no_single_winner_and_says_so(rule):
    election = rule(CYCLE)
    assert election.winner is None
    assert election.winners == (() if rule is condorcet else ("A", "B", "C"))
    assert any("A, B, C" in note for note in election.notes)


def test_a_cycle_below_the_condorcet_winner_is_reported():
    election = condorcet({"W" + order: voters for order, voters in CYCLE.items()})
    assert (election.winner, election.notes) == ("W", ("majorities form a cycle among A, B, C",))


@pytest.mark.parametrize("rule", [runoff, sequential_runoff])
def test_a_tie_to_stay_in_is_followed_both_ways(rule):
    election = rule({"ABC": 3, "BAC": 2, "CBA": 2})
    assert election.winners == ("A", "B")
    assert election.notes[0] == "round 1: B, C tie for staying in"
    assert election.counts.index.tolist() == [1, 2, 2]
    assert election.counts.fillna(-1).to_numpy().tolist() == [[3, 2, 2], [3, 4, -1], [5, -1, 2]]


@pytest.mark.parametrize("rule", [runoff, sequential_runoff])
def test_a_tie_is_reported_even_when_it_does_not_change_the_winner(rule):
    election = rule({"ABCDE": 3, "BACDE": 2, "CABDE": 2})
    assert election.winner == "A"
    assert {"D, E tie at no votes", "B, C tie for staying in"} == {
        note.split(": ")[1] for note in election.notes
    }


@pytest.mark.parametrize("rule", [plurality, runoff, sequential_runoff, positional_borda])
def test_weights_equal_to_rounding_tie(rule):
    ballots = pd.Series([0.1, 0.2, 0.3], ["AB", "AB", "BA"])
    assert rule(ballots).winners == ("A", "B")
    assert "A, B tie in their race" in condorcet(ballots).notes


def test_place_weights_replace_the_borda_points():
    ballots = {("dam", "weir", "canal"): 3, ("canal", "weir", "dam"): 2}
    election = positional_borda(ballots, place_weights=[5, 4, 0])
    assert election.counts.loc[1].to_dict() == {"canal": 10, "dam": 15, "weir": 20}
    assert (election.winner, positional_borda(ballots).winner) == ("weir", "dam")


@pytest.mark.parametrize(
    ("count", "message"),
    [
        (lambda: plurality({}), "one or more orders"),
        (lambda: plurality({"ABC": 1, "AB": 1}), "ballot 'AB' must name each of A, B, C"),
        (lambda: plurality({"ABB": 1}), "exactly once"),
        (lambda: plurality({"AB": -1}), "ballot 'AB' has -1"),
        (lambda: plurality({"AB": 0}), "all zero"),
        (lambda: approval(CYCLE, approved=4), "from 1 to 3"),
        (lambda: positional_borda(CYCLE, [1, 0]), "2 given, but 3 are needed"),
        (lambda: positional_borda(CYCLE, [0, 1, 2]), "must not rise"),
    ],
)
def test_bad_ballots_are_refused(count, message):
    with pytest.raises(InputError, match=message):
        count()


def test_too_many_ties_to_follow_are_refused():
    everyone_first_once = {(*range(first, 150), *range(first)): 1 for first in range(150)}
    with pytest.raises(InputError, match="following every tie"):
        runoff(everyone_first_once)
