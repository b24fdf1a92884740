"""Numbers with units in a case file, turned into MCM, m, km2 and MW."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

import numpy as np

from forebay.errors import InputError, unknown_name
from forebay.files.cases.faults import example
from forebay.files.cases.schema import ByMonth, CaseKeys, SeriesKeys
from forebay.files.tables.calendars import GREGORIAN, month_named
from forebay.files.tables.headers import statement
from forebay.files.tables.numbers import decimals_of, number
from forebay.files.units import RATES, VOLUMES, Measure, parse_unit
from forebay.files.wording import unaccented, words
from forebay.water.seasons import COMMON_YEAR, Seasonal
from forebay.water.units import Unit, Units

LENGTHS = {"m": 1.0, "ft": 0.3048}
DEPTHS = LENGTHS | {"mm": 1e-3, "cm": 0.01, "in": 0.0254}
AREAS = {"km2": 1.0, "m2": 1e-6, "ha": 0.01, "acre": 43_560 * 0.3048**2 / 1e6}
POWERS = {"mw": 1.0, "kw": 1e-3, "gw": 1e3}

_SPELLINGS = {
    "m": "metres?|meters?|ma?sl",
    "ft": "feet|foot",
    "in": "inch(?:es)?",
    "acre": "acres|ac",
    "ha": "hectares?",
    "km2": "sqkm",
    "month": "mon?",
    "year": "yr|a|annum",
    "day": "d",
    "%": "percent",
}
_QUANTITY = re.compile(r"([-+]?[\d.][\d_.,' ]*(?:e[-+]?\d+)?) *([^\d ].*)", re.IGNORECASE)
# Those who write these units put a comma only between thousands.
_ENGLISH = re.compile(
    r"\b(?:[tm]?af|ac|acres?|ft|feet|cfs|[mb]gd?|[mbk]?gal|gallons?|[mg]l)\b", re.IGNORECASE
)


@contextmanager
def at(place: str) -> Iterator[None]:
    """Put `place` before the message of any InputError raised inside, and a key's example after."""
    try:
        yield
    except InputError as error:
        hint = "" if "for example, " in str(error) else example(place)
        raise InputError(f"{place}: {error}{hint}") from None


def month_number(name: str) -> int:
    """1 to 12, from a month's name or its first letters. Mehr gives 10, as in a series."""
    if not (named := month_named(name)):
        raise InputError(unknown_name("month", name, (n[:3] for n in GREGORIAN.spellings)))
    calendar, month = named
    return (month - 1 + calendar.lag) % 12 + 1


def plain(unit: str) -> str:
    """A unit that is no volume or flow, in its one spelling: `Inches per yr` gives in/year."""
    parts = (
        unaccented(unit).lower().replace(" per ", "/").replace(" ", "").replace("^", "").split("/")
    )
    return "/".join(
        next((name for name, other in _SPELLINGS.items() if re.fullmatch(other, part)), part)
        for part in parts
    )


def factor(unit: str, units: Mapping[str, float]) -> float:
    """What one `unit` is worth."""
    if plain(unit) not in units:
        raise _misfit(unit, ", ".join(units))
    return units[plain(unit)]


def volume_factor(unit: str, or_else: str = "") -> float:
    """The MCM in one `unit`. `or_else` ends the list of units that a refusal offers."""
    measure = parse_unit(unit)
    if not measure or measure.per:
        raise _misfit(unit, VOLUMES + or_else)
    return measure.worth


def _misfit(unit: str, choices: str) -> InputError:
    return InputError(f"the unit {unit!r} does not fit here; choose from {choices}")


def check_header(header: str, unit: str, units: Mapping[str, float] | None = None) -> None:
    """Refuse `unit` if the column's own header clearly names another of `units`, or of volume."""
    if units:
        stated = {word: units[word] for word in map(plain, words(header)) if word in units}
    else:
        said = statement(header)
        stated = (
            {} if said.suspect_words else {each.name.lower(): each.worth for each in said.units}
        )
    measure = None if units else parse_unit(unit)
    worth = measure.worth if measure else factor(unit, units or {})
    if stated and not np.isclose(list(stated.values()), worth, atol=0).any():
        raise InputError(f"the column {header!r} is in {min(stated)}, but the case says {unit}")


def split(given: str | ByMonth) -> tuple[np.ndarray, str]:
    """Twelve values, January first, and their unit as it was written."""
    if isinstance(given, ByMonth):
        return np.roll(given.values, month_number(given.first) - 1), given.unit
    match = _QUANTITY.fullmatch(" ".join(given.split()))
    digits, unit = (match[1].replace("_", "").strip(), match[2]) if match else ("", "")
    marks = decimals_of(digits)
    if not marks or not re.search(r"[^\W\d]|%", unit):
        raise InputError(f"{given!r} is not a number and a unit")
    in_doubt = len(marks) > 1 and "," in digits and not digits.endswith(",000")
    if in_doubt and not _ENGLISH.search(unit):
        raise InputError(
            f"in {given!r}, the comma may be a thousands separator or a decimal mark; "
            f'write "{digits.replace(",", "")} {unit}" or "{digits.replace(",", ".")} {unit}"'
        )
    return np.full(12, number(digits, marks[0])), unit


def amount(given: str, units: Mapping[str, float]) -> float:
    """One number with its unit."""
    values, unit = split(given)
    return float(values[0]) * factor(unit, units)


def depth(given: str | ByMonth) -> Seasonal:
    """The m of each month. A lone value must say per what; a year is split in twelve."""
    values, unit = split(given)
    length, _, per = plain(unit).partition("/")
    if per not in ("", "day", "month", "year"):
        raise _misfit(unit, "mm/day, mm/month, mm/year, and the same in cm, m, in or ft")
    values = values * (factor(length, DEPTHS) / (12 if per == "year" else 1))
    if not per and not isinstance(given, ByMonth):
        raise InputError(f"say per what time: {unit}/day, {unit}/month or {unit}/year")
    return Seasonal(tuple((values * (COMMON_YEAR.days_in_month if per == "day" else 1)).tolist()))


def flow(given: str | ByMonth) -> Seasonal:
    """A rate, or the volume of each month. A lone volume must say per what; a year is split."""
    values, unit = split(given)
    if (values < 0).any():
        raise InputError("cannot be negative")
    if not (measure := parse_unit(unit)):
        raise _misfit(unit, f"{RATES}; or {VOLUMES} with /month or /year")
    if measure.rate:
        return Seasonal(tuple((values * measure.rate).tolist()), is_rate=True)
    if not measure.per and not isinstance(given, ByMonth):
        raise InputError(f"say per what time: {unit}/day, {unit}/month or {unit}/year")
    worth = measure.worth / 12 if measure.per == "year" else measure.worth
    return Seasonal(tuple((values * worth).tolist()))


def units_used(keys: CaseKeys, of_series: Mapping[int, str]) -> Units:
    """The units of the first reservoir's storage and level, and of the first demand.

    `of_series` has the unit of each dated series, by the identity of its keys.
    """

    def unit_of(given: str | ByMonth | SeriesKeys) -> str:
        return of_series[id(given)] if isinstance(given, SeriesKeys) else split(given)[1]

    def named(unit: str) -> Unit:
        measure: Measure = parse_unit(unit)  # type: ignore[assignment]  # the case has loaded
        if measure.rate:
            return Unit(measure.name, measure.rate, is_rate=True)
        return Unit(measure.at_step(measure.per).name, measure.worth)

    first = keys.reservoir[0]
    storage = unit_of(first.storage_max)
    if first.level and plain(storage) in LENGTHS:
        storage = first.level.storage_unit
    flows = [*(demand.volume for demand in keys.demand), first.plant and first.plant.turbine_max]
    release = next((unit_of(given) for given in flows if given), storage)
    level = plain(first.level.unit) if first.level else "m"
    return Units(named(storage), named(release), Unit(level, LENGTHS[level]))
