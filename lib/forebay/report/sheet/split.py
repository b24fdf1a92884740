"""How a pool's flows are split among its lakes, as the simulator splits them."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from forebay.arrays import Floats
from forebay.report.sheet.lines import Line, Lines, listed
from forebay.rules.curves import RuleCurves, ceilings_of, tier_demands
from forebay.rules.policy import Policy
from forebay.rules.scope import Scope
from forebay.simulation.simulate import deliveries, simulate_network
from forebay.water.pool import Pool
from forebay.water.seasons import LEAP_YEAR, calendar_rows
from forebay.water.system import Case
from forebay.water.units import decimals


@dataclass(frozen=True, eq=False)
class Split:
    """For a pool of several lakes, and their `rules`."""

    case: Case
    pool: Pool
    rules: Mapping[str, Policy]

    @cached_property
    def scopes(self) -> list[Scope]:
        """Those of the pool's lakes."""
        return [self.rules[name].scope for name in self.pool.names]  # type: ignore[attr-defined]

    @cached_property
    def balance(self) -> Floats:
        """(lakes, steps): how full each lake is kept, from all full to all empty."""
        return np.array([(1.0, *scope.balance) for scope in self.scopes])

    @cached_property
    def inflow(self) -> Floats:
        """(12, lakes): the record's median MCM."""
        local = self.case.inflow[list(self.pool.names)]
        return np.asarray(
            local.groupby(calendar_rows(local.index)).median().reindex(range(12)).fillna(0)
        )

    def sentence(self) -> str:
        """The step that tells how to split."""
        unit, rate = self.case.units.storage, self.case.units.release
        worth = rate.text(unit.worth, LEAP_YEAR[5:6]) if rate.is_rate else ""
        aim = "as near their balance"
        if set(self.balance.ravel()) <= {0, 1}:
            turns = self.balance.sum(axis=1)
            groups = (
                [n for n, t in zip(self.pool.names, turns, strict=True) if t == turn]
                for turn in np.unique(turns)
            )
            aim = f"drawn in the order {', then '.join(map(listed, groups))}, as far"
        return (
            "The flows from each lake are for lakes that are in balance, with their usual inflow. "
            "Where a lake holds or gets more than that, take the difference from it as well"
            + f" (1 {unit.name} in a month is about {worth})"
            * bool(worth)
            + f", and as much less from the others, so that the lakes end the month {aim} as the "
            "channels allow. The command 'forebay outlook' does this sum."
        )

    def flows(self, zone: int, storage: Floats) -> dict[str, list[Line]]:
        """For each user with several sources, and for "" the lakes that feed others: the flows in
        a zone, from balanced lakes with this combined `storage` on each month's first.
        """
        part, rules, lines = self.pool.alone(self.case), self._held_in(zone), Lines(self.case, [])
        by_month, passed = [], []
        for row in range(12):
            lakes = zip(part.reservoirs, self._balanced(row - 1, storage[row]), strict=True)
            case = replace(part, reservoirs=tuple(replace(r, initial_storage=s) for r, s in lakes))
            inflow = pd.DataFrame(self.inflow[[row]], LEAP_YEAR[[row]], part.inflow.columns)
            by_month.append(deliveries(case, rules, inflow))
            if any(lake.downstream for lake in part.reservoirs):
                passed.append(
                    simulate_network(case, rules, inflow).by_reservoir("transfer").ravel()
                )
        found: dict[str, list[Line]] = {}
        for demand in (d for d in self.pool.demands if len(d.sources) > 1):
            for lake in (name for name in self.pool.names if name in demand.sources):
                flow = np.ravel([month[lake, demand.name] for month in by_month])
                label, largest = f"\N{EM SPACE}from {lake}", demand.volume.over(LEAP_YEAR).max()
                own = lines.number(label, flow, self.case.units.release, largest)
                found.setdefault(demand.name, []).append(own)
        found[""] = [
            lines.flow(f"{lake.name} to {lake.downstream}", flow)
            for lake, flow in zip(part.reservoirs, np.transpose(passed), strict=False)
            if lake.downstream
        ]
        return found

    def blocks(self) -> dict[str, list[Line]]:
        """The lakes' usual inflow, and their balance, whose columns are no months."""
        unit, lines = self.case.units.storage, Lines(self.case, self.pool.reservoirs)
        inflows = [
            lines.number(name, own, unit, self.inflow.max())
            for name, own in zip(self.pool.names, self.inflow.T, strict=True)
            if own.any()
        ]
        low, high = self._limits(int(np.argmax(self.pool.flood_curve)))
        totals = (low + (high - low) * np.linspace(1, 0, 12)[:, np.newaxis]).sum(axis=1)
        if self.balance.shape[1] == 12:
            totals = (low + (high - low) * self.balance.T).sum(axis=1)
        each = np.transpose(
            [self._balanced(int(np.argmax(self.pool.flood_curve)), t) for t in totals]
        )
        heading, worth = f"Balance ({unit.name})", unit.worth
        places = max(decimals(lines.full / worth), 0)
        if np.ptp([self._limits(row) for row in range(12)], axis=0).any():
            heading, places = "Balance (% of the way from the lower to the upper limit)", 0
            each = 100 * (each - low[:, np.newaxis]) / (high - low)[:, np.newaxis]
            totals, worth = 100 * (totals - low.sum()) / (high - low).sum(), 1.0
        rows = zip(("When all together hold", *self.pool.names), (totals, *each), strict=True)
        balance = [Line(name, (own / worth).round(places) + 0.0, places) for name, own in rows]
        return {f"Usual inflow ({unit.name} a month)": inflows, heading: balance}

    def _limits(self, row: int) -> Floats:
        lakes = self.pool.reservoirs
        return np.transpose([(r.storage_min.over()[row], r.flood_curve[row]) for r in lakes])

    def _balanced(self, row: int, total: float) -> list[float]:
        low, high = self._limits(row)[..., np.newaxis]
        storages = (low + (high - low) * self.balance)[:, ::-1]
        return [float(np.interp(total, storages.sum(axis=0), own)) for own in storages]

    def _held_in(self, zone: int) -> dict[str, Policy]:
        """The pool's rules, as if the zone held at any storage. A table gives full supply."""
        part, held = self.pool.alone(self.case), dict[str, Policy]()
        tiers = [any(d.name in self.pool.reach for d in tier) for tier in self.case.tiers]
        for lake, scope in zip(self.pool.reservoirs, self.scopes, strict=True):
            demands = tier_demands(part, lake)
            shares, flows, allocations = np.ones((2, demands.shape[1])), scope.target_flow, ()
            if isinstance(rule := self.rules[lake.name], RuleCurves):
                shares, flows = rule.shares[[zone, zone]][:, tiers], rule.turbine_flows[:, zone]
                allocations = rule.allocations[zone - 1 : zone] if zone else ()  # type: ignore[assignment]
            always, flows = np.full((12, 1), 1e30), np.column_stack([flows, flows])
            held[lake.name] = RuleCurves(
                always, shares, flows, ceilings_of(lake), demands, scope, (), allocations
            )
        return held
