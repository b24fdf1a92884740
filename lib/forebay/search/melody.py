"""Harmony search, melody search and a genetic algorithm, judged by social choice or by weights.

Melody search by social choice is the method of Karami and Dariane (2019). All three take any
number of objectives and scenarios, and make exactly `evaluations` candidates, each of which is
simulated under every scenario. The two musical searches make only a few candidates at a time,
so they take several seeds and run them side by side; a run does not depend on its companions.
They also take a problem for each seed, if those have the same variables and objectives.
Lanes that are still spare take each run's next iterations, which are made again if a memory changes
before their turn.

The paper gives its bandwidth of 0.1 no unit. Nearly every variable moves in each step, so by
default that is the step's scale on the unit box as a whole: 0.1 / sqrt(variables) for each.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from forebay.arrays import Floats
from forebay.errors import InputError, check_count, check_shares
from forebay.search.algorithms.genetic import Genetic
from forebay.search.choice import Choice, checked_weights, elect
from forebay.search.draws import check_seeds, new_stream, random_population
from forebay.search.election import standings
from forebay.search.memories import improvise, update
from forebay.search.problem import Problem, apart, check_population
from forebay.search.progress import reported

BANDWIDTH = 0.1
FIRST_PHASE = 8_000 / 30_000  # share of the budget


def melody_search(
    problem: Problem | Sequence[Problem],
    seeds: Sequence[int] = (1,),
    evaluations: int = 150_000,
    weights: Sequence[float] | None = None,
    players: int = 5,
    memory: int = 10,
    considering: float = 0.98,
    adjusting: float = 0.3,
    bandwidth: float | None = None,
) -> list[Choice]:
    """Melody search, which ranks its candidates by social choice.

    On the unit box, a variable is with probability PMCR a random member's, plus or minus up to
    `bandwidth`; in every other iteration it is taken from a random variable. Then with probability
    PAR it is the player's best instead. Otherwise it is drawn from its range, which in the second
    phase spans the players' best melodies.

    Parameters
    ----------
    problem : Problem, or one for each seed
    seeds : sequence of int, default (1,)
        One for each independent run.
    evaluations : int, default 150_000
        The budget of each run.
    weights : sequence of float, optional
        One for each objective, in place of the vote. By default there is a vote.
    players : int, default 5
    memory : int, default 10
        The melodies that each player keeps.
    considering : float, default 0.98
        PMCR.
    adjusting : float, default 0.3
        PAR.
    bandwidth : float, optional
        By default 0.1 / sqrt(variables).

    Returns
    -------
    list of Choice
        For each seed: `.solution`, `.objectives`, `.feasible` and `.settings`.

    Examples
    --------
    >>> problem = fb.FunctionProblem(lambda x: x, [0, 0], [1, 1], ["cost", "risk"])
    >>> len(fb.melody_search(problem, seeds=[1, 2], evaluations=200))
    2
    """
    rates = {"considering": considering, "adjusting": adjusting, "bandwidth": bandwidth}
    return _play(problem, "MeS", seeds, evaluations, weights, players, memory, rates)


def harmony_search(
    problem: Problem | Sequence[Problem],
    seeds: Sequence[int] = (1,),
    evaluations: int = 150_000,
    weights: Sequence[float] | None = None,
    memory: int = 50,
    considering: float = 0.98,
    adjusting: float = 0.3,
    bandwidth: float | None = None,
) -> list[Choice]:
    """Harmony search (Geem et al. 2001), ranked like `fb.melody_search`.

    A variable is with probability HMCR a random member's, which with probability PAR moves by up to
    the bandwidth. Otherwise it is drawn from its whole range.

    Parameters
    ----------
    problem : Problem, or one for each seed
    seeds : sequence of int, default (1,)
        One for each independent run.
    evaluations : int, default 150_000
        The budget of each run.
    weights : sequence of float, optional
        One for each objective, in place of the vote. By default there is a vote.
    memory : int, default 50
        The harmonies that it keeps.
    considering : float, default 0.98
        HMCR.
    adjusting : float, default 0.3
        PAR.
    bandwidth : float, optional
        On the unit box. By default 0.1 / sqrt(variables).

    Returns
    -------
    list of Choice
        One for each seed.

    Examples
    --------
    >>> problem = fb.FunctionProblem(lambda x: x, [0, 0], [1, 1], ["cost", "risk"])
    >>> len(fb.search.harmony_search(problem, seeds=[1, 2], evaluations=200))
    2
    """
    rates = {"considering": considering, "adjusting": adjusting, "bandwidth": bandwidth}
    return _play(problem, "HS", seeds, evaluations, weights, 1, memory, rates)


def genetic_search(
    problem: Problem,
    seeds: Sequence[int] = (1,),
    evaluations: int = 150_000,
    weights: Sequence[float] | None = None,
    population: int = 100,
) -> list[Choice]:
    """A result for each seed, from the genetic algorithm ranked by `election.standings`.

    Parameters
    ----------
    problem : Problem
    seeds : sequence of int, default (1,)
        One for each independent run.
    evaluations : int, default 150_000
        The budget of each run.
    weights : sequence of float, optional
        One for each objective, in place of the vote. By default there is a vote.
    population : int, default 100

    Returns
    -------
    list of Choice

    Examples
    --------
    >>> problem = fb.FunctionProblem(lambda x: x, [0, 0], [1, 1], ["cost", "risk"])
    >>> len(fb.search.genetic_search(problem, seeds=[1, 2], evaluations=200))
    2
    """
    check_population(problem, population)
    check_count("evaluations", evaluations, population)
    judge, genetic = checked_weights(problem, weights), Genetic()
    box, results = np.array([problem.lower, problem.upper]), []
    for seed in seeds:
        stream = new_stream(seed)
        members = random_population(stream, population, *box)
        costs, spent = apart(problem.scenario_costs, members), population
        while spent < evaluations:
            standing = standings(costs, judge, spent >= FIRST_PHASE * evaluations)
            order = np.argsort(-standing, kind="stable")
            count = min(genetic.children(population), evaluations - spent)
            children = np.empty((count, problem.n_var))
            genetic.breed(members, order, children, box, stream)
            members[order[-count:]] = children
            costs[order[-count:]] = apart(problem.scenario_costs, children)
            spent += count
        settings = {"method": "GA", "seed": seed, "evaluations": evaluations, "weights": weights}
        results.append(elect(problem, members, costs, judge, settings))
    return results


def _play(
    problem: Problem | Sequence[Problem],
    method: str,
    seeds: Sequence[int],
    evaluations: int,
    weights: Sequence[float] | None,
    players: int,
    memory: int,
    rates: dict[str, Any],
) -> list[Choice]:
    check_seeds(seeds)
    problems = [problem] * len(seeds) if isinstance(problem, Problem) else list(problem)
    if len(problems) != len(seeds) or len({(p.n_var, p.n_obj) for p in problems}) > 1:
        raise InputError("give one problem, or one for each seed, all of the same size")
    judge, size, runs = checked_weights(problems[0], weights), problems[0].n_var, len(seeds)
    check_count("players", players, 1)
    check_count("the memory", memory, 2)
    check_count("evaluations", evaluations, players * memory)
    check_population(problems[0], runs * players * memory, least=2)
    if rates["bandwidth"] is None:
        rates = rates | {"bandwidth": BANDWIDTH / size**0.5}
    check_shares(**rates)
    if evaluations % players:
        raise InputError(f"evaluations must be a multiple of the {players} players")
    boxes, unit = np.array([[p.lower, p.upper] for p in problems]), (np.zeros(size), np.ones(size))
    streams = np.array([new_stream(seed) for seed in seeds])
    # Axis 0 runs over every player of every run. The costs' extra, last place is the newcomer's.
    drawn = [random_population(stream, players * (memory + 1), *unit) for stream in streams]
    melodies = np.reshape(drawn, (-1, memory + 1, size))[:, :memory].copy()
    lower, upper = np.repeat(boxes, players, axis=0).transpose(1, 0, 2)

    def in_box(shares: Floats) -> Floats:
        return np.minimum(lower + shares * (upper - lower), upper)

    evaluate = problems[0].side_by_side(problems, players)
    costs = np.stack([apart(evaluate, in_box(melodies[:, i])) for i in range(memory)], axis=1)
    costs = np.append(costs, costs[:, :1], axis=1)
    standing = np.array([standings(own[:memory], judge, False) for own in costs])
    # Spare lanes take a run's next iterations, which count until one of them changes a memory.
    ahead = max(problems[0].lanes // (len(melodies) * costs.shape[2]), 1)
    newcomers, candidates = np.empty((2, runs, ahead, players, size))
    evaluate = problems[0].side_by_side(problems, ahead * players)
    population = candidates.reshape(-1, size)
    played, iterations = np.full(runs, memory), evaluations // players
    switch = math.ceil(FIRST_PHASE * iterations)
    considering, adjusting, bandwidth = map(float, rates.values())
    second_phase, is_melody = False, method == "MeS"
    for iteration in reported(range(memory, iterations)):
        if iteration < min(played.tolist()):
            continue
        if not second_phase and iteration >= switch:
            second_phase = True
            standing = np.array([standings(own[:memory], judge, True) for own in costs])
        improvise(
            melodies,
            standing,
            newcomers,
            candidates,
            boxes,
            streams,
            played,
            considering,
            adjusting,
            bandwidth,
            is_melody,
            second_phase,
        )
        # Unlike `apart`, this gives the objective no copy: the population is written afresh.
        found = np.ascontiguousarray(evaluate(population), dtype=float)
        until = iterations if second_phase else switch
        update(
            melodies, costs, standing, newcomers, found, streams, played, until, judge, second_phase
        )

    best = np.arange(len(melodies)), standing.argmax(axis=1)
    finalists = np.split(in_box(melodies[best]), runs), np.split(costs[best], runs)
    settings = {"method": method, "evaluations": evaluations, "weights": weights}
    settings |= {"players": players, "memory": memory} | rates
    return [
        elect(own, members, their_costs, judge, settings | {"seed": seed})
        for own, members, their_costs, seed in zip(problems, *finalists, seeds, strict=True)
    ]
