"""The names of a table's columns, from a header of several rows.

Each row adds a part to a name, as in `ALFA | Flow (m3/s)`; a row of units adds its brackets.
"""

import re

from forebay.files.tables.calendars import month_named
from forebay.files.tables.dates import year_label
from forebay.files.tables.numbers import decimals_of, is_missing
from forebay.files.tables.quantity import quantity_of
from forebay.files.units import UNIT_LABEL, has_unit, without_unit
from forebay.files.wording import words

_JOINT = " | "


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


def adds_to(upper: list[str], names: list[str], values: list[int], label: int) -> bool:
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
