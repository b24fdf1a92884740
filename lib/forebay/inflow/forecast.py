"""Sequences of inflow whose total over a season follows a forecast of three volumes.

The inflow model's sequences keep their order from dry to wet, and each gets the total that its
rank has in the forecast. With z the normal scores and u their mean over the season, weighted by
how much inflow a score stands for, a sequence moves along the regression on u,

    z_t + s cov(z_t, u) / var(u),

by the s that gives that total. This is how a normal vector is conditioned on u, so the months of
the season keep their own scatter, and those before and after it move as far as they go with it.
The record tells nothing of u beyond 3, so what is then still lacking is made up by a factor.
"""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import ndtri

from forebay.arrays import Floats
from forebay.inflow.margins import Margins
from forebay.water.seasons import calendar_rows

_DECILE = float(ndtri(0.9))
_FARTHEST = 3.0
_HALVINGS = 30


def season_totals(volumes: ArrayLike, count: int) -> Floats:
    """So many totals in rising order, whose 10%, 50% and 90% points are the rising `volumes`.

    Against the normal score they are joined by straight lines. As in `margins`, the dry tail falls
    geometrically and the wet one rises linearly.
    """
    dry, middle, wet = np.asarray(volumes, dtype=float)
    steps = ndtri(np.linspace(0, 1, count).clip(0.5 / count, 1 - 0.5 / count)) / _DECILE
    totals = np.interp(steps, [-1, 0, 1], [dry, middle, wet])
    totals *= (dry / middle if middle else 1.0) ** np.maximum(-1 - steps, 0)
    totals += (wet - middle) * np.maximum(steps - 1, 0)
    places = np.array([0.1, 0.5, 0.9]) * (count - 1)
    for neighbours in (np.floor(places), np.ceil(places)):  # a percentile lies between two totals
        totals[neighbours.astype(int)] = dry, middle, wet
    return np.asarray(totals)


def with_totals(
    flows: Floats, margins: list[Margins], months: pd.PeriodIndex, season: slice, totals: Floats
) -> Floats:
    """The first sequences of `flows`, moved so that they have the rising `totals` in `season`.

    `flows` is MCM as (months, sites, sequences), with a margin for each site, and a total is that
    of all the sites. All the sequences serve for the regression, so there should be many.
    """
    rows = calendar_rows(months)
    scores = np.array(
        [[m.score(row, flows[t, n]) for n, m in enumerate(margins)] for t, row in enumerate(rows)]
    )
    weights = np.array([[np.ptp(m.flow(row, [-2, 2])) for m in margins] for row in rows[season]])
    wetness = np.tensordot(weights / max(weights.sum(), 1e-12), scores[season], 2)
    slopes = (scores * (wetness - wetness.mean())).mean(axis=2, keepdims=True)
    slopes /= max(wetness.var(), 1e-12)
    slopes[season] = slopes[season].clip(0)  # so that the total rises with s
    flows, scores, wetness = (each[..., : len(totals)] for each in (flows, scores, wetness))

    def moved(shift: Floats, part: slice) -> Floats:
        by_month = zip(rows[part], scores[part] + slopes[part] * shift, strict=True)
        return np.array([[m.flow(row, z[n]) for n, m in enumerate(margins)] for row, z in by_month])

    drawn = flows[season].sum(axis=(0, 1))
    wanted = totals[drawn.argsort(kind="stable").argsort()]
    low, high = -_FARTHEST - wetness, _FARTHEST - wetness
    high = np.where(drawn < wanted, high, 0.0)  # a dry bed that is to stay dry need not move
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        is_over = moved(middle, season).sum(axis=(0, 1)) > wanted
        low, high = np.where(is_over, low, middle), np.where(is_over, middle, high)
    flows = moved(np.where(wanted > 0, high, low), slice(None))
    reached = flows[season].sum(axis=(0, 1))
    factor = np.divide(wanted, reached, out=np.ones_like(wanted), where=reached > 0)
    means = np.array([[m.mean(row) for m in margins] for row in rows[season]])[..., np.newaxis]
    within = np.where(reached > 0, flows[season] * factor, wanted * means / means.sum())
    flows *= factor.clip(0.1, 10) ** slopes.clip(0, 1)
    flows[season] = within
    return flows
