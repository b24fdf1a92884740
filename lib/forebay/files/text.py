"""Bytes and text from a user's file: the one place that opens and decodes."""

import codecs
import contextlib
import re
from pathlib import Path

from forebay.errors import InputError
from forebay.limits import LIMITS, check_limit

_MARKS = (  # UTF-32 first: its little-endian mark starts with that of UTF-16
    ((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32"),
    ((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16"),
)
# For the bytes that are not UTF-8, so that a file edited in two encodings keeps both.
_WINDOWS_1252 = {0xDC00 + n: bytes([n]).decode("cp1252", "replace") for n in range(128, 256)}
# Excel saves CSV in the system's code page. Each is known by its words for dates or flow.
_CODE_PAGES = {
    "Windows-1256": "سال|ماه|تاريخ|مهر",
    "Windows-1251": "(?i)год|дата|месяц",
    "CP932": "[年月日]|流量",
    "GBK": "[年月日]|流量",
    "CP949": "[년월]|일자|유입량",
}


def read_text(path: str | Path) -> str:
    """The text of a file in UTF-8, UTF-16, UTF-32 or Windows-1252, with plain line ends."""
    return decode(read_bytes(path), str(path))[0]


def read_bytes(path: str | Path) -> bytes:
    """The content of a file, refused unread if it is past the size limit."""
    try:
        check_limit("bytes in a file", Path(path).stat().st_size, str(path))
        with Path(path).open("rb") as file:
            content = file.read(LIMITS["bytes in a file"] + 1)  # a pipe reports no size
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    check_limit("bytes in a file", len(content), str(path))
    return content


def decode(content: bytes, place: str) -> tuple[str, list[str]]:
    """The text, and a note if its encoding is a guess."""
    encoding = next((name for marks, name in _MARKS if content.startswith(marks)), "utf-8")
    if encoding == "utf-8" and content[:2].count(0) == 1:
        encoding = "utf-16-be" if content[0] == 0 else "utf-16-le"
    notes = []
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError:
        page, text = _in_code_page(content)
        notes.append(f"{place}: not UTF-8, read as {page}; if names look wrong, save as UTF-8")
    if "\0" in text:
        raise InputError(f"{place}: not a text file, or a damaged one; save it again as UTF-8")
    return re.sub(r"\r+\n|\r", "\n", text.replace("\ufeff", "").removesuffix("\x1a")), notes


def _in_code_page(content: bytes) -> tuple[str, str]:
    for page, telltale in _CODE_PAGES.items():
        with contextlib.suppress(UnicodeDecodeError):
            if re.search(telltale, text := content.decode(page)):
                return page.replace("CP932", "Shift-JIS"), text
    return "Windows-1252", content.decode(errors="surrogateescape").translate(_WINDOWS_1252)
