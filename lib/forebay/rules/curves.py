"""Rule curves, as agencies publish them: drought stages by month and storage.

The storage on the first of the month picks a zone. Zone 0 is normal, and zone k lies under the
k-th curve. Each zone delivers a share of the demands, and sends at least some flow through the
turbines. Within the month, whatever would end above the ceiling is released as well.

A rule with a `scope` is one for its whole pool: the curves are read against the combined storage,
and the turbine flows, which are those at half storage, follow the head. In a network of rules with
none, each is read against its reservoir's storage plus all that lies upstream, and its shares are
of what its demands still lack. Either way, `release` in a network is the most that the one
reservoir could be asked for; how the lakes share the work is settled in a simulation.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from forebay.arrays import Floats, Integers
from forebay.errors import InputError
from forebay.rules.packed import Form, Layout
from forebay.rules.policy import Policy
from forebay.rules.scope import Scope
from forebay.water.pool import Pool
from forebay.water.seasons import LEAP_YEAR, Dated
from forebay.water.stages import Allocation, Stage
from forebay.water.system import Case, Reservoir

JUST_UNDER = 1 - 1e-12  # a storage that is on a curve, but for rounding, is not under it


@dataclass(frozen=True, eq=False, repr=False)
class RuleCurves(Policy):
    """Volumes are in MCM. A tier is the demands of one priority; see `Case.tiers`."""

    kind = "curves"
    dimensions: ClassVar = {
        "triggers": (12, "stages"),
        "shares": ("zones", "tiers"),
        "turbine_flows": (12, "zones"),
        "ceilings": (12,),
        "demands": (12, "tiers"),
    }
    triggers: Floats  # a stage begins under this storage
    shares: Floats
    turbine_flows: Floats
    ceilings: Floats  # storages at the month's end
    demands: Floats  # as designed for, which `release` uses; a simulation takes its case's
    scope: Scope | None = None
    names: tuple[str, ...] = ()  # of the stages, where the case has named them
    allocations: tuple[Mapping[str, Allocation], ...] = ()  # by stage and user, in place of shares

    def __post_init__(self) -> None:
        super().__post_init__()
        if len(self.shares) != self.stages + 1:
            raise InputError("shares needs a row for the normal zone, and one for each stage")
        if (np.diff(self.triggers) > 0).any():
            raise InputError("each stage's curve must lie under the one before")
        if self.shares.min() < 0 or self.shares.max() > 1:
            raise InputError("shares must lie between 0 and 1")
        if not {len(self.names), len(self.allocations)} <= {0, self.stages}:
            raise InputError("names and allocations need an entry for each stage")
        users = {user for allocations in self.allocations for user in allocations}
        if users and not (self.scope and users <= {*self.scope.demands} and self.shares.min() == 1):
            raise InputError("allocations are for the scope's demands, and leave all shares at 1")

    def __repr__(self) -> str:
        return f"<RuleCurves: {self.stages} drought stages>"

    @property
    def stages(self) -> int:
        """The number of drought stages."""
        return int(self.triggers.shape[1])

    @property
    def supplies(self) -> Floats:
        """(12, zones): what the users get in all."""
        supplies = self.demands @ self.shares.T
        for zone, allocations in enumerate(self.allocations, 1):
            for user, allocation in allocations.items():
                demand = np.array(self.scope.demands[user])  # type: ignore[union-attr]
                supplies[:, zone] -= demand - allocation.of(demand)
        return supplies.clip(0)

    @property
    def releases(self) -> Floats:
        """(12, zones): the release of each zone, at half storage."""
        return np.maximum(self.supplies, self.turbine_flows)

    def stage_name(self, zone: int) -> str:
        """Such as "normal", "stage 2", or the name that the case gave."""
        if not zone:
            return "normal"
        return self.names[zone - 1] if self.names else f"stage {zone}"

    def stage(self, month: ArrayLike, storage: ArrayLike) -> Integers:
        """The zone of a storage on the first of calendar month 1 to 12; 0 is normal."""
        curves = JUST_UNDER * self.triggers[np.asarray(month) - 1]
        return np.asarray((np.asarray(storage)[..., np.newaxis] < curves).sum(axis=-1))

    def _release(self, row: int, storage: Floats, inflow: Floats, previous: Floats) -> Floats:
        zone = self.stage(row + 1, storage)
        flow = self.turbine_flows[row, zone]
        if self.scope and len(self.scope.pool) == 1:
            flow = flow * np.interp(storage, self.scope.storages, self.scope.head_factors[row])
        return np.asarray(np.maximum(self.supplies[row, zone], flow))

    def _layout(self) -> Layout:
        shares = np.broadcast_to(self.shares, (12, *self.shares.shape))
        flows = self.releases if self.allocations else self.turbine_flows
        zones = np.dstack([flows, shares * (not self.allocations)]).reshape(12, -1)
        values = np.column_stack([self.ceilings, JUST_UNDER * self.triggers, zones])
        return Layout(Form.CURVES, values[np.newaxis], stages=self.stages)


def triggers_in_effect(rules: Sequence[RuleCurves]) -> Floats:
    """The triggers of a pool's rules, but empty in months when a stage changes nothing.

    A stage that a case has stated is left out only where those whom it cuts ask for nothing.
    """
    actions = np.array([each for rule in rules for each in (rule.supplies, rule.turbine_flows)])
    is_idle = np.isclose(actions[..., 1:], actions[..., :-1], atol=0).all(axis=0)
    for stage, allocations in enumerate(rules[0].allocations):
        asked = [r.scope.demands[user] for r in rules for user in allocations if r.scope]
        is_normal = (actions[..., stage + 1] == actions[..., 0]).all(axis=0)
        is_idle[:, stage] = is_normal & ~np.any(asked, axis=0)
    return np.asarray(np.maximum.accumulate((rules[0].triggers * ~is_idle)[:, ::-1], 1)[:, ::-1])


def tier_demands(case: Case, reservoir: Reservoir) -> Floats:
    """(12, tiers): the MCM that the reservoir can bring to each tier's users, in a leap year."""
    demands = np.zeros((12, max(len(case.tiers), 1)))
    for tier, members in enumerate(case.tiers):
        own = (demand for demand in members if reservoir.name in demand.sources)
        demands[:, tier] = sum(demand.through(reservoir.name, LEAP_YEAR) for demand in own)
    return demands


def ceilings_of(reservoir: Reservoir) -> Floats:
    """The ceilings of a rule that keeps the flood curve. A dated curve binds in the simulator."""
    is_dated = any(isinstance(v, Dated) for v in (reservoir.safe_storage, reservoir.storage_max))
    has_space = (reservoir.flood_curve < reservoir.storage_max.over()) & (not is_dated)
    return np.where(has_space, reservoir.flood_curve, reservoir.storage_range[1])


def staged_rules(
    case: Case, pool: Pool, scopes: Mapping[str, Scope], stages: Sequence[Stage]
) -> dict[str, RuleCurves]:
    """The rule of each of the pool's reservoirs, from stages as a case states them."""
    triggers = np.reshape([stage.below for stage in stages], (-1, 12)).T
    power = np.column_stack([np.ones(12), *(stage.power for stage in stages)])
    return {
        reservoir.name: RuleCurves(
            triggers,
            np.ones((len(stages) + 1, max(len(case.tiers), 1))),
            power * scopes[reservoir.name].target_flow[:, np.newaxis],
            ceilings_of(reservoir),
            tier_demands(case, reservoir),
            scopes[reservoir.name],
            tuple(stage.name for stage in stages),
            tuple(dict(stage.supply) for stage in stages),
        )
        for reservoir in pool.reservoirs
    }
