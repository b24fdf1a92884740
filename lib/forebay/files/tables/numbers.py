"""Numbers as people write them: either decimal mark, grouped thousands, codes for missing."""

import math
import re

from forebay.files.wording import unaccented

DECIMALS = ("point", "comma")

_GROUPED = r"[1-9]\d{{0,2}}([{0} '\u2019])\d{{3}}(?:\1\d{{3}})*|[1-9]\d?(?:{0}\d\d)+{0}\d{{3}}"
_NUMBER = r"[+-]?(?:(?:{0}|\d+)(?:{1}\d*)?|{1}\d+)(?:[eE][+-]?\d+)?"
_PATTERNS = {
    "point": re.compile(_NUMBER.format(_GROUPED.format(","), r"\.")),
    "comma": re.compile(_NUMBER.format(_GROUPED.format(r"\."), ",")),
}
_TO_PLAIN = {
    "point": str.maketrans("", "", ", '\u2019"),
    "comma": str.maketrans(",", ".", ". '\u2019"),
}
_SIGNS = str.maketrans(
    "\u2212\u066b\u066c", "-.'"
)  # minus; the Persian decimal and thousands marks
# Blanks, dashes, spreadsheet errors, and the codes of USGS (Ice, Eqp, ...) and CDEC (m, BRT, ART).
_MISSING = re.compile(
    r"[-\u2013\u2014*?._]*|n[./]?[ad]\.?|nan|null|none|missing|no data|#[a-z/0]+[!?]|#n/a|#{2,}"
    r"|m|brt|art|ice|eqp|ssn|dis|bkw|rat|mnt|fld|-9{3,}(?:[.,]\d+)?|-99[.,]9+|-9998",
    re.IGNORECASE,
)


class Stored(str):
    """A number that a workbook holds as a number, so that its spelling is not in doubt."""


class Unsaved(Stored):
    """A formula whose value the workbook does not hold, as when a program wrote it."""


UNSAVED = "with no stored value; open the workbook in Excel or LibreOffice, and save it"


def is_missing(cell: str) -> bool:
    """Whether a cell is blank or holds a code for a missing value."""
    return _MISSING.fullmatch(cell) is not None


def number(cell: str, decimal: str) -> float | None:
    """The finite value of a cell under one of DECIMALS, or None."""
    if isinstance(cell, Stored):
        return math.nan if isinstance(cell, Unsaved) else float(cell)
    if not cell.isascii():
        cell = unaccented(cell).translate(_SIGNS)
    if not _PATTERNS[decimal].fullmatch(cell):
        return None
    value = float(cell.translate(_TO_PLAIN[decimal]))
    return value if math.isfinite(value) else None


def whole(cell: str) -> str:
    """A year, month or day that was saved like any other number: 2003.0, 2.003e3, 2,003."""
    if (digits := cell.rstrip("年月日년월일")).isdecimal():
        return unaccented(digits)
    values = (number(cell, decimal) for decimal in decimals_of(cell))
    return next((f"{value:.0f}" for value in values if value and value.is_integer()), cell)


def decimals_of(cell: str) -> list[str]:
    """The decimal marks under which a cell is a number: both for 12 and for 1,234."""
    return [decimal for decimal in DECIMALS if number(cell, decimal) is not None]
