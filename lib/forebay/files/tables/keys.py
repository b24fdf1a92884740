"""The columns that say whose value a row holds, of what, and in which unit."""

import re
from itertools import groupby

from forebay.errors import InputError
from forebay.files.tables.calendars import month_named
from forebay.files.tables.dates import looks_like_date, year_label
from forebay.files.tables.numbers import decimals_of, whole
from forebay.files.tables.quantity import quantity_of
from forebay.files.tables.sheets import YEAR, Values
from forebay.files.tables.table import Table
from forebay.files.units import has_unit
from forebay.files.wording import listed, words

VALUE = r"value|result|mean va"

_MEMBER = (
    r"(?:ens(?:emble)? )?(?:member|ens(?:emble)?|trace|reali[sz]ation|scenario|number|quantile"
    r"|percentile)(?: id| no| number)?"
)
# These change within one record, as from approved to provisional.
_STATE = re.compile(
    r"stat(?:us|ut|e)|estado|qual|flag|approv|grade|source|origin|fuente|method|type|tipo|period"
    r"|season|phase|era|decade|consist|remark|note|comment|version|revis|regim|rating|file|data"
)


def filled_down(cells: list[str]) -> list[str]:
    """A key that is written once for a block of rows, in each of them."""
    above = next(filter(None, cells), "")
    return [above := cell or above for cell in cells]


def tidied(table: Table, column: int) -> list[str]:
    """A key in every row, as it is first spelt: ALFA and Alfa are one, and so are 1 and 1.0."""
    cells, first = table.columns[column], dict[str, str]()
    written = [cell for cell in cells if cell]
    if not cells[0] and len(set(written)) > 1 and 2 * len(written) < len(cells):
        raise InputError(
            f"{table.at(0, column)}: blank, so the row could belong to any of "
            f"{listed(dict.fromkeys(written))}; write each in the first of its rows"
        )
    return [first.setdefault(cell.casefold(), cell) for cell in map(whole, filled_down(cells))]


def further_keys(
    table: Table, found: list[Values], keys: list[int], timing: list[int]
) -> list[int]:
    """The columns that tell series apart though their names do not say so, and their aliases."""
    rows, dates = found[0].rows, found[0].dates
    sheet = set(found[0].columns) if len(set(found[0].columns)) > 1 else set()
    members, no_keys = table.named(_MEMBER), {*keys, *sheet, *table.named(VALUE)}

    def count(columns: list[int], dated: bool = False) -> int:
        parts = [[table.columns[n][row] for row in rows] for n in columns]
        return len(set(zip(dates if dated else [""] * len(rows), *parts, strict=True)))

    def may_be_key(n: int) -> bool:
        cells, name = table.columns[n], table.names[n]
        if n in no_keys or has_unit(name):
            return False
        if n in timing:  # beside a full date, a year may name the trace of an ensemble
            return n in table.named(YEAR) and not sheet
        if n in members:
            return True
        if not any(map(decimals_of, cells[:50])):
            return not re.fullmatch(r"\d\d?:\d\d.*", cells[0])
        is_code = quantity_of(name) in ("", "remark") and all(
            whole(cell).isdecimal() for cell in cells
        )
        return is_code and len(found) + len(sheet) > 1

    # A name ahead of the dates may be written only in the first row of its block.
    ahead = [n for n in range(min(timing, default=0)) if n not in keys]
    for n in ahead:
        cells = table.columns[n]
        if cells[0] and 2 * cells.count("") >= len(cells) and not quantity_of(table.names[n]):
            table.columns[n] = filled_down(cells)
    candidates = [
        n
        for n in range(len(table.names))
        if may_be_key(n) and 1 < count([n]) <= len(rows) / (1 if n in members else 2)
    ]
    further: list[int] = []
    if count([], dated=True) > 0.95 * len(rows):  # a stray duplicate is a fault, and no series
        by_row = list(dict(zip(rows, dates, strict=True)).values())
        candidates = [n for n in candidates if n not in timing and count([*keys, n]) > count(keys)]
        return [n for n in candidates if _names_runs(table, n, by_row, n in ahead)]
    while candidates and (distinct := count(keys + further, dated=True)) <= 0.95 * len(rows):
        best = max(candidates, key=lambda n: (count([*keys, *further, n], True), -count([n])))
        if count([*keys, *further, best], dated=True) - distinct < 0.05 * len(rows):
            break
        further.append(best)
        candidates.remove(best)
    series = count(keys + further)
    candidates = [n for n in candidates if all(table.columns[n])]  # a flag has blanks
    values = {values.columns[0] for values in found if not quantity_of(values.name)}
    aliases = [n for n in candidates if n not in values and count([*keys, *further, n]) == series]
    return sorted(further + aliases)


def _names_runs(table: Table, column: int, dates: list[str], is_ahead: bool) -> bool:
    """Whether a column names one station after another, though their dates do not overlap.

    Such a column stands ahead of the dates, or holds long codes; flags come after and are short.
    """
    cells, name = table.columns[column][: len(dates)], " ".join(words(table.names[column]))
    cells = list(map(whole, cells))
    runs = [cell for cell, _ in groupby(cells)]
    if len(runs) > len(set(runs)) or "" in runs or _STATE.search(name):
        return False
    if all(_is_year_of(cell, dates[cells.index(cell)]) for cell in runs):
        return False
    is_time = any(
        month_named(cell) or looks_like_date(cell) for cell in runs if not cell.isdecimal()
    )
    is_code = all(re.search(r"\d{4}", cell) for cell in runs)
    is_count = all(cell.isdecimal() and len(cell) < 3 for cell in runs) and len(runs) > 2
    return (is_ahead or is_code) and not is_time and not is_count and 6 * len(runs) <= len(cells)


def _is_year_of(cell: str, date: str) -> bool:
    """Whether a cell is the year or the water year of a date."""
    if not (label := year_label(cell)):
        return False
    years = [int(label[0]) + later for later in (-1, 0, 1)]
    if in_full := re.search(r"[12]\d{3}", date):
        return int(in_full[0]) % 10 ** len(label[0]) in years
    return 1200 < years[1] < 2300 or len(label[0]) == 2
