"""The cells of a text file or a workbook, with their line numbers and nothing interpreted."""

import csv
import io
import re
import warnings
import zipfile
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from forebay.errors import InputError, unknown_name
from forebay.files.advice import give, option
from forebay.files.tables.numbers import Stored, decimals_of
from forebay.files.text import decode, read_bytes
from forebay.files.wording import listed
from forebay.limits import check_limit

SAMPLE = 300  # rows that decide a file's separator and layout

# `#3` and a lone `#` before a separator are labels; ``` fences a table pasted from a web page.
_COMMENT = re.compile(r"\s*(?:```|#(?!\d{1,3}\b(?![-/.])|[,;\t]+[^,;\t]|N/A))")
_RULE = re.compile(r"[-=:_]*")  # a row of only these is as good as blank
_INVISIBLE = re.compile("[\u200b\u200e\u200f\u2060]")


class Row(NamedTuple):
    line: int
    cells: list[str]


@dataclass(frozen=True)
class Grid:
    """The rows that are not blank. `separator` is empty for a workbook, `sheet` for text."""

    place: str
    rows: list[Row]
    separator: str = ""
    sheet: str = ""
    comments: dict[int, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    def at(self, line: int) -> str:
        """The file and line, to start a message with."""
        return f"{self.place}, {'line' if self.separator else 'row'} {line}"


def read_grid(path: str | Path, sheet: str | None = None) -> Grid:
    """Read delimited text or an xlsx workbook, told apart by content."""
    content = read_bytes(path)
    if content.startswith(b"PK\x03\x04"):
        return _workbook(content, str(path), sheet)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path}: an old .xls or a locked workbook; save it as .xlsx or CSV")
    if sheet is not None:
        raise InputError(f"{path}: a text file has no sheets; leave out {option('sheet', sheet)}")
    return _delimited(content, str(path))


def _delimited(content: bytes, place: str) -> Grid:
    text, notes = decode(content, place)
    if re.match(r"\s*(?:<[!?a-zA-Z]|[{\[]\s*[{\[\"]|%PDF)", text):
        raise InputError(f"{place}: HTML, XML, JSON or PDF, not a table; save it as CSV or .xlsx")
    check_limit("cells in a table", text.count("\n"), place)
    lines = _INVISIBLE.sub("", text).split("\n")
    comments = {n: line for n, line in enumerate(lines, 1) if _COMMENT.match(line)}
    for n in comments:
        lines[n - 1] = ""
    if declared := re.match(r'"?sep=(.)', lines[0], re.IGNORECASE):
        separator, lines[0] = declared[1], ""
    else:
        separator = _separator(lines)
    if separator == " ":
        lines = [" ".join(line.split()) for line in lines]
    check_limit("cells in a table", sum(line.count(separator) + 1 for line in lines), place)
    grid = Grid(place, [], separator, comments=comments, notes=notes)
    # The added blank line comes back as an empty record, unless an open quote swallows it.
    ended = (line + "\n" for line in [*lines, ""])
    reader = csv.reader(ended, delimiter=separator, skipinitialspace=True)
    line, record = 1, [""]
    try:
        for record in reader:
            cells = [" ".join(cell.split()) for cell in record]
            if not all(map(_RULE.fullmatch, cells)):
                grid.rows.append(Row(line, cells))
            line = reader.line_num + 1
    except csv.Error:
        raise InputError(f"{grid.at(line)}: a cell never ends; look for a stray quote") from None
    if record and grid.rows:
        raise InputError(f"{grid.at(grid.rows[-1].line)}: a quote is never closed; remove it")
    return grid


def _separator(lines: list[str]) -> str:
    """The separator that sets a number apart on most lines. The comma loses ties: 3;1,5."""
    written = list(filter(str.strip, lines))
    sample = [line[:2000] for line in written[:SAMPLE] + written[-SAMPLE:]]

    def score(separator: str) -> float:
        split = (next(csv.reader([line], delimiter=separator)) for line in sample)
        rows = [cells for cells in split if len(cells) > 1]
        numeric = sum(any(decimals_of(cell.strip(' "$%€£')) for cell in cells) for cells in rows)
        weight = 0.5 if separator == " " else 1  # titles and dates have spaces too
        return weight * (numeric or len(rows) / (len(sample) + 1))

    return max("\t;|, ", key=score)


def _workbook(content: bytes, place: str, sheet: str | None) -> Grid:
    import openpyxl  # slow to import, and most files are text

    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            unpacked = sum(member.file_size for member in archive.infolist())
        check_limit("bytes in an unpacked workbook", unpacked, place)
        with warnings.catch_warnings(action="ignore"):  # about styles, which we do not read
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            return _best_sheet(book.worksheets, place, sheet)
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its zip and XML readers raise
        raise InputError(f"{place}: not a readable workbook; save it as .xlsx or CSV") from error


def _best_sheet(sheets: list[Any], place: str, wanted: str | None) -> Grid:
    """The sheet asked for, or else the first visible one with two rows of numbers."""
    if wanted is not None:
        for sheet in sheets:
            if sheet.title.strip().casefold() == wanted.strip().casefold():
                return _sheet(sheet, place)
        raise InputError(f"{place}: {unknown_name('sheet', wanted, (s.title for s in sheets))}")
    visible = [sheet for sheet in sheets if sheet.sheet_state == "visible"]
    for sheet in visible:
        grid = _sheet(sheet, place)
        if sum(any(map(decimals_of, row.cells)) for row in grid.rows[:SAMPLE]) > 1:
            break
    else:
        grid = _sheet(visible[0], place)
    if others := [sheet.title for sheet in visible if sheet.title != grid.sheet]:
        grid.notes.append(
            f"{grid.place}: the workbook also has {listed(others)}; "
            f"to read another, {give('sheet')}"
        )
    return grid


def _sheet(sheet: Any, place: str) -> Grid:
    grid = Grid(f"{place}, sheet {sheet.title!r}", [], sheet=sheet.title)
    sheet.reset_dimensions()  # the declared size is often wrong
    count = 0
    for line, values in enumerate(sheet.iter_rows(values_only=True), 1):
        count += len(values) or 1
        check_limit("cells in a table", count, grid.place)
        cells = [_cell(value) for value in values]
        if cells and _COMMENT.match(cells[0]) and not any(cells[1:]):
            grid.comments[line] = cells[0]
        elif not all(map(_RULE.fullmatch, cells)):
            grid.rows.append(Row(line, cells))
    return grid


def _cell(value: object) -> str:
    if type(value) in (int, float):
        return Stored(str(value).removesuffix(".0"))
    text = "" if value is None else " ".join(_INVISIBLE.sub("", str(value)).split())
    return text.removesuffix(" 00:00:00")
