"""What a designed rule, or the rule in force, records of the reservoir that it is for."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from forebay.arrays import Floats
from forebay.errors import InputError
from forebay.water.conditions import conditions
from forebay.water.pool import Pool
from forebay.water.seasons import LEAP_YEAR
from forebay.water.system import Case, Reservoir

Months = tuple[float, ...]  # January first
_STORAGES = 21


@dataclass(frozen=True)
class Scope:
    """Volumes are in MCM, and those of February are a leap year's.

    `balance` is how full the reservoir is kept as its pool falls from one zone to the next, as a
    share of the space between its minimum and its upper limit.
    """

    pool: tuple[str, ...]  # the reservoirs that are run as one with it, itself included
    balance: tuple[float, ...]
    keeps_flood_curve: bool
    storage_range: tuple[float, ...]
    flood_curve: Months
    demands: Mapping[str, Months]  # the pool's, as far as this reservoir's channels can carry them
    power_target: Months  # MW; 0 if power is no aim
    target_flows: tuple[Months, ...]  # the release that makes it, at even storages over the range

    def __post_init__(self) -> None:
        monthly = [self.flood_curve, self.power_target, *self.demands.values(), *self.target_flows]
        numbers = np.concatenate([self.balance, self.storage_range, *monthly], dtype=float)
        if not (np.isfinite(numbers) & (numbers >= 0)).all() or {*map(len, monthly)} != {12}:
            raise InputError("the scope needs twelve values for each month's, and none negative")
        if len(self.storage_range) != 2 or len(self.target_flows) < 2 or not self.pool:
            raise InputError("the scope needs its pool, a storage range and the target's flows")
        if (np.diff([1, *self.balance, 0]) > 0).any():
            raise InputError("the scope's balance must fall from 1 to 0")

    @classmethod
    def of(
        cls,
        case: Case,
        pool: Pool,
        reservoir: Reservoir,
        balance: Floats,
        for_power: bool,
        keeps_flood_curve: bool = True,
    ) -> "Scope":
        """The scope of a rule that is made for this case."""
        flows, target = np.zeros((2, 12)), np.zeros(12)
        if for_power and reservoir.plant:
            flows = _target_flows(case, reservoir)
            target = reservoir.plant.target * reservoir.plant.target_shares.over()
        return cls(
            tuple(sorted(pool.names)),
            tuple(balance.tolist()),
            keeps_flood_curve,
            reservoir.storage_range,
            tuple(reservoir.flood_curve.tolist()),
            {d.name: tuple(d.through(reservoir.name, LEAP_YEAR).tolist()) for d in pool.demands},
            tuple(target.tolist()),
            tuple(map(tuple, flows.tolist())),
        )

    @property
    def storages(self) -> Floats:
        """Those at which `target_flows` are given."""
        return np.linspace(self.storage_range[0], self.storage_range[1], len(self.target_flows))

    @property
    def target_flow(self) -> Floats:
        """For each month, the release that makes the power target at half storage."""
        return np.array(self.target_flows[len(self.target_flows) // 2])

    @property
    def head_factors(self) -> Floats:
        """(12, storages): the flow that gives the same power, over that at half storage."""
        flows, middle = np.array(self.target_flows), self.target_flow
        return np.divide(flows, middle, out=np.ones_like(flows), where=middle > 0).T


def _target_flows(case: Case, reservoir: Reservoir) -> Floats:
    """Sized for the head that is left if nothing flows in, so the target is met whatever does."""
    assert reservoir.plant and reservoir.level
    year = conditions(case, LEAP_YEAR).steps[:, case.reservoirs.index(reservoir)]
    start = np.linspace(*reservoir.storage_range, _STORAGES)[:, np.newaxis]
    lost = year["evaporation_depth"].clip(0) * (reservoir.area(start) if reservoir.area else 0)
    flows, rating = year["turbine_max"], reservoir.plant.rating
    for _ in range(20):
        end = np.maximum(start * (1 - reservoir.seepage) - lost - flows, year["storage_min"])
        level = (reservoir.level(start) + reservoir.level(np.minimum(end, year["storage_max"]))) / 2
        head = level - (rating(flows * year["per_megasecond"]) if rating else year["tailwater"])
        needed = year["target"] / (year["power_rate"] * np.maximum(head, 1e-9))
        flows = np.minimum(needed, year["turbine_max"])
    return np.asarray(flows)
