"""The simulator's work arrays, and the names of their rows."""

from typing import NamedTuple

from forebay.arrays import Floats, Integers
from forebay.compiled import inlined, unsigned
from forebay.lanes import Lanes, broadcast, gather, gather_near, load, store, where_less
from forebay.simulation.network import Scenarios

# A reservoir's state. The last rows are its zone's turbine flow, and its share of each tier.
STORAGE, AREA, LEVEL, RECENT, ARRIVING, WITH_UPSTREAM, TURBINES, SHARES = range(8)
# What sets a lane apart.
INFLOW_FACTOR, DEMAND_FACTOR, RULE_FACTOR, CANDIDATE = range(4)


class Work(NamedTuple):
    """The last axis of each array is the lane."""

    lanes: Floats  # what sets each lane apart
    offsets: Integers  # of its inflow
    values: Floats  # those of its rules
    state: Floats  # by reservoir
    unmet: Floats  # by demand: what it still lacks this month
    flows: Floats  # by link: first as planned, and then as delivered
    allocated: Floats  # by demand, under a pool's rule
    plan: Floats  # by reservoir, likewise: see `balancing`
    sums: Floats  # by site: the tally so far


@inlined
def local_inflow(scenarios: Scenarios, work: Work, month: int, r: int) -> Lanes:
    """The MCM that reach reservoir r from its own catchment."""
    start = month * scenarios.strides[0] + r * scenarios.strides[1]
    if scenarios.offsets[unsigned(len(scenarios.offsets) - 1)] == 0:  # one sequence for all
        inflow = broadcast(scenarios.inflow[unsigned(start)])
    elif scenarios.are_adjacent:
        inflow = gather_near(scenarios.inflow, (start,), work.offsets)
    else:
        inflow = gather(scenarios.inflow, (start,), work.offsets)
    return inflow * load(work.lanes, (INFLOW_FACTOR, 0))


@inlined
def add(array: Floats, index: tuple[int, ...], value: Lanes) -> None:
    """Add to the lanes that start at `index`."""
    store(array, index, load(array, index) + value)


@inlined
def count_where_less(counts: Floats, row: int, a: Lanes, b: Lanes) -> None:
    """Add 1 to a row of counts, in the lanes where a < b."""
    before = load(counts, (row, 0))
    store(counts, (row, 0), where_less(a, b, before + 1.0, before))
