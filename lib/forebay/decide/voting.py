"""Six voting rules on weighted ballots.

Ballots map an order of all the candidates, best first, to its number of voters or any other weight:
`{("dam", "weir"): 3, ("weir", "dam"): 2}`, or `{"ABC": 3, "CBA": 2}` for one-letter names.

No rule breaks a tie. Where a tie decides who stays in a run-off, the count follows every way of
breaking it, and each candidate who wins one of them is among the winners.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from scipy.sparse.csgraph import connected_components

from forebay.arrays import Floats, Integers
from forebay.decide.ties import ROUNDING, ranks_of
from forebay.decide.weights import checked_weights
from forebay.errors import InputError
from forebay.limits import check_limit

Ballots: TypeAlias = Mapping[Any, float] | pd.Series
_Field = tuple[int, ...]  # the candidates still standing

_MOST_COUNTS = 10_000  # following every tie for elimination can double the counts per candidate


@dataclass(frozen=True)
class Election:
    """The outcome of one rule.

    `counts` has a column for each candidate. Its rows are rounds, in which eliminated candidates
    are <NA> and a tie gives the next round a row for each way of breaking it. For Condorcet's rule
    it holds the votes for each row's candidate against each column's.
    """

    rule: str
    winners: tuple[str, ...]  # several after a tie; none without a Condorcet winner
    counts: pd.DataFrame
    notes: tuple[str, ...]  # every tie and cycle that the count met

    @property
    def winner(self) -> str | None:
        """The winner, if there is exactly one."""
        return self.winners[0] if len(self.winners) == 1 else None


@dataclass(frozen=True)
class _Profile:
    candidates: list[str]
    places: Integers  # ballots x candidates, 0 is first
    voters: Floats

    def names(self, field: Iterable[int]) -> tuple[str, ...]:
        return tuple(self.candidates[candidate] for candidate in sorted(field))

    def listed(self, field: Iterable[int]) -> str:
        return ", ".join(map(str, self.names(field)))

    def first_choices(self, field: _Field) -> Floats:
        favourites = self.places[:, field].argmin(axis=1)
        return np.bincount(favourites, self.voters, len(field)).astype(float)


def plurality(ballots: Ballots) -> Election:
    """The most first places wins.

    Parameters
    ----------
    ballots : dict or pandas.Series
        The number of voters for each order of all the candidates, best first.

    Returns
    -------
    Election

    Examples
    --------
    >>> fb.voting.plurality({"ABC": 4, "BCA": 3, "CBA": 2}).winner
    'A'
    """
    profile = _read(ballots)
    return _by_points("plurality", profile, np.arange(len(profile.candidates)) < 1)


def approval(ballots: Ballots, approved: int = 2) -> Election:
    """Each ballot approves its first `approved` candidates, and the most approvals wins.

    Parameters
    ----------
    ballots : dict or pandas.Series
        The number of voters for each order of all the candidates, best first.
    approved : int, default 2

    Returns
    -------
    Election

    Examples
    --------
    >>> fb.voting.approval({"ABC": 4, "BCA": 3, "CBA": 2}).winner
    'B'
    """
    profile = _read(ballots)
    count = len(profile.candidates)
    if approved not in range(1, count + 1):
        raise InputError(f"approved must be a whole number from 1 to {count}, not {approved}")
    return _by_points("approval", profile, np.arange(count) < approved)


def positional_borda(ballots: Ballots, place_weights: Sequence[float] | None = None) -> Election:
    """Each ballot gives a point for every candidate below, or else `place_weights`, best first.

    Parameters
    ----------
    ballots : dict or pandas.Series
        The number of voters for each order of all the candidates, best first.
    place_weights : sequence of float, optional

    Returns
    -------
    Election

    Examples
    --------
    >>> fb.voting.positional_borda({"ABC": 4, "BCA": 3, "CBA": 2}).winner
    'B'
    """
    profile = _read(ballots)
    count = len(profile.candidates)
    if place_weights is None:
        return _by_points("positional Borda", profile, np.arange(count)[::-1])
    places = [f"place {place + 1}" for place in range(count)]
    points = checked_weights(place_weights, places, "place_weights")
    if (np.diff(points) > 0).any():
        raise InputError("place_weights must not rise: give the weight of first place first")
    return _by_points("positional Borda", profile, points)


def runoff(ballots: Ballots) -> Election:
    """Without a majority of first places, the two leaders meet in a second round.

    Parameters
    ----------
    ballots : dict or pandas.Series
        The number of voters for each order of all the candidates, best first.

    Returns
    -------
    Election

    Examples
    --------
    >>> fb.voting.runoff({"ABC": 4, "BCA": 3, "CBA": 2}).winner
    'B'
    """
    return _by_rounds("run-off", _read(ballots), _two_leaders)


def sequential_runoff(ballots: Ballots) -> Election:
    """The candidate with the fewest first places leaves, until one has a majority.

    Parameters
    ----------
    ballots : dict or pandas.Series
        The number of voters for each order of all the candidates, best first.

    Returns
    -------
    Election

    Examples
    --------
    >>> fb.voting.sequential_runoff({"ABC": 4, "BCA": 3, "CBA": 2}).winner
    'B'
    """
    return _by_rounds("sequential run-off", _read(ballots), _all_but_last)


def condorcet(ballots: Ballots) -> Election:
    """The candidate who beats every other in a two-way race wins, if there is one.

    Parameters
    ----------
    ballots : dict or pandas.Series
        The number of voters for each order of all the candidates, best first.

    Returns
    -------
    Election
        Its `.notes` name any cycle.

    Examples
    --------
    >>> fb.voting.condorcet({"ABC": 4, "BCA": 3, "CBA": 2}).winner
    'B'
    """
    profile = _read(ballots)
    places, names = profile.places, profile.candidates
    votes = np.array([profile.voters @ (own[:, None] < places) for own in places.T])
    beats = votes - votes.T > ROUNDING * profile.voters.sum()
    winners = np.flatnonzero(beats.sum(axis=1) == len(names) - 1)
    notes = [] if winners.size else ["no candidate beats every other"]
    _, groups = connected_components(beats, connection="strong")
    for group in np.flatnonzero(np.bincount(groups) > 1):
        notes.append(
            f"majorities form a cycle among {profile.listed(np.where(groups == group)[0])}"
        )
    level = np.argwhere(np.triu(~beats & ~beats.T, k=1))
    notes += [f"{profile.listed(pair)} tie in their race" for pair in level]
    counts = pd.DataFrame(votes, pd.Index(names, name="for"), pd.Index(names, name="against"))
    return Election("Condorcet", profile.names(winners), counts.convert_dtypes(), tuple(notes))


def _by_points(rule: str, profile: _Profile, points: np.ndarray) -> Election:
    totals = profile.voters @ points[profile.places]
    winners = np.flatnonzero(ranks_of(totals) == 1)
    notes = (f"{profile.listed(winners)} tie for first place",) if len(winners) > 1 else ()
    counts = pd.DataFrame([totals], pd.Index([1], name="round"), profile.candidates)
    return Election(rule, profile.names(winners), counts.convert_dtypes(), notes)


def _by_rounds(
    rule: str, profile: _Profile, survivors: Callable[[Floats], list[_Field]]
) -> Election:
    """Count rounds; `survivors` lists each choice of who stays, as positions in the votes."""
    rounds, rows, notes = [], [], []
    winners: set[int] = set()
    fields = [tuple(range(len(profile.candidates)))]
    number = 0
    while fields:
        number += 1
        following: set[_Field] = set()
        for field in fields:
            votes = profile.first_choices(field)
            rounds.append(number)
            rows.append(dict(zip(profile.names(field), votes, strict=True)))
            if len(field) <= 2 or votes.max() > (0.5 + ROUNDING) * votes.sum():
                leaders = np.compress(ranks_of(votes) == 1, field)
                winners.update(leaders)
                if len(leaders) > 1:
                    notes.append(f"round {number}: {profile.listed(leaders)} tie for first place")
                continue
            if len(unsupported := np.compress(votes == 0, field)) > 1:
                notes.append(f"round {number}: {profile.listed(unsupported)} tie at no votes")
            options = [{field[position] for position in kept} for kept in survivors(votes)]
            if tied := set.union(*options) - set.intersection(*options):
                notes.append(f"round {number}: {profile.listed(tied)} tie for staying in")
            following.update(tuple(sorted(option)) for option in options)
            if len(rows) + len(following) > _MOST_COUNTS:
                raise InputError(
                    f"{rule}: following every tie takes more than {_MOST_COUNTS:,} counts; "
                    "use fewer candidates, or a rule without eliminations"
                )
        fields = sorted(following)
    if len(winners) > 1:
        notes.append(f"the winner among {profile.listed(winners)} depends on how ties are broken")
    counts = pd.DataFrame(rows, pd.Index(rounds, name="round"), profile.candidates)
    unique_notes = tuple(dict.fromkeys(notes))
    return Election(rule, profile.names(winners), counts.convert_dtypes(), unique_notes)


def _two_leaders(votes: Floats) -> list[_Field]:
    ranks = ranks_of(votes)
    leaders = np.flatnonzero(ranks == 1).tolist()
    if len(leaders) > 1:
        return list(combinations(leaders, 2))
    return [(leaders[0], second) for second in np.flatnonzero(ranks == 2).tolist()]


def _all_but_last(votes: Floats) -> list[_Field]:
    if not votes.all():  # they leave together: with no votes to pass on, their order cannot matter
        return [tuple(np.flatnonzero(votes).tolist())]
    ranks = ranks_of(votes)
    everyone = range(len(votes))
    return [tuple(i for i in everyone if i != out) for out in np.flatnonzero(ranks == ranks.max())]


def _read(ballots: Ballots) -> _Profile:
    if not isinstance(ballots, Mapping | pd.Series) or not len(ballots):
        raise InputError('ballots must map one or more orders to voters, like {"AB": 3, "BA": 2}')
    orders, voters = zip(*ballots.items(), strict=True)
    for order in orders:
        if not isinstance(order, str | tuple) or not order:
            raise InputError(f"ballot {order!r} is no order; give a tuple of names, best first")
    candidates = sorted({name for order in orders for name in order}, key=str)
    check_limit("cells in a table", len(candidates) * max(len(candidates), len(orders)), "ballots")
    places = []
    for order in orders:
        place_of = {name: place for place, name in enumerate(order)}
        if not len(order) == len(place_of) == len(candidates):
            raise InputError(
                f"ballot {order!r} must name each of {', '.join(map(str, candidates))} exactly once"
            )
        places.append([place_of[name] for name in candidates])
    weights = checked_weights(voters, [f"ballot {order!r}" for order in orders], "voters")
    return _Profile(candidates, np.array(places), weights)
