"""A pool is the reservoirs that are run as one system, because they serve a demand together.

They may lie side by side or one above another. A reservoir that shares no demand is a pool alone.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from forebay.arrays import Floats
from forebay.water.seasons import LEAP_YEAR
from forebay.water.system import Case, Demand, Reservoir


@dataclass(frozen=True, eq=False)
class Pool:
    """Reservoirs upstream first, and demands in the order in which water is drawn for them."""

    reservoirs: tuple[Reservoir, ...]
    demands: tuple[Demand, ...]
    reach: dict[str, frozenset[str]]  # for each demand, its sources and all that lies above them

    @property
    def names(self) -> tuple[str, ...]:
        """The reservoirs' names."""
        return tuple(reservoir.name for reservoir in self.reservoirs)

    @property
    def storage_range(self) -> tuple[float, float]:
        """The sums of the lowest minimum and of the highest maximum, in MCM."""
        low, high = np.sum([reservoir.storage_range for reservoir in self.reservoirs], axis=0)
        return float(low), float(high)

    @property
    def flood_curve(self) -> Floats:
        """The most that each month should end with in all, January first."""
        return np.asarray(np.sum([each.flood_curve for each in self.reservoirs], axis=0))

    @property
    def demand(self) -> Floats:
        """The MCM that all its demands consume in each month of a leap year."""
        return sum(map(self.consumed, self.demands), np.zeros(12))

    def keeps_outflow_of(self, reservoir: Reservoir) -> bool:
        """Whether all that the reservoir lets into its river comes to another one of the pool."""
        return reservoir.downstream in self.names and reservoir.channel is None

    def consumed(self, demand: Demand) -> Floats:
        """The MCM that leave the pool for a demand in each month of a leap year."""
        sources = [each for each in self.reservoirs if each.name in demand.sources]
        stays = demand.instream and all(map(self.keeps_outflow_of, sources))
        return demand.deliverable(LEAP_YEAR) * (not stays)

    def alone(self, case: Case) -> Case:
        """The part of the case that is this pool, with its local inflow only."""
        if len(self.reservoirs) == len(case.reservoirs):
            return case
        lakes = (
            each if each.downstream in self.names else replace(each, downstream=None, channel=None)
            for each in self.reservoirs
        )
        return replace(
            case,
            reservoirs=tuple(lakes),
            demands=tuple(demand for demand in case.demands if demand.name in self.reach),
            inflow=case.inflow[list(self.names)],
        )


def pools_of(case: Case) -> list[Pool]:
    """The case's pools; each comes after those that drain into it."""
    above = {r.name: {each.name for each in case.above(r)} for r in case.reservoirs}
    reach = {d.name: frozenset().union(*map(above.__getitem__, d.sources)) for d in case.demands}
    position = {name: place for place, name in enumerate(above)}
    joined = [
        (position[min(lakes)], position[name]) for lakes in set(reach.values()) for name in lakes
    ]
    ends = np.array(joined, int).reshape(-1, 2).T
    graph = coo_array((np.ones(len(joined)), tuple(ends)), shape=(len(above),) * 2)
    label = dict(zip(above, connected_components(graph, directed=False)[1], strict=True))
    # Among equals, those with the least choice of lakes draw first, which is also upstream first.
    in_turn = [d for tier in case.tiers for d in sorted(tier, key=lambda d: len(reach[d.name]))]
    pools = []
    for own in dict.fromkeys(label.values()):
        demands = tuple(d for d in in_turn if label[min(d.sources)] == own)
        lakes = tuple(r for r in case.reservoirs if label[r.name] == own)
        pools.append(Pool(lakes, demands, {d.name: reach[d.name] for d in demands}))
    return sorted(pools, key=lambda pool: not pool.demands)  # only those without can be fed
