"""The drought stages of a rule in force, as a case states them."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from forebay.arrays import Floats
from forebay.errors import InputError
from forebay.water.seasons import LEAP_YEAR, Seasonal

SHARE, VOLUME, RATE = UNITS = ("share", "mcm", "m3/s")


@dataclass(frozen=True)
class Allocation:
    """What a user gets in each month, January first: a share of its demand, MCM, or m3/s."""

    values: tuple[float, ...]
    unit: str = SHARE

    def __post_init__(self) -> None:
        values = np.array(self.values, dtype=float)
        if self.unit not in UNITS or values.shape != (12,):
            raise InputError(f"an allocation has twelve values, in one of {', '.join(UNITS)}")
        if not (np.isfinite(values) & (values >= 0)).all():
            raise InputError("an allocation cannot be negative")
        object.__setattr__(self, "values", tuple(values.tolist()))

    def of(self, demand: Floats, months: pd.PeriodIndex = LEAP_YEAR) -> Floats:
        """The MCM that it gives in `months`, which is never more than the `demand` of each."""
        amounts = Seasonal(self.values, self.unit == RATE).over(months)
        return np.asarray(np.minimum(amounts * demand if self.unit == SHARE else amounts, demand))


@dataclass(frozen=True)
class Stage:
    """It holds for a month that starts with less than `below` in the `reservoirs` together."""

    name: str
    reservoirs: tuple[str, ...]
    below: tuple[float, ...]  # MCM, January first
    supply: Mapping[str, Allocation]  # by demand; the others get all
    power: tuple[float, ...]  # the share of the target, January first
