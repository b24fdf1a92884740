"""The days or months of one series, put in order and checked for what is missing or wrong."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from forebay.errors import InputError
from forebay.files.advice import give
from forebay.files.tables.calendars import Calendar
from forebay.files.tables.dates import Dates
from forebay.files.tables.gaps import span
from forebay.files.tables.slips import slips
from forebay.files.tables.sources import Source
from forebay.files.tables.table import Table
from forebay.files.wording import counted, shown
from forebay.limits import check_limit

NEGATIVES = ("zero", "keep")
_FILL_VALUE = 1e20  # model output marks missing values with this, or with more
_DSS_MISSING = (-901, -902)


@dataclass(frozen=True)
class Steps:
    """The checks on one source. `positions` maps each period to its place in the source."""

    table: Table
    source: Source
    calendar: Calendar

    def months(self, periods: pd.PeriodIndex) -> pd.PeriodIndex:
        """The month under which each day or month is filed."""
        if periods.freqstr != "D":
            return periods
        return pd.PeriodIndex.from_ordinals(self.calendar.months_of(periods.asi8), freq="M")

    def at(self, position: int) -> str:
        return self.table.at(self.source.rows[position], self.source.columns[position])

    def near(self, positions: pd.Series, period: pd.Period) -> str:
        """The place of a period's value, or of the next one if it has no row."""
        return self.at(positions.loc[period:].iloc[0])

    def dated(self, dates: Dates, start: float, end: float) -> pd.Series:
        """Positions by day or by month, in order of time, from `start` to `end`."""
        table, texts = self.table, self.source.dates

        def row_at(position: int) -> str:
            return table.at(self.source.rows[position])

        months, days = dates.months, dates.days
        check_limit("years in a series", int(np.ptp(months)) // 12 + 1, table.grid.place)
        spacing = np.diff(np.unique(days))
        usual = np.quantile(spacing, 0.25, method="lower") if len(spacing) else 1
        daily = dates.has_days and usual == 1
        if not daily and len(spacing) and not 25 <= usual <= 31:
            raise InputError(
                f"{row_at(1)}: the dates are about {usual} days apart; give daily or monthly values"
            )
        index = pd.PeriodIndex.from_ordinals(days if daily else months, freq="D" if daily else "M")
        keep = (start <= months) & (months <= end)
        if not keep.any():
            raise InputError(
                f"{table.grid.place}: the record runs from {index.min()} to {index.max()}, with "
                "nothing between the start and the end that were given"
            )
        positions = pd.Series(np.arange(len(index)), index)[keep]
        if positions.index.has_duplicates:
            again = positions[positions.index.duplicated()]
            first = positions.loc[[again.index[0]]].iloc[0]
            times = len({texts[n] for n in positions.loc[[again.index[0]]]})
            if daily and times > 1:
                hourly = positions.index.value_counts().max() in (23, 24, 25)
                raise InputError(
                    f"{row_at(again.iloc[0])}: the step is {'hourly, ' * hourly}"
                    f"shorter than a day ({again.index[0]} has {times} values); average to days"
                )
            raise InputError(
                f"{row_at(again.iloc[0])}: duplicate date {again.index[0]}, first on line "
                f"{table.lines[self.source.rows[first]]}; keep one of the rows, or add a column "
                "that says which series each belongs to"
            )
        forward = np.diff(positions.index.asi8) > 0
        if forward.any() and not forward.all():
            stray = positions.iloc[(forward != (forward.mean() >= 0.5)).argmax() + 1]
            table.notes.append(
                f"{row_at(stray)}: {shown(texts[stray])} is out of order; rows were sorted by date"
            )
        return positions.sort_index()

    def values(self, positions: pd.Series, numbers: NDArray) -> pd.Series:
        """The value of every period from the first to the last, NaN where there is none."""
        is_code = (np.abs(numbers) >= _FILL_VALUE) | np.isin(numbers, _DSS_MISSING)
        values = pd.Series(numbers, positions.index).mask(is_code)
        if re.fullmatch(r"9{4,}\.[09]+", str(values.max())):
            self.table.notes.append(
                f"{self.near(positions, values.idxmax())}: the largest value, {values.max()}, "
                "may be a code for missing, but is read as it is; if it is one, blank the cell"
            )
        return values.reindex(pd.period_range(values.index[0], values.index[-1]))

    def trimmed(self, values: pd.Series, positions: pd.Series, step: str) -> pd.Series:
        """Drop the blank stretches and partial months at both ends."""
        first, last = values.first_valid_index(), values.last_valid_index()
        if first is None:
            raise InputError(f"{self.at(positions.iloc[0])}: no values; all are blank or missing")
        before, after = self.months(pd.PeriodIndex([first - 1, last + 1]))
        months = self.months(values.index)
        if before + 1 >= after:
            why = ", and it holds storage, not inflow" * (self.source.quantity == "storage")
            raise InputError(
                f"{self.near(positions, first)}: {shown(self.source.name)} is no monthly record: "
                f"{first} to {last} is not one whole month{why}; get a longer record"
            )
        ends = {f"start with {first}": months <= before, f"stop after {last}": months >= after}
        for where, outside in ends.items():
            if len(dropped := values[outside]):
                why = "a partial month" if dropped.notna().all() else f"the values {where}"
                self.table.notes.append(
                    f"{self.near(positions, dropped.index[0])}: dropped {span(dropped.index)} "
                    f"({counted(len(dropped), step)}): {why}"
                )
        return values[(before < months) & (months < after)]

    def with_leap_days(self, values: pd.Series, positions: pd.Series) -> pd.Series:
        """Climate models often have no 29 February, which then gets the value of the day before."""
        leap_days = values.index[(values.index.month == 2) & (values.index.day == 29)]
        if (
            values.index.freqstr != "D"
            or len(leap_days) < 2
            or leap_days.isin(positions.index).any()
        ):
            return values
        self.table.notes.append(
            f"{self.near(positions, leap_days[0])}: no year has a 29 February, as in a 365-day "
            "calendar; each is given the value of the day before"
        )
        return values.mask(values.index.isin(leap_days), values.shift())

    def slips(self, values: pd.Series, positions: pd.Series, small_too: bool) -> tuple[str, ...]:
        """A warning of values that look a thousand times off."""
        found, way = slips(values, small_too)
        if found.empty:
            return ()
        line = self.table.lines[self.source.rows[positions.loc[found.index[0] :].iloc[0]]]
        others = ", ".join(map(str, found.index[1:5])) + ", ..." * (len(found) > 5)
        return (
            f"The value {found.iloc[0]:.10g} of {found.index[0]}, on line {line}, looks "
            f"hundreds of times too {way}{f', as do those of {others}' if others else ''}. "
            "It is read as it is: check its decimal mark and its unit.",
        )

    def gap(self, positions: pd.Series, period: pd.Period) -> str:
        """The place and the cause of a missing value."""
        cause = "no row before this one"
        if period in positions.index:
            at = positions[period]
            cell = self.table.columns[self.source.columns[at]][self.source.rows[at]]
            cause = f"the missing-value code {shown(cell)}" if cell else "a blank cell"
        return f"{self.near(positions, period)}: {cause}"

    def signed(
        self, mcm: pd.Series, values: pd.Series, positions: pd.Series, negative: str | None
    ) -> pd.Series:
        """Net negative days against their month; treat negative months as chosen, or refuse."""
        below = values[values < 0]
        if below.empty:
            return mcm
        months = mcm.index[mcm < 0]
        in_negative_month = self.months(below.index).isin(months)
        if len(days := below[~in_negative_month]):
            self.table.notes.append(
                f"{self.near(positions, days.index[0])}: {counted(len(days), 'negative day')}, the "
                f"first {days.iloc[0]:g} on {days.index[0]}; counted as such in the month's total"
            )
        if months.empty:
            return mcm
        found = (
            f"{self.near(positions, below.index[in_negative_month][0])}: "
            f"{counted(len(months), 'negative month')}, the first in {months[0]}"
        )
        if negative is None:
            raise InputError(
                f"{found}; correct the cell if it is a code for missing, "
                f"or {give('negative', *NEGATIVES)}"
            )
        self.table.notes.append(f"{found}; {'kept' if negative == 'keep' else 'set to zero'}")
        return mcm if negative == "keep" else mcm.clip(lower=0)
