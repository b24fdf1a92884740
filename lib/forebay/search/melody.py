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

from forebay.arrays import Floats, Integers
from forebay.compiled import kernel, unsigned
from forebay.errors import InputError, check_count, check_shares
from forebay.search.algorithms.genetic import Genetic
from forebay.search.choice import Choice, checked_weights, elect
from forebay.search.draws import Stream, check_seeds, fill_row, new_stream, random_population, skip
from forebay.search.election import admits, count_standings, standings
from forebay.search.problem import Problem, apart, check_population
from forebay.search.progress import reported
from forebay.search.variation import copy_row

BANDWIDTH = 0.1
FIRST_PHASE = 8_000 / 30_000  # share of the budget
_DRAWS = 3  # for each variable of a newcomer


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
    evaluate, population = (
        problems[0].side_by_side(problems, ahead * players),
        candidates.reshape(-1, size),
    )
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
        _improvise(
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
        found = np.ascontiguousarray(
            evaluate(population), dtype=float
        )  # it is written anew each time
        until = iterations if second_phase else switch
        _update(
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


@kernel
def _improvise(
    melodies: Floats,
    standing: Floats,
    newcomers: Floats,
    candidates: Floats,
    boxes: Floats,
    streams: Stream,
    played: Integers,
    considering: float,
    adjusting: float,
    bandwidth: float,
    is_melody: bool,
    second_phase: bool,
) -> None:
    """Fill `newcomers` (runs, iterations ahead, players, variables), and `candidates` in the box.

    The streams stay where they are, for `_update` to move past the iterations that count.
    """
    (runs, ahead, players, size), memory = newcomers.shape, standing.shape[1]
    draws, stream = np.empty(_DRAWS * size), np.empty(1, np.uint64)
    low, high, remembered = np.zeros(size), np.ones(size), melodies.reshape(len(melodies), -1)
    for run in range(runs):
        stream[0], first = streams[run, 0], run * players
        if is_melody and second_phase:
            low.fill(1.0)
            high.fill(0.0)
            for player in range(first, first + players):
                best = standing[player].argmax()
                for k in range(size):
                    value = melodies[player, best, k]
                    low[k], high[k] = min(low[k], value), max(high[k], value)
        for turn in range(ahead * players):
            step, player = turn // players, first + turn % players
            new, placed = (
                newcomers[run, step, player - first],
                candidates[run, step, player - first],
            )
            best = melodies[player, standing[player].argmax()]
            fill_row(stream, draws)
            if is_melody and (played[run] + step) % 2:
                for k in range(size):
                    new[k] = remembered[player, unsigned(draws[k] * memory * size)]
            else:
                for k in range(size):
                    new[k] = melodies[player, unsigned(draws[k] * memory), k]
            for k in range(size):
                choice, u = draws[size + k], draws[2 * size + k]
                adjusted, moved = choice < considering * adjusting, new[k] + (2 * u - 1) * bandwidth
                if_adjusted, if_not = (best[k], moved) if is_melody else (moved, new[k])
                value, anywhere = (
                    if_adjusted if adjusted else if_not,
                    low[k] + u * (high[k] - low[k]),
                )
                new[k] = min(max(value if choice < considering else anywhere, 0.0), 1.0)
            for k in range(size):
                lower, upper = boxes[run, 0, k], boxes[run, 1, k]
                placed[k] = min(lower + new[k] * (upper - lower), upper)


@kernel
def _update(
    melodies: Floats,
    costs: Floats,
    standing: Floats,
    newcomers: Floats,
    found: Floats,
    streams: Stream,
    played: Integers,
    until: int,
    weights: Floats,
    second_phase: bool,
) -> None:
    """Let each admitted newcomer replace its memory's worst member, and sort that memory again."""
    (runs, ahead, players, size), memory = newcomers.shape, standing.shape[1]
    rows, new_rows = (
        costs.reshape(len(costs), memory + 1, -1),
        found.reshape(runs, ahead, players, -1),
    )
    for run in range(runs):
        for step in range(min(ahead, until - played[run])):
            has_changed = False
            for own in range(players):
                player = run * players + own
                copy_row(new_rows[run, step, own], rows[player, memory])
                if admits(costs[player], weights):
                    worst, has_changed = standing[player].argmin(), True
                    copy_row(newcomers[run, step, own], melodies[player, worst])
                    copy_row(rows[player, memory], rows[player, worst])
                    recounted = count_standings(costs[player, :memory], weights, second_phase)
                    copy_row(recounted, standing[player])
            skip(streams[run], _DRAWS * players * size)
            played[run] += 1
            if has_changed:
                break
