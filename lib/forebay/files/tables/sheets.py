"""Sheets that spread a series over their columns: by month, by year, by day or by date."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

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
    read_dates,
    two_digit_note,
    year_label,
)
from forebay.files.tables.numbers import is_missing, number, whole
from forebay.files.tables.table import Table
from forebay.files.units import has_unit
from forebay.files.wording import shown, words

YEAR = r"(?:water |hydrologic(?:al)? |calendar )?(?:year|yr)(?: nu)?|wy|yyyy|jahr|annee|ano"
YEAR += r"|سال(?: .*|ابی)?"
DAY = r"day(?: nu)?|dd|tag|jour|dia|روز"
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
class Sheets:
    """Reads each kind. `water_year` and `calendar` are what the user gave, if anything."""

    table: Table
    water_year: str | None
    calendar: Calendar | None

    def days_in_columns(self, months: list[str]) -> Values | None:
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

    def dates_in_columns(self, columns: list[int]) -> list[Values]:
        """A row for each series, named by its other cells."""
        table, dates = self.table, [self.table.names[n] for n in columns]
        heads = [cells for n, cells in enumerate(table.columns) if n < columns[0]]
        names = [" ".join(cells) for cells in zip(*heads, strict=True)]
        corner = " ".join(filter(has_unit, table.names[: columns[0]]))
        return [
            Values(name, f"{name} {corner}", [row] * len(dates), columns, dates)
            for row, name in enumerate(names or [f"line {line}" for line in table.lines])
        ]

    def months_in_columns(
        self, months: dict[int, tuple[int, str]]
    ) -> tuple[list[Values], list[int]]:
        """A row for each year, or for each year and day of the month."""
        table = self.table
        taken = [column for column, _ in months.values()]
        others = [n for n in range(len(table.names)) if n not in taken]
        days = [n for n in table.named(DAY) if n in others][:1]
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

    def years_in_columns(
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
        first, years = self.years_of(labels, corner, months[order[0]][1], order[0])
        order.sort(key=lambda month: (month - first) % 12)
        return [
            (n, months[month][0], f"{years[n][month < first]}-{months[month][1]}")
            for n in range(len(years))[:: -1 if years[0] > years[-1] else 1]
            for month in order
        ]

    def years_of(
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
                ambiguity = "with which month do they start" if named else "which month is 1"
                raise InputError(
                    f"{table.at(0)}: years such as {shown(labels[0])} are water years, but "
                    f"{ambiguity}? Name the months, in the order of the year; or, if 1 is "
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


def month_of(cell: str) -> int:
    """1 to 12 from a number or a name; 0 if it is neither."""
    if re.fullmatch(r"0?[1-9]|1[012]", cell):
        return int(cell)
    return named[1] if (named := month_named(cell)) else 0


def twelve_months(cells: Sequence[str]) -> dict[int, tuple[int, str]]:
    """Each month's position and spelling, in the sheet's order, if all twelve are there once."""
    if len(cells) > 200:
        return {}
    found = [
        (month_of(cell), (n, cell)) for n, cell in enumerate(map(whole, cells)) if month_of(cell)
    ]
    if len(found) > 12:  # Day is a column of days, unless it is wanted for Dey
        found = [(month, place) for month, place in found if place[1] != "day"]
    return dict(found) if len(found) == len(dict(found)) == 12 else {}
