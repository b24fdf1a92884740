"""Where a table keeps its dated values: in columns, or in a sheet of years and months."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise, product

from forebay.errors import InputError
from forebay.files.tables.calendars import Calendar, month_named
from forebay.files.tables.dates import from_serials, looks_like_date, year_label
from forebay.files.tables.grid import SAMPLE
from forebay.files.tables.numbers import decimals_of, is_missing, whole
from forebay.files.tables.shapes import kinds_of
from forebay.files.tables.sheets import DAY, YEAR, Sheets, Values, month_of, twelve_months
from forebay.files.tables.table import Table
from forebay.files.units import has_unit, without_unit
from forebay.files.wording import listed, shown, words

WATER_YEARS = ("end", "start")

_MONTH = r"month(?: nu| name| no)?|mon?|mm|monat|mois|mes|ماه"
_CLOCK = r"time|hh mm|hour|hr|hh|hora|heure|zeit"
_DATE = rf".*\b(?:date|datetime|time|timestamp|period|datum|fecha|تاریخ)\b.*|{_MONTH}|{DAY}"
_DATE += "|valid|target"
# When a forecast or a row was made, which is not the time that its values are for.
ISSUED = (
    r".*\b(?:issu\w+|init\w*|ref(?:erence)?|reftime|bas(?:e|is)|run|made|origin|created|updated"
    r"|publi\w+|emiss?(?:ion|ao)|ausgabe\w*|t0)\b.*"
)
_SERIAL = re.compile(r"\d{5}(?:[.,]\d+)?")
_PACKED = re.compile(r"(?:1[3-9]|2[0-2])\d\d(?:0[1-9]|1[012])(?:[0-3]\d)?")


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
        months, by_row = twelve_months(names), self._rows_have_months()
        # The numbers 1 to 12 may also name members, or be the first of 31 days.
        if months and (month_named(months[1][1]) or not (by_row or "13" in map(whole, names))):
            return self._sheets.months_in_columns(months)
        if not by_row:
            years = [n for n, name in enumerate(table.names) if n and year_label(name)]
            if years and (months := twelve_months(table.columns[0])):
                return self._sheets.years_in_columns(years, months)
            dated = [n for n, name in enumerate(table.names) if kinds_of([name]) == "d"]
            if len(dated) > 1:
                return self._sheets.dates_in_columns(dated), []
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
        if by_day := self._sheets.days_in_columns(dates[: len(rows)]):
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
        rows = [row for row, cell in enumerate(table.columns[own]) if cell]
        first_words = {"".join(words(table.names[n])[:1]) for n in (own, self._date_columns[0])}
        if len(first_words) > 1 or 2 * len(set(table.columns[own])) < len(rows):
            return values  # the date of something else, such as the last gauging
        dates = [table.columns[own][row] for row in rows]
        return replace(values, rows=rows, columns=[column] * len(rows), dates=dates)

    @property
    def _sheets(self) -> Sheets:
        return Sheets(self.table, self.water_year, self.calendar)

    @cached_property
    def _date_columns(self) -> list[int]:
        return date_columns(self.table)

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
            parts += [n for n in unnamed if all(map(month_of, map(whole, table.columns[n])))][:1]
            used += parts[1:]
        if len(parts) == 2:
            return self._joined([*parts, *table.named(DAY)[:1]]), used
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
        months = [month_of(name) for name in names]
        pairs = map(sorted, pairwise(zip(labels, months, strict=True)))
        first = next((m for (a, before), (b, m) in pairs if a != b and m == before % 12 + 1), 1)
        first, years = self._sheets.years_of(labels, self.table.names[columns[0]], names[0], first)
        dates = [f"{y[m < first]}-{name}" for y, m, name in zip(years, months, names, strict=True)]
        return [f"{a}-{b}" for a, b in zip(dates, days[0], strict=True)] if days else dates


def _unnamed_date_parts(table: Table) -> list[int]:
    """Neighbouring columns that hold only years, only months and, if months repeat, only days."""

    def fits(n: int, test: Callable[[str], object]) -> bool:
        is_there = 0 <= n < len(table.names) and not has_unit(table.names[n])
        return is_there and all(test(whole(cell)) for cell in table.columns[n])

    found: list[list[int]] = [[]]
    for year, way in product(range(len(table.names)), (1, -1)):
        month, day = year + way, year + 2 * way
        if fits(year, re.compile(r"[12]\d{3}").fullmatch) and fits(month, month_of):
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
