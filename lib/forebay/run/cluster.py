"""The connection to a Dask cluster, which is an optional extra."""

import logging
from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from typing import Any

from forebay.errors import InputError
from forebay.files.advice import option
from forebay.run.cache import LIBRARY_DIGEST

SCHEDULER_PATIENCE, WORKER_PATIENCE = 5, 15  # seconds to wait for an answer and for a first worker


def require_same_library(digest: str) -> None:
    """Refuse, on a worker, to compute for a library whose digest is not the worker's own."""
    if digest != LIBRARY_DIGEST:
        raise InputError(
            "a Dask worker has other Forebay code, or other versions of Python or the numerical "
            "packages; install the same ones on every worker and restart them"
        )


def _locally(address: str) -> str:
    return f"leave out {option('scheduler', address)} to use this machine"


@contextmanager
def watched(address: str, client: Any) -> Iterator[None]:
    """Say so if an error inside comes from the loss of the scheduler."""
    try:
        yield
    except Exception as error:
        if not isinstance(error, CancelledError) and client.status == "running":
            raise
        raise InputError(
            f"lost the Dask scheduler at {address}; start it and its workers again, or "
            f"{_locally(address)}. Runs that were cached are not repeated"
        ) from None


def connect(address: str) -> Any:
    """A `distributed.Client` for a scheduler that has workers with this very library."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError('a scheduler needs Dask: pip install "dask[distributed]"') from None

    logging.getLogger("distributed").setLevel(logging.CRITICAL)  # it logs what it also raises
    try:
        client = Client(address, timeout=SCHEDULER_PATIENCE, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"no Dask scheduler answers at {address} ({error}); start one with `dask scheduler`, "
            f"or {_locally(address)}"
        ) from None
    try:
        _check_workers(client, address)
    except BaseException:
        client.close()
        raise
    return client


def _check_workers(client: Any, address: str) -> None:
    try:
        client.wait_for_workers(1, timeout=WORKER_PATIENCE)
        client.run(require_same_library, LIBRARY_DIGEST)
    except TimeoutError:
        raise InputError(
            f"the Dask scheduler at {address} has no workers; start one: dask worker {address}"
        ) from None
    except (ImportError, AttributeError) as error:
        raise InputError(f"a Dask worker lacks this version of Forebay ({error})") from None
