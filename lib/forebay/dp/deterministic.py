"""Schedules with perfect foresight, by backward dynamic programming.

The recursion, and the cost of a month, are in `paths`.
"""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from forebay.arrays import Floats
from forebay.dp.grid import check_levels
from forebay.dp.paths import STORAGE, Weights, best_path, fill_curves
from forebay.errors import InputError, check_count
from forebay.lanes import (
    WIDTH,
    padded,
)
from forebay.limits import check_limit
from forebay.problems.schedule import ScheduleProblem
from forebay.search.front import Front, front_of
from forebay.simulation.simulate import carry_over_target
from forebay.water.conditions import conditions
from forebay.water.system import Case


@dataclass(frozen=True, eq=False)
class Optimum:
    """The best schedule on a grid of `levels` storages."""

    value: float
    levels: int
    releases: pd.Series = field(repr=False)  # MCM


def optimal_schedule(case: Case, levels: int = 1000) -> Optimum:
    """The least total energy deficit, ending with at least the initial storage.

    Parameters
    ----------
    case : Case
        One reservoir with a plant.
    levels : int, default 1000
        Of the storage grid.

    Returns
    -------
    Optimum
        The deficit as `.value`, and `.releases` in MCM by month.

    Examples
    --------
    >>> len(fb.optimal_schedule(fb.load_case("karun4").window(0, 12), levels=30).releases)
    12
    """
    case.require("one reservoir", "plant")
    value, releases = _Solver(case, levels).solve(Weights(squared=1.0))
    return Optimum(value, levels, pd.Series(releases, case.months))


def foresight_schedule(case: Case, levels: int = 1000) -> Optimum:
    """The least sum of squared shortfalls of power and supply: a yardstick for rules.

    Like a rule, it may end with any storage, and its releases are cut at the minimum storage.
    Unlike one, it may use the flood space. Power counts only if its target is an aim.

    Parameters
    ----------
    case : Case
        One reservoir, with a demand or a plant.
    levels : int, default 1000
        Of the storage grid.

    Returns
    -------
    Optimum
        The sum as `.value`, and `.releases` in MCM by month.

    Examples
    --------
    >>> len(fb.dp.foresight_schedule(fb.load_case("karun4").window(0, 12), levels=30).releases)
    12
    """
    case.require("one reservoir", "demand or plant")
    value, releases = _Solver(case, levels, like_a_rule=True).solve(
        Weights(squared=float(bool(case.power_aims)), supply=1.0)
    )
    return Optimum(value, levels, pd.Series(releases, case.months))


def dp_front(case: Case, levels: int = 500, weightings: int = 200) -> Front:
    """A front of reliability, resiliency and vulnerability, from a sweep of the weights.

    Against a deficit weight of 1, Halton points put the failure weight between 10^-3.5 and 10^0.5,
    and the recovery weight at up to 1.25 times that. Every schedule is replayed in the simulator.

    Parameters
    ----------
    case : Case
        One reservoir with a plant.
    levels : int, default 500
        Of the storage grid.
    weightings : int, default 200
        How many sets of weights to solve for.

    Returns
    -------
    Front
        As from `fb.nsga2`, with `.releases` in MCM.

    Examples
    --------
    >>> list(fb.dp_front(fb.load_case("karun4").window(0, 12), 30, 4).objectives)
    ['reliability', 'resiliency', 'vulnerability']
    """
    from scipy.stats import qmc  # half a second that workers for other runs need not spend

    problem = ScheduleProblem(case)
    check_count("weightings", weightings, 1)
    check_limit("values in a population", weightings * problem.n_var)
    solver, schedules = _Solver(case, levels), []
    for size, ratio in qmc.Halton(2, scramble=False).random(weightings):
        weight = 10 ** (4 * size - 3.5)
        schedules.append(solver.solve(Weights(weight, 1.25 * ratio * weight, deficit=1.0))[1])
    settings = {"method": "DP", "levels": levels, "weightings": weightings}
    return front_of(problem, schedules, prefix="DP", settings=settings)


class _Solver:
    """With `like_a_rule`, any end storage will do, and losses may take it below the minimum."""

    def __init__(self, case: Case, levels: int, like_a_rule: bool = False) -> None:
        check_levels(levels)
        shape = len(case.months) + 1, padded(levels) + WIDTH
        check_limit("cells in a DP table", 5 * shape[0] * shape[1])
        self.name, self.levels, self.like_a_rule = case.name, levels, like_a_rule
        self.steps, self.curves = conditions(case)
        limits = self.steps[:, 0]
        lowest = np.append(limits["storage_min"][:-1], carry_over_target(case, limits))
        lowest *= not like_a_rule
        # Row t holds the storages before month t. The padding repeats the highest one.
        share = np.minimum(np.arange(shape[1]) / (levels - 1), 1.0)
        self.grid = np.empty((shape[0], 3, shape[1]))
        self.grid[0, STORAGE] = case.reservoir.initial_storage
        self.grid[1:, STORAGE] = np.outer(lowest, 1 - share) + np.outer(
            limits["storage_max"], share
        )
        fill_curves(self.steps, self.curves, self.grid)

    def solve(self, weights: Weights) -> tuple[float, Floats]:
        value, releases = best_path(
            self.steps, self.curves, self.grid, self.levels, weights, self.like_a_rule
        )
        if not np.isfinite(value):
            raise InputError(
                f"{self.name}: no schedule on {self.levels} storage levels keeps the storage and "
                "release limits and ends with the initial storage; lower initial_storage, "
                "storage_min or release_min, or use more levels"
            )
        return float(value), releases
