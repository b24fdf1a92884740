"""The rows of a sheet's table, in the case's own units and round numbers."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from forebay.arrays import Floats
from forebay.design.printing import rounded
from forebay.water.seasons import LEAP_YEAR
from forebay.water.system import Case, Reservoir
from forebay.water.units import Unit, decimals


@dataclass(frozen=True, eq=False)
class Line:
    """A label, and a number for each month in the page's order; NaN where it does not apply."""

    label: str
    values: Floats
    decimals: int

    @property
    def texts(self) -> list[str]:
        """The numbers as they are printed."""
        return ["\N{EN DASH}" if np.isnan(v) else f"{v:,.{self.decimals}f}" for v in self.values]

    def only_in(self, months: ArrayLike) -> "Line":
        """With the other months, in the page's order, left empty."""
        return Line(self.label, np.where(months, self.values, np.nan), self.decimals)


@dataclass(frozen=True, eq=False)
class Lines:
    """Makes the rows for the storage of some `lakes` together. Arrays come in January first."""

    case: Case
    lakes: Sequence[Reservoir]

    @property
    def order(self) -> list[int]:
        """The calendar rows, from the first month of the case's year."""
        return list(np.roll(range(12), 1 - self.case.year_start))

    @property
    def has_level(self) -> bool:
        """Whether the storage can also be given as a water level."""
        return len(self.lakes) == 1 and self.lakes[0].level is not None

    @property
    def flow_unit(self) -> str:
        """Such as "cfs", or "MCM a month"."""
        unit = self.case.units.release
        return unit.name if unit.is_rate else f"{unit.name} a month"

    @property
    def full(self) -> float:
        """The lakes' greatest storage, in MCM."""
        return sum(lake.storage_range[1] for lake in self.lakes)

    def number(self, label: str, mcm: Floats, unit: Unit, largest: float) -> Line:
        """Rounded for a table that reaches `largest` MCM."""
        places = max(decimals(largest / unit.by_month().max()), 0)
        return Line(label, (mcm / unit.by_month()).round(places)[self.order] + 0.0, places)

    def flow(self, label: str, mcm: Floats) -> Line:
        """A flow, with the digits that its own size needs."""
        return self.number(f"{label} ({self.flow_unit})", mcm, self.case.units.release, mcm.max())

    def release(self, label: str, mcm: Floats, largest: float, up: bool) -> Line:
        """A release; that of one lake is held within its limits."""
        if len(self.lakes) == 1:
            limits = self.lakes[0].release_min, self.lakes[0].release_max
            mcm = np.clip(mcm, *(each.over(LEAP_YEAR) for each in limits))
        unit = self.case.units.release
        return self.number(label, rounded(mcm, unit.by_month(), largest, up), unit, largest)

    def power(self, label: str, megawatts: Floats, largest: float) -> Line:
        """In MW."""
        return self.number(f"{label} (MW)", megawatts, Unit("MW"), largest)

    def storage(self, label: str, mcm: Floats, down: ArrayLike = False) -> list[Line]:
        """The storage and any level. A limit is rounded `down`, so that keeping to it is safe."""
        unit = self.case.units.storage
        step = unit.worth * 10.0 ** -max(decimals(self.full / unit.worth), 0)
        shown = np.where(down, np.floor(mcm / step + 1e-6) * step, mcm)
        lines = [self.number(f"{label}, storage ({unit.name})", shown, unit, self.full)]
        if self.has_level:
            lines += [
                Line(
                    f"{label}, level ({self.case.units.level.name})",
                    self._level(mcm)[self.order],
                    1,
                )
            ]
        return lines

    def storage_text(self, mcm: float) -> str:
        """Such as "40.0 TAF (400.0 ft)"."""
        text = self.case.units.storage.text(mcm, like=self.full)
        if self.has_level:
            text += f" ({self._level(mcm):,.1f} {self.case.units.level.name})"
        return text

    def _level(self, mcm: ArrayLike) -> Floats:
        assert self.lakes[0].level is not None
        return (self.lakes[0].level(mcm) / self.case.units.level.worth).round(1) + 0.0


def listed(names: Sequence[str]) -> str:
    """Such as "A, B and C"."""
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
