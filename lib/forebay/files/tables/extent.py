"""Where the table is among a file's rows: its header and body, and the blocks above and below."""

import re
from typing import NamedTuple

from forebay.errors import InputError
from forebay.files.tables.calendars import month_named
from forebay.files.tables.dates import looks_like_date, year_label
from forebay.files.tables.grid import Grid, Row
from forebay.files.tables.naming import RDB_FORMAT, is_unit_row, stacked, tall_header
from forebay.files.tables.numbers import whole
from forebay.files.tables.shapes import TIME_WORDS, kinds_of, shapes
from forebay.files.wording import words

FOOTER = re.compile(
    r"[*^†‡]+(?:\s|$)|(?:sources?|notes?)\s*(?::|$)"
    r"|(?:(?:grand )?totals?|sum|mean|average|avg|median|weights?)\W*$",
    re.IGNORECASE,
)


class Extent(NamedTuple):
    """The parts of a file. The header is empty if there is none."""

    above: list[Row]
    header: list[str]
    body: list[Row]
    below: list[Row]


def find_table(grid: Grid, dated: bool) -> Extent:
    """The rows of the commonest shape, and the text over them that names their columns."""
    kinds, usual, when = shapes(grid, dated)
    above, header, body = _split_at_header(grid, kinds, usual, when, dated)
    body = [row for row in body if row.cells != header]  # joined downloads repeat it
    end = _end_of_dates(body, when) if dated else len(body)
    while end and _is_footer(body[max(end - 2, 0) : end]):
        end -= 1
    if not end:
        raise InputError(f"{grid.place}: no rows of numbers under the header")
    return Extent(above, header, body[:end], body[end:])


def _split_at_header(
    grid: Grid, kinds: list[str], usual: str, when: int, dated: bool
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
        marks = "".join(kind[when : when + 1] or "-" for kind in kinds)
        first = marks.find("ddd") if "ddd" in marks else first
        while (
            first
            and re.search(r"\d", cell(first - 1, when))
            and (marks[first - 1] == "d" or "n" in kinds[first - 1])
        ):
            first -= 1
    top = next((n for n in reversed(range(first)) if names_values(n)), None)
    if (
        dated
        and top is not None
        and (parts := tall_header(rows, usual, top, first if when >= 0 else top + 1))
    ):
        return parts
    if when >= 0 and top is not None and top < first - 1:
        over_dates = set(words(cell(top, when)))
        if over_dates and not over_dates & (TIME_WORDS - {"data"}):
            top = None  # it is metadata
    if top is None:
        if when < 0:  # the table starts after the titles, perhaps with a row that lacks numbers
            is_title = ["n" not in kind or kind[0] == "t" != usual[0] for kind in kinds]
            first = next(n for n in range(first + 1) if n == first or not is_title[n])
        return rows[:first], _commented_header(grid, rows[first]), rows[first:]
    header, body = rows[top].cells, rows[top + 1 :]
    if top and names_values(top - 1):
        upper = rows[top - 1].cells
        if all(map(RDB_FORMAT.fullmatch, header)):
            return rows[: top - 1], upper, body
        if is_unit_row(header, upper):
            return rows[: top - 1], stacked([upper, header], {}), body
        if upper[0] and not header[0] and all(upper[1 : len(header)]):  # units that we do not know
            units = [f"({cell})" if cell else "" for cell in header]
            return rows[: top - 1], stacked([upper, units], {}), body
        if usual[0] == "t" and "d" not in usual and len({*upper} - {""}) == len(usual) > 2:
            return rows[: top - 1], upper, rows[top:]  # a labelled row with words for numbers
    return rows[:top], header, body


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
    continues = line == line_above + 1 and kinds_of(above[:1]) == "t" and 0 < len(label.split()) < 4
    return not (continues and "n" in kinds_of(above))
