"""Where a table keeps its dated values: in columns, or in a sheet of years and months."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise, product

import numpy as np

from forebay.errors import InputError
from forebay.files.advice import give
from forebay.files.tables.calendars import (
    GREGORIAN,
    SOLAR_HIJRI,
    Calendar,
    could_be_solar,
    month_named,
    with_century,
)
from forebay.files.tables.dates import (
    from_serials,
    looks_like_date,
    read_dates,
    two_digit_note,
    year_label,
)
from forebay.files.tables.grid import SAMPLE
from forebay.files.tables.numbers import decimals_of, is_missing, number, whole
from forebay.files.tables.shapes import kinds_of
from forebay.files.tables.table import Table
from forebay.files.units import has_unit, without_unit
from forebay.files.wording import listed, shown, words

WATER_YEARS = ("end", "start")

YEAR = r"(?:water |hydrologic(?:al)? |calendar )?(?:year|yr)(?: nu)?|wy|yyyy|jahr|annee|ano"
YEAR += r"|سال(?: .*|ابی)?"
_MONTH = r"month(?: nu| name| no)?|mon?|mm|monat|mois|mes|ماه"
_DAY = r"day(?: nu)?|dd|tag|jour|dia|روز"
_CLOCK = r"time|hh mm|hour|hr|hh|hora|heure|zeit"
_DATE = rf".*\b(?:date|datetime|time|timestamp|period|datum|fecha|تاریخ)\b.*|{_MONTH}|{_DAY}"
_DATE += "|valid|target"
# When a forecast or a row was made, which is not the time that its values are for.
ISSUED = (
    r".*\b(?:issu\w+|init\w*|ref(?:erence)?|reftime|bas(?:e|is)|run|made|origin|created|updated"
    r"|publi\w+|emiss?(?:ion|ao)|ausgabe\w*|t0)\b.*"
)
_SERIAL = re.compile(r"\d{5}(?:[.,]\d+)?")
_PACKED = re.compile(r"(?:1[3-9]|2[0-2])\d\d(?:0[1-9]|1[012])(?:[0-3]\d)?")
_WATER = {"water", "wy", "hydrologic", "hydrological", "hidrologico", "ابی"}


@dataclass(frozen=True)
class Values:
    """A name, and for each value under it the row, the column and the date as text."""

    name: str
    label: str  # the part of the header that may state a unit
    rows: list[int]
    columns: list[int]
    dates: list[str]


@dataclass(frozen=True)
class Layout:
    """Finds a table's values. `water_year` and `calendar` are what the user gave, if anything."""

    table: Table
    water_year: str | None
    calendar: Calendar | None

    def find(self) -> tuple[list[Values], list[int]]:
        """Each column of numbers, or the whole of a sheet; and the columns that tell the time."""
        table = self.table
        names = [" ".join(without_unit(name)) for name in table.names]
        if not self._rows_have_months():
            if (months := _twelve_months(names)) and "13" not in map(whole, table.names):
                return self._months_in_columns(months)
            years = [n for n, name in enumerate(table.names) if n and year_label(name)]
            if years and (months := _twelve_months(table.columns[0])):
                return self._years_in_columns(years, months)
            dated = [n for n, name in enumerate(table.names) if kinds_of([name]) == "d"]
            if len(dated) > 1:
                return self._dates_in_columns(dated), []
        dates, used = self.dates()
        rows = list(range(len(dates)))
        while (
            len(rows) > 1
            and not re.search(r"\d", dates[rows[-1]][:5])
            and not looks_like_date(dates[rows[-1]])
        ):
            rows.pop()
        if len(rows) < len(dates):
            table.notes.append(
                f"{table.at(len(rows))}: left out the rows from here on, which have no date"
            )
        if by_day := self._days_in_columns(dates[: len(rows)]):
            return [by_day], used
        columns = [
            n
            for n, cells in enumerate(table.columns)
            if n not in used and (table.has_numbers(n) or all(map(is_missing, cells)))
        ]
        columns = [
            n for n in columns if table.names[n] != f"column {n + 1}" or table.has_numbers(n)
        ] or columns
        if columns and columns[-1] > min(used):  # a nameless number before the date is a label
            columns = [n for n in columns if n > min(used) or table.names[n] != f"column {n + 1}"]
        found = [
            Values(table.names[n], table.names[n], rows, [n] * len(rows), dates[: len(rows)])
            for n in columns
        ]
        return [self._with_own_dates(values, columns) for values in found], used

    def _with_own_dates(self, values: Values, columns: list[int]) -> Values:
        """Where tables stand side by side, each series has the dates to its left."""
        table, column = self.table, values.columns[0]
        own = max((n for n in self._date_columns if n < column), default=0)
        if not any(self._date_columns[0] < n < own for n in columns if own):
            return values
        if own in table.named(ISSUED):
            return values
        rows = [row for row, cell in enumerate(table.columns[own]) if cell]
        dates = [table.columns[own][row] for row in rows]
        return replace(values, rows=rows, columns=[column] * len(rows), dates=dates)

    @cached_property
    def _date_columns(self) -> list[int]:
        return date_columns(self.table)

    def _days_in_columns(self, months: list[str]) -> Values | None:
        """A row for each month, if columns are numbered 1 to 31 and none has a 31 April."""
        table, stems = self.table, dict[str, dict[int, int]]()
        for n, name in enumerate(table.names):
            if (day := re.fullmatch(r"(\D*)(\d\d?)(?!\d)(.*)", name)) and day[1] != "column ":
                stems.setdefault(f"{day[1]}{day[3]}", {})[int(day[2])] = n
        sets = [(stem, days) for stem, days in stems.items() if set(days) == set(range(1, 32))]
        sets = [(stem, days) for stem, days in sets if table.has_numbers(days[1])]
        if not sets:
            return None
        stem, days = sets[0]
        dates = read_dates(months, None, self.calendar, table.at, [], spans_month=True)
        lengths, last = dates.calendar.lengths(dates.months), table.columns[days[31]]
        beyond = [cell for cell, length in zip(last, lengths, strict=False) if length < 31]
        if not beyond or not all(is_missing(cell) or number(cell, "point") == 0 for cell in beyond):
            return None
        cells = [
            (row, days[day], f"{month // 12 + 1970:04}-{month % 12 + 1}-{day}")
            for row, month in enumerate(dates.months - dates.calendar.lag)
            for day in range(1, lengths[row] + 1)
        ]
        rows, columns, texts = map(list, zip(*cells, strict=True))
        return Values(
            f"{table.names[days[1]]} to {table.names[days[31]]}", stem, rows, columns, texts
        )

    def _rows_have_months(self) -> bool:
        """Whether each row has its year and month, so that numbers in the header are names."""
        table = self.table
        counts_days = any(_SERIAL.fullmatch(table.columns[n][0]) for n in table.named(_DATE))
        return (
            counts_days
            or bool(table.named(YEAR) and table.named(_MONTH))
            or any(
                not _pairs(table.columns[n][:3])
                for n in self._date_columns
                if n not in table.named(f"{ISSUED}|{YEAR}") and (n == 0 or n in table.named(_DATE))
            )
        )

    def _dates_in_columns(self, columns: list[int]) -> list[Values]:
        """A row for each series, named by its other cells."""
        table, dates = self.table, [self.table.names[n] for n in columns]
        heads = [cells for n, cells in enumerate(table.columns) if n < columns[0]]
        names = [" ".join(cells) for cells in zip(*heads, strict=True)]
        corner = " ".join(filter(has_unit, table.names[: columns[0]]))
        return [
            Values(name, f"{name} {corner}", [row] * len(dates), columns, dates)
            for row, name in enumerate(names or [f"line {line}" for line in table.lines])
        ]

    def dates(self) -> tuple[list[str], list[int]]:
        """Each row's date as text, with its time of day, and the columns that tell them."""
        dates, used = self._days()
        for n in self.table.named(_CLOCK):
            cells = self.table.columns[n]
            if re.fullmatch(r"\d\d?(?::\d\d.*)?", cells[0]):
                dates = [f"{date} {time or 0}:00" for date, time in zip(dates, cells, strict=True)]
                return dates, [*used, n]
        return dates, used

    def _days(self) -> tuple[list[str], list[int]]:
        table = self.table
        parts = [n for pattern in (YEAR, _MONTH) for n in table.named(pattern)[:1]]
        named = [n for n in table.named(_DATE) if not has_unit(table.names[n])]
        used = [*named, *table.named(YEAR)]
        for n in used or [0]:
            table.check_saved(n, range(min(3, len(table.lines))))
        dated, issued = self._date_columns, table.named(ISSUED)
        if plain := [n for n in dated if n in named and n not in issued]:
            return max((table.columns[n] for n in plain), key=lambda cells: len({*cells})), used
        if len(parts) == 1 and table.named(YEAR):  # the months may lack a name
            unnamed = [n for n, name in enumerate(table.names) if name == f"column {n + 1}"]
            parts += [n for n in unnamed if all(map(_month, map(whole, table.columns[n])))][:1]
            used += parts[1:]
        if len(parts) == 2:
            return self._joined([*parts, *table.named(_DAY)[:1]]), used
        if dated:
            n = min(dated, key=lambda n: (n in issued, n not in named))
            return table.columns[n], [*used, n]
        for n in sorted(named, key=issued.__contains__):
            cells = table.columns[n]
            if _SERIAL.fullmatch(max(cells[0], cells[-1], key=len)):
                days = from_serials(cells, table.grid.epoch)
                table.notes.append(f"{table.at(0, n)}: read as Excel's day counts, from {days[0]}")
                return days, used
        for n, cells in enumerate(table.columns):  # 200101, under a name that we do not know
            if len(set(cells)) > 1 and all(_PACKED.fullmatch(whole(c)) for c in cells[:SAMPLE]):
                return list(map(whole, cells)), [*used, n]
        if parts := _unnamed_date_parts(table):
            what = ", ".join(("year", "month", "day")[: len(parts)])
            table.notes.append(
                f"{table.at(0)}: read {listed(table.names[n] for n in parts)} as {what}"
            )
            return self._joined(parts), [*used, *parts]
        if (
            len(odd := [c for c in table.columns[0][:12] if not month_named(c)])
            < 3
            < len(table.lines)
        ):
            raise InputError(
                f"{table.at(0)}: a sheet with months in rows needs the twelve, each once, under a "
                f"header of years{f'; {shown(odd[0])} is no month' if odd else ''}"
            )
        if any(all(map(year_label, table.columns[n])) for n in table.named(YEAR)):
            raise InputError(
                f"{table.at(0)}: years, but no months; give daily or monthly values, with a "
                "column of months or with all twelve months as columns"
            )
        raise InputError(
            f"{table.at(0)}: no dates among the columns {listed(table.names)}; give a column of "
            "days or months (2001-03-31, 2001-03), columns year and month, or a year and twelve "
            "months a row"
        )

    def _joined(self, columns: list[int]) -> list[str]:
        """Year, month and day. A year starts in the month in which its label changes."""
        labels, names, *days = (list(map(whole, self.table.columns[n])) for n in columns)
        for row in range(1, len(labels)):
            labels[row] = labels[row] or labels[row - 1]  # merged cells
        months = [_month(name) for name in names]
        pairs = map(sorted, pairwise(zip(labels, months, strict=True)))
        first = next((m for (a, before), (b, m) in pairs if a != b and m == before % 12 + 1), 1)
        first, years = self._years(labels, self.table.names[columns[0]], names[0], first)
        dates = [f"{y[m < first]}-{name}" for y, m, name in zip(years, months, names, strict=True)]
        return [f"{a}-{b}" for a, b in zip(dates, days[0], strict=True)] if days else dates

    def _months_in_columns(
        self, months: dict[int, tuple[int, str]]
    ) -> tuple[list[Values], list[int]]:
        """A row for each year, or for each year and day of the month."""
        table = self.table
        taken = [column for column, _ in months.values()]
        others = [n for n in range(len(table.names)) if n not in taken]
        days = [n for n in table.named(_DAY) if n in others][:1]
        if not (candidates := [n for n in others if n not in days]):
            raise InputError(f"{table.at(0)}: twelve months but no year; add a column of years")
        labelled = [
            n
            for n in candidates
            if year_label(table.columns[n][0]) and len(set(table.columns[n])) > 1
        ]
        column = (table.named(YEAR) or labelled or candidates)[0]
        labels = list(table.columns[column])
        while (
            len(labels) > 1
            and not year_label(labels[-1])
            and not re.fullmatch(r"\d\w*", labels[-1])
        ):
            table.notes.append(
                f"{table.at(len(labels) - 1)}: left out, as {shown(labels.pop())} is no year"
            )
        cells = self._sheet(labels, table.names[column], months)
        if days:  # the sheet has a blank for 30 February
            day = [whole(cell) for cell in table.columns[days[0]]]
            cells = [
                (row, n, f"{date}-{day[row]}")
                for row, n, date in cells
                if day[row] not in ("29", "30", "31") or not is_missing(table.columns[n][row])
            ]
        # The corner cell and the months' headers may name the quantity and its unit.
        corner, first = table.names[column], table.names[cells[0][1]]
        name, label = f"{corner} by month, from {first}", f"{corner} {first.lstrip('0123456789')}"
        rows, columns, dates = map(list, zip(*cells, strict=True))
        return [Values(name, label, rows, columns, dates)], [column, *days]

    def _years_in_columns(
        self, years: list[int], months: dict[int, tuple[int, str]]
    ) -> tuple[list[Values], list[int]]:
        names = self.table.names
        cells = self._sheet([names[n] for n in years], names[0], months)
        places, rows, dates = map(list, zip(*cells, strict=True))
        return [Values(f"{names[0]} by year", names[0], rows, [years[n] for n in places], dates)], [
            0
        ]

    def _sheet(
        self, labels: list[str], corner: str, months: dict[int, tuple[int, str]]
    ) -> list[tuple[int, int, str]]:
        """For each value, in order of time: its year's position, its month's, and its date."""
        order = list(months)
        if (order[0] - order[1]) % 12 == 1:
            order.reverse()
        first, years = self._years(labels, corner, months[order[0]][1], order[0])
        order.sort(key=lambda month: (month - first) % 12)
        return [
            (n, months[month][0], f"{years[n][month < first]}-{months[month][1]}")
            for n in range(len(years))[:: -1 if years[0] > years[-1] else 1]
            for month in order
        ]

    def _years(
        self, labels: list[str], heading: str, a_month: str, first: int
    ) -> tuple[int, list[tuple[str, str]]]:
        """The year's first month; and for each label, the year from then on, and that after."""
        table, named = self.table, month_named(a_month)
        found = {n: label for n, cell in enumerate(labels) if (label := year_label(cell))}
        if not found:
            return first, [(cell, cell) for cell in labels]
        years = np.array([int(year) for year, _ in found.values()])
        calendar = self.calendar or (
            named[0] if named else SOLAR_HIJRI if could_be_solar(years) else GREGORIAN
        )
        if all(len(year) == 2 for year, _ in found.values()):
            years = with_century(years, calendar)
            table.notes.append(two_digit_note(table.at(0), years))
        pairs = [is_pair for _, is_pair in found.values()]
        says_water = bool(_WATER & set(words(heading)))
        if first == 1 and (self.water_year or says_water or any(pairs)):
            first = calendar.water_month
            if not self.water_year and not (named and says_water):
                doubt = "with which month do they start" if named else "which month is 1"
                raise InputError(
                    f"{table.at(0)}: years such as {shown(labels[0])} are water years, but "
                    f"{doubt}? Name the months, in the order of the year; or, if 1 is "
                    f"{calendar.month_name(1)} and the year starts in "
                    f"{calendar.month_name(first)}, {give('water_year', 'end')}"
                )
        if first > 1 and self.water_year is None and not all(pairs):
            table.notes.append(
                f"{table.at(0)}: read as water years from month {first}, each named for the "
                f"year it ends in; else {give('water_year', 'start')}"
            )
        spans = [(cell, cell) for cell in labels]
        for n, year, is_pair in zip(found, years, pairs, strict=True):
            start = year - (first > 1 and not is_pair and self.water_year != "start")
            spans[n] = (f"{start:04}", f"{start + (first > 1):04}")
        return first, spans


def _month(cell: str) -> int:
    """1 to 12 from a number or a name; 0 if it is neither."""
    if re.fullmatch(r"0?[1-9]|1[012]", cell):
        return int(cell)
    return named[1] if (named := month_named(cell)) else 0


def _twelve_months(cells: Sequence[str]) -> dict[int, tuple[int, str]]:
    """Each month's position and spelling, in the sheet's order, if all twelve are there once."""
    if len(cells) > 200:
        return {}
    found = [(_month(cell), (n, cell)) for n, cell in enumerate(map(whole, cells)) if _month(cell)]
    if len(found) > 12:  # Day is a column of days, unless it is wanted for Dey
        found = [(month, place) for month, place in found if place[1] != "day"]
    return dict(found) if len(found) == len(dict(found)) == 12 else {}


def _unnamed_date_parts(table: Table) -> list[int]:
    """Neighbouring columns that hold only years, only months and, if months repeat, only days."""

    def fits(n: int, test: Callable[[str], object]) -> bool:
        is_there = 0 <= n < len(table.names) and not has_unit(table.names[n])
        return is_there and all(test(whole(cell)) for cell in table.columns[n])

    found: list[list[int]] = [[]]
    for year, way in product(range(len(table.names)), (1, -1)):
        month, day = year + way, year + 2 * way
        if fits(year, re.compile(r"[12]\d{3}").fullmatch) and fits(month, _month):
            months = set(zip(table.columns[year], table.columns[month], strict=True))
            has_days = len(months) < len(table.lines) and fits(
                day, re.compile(r"[0-3]?\d").fullmatch
            )
            found.append([year, month, day] if has_days else [year, month])
    return max(found, key=len)


def date_columns(table: Table) -> list[int]:
    """The columns that mostly hold dates."""
    named, found = table.named(_DATE), []
    for n, cells in enumerate(table.columns):
        is_code = len(cells) > 1 and cells[0].isdecimal() and len(set(cells)) == 1
        # 10.25 is a flow before it is October 2025, except in the first column.
        is_value = n > 0 and decimals_of(cells[0])
        if (n in named and not has_unit(table.names[n])) or not (is_code or is_value):
            sample = cells[:SAMPLE]
            found += [n] * (2 * sum(map(looks_like_date, sample)) > sum(map(bool, sample)))
    return found


def _pairs(cells: list[str]) -> bool:
    """Whether all are water years such as 2000-01, which could also be read as a month."""
    return all((label := year_label(cell)) and label[1] for cell in cells)
