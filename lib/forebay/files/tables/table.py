"""A file's table as named columns of text, and the numbers in them."""

import csv
import re
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from forebay.errors import InputError
from forebay.files.advice import give, offered, option
from forebay.files.tables.blocks import find_blocks
from forebay.files.tables.extent import find_table
from forebay.files.tables.grid import SAMPLE, Grid, Row, read_delimited
from forebay.files.tables.naming import parts_of
from forebay.files.tables.numbers import (
    DECIMALS,
    UNSAVED,
    Stored,
    Unsaved,
    decimals_of,
    is_missing,
    number,
)
from forebay.files.tables.shapes import kinds_of
from forebay.files.tables.workbook import read_workbook
from forebay.files.text import read_bytes
from forebay.files.units import without_unit
from forebay.files.wording import check_choice, counted, listed, shown, words
from forebay.limits import check_limit


@dataclass(frozen=True)
class Table:
    """Cells as text, by column. `titles` is the text around them; reading adds to `notes`."""

    grid: Grid
    names: list[str]
    has_header: bool
    columns: list[list[str]]
    lines: list[int]
    titles: list[str]
    notes: list[str]

    def at(self, row: int, column: int | None = None) -> str:
        """The place of a row or a cell, to start a message with."""
        place = self.grid.at(self.lines[row])
        return place if column is None else f"{place}, column {shown(self.names[column])}"

    def named(self, pattern: str) -> list[int]:
        """The columns whose names, less units and brackets, are words that fit `pattern`."""
        return [n for n, name in enumerate(self._plain_names) if re.fullmatch(pattern, name)]

    @cached_property
    def _plain_names(self) -> list[str]:
        return [" ".join(without_unit(parts_of(name)[-1])) for name in self.names]

    def check_saved(self, column: int, rows: Iterable[int]) -> None:
        """Refuse a formula that has no value."""
        for row in rows:
            if isinstance(cell := self.columns[column][row], Unsaved):
                raise InputError(f"{self.at(row, column)}: {shown(cell)} is a formula {UNSAVED}")

    def part(self, rows: Sequence[int], columns: Sequence[int]) -> "Table":
        """The table of these rows and columns alone."""
        return replace(
            self,
            names=[self.names[n] for n in columns],
            columns=[[self.columns[n][row] for row in rows] for n in columns],
            lines=[self.lines[row] for row in rows],
        )

    def has_numbers(self, column: int) -> bool:
        """Whether a column holds any value."""
        return any(decimals_of(cell) and not is_missing(cell) for cell in self.columns[column])

    def numbers(
        self,
        column: int,
        decimal: str | None = None,
        rows: Sequence[int] | None = None,
        ignore: Collection[int] = (),
    ) -> NDArray:
        """A column's values, NaN where missing. `ignore` has the columns that hold no numbers."""
        check_choice("decimal", decimal, DECIMALS)
        cells = self.columns[column]
        rows = range(len(cells)) if rows is None else rows
        self.check_saved(column, rows)
        decimal = decimal or self._decimal(column, ignore)
        values = []
        for row in rows:
            value = np.nan if is_missing(cells[row]) else number(cells[row], decimal)
            if value is None:
                how = f" with a decimal {decimal}" if decimals_of(cells[row]) else ""
                raise InputError(
                    f"{self.at(row, column)}: {shown(cells[row])} is not a number{how}; "
                    "correct the cell"
                )
            values.append(value)
        return np.array(values, dtype=float)

    def complete(
        self, column: int, decimal: str | None = None, ignore: Collection[int] = ()
    ) -> NDArray:
        """A column's values, none of which may be missing."""
        values = self.numbers(column, decimal, ignore=ignore)
        if np.isnan(values).any():
            row = int(np.isnan(values).argmax())
            cell = self.columns[column][row]
            raise InputError(
                f"{self.at(row, column)}: the value is missing ({shown(cell) if cell else 'blank'})"
                "; enter it, or remove the row"
            )
        return values

    def _decimal(self, column: int, ignore: Collection[int]) -> str:
        """The decimal mark that the column shows, or else the rest of the table."""
        cells = self.columns[column]
        if shows := _decimal_shown(cells):
            return shows
        doubtful = (row for row, cell in enumerate(cells) if _is_ambiguous(cell))
        if (row := next(doubtful, None)) is None:
            return "point"
        if "." in cells[row] and self.grid.separator == ",":
            return "point"
        others = {_decimal_shown(c) for n, c in enumerate(self.columns) if n not in ignore}
        if len(marks := [mark for mark in others if mark]) == 1:
            return marks[0]
        ambiguity = (
            f"{self.at(row, column)}: {shown(cells[row])} is ambiguous: "
            f"{number(cells[row], 'point'):g} or {number(cells[row], 'comma'):g}"
        )
        # A spreadsheet may group thousands so; a program that writes comments, as GRDC's, does not.
        is_fixed = self.grid.comments and all("." in cell or is_missing(cell) for cell in cells)
        if "." in cells[row] and (self.grid.separator != ";" or is_fixed):
            self.notes.append(f"{ambiguity}; read as the first, else {give('decimal', 'comma')}")
            return "point"
        order = ", for the first or the second" * offered("decimal")
        raise InputError(f"{ambiguity}; {give('decimal', *DECIMALS)}{order}")


def read_table(path: str | Path, sheet: str | None = None, dated: bool = False) -> Table:
    """Find the one table in a CSV, TSV, RDB or xlsx file. In a `dated` one, dates mark its ends."""
    grid = _read_grid(path, sheet)
    above, header, body, below = find_blocks(grid) if dated else find_table(grid, dated)
    notes = list(grid.notes)
    for rows, where in ((above, "above"), (below, "below")):
        if rows:
            start = shown(" ".join(filter(None, rows[0].cells)))
            what = f"left out {counted(len(rows), 'row')} {where} the table, from {start}"
            notes.append(f"{grid.at(rows[0].line)}: {what}")
    body = _with_hash_labels(grid, body, notes)
    _check_widths(grid, header, body, notes)
    width = max(len(header), *(len(row.cells) for row in body))
    check_limit("cells in a table", width * len(body), grid.place)
    names, columns = [], []
    for n, name in enumerate(header + [""] * (width - len(header))):
        cells = [row.cells[n] if n < len(row.cells) else "" for row in body]
        if name or any(cells):
            names.append(name or f"column {n + 1}")
            columns.append(cells)
    titles = [" ".join(filter(None, row.cells)) for row in above + below]
    titles += [*grid.comments.values(), grid.sheet]
    return Table(grid, names, bool(header), columns, [row.line for row in body], titles, notes)


def _read_grid(path: str | Path, sheet: str | None) -> Grid:
    """Read delimited text or an xlsx workbook, told apart by content."""
    content = read_bytes(path)
    if content.startswith(b"PK\x03\x04"):
        return read_workbook(content, str(path), sheet)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path}: an old .xls or a locked workbook; save it as .xlsx or CSV")
    if sheet is not None:
        raise InputError(f"{path}: a text file has no sheets; leave out {option('sheet', sheet)}")
    return read_delimited(content, str(path))


def find_name(wanted: str, names: Sequence[str], place: str, notes: list[str]) -> int:
    """The position of the one name that `wanted` means, by the strictest test that any passes."""
    asked = words(wanted)
    tests = (
        lambda name: name == wanted.strip(),
        lambda name: name.casefold() == wanted.strip().casefold(),
        lambda name: asked and words(name) == asked,
        lambda name: asked and any(asked in (words(p), without_unit(p)) for p in parts_of(name)),
        lambda name: asked and set(asked) <= set(words(name)),
    )
    for test in tests:
        found = [n for n, name in enumerate(names) if test(name)]
        if len(found) == 1:
            if words(names[found[0]]) != asked:
                notes.append(f"{place}: read {shown(names[found[0]])} for {shown(wanted)}")
            return found[0]
        if found:
            raise InputError(
                f"{place}: {shown(wanted)} fits {listed(names[n] for n in found)}; "
                "give the full name, or rename one in the file"
            )
    raise InputError(f"{place}: no column {shown(wanted)}; choose from {listed(names)}")


def _is_ambiguous(cell: str) -> bool:
    if cell.isdecimal() or isinstance(cell, Stored):
        return False
    return len({number(cell, mark) for mark in decimals_of(cell)}) > 1


def _decimal_shown(cells: list[str]) -> str | None:
    """The mark of the first cell that is a number under one mark only."""
    marks = (decimals_of(cell) for cell in cells if not cell.isdecimal())
    return next((found[0] for found in marks if len(found) == 1), None)


def _with_hash_labels(grid: Grid, body: list[Row], notes: list[str]) -> list[Row]:
    """`body` with the rows whose label starts with #, and a note on comments that stay out."""
    labelled = kinds_of(body[0].cells).startswith("t")
    head = max(
        (row.line for row in grid.rows[:SAMPLE] if row.line < body[0].line), default=body[0].line
    )
    rows, left_out = [], []
    for line, text in grid.comments.items():
        cells = [
            cell.strip()
            for cell in next(csv.reader([text[:2000]], delimiter=grid.separator or ","))
        ]
        is_row = len(cells) == len(body[0].cells) and "n" in kinds_of(cells[1:])
        is_row = is_row and line > head
        if is_row and labelled and re.match(r"#[^\s#]", cells[0]):
            rows.append(Row(line, cells))
            notes.append(
                f"{grid.at(line)}: read {shown(cells[0])} as a label; start a comment with '# '"
            )
        elif is_row or body[0].line < line < body[-1].line:
            left_out.append(line)
    if left_out:
        comments = counted(len(left_out), "comment")
        notes.append(f"{grid.at(left_out[0])}: left out {comments} in the table")
    return sorted(body + rows) if rows else body


def _check_widths(grid: Grid, header: list[str], body: list[Row], notes: list[str]) -> None:
    """Refuse rows whose cells may have slipped into other columns, as 1,234 unquoted does."""
    if not grid.separator:
        return
    usual = Counter(len(row.cells) for row in body).most_common(1)[0][0]
    named = max((n + 1 for n, name in enumerate(header) if name), default=usual)
    short = []
    for line, cells in body:
        spaced = grid.separator == " " and len(cells) != named
        too_long = header and len(cells) > max(usual, len(header))  # with no header, it is a flag
        if spaced or too_long or any(map(decimals_of, cells[named:])):
            raise InputError(
                f"{grid.at(line)}: {counted(len(cells), 'cell')} for {counted(named, 'column')}; "
                f"name every column, and put quotes round any value that holds {grid.separator!r}"
            )
        if len(cells) < named:
            short.append(line)
    if short:
        notes.append(
            f"{grid.at(short[0])}: {counted(len(short), 'row')} with fewer cells than columns; "
            "the last cells are taken as blank"
        )
