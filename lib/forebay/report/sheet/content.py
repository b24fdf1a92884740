"""What one page says: a few sentences and a table. A page is for one pool, or one reservoir."""

import calendar
from collections.abc import Mapping
from fractions import Fraction

import numpy as np

from forebay.arrays import Floats
from forebay.design.printing import WETNESS, inflow_unit, storage_rows
from forebay.report.sheet.lines import Line, Lines, listed
from forebay.report.sheet.split import Split
from forebay.rules.curves import RuleCurves, triggers_in_effect
from forebay.rules.policy import Policy
from forebay.rules.pooled import allocations_of, governs
from forebay.rules.standard import StandardPolicy
from forebay.rules.tables import PrintedTable
from forebay.water.conditions import conditions
from forebay.water.pool import Pool, pools_of
from forebay.water.seasons import LEAP_YEAR
from forebay.water.system import Case, Demand, Reservoir

_LAKES_NAMED = 6


def _in_short(demands: list[Demand], case: Case) -> str:
    if len(case.demands) == 1:
        return "supply"
    if len(demands) < 3:
        return listed([demand.name for demand in demands])
    return f"{len(demands)} {'minimum flows' if all(d.instream for d in demands) else 'users'}"


def pages_of(case: Case, rules: Mapping[str, Policy]) -> list["Page"]:
    """A page for each pool that one rule runs, and for each other reservoir."""
    pages = []
    for pool in pools_of(case):
        if governs(pool, rules):
            pages.append(Page(case, pool.reservoirs, rules, pool))
        else:
            pages += [Page(case, (lake,), rules) for lake in pool.reservoirs]
    return sorted(pages, key=lambda page: case.reservoirs.index(page.lakes[0]))


class Page:
    """`steps` are the sentences, and `blocks` the table's rows under their headings.

    `read` are the lakes whose storage the rule reads, and `zones` its stages that ever apply.
    """

    def __init__(
        self,
        case: Case,
        lakes: tuple[Reservoir, ...],
        rules: Mapping[str, Policy],
        pool: Pool | None = None,
    ) -> None:
        self.case, self.lakes, self.pool = case, lakes, pool
        self.rules = [rules[lake.name] for lake in lakes]
        self.rule = self.rules[0]
        self.is_system, self.is_alone = len(lakes) > 1, bool(pool) or len(case.reservoirs) == 1
        is_cascade = isinstance(self.rule, RuleCurves) and not pool
        self.read = case.above(lakes[0]) if is_cascade else list(lakes)
        self.lines = Lines(case, self.read)
        self.split = Split(case, pool, rules) if pool and self.is_system else None
        self.steps: list[str] = []
        self.blocks: dict[str, list[Line]] = {}
        self.zones: dict[str, Floats] = {}  # by heading, the storage under which each begins
        if isinstance(self.rule, RuleCurves):
            self._curves(self.rule)
        elif isinstance(self.rule, PrintedTable):
            self._table(self.rule)
        elif isinstance(self.rule, StandardPolicy):
            self._standard(self.rule)
        if self.split:
            self.steps.append(self.split.sentence())
            self.blocks |= self.split.blocks()
        self._limits()

    @property
    def title(self) -> str:
        """The reservoir, or the system."""
        if self.is_system and len(self.lakes) == len(self.case.reservoirs):
            return self.case.name
        return listed([lake.name for lake in self.lakes])

    @property
    def months(self) -> list[str]:
        """The table's column heads."""
        return [calendar.month_abbr[row + 1] for row in self.lines.order]

    def heads(self, heading: str) -> list[str]:
        """The column heads of a block."""
        is_by_month = self.blocks[heading] and not heading.startswith("Balance (")
        return self.months if is_by_month else [""] * 12

    @property
    def demand(self) -> Floats:
        """What the release must be for full supply, in each month of a leap year."""
        if self.pool:
            return self.pool.demand
        return np.asarray(self._year(self.lakes[0])["deliverable"])

    def _limits(self) -> None:
        rows, floors_text, draws_down = [], "its lower limit", False
        for lake, rule in zip(self.lakes, self.rules, strict=True):
            full = lake.storage_max.over()
            floors = lake.storage_min.over()
            own = Lines(self.case, [lake])
            ceilings = np.minimum(full, getattr(rule, "ceilings", full))
            if (scope := getattr(rule, "scope", None)) and scope.keeps_flood_curve:
                ceilings = np.minimum(ceilings, lake.flood_curve)
            draws_down |= bool(np.ptp(ceilings) or (ceilings < full).any())
            name = f"{lake.name}: " * self.is_system
            rows += own.storage(f"{name}Upper limit", ceilings, down=ceilings < full)
            if np.ptp(floors) or (self.is_system and floors.any()):
                rows += own.storage(f"{name}Lower limit", floors)[:1]
            elif not self.is_system:
                floors_text = own.storage_text(floors[0])
        self.blocks["Limits at the month's end"] = rows
        through = ", through the turbines first," if any(r.plant for r in self.lakes) else ""
        outlets = [
            lake
            for lake, rule in zip(self.lakes, self.rules, strict=True)
            if not (
                lake.release_max_is_guessed
                and getattr(getattr(rule, "scope", None), "keeps_flood_curve", False)
            )
        ]
        if draws_down:
            names = (f"{lake.name}: " * self.is_system + "Largest release" for lake in outlets)
            rows[:0] = map(
                self.lines.flow, names, (lake.release_max.over(LEAP_YEAR) for lake in outlets)
            )
        as_far = ", as far as the largest release allows" * bool(outlets)
        each = "each lake" if self.is_system else "the lake"
        self.steps.append(
            f"During the month, let out more{through} only to keep under the upper limit, and less "
            f"only to keep {each} above {floors_text}."
            + f" Draw down in time, so that {each} ends every month at or under its limit{as_far}."
            * draws_down
        )

    def _table(self, rule: PrintedTable) -> None:
        unit, kept = inflow_unit(self.case), Fraction(float(rule.memory)).limit_denominator(100)
        inflow = "last month's inflow" + " to all the lakes" * self.is_system
        recent = f"take {inflow} as the recent inflow"
        if kept:
            recent = (
                f"work out the recent inflow as {1 - kept} of {inflow} plus {kept} of "
                "last month's figure (the first time, use last month's inflow alone)"
            )
        self.steps += [
            f"On the first of the month, {recent}, and take the first block whose limit "
            "is above it, or else the last block.",
            f"Read the month's release at today's {self._storage}, in proportion between "
            f"rows{self._sharing(True)}.",
        ]
        for number, name in enumerate(WETNESS):
            lines = self._by_storage(rule.storages[0], rule.releases[..., max(2 * number - 1, 0)])
            if number < len(WETNESS) - 1:
                limit = rule.inflows[:, 2 * number]
                label = f"If the recent inflow is under ({unit.name})"
                lines.insert(0, self.lines.number(label, limit, unit, rule.inflows[:, -1].min()))
            self.blocks[f"{name.capitalize()}: release in {self.lines.flow_unit}"] = lines
        if self.pool and rule.scope:
            full = [demand.deliverable(LEAP_YEAR) for demand in self.pool.demands]
            rows = self._users(full, 0, np.roll(self._middle, 1)) + self._power(0)
            if not self.is_system and any(rule.scope.power_target):
                rows += [self.lines.flow("Its release at half storage", rule.scope.target_flow)]
            self.blocks |= {"In full": rows} if rows else {}

    def _standard(self, rule: StandardPolicy) -> None:
        users = "the release below" if self.is_alone else self._network_need
        if self.is_alone and self.case.is_dated:
            at_least = ", and at least the release below" * bool(rule.targets.any())
            users = f"the month's demand{at_least}"
        self.steps += [
            "Hold nothing back, whatever the storage: this is the standard policy.",
            f"Each month, let out {users}{self._sharing(False)}.",
        ]
        if not rule.targets.any():
            return
        rows = storage_rows(self.lakes[0].storage_range, self.case.units.storage)
        releases = np.array(
            [np.interp(rows, *month) for month in zip(rule.storages, rule.targets, strict=True)]
        )
        lines = self._by_storage(rows, releases, up=True)
        if not np.ptp(releases, axis=1).any():
            lines = [Line("At any storage", lines[0].values, lines[0].decimals)]
        release = "Release" if self.is_alone else "Least release, for power,"
        self.blocks[f"{release} in {self.lines.flow_unit}"] = lines

    def _curves(self, rule: RuleCurves) -> None:
        floor = sum(lake.storage_range[0] for lake in self.read)
        triggers = triggers_in_effect(self.rules)  # type: ignore[arg-type]
        tops = np.column_stack([np.roll(2 * self._middle - floor, 1), triggers.clip(floor)])
        feet = np.column_stack([tops[:, 1:], np.full(12, floor)])
        supplies = allocations_of(self.case, self.pool, rule, LEAP_YEAR) if self.pool else None
        releases = rule.releases if self.is_alone else rule.turbine_flows
        for zone in range(rule.stages + 1):
            applies = (tops[:, zone] > feet[:, zone]) | (zone == 0)
            if not applies.any():
                continue
            rows = self.lines.storage("Under", triggers[:, zone - 1]) if zone else []
            if supplies is not None:
                middle = np.minimum(tops[:, zone] + feet[:, zone], 2 * tops[:, 0]) / 2
                rows += self._users(list(supplies[:, zone]), zone, middle)
            rows += self._power(zone)
            if not self.is_system and (self.is_alone or releases.any()):
                label = f"{'Release' if self.is_alone else 'For power'} ({self.lines.flow_unit})"
                own = Lines(self.case, self.lakes)
                rows.append(own.release(label, releases[:, zone], releases.max(), up=True))
            heading = self._zone_name(rule, zone, supplies)
            self.blocks[heading] = [row.only_in(applies[self.lines.order]) for row in rows]
            self.zones[heading] = tops[:, zone] if zone else np.full(12, np.inf)
        self.steps += [self._finding_the_stage(tops), self._acting(rule)]

    def _finding_the_stage(self, tops: Floats) -> str:
        if len(self.zones) == 1:
            return "Hold nothing back, whatever the storage: this rule has no drought stage."
        return (
            f"On the first of the month, find the deepest stage whose limit is above the "
            f"{self._storage}; if there is none, the month is normal."
            + " A limit over the full storage always applies."
            * bool(tops.max() > self.lines.full)
        )

    def _acting(self, rule: RuleCurves) -> str:
        for_power = any(each.turbine_flows.any() for each in self.rules)  # type: ignore[attr-defined]
        if not self.is_alone:
            power = ", and no less than its flow for power" * for_power
            return (
                f"Let out that stage's share of {self._network_need}{power}{self._sharing(True)}."
            )
        whose = "that stage's" if len(self.zones) > 1 else "the"
        if self.is_system:
            power = ", and run the plants at its power" * for_power
            return f"Give each user {whose} flow{power}{self._sharing(True)}."
        text = f"Let out {whose} release for the month, spread over its days as usual"
        follows_head = " Make at least its MW; the release for that is given at half storage."
        return f"{text}{self._sharing(True)}." + follows_head * bool(for_power and rule.scope)

    def _users(self, flows: list[Floats], zone: int, storage: Floats) -> list[Line]:
        """Each user's flow, and where it comes from. A lone user of a lone lake needs no row."""
        assert self.pool
        sources, rows = self.split.flows(zone, storage) if self.split else {}, []
        if self.is_system or len(flows) > 1 or self._power(zone):
            for demand, flow in zip(self.pool.demands, flows, strict=True):
                largest, unit = demand.volume.over(LEAP_YEAR).max(), self.case.units.release
                label = f"{demand.name} ({self.lines.flow_unit})"
                rows += [
                    self.lines.number(label, flow, unit, largest),
                    *sources.get(demand.name, []),
                ]
        return rows + sources.get("", [])

    def _power(self, zone: int) -> list[Line]:
        rows = []
        for lake, rule in zip(self.lakes, self.rules, strict=True):
            scope = getattr(rule, "scope", None)
            label = f"{lake.name} power" if self.is_system else "Power"
            flows = rule.turbine_flows[:, zone] if isinstance(rule, RuleCurves) else None
            if scope and any(scope.power_target):
                needed = np.maximum(scope.target_flow, 1e-300)
                power = np.array(scope.power_target) * (1 if flows is None else flows / needed)
                rows.append(self.lines.power(label, power, max(scope.power_target)))
            elif flows is not None and rule.turbine_flows.any() and lake.level:  # type: ignore[attr-defined]
                year = self._year(lake)
                head = lake.level(np.mean(lake.storage_range)) - year["tailwater"]
                power = year["power_rate"] * np.minimum(flows, year["turbine_max"]) * head
                rows.append(self.lines.power("Power at half storage", power, year["target"].max()))
        return rows

    def _zone_name(self, rule: RuleCurves, zone: int, supplies: Floats | None) -> str:
        """Such as "Stage 2: farms 60%", naming what is cut."""
        users = self.pool.demands if self.pool else self.case.demands_reached_by(self.lakes[0])
        if not zone:
            return "Normal: full supply" if users else "Normal"
        tier = self.case.tier_numbers
        by_share: dict[str, list[Demand]] = {}
        for u, demand in enumerate(users):
            shares = rule.shares[zone, tier[demand.name]] * np.ones(1)
            if supplies is not None and (asked := supplies[u, 0] > 0).any():
                shares = supplies[u, zone, asked] / supplies[u, 0, asked]
            if shares.min() < 0.995:
                share = f"{shares[0]:.0%}" if np.ptp(shares) < 0.005 else "less"
                by_share.setdefault(share, []).append(demand)
        cuts = [f"{_in_short(cut, self.case)} {share}" for share, cut in reversed(by_share.items())]
        flows = np.sum([each.turbine_flows for each in self.rules], axis=0)  # type: ignore[attr-defined]
        shares = flows[flows[:, 0] > 0, zone] / flows[flows[:, 0] > 0, 0]
        if shares.size and shares.min() < 0.995:
            cuts.append(f"power {shares[0]:.0%}" if np.ptp(shares) < 0.005 else "less power")
        name = rule.stage_name(zone)
        return f"{name[:1].upper()}{name[1:]}: {'; '.join(cuts) or 'no cut'}"

    def _by_storage(self, rows: Floats, releases: Floats, up: bool = False) -> list[Line]:
        return [
            self.lines.release(self.lines.storage_text(row), column, releases.max(), up)
            for row, column in zip(rows[::-1], releases.T[::-1], strict=True)
        ]

    def _year(self, lake: Reservoir) -> np.ndarray:
        return np.asarray(
            conditions(self.case, LEAP_YEAR).steps[:, self.case.reservoirs.index(lake)]
        )

    @property
    def _middle(self) -> Floats:
        return np.asarray(
            np.sum([r.storage_range[0] + r.flood_curve for r in self.read], axis=0) / 2
        )

    @property
    def _storage(self) -> str:
        if len(self.read) == 1:
            return "storage" + " or level" * self.lines.has_level
        names = listed([lake.name for lake in self.read])
        return f"storage of {names if len(self.read) <= _LAKES_NAMED else 'the lakes'} together"

    @property
    def _network_need(self) -> str:
        own = "what this reservoir's users still lack after the sources before it"
        below = self.lakes[0].downstream
        return f"{own}, plus what {below} and any below it cannot give theirs" if below else own

    def _sharing(self, minimum_flows_first: bool) -> str:
        if self.pool and isinstance(self.rule, PrintedTable):
            tiers = (
                [d.name for d in tier if d.name in self.pool.reach] for tier in self.case.tiers
            )
            names = [listed(t) + " in equal shares" * (len(t) > 1) for t in tiers if t]
            return f"; serve {', then '.join(names)}" if len(self.pool.demands) > 1 else ""
        turn = self.pool.demands if self.pool else self.case.served_in_turn(minimum_flows_first)
        names = [d.name for d in turn if any(lake.name in d.sources for lake in self.lakes)]
        when = "if water runs short, " if self.pool else ""
        return f"; {when}serve {', then '.join(names)}" if len(names) > 1 else ""
