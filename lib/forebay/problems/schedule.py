"""Choose one release for every month of a hydropower reservoir, with perfect foresight.

Storage may fall below its minimum, and may end below its start; both are penalised by their
squares, in MCM^2, as in Bozorg-Haddad et al. (2016, Eqs. 13 to 18; 2017, Eqs. 18 to 20). Spill
keeps the storage under its maximum, so that penalty is always 0. With `repair`, each release is cut
so that the minimum storages and the end storage stay within reach, and no penalty arises.
"""

from collections.abc import Mapping
from typing import Literal

import numpy as np

from forebay.arrays import Floats
from forebay.lanes import WIDTH, padded
from forebay.search.problem import Assessment, Problem, pure
from forebay.simulation.simulate import carry_over_target
from forebay.water.conditions import conditions
from forebay.water.metrics import from_counts
from forebay.water.schedules import Totals, run_schedules
from forebay.water.system import Case
from forebay.water.transition import outflow_between

_NOWHERE = np.empty((0, 0))


class _Schedules(Problem):
    """Subclasses give the objectives' values, and the two penalty constants."""

    lanes = WIDTH

    def __init__(
        self,
        case: Case,
        objectives: Mapping[str, Literal["min", "max"]],
        end_penalty: float,
        drawdown_penalty: float,
        repair: bool,
    ) -> None:
        case.require("one reservoir", "plant")
        self._laid_out = conditions(case)
        steps = self._laid_out.steps[:, 0]
        super().__init__(steps["release_min"], steps["release_max"], objectives, case.months)
        self._initial, self._target = case.reservoir.initial_storage, carry_over_target(case, steps)
        self._floors = self._reachable_floors() if repair else np.zeros(len(steps))
        self._end_penalty, self._drawdown_penalty = end_penalty, drawdown_penalty

    def _values(self, totals: Totals) -> Floats:
        raise NotImplementedError

    def _penalty(self, totals: Totals) -> Floats:
        of_end = self._end_penalty * totals.end_shortfall**2
        return of_end + self._drawdown_penalty * totals.squared_drawdown

    def _reachable_floors(self) -> Floats:
        """The least end storages from which the least releases keep every later limit."""
        steps = self._laid_out.steps[:, 0]
        floors = steps["storage_min"].copy()
        floors[-1] = self._target
        for month in range(len(steps) - 1, 0, -1):
            step, start = steps[month], floors[month]
            for _ in range(100):
                outflow = outflow_between(
                    self._laid_out, month, start, floors[month], step["inflow"]
                )
                start = max(start - (outflow - step["release_min"]), 0.0)
                if start == 0 or abs(outflow - step["release_min"]) < 1e-10:
                    break
            floors[month - 1] = max(floors[month - 1], start)
        return floors

    def _totals(self, population: Floats, applied: Floats | None = _NOWHERE) -> Totals:
        schedules = self.checked(population)
        return Totals(
            *run_schedules(
                *self._laid_out, self._initial, self._target, self._floors, schedules, applied
            )
        )

    @pure
    def costs(self, population: Floats) -> Floats:
        """The objectives to minimise, each with the whole penalty added."""
        totals = self._totals(population)
        return self._values(totals) * self.signs + self._penalty(totals)[:, np.newaxis]

    def assess(self, population: Floats, costs: Floats | None = None) -> Assessment:
        """The objectives, the largest violation in MCM, and the releases as made."""
        applied = np.empty((self.n_var, padded(len(population))))
        totals = self._totals(population, applied)
        releases = applied[:, : len(population)].T
        outside = np.maximum(self.lower - releases, releases - self.upper).max(axis=1)
        violation = np.max([totals.deepest_drawdown, totals.end_shortfall, outside], axis=0)
        return Assessment(self._values(totals), violation, releases)


class ScheduleProblem(_Schedules):
    """Reliability, resiliency and vulnerability of the power target, as shares.

    Parameters
    ----------
    case : Case
        One reservoir with a plant. A variable is a month's release, in MCM.
    repair : bool, default False
        Cut each release so that the minimum storages and the end storage stay within reach.

    Examples
    --------
    >>> list(fb.ScheduleProblem(fb.load_case("karun4").window(0, 12)).objectives)
    ['reliability', 'resiliency', 'vulnerability']
    """

    def __init__(self, case: Case, repair: bool = False) -> None:
        senses: dict[str, Literal["min", "max"]]
        senses = {"reliability": "max", "resiliency": "max", "vulnerability": "min"}
        super().__init__(case, senses, end_penalty=20.0, drawdown_penalty=30.0, repair=repair)

    def _values(self, totals: Totals) -> Floats:
        counted = from_counts(self.n_var, totals.failures, totals.recoveries)
        return np.array([*counted.values(), totals.deficit / self.n_var]).T


class EnergyProblem(_Schedules):
    """The total energy deficit, TED = sum of (1 - P / target)^2 over the months that fall short.

    Eq. 20 has the end penalty, K1 = 50, inside its sum over the months; `end_penalty_once` takes
    it out.

    Parameters
    ----------
    case : Case
        One reservoir with a plant. A variable is a month's release, in MCM.
    repair : bool, default False
        Cut each release so that the minimum storages and the end storage stay within reach.
    end_penalty_once : bool, default False
        Take the end storage's penalty out of the sum over time.

    Examples
    --------
    >>> fb.EnergyProblem(fb.load_case("karun4").window(0, 12)).n_var
    12
    """

    def __init__(self, case: Case, repair: bool = False, end_penalty_once: bool = False) -> None:
        end_penalty = 50.0 * (1 if end_penalty_once else len(case.months))
        super().__init__(
            case, {"energy_deficit": "min"}, end_penalty, drawdown_penalty=20.0, repair=repair
        )

    def _values(self, totals: Totals) -> Floats:
        return totals.squared_deficit[:, np.newaxis]

    @pure
    def costs(self, population: Floats) -> Floats:
        """The deficit, with the whole penalty added."""
        totals = self._totals(population, None)
        return (totals.squared_deficit + self._penalty(totals))[:, np.newaxis]
