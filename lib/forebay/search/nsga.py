"""NSGA-II (Deb et al. 2002) and NSGA-III (Deb and Jain 2014), as plain loops over arrays.

The first, random population counts as a generation, so a run makes exactly
population x generations evaluations. A candidate with an infinite cost counts as infeasible.
"""

from collections.abc import Callable
from functools import partial
from math import comb
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from pymoo.util.reference_direction import das_dennis

from forebay.arrays import Floats, Integers
from forebay.compiled import kernel
from forebay.errors import InputError, check_count
from forebay.search.draws import Stream, new_stream, random_population
from forebay.search.front import Front, front_of
from forebay.search.problem import Problem, apart, check_population
from forebay.search.survival import by_crowding, by_directions
from forebay.search.variation import SimulatedBinary, TwoPoint, Variation, copy_row


def nsga2(
    problem: Problem,
    population: int = 200,
    generations: int = 10_000,
    seed: int = 1,
    size: int | None = 70,
    initial: ArrayLike | None = None,
    variation: Variation | None = None,
) -> Front:
    """A Pareto front by NSGA-II. The defaults are those of Bozorg-Haddad et al. (2016).

    Parameters
    ----------
    problem : Problem
    population : int, default 200
    generations : int, default 10_000
    seed : int, default 1
    size : int or None, default 70
        The most solutions to keep. The front has fewer, or none, if the last population does not
        hold that many feasible and distinct ones.
    initial : array_like, optional
        Rows that join the first population.
    variation : Variation, optional
        Such as `fb.search.SimulatedBinary()`. By default the paper's, with two-point crossover.

    Returns
    -------
    Front
        `.objectives` and `.solutions`, with a row for each solution, and `.settings`.

    Examples
    --------
    >>> problem = fb.FunctionProblem(lambda x: x, [0, 0], [1, 1], ["cost", "risk"])
    >>> list(fb.nsga2(problem, population=20, generations=5).objectives)
    ['cost', 'risk']
    """
    variation = variation or TwoPoint()
    stream = new_stream(seed)
    last = _evolve(problem, population, generations, stream, variation, by_crowding, initial)
    settings = _settings("NSGA-II", population, generations, seed, variation)
    return front_of(problem, last, size, settings=settings)


def nsga3(
    problem: Problem, population: int = 125, generations: int = 1_200, seed: int = 1
) -> Front:
    """A front spread along Das and Dennis's directions, as many as fit in the population.

    Parameters
    ----------
    problem : Problem
    population : int, default 125
    generations : int, default 1200
    seed : int, default 1

    Returns
    -------
    Front
        As from `nsga2`.

    Examples
    --------
    >>> problem = fb.FunctionProblem(lambda x: x, [0, 0], [1, 1], ["cost", "risk"])
    >>> list(fb.nsga3(problem, population=20, generations=5).objectives)
    ['cost', 'risk']
    """
    objectives = problem.n_obj
    check_population(problem, population, max(objectives, 4))
    partitions = 1
    while objectives > 1 and comb(partitions + objectives, objectives - 1) <= population:
        partitions += 1
    directions = das_dennis(partitions, objectives).T
    directions = np.ascontiguousarray(directions / np.linalg.norm(directions, axis=0))
    stream, variation = new_stream(seed), SimulatedBinary()
    survive = partial(by_directions, directions=directions, stream=stream)
    last = _evolve(problem, population, generations, stream, variation, survive)
    settings = _settings("NSGA-III", population, generations, seed, variation)
    return front_of(problem, last, settings=settings)


def _settings(
    method: str, population: int, generations: int, seed: int, variation: Variation
) -> dict[str, Any]:
    budget = {"population": population, "evaluations": population * generations}
    return {"method": method, "seed": seed, "variation": variation} | budget


def _finite(costs: Floats) -> Floats:
    """Put each candidate with an infinite cost behind all others, where distances still work."""
    if np.isfinite(costs).all():
        return costs
    usable = np.isfinite(costs).all(axis=1, keepdims=True)
    worst = costs.max(axis=0, where=usable, initial=0.0)
    return np.where(usable, costs, 2 * worst + 1)


def _evolve(
    problem: Problem,
    population: int,
    generations: int,
    stream: Stream,
    variation: Variation,
    survive: Callable[[Floats, int], Integers],
    initial: ArrayLike | None = None,
) -> Floats:
    check_population(problem, population)
    check_count("generations", generations, 1)
    box = np.array([problem.lower, problem.upper])
    parents = random_population(stream, population, *box)
    if initial is not None:
        given = np.atleast_2d(np.asarray(initial, dtype=float))
        if given.shape[1] != problem.n_var or len(given) > population or np.isnan(given).any():
            raise InputError(
                f"`initial` must be at most {population} rows of {problem.n_var} numbers"
            )
        parents[: len(given)] = np.clip(given, *box)
    costs = np.tile(apart(problem.costs, parents), (2, 1))  # the parents', then the children's
    order = survive(_finite(costs[:population]), population)
    children = np.empty_like(parents)
    for _ in range(generations - 1):
        variation.breed(parents, order, children, box, stream)
        costs[population:] = apart(problem.costs, children)
        order = survive(_finite(costs), population)
        _replace_parents(parents, children, costs, order)
    return parents


@kernel
def _replace_parents(parents: Floats, children: Floats, costs: Floats, order: Integers) -> None:
    """Move surviving children, their costs and their places in `order` to the vacant rows.

    Surviving parents stay in place: in a long run, few children enter in each generation.
    """
    population, place = len(parents), 0
    stays = np.zeros(2 * population, np.bool_)
    for row in order:
        stays[row] = True
    for rank, row in enumerate(order):
        if row >= population:
            while stays[place]:
                place += 1
            copy_row(children[row - population], parents[place])
            copy_row(costs[row], costs[place])
            order[rank], place = place, place + 1
