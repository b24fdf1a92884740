"""Dates as people write them. A whole column is read in one order and in one calendar."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from forebay.errors import InputError
from forebay.files.advice import give
from forebay.files.tables.calendars import (
    CALENDARS,
    GREGORIAN,
    MONTH_NAMES,
    SOLAR_HIJRI,
    Calendar,
    could_be_solar,
    with_century,
)
from forebay.files.tables.clocks import days_early
from forebay.files.tables.numbers import whole
from forebay.files.wording import shown, unaccented

DATE_ORDERS = ("dmy", "mdy", "ymd")

_TIME = re.compile(r"(?:(?:[ t]+|(?<=\d{4}):)\d\d?:\d\d.*|(?<=\d{8})[ t]?\d{4}(?:\d\d)?z?)$")
_FILLER = re.compile(r"st|nd|rd|th|of|de|m|(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*")
_YEARS = re.compile(r"(?:wy ?)?(\d{1,4})(?: ?[-/_\u2013] ?(\d{1,4}))?\W*", re.IGNORECASE)
_EPOCH_1900, _EPOCH_1904 = date(1899, 12, 30), date(1904, 1, 1)


@dataclass(frozen=True)
class Dates:
    """A column of dates as the numbers of their months and days; see `calendars`."""

    calendar: Calendar
    months: NDArray
    days: NDArray  # a date without a day is the first of its month
    has_days: bool
    warnings: tuple[str, ...] = ()

    @property
    def impossible(self) -> NDArray:
        """Whether each lies past the end of its month, as 30 February does."""
        return self.days >= self.calendar.first_days(self.months + 1)

    @property
    def coverage(self) -> float:
        """The share of the days, or of the months if none has two dates, that the dates fill."""
        days, months = np.unique(self.days), np.unique(self.months)
        steps = months if len(months) == len(days) else days
        return len(steps) / (np.ptp(steps) + 1)


@lru_cache(maxsize=4096)
def looks_like_date(cell: str) -> bool:
    """Whether a cell is a date in some order. Years and Excel's day counts alone are not."""
    fields = _fields(cell)
    return fields[:1] != ["day"] and any(_read(fields, order) for order in DATE_ORDERS)  # not Dey


def year_label(cell: str) -> tuple[str, bool] | None:
    """The year in a label, and whether it is the first of a pair: 1963-64, or 81-1380."""
    if not (match := _YEARS.fullmatch(unaccented(whole(cell)))):
        return None
    if not match[2]:
        return match[1], False
    for first, second in (match.groups(), match.groups()[::-1]):  # Persian runs right to left
        if (int(second) - int(first)) % 10 ** min(len(first), len(second)) == 1:
            return str(int(second) - 1) if len(second) > len(first) else first, True
    return None


def from_serials(cells: list[str], epoch: date | None) -> list[str]:
    """Spell out Excel's day counts, which run from 1900 or, in some workbooks, from 1904."""
    counts = [re.fullmatch(r"(\d{4,5})(?:[.,]\d+)?", cell) for cell in cells]

    def days(start: date) -> list[date | None]:
        return [start + timedelta(int(count[1])) if count else None for count in counts]

    if epoch is None:  # text does not say, but monthly rows are dated the first
        is_mac = len(cells) > 2 and all(day and day.day == 1 for day in days(_EPOCH_1904))
        epoch = _EPOCH_1904 if is_mac else _EPOCH_1900
    return [str(day or cell) for day, cell in zip(days(epoch), cells, strict=True)]


def read_dates(
    cells: Sequence[str],
    order: str | None,
    calendar: Calendar | None,
    at: Callable[[int], str],
    notes: list[str],
    spans_month: bool = False,
    says_utc: bool = False,
) -> Dates:
    """The dates in `cells`. `at` words the place of a cell from its position.

    `spans_month` rules out an order that puts them all within one month. `says_utc` is for a
    file that gives the time zone apart from the dates.
    """

    def no_date(position: int, how: str) -> InputError:
        return InputError(
            f"{at(position)}: {shown(cells[position])} is not a date{how}; "
            "write it like 2001-03-31 or 2001-03, or remove the row"
        )

    fields = [_fields(cell) for cell in cells]
    orders = [order] if order else DATE_ORDERS
    if all(len(parts[0]) == 4 for parts in fields if parts):
        orders = ["ymd"]
    readings = {each: [_read(parts, each) for parts in fields] for each in orders}
    nearest = min(readings, key=lambda each: readings[each].count(None))
    if None in readings[nearest]:
        bad = readings[nearest].index(None)
        raise no_date(bad, f" in the order {nearest}" if looks_like_date(cells[bad]) else "")
    short = np.array([max(map(len, filter(str.isdigit, parts))) < 4 for parts in fields])
    named = {MONTH_NAMES[part][0].name for parts in fields for part in parts if part.isalpha()}
    full_years = np.array(readings[nearest])[~short, 0]
    calendar = _calendar(calendar, named, full_years, f"{at(0)}: {shown(cells[0])}", notes)

    distinct: dict[str, Dates] = {}
    years = {}
    for each, reading in readings.items():
        if None not in reading:
            years[each], months, days = np.array(reading).T
            if short.any():
                years[each][short] = with_century(years[each][short], calendar)
            months = calendar.months(years[each], months)
            counted = calendar.first_days(months) + np.maximum(days, 1) - 1
            if not any(np.array_equal(counted, other.days) for other in distinct.values()):
                distinct[each] = Dates(calendar, months, counted, bool(days.any()))
    possible = {each: dates for each, dates in distinct.items() if not dates.impossible.any()}
    if not possible:
        bad = int(distinct[nearest].impossible.argmax())
        days = {day for _, _, day in readings[nearest]}  # type: ignore[misc]  # none is None
        if max(days) == 30 and (len(days) == 1 or len(days) > 27) and len(cells) > 11:
            raise InputError(
                f"{at(bad)}: {shown(cells[bad])} is a date of the 360-day calendar of climate "
                "models; give one row a month, dated like 2001-02, with its volume or mean flow"
            )
        raise no_date(bad, " in the Solar Hijri calendar" if calendar is SOLAR_HIJRI else "")
    if any(part.isalpha() for part in fields[0]):  # 01-Oct-05 is 2005, as spreadsheets write it
        possible = dict(list(possible.items())[:1])
    if spans_month:
        possible = {each: d for each, d in possible.items() if np.ptp(d.months)} or possible
    order = _settle(possible, cells, at, notes)
    if short.any():
        notes.append(two_digit_note(at(int(short.argmax())), years[order][short]))
    return _in_local_time(possible[order], cells, says_utc)


def _in_local_time(dates: Dates, cells: Sequence[str], says_utc: bool) -> Dates:
    """`dates`, each a day later if it is local midnight stamped in UTC."""
    if not dates.has_days or ":" not in cells[0] + cells[len(cells) // 2] + cells[-1]:
        return dates
    calendar, order = dates.calendar, np.argsort(dates.days, kind="stable")
    stamps, days, months = [cells[n] for n in order], dates.days[order], dates.months[order]
    edges = days + 1 == calendar.first_days(months + 1), days == calendar.first_days(months)
    early, warning = days_early(stamps, *edges, says_utc)
    days = dates.days + early[np.argsort(order)]
    warnings = (f"The stamp {shown(stamps[early.argmax()])} {warning}",) if warning else ()
    return Dates(calendar, calendar.months_of(days), days, True, warnings)


def two_digit_note(place: str, years: NDArray) -> str:
    """Say which centuries were assumed."""
    return (
        f"{place}: two-digit years read as {years.min()} to {years.max()}; "
        "write four digits if that is wrong"
    )


def _calendar(
    given: Calendar | None, named: set[str], years: NDArray, first: str, notes: list[str]
) -> Calendar:
    """The calendar given, or else the one that the months' names and the years agree on."""
    early = len(years) > 0 and could_be_solar(years)
    calendar = given or (SOLAR_HIJRI if early or SOLAR_HIJRI.name in named else GREGORIAN)
    is_solar = calendar is SOLAR_HIJRI
    to_come = is_solar and early and not given and years.max() > calendar.this_year + 1
    if named - {calendar.name} or to_come or (is_solar and len(years) and not early):
        raise InputError(
            f"{first}: the calendar is in doubt, as the years and months are neither all Gregorian "
            f"nor all Solar Hijri; correct them, or {give('calendar', *CALENDARS)}"
        )
    remedy = f"; if the years are AD, {give('calendar', GREGORIAN.name)}"
    if is_solar:
        notes.append(
            f"{first} is read as Solar Hijri. Each month keeps its true length, and is filed under "
            "the Gregorian month that holds most of it (Mehr is October)"
            + ("" if given or named else remedy)
        )
    elif not given and len(years) and years.min() > 2400:
        notes.append(f"{first} is read as AD; convert years of the Buddhist or any other era")
    return calendar


def _settle(
    readings: dict[str, Dates], cells: Sequence[str], at: Callable[[int], str], notes: list[str]
) -> str:
    """Choose among orders that all give valid dates: only one may give a regular record."""
    first, *others = readings
    if not others:
        return first
    where = int((readings[first].days != readings[others[0]].days).argmax())
    ambiguity = (
        f"{at(where)}: the order of day, month and year in {shown(cells[where])} is ambiguous"
    )
    regular = [order for order, dates in readings.items() if dates.coverage > 0.8]
    if len(regular) != 1:
        raise InputError(f"{ambiguity}; {give('date_order', *readings)}")
    notes.append(
        f"{ambiguity}; read as {regular[0]}, the only order that gives a regular record; "
        f"to confirm it, {give('date_order', regular[0])}"
    )
    return regular[0]


def _fields(cell: str) -> list[str]:
    """The numbers and names in a date, less its time of day."""
    if len(cell) > 60:
        return []
    text = _TIME.sub("", unaccented(cell).lower().replace("ماه", " "))
    if packed := re.fullmatch(r"(\d{4})(\d\d)(\d\d)?", text):
        return [part for part in packed.groups() if part]
    parts = re.findall(r"\d+|[a-z]+|[\u0621-\u064a\u067e-\u06cc]+", text)
    parts = [part for part in parts if not _FILLER.fullmatch(part)]
    is_clock = len(parts) == 4 and re.fullmatch(r"(?:[01]\d|2[0-4])[0-5]\d", parts[3])
    return parts[:3] if is_clock else parts  # 2400, like 24:00, ends the day that it names


def _read(fields: list[str], order: str) -> tuple[int, int, int] | None:
    """Year, month and day (or 0). A leading full year or a month's name overrules `order`."""
    if len(fields) not in (2, 3):
        return None
    if fields[0].isalpha():
        order = "mdy"
    elif len(fields[0]) == 4 or (len(fields) == 2 and fields[1].isalpha()):
        order = "ymd"
    elif fields[1].isalpha() and order == "mdy":
        order = "dmy"
    part = dict(zip(order if len(fields) == 3 else order.replace("d", ""), fields, strict=True))
    year, day = part["y"], part.get("d", "1")
    month = str(MONTH_NAMES[part["m"]][1]) if part["m"] in MONTH_NAMES else part["m"]
    if not (year + month + day).isdecimal() or len(year) not in (2, 4):
        return None
    if max(len(month), len(day)) > 2 or not (1 <= int(month) <= 12 and 1 <= int(day) <= 31):
        return None
    return int(year), int(month), int(day) if "d" in part else 0
