"""What every optimiser works on: objectives over a box, evaluated a population at a time."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, Literal, NamedTuple, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from pymoo.core.problem import Problem as PymooProblem

from forebay.arrays import Floats
from forebay.compiled import kernel
from forebay.errors import InputError, check_count
from forebay.limits import check_limit

FEASIBLE = 1e-6
"""The largest constraint violation, in the constraint's own units, that counts as none."""


Costs = TypeVar("Costs", bound=Callable[..., Floats])


def pure(costs: Costs) -> Costs:
    """Mark an objective that leaves its argument alone and returns a new array: it needs no copies.

    A subclass that overrides it does not inherit the mark.
    """
    vars(costs)["is_pure"] = True
    return costs


def apart(costs: Callable[[Floats], Floats], population: Floats) -> Floats:
    """`costs(population)`, sharing no array with an objective that might edit or reuse it."""
    if getattr(costs, "is_pure", False):
        return np.ascontiguousarray(costs(population))
    return np.array(costs(np.array(population, dtype=float)), dtype=float, order="C")


@kernel
def _is_finite(values: Floats) -> bool:
    """Several times faster than numpy at the size of a population."""
    faults = 0
    for i in range(len(values)):
        faults += values[i] - values[i] != 0
    return faults == 0


class Assessment(NamedTuple):
    """What candidates achieve, a row each, with no penalty mixed in."""

    values: Floats  # (candidates, objectives), in each objective's own direction
    violation: Floats  # the largest constraint violation
    solutions: Floats  # (candidates, variables) as applied, that is after any repair


class Problem(PymooProblem):
    """Objectives over a box. Also a pymoo problem, so that any pymoo algorithm runs on it.

    A population is an array (candidates, variables). Subclasses define `costs`, and also
    `assess` if they have constraints.
    """

    lanes = 1
    """How many candidates cost no more to evaluate than one."""

    def __init__(
        self,
        lower: ArrayLike,
        upper: ArrayLike,
        objectives: Mapping[str, Literal["min", "max"]],
        variables: pd.Index | None = None,
    ) -> None:
        self.lower = np.array(lower, dtype=float)
        self.upper = np.array(upper, dtype=float)
        if self.lower.ndim != 1 or not self.lower.size or self.lower.shape != self.upper.shape:
            raise InputError("the lower and upper bounds must be two lists of equal length")
        if not (np.isfinite(self.upper - self.lower) & (self.lower <= self.upper)).all():
            raise InputError("each bound must be finite, and no lower bound above its upper one")
        self.objectives = dict(objectives)
        self.signs = np.array([1.0 if sense == "min" else -1.0 for sense in objectives.values()])
        self.variables = pd.RangeIndex(self.lower.size) if variables is None else variables
        super().__init__(n_var=self.lower.size, n_obj=len(objectives), xl=self.lower, xu=self.upper)

    def checked(self, population: ArrayLike) -> Floats:
        """`population` as kernels need it, since they do not check their bounds."""
        rows = np.ascontiguousarray(population, dtype=float)
        if rows.ndim != 2 or rows.shape[1] != self.n_var:
            raise InputError(f"a population needs rows of {self.n_var} values, not {rows.shape}")
        if not _is_finite(rows.ravel()):
            row, variable = np.argwhere(~np.isfinite(rows))[0]
            raise InputError(
                f"candidate {row + 1} holds a value that is not a finite number, "
                f"for the variable {self.variables[variable]}"
            )
        return rows

    def costs(self, population: Floats) -> Floats:
        """(candidates, objectives) to minimise: `signs` times the values, plus any penalty."""
        raise NotImplementedError

    def scenario_costs(self, population: Floats) -> Floats:
        """(candidates, scenarios, objectives). Their mean over scenarios is `costs`."""
        return self.costs(population)[:, np.newaxis, :]

    def side_by_side(self, problems: Sequence["Problem"], each: int) -> Callable[[Floats], Floats]:
        """`scenario_costs` for a population that holds `each` rows for each problem in turn."""
        if all(problem is self for problem in problems):
            return self.scenario_costs

        def scenario_costs(population: Floats) -> Floats:
            parts = zip(problems, population.reshape(len(problems), each, -1), strict=True)
            return np.concatenate([apart(own.scenario_costs, rows) for own, rows in parts])

        return scenario_costs

    def assess(self, population: Floats, costs: Floats | None = None) -> Assessment:
        """The values, violations and applied solutions to report.

        Known `costs` spare an unconstrained objective a call beyond its budget.
        """
        values = (apart(self.costs, population) if costs is None else costs) * self.signs
        return Assessment(values, np.zeros(len(population)), population)

    def _evaluate(self, x: Floats, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        out["F"] = apart(self.costs, x)


class FunctionProblem(Problem):
    """Minimise `function`, which maps a population to a cost, or a row of costs, per candidate.

    Parameters
    ----------
    function : callable
        It takes an array of candidates x variables.
    lower, upper : array_like
        The bounds of each variable.
    objectives : str or sequence of str, default "cost"
        The names of the costs.

    Examples
    --------
    >>> fb.FunctionProblem(lambda x: x.sum(axis=1), [0, 0], [1, 1]).costs(np.ones((1, 2))).tolist()
    [[2.0]]
    """

    def __init__(
        self,
        function: Callable[[Floats], ArrayLike],
        lower: ArrayLike,
        upper: ArrayLike,
        objectives: str | Sequence[str] = "cost",
    ) -> None:
        names = [objectives] if isinstance(objectives, str) else objectives
        super().__init__(lower, upper, dict.fromkeys(names, "min"))
        self.function = function

    def costs(self, population: Floats) -> Floats:
        """The function's values, checked for their shape and for NaN."""
        costs = np.ascontiguousarray(self.function(population), dtype=float)
        if costs.size != len(population) * self.n_obj or len(costs) != len(population):
            raise InputError(
                f"the objective gave shape {costs.shape} for {len(population)} candidates; "
                f"it must give {self.n_obj} value(s) for each row of the population"
            )
        if np.isnan(costs).any():
            raise InputError("the objective gave NaN; give a large cost where it is undefined")
        return costs.reshape(len(population), self.n_obj)


def check_population(problem: Problem, population: int, least: int = 4) -> None:
    """Refuse a population too small to search with, or too large to hold."""
    check_count("the population", population, least)
    check_limit("values in a population", population * problem.n_var)
