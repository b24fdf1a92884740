"""Karun4 in ordinary numba, one schedule at a time: the baseline, and mealpy's objective.

It does the work of the library's kernel, with the same passes on the evaporation.
"""

from collections.abc import Callable
from functools import partial

import numba
import numpy as np

from forebay.arrays import Floats
from forebay.water.conditions import conditions
from forebay.water.metrics import TOLERANCE
from forebay.water.system import Case


@numba.njit(inline="always")
def _cubic(c: Floats, s: float) -> float:
    return (c[0] * s + c[1]) * (s * s) + (c[2] * s + c[3])


@numba.njit(fastmath={"contract"}, error_model="numpy")
def _run(table: Floats, releases: Floats) -> tuple[float, float, float, float, float, float]:
    area_curve, level_curve = table[0], table[1]
    initial, low, high, tailwater = table[2, 0], table[2, 1], table[2, 2], table[2, 3]
    storage, area, level = initial, _cubic(area_curve, initial), _cubic(level_curve, initial)
    failures = recoveries = deficit = squared = drawdowns = 0.0
    failed = False
    for t in range(len(releases)):
        month = table[3 + t]
        water, end_area, passes = storage + month[0], area, int(month[3])
        for done in range(passes + 1):
            available = water - min(0.5 * month[1] * (area + end_area), water)
            release = min(releases[t], available)
            storage = min(available - release, high)
            if done < passes:
                end_area = _cubic(area_curve, storage)
        end_level = _cubic(level_curve, storage)
        missing = max(1.0 - month[2] * release * (0.5 * (level + end_level) - tailwater), 0.0)
        fails = missing > TOLERANCE
        failures += fails
        recoveries += failed and not fails
        deficit += missing
        squared += missing * missing
        drawdowns += max(low - storage, 0.0) ** 2
        area, level, failed = end_area, end_level, fails
    return failures, recoveries, deficit, squared, drawdowns, max(initial - storage, 0.0) ** 2


@numba.njit
def _three_objectives(table: Floats, population: Floats) -> Floats:
    costs, months = np.empty((len(population), 3)), population.shape[1]
    for i in range(len(population)):
        failures, recoveries, deficit, _, drawdowns, end = _run(table, population[i])
        penalty = 20 * end + 30 * drawdowns
        costs[i, 0] = penalty - (1 - failures / months)
        costs[i, 1] = penalty - (recoveries / failures if failures else 1.0)
        costs[i, 2] = penalty + deficit / months
    return costs


@numba.njit
def _energy_deficit(table: Floats, releases: Floats) -> float:
    _, _, _, squared, drawdowns, end = _run(table, releases)
    return squared + 50 * len(releases) * end + 20 * drawdowns


def _table(case: Case) -> Floats:
    steps, curves = conditions(case)
    months, first = steps[:, 0], steps[0, 0]
    limits = [first[name] for name in ("storage_min", "storage_max", "tailwater")]
    rate = months["power_rate"] / months["target"]
    by_month = np.column_stack(
        [months["inflow"], months["evaporation_depth"], rate, months["passes"]]
    )
    cubics = curves.reshape(2, 5)[:, 1:]
    return np.vstack([cubics, [case.reservoir.initial_storage, *limits], by_month])


def three_objectives(case: Case) -> Callable[[Floats], Floats]:
    """The costs of `ScheduleProblem` for a population."""
    return partial(_three_objectives, _table(case))


def energy_deficit(case: Case) -> Callable[[Floats], float]:
    """The cost of `EnergyProblem` for one schedule."""
    return partial(_energy_deficit, _table(case))
