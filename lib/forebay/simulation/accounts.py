"""Who gets a reservoir's outflow, and the tally of what the demands go without. See `engine`."""

from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np

from forebay.arrays import Floats
from forebay.compiled import inlined, unsigned
from forebay.lanes import Lanes, broadcast, load, maximum, minimum, store, where_less
from forebay.simulation.balancing import TRANSFER
from forebay.simulation.network import Network
from forebay.simulation.releases import is_pooled
from forebay.simulation.routes import Pools
from forebay.simulation.state import ARRIVING, DEMAND_FACTOR, STORAGE, Work, add, count_where_less
from forebay.water.metrics import TOLERANCE
from forebay.water.penalties import penalty


class Tally(IntEnum):
    """What to add up over the months."""

    NOTHING = 0
    FAILURES = 1  # for each demand and plant
    PENALTIES = 2  # for each of `objective.sites`, and last the months that leave all lakes dry
    SHORT_MONTHS = 3  # those in which any demand fails, in the first row


class Options(NamedTuple):
    """The arguments of `engine.operate` that say what to give back."""

    tally: int
    hedging: float
    trace: Floats
    demand_trace: Floats


@inlined
def tally_of(options: Options | None) -> int:
    """With no options, failures are counted."""
    return Tally.FAILURES.value if options is None else options.tally


@inlined
def demanded(lanes: Floats, volume: float, is_instream: bool) -> Lanes:
    """A demand's MCM under each lane's scenario, which leaves minimum flows as they are."""
    return broadcast(volume) if is_instream else volume * load(lanes, (DEMAND_FACTOR, 0))


@inlined
def share_out(
    network: Network,
    pools: Pools | None,
    options: Options | None,
    rule: Any,
    work: Work,
    month: int,
    r: int,
    outflow: Lanes,
) -> tuple[Lanes, Lanes]:
    """Serve the demands and pass on the rest. Returns what is withdrawn, and what is passed on.

    Under a pool's rule the planned `flows` come first, and only what is over goes by priority.
    """
    state, unmet, flows, plan = work.state, work.unmet, work.flows, work.plan
    left, in_river, promised = outflow, broadcast(0.0), broadcast(0.0)
    links = range(network.first_link[r], network.first_link[r + 1])
    if pools is not None:
        for i in links:
            planned = load(flows, (i, 0)) if is_pooled(rule) else broadcast(0.0)
            given = minimum(left, planned)
            add(unmet, (network.links[i].demand, 0), planned - given)
            store(flows, (i, 0), given)
            left -= given
        if is_pooled(rule):
            promised = minimum(left, load(plan, (r, TRANSFER, 0)))
            left -= promised
    for i in links:
        link, capacity = network.links[unsigned(i)], network.link_capacity[month, unsigned(i)]
        volume = network.volumes[month, unsigned(link.demand)]
        room, before = broadcast(capacity), broadcast(0.0)
        if options is None and link.is_first:
            lacking = demanded(work.lanes, volume, link.instream)
        else:
            lacking = load(unmet, (link.demand, 0))
        if pools is not None:
            before = load(flows, (i, 0))
            lacking, room = maximum(lacking, 0.0), maximum(room - before, 0.0)
        given = minimum(left, minimum(lacking, room))
        if link.is_last and tally_of(options) == Tally.FAILURES:
            count_where_less(work.sums, link.demand, TOLERANCE * volume, lacking - given)
        if options is not None or not link.is_last:
            store(unmet, (link.demand, 0), lacking - given)
        left -= given
        if pools is not None:
            given += before
        if options is not None:
            store(flows, (i, 0), given)
        if link.instream:
            in_river += given
    if pools is not None:
        left += promised
    below, capacity, transfer = network.downstream[r], network.channels[month, r], broadcast(0.0)
    if below >= 0:
        transfer = left + in_river if np.isinf(capacity) else minimum(left, capacity)
        add(state, (below, ARRIVING, 0), transfer)
    return outflow - left - in_river, transfer


@inlined
def close_month(network: Network, options: Options, work: Work, month: int, first: int) -> None:
    """Tally and trace what is known only once every reservoir has had its turn."""
    tally, hedging, _, demand_trace = options
    demands, sums, is_short = len(work.unmet), work.sums, broadcast(0.0)
    for d in range(demands):
        lacking, volume = load(work.unmet, (d, 0)), network.volumes[month, d]
        if tally == Tally.PENALTIES and volume > 0:
            add(sums, (d, 0), penalty(lacking * (1.0 / volume), hedging))
        elif tally == Tally.SHORT_MONTHS:
            allowed = demanded(work.lanes, TOLERANCE * volume, network.instream[d])
            is_short = where_less(allowed, lacking, 1.0, is_short)
        if len(demand_trace):
            store(demand_trace, (0, d, month, first), lacking)
    if tally == Tally.PENALTIES:
        is_dry = broadcast(1.0)
        for r in range(len(work.state)):
            step = network.steps[month, r]
            floor = step.storage_min + TOLERANCE * step.storage_max
            is_dry = where_less(floor, load(work.state, (r, STORAGE, 0)), 0.0, is_dry)
        add(sums, (len(sums) - 1, 0), is_dry)
    if tally == Tally.SHORT_MONTHS:
        add(sums, (0, 0), is_short)
    for i in range(demand_trace.shape[1] - demands):
        store(demand_trace, (0, demands + i, month, first), load(work.flows, (i, 0)))
