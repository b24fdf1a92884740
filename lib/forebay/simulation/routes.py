"""The ways by which a pool's water can reach each of its users, laid out for the kernel."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from forebay.arrays import Booleans, Floats, Integers
from forebay.water.pool import Pool
from forebay.water.system import Case

NO_LINK, TO_TURBINES = -1, -2


def _record(*names: str) -> np.dtype:
    return np.dtype([(name, "i8") for name in names])


POOL = _record("first_lake", "last_lake", "first_draw", "first_user", "last_user")
DRAW = _record("demand", "only_lake", "first_leg", "last_leg")
LEG = _record("lake", "link", "leads_on", "is_fed", "is_caught")


class Pools(NamedTuple):
    """Each record points at a stretch of the next array.

    A pool's draws are first one for the turbines of each lake that is fed from above, with the
    demand -1, and then its users'. A draw has a leg for each lake that can serve it, upstream
    first. `only_lake` is a user's one source, or -1. A leg `leads_on` if the lake below is on the
    route too, and `is_caught` if all that it lets into the river stays in the pool.
    """

    pools: Any  # POOL records
    lakes: Integers
    draws: Any  # DRAW records
    legs: Any  # LEG records
    is_channel: Booleans  # by reservoir: a channel leads from it to another of its pool
    capacity: Floats  # (months, demands): of all a demand's channels together


def lay_out_pools(
    case: Case, pools: Sequence[Pool], months: pd.PeriodIndex, links: Mapping[tuple[int, int], int]
) -> Pools:
    """`links` numbers each (reservoir, demand) as the network does."""
    place = {reservoir.name: r for r, reservoir in enumerate(case.reservoirs)}
    number = {demand.name: d for d, demand in enumerate(case.demands)}
    fed = {reservoir.downstream for reservoir in case.reservoirs}
    records, is_channel = [], np.zeros(len(place), bool)
    lakes: list[int] = []
    draws: list[tuple[int, ...]] = []
    legs: list[tuple[int, ...]] = []

    def route(pool: Pool, reach: Collection[str], demand: int, only_lake: int) -> None:
        draws.append((demand, only_lake, len(legs), len(legs) + len(reach)))
        for lake in (each for each in pool.reservoirs if each.name in reach):
            r, leads_on = place[lake.name], lake.downstream in reach
            link = links.get((r, demand), NO_LINK) if demand >= 0 or leads_on else TO_TURBINES
            legs.append((r, link, leads_on, lake.name in fed, pool.keeps_outflow_of(lake)))

    for pool in pools:
        first_draw = len(draws)
        for lake in pool.reservoirs:
            is_channel[place[lake.name]] = lake.downstream in pool.names and bool(lake.channel)
            if lake.name in fed and len(pool.reservoirs) > 1:
                route(pool, [each.name for each in case.above(lake)], -1, -1)
        first_user = len(draws)
        for demand in pool.demands:
            only_lake = place[min(demand.sources)] if len(demand.sources) == 1 else -1
            route(pool, pool.reach[demand.name], number[demand.name], only_lake)
        last_lake = len(lakes) + len(pool.reservoirs)
        records.append((len(lakes), last_lake, first_draw, first_user, len(draws)))
        lakes += [place[name] for name in pool.names]
    capacity = np.reshape([demand.capacity(months) for demand in case.demands], (-1, len(months)))
    return Pools(
        np.array(records, POOL),
        np.array(lakes, np.int64),
        np.array(draws, DRAW),
        np.array(legs, LEG),
        is_channel,
        capacity.T.copy(),
    )
