"""Social choice inside a search (Karami and Dariane 2019, steps 1.4 to 1.8 and 2.3 to 2.5).

Costs are (members, scenarios, objectives). Within a scenario the objectives vote by Borda count:
a member gets a point for each rival strictly below it. Equal counts are settled by which member
is better in more objectives. The scenarios then vote by Borda count in turn. In the second phase
only the first PRIORITIES objectives give points.

With weights there is no vote: members stand by their weighted cost, averaged over scenarios.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from forebay.arrays import Floats
from forebay.compiled import inlined, kernel
from forebay.errors import InputError
from forebay.lanes import WIDTH, load, padded, store, where_less

PRIORITIES = 2


@kernel
def scenario_scores(costs: Floats, voters: int) -> Floats:
    """(scenarios, members): Borda points from the first `voters` objectives, plus a tie-break.

    The tie-break, under a half, counts duels won less duels lost among members on equal points.
    """
    members, scenarios, _ = costs.shape
    scores = np.empty((scenarios, members))
    points, column = np.empty(padded(members)), np.zeros(padded(members))
    for s in range(scenarios):
        _count_points(costs, s, voters, column, points)
        for i in range(members):
            scores[s, i] = points[i] + _duels(costs, s, points, i) / (2 * members)
    return scores


@inlined
def _count_points(costs: Floats, s: int, voters: int, column: Floats, points: Floats) -> None:
    for first in range(0, len(points), WIDTH):
        store(points, (first,), 0.0)
    for k in range(min(voters, costs.shape[2])):
        for i in range(len(costs)):
            column[i] = costs[i, s, k]
        _add_borda_points(column, len(costs), points)


@inlined
def _duels(costs: Floats, s: int, points: Floats, i: int) -> int:
    duels = 0
    for j in range(len(costs)):
        if j != i and points[j] == points[i]:
            lead = 0
            for k in range(costs.shape[2]):
                lead += costs[i, s, k] < costs[j, s, k]
                lead -= costs[i, s, k] > costs[j, s, k]
            duels += np.sign(lead)
    return duels


@inlined
def _add_borda_points(costs: Floats, members: int, points: Floats) -> None:
    """Both rows are `padded`, and only their first `members` count."""
    for first in range(0, members, WIDTH):
        own, total = load(costs, (first,)), load(points, (first,))
        for j in range(members):
            total = where_less(own, costs[j], total + 1.0, total)
        store(points, (first,), total)


def standings(costs: ArrayLike, weights: ArrayLike = (), second_phase: bool = False) -> Floats:
    """Each member's points in the two-level election; higher is better.

    Parameters
    ----------
    costs : array_like
        Members x scenarios x objectives; less is better.
    weights : array_like, optional
        With one for each objective there is no vote, and a standing is the mean weighted cost,
        negated.
    second_phase : bool, default False
        Let only the first `PRIORITIES` objectives give points, as in melody search's second phase.

    Returns
    -------
    numpy.ndarray

    Examples
    --------
    >>> fb.search.standings([[[1, 3]], [[2, 4]]], weights=[0.5, 0.5]).tolist()
    [-2.0, -3.0]
    """
    table, judge = np.ascontiguousarray(costs, float), np.ascontiguousarray(weights, float)
    if table.ndim != 3 or np.isnan(table).any():
        raise InputError("give the costs as numbers, by member, scenario and objective")
    if judge.shape not in [(0,), table.shape[2:]]:
        raise InputError(f"give a weight for each of the {table.shape[2]} objectives, or none")
    return count_standings(table, judge, bool(second_phase))


@kernel
def count_standings(costs: Floats, weights: Floats, second_phase: bool) -> Floats:
    """`standings`, unchecked, for other kernels."""
    members, scenarios, objectives = costs.shape
    standing, column = np.zeros(padded(members)), np.zeros(padded(members))
    if len(weights):
        for i in range(members):
            for s in range(scenarios):
                for k in range(objectives):
                    if weights[k] > 0:  # even an infinite cost may not count
                        standing[i] -= weights[k] * costs[i, s, k] / scenarios
        return standing[:members]
    for scores in scenario_scores(costs, PRIORITIES if second_phase else objectives):
        for i in range(members):
            column[i] = -scores[i]
        _add_borda_points(column, members, standing)
    return standing[:members]


@kernel
def admits(costs: Floats, weights: Floats) -> bool:
    """Whether the last member, a newcomer, may replace the worst of the others.

    A scenario votes for it if it outscores that scenario's worst member, and more than half of
    the scenarios must. With weights, it must beat the worst weighted cost.
    """
    if len(weights):
        second_phase: Any = np.bool_(False)  # a plain False would get a compilation of its own
        standing = count_standings(costs, weights, second_phase)
        return standing[-1] > standing[:-1].min()
    (members, scenarios, objectives), votes = costs.shape, 0
    points, column, last = np.empty(padded(members)), np.zeros(padded(members)), members - 1
    for s in range(scenarios):  # as by `scenario_scores`, but with duels only where they matter
        _count_points(costs, s, objectives, column, points)
        own, outscores = _duels(costs, s, points, last), False
        for i in range(last):
            is_level = points[i] == points[last]
            if points[i] < points[last] or (is_level and _duels(costs, s, points, i) < own):
                outscores = True
                break
        votes += outscores
        if 2 * votes > scenarios:
            return True
    return False
