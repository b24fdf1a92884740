"""What a series' header and titles say of its unit, and whether all of that is understood.

A unit counts only if no word with it could change it. Such a word in its brackets, or one that
looks like a multiplier, is suspect, which only a given unit settles. Any other unknown word near
it is most likely a name, as in `inflow_karaj_mcm`, and is noted.
"""

import re
from dataclasses import dataclass, field

from forebay.errors import InputError
from forebay.files.advice import give, option
from forebay.files.tables.calendars import month_named
from forebay.files.tables.quantity import FLOWS, quantities_in, quantity_of
from forebay.files.tables.sources import Source
from forebay.files.tables.table import Table
from forebay.files.units import (
    MULTIPLIER,
    RATES,
    UNIT_LABEL,
    VOLUMES,
    Measure,
    has_unit,
    parse_unit,
    unit_words,
    units_and_words,
)
from forebay.files.wording import listed, shown, words

_HARMLESS = re.compile(
    r"in|en|em|of|de|at|to|by|for|from|the|and|per|all|are|as|units?|measure|values?|figures|data"
    r"|vol(?:ume)?s?|mean|aver(?:age)?|avg|total|sum|net|gross|local|end|inst|val|rate|water|daily"
    r"|monthly|month|year|wy|obs(?:erved)?|sim(?:ulated)?|est(?:imated)?|measured|computed|gauged"
    r"|natural(?:i[sz]ed)?|(?:un)?regulated|unimpaired|(?:1[3-9]|20)\d\d|حجم|ماهانه|روزانه|به"
)
_CHANGES_UNIT = re.compile(
    rf"x?{MULTIPLIER}|x?1?0+s?|x?10\d|1e\w+|x|k|times|tens|dozens?|mil|mil[lh]\w*(?:on|ar|oe)\w*"
    r"|miles|mn|bn|mrd|tsd|tausend|lacs?|kilo|mega|giga|imp(?:erial)?|тыс|млн|\w*[万亿千]"
)
_DIVISORS = {"percent", "km2", "ha"}
_DEPTHS = {"mm", "inch", "inches"}
_OTHER_STEPS = {
    "day": re.compile(r"\b(?:monthly|annual|yearly|per (?:month|year))\b"),
    "month": re.compile(r"\b(?:daily|annual|yearly|per (?:day|year))\b"),
}
_PER_DAY = re.compile(
    r"\b(?:(?:per|a|par|por|pro) (?:day|d|jour|dia|tag)|(?:mean|average) daily"
    r"|daily (?:mean|average|rate)s?)\b"
)
_SUMMED = re.compile(r"\b(?:totals?|sum\w*|from|aggregat\w+|based|volumes?|\d{1,3}|\d{5,})\b")
_UNITS = f"{VOLUMES}, {RATES}; or a multiple, like '1000 m3'"
_MULTIPLIES = re.compile(
    rf"\b(?:x ?|times |by )(?:{MULTIPLIER}|10+)\b|^{MULTIPLIER}$"
    rf"|\b(?:in|en|em) (?!\d+\b)(?:{_CHANGES_UNIT.pattern})\b|\bin (?:1 ?)?000\b"
)


@dataclass
class Statement:
    """The units in a text, the words that put them in doubt, and the unknown words near them."""

    units: list[Measure] = field(default_factory=list)
    suspect_words: list[str] = field(default_factory=list)
    strays: list[str] = field(default_factory=list)
    is_amount: bool = False  # a number comes first, as in "a capacity of 9 TAF"


def statement(text: str) -> Statement:
    """Read a header or a title for its unit."""
    # Odd groups are in brackets.
    groups = [units_and_words(part) for part in re.split(r"[(\[{]([^()\[\]{}]*)[)\]}]?", text)]
    parts = [(part, n) for n, group in enumerate(groups) for part in group]
    places = {"MG", "BG"} - {u.name for u in units_and_words(text) if isinstance(u, Measure)}
    parts = [(p, n) for p, n in parts if isinstance(p, str) or p.name not in places]
    found = Statement(units=[part for part, _ in parts if isinstance(part, Measure)])
    if not found.units and "00060" in words(text):  # the USGS code of discharge
        return statement("cfs")
    at = next((n for n, (part, _) in enumerate(parts) if isinstance(part, Measure)), len(parts))
    home = parts[at][1] if found.units else 0
    # What comes before the word for the quantity is a name: Thousand Springs inflow (cfs).
    named = [
        n for n, (part, _) in enumerate(parts[:at]) if quantity_of(str(part)) not in ("", "level")
    ]
    for n, (word, group) in enumerate(parts):
        if not isinstance(word, str) or (named and n < named[-1] and not group % 2):
            continue
        touches = bool(found.units) and group == home and abs(n - at) == 1
        if (
            _CHANGES_UNIT.fullmatch(word)
            or word in _DIVISORS
            or (touches and n > at and word == "per")
        ):
            found.suspect_words.append(word)
        elif found.units and not (
            _HARMLESS.fullmatch(word) or quantity_of(word) or month_named(word)
        ):
            # Hardly anyone measures a river in plain m3, so a word there is likely a multiplier.
            is_small = not found.units[0].per and found.units[0].worth <= 1e-6
            is_part = (group == home and group % 2) or (
                is_small and group == home and abs(n - at) <= 2
            )
            (found.suspect_words if is_part else found.strays).append(word)
            found.is_amount |= touches and n < at and word.isdecimal()
    return found


def choose_unit(table: Table, source: Source, given: str | None, step: str, alone: bool) -> Measure:
    """The unit given, unless the header clearly says another; else the header's, or a title's.

    `alone` says that the table has no other series, so that the header needs no name.
    """
    place = f"{table.grid.place}, column {shown(source.name)}"
    header = statement(source.label)
    in_header = _distinct(header.units, step)
    if not in_header and (depth := _DEPTHS & set(words(source.label))):
        raise InputError(f"{place}: {min(depth)} is a depth; multiply it by the catchment's area")
    if in_header and not in_header[0].per and source.quantity != "storage":
        header.suspect_words += _OTHER_STEPS[step].findall(unit_words(source.label))
    titles = _titles_on_values(table)
    stated = in_header or _distinct([unit for said in titles.values() for unit in said.units], step)
    says = (
        f"{'the header' if in_header else 'a title'} says {listed(u.name.lower() for u in stated)}"
    )
    ambiguity = _ambiguity(header, in_header, titles, step) or (says if len(stated) > 1 else "")
    if step == "month" and stated and not stated[0].per and source.quantity != "storage":
        is_monthly = re.search(r"month", unit_words(source.label))
        if not is_monthly and (title := next(filter(says_per_day, table.titles), "")):
            ambiguity = ambiguity or f"the title {shown(title.strip('# '))} may make it a rate"

    remedy = f"{give('unit')}: {_UNITS}"
    if given:
        if not (parsed := parse_unit(given)):
            raise InputError(f"{place}: unknown unit {given!r}; {remedy}")
        unit = parsed.at_step(step)
        if stated and not _agree(unit, stated[0], step):
            if in_header and not ambiguity and not header.strays:
                raise InputError(
                    f"{place}: {says}, which contradicts {option('unit', given)}; "
                    "leave that out, or correct the header"
                )
            table.notes.append(f"{place}: {says}; read as {given}, as given")
    elif ambiguity or not stated:
        if not ambiguity and (title := next(filter(has_unit, table.titles), "")):
            ambiguity = (
                f"the unit in the title {shown(title.strip('# '))} may be that of something else"
            )
        raise InputError(
            f"{place}: unknown unit, as {ambiguity or 'the file states none'}; {remedy}"
        )
    else:
        unit = stated[0]
        strays = header.strays if alone or len(units_and_words(source.label)) > 2 else []
        if strays or not in_header or unit.name[0].isdecimal():
            aside = f", taking {listed(strays)} for a name" if strays else ""
            table.notes.append(f"{place}: {says}; read in that unit{aside}; else {give('unit')}")
    if unit.per and not unit.rate:
        raise InputError(
            f"{place}: {unit.name} does not fit a record with a value for each {step}; convert the "
            f"values to a volume a {step}, and name that in the header"
        )
    return unit


def says_per_day(text: str) -> bool:
    """Whether a title says that the values are per day, and not that they were summed from days."""
    plain = " ".join(part for part in units_and_words(text) if isinstance(part, str))
    return bool(_PER_DAY.search(plain)) and not _SUMMED.search(plain)


def _agree(one: Measure, other: Measure, step: str) -> bool:
    """Whether two units give the same volumes; by day, cfs and cfs-days do."""
    if step == "day":
        one, other = (
            Measure("", float(unit.to_mcm(1, 1)), "" if unit.rate else unit.per)
            for unit in (one, other)
        )
    return one.equals(other)


def _distinct(units: list[Measure], step: str) -> list[Measure]:
    kept: list[Measure] = []
    for unit in (unit.at_step(step) for unit in units):
        if not any(_agree(unit, other, step) for other in kept):
            kept.append(unit)
    return kept


def _titles_on_values(table: Table) -> dict[str, Statement]:
    """The titles that are about the values, and not, say, about the dam's capacity."""
    found, on_units = {}, set()
    for title in table.titles:
        said = statement(title)
        plain = {part for part in units_and_words(title) if isinstance(part, str)}
        is_labelled = any(map(UNIT_LABEL.fullmatch, plain))
        if not said.is_amount and (
            FLOWS & set(quantities_in(title))
            or (not said.units and _MULTIPLIES.search(unit_words(title)))
            or is_labelled
            or plain & {"values", "figures", "monthly", "daily"}
            or all(_HARMLESS.fullmatch(word) or _CHANGES_UNIT.fullmatch(word) for word in plain)
        ):
            found[title] = said
            on_units |= {title} if said.units and is_labelled else set()
    if not any(said.units for said in found.values()):
        found |= {title: statement(title) for title in table.titles if _ends_in_unit(title)}
    # A line that says "Unit:" outranks the units in any other.
    return {t: said for t, said in found.items() if t in on_units or not (on_units and said.units)}


def _ends_in_unit(title: str) -> bool:
    """Whether a title is a name and then a unit, as `Alder Reservoir (acre-feet)` is."""
    parts = [part for part in units_and_words(title) if not _HARMLESS.fullmatch(str(part))]
    has_figures = any(isinstance(part, str) and part.isdecimal() for part in parts)
    is_last = len(parts) > 0 and isinstance(parts[-1], Measure)
    return is_last and not has_figures and not statement(title).is_amount and not quantity_of(title)


def _ambiguity(
    header: Statement, ours: list[Measure], titles: dict[str, Statement], step: str
) -> str:
    """Why the file's own word on its unit cannot be taken, or nothing. `ours` is the header's."""
    if header.suspect_words:
        return f"{listed(header.suspect_words)} in the header is not understood"
    for title, said in titles.items():
        theirs = _distinct(said.units, step)
        if not theirs:  # "all figures x 1000"
            changes = bool(_MULTIPLIES.search(unit_words(title)))
        elif not ours:
            changes = bool(said.suspect_words)
        else:  # only a multiple of the header's unit, as "thousand m3" is of m3
            agrees = any(_agree(unit, ours[0], step) for unit in theirs)
            is_multiple = not agrees or any(map(_CHANGES_UNIT.fullmatch, said.suspect_words))
            changes = is_multiple and any(unit.core == ours[0].name for unit in theirs)
        if changes:
            return f"the title {shown(title.strip('# '))} may change it"
    return ""
