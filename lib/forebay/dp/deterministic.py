"""Schedules with perfect foresight, by backward dynamic programming.

The state is the storage, on a grid, and whether last month missed the power target. A month costs

    failure [fails] - recovery [succeeds after a failure] + deficit x + squared x^2 + supply y^2

where x and y are the missing shares of the power target and of the demand. Decisions lead from
grid point to grid point by the exact water balance, so a schedule replays exactly; the grid only
limits how good it can be.
"""

from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.stats import qmc

from forebay.arrays import Floats
from forebay.compiled import inlined, kernel
from forebay.dp.grid import check_levels
from forebay.errors import InputError, check_count
from forebay.limits import check_limit
from forebay.problems.schedule import ScheduleProblem
from forebay.search.front import Front, front_of
from forebay.water.conditions import conditions
from forebay.water.curve import curve_at
from forebay.water.lanes import (
    WIDTH,
    Lanes,
    least,
    load,
    most,
    padded,
    smallest,
    spread,
    store,
    where_less,
)
from forebay.water.physics import after_losses, failure, hydropower, shortfall
from forebay.water.simulate import carry_over_target
from forebay.water.system import Case, Seasonal

_STORAGE, _AREA, _LEVEL = range(3)


class _Weights(NamedTuple):
    failure: float = 0.0
    recovery: float = 0.0
    deficit: float = 0.0
    squared: float = 0.0
    supply: float = 0.0


@dataclass(frozen=True, eq=False)
class Optimum:
    """The best schedule on a grid of `levels` storages."""

    value: float
    levels: int
    releases: pd.Series = field(repr=False)  # MCM


def optimal_schedule(case: Case, levels: int = 1000) -> Optimum:
    """The least total energy deficit, ending with at least the initial storage."""
    case.require("one reservoir", "plant")
    value, releases = _Solver(case, levels).solve(_Weights(squared=1.0))
    return Optimum(value, levels, pd.Series(releases, case.months))


def foresight_schedule(case: Case, levels: int = 1000) -> Optimum:
    """The least sum of squared shortfalls of power and supply: a yardstick for rules.

    Like a rule, it may end with any storage, and may miss the least release for lack of water.
    """
    case.require("one reservoir", "demand or plant")
    free = replace(case, reservoirs=(replace(case.reservoir, release_min=Seasonal.constant(0)),))
    value, releases = _Solver(free, levels, carry_over=False).solve(
        _Weights(squared=1.0, supply=1.0)
    )
    return Optimum(value, levels, pd.Series(releases, case.months))


def dp_front(case: Case, levels: int = 500, weightings: int = 200) -> Front:
    """A front of reliability, resiliency and vulnerability, from a sweep of the weights.

    Against a deficit weight of 1, Halton points put the failure weight between 10^-3.5 and 10^0.5,
    and the recovery weight at up to 1.25 times that. Every schedule is replayed in the simulator.
    """
    problem = ScheduleProblem(case)
    check_count("weightings", weightings, 1)
    check_limit("values in a population", weightings * problem.n_var)
    solver, schedules = _Solver(case, levels), []
    for size, ratio in qmc.Halton(2, scramble=False).random(weightings):
        weight = 10 ** (4 * size - 3.5)
        schedules.append(solver.solve(_Weights(weight, 1.25 * ratio * weight, deficit=1.0))[1])
    settings = {"method": "DP", "levels": levels, "weightings": weightings}
    return front_of(problem, schedules, prefix="DP", settings=settings)


class _Solver:
    def __init__(self, case: Case, levels: int, carry_over: bool = True) -> None:
        check_levels(levels)
        shape = len(case.months) + 1, padded(levels) + WIDTH
        check_limit("cells in a DP table", 5 * shape[0] * shape[1])
        self.name, self.levels, self.carry_over = case.name, levels, carry_over
        self.steps, self.curves = conditions(case)
        limits = self.steps[:, 0]
        lowest = limits["storage_min"].copy()
        if carry_over:
            lowest[-1] = carry_over_target(case, limits)
        # Row t holds the storages before month t. The padding repeats the highest one.
        share = np.minimum(np.arange(shape[1]) / (levels - 1), 1.0)
        self.grid = np.empty((shape[0], 3, shape[1]))
        self.grid[0, _STORAGE] = case.reservoir.initial_storage
        self.grid[1:, _STORAGE] = np.outer(lowest, 1 - share) + np.outer(
            limits["storage_max"], share
        )
        _fill_curves(self.steps, self.curves, self.grid)

    def solve(self, weights: _Weights) -> tuple[float, Floats]:
        value, releases = _solve(self.steps, self.grid, self.levels, weights, not self.carry_over)
        if not np.isfinite(value):
            raise InputError(
                f"{self.name}: no schedule on {self.levels} storage levels keeps the storage and "
                "release limits and ends with the initial storage; lower initial_storage or "
                "release_min, or use more levels"
            )
        return float(value), releases


@kernel
def _fill_curves(steps: Any, curves: Floats, grid: Floats) -> None:
    for t in range(len(grid)):
        for j in range(0, grid.shape[2], WIDTH):
            storage = load(grid, (t, _STORAGE, j))
            store(grid, (t, _AREA, j), curve_at(curves, steps[0, 0].area_curve, storage))
            store(grid, (t, _LEVEL, j), curve_at(curves, steps[0, 0].level_curve, storage))


@inlined
def _reach(step: Any, grid: Floats, t: int, i: int, levels: int) -> tuple[int, int]:
    """A range of end levels that holds all those reachable from level i."""
    start, lowest = grid[t, _STORAGE, i], grid[t + 1, _STORAGE, 0]
    spacing = max((step.storage_max - lowest) / (levels - 1), 1e-300)
    slack = abs(step.evaporation_depth) * (grid[t, _AREA, i] + grid[t + 1, _AREA, -1])
    water = start * (1.0 - step.seepage) + step.inflow - lowest
    first = min(max((water - slack - step.release_max) / spacing, 0.0), levels - 1.0)
    last = min(max((water + slack - step.release_min) / spacing + 1.0, 0.0), levels - 1.0)
    return int(first), int(last) + 1


@inlined
def _options(
    step: Any, grid: Floats, values: Floats, t: int, i: int, j: int, weights: _Weights, lax: bool
) -> tuple[Lanes, Lanes, Lanes]:
    """From level i to the levels from j on: the cost to go, whether it fails, and the release."""
    end, area = load(grid, (t + 1, _STORAGE, j)), load(grid, (t + 1, _AREA, j))
    start = spread(grid[t, _STORAGE, i])
    outflow = after_losses(step, start, step.inflow, grid[t, _AREA, i], area) - end
    if lax:  # evaporation may take a rule below the minimum; here the storage just stays at it
        outflow = where_less(grid[t + 1, _STORAGE, 0], end, outflow, most(outflow, 0.0))
    release, cost, fails = least(outflow, step.release_max), spread(0.0), spread(0.0)
    if step.target > 0:
        power = hydropower(step, release, grid[t, _LEVEL, i], load(grid, (t + 1, _LEVEL, j)))
        missing = shortfall(power, step.target)
        fails = failure(missing)
        cost = weights.failure * fails + missing * (weights.deficit + weights.squared * missing)
    if weights.supply > 0 and step.demand > 0:
        unmet = shortfall(least(outflow, step.deliverable), step.demand)
        cost += weights.supply * unmet * unmet
    cost += where_less(fails, 0.5, load(values, (t + 1, 0, j)), load(values, (t + 1, 1, j)))
    spills_unless_full = where_less(end, step.storage_max, np.inf, cost)
    cost = where_less(step.release_max, outflow, spills_unless_full, cost)
    return where_less(outflow, step.release_min, np.inf, cost), fails, release


@kernel
def _solve(
    steps: Any, grid: Floats, levels: int, weights: _Weights, lax: bool
) -> tuple[float, Floats]:
    months = len(steps)
    values = np.zeros((months + 1, 2, grid.shape[2]))  # axis 1: whether last month failed
    found = np.empty((3, WIDTH))
    for t in range(months - 1, -1, -1):
        step = steps[t, 0]
        for i in range(levels):
            first, last = _reach(step, grid, t, i, levels)
            after_success = after_failure = spread(np.inf)
            for j in range(first, last, WIDTH):
                cost, fails, _ = _options(step, grid, values, t, i, j, weights, lax)
                after_success = least(after_success, cost)
                after_failure = least(after_failure, cost - weights.recovery * (1.0 - fails))
            values[t, 0, i], values[t, 1, i] = smallest(after_success), smallest(after_failure)
        for i in range(levels, grid.shape[2]):
            values[t, 0, i], values[t, 1, i] = values[t, 0, i - 1], values[t, 1, i - 1]
    releases, level, failed = np.zeros(months), 0, 0.0
    for t in range(months):
        step, start, reward, best = steps[t, 0], level, weights.recovery * failed, np.inf
        first, last = _reach(step, grid, t, start, levels)
        for j in range(first, last, WIDTH):
            cost, fails, release = _options(step, grid, values, t, start, j, weights, lax)
            for row, lanes in enumerate((cost - reward * (1.0 - fails), fails, release)):
                store(found, (row, 0), lanes)
            for lane in range(WIDTH):
                if found[0, lane] <= best:  # of equals, keep the most water
                    best, failed, releases[t] = found[0, lane], found[1, lane], found[2, lane]
                    level = min(j + lane, levels - 1)
    return values[0, 0, 0], releases
