"""Where the table is among a file's rows: its header and body, and the blocks above and below."""

import re
from collections import Counter
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from forebay.errors import InputError
from forebay.files.tables.calendars import month_named
from forebay.files.tables.dates import looks_like_date, year_label
from forebay.files.tables.grid import SAMPLE, Grid, Row
from forebay.files.tables.naming import adds_to, is_unit_row, labels_units, stacked
from forebay.files.tables.numbers import decimals_of, is_missing, whole
from forebay.files.tables.quantity import PLACES
from forebay.files.units import without_unit
from forebay.files.wording import words

FOOTER = re.compile(
    r"[*^†‡]+(?:\s|$)|(?:sources?|notes?)\s*(?::|$)"
    r"|(?:(?:grand )?totals?|sum|mean|average|avg|median|weights?)\W*$",
    re.IGNORECASE,
)
_RDB_FORMAT = re.compile(r"\d*[sdn]")
_TIME_WORDS = {"date", "datetime", "time", "timestamp", "month", "day", "year", "period"}
_TIME_WORDS |= {"datum", "fecha", "data", "mes", "gmt", "تاریخ"}
_PROPERTY = re.compile(r"unit|type|stat|param|variable|interval|time ?step", re.IGNORECASE)


class Extent(NamedTuple):
    """The parts of a file. The header is empty if there is none."""

    above: list[Row]
    header: list[str]
    body: list[Row]
    below: list[Row]


def shapes(grid: Grid, dated: bool) -> tuple[list[str], str, int]:
    """The first rows' `kinds_of`, the commonest of those, and its column of dates or -1."""
    rows = grid.rows
    kinds = [kinds_of(row.cells) for row in rows[:SAMPLE]]
    for n, (row, below) in enumerate(pairwise(rows[:SAMPLE])):
        if dated and (
            _heads_sheet(row.cells, below.cells) or _heads_series(row.cells, below.cells)
        ):
            kinds[n] = "t" * len(kinds[n])
    # A long blank stretch may come first.
    numeric = [kind for kind in kinds if "n" in kind] or [kind for kind in kinds if "d" in kind]
    if not numeric:
        raise InputError(f"{grid.place}: {'no rows of numbers' if rows else 'the file is empty'}")
    usual = max(Counter(numeric).items(), key=lambda item: item[1] * len(item[0]))[0]
    return kinds, usual, usual.find("d") if dated else -1


def find_table(grid: Grid, dated: bool) -> Extent:
    """The rows of the commonest shape, and the text over them that names their columns."""
    kinds, usual, when = shapes(grid, dated)
    above, header, body = _split_at_header(grid, kinds, usual, when)
    body = [row for row in body if row.cells != header]  # joined downloads repeat it
    end = _end_of_dates(body, when) if dated else len(body)
    while end and _is_footer(body[max(end - 2, 0) : end]):
        end -= 1
    if not end:
        raise InputError(f"{grid.place}: no rows of numbers under the header")
    return Extent(above, header, body[:end], body[end:])


def kinds_of(cells: list[str]) -> str:
    """A letter for each of the first cells: number, date, text, or - for missing."""
    return "".join(map(_kind, cells[:100])).rstrip("-")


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
    return bool(
        label and (label[1] or len(label[0]) == 4) and is_month and len(cells) >= len(below)
    )


def _heads_series(cells: list[str], below: list[str]) -> bool:
    """Whether numbers name the series here, as in `date,0,1,2`, or dates run along the row."""
    mine, theirs = kinds_of(cells), kinds_of(below)
    if len(mine) != len(theirs) or len(mine) < 3 or "n" not in theirs:
        return False
    if re.fullmatch("[t-]*dd+t*", mine):
        return "d" not in theirs
    names = [cell for cell, kind in zip(cells, mine, strict=False) if kind == "n"]
    if "d" in mine or len(set(names)) < max(len(names), 1):
        return False
    counts = len(names) > 1 and set(np.diff([*map(int, filter(str.isdecimal, names))])) == {1}
    return any(
        set(words(cell)) & _TIME_WORDS if under == "n" else counts or {*words(cell)} & _TIME_WORDS
        for cell, kind, under in zip(cells, mine, theirs, strict=False)
        if kind != "n" and under in "nd" and not re.search(r"\d", cell)
    )


def _split_at_header(
    grid: Grid, kinds: list[str], usual: str, when: int
) -> tuple[list[Row], list[str], list[Row]]:
    """Rows above, column names, rows below. `when` is the column of dates, or -1."""
    rows = grid.rows

    def names_values(n: int) -> bool:
        over = [mine for mine, theirs in zip(kinds[n], usual, strict=False) if theirs in "nd"]
        return (
            "t" in over and not {"n", "d"} & set(kinds[n]) and len(kinds[n]) >= min(2, len(usual))
        )

    def cell(n: int, column: int) -> str:
        return "".join(rows[n].cells[column : column + 1])

    first = kinds.index(usual)
    if when >= 0:  # a block above may hold a date or two, but not three in a row
        dated = "".join(kind[when : when + 1] or "-" for kind in kinds)
        first = dated.find("ddd") if "ddd" in dated else first
        while (
            first
            and re.search(r"\d", cell(first - 1, when))
            and (dated[first - 1] == "d" or "n" in kinds[first - 1])
        ):
            first -= 1
    top = next((n for n in reversed(range(first)) if names_values(n)), None)
    if top is not None and (
        parts := _tall_header(rows, usual, top, first if when >= 0 else top + 1)
    ):
        return parts
    if when >= 0 and top is not None and top < first - 1:
        over_dates = set(words(cell(top, when)))
        top = (
            top if over_dates & (_TIME_WORDS - {"data"}) or not over_dates else None
        )  # else it is metadata
    if top is None:
        if when < 0:  # the table starts after the titles, perhaps with a row that lacks numbers
            is_title = ["n" not in kind or kind[0] == "t" != usual[0] for kind in kinds]
            first = next(n for n in range(first + 1) if n == first or not is_title[n])
        return rows[:first], _commented_header(grid, rows[first]), rows[first:]
    header, body = rows[top].cells, rows[top + 1 :]
    if top and names_values(top - 1):
        upper = rows[top - 1].cells
        if all(map(_RDB_FORMAT.fullmatch, header)):
            return rows[: top - 1], upper, body
        if is_unit_row(header, upper):
            return rows[: top - 1], stacked([upper, header], {}), body
        if upper[0] and not header[0] and all(upper[1 : len(header)]):  # units that we do not know
            units = [f"({cell})" if cell else "" for cell in header]
            return rows[: top - 1], stacked([upper, units], {}), body
        if usual[0] == "t" and "d" not in usual and len({*upper} - {""}) == len(usual) > 2:
            return rows[: top - 1], upper, rows[top:]  # a labelled row with words for numbers
    return rows[:top], header, body


def _tall_header(
    rows: list[Row], usual: str, top: int, first: int
) -> tuple[list[Row], list[str], list[Row]] | None:
    """The same, if a series' header has several rows. `top` is its last in words, before `first`.

    They are the row that names the dates, those below it, and those above that add to the names.
    With no such row, they are a row for each property, one of them the unit, as HEC-DSS has.
    """
    start = top
    while start and rows[start - 1].line == rows[start].line - 1 and any(rows[start - 1].cells[1:]):
        start -= 1
    timed = {
        n: labels
        for n in range(start, top + 1)
        if (labels := {c: cell for c, cell in enumerate(rows[n].cells) if _names_time(cell)})
        and "d" not in kinds_of(rows[n].cells)
        and any(usual[c : c + 1] in ("n", "d") or not c for c in labels)
    }
    when, end = max(usual.find("d"), 0), top + 1
    if timed:
        head, labels = max(timed.items())
    else:
        labels, head = dict.fromkeys(range(when + 1), ""), start
        is_labelled = [
            bool(row.cells[0]) and not any(row.cells[1 : when + 1]) for row in rows[start:end]
        ]
        head += len(is_labelled) - [*is_labelled[::-1], False].index(False)
        is_property = when or usual.count("n") > 1 or _PROPERTY.match(rows[top].cells[0])
        if not (
            "d" in usual and is_property and any(labels_units(r.cells) for r in rows[head:end])
        ):
            return None
    values = [n for n, kind in enumerate(usual) if kind == "n" and n not in labels]
    while end < first and re.fullmatch(r"\D+", "".join(rows[end].cells[: when + 1])):
        end += 1  # a property in figures, such as the station's number
    lines = [
        row.cells
        for row in rows[head:end]
        if row is rows[head]
        or "t" in kinds_of(row.cells[1:]) + "t" * (not row.cells[0])
        or re.match(PLACES, " ".join(words(row.cells[0])))
    ]
    if any(all(map(_RDB_FORMAT.fullmatch, cells)) for cells in lines):
        return None
    aside = [row for row in rows[head:end] if row.cells not in lines]
    while timed and values and head > start:
        if not adds_to(rows[head - 1].cells, stacked(lines, labels), values, min(labels)):
            break
        head -= 1
        lines.insert(0, rows[head].cells)
    if end - head == 1:
        return None
    return rows[:head] + aside, stacked(lines, labels), rows[end:]


def _names_time(cell: str) -> bool:
    said = set(without_unit(cell))
    return bool(said & _TIME_WORDS - {"period"}) and said <= _TIME_WORDS | {"water", "utc", "local"}


def _commented_header(grid: Grid, first: Row) -> list[str]:
    """The names in a comment just above the data, as numpy writes them."""
    comment = grid.comments.get(first.line - 1, "").lstrip("# ")
    names = [name.strip() for name in comment.split(grid.separator or None)]
    return names if len(names) == len(first.cells) and set(kinds_of(names)) == {"t"} else []


def _end_of_dates(body: list[Row], when: int) -> int:
    """The number of rows before a block below. `when` is the column of dates, or -1."""
    if len(body) < 3:
        return len(body)
    width = min(len(row.cells) for row in body[:3])

    def cell(n: int) -> str:
        return "".join(body[n].cells[max(when, 0) :][:1])

    def follows(n: int) -> bool:
        return body[n].line == body[n - 1].line + 1

    def has_date(n: int) -> bool:  # of a value, and not of a remark on the gauge's history
        kinds = kinds_of(body[n].cells)
        is_run = follows(n) and looks_like_date(cell(n - 1))
        return looks_like_date(cell(n)) and ("n" in kinds or "t" not in kinds or is_run)

    def has_label(n: int) -> bool:
        if cell(0).isdecimal():
            return whole(cell(n).rstrip("*")).isdecimal()
        return bool(year_label(cell(n)) or month_named(cell(n)))

    def is_full(n: int) -> bool:
        return has_label(n) and len(body[n].cells) >= width

    belongs = next((test for test in (is_full, has_date) if all(map(test, range(3)))), None)
    if belongs is None:
        return len(body)
    end = next(n for n in reversed(range(len(body))) if belongs(n)) + 1
    while end < len(body):  # a short last year stays in, and so does a mistyped date
        is_numeric = re.fullmatch(r"(?!\d{4}(?:\D{1,4}\d{4})?$)\W*\d.*|", cell(end))
        is_typo = is_numeric and follows(end) and len(body[end].cells) > when + 1
        if not (is_typo or (belongs is is_full and has_label(end))):
            break
        end += 1
    return end


def _is_footer(last_rows: list[Row]) -> bool:
    """Whether the last row is a total or a footnote, and not a row that lacks its numbers."""
    line, cells = last_rows[-1]
    if FOOTER.match(next(filter(None, cells))):
        return True
    if {"n", "d"} & set(kinds_of(cells)):
        return False
    if len(last_rows) == 1 or len(cells) == 1:
        return True
    label, (line_above, above) = cells[0], last_rows[-2]
    continues = line == line_above + 1 and _kind(above[0]) == "t" and 0 < len(label.split()) < 4
    return not (continues and "n" in kinds_of(above))
