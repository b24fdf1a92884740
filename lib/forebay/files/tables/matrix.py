"""Decision matrices: alternatives in rows, labelled by the first column; criteria in columns."""

import re
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from forebay.errors import InputError
from forebay.files.tables.numbers import decimals_of, is_missing
from forebay.files.tables.table import Table, read_table
from forebay.files.wording import shown
from forebay.limits import check_limit


def read_matrix(
    path: str | Path, *, decimal: str | None = None, sheet: str | None = None
) -> pd.DataFrame:
    """A labelled matrix of floats with no value missing; `.attrs["notes"]` has the notes."""
    table = read_table(path, sheet)
    place, labels = table.grid.place, table.columns[0]
    check_limit("alternatives", len(labels), place)
    check_limit("criteria", len(table.names) - 1, place)
    if not table.has_header:
        raise InputError(
            f"{table.at(0)}: no header; name each criterion, in words, above its column"
        )
    criteria = _criteria(table)
    names = [table.names[n] for n in criteria]
    if not criteria:
        raise InputError(f"{place}: no criteria; put labels in the first column, numbers after it")
    if (twice := _repeat(names)) is not None:
        raise InputError(f"{place}: two criteria are named {shown(names[twice])}; rename one")
    if "" in labels:
        raise InputError(f"{table.at(labels.index(''))}: no label in the first column; enter one")
    if (twice := _repeat(labels)) is not None:
        raise InputError(
            f"{table.at(twice)}: the label {shown(labels[twice])} is used twice; "
            "give each alternative its own name in the first column"
        )
    for n in criteria:
        table.columns[n] = _without_symbol(table.columns[n])
    matrix = pd.DataFrame(
        {table.names[n]: table.complete(n, decimal, ignore=[0]) for n in criteria},
        index=pd.Index(list(map(str, labels)), name="alternative"),
    )
    matrix.attrs["notes"] = table.notes
    return matrix


def _criteria(table: Table) -> list[int]:
    """The columns after the first, less those that hold only remarks."""
    remarks = [
        n
        for n, cells in enumerate(table.columns[1:], 1)
        if not all(map(is_missing, cells))
        and not any(map(decimals_of, _without_symbol(cells[:50])))
    ]
    for n in remarks:
        table.notes.append(
            f"{table.at(0, n)}: left out, as it holds text; to use it as a criterion, enter numbers"
        )
    labels = table.columns[0]
    if all(map(decimals_of, labels)) and not _counts(labels):
        ambiguity = f"{table.at(0, 0)}: the first column labels the alternatives, but holds numbers"
        if remarks:
            raise InputError(f"{ambiguity}; move the names to the first column")
        table.notes.append(f"{ambiguity}; if it is a criterion, put a column of names before it")
    return [n for n in range(1, len(table.columns)) if n not in remarks]


def _counts(labels: list[str]) -> bool:
    return labels[0] in ("0", "1") and all(
        label == str(n) for n, label in enumerate(labels, int(labels[0]))
    )


def _without_symbol(cells: list[str]) -> list[str]:
    """Drop a currency or percent sign that every cell has."""
    symbol = re.search("[$%€£]", cells[0])
    if symbol and all(symbol[0] in cell or is_missing(cell) for cell in cells):
        return [cell.replace(symbol[0], "").strip() for cell in cells]
    return cells


def _repeat(names: Sequence[str]) -> int | None:
    repeated = pd.Index(names).duplicated()
    return int(repeated.argmax()) if repeated.any() else None
