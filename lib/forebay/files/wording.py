"""Names as people write them, and the remedies that messages offer."""

import re
import shlex
import sys
import unicodedata
from collections.abc import Iterable, Sequence
from pathlib import Path

from forebay.errors import InputError, unknown_name

# Persian and Arabic digits, and the Arabic letters that Persian keyboards put for their own.
_PERSIAN: dict[int, int | None] = {0x064A: 0x06CC, 0x0649: 0x06CC, 0x0643: 0x06A9, 0x200C: None}
_PERSIAN |= {zero + digit: ord("0") + digit for zero in (0x0660, 0x06F0) for digit in range(10)}


def unaccented(text: str) -> str:
    """`text` without accents, and with one form of each letter and digit."""
    if text.isascii():
        return text
    letters = unicodedata.normalize("NFKD", text)
    return "".join(c for c in letters if not unicodedata.combining(c)).translate(_PERSIAN)


def words(text: str) -> list[str]:
    """Split a name into lower-case words: `Inflow** (m³/s)` gives inflow, m3, per, s."""
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", unaccented(text))
    return re.findall(r"[^\W_]+", text.casefold().replace("^", "").replace("/", " per "))


def check_choice(key: str, value: str | None, choices: Sequence[str]) -> None:
    """Refuse an option that is given and is none of `choices`."""
    if value is not None and value not in choices:
        raise InputError(unknown_name(f"value of {key}", value, choices))


def shown(text: str) -> str:
    """Quote a cell for a message, shortened, with control characters escaped."""
    return repr(text if len(text) <= 60 else text[:57] + "...")


def listed(names: Iterable[str]) -> str:
    """Quote the first 20 names for a message."""
    quoted = [shown(name) for name in names]
    return ", ".join(quoted[:20]) + (", ..." if len(quoted) > 20 else "")


def counted(count: int, noun: str) -> str:
    """Word a count: 1 day, 2 days."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def printable(name: str) -> str:
    """A name without the control characters that would steer a terminal."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f]", "?", name)


def quoted(path: Path) -> str:
    """A path as one word of a command. Double quotes are the only kind that cmd.exe removes."""
    text = str(path)
    if sys.platform != "win32" and re.search(r'[$`"\\!]', text):
        return shlex.quote(text)
    return text if re.fullmatch(r"[\w./\\:-]+", text) else f'"{text}"'
