"""A case, and the inflows that it runs under, laid out for the simulator's kernel."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from forebay.arrays import Floats, Integers
from forebay.lanes import NEAR
from forebay.simulation.routes import Pools, lay_out_pools
from forebay.water.conditions import conditions
from forebay.water.pool import Pool
from forebay.water.system import Case, Demand

LINK = np.dtype([(name, "i8") for name in ("demand", "tier", "instream", "is_first", "is_last")])


class Network(NamedTuple):
    """A link joins a reservoir to one of its demands. One reservoir is a network too."""

    steps: Any
    curves: Floats
    initial: Floats
    downstream: Integers  # position of the next reservoir, or -1
    channels: Floats  # (months, reservoirs); infinite for a river
    first_link: Integers  # reservoir r has the links first_link[r] to first_link[r + 1]
    links: Any  # LINK records, in the order of serving; each demand has a first and a last
    link_capacity: Floats  # (months, links)
    volumes: Floats  # (months, demands)
    instream: Integers
    unserved: Integers  # the demands with no link, as when a case is cut down to some of its lakes
    tiers: int
    pools: Pools | None = None  # those that are run by one rule


class Scenarios(NamedTuple):
    """What may happen. Scenario s brings reservoir r, in month t, the local inflow

    factors[s, 0] x inflow[offsets[s] + t x strides[0] + r x strides[1]]

    Each candidate meets the next `each` of them, round and round; usually that is all.
    """

    inflow: Floats
    strides: tuple[int, int]
    offsets: Integers
    factors: Floats  # on the inflow, on the demands but for minimum flows, and on a linear rule
    each: int
    are_adjacent: bool = False  # offsets rise by 0 or 1, and `inflow` ends in NEAR spare values


def lay_out(
    case: Case,
    months: pd.PeriodIndex | None = None,
    minimum_flows_first: bool = False,
    pools: Sequence[Pool] = (),
) -> Network:
    """Arrange a case over its record, or over other `months`."""
    names = [reservoir.name for reservoir in case.reservoirs]
    period = case.months if months is None else months
    tier = case.tier_numbers
    links = links_of(case, minimum_flows_first)
    numbers = {link[:2]: number for number, link in enumerate(links)}

    last = {position: number for number, (_, position, _) in enumerate(links)}
    first = {links[number][1]: number for number in reversed(range(len(links)))}
    records = [
        (position, tier[d.name], d.instream, number == first[position], number == last[position])
        for number, (_, position, d) in enumerate(links)
    ]

    def by_month(columns: list[Floats]) -> Floats:
        return np.array(columns).reshape(len(columns), len(period)).T.copy()

    river = np.full(len(period), np.inf)
    return Network(
        *conditions(case, months),
        initial=np.array([r.initial_storage for r in case.reservoirs], float),
        downstream=np.array(
            [names.index(r.downstream) if r.downstream else -1 for r in case.reservoirs], np.int64
        ),
        channels=by_month(
            [r.channel.over(period) if r.channel else river for r in case.reservoirs]
        ),
        first_link=np.searchsorted([link[0] for link in links], np.arange(len(names) + 1)),
        links=np.array(records, LINK),
        link_capacity=by_month([d.sources[names[source]].over(period) for source, _, d in links]),
        volumes=by_month([demand.volume.over(period) for demand in case.demands]),
        instream=np.array([demand.instream for demand in case.demands], np.int64),
        unserved=np.array([d for d in range(len(case.demands)) if d not in last], np.int64),
        tiers=len(case.tiers),
        pools=lay_out_pools(case, pools, period, numbers) if pools else None,
    )


def links_of(case: Case, minimum_flows_first: bool) -> list[tuple[int, int, Demand]]:
    """Each reservoir's position with each of its demands', in the order in which it serves them."""
    position = {demand.name: place for place, demand in enumerate(case.demands)}
    in_turn = case.served_in_turn(minimum_flows_first)
    return [
        (source, position[demand.name], demand)
        for source, reservoir in enumerate(case.reservoirs)
        for demand in in_turn
        if reservoir.name in demand.sources
    ]


def scenarios_of(inflow: Floats, factors: ArrayLike = (1.0, 1.0, 1.0)) -> Scenarios:
    """From MCM as (months, reservoirs, sequences). Sequences and rows of `factors` pair up."""
    if not inflow.flags.forc:
        inflow = np.ascontiguousarray(inflow)
    flat = inflow.ravel("K").view()  # whichever way it lies in memory, with no copy
    flat.flags.writeable = False  # as pandas may hand it over: one type, so one compiled kernel
    month, site, sequence = (stride // inflow.itemsize for stride in inflow.strides)
    offsets = sequence * np.arange(inflow.shape[2], dtype=np.int64)[:, np.newaxis]
    offsets, factors = np.broadcast_arrays(offsets, np.asarray(factors, dtype=float))
    return Scenarios(
        flat, (month, site), offsets[:, 0].copy(), np.array(factors, order="C"), len(factors)
    )


def paired_scenarios(inflows: Sequence[Floats], factors: Sequence[Floats], each: int) -> Scenarios:
    """For `each` candidates in turn, one of the `inflows` under every row of its own `factors`."""
    months, reservoirs, _ = inflows[0].shape
    spare = np.zeros((months, reservoirs, NEAR))
    joined = np.ascontiguousarray(np.concatenate([*inflows, spare], axis=2))
    return scenarios_of(joined)._replace(
        offsets=np.repeat(np.arange(len(inflows), dtype=np.int64), each * len(factors[0])),
        factors=np.concatenate([np.tile(own, (each, 1)) for own in factors]),
        each=len(factors[0]),
        are_adjacent=True,
    )
