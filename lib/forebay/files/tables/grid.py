"""The cells of a file, with their line numbers and nothing interpreted."""

import csv
import re
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

from forebay.errors import InputError
from forebay.files.tables.numbers import decimals_of
from forebay.files.text import decode
from forebay.limits import check_limit

SAMPLE = 300  # rows that decide a file's separator and layout

# `#3`, `#REF!` and a lone `#` before a separator are cells; ``` fences a table pasted from the web.
COMMENT = re.compile(r"\s*(?:```|#(?!\d{1,3}\b(?![-/.])|[,;\t]+[^,;\t]|N/A|[A-Z/0]+[!?]))")
RULE = re.compile(r"[-=:_]*")  # a row of only these is as good as blank
INVISIBLE = re.compile("[\u200b\u200e\u200f\u2060]")
_FOREIGN = {
    "a NetCDF file": rb"CDF[\x01\x02\x05]",
    "a NetCDF-4 or HDF5 file": rb"\x89HDF",
    "a GRIB file": rb"GRIB...[\x01\x02]",
    "a HEC-DSS file": rb"ZDSS",
    "a Parquet file": rb"PAR1\x15",
    "a SQLite or GeoPackage database": rb"SQLite format 3",
    "an Access database": rb"....Standard (?:Jet|ACE) DB",
    "a MATLAB file": rb"MATLAB \d\.\d MAT-file",
    "a compressed archive": rb"\x1f\x8b|BZh\d1AY|7z\xbc\xaf|Rar!\x1a|\xfd7zXZ",
    "an NWS datacard": rb"(?:.*\n)?(?:DATACARD {2}|\$ +IDENTIFIER=)",
    "a SHEF message": rb"(?:.*\n)?\.[ABE]R? +\w{3,8} +\d{4,8} ",
}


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
    epoch: date | None = None  # from which a workbook counts its days

    def at(self, line: int) -> str:
        """The file and line, to start a message with."""
        return f"{self.place}, {'line' if self.separator else 'row'} {line}"


def read_delimited(content: bytes, place: str) -> Grid:
    """Read text whose cells are set apart by commas, semicolons, tabs, bars or spaces."""
    for name, signature in _FOREIGN.items():
        if re.match(signature, content[:4000], re.DOTALL):
            raise InputError(f"{place}: {name}, which is not read; export the series as CSV")
    text, notes = decode(content, place)
    if re.match(r"\s*(?:<[!?a-zA-Z]|[{\[]\s*[{\[\"]|%PDF)", text):
        raise InputError(f"{place}: HTML, XML, JSON or PDF, not a table; save it as CSV or .xlsx")
    check_limit("cells in a table", text.count("\n"), place)
    lines = INVISIBLE.sub("", text).split("\n")
    comments = {n: line for n, line in enumerate(lines, 1) if COMMENT.match(line)}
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
            if not all(map(RULE.fullmatch, cells)):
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
