"""What one reservoir's page says: three sentences and a table."""

import calendar
from dataclasses import dataclass, field
from fractions import Fraction

import numpy as np
from numpy.typing import ArrayLike

from forebay.arrays import Floats
from forebay.design.printing import WETNESS, inflow_unit, rounded, storage_rows
from forebay.rules.curves import RuleCurves
from forebay.rules.policy import Policy
from forebay.rules.standard import StandardPolicy
from forebay.rules.tables import PrintedTable
from forebay.water.seasons import LEAP_YEAR
from forebay.water.system import Case, Reservoir
from forebay.water.units import Unit, decimals


@dataclass(frozen=True, eq=False)
class Line:
    """A row of the table: its label, and a number for each month in the page's order."""

    label: str
    values: Floats
    decimals: int


@dataclass(eq=False)
class Page:
    """`blocks` holds the table's rows under their headings."""

    case: Case
    reservoir: Reservoir
    rule: Policy
    steps: list[str] = field(default_factory=list)
    blocks: dict[str, list[Line]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        ceilings = self.reservoir.storage_max.over()
        if isinstance(self.rule, RuleCurves | PrintedTable):
            ceilings = np.minimum(ceilings, self.rule.ceilings)
        if isinstance(self.rule, RuleCurves):
            self._curves(self.rule)
        elif isinstance(self.rule, PrintedTable):
            self._table(self.rule)
        elif isinstance(self.rule, StandardPolicy):
            self._standard(self.rule)
        floors = self.reservoir.storage_min.over()
        self.blocks["Limits at the month's end"] = [
            self._storage_line("Upper limit", ceilings),
            *self._level_lines("Upper limit", ceilings),
            *([self._storage_line("Lower limit", floors)] if np.ptp(floors) else []),
        ]
        floor = "the lower limit" if np.ptp(floors) else self._storage_text(floors[0])
        through = ", through the turbines first," if self.reservoir.plant else ""
        self.steps.append(
            f"During the month, let out more{through} only to keep under the upper limit, and "
            f"less only to keep above {floor}."
        )

    @property
    def order(self) -> list[int]:
        """The calendar rows, from the first month of the case's year."""
        return list(np.roll(range(12), 1 - self.case.year_start))

    @property
    def months(self) -> list[str]:
        """The table's column heads."""
        return [calendar.month_abbr[row + 1] for row in self.order]

    @property
    def _is_alone(self) -> bool:
        return len(self.case.reservoirs) == 1

    def _table(self, rule: PrintedTable) -> None:
        unit, kept = inflow_unit(self.case), Fraction(float(rule.memory)).limit_denominator(100)
        recent = "take last month's inflow as the recent inflow"
        if kept:
            recent = (
                f"work out the recent inflow as {1 - kept} of last month's inflow plus {kept} of "
                "last month's figure (the first time, use last month's inflow alone)"
            )
        self.steps += [
            f"On the first of the month, {recent}, and take the first block whose limit "
            "is above it, or else the last block.",
            f"Read the month's release at today's storage{self._or_level}, in proportion between "
            f"rows{self._sharing(True)}.",
        ]
        for number, name in enumerate(WETNESS):
            lines = self._by_storage(rule.storages[0], rule.releases[..., max(2 * number - 1, 0)])
            if number < len(WETNESS) - 1:
                limit = rule.inflows[:, 2 * number]
                label = f"If the recent inflow is under ({unit.name})"
                lines.insert(0, self._line(label, limit, unit, rule.inflows[:, -1].min()))
            self.blocks[f"{name.capitalize()}: release in {self._release_unit}"] = lines

    def _standard(self, rule: StandardPolicy) -> None:
        users = "the release below" if self._is_alone else self._network_need
        if self._is_alone and self.case.is_dated:
            users = "the month's demand" + ", and at least the release below" * bool(
                rule.targets.any()
            )
        self.steps += [
            "Hold nothing back, whatever the storage: this is the standard policy.",
            f"Each month, let out {users}{self._sharing(False)}.",
        ]
        if not rule.targets.any():
            return
        rows = storage_rows(self.reservoir.storage_range, self.case.units.storage)
        releases = np.array(
            [np.interp(rows, *month) for month in zip(rule.storages, rule.targets, strict=True)]
        )
        lines = self._by_storage(rows, releases, up=True)
        if not np.ptp(releases, axis=1).any():
            lines = [Line("At any storage", lines[0].values, lines[0].decimals)]
        least = "Release" if self._is_alone else "Least release, for power,"
        self.blocks[f"{least} in {self._release_unit}"] = lines

    def _curves(self, rule: RuleCurves) -> None:
        pool = [each.name for each in self.case.above(self.reservoir)]
        read = (
            f"storage{self._or_level}" if len(pool) == 1 else f"storage of {_listed(pool)} together"
        )
        action = "Let out that stage's release for the month, spread over its days as usual"
        if not self._is_alone:
            action = f"Let out that stage's share of {self._network_need}"
            action += ", and no less than its flow for power" if rule.turbine_flows.any() else ""
        self.steps += [
            f"On the first of the month, find the deepest stage whose limit is above the {read}; "
            "if there is none, the month is normal.",
            f"{action}{self._sharing(True)}.",
        ]
        releases = rule.releases if self._is_alone else rule.turbine_flows
        for zone in range(rule.stages + 1):
            lines = []
            if zone and not rule.triggers[:, zone - 1].any():
                continue
            if zone:
                lines.append(self._storage_line("Under", rule.triggers[:, zone - 1]))
                lines += self._level_lines("Under", rule.triggers[:, zone - 1]) * (len(pool) == 1)
            if self._is_alone or releases.any():
                label = f"{'Release' if self._is_alone else 'For power'} ({self._release_unit})"
                lines.append(self._release_line(label, releases[:, zone], releases.max(), up=True))
            self.blocks[zone_name(self.case, self.reservoir, rule, zone)] = lines

    def _by_storage(self, rows: Floats, releases: Floats, up: bool = False) -> list[Line]:
        return [
            self._release_line(self._storage_text(row), column, releases.max(), up)
            for row, column in zip(rows[::-1], releases.T[::-1], strict=True)
        ]

    def _release_line(self, label: str, mcm: Floats, largest: float, up: bool) -> Line:
        limits = (
            each.over(LEAP_YEAR)
            for each in (self.reservoir.release_min, self.reservoir.release_max)
        )
        unit = self.case.units.release
        within = rounded(np.clip(mcm, *limits), unit.by_month(), largest, up)
        return self._line(label, within, unit, largest)

    def _storage_line(self, label: str, mcm: Floats) -> Line:
        unit, top = self.case.units.storage, self.case.above(self.reservoir)
        largest = sum(each.storage_range[1] for each in top)
        return self._line(f"{label}, storage ({unit.name})", mcm, unit, largest)

    def _level_lines(self, label: str, mcm: Floats) -> list[Line]:
        if not self.reservoir.level:
            return []
        return [
            Line(f"{label}, level ({self.case.units.level.name})", self._level(mcm)[self.order], 1)
        ]

    def _line(self, label: str, mcm: Floats, unit: Unit, largest: float) -> Line:
        places = max(decimals(largest / unit.by_month().max()), 0)
        return Line(label, (mcm / unit.by_month()).round(places)[self.order], places)

    def _level(self, mcm: ArrayLike) -> Floats:
        assert self.reservoir.level is not None
        return (self.reservoir.level(mcm) / self.case.units.level.worth).round(1)

    def _storage_text(self, mcm: float) -> str:
        text = self.case.units.storage.text(mcm, like=self.reservoir.storage_range[1])
        if self.reservoir.level:
            text += f" ({self._level(mcm):,.1f} {self.case.units.level.name})"
        return text

    @property
    def _or_level(self) -> str:
        return " or level" if self.reservoir.level else ""

    @property
    def _release_unit(self) -> str:
        unit = self.case.units.release
        return unit.name if unit.is_rate else f"{unit.name} a month"

    @property
    def _network_need(self) -> str:
        own = "what this reservoir's users still lack after the sources before it"
        below = self.reservoir.downstream
        return f"{own}, plus what {below} and any below it cannot give theirs" if below else own

    def _sharing(self, minimum_flows_first: bool) -> str:
        turn = self.case.served_in_turn(minimum_flows_first)
        names = [demand.name for demand in turn if self.reservoir.name in demand.sources]
        return f"; serve {', then '.join(names)}" if len(names) > 1 else ""


def zone_name(case: Case, reservoir: Reservoir, rule: RuleCurves, zone: int) -> str:
    """Such as "Stage 2: farms 60%", naming what is cut."""
    if not zone:
        return "Normal: full supply" if case.demands else "Normal"
    reached, cuts = case.demands_reached_by(reservoir), []
    for tier, share in zip(case.tiers, rule.shares[zone], strict=False):
        names = [demand.name for demand in tier if demand in reached]
        if names and share < 1:
            who = _listed(names) if len(case.demands) > 1 else "supply"
            cuts.append(f"{who} {share:.0%}{' or more' * bool(rule.turbine_flows[:, zone].any())}")
    less_power = "full supply, less power" if reached else "less power"
    return f"Stage {zone}: {'; '.join(cuts) or less_power}"


def _listed(names: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
