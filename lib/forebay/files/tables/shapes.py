"""The shape of a row: which of its cells are numbers, dates or text."""

import re
from collections import Counter
from functools import lru_cache
from itertools import pairwise

import numpy as np

from forebay.errors import InputError
from forebay.files.tables.calendars import month_named
from forebay.files.tables.dates import looks_like_date, year_label
from forebay.files.tables.grid import SAMPLE, Grid
from forebay.files.tables.numbers import decimals_of, is_missing, whole
from forebay.files.wording import words

TIME_WORDS = {"date", "datetime", "time", "timestamp", "month", "day", "year", "period"}
TIME_WORDS |= {"datum", "fecha", "data", "mes", "gmt", "تاریخ"}


def shapes(grid: Grid, dated: bool) -> tuple[list[str], str, int]:
    """The first rows' `kinds_of`, the commonest of those, and its column of dates or -1."""
    rows = grid.rows
    kinds = [kinds_of(row.cells) for row in rows[:SAMPLE]]
    for n, (row, below) in enumerate(pairwise(rows[:SAMPLE])):
        if (
            dated
            and re.search("[t-]", kinds[n])
            and (_heads_sheet(row.cells, below.cells) or _heads_series(row.cells, below.cells))
        ):
            kinds[n] = "t" * len(kinds[n])
    # A long blank stretch may come first.
    numeric = [kind for kind in kinds if "n" in kind] or [kind for kind in kinds if "d" in kind]
    if not numeric:
        raise InputError(f"{grid.place}: {'no rows of numbers' if rows else 'the file is empty'}")
    usual = max(Counter(numeric).items(), key=lambda item: item[1] * len(item[0]))[0]
    return kinds, usual, usual.find("d") if dated else -1


def kinds_of(cells: list[str]) -> str:
    """A letter for each of the first cells: number, date, text, or - for missing."""
    return "".join(map(_kind, cells[:100])).rstrip("-")


@lru_cache(maxsize=4096, typed=True)
def _kind(cell: str) -> str:
    if decimals_of(cell.strip(" $%€£")):
        return "n"
    if is_missing(cell) and not (len(cell) <= 3 and cell.isalpha()):  # M may name a column
        return "-"
    return "d" if looks_like_date(cell) else "t"


def _heads_sheet(cells: list[str], below: list[str]) -> bool:
    """Whether numbers name the columns here: the twelve months, or years over a month's row."""
    if _kind(cells[0]) in "nd" or month_named(cells[0]) or year_label(cells[0]):
        return False
    if {str(month) for month in range(1, 13)} <= {whole(c).lstrip("0") for c in cells[1:15]}:
        return True
    label = year_label("".join(cells[1:2]))
    is_month = month_named(below[0]) or re.fullmatch(r"0?[1-9]|1[012]", below[0])
    if cells[1:2] == below[1:2]:  # a column of years
        return False
    return bool(
        label and (label[1] or len(label[0]) == 4) and is_month and len(cells) >= len(below)
    )


def _heads_series(cells: list[str], below: list[str]) -> bool:
    """Whether numbers name the series here, as in `date,0,1,2`, or dates run along the row."""
    mine, theirs = kinds_of(cells), kinds_of(below)
    if mine == theirs or len(mine) != len(theirs) or len(mine) < 3 or "n" not in theirs:
        return False
    if re.fullmatch("[t-]*dd+t*", mine):
        return "d" not in theirs
    names = [cell for cell, kind in zip(cells, mine, strict=False) if kind == "n"]
    if "d" in mine or len(set(names)) < max(len(names), 1):
        return False
    counts = len(names) > 1 and set(np.diff([*map(int, filter(str.isdecimal, names))])) == {1}
    return any(
        set(words(cell)) & TIME_WORDS if under == "n" else counts or {*words(cell)} & TIME_WORDS
        for cell, kind, under in zip(cells, mine, theirs, strict=False)
        if kind != "n" and under in "nd" and not re.search(r"\d", cell)
    )
