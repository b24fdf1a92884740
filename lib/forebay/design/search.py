"""The search for a pool's curves, whether from no cuts or from the rule in force."""

import numpy as np
import pandas as pd

from forebay.arrays import Floats
from forebay.design.curves import CurveSpace
from forebay.design.tuned import StageSpace
from forebay.design.tuning import Cost, Family, training_inflow, tune
from forebay.rules.curves import RuleCurves
from forebay.water.objective import sector_shares

_PRICE_OF_A_WAVE = 0.001  # a curve bends with the seasons only where that clearly pays
_PRICE_WHEN_FULL = 0.03  # and likewise puts a full lake into a drought stage
_DRIER, _NEGLIGIBLE = 0.8, 1e-5
_PRICE_OF_A_LOSS = 5.0  # on the share by which a sector, or the time spent dry, passes the start's


def search_curves(
    space: CurveSpace | StageSpace,
    weights: Floats,
    hedging: float,
    seed: int,
    effort: float,
    harms_none: bool,
) -> dict[str, RuleCurves]:
    """Each reservoir's curves. `weights` are those of `objective.site_weights`.

    If it `harms_none`, no sector with a weight is to fare worse than at the start of the search,
    and the lakes are to run dry no more often.
    """
    size, waves = sum(space.parts), slice(space.parts[0], sum(space.parts[:2]))

    def cost(draw: int, rounded: bool) -> Cost:
        family = Family(space.case, size, lambda vectors: space.layouts(vectors, rounded))
        inflow = training_inflow(space.case, seed, draw)
        return (_fair_cost if harms_none else Family.cost)(family, weights, hedging, inflow)

    fit, check = cost(0, rounded=False), cost(1, rounded=True)

    nearly_full = 0.95 * np.roll(space.pool.flood_curve, 1)

    def priced(vectors: Floats) -> Floats:
        bends = np.square(vectors[:, waves]).sum(axis=1)
        when_full = (space.tables(vectors)[0][..., 0] > nearly_full).mean(axis=1)
        return fit(vectors) * (1 + _PRICE_OF_A_WAVE * bends + _PRICE_WHEN_FULL * when_full)

    return space.rules(tune(size, priced, check, seed, effort))


def _fair_cost(family: Family, weights: Floats, hedging: float, inflow: pd.DataFrame) -> Cost:
    """The cost as a share of the start's, raised by every loss against the start.

    Every other sequence is made drier, and the two halves are counted apart.
    """
    is_odd = np.asarray(inflow.columns.get_level_values(-1)) % 2
    penalties = family.penalties(hedging, inflow * _DRIER**is_odd)
    sectors = [np.append(own, 0) for own in sector_shares(family.case).values() if own @ weights]
    rows = np.array([np.append(weights, 0), *sectors, np.append(0 * weights, 1)])

    def by_half(population: Floats) -> Floats:
        tally = penalties(population)
        halves = tally.reshape(*tally.shape[:2], -1, 2).mean(axis=2)
        return np.asarray(np.tensordot(rows, halves, 1) + _NEGLIGIBLE)

    start = by_half(np.zeros((1, family.size)))

    def cost(population: Floats) -> Floats:
        in_all, *watched = by_half(population) / start
        losses = (np.array(watched) - 1).clip(0).sum(axis=(0, 2))
        return np.asarray(in_all.mean(axis=1) + _PRICE_OF_A_LOSS * losses)

    return cost
