"""The multi-criteria formulas, on arrays.

Alternative i has the value x_ij on criterion j, and the positive weights w_j sum to 1.

    TOPSIS     C = D- / (D+ + D-), where D+ and D- are the Euclidean distances from the ideal and
               the anti-ideal of w_j x_ij / sqrt(sum_i x_ij^2)
    M-TOPSIS   R = sqrt((D+ - min D+)^2 + (D- - max D-)^2)
    CP         L_p = (sum_j (w_j (best_j - x_ij) / (best_j - worst_j))^p)^(1/p)
    WASPAS     lambda sum_j w_j r_ij + (1 - lambda) prod_j r_ij^w_j, where r_ij is x_ij / max_i x_ij
               for a benefit and min_i x_ij / x_ij for a cost
    COPRAS     Q = S+ + sum_i S- / (S- sum_i 1 / S-), as a share of the largest, where S+ and S-
               sum w_j x_ij / sum_i x_ij over the benefits and over the costs

WASPAS and COPRAS divide by costs. At a cost of zero their scores are the limits, in which all
other costs look equally bad; alternatives that tie there are ranked as they are just short of it.

Weights are one vector, or draws x criteria for a row of results from each draw.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from forebay.arrays import Floats, Integers
from forebay.decide.matrix import Criteria
from forebay.decide.ties import break_ties, ranks_of

_NEAR_ZERO = 1e-3  # "just short of zero", as a share of the smallest positive cost


class Ranking(NamedTuple):
    """One method's result, with the alternatives along the last axis."""

    scores: Floats
    ranks: Integers


def topsis(criteria: Criteria, weights: Floats) -> Ranking:
    """Closeness to the ideal, from 0 to 1; 1 when all alternatives are alike."""
    to_ideal, to_anti_ideal = _distances(criteria, weights)
    total = to_ideal + to_anti_ideal
    closeness = np.divide(to_anti_ideal, total, out=np.ones_like(total), where=total > 0)
    return Ranking(closeness, ranks_of(closeness, scale=1))


def modified_topsis(criteria: Criteria, weights: Floats) -> Ranking:
    """Distance from the best pair of TOPSIS distances; lower is better."""
    to_ideal, to_anti_ideal = _distances(criteria, weights)
    nearest = to_ideal.min(axis=-1, keepdims=True)
    furthest = to_anti_ideal.max(axis=-1, keepdims=True)
    distance = np.sqrt((to_ideal - nearest) ** 2 + (to_anti_ideal - furthest) ** 2)
    return Ranking(distance, ranks_of(-distance, scale=furthest))


def compromise(criteria: Criteria, weights: Floats, p: float) -> Ranking:
    """Compromise programming's L_p distance from the ideal; lower is better."""
    if p == np.inf:
        distance = _weighted(weights, criteria.shortfall, np.maximum)
    else:
        distance = _weighted(weights**p, criteria.shortfall**p) ** (1 / p)
    return Ranking(distance, ranks_of(-distance, scale=distance.max(axis=-1, keepdims=True)))


def waspas_parts(criteria: Criteria, weights: Floats) -> tuple[Floats, Floats]:
    """The weighted sum and the weighted product of the ratios to the best value."""
    ratios = np.empty_like(criteria.values)
    for j, row in enumerate(criteria.values):
        ratios[j] = _minimum_over(row) if criteria.is_cost[j, 0] else row / criteria.high[j]
    with np.errstate(divide="ignore"):  # log 0 is -inf, and the product then 0
        weighted_sum = _weighted(weights, ratios)
        return weighted_sum, np.exp(_weighted(weights, np.log(ratios, out=ratios)))


def waspas(criteria: Criteria, weights: Floats, sum_share: float | Floats = 0.5) -> Ranking:
    """The blend of the two parts; `sum_share` is lambda, or a column of lambdas."""

    def blend(criteria: Criteria) -> Floats:
        weighted_sum, weighted_product = waspas_parts(criteria, weights)
        return sum_share * weighted_sum + (1 - sum_share) * weighted_product

    scores = blend(criteria)
    ranks = ranks_of(scores)
    has_zero_cost = criteria.is_cost & (criteria.low == 0)
    if has_zero_cost.any():
        nearby = np.where(has_zero_cost, _off_zero(criteria.values), criteria.values)
        ranks = break_ties(ranks, ranks_of(blend(Criteria.of(nearby, criteria.is_cost))))
    return Ranking(scores, ranks)


def copras(criteria: Criteria, weights: Floats) -> Ranking:
    """Utility as a share of the best alternative's."""
    per_unit = weights / criteria.scaled.sum(axis=1)
    is_cost = criteria.is_cost[:, 0]
    benefit = _weighted(per_unit * ~is_cost, criteria.scaled)
    cost = _weighted(per_unit * is_cost, criteria.scaled)
    total_cost = cost.sum(axis=-1, keepdims=True)

    def utility(cost: Floats) -> Floats:
        significance = _minimum_over(cost)
        significance *= total_cost / significance.sum(axis=-1, keepdims=True)
        significance += benefit
        significance /= significance.max(axis=-1, keepdims=True)
        return significance

    scores = utility(cost)
    ranks = ranks_of(scores)
    if is_cost.any() and not cost.all():
        ranks = break_ties(ranks, ranks_of(utility(_off_zero(cost))))
    return Ranking(scores, ranks)


FORMULAS: dict[str, Callable[[Criteria, Floats], Ranking]] = {
    "topsis": topsis,
    "mtopsis": modified_topsis,
    "cp1": partial(compromise, p=1),
    "cp2": partial(compromise, p=2),
    "cpinf": partial(compromise, p=np.inf),
    "waspas": waspas,
    "copras": copras,
}
RATIO_METHODS = ("waspas", "copras")  # undefined for negative values


def _weighted(weights: Floats, rows: Floats, combine: np.ufunc = np.add) -> Floats:
    """Combine the weighted rows. Unlike BLAS, this rounds alike for every alternative."""
    total = np.zeros((*weights.shape[:-1], rows.shape[1]))
    term = np.empty_like(total)
    for j, row in enumerate(rows):
        if weights[..., j].any():
            combine(total, np.multiply(weights[..., j, None], row, out=term), out=total)
    return total


def _distances(criteria: Criteria, weights: Floats) -> tuple[Floats, Floats]:
    scaled = criteria.scaled
    squared_weights = weights**2 / np.einsum("ji,ji->j", scaled, scaled)
    return (
        np.sqrt(_weighted(squared_weights, (scaled - criteria.best) ** 2)),
        np.sqrt(_weighted(squared_weights, (scaled - criteria.worst) ** 2)),
    )


def _minimum_over(costs: Floats) -> Floats:
    """The minimum cost over each cost, with 0 / 0 at its limit of 1."""
    minimum = costs.min(axis=-1, keepdims=True)
    if minimum.min() > 0:
        return minimum / costs
    return np.divide(minimum, costs, out=np.ones_like(costs), where=costs > 0)


def _off_zero(costs: Floats) -> Floats:
    smallest = costs.min(axis=-1, keepdims=True, where=costs > 0, initial=np.finfo(float).max)
    return np.where(costs > 0, costs, _NEAR_ZERO * smallest)
