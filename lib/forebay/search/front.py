"""A Pareto front: feasible, distinct solutions of which none dominates another."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import moocore
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from forebay.arrays import Booleans, Floats
from forebay.decide.matrix import Names, cost_flags, finite_columns
from forebay.decide.ranking import rank
from forebay.decide.weights import Weights
from forebay.errors import InputError, check_count
from forebay.search.problem import FEASIBLE, Problem
from forebay.search.survival import crowding, front_numbers


@dataclass(frozen=True, eq=False)
class Front:
    """A row for each solution, best in the first objective first. It may be empty."""

    objectives: pd.DataFrame  # attrs["minimise"] names the columns for which less is better
    solutions: pd.DataFrame = field(repr=False)
    settings: Mapping[str, Any]  # the method, its seed and its budget

    def __len__(self) -> int:
        return len(self.objectives)

    @property
    def releases(self) -> pd.DataFrame:
        """The solutions of a schedule problem: MCM, a column for each month."""
        return self.solutions

    @property
    def _signs(self) -> Floats:
        return np.where(self.objectives.columns.isin(self.objectives.attrs["minimise"]), 1.0, -1.0)

    @property
    def costs(self) -> Floats:
        """The objectives, with the sign of the maximised ones turned."""
        return np.asarray(self.objectives.to_numpy() * self._signs)

    def table(self, weights: Weights | None = None) -> pd.DataFrame:
        """The objectives and each method's rank, in the order of pairwise Borda. See `rank`."""
        ranks = rank(self.objectives, weights=weights)
        return self.objectives.join(ranks).sort_values("borda", kind="stable")

    def nearest_ideal(self) -> str:
        """The solution at the least Euclidean distance from the best value of each objective."""
        if not len(self):
            raise InputError("the front is empty: the search found no feasible solution")
        distance = np.linalg.norm(self.costs - self.costs.min(axis=0), axis=1)
        return str(self.objectives.index[distance.argmin()])

    def dominated_by(self, other: "Front") -> Booleans:
        """For each solution, whether one of `other` is no worse in anything and better in one."""
        theirs = other.costs
        beaten = [((theirs <= c).all(axis=1) & (theirs < c).any(axis=1)).any() for c in self.costs]
        return np.array(beaten, dtype=bool)

    def hypervolume(self, worst: ArrayLike) -> float:
        """The volume that the front dominates, out to the `worst` value of each objective."""
        reference = np.asarray(worst, dtype=float) * self._signs
        return float(moocore.hypervolume(self.costs, ref=reference)) if len(self) else 0.0


def front_of(
    problem: Problem,
    population: ArrayLike,
    size: int | None = None,
    prefix: str = "POS",
    settings: Mapping[str, Any] | None = None,
) -> Front:
    """The front within a population, thinned to `size` by dropping the most crowded in turn.

    Parameters
    ----------
    problem : Problem
    population : array_like
        Candidates x variables.
    size : int, optional
        By default all are kept.
    prefix : str, default "POS"
        Of the solutions' labels.
    settings : dict, optional
        Kept as the front's `.settings`.

    Returns
    -------
    Front
        Of the feasible and distinct solutions.

    Examples
    --------
    >>> problem = fb.FunctionProblem(lambda x: x, [0, 0], [1, 1], ["cost", "risk"])
    >>> len(fb.search.front_of(problem, [[0, 1], [1, 0], [1, 1]]))
    2
    """
    values, violation, solutions = problem.assess(np.array(population, dtype=float))
    costs = np.round(values * problem.signs, 12)  # equal to rounding is equal
    rows = np.flatnonzero((violation <= FEASIBLE) & np.isfinite(costs).all(axis=1))
    if len(rows):
        rows = rows[np.unique(costs[rows], axis=0, return_index=True)[1]]
        rows = rows[moocore.pareto_rank(costs[rows]) == 0]
    if size is not None:
        check_count("the front's size", size, 1)
        while len(rows) > size:
            rows = np.delete(rows, crowding(costs[rows], np.zeros_like(rows)).argmin())
    labels = pd.Index([f"{prefix}{i + 1}" for i in range(len(rows))], name="solution")
    objectives = pd.DataFrame(values[rows], labels, list(problem.objectives))
    objectives.attrs["minimise"] = [n for n, sense in problem.objectives.items() if sense == "min"]
    return Front(
        objectives, pd.DataFrame(solutions[rows], labels, problem.variables), dict(settings or {})
    )


def compare_fronts(fronts: Mapping[str, Front], worst: ArrayLike) -> pd.DataFrame:
    """A row for each front: its size, its hypervolume out to `worst`, and its Borda choice.

    Parameters
    ----------
    fronts : dict
        By name.
    worst : array_like
        The hypervolume's reference point: a value for each objective.

    Returns
    -------
    pandas.DataFrame

    Examples
    --------
    >>> front = fb.dp_front(fb.load_case("karun4").window(0, 12), 30, 4)
    >>> fb.search.compare_fronts({"DP": front}, [0, 0, 1]).index.tolist()
    ['DP']
    """
    rows = {}
    for name, front in fronts.items():
        choice = front.table().index[0]
        about = {"solutions": len(front), "hypervolume": front.hypervolume(worst), "choice": choice}
        rows[name] = about | front.objectives.loc[choice].to_dict()
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("front")


def pareto_layers(matrix: pd.DataFrame, minimise: Names | None = None) -> pd.DataFrame:
    """How NSGA-II sorts the rows: by `layer`, then by `crowding` distance, the greater first.

    Parameters
    ----------
    matrix : pandas.DataFrame
        Alternatives (rows) by criteria (columns).
    minimise : str or list of str, optional
        The criteria of which less is better. By default `matrix.attrs["minimise"]`, or none.

    Returns
    -------
    pandas.DataFrame
        Layer 1 is the Pareto front. Repeats of a row come after all others.

    Examples
    --------
    >>> matrix = pd.DataFrame({"yield": [9, 6], "cost": [2, 4]}, ["dam", "weir"])
    >>> fb.search.pareto_layers(matrix, "cost")["layer"].to_dict()
    {'dam': 1, 'weir': 2}
    """
    costs = finite_columns(matrix).T * np.where(cost_flags(matrix, minimise), 1.0, -1.0)
    costs = np.ascontiguousarray(costs)
    layers = np.unique(front_numbers(costs), return_inverse=True)[1]
    table = pd.DataFrame({"layer": layers + 1, "crowding": crowding(costs, layers)}, matrix.index)
    return table.sort_values(["layer", "crowding"], ascending=[True, False])
