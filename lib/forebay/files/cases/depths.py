"""Dated depths and levels: their unit, and whether an evaporation is per day and a loss."""

import re

from forebay.errors import InputError
from forebay.files.advice import option
from forebay.files.cases.values import DEPTHS, check_header, plain
from forebay.files.tables.headers import says_per_day
from forebay.files.tables.series import Record
from forebay.files.units import Measure, has_unit, unit_words
from forebay.files.wording import shown, words

_TIMES = {"day": "days?|d|dia|jour|j|tag", "month": "month|mon?|mes|mois", "year": "year|yr|a"}
_LENGTH = re.compile(
    r"\b(?P<scale>0 1 |1 per 10 |tenths? (?:of )?)?"
    r"(?P<length>[cm]?m|in|inch(?:es)?|f(?:ee|oo)?t|(?:milli)?met(?:er|re)s?|ma?sl)"
    rf"(?: of water equivalent)?(?: ?(?:per )?(?P<time>{'|'.join(_TIMES.values())})(?: 1)?)?$"
)
_MOST_IN_A_DAY = 0.02  # m; also, few lakes lose so little in their hottest month


def length_unit(given: str | None, header: str) -> Measure | None:
    """The depth or level unit that is given or else ends the header, such as mm or mm/day."""
    stated = None if has_unit(header) else _LENGTH.search(unit_words(header))
    length, per = "", ""
    if stated:
        length = plain(re.sub("millimet.*", "mm", stated["length"]))
        per = next(
            (t for t, names in _TIMES.items() if re.fullmatch(names, stated["time"] or "")), ""
        )
        if stated["scale"]:
            raise InputError(f"the column {shown(header)} is in tenths; convert it to {length}")
    per = per or "day" * bool(re.search(r"\bper day\b", unit_words(header)))
    if given:
        if not (_LENGTH.fullmatch(unit_words(given)) and (unit := length_unit(None, given))):
            return None
        if has_unit(header):
            raise InputError(f"the column {shown(header)} holds volumes, but the case says {given}")
        check_header(header.replace(" in ", " "), unit.name, DEPTHS)
        if unit.per and per and per != unit.per:
            raise InputError(f"the column {shown(header)} is per {per}, but the case says {given}")
        length, per = unit.name, unit.per or per
    return Measure(length, DEPTHS[length], per) if length else None


def is_daily_rate(record: Record, unit: Measure, titles: list[str]) -> bool:
    """Whether monthly rows of evaporation are depths a day: so called, and small enough."""
    if record.step != "month" or unit.per or record.mcm.abs().max() > _MOST_IN_A_DAY:
        return False
    return "daily" in words(record.column) or any(map(says_per_day, [record.column, *titles]))


def evaporation_warnings(record: Record, unit: Measure | None, negative: str | None) -> list[str]:
    """Refuse a loss that is written as negative, and warn of too small a one."""
    losses, found = record.mcm, []
    if negative != "keep" and losses.clip(lower=0).sum() < -0.05 * losses.clip(upper=0).sum():
        warning = (
            f"is negative in {(losses < 0).sum()} of {len(losses)} months, which means rain on the "
            "lake. If it is a loss, as in ERA5, turn its sign in the file; if it is rain, give "
            f"{option('negative', 'keep')}"
        )
        if "net" not in words(record.column):
            raise InputError(f"the evaporation {shown(record.column)} {warning}")
        found.append(f"It {warning}.")
    if unit and not unit.per and record.step == "month" and 0 < losses.abs().max() < _MOST_IN_A_DAY:
        ways = " or ".join(option("unit", f"{unit.name}/{per}") for per in ("day", "month"))
        found.append(
            f"It is read as each month's depth, but is at most {losses.abs().max() * 1e3:.3g} mm, "
            f"as a day's would be. Give {ways}."
        )
    return found
