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
from forebay.files.advice import option
from forebay.files.tables.calendars import CALENDARS, GREGORIAN, could_be_solar
from forebay.files.tables.clocks import UTC
from forebay.files.tables.dates import DATE_ORDERS, Dates, read_dates
from forebay.files.tables.gaps import FILLS, fill_gaps, sway
from forebay.files.tables.headers import choose_unit
from forebay.files.tables.kinds import check_kind
from forebay.files.tables.layouts import WATER_YEARS, Layout
from forebay.files.tables.sources import Source, choose_source, find_sources
from forebay.files.tables.steps import NEGATIVES, Steps
from forebay.files.tables.table import read_table
from forebay.files.units import Measure
from forebay.files.wording import check_choice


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

    Parameters
    ----------
    path : str or Path
    column : str, optional
        Words of the series' name, or keys as in "site=A, param=1". By default the one inflow.
    unit : str, optional
        Such as mcm, af, m3/s, cfs, ML/day or "1000 m3". By default what the file states.
    start, end : str, optional
        The first and last month to keep, as YYYY-MM or YYYY.
    fill : {"linear", "seasonal"}, optional
        Interpolate over gaps, or put in the calendar month's mean.
    negative : {"zero", "keep"}, optional
        For months whose volume is negative.
    date_order : {"dmy", "mdy", "ymd"}, optional
    decimal : {"point", "comma"}, optional
    water_year : {"end", "start"}, optional
        The year for which a water year is named.
    sheet : str, optional
        The name of a workbook's sheet.
    calendar : {"gregorian", "solar-hijri"}, optional
        By default what the years and months' names show.

    Returns
    -------
    Record
        `.mcm` by month, with `.notes` on how it was read and `.warnings`.

    Examples
    --------
    >>> pd.DataFrame({"month": ["2001-04", "2001-05"], "inflow": 10}).to_csv("q.csv", index=False)
    >>> fb.read_series("q.csv", unit="m3/s").mcm.round(3).tolist()
    [25.92, 26.784]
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
        steps = Steps(table, source, dates.calendar)
        window = (
            _month_bound("start", self.start, 1, dates),
            _month_bound("end", self.end, 12, dates),
        )

        positions = steps.dated(dates, *window)
        step = "day" if positions.index.freqstr == "D" else "month"
        measure = measure or choose_unit(table, source, self.unit, step, alone=len(sources) == 1)
        all_values = steps.values(positions, self.numbers(source, positions.to_numpy()))
        values = steps.trimmed(all_values, positions, step)
        head = all_values.loc[all_values.first_valid_index() : values.index[0] - 1]
        head = head if head.notna().all() else head[:0]
        small_too = not self.is_ensemble and source.quantity != "release"  # gates do close
        values = steps.with_leap_days(values, positions)
        warnings = dates.warnings + (
            () if source.quantity == "weather" else steps.slips(values, positions, small_too)
        )
        missing, months = values.isna(), steps.months(values.index)
        if missing.any():
            first_gap = steps.gap(positions, missing.idxmax())
            values, note = fill_gaps(values, months.asi8, step, self.fill, first_gap)
            table.notes.append(note)
        is_storage, by_month = source.quantity in ("storage", "level"), values.groupby(months)
        monthly = (
            by_month.last() if is_storage else by_month.mean() if measure.rate else by_month.sum()
        )
        volumes = measure.to_mcm(monthly, dates.calendar.lengths(monthly.index.asi8))
        mcm = pd.Series(volumes, monthly.index.rename("month"), name="mcm")
        mcm = steps.signed(mcm, values, positions, self.negative)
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
