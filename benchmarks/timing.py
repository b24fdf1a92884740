"""How the benchmarks time things, and what they report."""

import time
from collections.abc import Callable
from typing import Any, NamedTuple


class Row(NamedTuple):
    """One comparison. `agrees` says that both sides solved the problem to a like quality."""

    work: str
    peer: str
    target: float
    our_seconds: float
    peer_seconds: float
    agrees: bool
    quality: str

    @property
    def ratio(self) -> float:
        """How many times faster Forebay is."""
        return self.peer_seconds / self.our_seconds


def best_time(work: Callable[[], Any], budget: float = 1.5) -> tuple[float, Any]:
    """The least seconds of as many calls as fit in the budget, and the result.

    A first call that is short enough to be mostly compilation or warming up is always repeated.
    """
    times: list[float] = []
    while sum(times) < budget or (len(times) < 3 and sum(times) < 10):
        start = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - start)
    return min(times), result
