"""Searches for a linear rule, on equal terms: the same draws, seeds, years and evaluations.

Entries are collected first and run together. So a search that is entered twice runs once, melody
and harmony searches share the simulator's lanes, and the longest tasks start first.
"""

import pickle
from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from forebay.errors import InputError, unknown_name
from forebay.lanes import WIDTH
from forebay.problems.linear_rule import LinearRuleProblem
from forebay.problems.trial import Trial
from forebay.run.study import Draw, Study
from forebay.search.melody import harmony_search, melody_search
from forebay.search.nsga import nsga2, nsga3
from forebay.water.system import Case

STANDARD = "standard policy"
POPULATION = 125  # of NSGA-II and NSGA-III, as in Karami and Dariane (2019)
_SIDE_BY_SIDE = (melody_search, harmony_search)  # they take a problem for each seed


@dataclass(eq=False)
class _Entry:
    search: Callable[..., Any]
    settings: dict[str, Any]
    runs: int
    sectors: list[str]
    inflow_factors: list[float]
    demand_factors: list[float]
    results: list[Any] = field(default_factory=list)

    @property
    def scenarios(self) -> int:
        return max(len(self.inflow_factors), len(self.demand_factors))

    def posed(self, case: Case) -> tuple[Any, ...]:
        """The arguments of its `LinearRuleProblem`, which is much larger to keep and to send."""
        return case, self.sectors, self.inflow_factors, self.demand_factors


_Task = list[tuple[_Entry, int]]  # runs of entries that differ only in their problems


def _search(search: Callable[..., Any], posed: list[Any], **arguments: Any) -> list[Any]:
    problems = [LinearRuleProblem(*each) for each in posed]
    found = search(problem=problems if search in _SIDE_BY_SIDE else problems[0], **arguments)
    return found if isinstance(found, list) else [found]


class RuleContest:
    """Searches for a linear rule on equal terms: `enter` each, `run` them, then ask for a `trial`.

    Parameters
    ----------
    study : Study
        Its workers make the runs.
    draws : dict
        A case and a seed for each run, as from `Study.draws`.
    training_years : int
        The first years of each draw train the rules, and the rest test them.
    evaluations : int
        The budget of each run: a multiple of 125.

    Examples
    --------
    >>> study = fb.Study("08_mine", fb.load_case("tehran"))
    >>> fb.RuleContest(study, study.draws(1), 10, 250).trainings[0].years
    10
    """

    def __init__(
        self, study: Study, draws: Mapping[int, Draw], training_years: int, evaluations: int
    ) -> None:
        if evaluations < POPULATION or evaluations % POPULATION:
            raise InputError(
                f"evaluations must be a multiple of {POPULATION}, so that all methods get as many, "
                f"not {evaluations}"
            )
        periods = [draw.case.split(training_years) for draw in draws.values()]
        self.trainings, self.tests = zip(*periods, strict=True)
        self._seeds = [draw.seed for draw in draws.values()]
        self._study, self._evaluations = study, evaluations
        self._entries: dict[bytes, _Entry] = {}
        self._named: dict[Hashable, _Entry] = {}

    def enter(
        self,
        name: Hashable,
        search: Callable[..., Any],
        *,
        runs: int | None = None,
        objectives: Iterable[str] | None = None,
        inflow_factors: Any = 1.0,
        demand_factors: Any = 1.0,
        **settings: Any,
    ) -> None:
        """Enter `search`, with its own `settings`, for the first `runs` draws or for all.

        The objectives and factors are those of `LinearRuleProblem`.
        """
        cases = self.trainings[:runs]
        sectors = list(cases[0].sectors if objectives is None else objectives)
        inflow, demand = (
            np.ravel(x).astype(float).tolist() for x in (inflow_factors, demand_factors)
        )
        key = pickle.dumps((search, settings, len(cases), repr(sectors), inflow, demand))
        if key not in self._entries:
            entry = _Entry(search, settings, len(cases), sectors, inflow, demand)
            LinearRuleProblem(*entry.posed(cases[0]))  # so that a mistake is refused here
            self._entries[key] = entry
        self._named[name] = self._entries[key]

    def run(self, label: str) -> None:
        """Run the entries that have no results yet, as one batch."""
        tasks = sorted(self._tasks(), key=lambda task: -len(task) * task[0][0].scenarios)
        calls = {number: self._call(task) for number, task in enumerate(tasks)}
        found = self._study.map(_search, calls, label)
        for task, results in zip(tasks, found.values(), strict=True):
            for (entry, _), result in zip(task, results, strict=True):
                entry.results.append(result)

    def found(self, name: Hashable) -> list[Any]:
        """What an entry found in each run: a choice or a front, or None for the standard policy."""
        if name == STANDARD:
            return [None] * len(self._seeds)
        if name not in self._named:
            raise InputError(unknown_name("entry", str(name), map(str, self._named)))
        if not self._named[name].results:
            raise InputError(f"{name} is entered, but the contest has not been run since")
        return self._named[name].results

    def trial(self, entries: Iterable[Hashable], training: bool = False, **scenarios: Any) -> Trial:
        """Judge `entries` in the test years, or the training years, under the `scenarios`.

        They are names, or a mapping from new labels to names. "standard policy" needs no entering.
        """
        names = entries if isinstance(entries, Mapping) else {name: name for name in entries}
        found = {label: self.found(name) for label, name in names.items()}
        return LinearRuleProblem.trial(
            found, self.trainings if training else self.tests, **scenarios
        )

    def _tasks(self) -> list[_Task]:
        tasks: list[_Task] = []
        filling: dict[bytes, _Task] = {}
        for entry in self._entries.values():
            runs = [(entry, run) for run in range(entry.runs) if not entry.results]
            if not runs or entry.search not in _SIDE_BY_SIDE:
                tasks += [[run] for run in runs]
                continue
            sectors = repr(entry.sectors)
            kind = pickle.dumps((entry.search, entry.settings, entry.scenarios, sectors))
            if kind not in filling or (len(filling[kind]) + len(runs)) * entry.scenarios > WIDTH:
                filling[kind] = []
                tasks.append(filling[kind])
            filling[kind] += runs
        return tasks

    def _call(self, task: _Task) -> dict[str, Any]:
        entry, seeds = task[0][0], [self._seeds[run] for _, run in task]
        posed = [each.posed(self.trainings[run]) for each, run in task]
        effort: dict[str, Any] = {"seeds": seeds, "evaluations": self._evaluations}
        if entry.search in (nsga2, nsga3):
            generations = self._evaluations // POPULATION
            effort = {"seed": seeds[0], "population": POPULATION, "generations": generations}
        return {"search": entry.search, "posed": posed} | effort | entry.settings
