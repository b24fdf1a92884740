"""CMA-ES from the `cma` package, as a yardstick for the papers' searches.

It adapts a step size for each variable, but no correlations, which at hundreds of variables would
cost more than the simulations. It works on the unit box, from its centre. A candidate outside is
evaluated at the nearest point inside, and pays a little for the distance.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from forebay.arrays import Floats
from forebay.errors import check_count
from forebay.search.choice import Choice, checked_weights, elect
from forebay.search.cma_es import cma_strategy
from forebay.search.draws import check_seeds
from forebay.search.election import standings
from forebay.search.problem import Problem, apart, check_population

FIRST_STEP, OUTSIDE_PENALTY = 0.2, 0.01  # the second for each squared unit


def cma_search(
    problem: Problem,
    seeds: Sequence[int] = (1,),
    evaluations: int = 150_000,
    weights: Sequence[float] | None = None,
    population: int = 125,
) -> list[Choice]:
    """For each seed, the candidate with the least weighted cost, averaged over the scenarios.

    Parameters
    ----------
    problem : Problem
    seeds : sequence of int, default (1,)
        One for each independent run.
    evaluations : int, default 150_000
        The budget of each run. A last generation that it does not cover is left out.
    weights : sequence of float, optional
        One for each objective. By default equal.
    population : int, default 125

    Returns
    -------
    list of Choice

    Examples
    --------
    >>> problem = fb.FunctionProblem(lambda x: x, [0, 0], [1, 1], ["cost", "risk"])
    >>> len(fb.search.cma_search(problem, evaluations=100, population=10))
    1
    """
    check_seeds(seeds)
    check_population(problem, population)
    check_count("evaluations", evaluations, population)
    judge = checked_weights(problem, [1.0] * problem.n_obj if weights is None else weights)
    settings = {"method": "CMA-ES", "evaluations": evaluations, "weights": weights}
    return [
        _run(problem, judge / judge.sum(), population, settings | {"seed": seed}) for seed in seeds
    ]


def _run(problem: Problem, weights: Floats, population: int, settings: dict[str, Any]) -> Choice:
    check_count("the seed", settings["seed"], 0)
    strategy = cma_strategy(
        np.full(problem.n_var, 0.5), FIRST_STEP, population, settings["seed"], diagonal=True
    )
    leaders, their_costs = [], []
    for _ in range(settings["evaluations"] // population):
        drawn = strategy.ask()
        inside = np.clip(wanted := np.array(drawn), 0, 1)
        members = np.minimum(
            problem.lower + inside * (problem.upper - problem.lower), problem.upper
        )
        costs = apart(problem.scenario_costs, members)
        weighted = -standings(costs, weights, False)
        strategy.tell(
            drawn, list(weighted + OUTSIDE_PENALTY * ((wanted - inside) ** 2).sum(axis=1))
        )
        leaders.append(members[weighted.argmin()].copy())
        their_costs.append(costs[weighted.argmin()])
    return elect(problem, np.array(leaders), np.array(their_costs), weights, settings)
