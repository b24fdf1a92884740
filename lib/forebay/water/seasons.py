"""Months, and values that follow the seasons or a dated series."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
import pandas as pd

from forebay.arrays import Floats, Integers

NOMINAL = "nominal month"  # names an index whose months stand for those of any year
COMMON_YEAR = pd.period_range("2001-01", periods=12, freq="M", name=NOMINAL)
LEAP_YEAR = pd.period_range("2004-01", periods=12, freq="M", name=NOMINAL)
_RECENT_YEARS = 10
_FIRST_DAYS = np.arange(400 * 12 + 1).astype("datetime64[M]").astype("datetime64[D]")
_MEGASECONDS = np.diff(_FIRST_DAYS).astype(float) * 0.0864  # the calendar repeats in 400 years


def megaseconds(months: pd.PeriodIndex) -> Floats:
    """Each month's length in 10^6 s, which is also the MCM that 1 m3/s delivers in it."""
    return np.asarray(_MEGASECONDS[months.asi8 % len(_MEGASECONDS)])


def calendar_rows(months: pd.PeriodIndex) -> Integers:
    """0 for each January, up to 11 for each December."""
    return np.asarray(months.asi8 % 12)


@dataclass(frozen=True)
class Seasonal:
    """A value for each calendar month, January first. A rate is in m3/s, and gives MCM."""

    values: tuple[float, ...]
    is_rate: bool = False

    @classmethod
    def constant(cls, value: float) -> "Seasonal":
        """The same value in every month."""
        return cls((float(value),) * 12)

    def over(self, months: pd.PeriodIndex = COMMON_YEAR) -> Floats:
        """The value in each of `months`."""
        values = np.array(self.values)[calendar_rows(months)]
        return values * megaseconds(months) if self.is_rate else values

    @property
    def extremes(self) -> tuple[float, float]:
        """The least and the greatest value, as given."""
        return min(self.values), max(self.values)

    def mapped(self, change: Callable[[Floats], Floats]) -> Self:
        """With `change` applied to every value."""
        return replace(self, values=tuple(change(np.array(self.values)).tolist()))


UNLIMITED = Seasonal.constant(np.inf)


@dataclass(frozen=True)
class Dated(Seasonal):
    """A value for each month of a period. Outside it, and in nominal years, `values` hold."""

    first: int = 0  # the period's first month, as a pandas ordinal
    series: tuple[float, ...] = field(default=(), repr=False)

    @classmethod
    def of(cls, series: pd.Series) -> "Dated":
        """From at least twelve consecutive months. Its usual year is the mean of the last ten."""
        recent = series.iloc[-12 * _RECENT_YEARS :]
        usual = recent.groupby(calendar_rows(recent.index)).mean()
        return cls(tuple(usual), False, series.index[0].ordinal, tuple(series))

    def over(self, months: pd.PeriodIndex = COMMON_YEAR) -> Floats:
        """The value in each of `months`."""
        values, places = super().over(months), months.asi8 - self.first
        is_dated = (places >= 0) & (places < len(self.series)) & (months.name != NOMINAL)
        values[is_dated] = np.array(self.series)[places[is_dated]]
        return values

    @property
    def extremes(self) -> tuple[float, float]:
        """The least and the greatest value."""
        return min(self.series), max(self.series)

    def mapped(self, change: Callable[[Floats], Floats]) -> Self:
        """With `change` applied to every value."""
        return replace(super().mapped(change), series=tuple(change(np.array(self.series)).tolist()))
