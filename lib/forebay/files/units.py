"""Units of volume and flow, as series, flags and case files spell them.

A unit is a base, with a multiplier before or after it and perhaps a time: `10^3 m3/day`.
A rate q in m3/s over a month of d days is the volume q * d * 86,400 / 10^6 MCM.
"""

import math
import re
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from forebay.files.wording import words

VOLUMES = "mcm, m3, ML, GL, BCM, km3, af, taf, maf, MG, BG, cfs-days"
RATES = "m3/s, l/s, cfs, mgd, or a volume a day, such as ML/day"
UNIT_LABEL = re.compile(r"units?(?: ?(?:symbol|name|code))?|uom|einheit|unidad(?:es?)?|unites?")

_CUBIC_FOOT = 0.3048**3
_ACRE_FOOT = 43_560 * _CUBIC_FOOT
_GALLON = 231 * 0.0254**3  # US
_DAY = 0.0864  # MCM from 1 m3/s


@dataclass(frozen=True)
class Measure:
    """One of it is `worth` MCM (in each day, month or year, if `per` says so), or m3/s."""

    name: str  # as people write it
    worth: float
    per: str = ""  # "", "s", "day", "month" or "year"
    core: str = field(default="", compare=False)  # its name without multiplier, day or month

    @property
    def rate(self) -> float | None:
        """Its worth in m3/s, if it flows at a steady rate."""
        return {"s": self.worth, "day": self.worth / _DAY}.get(self.per)

    def at_step(self, step: str) -> "Measure":
        """In a record with a value for each day, a volume a day is that volume; months alike."""
        if self.per != step:
            return self
        return replace(self, name=self.name.removesuffix(f"/{step}"), per="")

    def equals(self, other: "Measure") -> bool:
        """Whether the two are one unit under two names, as GL and MCM are."""
        if self.rate and other.rate:
            return math.isclose(self.rate, other.rate)
        return self.per == other.per and math.isclose(self.worth, other.worth)

    def to_mcm(self, values: ArrayLike, days: ArrayLike) -> NDArray:
        """Volumes in MCM, from volumes or from mean rates over so many `days`."""
        amounts = np.asarray(values, dtype=float)
        if self.rate is None:
            return amounts * self.worth
        return amounts * self.rate * np.asarray(days) * 86_400 / 1e6


_M3 = r"(?:m ?3|cubic met(?:er|re)s?|cu ?m(?:tr)?s?(?<!cum)|متر ?مکعب)"
_AF = r"(?:af|ac(?:re)? ?f(?:ee|oo)?t)"
# Patterns over `unit_words`, each before any that it starts with.
_BASES = {
    r"cms|cumecs?": Measure("m3/s", 1.0, "s"),
    r"cfsd|sfd|second f(?:ee|oo)t days?": Measure("cfs-days", _CUBIC_FOOT * _DAY),
    r"cfs|cusecs?": Measure("cfs", _CUBIC_FOOT, "s"),
    r"kcfs": Measure("kcfs", 1e3 * _CUBIC_FOOT, "s"),
    r"gpm": Measure("gpm", _GALLON / 60, "s"),
    r"mgd": Measure("mgd", _GALLON, "day"),
    r"bgd": Measure("bgd", 1e3 * _GALLON, "day"),
    r"m ?gal(?:lons?)?|mg(?! (?:per )?(?:l|kg|m ?3)\b)": Measure("MG", _GALLON),
    r"b ?gal(?:lons?)?|bg": Measure("BG", 1e3 * _GALLON),
    r"kgal": Measure("kgal", _GALLON / 1e3),
    r"mld": Measure("ML/day", 1e-3, "day"),
    rf"mcm|hm3|m ?(?:{_M3}|cum)": Measure("MCM", 1.0),
    r"bcm": Measure("BCM", 1e3),
    r"km3|cubic kilomet(?:er|re)s?": Measure("km3", 1e3),
    r"dam3": Measure("dam3", 1e-3),
    r"ml|mega ?lit(?:er|re)s?": Measure("ML", 1e-3),
    r"gl|giga ?lit(?:er|re)s?": Measure("GL", 1.0),
    r"maf": Measure("MAF", _ACRE_FOOT),
    r"taf|kaf": Measure("TAF", _ACRE_FOOT / 1e3),
    r"tmc(?: ?ft)?": Measure("TMC", 1e3 * _CUBIC_FOOT),
    r"mcft": Measure("Mcft", _CUBIC_FOOT),
    _AF: Measure("AF", _ACRE_FOOT / 1e6),
    _M3: Measure("m3", 1e-6),
    r"ft3|cubic f(?:ee|oo)t|cu ft": Measure("ft3", _CUBIC_FOOT / 1e6),
    r"lit(?:er|re)s?|لیتر|l": Measure("l", 1e-9),
    r"(?:us )?gal(?:lons?)?": Measure("gal", _GALLON / 1e6),
}
_PER_SECOND = {
    "m3": Measure("m3/s", 1.0, "s"),
    "ft3": Measure("cfs", _CUBIC_FOOT, "s"),
    "l": Measure("l/s", 1e-3, "s"),
}
# "mil" is left out: it is a thousand in Spanish and Portuguese, and a million in English.
_MULTIPLIERS = {
    r"hundreds?|100 ?s": 1e2,
    r"thousands?|milliers?|هزار|(?:1 ?)?000(?: ?s)?|10 ?3": 1e3,
    r"lakhs?": 1e5,
    r"millions?|millones|milhoes|mio|mill|mln|میلیون|1 ?000 ?000|10 ?6": 1e6,
    r"crores?": 1e7,
    r"billions?|میلیارد|10 ?9": 1e9,
}
_MULTIPLES = {("m3", 1e6): "MCM", ("m3", 1e9): "BCM", ("AF", 1e3): "TAF", ("AF", 1e6): "MAF"}
_MULTIPLES |= {("gal", 1e6): "MG", ("gal", 1e9): "BG"}
# MG is also Minas Gerais, and BG Bulgaria: they are gallons only among such words, or alone.
_ENGLISH = re.compile(
    r"\b(?:\w*flows?|q|vol(?:ume)?|stor\w*|capacity|release|demand|supply|spill|evap\w*|runoff"
    r"|discharge|values?|units?\w*|in|per|total|monthly|daily|reservoir|lake|dam|creek|river)\b"
)
_TIMES = {"day": "days?|d|dia|jour|j", "month": "month|mon?|mes|mois", "year": "year|yr|annum|a"}

MULTIPLIER = rf"(?:1e\d\d?|{'|'.join(reversed(_MULTIPLIERS))})"
_UNIT = re.compile(
    rf"\b(?:(?:x ?)?(?P<before>{MULTIPLIER}) ?(?:of |de )?)?(?P<base>{'|'.join(_BASES)})"
    r"(?P<second> ?(?:per |p|بر |در )?(?:se[cg](?:ond)?|s|ثانیه)(?: ?1)?)?"
    rf"(?: ?(?:x ?|in )?(?P<after>{MULTIPLIER}))?"
    rf"(?: (?P<per>per |a )?(?P<time>{'|'.join(_TIMES.values())})(?P<inverse> 1)?)?\b"
)
_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻", "0123456789-")


def unit_words(text: str) -> str:
    """`words`, joined, with a power of ten as 1e6, and with the signs that change a unit."""
    text = re.sub(r"(?<=10)[⁰¹²³⁴⁵⁶⁷⁸⁹⁻]+", lambda m: "^" + m[0].translate(_SUPERSCRIPTS), text)
    text = re.sub(r"(?:10 ?(?:\^|\*\*)|(?<![\d.])10?[eE]) ?\+?0?(?=[-\d])", " 1e", text)
    text = re.sub(r"1e-|(?<![\d.,-])10[-.,](?=\d\b)", "1eminus", text).replace("%", " percent ")
    return " ".join(words(re.sub(r"[\u00d7*](?= *\d)", " x ", text)))


def parse_unit(text: str) -> Measure | None:
    """The unit that the whole of `text` spells."""
    match = _UNIT.fullmatch(unit_words(text))
    return _measure(match) if match else None


def units_and_words(text: str) -> list[Measure | str]:
    """The words of `text` in order, with each unit in the place of the words that spell it."""
    plain, done = unit_words(text[:1000]), 0
    found: list[Measure | str] = []
    for match in (matches := list(_UNIT.finditer(plain))):
        is_name = (
            match[0] in ("mg", "bg")
            and match[0] != plain
            and (len(matches) > 1 or not _ENGLISH.search(plain))
        )
        if (unit := _measure(match)) and not is_name:
            found += [*plain[done : match.start()].split(), unit]
            done = match.end()
    return found + list(plain[done:].split())


def has_unit(text: str) -> bool:
    """Whether a unit of volume or flow stands anywhere in `text`."""
    return any(isinstance(part, Measure) for part in units_and_words(text))


def without_unit(text: str) -> list[str]:
    """The words of a header that are neither a unit nor in brackets."""
    parts = units_and_words(re.sub(r"[(\[][^(\[]*?[)\]]", " ", text))
    return [part for part in parts if isinstance(part, str)]


def _measure(match: re.Match[str]) -> Measure | None:
    """The unit that a match spells, or None if its parts make no sense together."""
    unit = next(unit for pattern, unit in _BASES.items() if re.fullmatch(pattern, match["base"]))
    if match["second"]:
        if unit.name not in _PER_SECOND:
            return None
        unit = _PER_SECOND[unit.name]
    core, multiplier = unit.name, match["before"] or match["after"]
    if multiplier:
        is_gauge = unit.per and re.fullmatch(r"10 ?[369]", multiplier)  # 106 is 10^6 only in m3
        if is_gauge or (match["before"] and match["after"]):
            return None
        unit = _multiple(unit, multiplier)
    if match["time"]:
        time = next(time for time, names in _TIMES.items() if re.fullmatch(names, match["time"]))
        if not unit.per:
            unit = Measure(f"{unit.name}/{time}", unit.worth, time)
        elif (unit.per, time) == ("s", "day") and not (match["per"] or match["inverse"]):
            unit = Measure(f"{unit.name}-days", unit.worth * _DAY)
        elif time != "month":
            return None
    return None if unit.name in ("l", "gal") else replace(unit, core=core)  # a lone l is a letter


def _multiple(unit: Measure, multiplier: str) -> Measure:
    factors = (value for words, value in _MULTIPLIERS.items() if re.fullmatch(words, multiplier))
    factor = next(factors, None) or float(multiplier)
    if name := _MULTIPLES.get((unit.name, factor)):
        return next(base for base in _BASES.values() if base.name == name)
    written = f"{factor:.0f}" if factor <= 1000 else f"10^{math.log10(factor):.0f}"
    return Measure(f"{written} {unit.name}", unit.worth * factor, unit.per)
