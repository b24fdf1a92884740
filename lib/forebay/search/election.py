"""Social choice inside a search (Karami and Dariane 2019, steps 1.4 to 1.8 and 2.3 to 2.5).

Costs are (members, scenarios, objectives). Within a scenario the objectives vote by Borda count:
a member gets a point for each rival strictly below it. Equal counts are settled by which member
is better in more objectives. The scenarios then vote by Borda count in turn. In the second phase
only the first PRIORITIES objectives give points.

With weights there is no vote: members stand by their weighted cost, averaged over scenarios.
"""

import numpy as np

from forebay.arrays import Floats
from forebay.compiled import inlined, kernel

PRIORITIES = 2


@kernel
def scenario_scores(costs: Floats, voters: int) -> Floats:
    """(scenarios, members): Borda points from the first `voters` objectives, plus a tie-break.

    The tie-break, under a half, counts duels won less duels lost among members on equal points.
    """
    members, scenarios, objectives = costs.shape
    scores, points, column = np.empty((scenarios, members)), np.empty(members), np.empty(members)
    for s in range(scenarios):
        points.fill(0.0)
        for k in range(min(voters, objectives)):
            for i in range(members):
                column[i] = costs[i, s, k]
            _add_borda_points(column, points)
        for i in range(members):
            duels = 0
            for j in range(members):
                if j != i and points[j] == points[i]:
                    lead = 0
                    for k in range(objectives):
                        lead += costs[i, s, k] < costs[j, s, k]
                        lead -= costs[i, s, k] > costs[j, s, k]
                    duels += np.sign(lead)
            scores[s, i] = points[i] + duels / (2 * members)
    return scores


@inlined
def _add_borda_points(costs: Floats, points: Floats) -> None:
    for i in range(len(costs)):
        below = 0
        for j in range(len(costs)):
            below += costs[j] > costs[i]
        points[i] += below


@kernel
def standings(costs: Floats, weights: Floats, second_phase: bool) -> Floats:
    """Each member's standing; higher is better. Empty `weights` call for the vote."""
    members, scenarios, objectives = costs.shape
    standing = np.zeros(members)
    if len(weights):
        for i in range(members):
            for s in range(scenarios):
                for k in range(objectives):
                    standing[i] -= weights[k] * costs[i, s, k] / scenarios
        return standing
    for scores in scenario_scores(costs, PRIORITIES if second_phase else objectives):
        for i in range(members):
            scores[i] = -scores[i]
        _add_borda_points(scores, standing)
    return standing


@kernel
def admits(costs: Floats, weights: Floats) -> bool:
    """Whether the last member, a newcomer, may replace the worst of the others.

    A scenario votes for it if it outscores that scenario's worst member, and more than half of
    the scenarios must. With weights, it must beat the worst weighted cost.
    """
    if len(weights):
        standing = standings(costs, weights, False)
        return standing[-1] > standing[:-1].min()
    votes = 0
    for scores in scenario_scores(costs, costs.shape[2]):
        votes += scores[-1] > scores[:-1].min()
    return 2 * votes > costs.shape[1]
