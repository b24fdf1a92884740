"""The names of a table's columns, from a header of several rows.

Each row adds a part to a name, as in `ALFA | Flow (m3/s)`; a row of units adds its brackets.
"""

import re

from forebay.files.tables.calendars import month_named
from forebay.files.tables.dates import year_label
from forebay.files.tables.grid import Row
from forebay.files.tables.numbers import decimals_of, is_missing
from forebay.files.tables.quantity import PLACES, quantity_of
from forebay.files.tables.shapes import TIME_WORDS, kinds_of
from forebay.files.units import UNIT_LABEL, has_unit, without_unit
from forebay.files.wording import words

RDB_FORMAT = re.compile(r"\d*[sdn]")

_JOINT = " | "
_PROPERTY = re.compile(r"unit|type|stat|param|variable|interval|time ?step", re.IGNORECASE)


def parts_of(name: str) -> list[str]:
    """A name, and what each row of the header added to it."""
    return [name, *name.split(_JOINT)] if _JOINT in name else [name]


def labels_units(cells: list[str]) -> bool:
    """Whether a row starts with a word for units."""
    return bool(UNIT_LABEL.fullmatch(" ".join(words(cells[0]))))


def is_unit_row(cells: list[str], upper: list[str]) -> bool:
    """Whether a row gives the units of the names in `upper`."""
    if len([name for name in upper if name]) < len([cell for cell in cells if cell]) - 1:
        return False
    if any(
        cell and (cell[0] in "([" or (has_unit(cell) and not without_unit(cell))) for cell in cells
    ):
        return True
    return bool(upper[0]) and labels_units(cells) and all(upper[1 : len(cells)])


def tall_header(
    rows: list[Row], usual: str, top: int, first: int
) -> tuple[list[Row], list[str], list[Row]] | None:
    """The rows above, the names and the rows below, if a series' header has several rows.

    `top` is its last row in words, and the values start by `first`, in the shape `usual`.
    """
    start, end = top, top + 1
    while start and any(rows[start - 1].cells[1:]):
        if rows[start - 1].line < rows[start].line - 1 and rows[start].cells[0]:
            break
        start -= 1
    margin = min(
        next(n for n, cell in enumerate(row.cells) if cell) for row in rows[start : end + 1]
    )
    cells, usual = [row.cells[margin:] for row in rows[:first]], usual[margin:]
    if not (found := _first_row(cells[start:end], usual, is_last=end == first)):
        return None
    head, labels = start + found[0], found[1]
    while end < first and re.fullmatch(r"\D+", "".join(cells[end][: max(labels) + 1])):
        end += 1  # a property in figures, such as the station's number
    kept = [
        n
        for n in range(head, end)
        if n == head
        or "t" in kinds_of(cells[n][1:])
        or not cells[n][0]
        or re.match(PLACES, " ".join(words(cells[n][0])))
    ]
    values = [n for n, kind in enumerate(usual) if kind == "n" and n not in labels]
    while values and kept[0] > start:
        names = stacked([cells[n] for n in kept], labels)
        if not _adds_to(cells[kept[0] - 1], names, values, min(labels)):
            break
        kept.insert(0, kept[0] - 1)
    if end - kept[0] == 1 or all(map(RDB_FORMAT.fullmatch, cells[top])):
        return None
    names = [""] * margin + stacked([cells[n] for n in kept], labels)
    return [row for n, row in enumerate(rows[:end]) if n not in kept], names, rows[end:]


def _first_row(
    rows: list[list[str]], usual: str, is_last: bool
) -> tuple[int, dict[int, str]] | None:
    """Which of `rows` starts the header, and the names of the columns that tell the time.

    It is the one that names the dates; or else the first of a row for each property, one of them
    the unit, as HEC-DSS has; or else the last that has a word over the dates.
    """
    for n, row in reversed(list(enumerate(rows))):
        labels = {column: cell for column, cell in enumerate(row) if _names_time(cell)}
        is_over_dates = any(usual[c : c + 1] in ("n", "d") or not c for c in labels)
        is_over_dates &= "d" not in usual or any(usual[c : c + 1] == "d" for c in labels)
        if is_over_dates and "d" not in kinds_of(row):
            return n, labels
    if (when := usual.find("d")) < 0:
        return None
    head = len(rows)
    while head and rows[head - 1][0] and not any(rows[head - 1][1 : when + 1]):
        head -= 1
    are_properties = when or usual.count("n") > 1 or _PROPERTY.match(rows[-1][0])
    if are_properties and any(map(labels_units, rows[head:])):
        return head, dict.fromkeys(range(when + 1), "")
    over_dates = ["".join(row[when : when + 1]) for row in rows]
    if not is_last or (len(rows) > 1 and is_unit_row(rows[-1], rows[-2])):
        return None
    head = len(rows) - 1 - (not over_dates[-1] and any(over_dates[-2:]))
    return head, {when: over_dates[head]}


def _names_time(cell: str) -> bool:
    said = set(without_unit(cell))
    return bool(said & TIME_WORDS - {"period"}) and said <= TIME_WORDS | {"water", "utc", "local"}


def stacked(rows: list[list[str]], labels: dict[int, str]) -> list[str]:
    """The names from the header's `rows`. `labels` names the columns that only label those rows."""
    width = max(map(len, rows))
    rows = [row + [""] * (width - len(row)) for row in rows]
    are_units = [
        labels_units(row) or (n > 0 and is_unit_row(row, rows[n - 1])) for n, row in enumerate(rows)
    ]
    parts: list[list[str]] = [[] for _ in range(width)]
    units = [""] * width
    for at, (row, is_units) in enumerate(zip(rows, are_units, strict=True)):
        lower = [
            each for each, of in zip(rows[at + 1 :], are_units[at + 1 :], strict=True) if not of
        ]
        heading = ""
        for n, cell in enumerate(row):
            if n in labels:
                heading = ""
            elif is_units:
                units[n] += "" if is_missing(cell) and cell != "m" else f" ({cell.strip('()[]')})"
            elif heading := cell or heading * any(each[n] for each in lower):  # merged cells
                parts[n] += [heading] * (heading not in parts[n])
    return [labels.get(n, (_JOINT.join(parts[n]) + units[n]).strip()) for n in range(width)]


def _adds_to(upper: list[str], names: list[str], values: list[int], label: int) -> bool:
    """Whether the row over `names` belongs to the header, and is no title.

    `values` are the columns of numbers, and `label` is that of the dates.
    """
    upper, names = ([*row, *[""] * (max(label, *values) + 1)] for row in (upper, names))
    over = [(upper[n], names[n]) for n in values if upper[n]]
    if not over or any(decimals_of(cell) and not cell.isdecimal() for cell, _ in over):
        return False
    if labels_units(upper):
        return len(over) > 1 and not any(has_unit(name) for _, name in over)
    if sum(bool(month_named(name) or year_label(name)) for name in names) > 1:
        return False
    if len({names[n] for n in values} - {""}) < len(values):  # it may tell them apart
        return len(over) > 1 or len(values) == 1
    only_names = all(
        quantity_of(cell) in ("", quantity_of(name) or quantity_of(cell))
        and not (has_unit(name) and has_unit(cell))
        for cell, name in over
    )
    if len(over) == 1 and re.search(r"\d{3}", over[0][0]):  # a title, with figures of its own
        return False
    return not upper[label] and only_names and len(over) >= min(2, len(values))
