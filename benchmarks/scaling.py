"""How time and memory grow at ten times the size."""

import tracemalloc
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from timing import best_time

import forebay as fb

Work = Callable[[], Any]


def _karun4(years: int) -> fb.Case:
    case = fb.load_case("karun4")
    return case.with_inflow(fb.synthetic_inflow(case, years))


def _nsga2(years: int, population: int) -> Work:
    return partial(fb.nsga2, fb.ScheduleProblem(_karun4(years)), population, 100)


def _scenarios(count: int) -> Work:
    problem = fb.LinearRuleProblem(
        fb.load_case("tehran"), inflow_factors=np.linspace(0.5, 1, count)
    )
    return partial(fb.melody_search, problem, [1], 250)


def _rank(count: int, method: str) -> Work:
    matrix = pd.DataFrame(np.random.default_rng(1).uniform(1, 10, (count, 5)))
    return partial(fb.rank, matrix, methods=[method])


# name: (the work at a size, the smaller size, the growth in time that the method needs)
WORK: dict[str, tuple[Callable[[int], Work], int, str]] = {
    "NSGA-II, years": (partial(_nsga2, population=200), 30, "10"),
    "NSGA-II, population": (partial(_nsga2, 30), 200, "10, and more to sort"),
    "deterministic DP, years": (lambda n: partial(fb.optimal_schedule, _karun4(n), 300), 30, "10"),
    "melody search, scenarios": (_scenarios, 32, "10"),
    "TOPSIS, alternatives": (partial(_rank, method="topsis"), 100_000, "12, to sort"),
    "pairwise Borda, alternatives": (partial(_rank, method="borda"), 2_000, "100"),
}


def _measure(work: Work) -> tuple[float, float]:
    work()  # compile
    seconds, _ = best_time(work, budget=2.0)
    tracemalloc.start()
    work()
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return seconds, peak / 1e6


def scaling() -> pd.DataFrame:
    """A row for each kind of work."""
    rows = []
    for name, (work, size, needed) in WORK.items():
        small, large = _measure(work(size)), _measure(work(10 * size))
        rows.append((name, size, large[0] / small[0], needed, large[1] / small[1], large[1]))
    return pd.DataFrame(rows, columns=["work", "from", "time", "needed", "memory", "peak_mb"])
