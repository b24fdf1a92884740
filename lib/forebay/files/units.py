"""Units of volume and flow, and how headers spell them.

A rate q in m3/s over a month of d days is the volume q * d * 86,400 / 10^6 MCM.
"""

import re

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from forebay.errors import InputError
from forebay.files.wording import words

_CUBIC_FOOT = 0.3048**3
_ACRE_FOOT = 43_560 * _CUBIC_FOOT

VOLUME_UNITS = {"mcm": 1.0, "m3": 1e-6, "af": _ACRE_FOOT / 1e6, "taf": _ACRE_FOOT / 1e3}  # to MCM
RATE_UNITS = {"m3/s": 1.0, "cfs": _CUBIC_FOOT}  # to m3/s
UNITS = (*VOLUME_UNITS, *RATE_UNITS)

_M3 = r"(?:m ?3|cubic met(?:er|re)s?|cu m)"
_AF = r"(?:af|ac(?:re)? ?f(?:ee|oo)?t)"
_PER_SECOND = r" ?(?:per |p)?s(?:ec(?:ond)?)?(?: ?1)?"
# Patterns over `words`, each before any that it contains. 00060 is the USGS code of discharge.
_SPELLINGS = {
    "m3/s": rf"{_M3}{_PER_SECOND}|cms|cumecs?",
    "cfs": rf"(?:ft3|cubic f(?:ee|oo)t|cu ft){_PER_SECOND}|cfs|cusecs?|00060",
    "mcm": rf"mcm|[hm]m3|(?:x ?)?(?:millions?|mio|mill?|10 ?6|1e6) ?(?:of )?{_M3}",
    "taf": rf"taf|kaf|(?:x ?)?(?:thousands?|1 ?000s?|10 ?3) ?(?:of )?{_AF}",
    "af": _AF,
    "m3": _M3,
}
_ANY_UNIT = re.compile("|".join(rf"\b({pattern})\b" for pattern in _SPELLINGS.values()))
_OTHER_UNIT = re.compile(
    r"\b(?:(?:l|lit(?:er|re)s?) per s(?:ec(?:ond)?)?|lps|[mg]l|mld|mgd|gpm|kcfs|maf|bcm|tmc|km3"
    r"|dam3|ft3|mm|inch(?:es)?|(?:mega|giga)lit(?:er|re)s?|gallons?)\b"
)
# What makes a known unit another one: a multiplier beside it, or a time that it is divided by.
_SCALE = r"(thousands?|[mb]illions?|hundreds?|k|x? ?1?0{3,}s?|x? ?10 ?[2-9]|x ?10+|1e\d)"
_SCALE_BEFORE = re.compile(rf"\b{_SCALE} (?:of )?$")
_SCALE_AFTER = re.compile(rf" (?:in )?{_SCALE}\b")
_PER_TIME = re.compile(r" (?:per |(?=d\b|day\b|(?:h|a|yr) 1\b))(\w+)")
_STEPS = {"day": ("d", "day"), "month": ("mo", "mon", "month")}


def canonical_unit(text: str) -> str:
    """The name in UNITS of a unit in any of its spellings."""
    if match := _ANY_UNIT.fullmatch(" ".join(words(text))):
        return _name_of(match)
    raise InputError(f"unknown unit {text!r}; choose from {', '.join(UNITS)}")


def units_in(text: str, step: str = "month") -> set[str]:
    """The units that a header or title states. Those not in UNITS come back as written.

    A volume per `step` ("day" or "month") is that volume; per any other time it is another unit.
    """
    plain = " ".join(words(text[:1000]))
    found = set(_OTHER_UNIT.findall(_ANY_UNIT.sub("", plain)))
    for match in _ANY_UNIT.finditer(plain):
        name, (start, end) = _name_of(match), match.span()
        scale = _SCALE_BEFORE.search(plain, 0, start) or _SCALE_AFTER.match(plain, end)
        per = _PER_TIME.match(plain, end)
        if scale and match[0] != "00060":
            name = f"{scale[1].strip()} {name}"
        elif per and per[1] not in _STEPS[step]:
            name = f"{name}/{per[1]}"
        found.add(name)
    return found


def without_unit(text: str) -> list[str]:
    """The words of a header that are neither a unit nor in brackets."""
    return _ANY_UNIT.sub("", " ".join(words(re.sub(r"[(\[][^(\[]*?[)\]]", " ", text)))).split()


def to_mcm(values: ArrayLike, unit: str, months: pd.PeriodIndex | None = None) -> NDArray:
    """Volumes in MCM. Rates need `months`, one for each value, for their real lengths."""
    unit, amounts = canonical_unit(unit), np.asarray(values, dtype=float)
    if unit in VOLUME_UNITS:
        return amounts * VOLUME_UNITS[unit]
    if months is None:
        raise InputError(f"{unit} is a rate; give a volume, in {', '.join(VOLUME_UNITS)}")
    return amounts * RATE_UNITS[unit] * np.asarray(months.days_in_month) * 86_400 / 1e6


def _name_of(match: re.Match[str]) -> str:
    return next(name for name, text in zip(_SPELLINGS, match.groups(), strict=True) if text)
