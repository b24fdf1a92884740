"""The least-cost path through a reservoir's storages, when every inflow is known.

The state is the storage, on a grid, and whether last month missed the power target. A month costs

    failure [fails] - recovery [succeeds after a failure] + deficit x + squared x^2 + supply y^2

where x and y are the missing shares of the power target and of the demand. Moves lead to the
grid's points. Where those may all be out of reach, moves by evenly spaced releases are added, whose
future is interpolated. The path is then traced from the true storages by the exact water balance,
so it replays exactly; the grid only limits how good it can be.

`grid[t]` holds the storage, area and level of each point before month t.
"""

from typing import Any, NamedTuple

import numpy as np

from forebay.arrays import Floats
from forebay.compiled import inlined, kernel
from forebay.lanes import (
    WIDTH,
    Lanes,
    broadcast,
    gather,
    load,
    maximum,
    minimum,
    smallest,
    store,
    where_less,
    whole,
)
from forebay.water.curve import curve_at
from forebay.water.penalties import SQUARED, penalty
from forebay.water.physics import after_losses, balance, failure, hydropower, shortfall

STORAGE, _AREA, _LEVEL = range(3)

State = tuple[float, float, float]  # storage, area, level
Moves = tuple[Lanes, Lanes, Lanes, Lanes, Lanes, Lanes]
_COST_TO_GO, _FAILS, _RELEASE, _END = range(4)  # places in Moves; the last begins a State


class Weights(NamedTuple):
    """The weights in a month's cost."""

    failure: float = 0.0
    recovery: float = 0.0
    deficit: float = 0.0
    squared: float = 0.0
    supply: float = 0.0


@kernel
def fill_curves(steps: Any, curves: Floats, grid: Floats) -> None:
    """Work out the grid's areas and levels from its storages."""
    for t in range(len(grid)):
        for j in range(0, grid.shape[2], WIDTH):
            storage = load(grid, (t, STORAGE, j))
            store(grid, (t, _AREA, j), curve_at(curves, steps[0, 0].area_curve, storage))
            store(grid, (t, _LEVEL, j), curve_at(curves, steps[0, 0].level_curve, storage))


@inlined
def _month_cost(
    step: Any,
    curves: Floats,
    weights: Weights,
    release: Lanes,
    outflow: Lanes,
    level: float,
    end_level: Lanes,
) -> tuple[Lanes, Lanes]:
    """The cost, before any reward for recovery, and whether the month fails."""
    cost = fails = broadcast(0.0)
    if step.target > 0:
        power = hydropower(step, curves, release, outflow, level, end_level)
        missing = shortfall(power, step.target)
        fails = failure(missing)
        cost = weights.failure * fails + weights.deficit * missing
        if weights.squared:
            cost += weights.squared * penalty(missing, SQUARED)
    if weights.supply > 0 and step.demand > 0:
        unmet = shortfall(minimum(outflow, step.deliverable), step.demand)
        cost += weights.supply * penalty(unmet, SQUARED)
    return cost, fails


@inlined
def _reach(
    step: Any, grid: Floats, t: int, state: State, levels: int, spacing: float
) -> tuple[int, int]:
    """A range of end points that holds all those within reach."""
    slack = abs(step.evaporation_depth) * (state[_AREA] + grid[t + 1, _AREA, -1])
    water = state[STORAGE] * (1.0 - step.seepage) + step.inflow - grid[t + 1, STORAGE, 0]
    first = min(max((water - slack - step.release_max) / spacing, 0.0), levels - 1.0)
    last = min(max((water + slack - step.release_min) / spacing + 1.0, 0.0), levels - 1.0)
    return int(first), int(last) + 1


@inlined
def _to_points(
    step: Any,
    curves: Floats,
    grid: Floats,
    values: Floats,
    t: int,
    state: State,
    j: int,
    weights: Weights,
) -> Moves:
    """The moves to the points from j on. Those that break a limit cost infinitely much."""
    end, area = load(grid, (t + 1, STORAGE, j)), load(grid, (t + 1, _AREA, j))
    level = load(grid, (t + 1, _LEVEL, j))
    outflow = after_losses(step, broadcast(state[STORAGE]), step.inflow, state[_AREA], area) - end
    release = minimum(outflow, step.release_max)
    cost, fails = _month_cost(step, curves, weights, release, outflow, state[_LEVEL], level)
    cost += where_less(fails, 0.5, load(values, (t + 1, 0, j)), load(values, (t + 1, 1, j)))
    only_if_full = where_less(end, step.storage_max, np.inf, cost)
    cost = where_less(step.release_max, outflow, only_if_full, cost)
    cost = where_less(end, step.storage_min, np.inf, cost)
    return where_less(outflow, step.release_min, np.inf, cost), fails, release, end, area, level


@inlined
def _by_releases(
    step: Any,
    curves: Floats,
    grid: Floats,
    values: Floats,
    t: int,
    state: State,
    shares: Lanes,
    spacing: float,
    weights: Weights,
    like_a_rule: bool,
) -> Moves:
    """The moves by releases at these shares of their range."""
    wanted = step.release_min + shares * (step.release_max - step.release_min)
    start, floor = broadcast(state[STORAGE]), step.storage_min if like_a_rule else -np.inf
    release, spill, _, end, area = balance(
        step, curves, start, broadcast(state[_AREA]), step.inflow, wanted, floor
    )
    level, lowest = curve_at(curves, step.level_curve, end), grid[t + 1, STORAGE, 0]
    cost, fails = _month_cost(step, curves, weights, release, release + spill, state[_LEVEL], level)
    position = maximum(end - lowest, 0.0) / spacing
    below, part = whole(position) + fails * values.shape[2], position - whole(position)
    low, high = gather(values, (t + 1, 0, 0), below), gather(values, (t + 1, 0, 1), below)
    cost += where_less(0.0, part, (1.0 - part) * low + part * high, low)  # never 0 x infinity
    return where_less(end, lowest, np.inf, cost), fails, release, end, area, level


@kernel
def best_path(
    steps: Any, curves: Floats, grid: Floats, levels: int, weights: Weights, like_a_rule: bool
) -> tuple[float, Floats]:
    """The least cost, infinite if no path keeps the limits, and the releases."""
    months, shares = len(steps), load(np.linspace(0.0, 1.0, WIDTH), (0,))
    values = np.zeros((months + 1, 2, grid.shape[2]))  # axis 1: whether last month failed
    for t in range(months - 1, -1, -1):
        step = steps[t, 0]
        spacing, off_grid = _spacing(step, grid, t, levels, like_a_rule)
        for i in range(levels):
            state = grid[t, STORAGE, i], grid[t, _AREA, i], grid[t, _LEVEL, i]
            first, last = _reach(step, grid, t, state, levels, spacing)
            after_success = after_failure = broadcast(np.inf)
            for j in range(first - WIDTH * off_grid, last, WIDTH):
                if j < first:
                    moves = _by_releases(
                        step, curves, grid, values, t, state, shares, spacing, weights, like_a_rule
                    )
                else:
                    moves = _to_points(step, curves, grid, values, t, state, j, weights)
                after_success = minimum(after_success, moves[_COST_TO_GO])
                after_failure = minimum(
                    after_failure, moves[_COST_TO_GO] - weights.recovery * (1.0 - moves[_FAILS])
                )
            values[t, 0, i], values[t, 1, i] = smallest(after_success), smallest(after_failure)
        for i in range(levels, grid.shape[2]):
            values[t, 0, i], values[t, 1, i] = values[t, 0, i - 1], values[t, 1, i - 1]

    releases, found, total, failed = np.zeros(months), np.empty((6, WIDTH)), 0.0, 0.0
    chosen = grid[0, STORAGE, 0], grid[0, _AREA, 0], grid[0, _LEVEL, 0]
    for t in range(months):
        step, state, reward, best = steps[t, 0], chosen, weights.recovery * failed, np.inf
        spacing, off_grid = _spacing(step, grid, t, levels, like_a_rule)
        first, last = _reach(step, grid, t, state, levels, spacing)
        for j in range(first - WIDTH * off_grid, last, WIDTH):
            if j < first:
                moves = _by_releases(
                    step, curves, grid, values, t, state, shares, spacing, weights, like_a_rule
                )
            else:
                moves = _to_points(step, curves, grid, values, t, state, j, weights)
            for row in range(6):
                store(found, (row, 0), moves[row])
            for lane in range(WIDTH):
                cost = found[_COST_TO_GO, lane] - reward * (1.0 - found[_FAILS, lane])
                if cost <= best:  # of equal points, the one that keeps the most water
                    best, failed, releases[t] = cost, found[_FAILS, lane], found[_RELEASE, lane]
                    end = found[_END:, lane]
                    chosen = end[STORAGE], end[_AREA], end[_LEVEL]
        if best == np.inf:
            return np.inf, releases
        left = after_losses(
            step, broadcast(state[STORAGE]), step.inflow, state[_AREA], chosen[_AREA]
        )
        month_cost, _ = _month_cost(
            step,
            curves,
            weights,
            releases[t],
            left - chosen[STORAGE],
            state[_LEVEL],
            chosen[_LEVEL],
        )
        total += smallest(month_cost) - reward * (1.0 - failed)
    return total, releases


@inlined
def _spacing(step: Any, grid: Floats, t: int, levels: int, like_a_rule: bool) -> tuple[float, bool]:
    """The distance between the month's end points, and whether they may all be out of reach."""
    spacing = max((step.storage_max - grid[t + 1, STORAGE, 0]) / (levels - 1), 1e-300)
    return spacing, like_a_rule or step.release_max - step.release_min < spacing
