"""The units that a case used, for showing its numbers to people."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from forebay.arrays import Floats
from forebay.water.seasons import LEAP_YEAR, Seasonal


def decimals(largest: float) -> int:
    """The decimals that give a table's largest number three digits, or four if it starts with 1."""
    return 2 - int(np.floor(np.log10(largest / 2))) if largest > 0 else 0


@dataclass(frozen=True)
class Unit:
    """A unit in which people read a case. One of it is `worth` so many MCM, m or (a rate) m3/s."""

    name: str
    worth: float = 1.0
    is_rate: bool = False

    def by_month(self, months: pd.PeriodIndex = LEAP_YEAR) -> Floats:
        """MCM for one of this unit in each month. Rules are sized for a leap year."""
        return Seasonal((self.worth,) * 12, self.is_rate).over(months)

    def text(self, mcm: float, month: pd.PeriodIndex = LEAP_YEAR, like: float = 0.0) -> str:
        """A volume in this unit, as a rate if need be over `month`; rounded `like` so many MCM."""
        worth = float(self.by_month(month)[0])
        return f"{mcm / worth:,.{max(decimals((like or mcm) / worth), 0)}f} {self.name}"


@dataclass(frozen=True)
class Units:
    """The units that a case file used."""

    storage: Unit = Unit("MCM")
    release: Unit = Unit("MCM")
    level: Unit = Unit("m")

    @property
    def implied(self) -> str | None:
        """The unit to take for a user's file that states none: MCM, if the case has no other."""
        return "MCM" if self.storage.name == self.release.name == "MCM" else None

    def yearly(self, mcm: float) -> str:
        """So many MCM a year, as text; also as a mean flow, if the case gave its flows as rates."""
        text = f"{self.storage.text(mcm)} a year"
        if self.release.is_rate:
            text += f" ({self.release.text(mcm * 31 / 365)})"  # over a January
        return text
