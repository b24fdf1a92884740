"""The simulator's work arrays, and the names of their rows."""

from typing import NamedTuple

from forebay.arrays import Floats
from forebay.compiled import inlined
from forebay.lanes import Lanes, gather, load, store
from forebay.simulation.network import Scenarios

# A reservoir's state. The last rows are its zone's turbine flow, and its share of each tier.
STORAGE, AREA, LEVEL, RECENT, ARRIVING, WITH_UPSTREAM, TURBINES, SHARES = range(8)
# What sets a lane apart.
INFLOW_FACTOR, DEMAND_FACTOR, RULE_FACTOR, OFFSET, CANDIDATE = range(5)


class Work(NamedTuple):
    """The last axis of each array is the lane."""

    lanes: Floats  # what sets each lane apart
    values: Floats  # those of its rules
    state: Floats  # by reservoir
    unmet: Floats  # by demand: what it still lacks this month
    flows: Floats  # by link: first as planned, and then as delivered
    allocated: Floats  # by demand, under a pool's rule
    plan: Floats  # by reservoir, likewise: see `balancing`


@inlined
def local_inflow(scenarios: Scenarios, lanes: Floats, month: int, r: int) -> Lanes:
    """The MCM that reach reservoir r from its own catchment."""
    start = month * scenarios.strides[0] + r * scenarios.strides[1]
    if scenarios.offsets[-1] == 0:  # one sequence for all
        return scenarios.inflow[start] * load(lanes, (INFLOW_FACTOR, 0))
    inflow = gather(scenarios.inflow, (start,), load(lanes, (OFFSET, 0)))
    return inflow * load(lanes, (INFLOW_FACTOR, 0))


@inlined
def add(array: Floats, index: tuple[int, ...], value: Lanes) -> None:
    """Add to the lanes that start at `index`."""
    store(array, index, load(array, index) + value)
