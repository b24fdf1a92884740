"""One interface to the six single-objective algorithms."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, fields
from typing import Any

import numpy as np
import pandas as pd

from forebay.errors import InputError, check_count, unknown_name
from forebay.search.algorithms.bat import Bat
from forebay.search.algorithms.biogeography import Biogeography
from forebay.search.algorithms.genetic import Genetic
from forebay.search.algorithms.states_of_matter import StatesOfMatter
from forebay.search.algorithms.swarm import ParticleSwarm
from forebay.search.algorithms.water_cycle import WaterCycle
from forebay.search.draws import check_seeds
from forebay.search.in_turn import Method, search_in_turn
from forebay.search.problem import FEASIBLE, Problem, check_population
from forebay.search.run import Run

ALGORITHMS: dict[str, Any] = {
    "GA": Genetic,
    "PSO": ParticleSwarm,
    "BBO": Biogeography,
    "WCA": WaterCycle,
    "BA": Bat,
    "SMS": StatesOfMatter,
}

FORMS = ("generational", "authors")

BENCHMARK_PARAMETERS: dict[str, dict[str, Any]] = {
    "GA": {"mutation": 0.06, "crossover": 0.7},
    "PSO": {"cognitive": 1.5, "inertia_min": 0.2, "inertia_max": 0.9},
    "BBO": {"mutation": 0.05, "alpha": 0.4},
    "WCA": {"rivers": 35, "dmax": 2.7},
    "BA": {"frequency_max": 5.0, "loudness_min": 0.1, "loudness_max": 0.95},
    "SMS": {
        "rho": (0.9, 0.5, 0.1),
        "alpha": (0.3, 0.1, 0.3),
        "beta": (0.8, 0.4, 0.1),
        "redraw": (0.6, 0.4, 0.1),
    },
}
"""Table 1 of Bozorg-Haddad et al. (2017) for four reservoirs; the defaults are for Karun4."""


@dataclass(frozen=True, eq=False)
class Result:
    """The best candidate of a run. Look at `feasible` before using it."""

    value: float  # the objective, with no penalty
    fitness: float  # what the search saw: the objective with its penalties
    violation: float  # the largest constraint violation
    solution: pd.Series = field(repr=False)
    convergence: pd.Series = field(repr=False)  # the best fitness by evaluations, at each change
    settings: Mapping[str, Any]

    @property
    def feasible(self) -> bool:
        """Whether the solution keeps every constraint, to within `problem.FEASIBLE`."""
        return self.violation <= FEASIBLE


def optimise(
    problem: Problem,
    algorithm: str,
    evaluations: int = 100_000,
    seed: int = 1,
    population: int = 100,
    parameters: Mapping[str, Any] | None = None,
    form: str = "generational",
) -> Result:
    """Run "GA", "PSO", "BBO", "WCA", "BA" or "SMS" for exactly `evaluations` evaluations.

    Parameters
    ----------
    problem : Problem
        With one objective.
    algorithm : {"GA", "PSO", "BBO", "WCA", "BA", "SMS"}
    evaluations : int, default 100_000
    seed : int, default 1
    population : int, default 100
    parameters : dict, optional
        Overrides fields of the algorithm's class in `forebay.search.algorithms`.
    form : {"generational", "authors"}, default "generational"
        In the authors' form, PSO, WCA and BA update after each evaluation, and GA keeps two elites.
        BBO and SMS are the same in both.

    Returns
    -------
    Result
        `.solution`, `.value`, `.fitness`, `.violation`, `.feasible`, `.convergence`, `.settings`.

    Examples
    --------
    >>> problem = fb.FunctionProblem(lambda x: (x**2).sum(axis=1), [-1, -1], [1, 1])
    >>> bool(fb.optimise(problem, "PSO", evaluations=2000).value < 0.01)
    True
    """
    return optimise_runs(problem, algorithm, [seed], evaluations, population, parameters, form)[0]


def optimise_runs(
    problem: Problem,
    algorithm: str,
    seeds: Sequence[int],
    evaluations: int = 100_000,
    population: int = 100,
    parameters: Mapping[str, Any] | None = None,
    form: str = "generational",
) -> list[Result]:
    """What `optimise` gives for each seed; much sooner, where the form updates in turn.

    Parameters
    ----------
    problem : Problem
    algorithm : str
        As in `fb.optimise`, like the arguments after `seeds`.
    seeds : sequence of int
        One for each independent run.
    evaluations : int, default 100_000
        The budget of each run.
    population : int, default 100
    parameters : dict, optional
    form : str, default "generational"

    Returns
    -------
    list of Result

    Examples
    --------
    >>> problem = fb.FunctionProblem(lambda x: (x**2).sum(axis=1), [-1, -1], [1, 1])
    >>> len(fb.search.optimise_runs(problem, "PSO", [1, 2], evaluations=200))
    2
    """
    check_seeds(seeds)
    if form not in FORMS:
        raise InputError(unknown_name("form", form, FORMS))
    name = str(algorithm).upper()
    if name not in ALGORITHMS:
        raise InputError(unknown_name("algorithm", name, ALGORITHMS))
    known = [parameter.name for parameter in fields(ALGORITHMS[name])]
    for parameter in parameters or {}:
        if parameter not in known:
            raise InputError(unknown_name(f"{name} parameter", parameter, known))
    if problem.n_obj != 1:
        raise InputError(f"{name} takes one objective, not {problem.n_obj}; use nsga2 or nsga3")
    check_population(problem, population)
    check_population(problem, len(seeds) * population)
    check_count("evaluations", evaluations, 1)

    defaults = {"elite": 2 / population} if (name, form) == ("GA", "authors") else {}
    method = ALGORITHMS[name](**defaults | dict(parameters or {}))
    runs = [Run(problem, population, evaluations, seed) for seed in seeds]
    if form == "authors" and isinstance(method, Method):
        search_in_turn(method, runs)
    else:
        for run in runs:
            method.search(run)
    (sense,) = problem.objectives.values()
    settings = {"method": name, "form": form, "sense": sense, "evaluations": evaluations}
    settings |= {"population": population} | asdict(method)
    return [_result(run, settings | {"seed": seed}) for run, seed in zip(runs, seeds, strict=True)]


def _result(run: Run, settings: Mapping[str, Any]) -> Result:
    problem, record = run.problem, run.improvements | {run.evaluations: run.best_cost}
    values, violation, solutions = problem.assess(run.best[np.newaxis], np.array([[run.best_cost]]))
    convergence = pd.Series(record) * problem.signs[0]
    return Result(
        value=float(values[0, 0]),
        fitness=float(convergence.iloc[-1]),
        violation=float(violation[0]),
        solution=pd.Series(solutions[0], problem.variables),
        convergence=convergence.rename_axis("evaluations"),
        settings=settings,
    )
