"""A daily or monthly record, read as monthly volumes in MCM.

Daily volumes are summed, and rates are averaged and multiplied by the month's real length. Of a
storage, the month's last value is kept.
"""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from forebay.errors import InputError
from forebay.files.advice import give, option
from forebay.files.tables.calendars import CALENDARS, GREGORIAN, Calendar, could_be_solar
from forebay.files.tables.clocks import UTC
from forebay.files.tables.dates import DATE_ORDERS, Dates, read_dates
from forebay.files.tables.gaps import FILLS, fill_gaps, span, sway
from forebay.files.tables.headers import choose_unit
from forebay.files.tables.kinds import check_kind
from forebay.files.tables.layouts import WATER_YEARS, Layout
from forebay.files.tables.slips import slips
from forebay.files.tables.sources import Source, choose_source, find_sources
from forebay.files.tables.table import Table, read_table
from forebay.files.units import Measure
from forebay.files.wording import check_choice, counted, shown
from forebay.limits import check_limit

NEGATIVES = ("zero", "keep")
_FILL_VALUE = 1e20  # model output marks missing values with this, or with more
_DSS_MISSING = (-901, -902)


@dataclass(frozen=True)
class Record:
    """A series as it was read."""

    mcm: pd.Series  # on a monthly PeriodIndex without gaps
    column: str  # as the file names it
    unit: str  # of the file's values
    step: str  # of the file's values: "day" or "month"
    is_storage: bool  # end-of-month contents, and so no inflow
    filled: int  # steps that were missing
    notes: tuple[str, ...]  # what was dropped, filled or assumed
    warnings: tuple[str, ...] = ()  # what may be wrong, and could sway a result
    first_days: tuple[int, float] = (0, 0.0)  # the days just before the first month, and their MCM


def read_series(
    path: str | Path,
    column: str | None = None,
    unit: str | None = None,
    *,
    start: str | None = None,
    end: str | None = None,
    fill: str | None = None,
    negative: str | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    water_year: str | None = None,
    sheet: str | None = None,
    calendar: str | None = None,
) -> Record:
    """Read one series of a CSV, TSV, RDB or xlsx file; refuse what could be misread.

    column: words of the series' name, or keys as in "site=A, param=1"; by default the one inflow.
    unit: such as mcm, af, m3/s, cfs, ML/day or "1000 m3"; by default what the file states.
    start, end: the first and last month to keep, as YYYY-MM or YYYY.
    fill: "linear" interpolates over gaps; "seasonal" puts in the calendar month's mean.
    negative: "zero" or "keep", for months whose volume is negative.
    date_order: "dmy", "mdy" or "ymd". decimal: "point" or "comma".
    water_year: whether a water year is named for the year of its "end" or its "start".
    calendar: "gregorian" or "solar-hijri"; by default what the years and months' names show.
    """
    options = start, end, fill, negative, date_order, decimal, water_year, sheet, calendar
    file = SeriesFile(path, unit, *options)
    source = choose_source(file.table, file.sources, column)
    check_kind(file.table, source, unit, named=bool(column))
    return file.read(source)


@dataclass
class SeriesFile:
    """A file of dated series, opened with the options of `read_series`."""

    path: str | Path
    unit: str | None = None
    start: str | None = None
    end: str | None = None
    fill: str | None = None
    negative: str | None = None
    date_order: str | None = None
    decimal: str | None = None
    water_year: str | None = None
    sheet: str | None = None
    calendar: str | None = None
    is_ensemble: bool = False  # of short series, in which a very dry month has no match

    def __post_init__(self) -> None:
        check_choice("fill", self.fill, FILLS)
        check_choice("negative", self.negative, NEGATIVES)
        check_choice("date_order", self.date_order, DATE_ORDERS)
        check_choice("water_year", self.water_year, WATER_YEARS)
        check_choice("calendar", self.calendar, list(CALENDARS))
        self.table = read_table(self.path, self.sheet, dated=True)
        self._dates: dict[tuple[str, ...], Dates] = {}

    @property
    def layout(self) -> Layout:
        """Where `table` keeps its values."""
        return Layout(self.table, self.water_year, CALENDARS.get(self.calendar or ""))

    @cached_property
    def _found(self) -> tuple[list[Source], list[int]]:
        return find_sources(self.layout)

    @property
    def sources(self) -> list[Source]:
        """Every series in `table`, which may be narrowed until this is first asked for."""
        return self._found[0]

    def dates(self, cells: Sequence[str], at: Callable[[int], str]) -> Dates:
        """`cells` as dates. The series of a file mostly share theirs, which are read once."""
        if (key := tuple(cells)) not in self._dates:
            table, calendar = self.table, self.layout.calendar
            says_utc = any(
                UTC.search(text.replace("_", " ")) for text in table.names + table.titles
            )
            self._dates[key] = read_dates(
                cells, self.date_order, calendar, at, table.notes, self.is_ensemble, says_utc
            )
        return self._dates[key]

    def numbers(self, source: Source, positions: NDArray | slice = slice(None)) -> NDArray:
        """The values of one of `sources` as they are written, NaN where missing."""
        rows, columns = (np.array(each)[positions] for each in (source.rows, source.columns))
        numbers = np.empty(len(rows))
        for column in np.unique(columns):
            mine = columns == column
            numbers[mine] = self.table.numbers(
                column, self.decimal, rows[mine].tolist(), self._found[1]
            )
        return numbers

    def read(self, source: Source, measure: Measure | None = None) -> Record:
        """One of `sources` by month, whatever it holds. A `measure` settles its unit."""
        table, sources = self.table, self.sources
        dates = self.dates(source.dates, lambda n: table.at(source.rows[n]))
        reader = _Reader(table, source, dates.calendar)
        window = (
            _month_bound("start", self.start, 1, dates),
            _month_bound("end", self.end, 12, dates),
        )

        positions = reader.dated(dates, *window)
        step = "day" if positions.index.freqstr == "D" else "month"
        measure = measure or choose_unit(table, source, self.unit, step, alone=len(sources) == 1)
        all_values = reader.values(positions, self.numbers(source, positions.to_numpy()))
        values = reader.trimmed(all_values, positions, step)
        head = all_values.loc[all_values.first_valid_index() : values.index[0] - 1]
        head = head if head.notna().all() else head[:0]
        values = reader.with_leap_days(values, positions)
        warnings = dates.warnings + (
            ()
            if source.quantity == "weather"
            else reader.slips(values, positions, not self.is_ensemble)
        )
        missing, months = values.isna(), reader.months(values.index)
        if missing.any():
            first_gap = reader.gap(positions, missing.idxmax())
            values, note = fill_gaps(values, months.asi8, step, self.fill, first_gap)
            table.notes.append(note)
        is_storage, by_month = source.quantity in ("storage", "level"), values.groupby(months)
        monthly = (
            by_month.last() if is_storage else by_month.mean() if measure.rate else by_month.sum()
        )
        volumes = measure.to_mcm(monthly, dates.calendar.lengths(monthly.index.asi8))
        mcm = pd.Series(volumes, monthly.index.rename("month"), name="mcm")
        mcm = reader.signed(mcm, values, positions, self.negative)
        if not is_storage and len(values) >= 60 and (values.diff() > 0).mean() > 0.9:
            table.notes.append(
                f"{table.grid.place}: the values nearly always rise, as running totals do"
            )
        for key, bound, got in zip(("start", "end"), window, mcm.index[[0, -1]], strict=True):
            if np.isfinite(bound) and bound != got.ordinal:
                table.notes.append(f"{table.grid.place}: the record's {key} is {got}, not as asked")
        return Record(
            mcm,
            source.name,
            measure.name.lower(),
            step,
            is_storage,
            int(missing.sum()),
            tuple(table.notes),
            warnings + sway(mcm, missing.groupby(months).mean(), self.fill),
            (len(head), float(measure.to_mcm(head.sum(), 1))),
        )


def _month_bound(key: str, text: str | None, month: int, dates: Dates) -> float:
    """A month's number, infinite if there is no bound; `month` completes a bare year."""
    if text is None:
        return -np.inf if key == "start" else np.inf
    match = re.fullmatch(r"(\d{4})(?:[-/](0?[1-9]|1[012])(?:-\d\d)?)?", str(text).strip())
    if not match:
        raise InputError(f"{str(text)!r} is not a month; write it like {option(key, '1990-10')}")
    calendar = dates.calendar if could_be_solar(int(match[1])) else GREGORIAN
    return int(calendar.months(int(match[1]), int(match[2] or month)))


@dataclass(frozen=True)
class _Reader:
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
