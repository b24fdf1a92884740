"""Choose a linear rule for every reservoir of a network (Karami and Dariane 2019, Eq. 4).

    R = a_m S + b_m Q + c_m Q_previous + d_m    for each calendar month m

With F the larger of a reservoir's mean monthly inflow and its mean monthly demand, the bounds
are |a| <= F / (its storage range), |b| <= 1, |c| <= 1 and 0 <= d <= 2 F. Each objective is the
reliability of a sector: the share of months that succeed, averaged over the sector's sites.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from forebay.arrays import Floats
from forebay.errors import InputError, unknown_name
from forebay.lanes import WIDTH
from forebay.problems.trial import Trial
from forebay.rules.linear import LinearRule
from forebay.rules.packed import Form, Layout, Packed, pack
from forebay.search.choice import Choice
from forebay.search.front import Front
from forebay.search.problem import Problem, pure
from forebay.simulation.accounts import Tally
from forebay.simulation.engine import operate
from forebay.simulation.network import Scenarios, lay_out, paired_scenarios, scenarios_of
from forebay.simulation.simulate import ensemble_of, layouts_for
from forebay.water.system import HYDROPOWER, Case


class LinearRuleProblem(Problem):
    """Choose a `LinearRule` for every reservoir, for the reliability of each sector.

    Parameters
    ----------
    case : Case
    objectives : sequence of str, optional
        Sectors. By default all, by priority, with "hydropower" last.
    inflow_factors, demand_factors : array_like, default 1
        One of each for each scenario: on every inflow, and on every demand but the minimum flows.
    follow_demand : bool, default False
        Let the demand factor scale the rule's releases too.

    Examples
    --------
    >>> fb.LinearRuleProblem(fb.load_case("flat_brook")).n_var
    48
    """

    lanes = WIDTH

    def __init__(
        self,
        case: Case,
        objectives: Sequence[str] | None = None,
        inflow_factors: ArrayLike = 1.0,
        demand_factors: ArrayLike = 1.0,
        follow_demand: bool = False,
    ) -> None:
        case.require("demand or plant")
        sectors = case.sectors if objectives is None else list(objectives)
        if not sectors or len(set(sectors)) < len(sectors):
            raise InputError(f"name each objective once, from {', '.join(case.sectors)}")
        for sector in sectors:
            if sector not in case.sectors:
                raise InputError(unknown_name("objective", sector, case.sectors))
        factors = _scenarios(inflow_factors, demand_factors)
        factors = np.column_stack([factors, factors[:, 1] ** follow_demand])
        self._inflow = ensemble_of(case, None)[1]
        self._scenarios = scenarios_of(self._inflow, factors)
        self._system = case.reservoirs, case.demands, sectors, case.months[0], len(case.months)
        self._linear = pack([Layout(Form.LINEAR, np.zeros((1, 12, 4)))] * len(case.reservoirs))
        self._standard = pack(layouts_for(case, None))
        self._network = lay_out(case)
        self._names = [reservoir.name for reservoir in case.reservoirs]
        sites = [demand.sector for demand in case.demands]
        sites += [HYDROPOWER if reservoir.plant else "" for reservoir in case.reservoirs]
        self._membership = np.array(
            [[site == sector for site in sites] for sector in sectors], float
        )
        self._site_months = self._membership.sum(axis=1) * len(case.months)
        variables = pd.MultiIndex.from_product(
            [self._names, range(1, 13), list("abcd")], names=["reservoir", "month", "coefficient"]
        )
        super().__init__(*self._bounds(case), dict.fromkeys(sectors, "max"), variables)

    def _bounds(self, case: Case) -> tuple[Floats, Floats]:
        inflow = case.inflow.mean().to_numpy().copy()
        for position, below in enumerate(self._network.downstream):
            if below >= 0:
                inflow[below] += inflow[position]
        typical = np.maximum(inflow, self._network.steps["deliverable"].mean(axis=0))
        slope = typical / [np.ptp(reservoir.storage_range) for reservoir in case.reservoirs]
        one = np.ones(len(typical))
        lower, upper = [-slope, -one, -one, 0 * one], [slope, one, one, 2 * typical]
        return np.tile(np.transpose(lower), 12).ravel(), np.tile(np.transpose(upper), 12).ravel()

    def _reliabilities(self, population: Floats | None, paired: Scenarios | None = None) -> Floats:
        scenarios = paired or self._scenarios
        rules: Packed = self._standard
        if population is not None:
            rules = self._linear._replace(candidates=population)
        failures = operate(self._network, scenarios, rules, Tally.FAILURES)
        reliability = 1 - (failures.T @ self._membership.T) / self._site_months
        return reliability.reshape(len(rules.candidates), scenarios.each, self.n_obj)

    @pure
    def scenario_costs(self, population: Floats) -> Floats:
        """The reliabilities, negated: (candidates, scenarios, objectives)."""
        return -self._reliabilities(self.checked(population))

    def side_by_side(self, problems: Sequence[Problem], each: int) -> Callable[[Floats], Floats]:
        """Problems that differ only in their inflows and factors share the kernel's lanes."""
        count = self._scenarios.each
        alike = [
            other
            for other in problems
            if type(other) is LinearRuleProblem
            and (other._system, other._scenarios.each) == (self._system, count)
        ]
        if len(alike) < len(problems) or all(other is self for other in problems):
            return super().side_by_side(problems, each)
        inflows, factors = [o._inflow for o in alike], [o._scenarios.factors for o in alike]
        paired = paired_scenarios(inflows, factors, each)
        return lambda population: -self._reliabilities(self.checked(population), paired)

    @pure
    def costs(self, population: Floats) -> Floats:
        """The negated reliabilities, averaged over the scenarios."""
        costs = self.scenario_costs(population)
        return costs[:, 0] if costs.shape[1] == 1 else costs.mean(axis=1)

    def reliabilities(self, solution: ArrayLike | None = None) -> pd.DataFrame:
        """Scenarios x objectives for one solution or, with none, for the standard policy."""
        rules = None if solution is None else self.checked(np.array([solution]))
        if rules is not None and not np.isfinite(rules).all():
            raise InputError("the solution holds a value that is not a finite number")
        values = self._reliabilities(rules)[0]
        scenarios = pd.RangeIndex(1, len(values) + 1, name="scenario")
        return pd.DataFrame(values, scenarios, list(self.objectives))

    @classmethod
    def trial(
        cls,
        found: Mapping[Any, Sequence[Choice | Front | None]],
        cases: Sequence[Case],
        **scenarios: Any,
    ) -> Trial:
        """Judge what each method found in each run on that run's case, such as its test years.

        A front stands for its solution nearest the ideal, and None for the standard policy.
        `scenarios` are this class's factors, and `follow_demand`.
        """
        problems, rows = [cls(case, **scenarios) for case in cases], {}
        for method, results in found.items():
            if not 0 < len(results) <= len(cases):
                raise InputError(f"{method} has {len(results)} runs, for {len(cases)} cases")
            for run, result in enumerate(results):
                rows[method, run + 1] = problems[run].reliabilities(_solution_of(result))
        return Trial(pd.concat(rows, names=["method", "run"]))

    def rules(self, solution: ArrayLike) -> dict[str, LinearRule]:
        """A solution as the rule of each reservoir."""
        tables = self.checked(np.array([solution])).reshape(-1, 12, 4)
        return {name: LinearRule(table) for name, table in zip(self._names, tables, strict=True)}


def _solution_of(result: Choice | Front | None) -> Any:
    if isinstance(result, Front):
        return result.solutions.loc[result.nearest_ideal()]
    return None if result is None else result.solution


def _scenarios(inflow_factors: ArrayLike, demand_factors: ArrayLike) -> Floats:
    try:
        factors = np.column_stack(np.broadcast_arrays(inflow_factors, demand_factors)).astype(float)
    except ValueError:
        raise InputError(
            "give as many inflow factors as demand factors, or one of either"
        ) from None
    if (
        factors.shape[1] != 2
        or not factors.size
        or not (np.isfinite(factors) & (factors >= 0)).all()
    ):
        raise InputError("the scenarios' factors must be lists of numbers, none negative")
    return np.ascontiguousarray(factors)
