"""The options of the readers, and advice on them that works for whoever asked.

A command has flags, a case file has keys and a Python call has keywords, and not each has every
option. Whoever reads for a user says what the user can give, with `offering`. A message asks for
its remedy with `give`, and gets the option as that user writes it, or else a change to the file.
"""

import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple


class Option(NamedTuple):
    """A keyword of `read_series`, a flag of `forebay series`, and a key of a case's series."""

    values: str
    meaning: str
    by_hand: str  # what does the same, for those who cannot give it


OPTIONS = {
    "column": Option(
        "NAME",
        "words of the series' name, or KEY=VALUE (default: the one inflow)",
        "keep only the wanted series in the file",
    ),
    "unit": Option(
        "UNIT",
        'mcm, af, m3/s, cfs, ML/day, "1000 m3", ... (default: the file\'s own)',
        "state the unit in brackets after each name in the header",
    ),
    "start": Option("YYYY-MM", "the first month to keep", "remove the earlier rows"),
    "end": Option("YYYY-MM", "the last month to keep", "remove the later rows"),
    "fill": Option(
        "linear|seasonal",
        "fill gaps by interpolation, or with the calendar month's mean",
        "enter the missing values in the file",
    ),
    "negative": Option(
        "zero|keep",
        "what to do with months whose volume is negative",
        "replace the negative values in the file",
    ),
    "date_order": Option(
        "dmy|mdy|ymd", "the order in dates such as 01/02/2003", "write the dates like 2001-03-31"
    ),
    "decimal": Option(
        "point|comma",
        "the decimal mark in numbers such as 1,234",
        "write the numbers like 1234.5, with no mark between thousands",
    ),
    "water_year": Option(
        "end|start",
        "years are water years, named for the year they end or start in",
        "give each value its calendar year and month",
    ),
    "sheet": Option(
        "NAME",
        "the sheet of a workbook (default: the first with numbers)",
        "move the wanted sheet to the front",
    ),
    "calendar": Option(
        "gregorian|solar-hijri",
        "the calendar (default: what the dates show)",
        "write Gregorian dates, with years from 1600 on",
    ),
}


def as_flags(keys: Iterable[str]) -> dict[str, str]:
    """How a command's user writes these options."""
    return {key: f"--{key.replace('_', '-')} {{word}}" for key in keys}


AS_KEYS = {key: f'{key} = "{{}}"' for key in OPTIONS}
_EITHER_WAY = {
    key: f'{flag} (in Python: {key} = "{{}}")'
    for key, flag in as_flags([*OPTIONS, "out", "scheduler"]).items()
}
_OFFER: ContextVar[tuple[Mapping[str, str], frozenset[str]]] = ContextVar(
    "offer", default=(_EITHER_WAY, frozenset())
)


@contextmanager
def offering(spellings: Mapping[str, str] | None = None, but: Iterable[str] = ()) -> Iterator[None]:
    """Inside, advise only `spellings`, such as {"unit": "-p unit {word}"}; by default, as before.

    `but` withholds options, or single values as in "negative=keep".
    """
    before, withheld = _OFFER.get()
    offer = (before, withheld.union(but)) if spellings is None else (spellings, frozenset(but))
    token = _OFFER.set(offer)
    try:
        yield
    finally:
        _OFFER.reset(token)


def offered(key: str, value: str = "") -> bool:
    """Whether the user can give this option, with this value."""
    spellings, withheld = _OFFER.get()
    return key in spellings and not {key, f"{key}={value}"} & withheld


def option(key: str, value: str) -> str:
    """An option as the user writes it."""
    word = value if re.fullmatch(r"[\w/:.-]+", value) else f'"{value}"'
    return _OFFER.get()[0].get(key, _EITHER_WAY[key]).format(value, word=word)


def give(key: str, *values: str) -> str:
    """A remedy: to give the option with one of `values`, or else to change the file."""
    ways = [option(key, value) for value in values or [OPTIONS[key].values] if offered(key, value)]
    return f"give {' or '.join(ways)}" if ways else OPTIONS[key].by_hand
