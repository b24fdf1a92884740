"""An output folder: one run writes to it at a time, and a file held open in it is named."""

import contextlib
from collections.abc import Iterator
from pathlib import Path

import filelock

from forebay.errors import InputError
from forebay.files.advice import option
from forebay.locations import check_writable


@contextlib.contextmanager
def locked(folder: Path, patience: float = 0) -> Iterator[None]:
    """Keep other processes out of `folder`, after waiting up to `patience` seconds for them.

    The lock is the operating system's, so it ends with its process: a file left by a killed run
    stops nobody.
    """
    remedy = f"choose another folder with {option('out', 'DIR')}"
    try:
        check_writable(folder)
    except OSError as error:
        raise InputError(f"{folder}: cannot write there ({error.strerror}); {remedy}") from None
    lock = filelock.FileLock(folder.resolve() / ".forebay.lock", is_singleton=True)
    try:
        lock.acquire(timeout=patience)
    except filelock.Timeout:
        raise InputError(
            f"{folder}: another run is writing there; wait for it, or {remedy}"
        ) from None
    except (OSError, NotImplementedError) as error:
        cause = getattr(error, "strerror", None) or "the file system has no locks"
        raise InputError(
            f"{folder}: cannot be locked against other runs ({cause}), as on some network drives; "
            f"{remedy}, on a local disk"
        ) from None
    try:
        yield
    finally:
        if lock.lock_counter == 1:  # filelock sees that a file has gone, and makes another
            with contextlib.suppress(OSError):
                Path(lock.lock_file).unlink()
        lock.release()


def to_close(*places: Path) -> str:
    """Say which file at or under `places` to close. Windows names only the folder that it is in."""
    files = (file for place in places for file in sorted([place, *place.glob("*")]))
    held = [str(file) for file in files if file.is_file() and _is_held(file)]
    names = " and ".join(held) or f"whatever is open in {' or '.join(map(str, places))}"
    return f"close {names}, which another program such as Excel keeps from being replaced"


def _is_held(file: Path) -> bool:
    try:
        file.open("r+b").close()
        file.rename(file)
    except OSError:
        return True
    return False
