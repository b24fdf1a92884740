"""The one error that bad input raises, and the helpers that raise and word it."""

from collections.abc import Iterable
from difflib import get_close_matches
from numbers import Integral


class InputError(ValueError):
    """Input that cannot be used. The message names the place, the cause and the remedy."""


def unknown_name(what: str, name: str, known: Iterable[str]) -> str:
    """Word the refusal of a name, with the nearest known one or else all of them."""
    choices = [str(choice) for choice in known]
    nearest = get_close_matches(str(name), choices, n=1)
    if nearest:
        return f"unknown {what} {name!r}; did you mean {nearest[0]!r}?"
    return f"unknown {what} {name!r}; choose from {', '.join(choices[:30]) or 'nothing'}"


def os_message(error: OSError) -> str:
    """Word what the system refused, with its path."""
    place = f"{error.filename}: " if error.filename else ""
    return f"{place}{error.strerror or error}"


def check_count(name: str, value: int, minimum: int) -> None:
    """Refuse anything but a whole number from `minimum` up."""
    if not isinstance(value, Integral) or value < minimum:
        raise InputError(f"{name} must be a whole number of at least {minimum}, not {value!r}")


def check_shares(**shares: float) -> None:
    """Refuse a probability outside 0 to 1."""
    for name, share in shares.items():
        if not 0 <= share <= 1:
            raise InputError(f"{name} must lie between 0 and 1, not {share!r}")
