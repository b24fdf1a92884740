"""The cells of an xlsx workbook, with the values that its formulas had when it was saved."""

import io
import re
import warnings
import zipfile
from itertools import repeat
from typing import Any

from forebay.errors import InputError, unknown_name
from forebay.files.advice import give
from forebay.files.tables.grid import COMMENT, INVISIBLE, RULE, SAMPLE, Grid, Row
from forebay.files.tables.numbers import UNSAVED, Stored, Unsaved, decimals_of
from forebay.files.wording import counted, listed
from forebay.limits import check_limit

_NO_VALUE = re.compile(rb"</f>\s*(?:<v ?/>|<v></v>|</c>)")


def read_workbook(content: bytes, place: str, sheet: str | None) -> Grid:
    """The sheet asked for, or else the first visible one with two rows of numbers."""
    import openpyxl  # slow to import, and most files are text

    def load(data_only: bool) -> Any:
        return openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=data_only)

    try:
        lacks_values = _measure(content, place)
        with warnings.catch_warnings(action="ignore"):  # about styles, which we do not read
            return _best_sheet(load(True), load(False) if lacks_values else None, place, sheet)
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its zip and XML readers raise
        raise InputError(f"{place}: not a readable workbook; save it as .xlsx or CSV") from error


def _measure(content: bytes, place: str) -> bool:
    """Refuse too large a workbook before it is parsed. Returns whether a formula lacks a value."""
    lacks_values = False
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        members = archive.infolist()
        check_limit("bytes in an unpacked workbook", sum(m.file_size for m in members), place)
        if "[Content_Types].xml" not in archive.namelist():
            raise InputError(
                f"{place}: a zip archive or an .ods workbook; unpack it, or save it as .xlsx or CSV"
            )
        for member in (m for m in members if re.search(r"worksheets/[^/]+\.xml$", m.filename)):
            cells = 0
            with archive.open(member) as xml:
                while chunk := xml.read(1 << 22):
                    cells += sum(map(chunk.count, (b"<c ", b"<c>", b":c ", b"<x:c>")))
                    lacks_values = lacks_values or bool(_NO_VALUE.search(chunk))
            check_limit("cells in a table", cells, place)
    return lacks_values


def _best_sheet(book: Any, formulas: Any, place: str, wanted: str | None) -> Grid:
    sheets = book.worksheets
    if wanted is not None:
        for sheet in sheets:
            if sheet.title.strip().casefold() == wanted.strip().casefold():
                return _sheet(sheet, formulas, place)
        raise InputError(f"{place}: {unknown_name('sheet', wanted, (s.title for s in sheets))}")
    visible = [sheet for sheet in sheets if sheet.sheet_state == "visible"]
    for sheet in visible:
        grid = _sheet(sheet, formulas, place)
        if sum(any(map(decimals_of, row.cells)) for row in grid.rows[:SAMPLE]) > 1:
            break
    else:
        grid = _sheet(visible[0], formulas, place)
    if others := [sheet.title for sheet in visible if sheet.title != grid.sheet]:
        grid.notes.append(
            f"{grid.place}: the workbook also has {listed(others)}; for another, {give('sheet')}"
        )
    return grid


def _sheet(sheet: Any, formulas: Any, place: str) -> Grid:
    """One sheet. `formulas` is the workbook with its formulas, if some have no stored value."""
    place, epoch = f"{place}, sheet {sheet.title!r}", sheet.parent.epoch.date()
    grid, count, unsaved = Grid(place, [], sheet=sheet.title, epoch=epoch), 0, []
    sheet.reset_dimensions()  # the declared size is often wrong
    written: Any = repeat(())
    if formulas:
        (twin := formulas[sheet.title]).reset_dimensions()
        written = twin.iter_rows()
    for line, (row, as_written) in enumerate(zip(sheet.iter_rows(), written, strict=False), 1):
        count += len(row) or 1
        check_limit("cells in a table", count, place)
        cells = [_cell(cell.value) for cell in row]
        for n, cell in enumerate(as_written):
            if cell.data_type == "f" and row[n].value is None and row[n].data_type != "str":
                cells[n] = Unsaved(cell.value)
                unsaved.append(line)
        if cells and COMMENT.match(cells[0]) and not any(cells[1:]):
            grid.comments[line] = cells[0]
        elif not all(map(RULE.fullmatch, cells)):
            grid.rows.append(Row(line, cells))
    if unsaved:
        grid.notes.append(f"{grid.at(unsaved[0])}: {counted(len(unsaved), 'formula')} {UNSAVED}")
    return grid


def _cell(value: object) -> str:
    if type(value) in (int, float):
        return Stored(str(value).removesuffix(".0"))
    text = "" if value is None else " ".join(INVISIBLE.sub("", str(value)).split())
    return text.removesuffix(" 00:00:00")
