"""One run of a single-objective search: its budget, its best candidate and its record."""

from dataclasses import asdict, fields
from typing import Any

import numpy as np

from forebay.arrays import Floats
from forebay.search.draws import new_stream, random_population
from forebay.search.problem import Problem, apart


class Run:
    """What an algorithm works through. It evaluates nothing past the budget."""

    def __init__(self, problem: Problem, population: int, evaluations: int, seed: int) -> None:
        self.problem, self.population, self.evaluations = problem, population, evaluations
        self.box = np.array([problem.lower, problem.upper])
        self.stream = new_stream(seed)
        self.remaining = evaluations
        self.best, self.best_cost = problem.lower.copy(), np.inf
        self.improvements: dict[int, float] = {}  # evaluations so far: the best cost

    @property
    def progress(self) -> float:
        """The share of the budget spent."""
        return 1 - self.remaining / self.evaluations

    def start(self) -> tuple[Floats, Floats]:
        """A random population and its costs."""
        candidates = random_population(self.stream, self.population, *self.box)
        return candidates, self.evaluate(candidates)

    def evaluate(self, candidates: Floats) -> Floats:
        """Each candidate's cost; infinite for those that the budget no longer covers."""
        count = min(len(candidates), self.remaining)
        if count == 0:
            return np.full(len(candidates), np.inf)
        costs = apart(self.problem.costs, candidates[:count]).ravel()
        self.remaining -= count
        leader = costs.argmin()
        if costs[leader] < self.best_cost or not self.improvements:
            self.best, self.best_cost = candidates[leader].copy(), costs[leader]
            self.improvements[self.evaluations - self.remaining] = self.best_cost
        if count < len(candidates):
            return np.append(costs, np.full(len(candidates) - count, np.inf))
        return costs


def as_record(method: Any, *others: type) -> Any:
    """A method's settings as named floats, which a kernel reads as it would the method's own.

    The record also has the fields of the `others`, so that one compiled kernel serves them all.
    """
    names = {field.name for kind in (method, *others) for field in fields(kind)}
    record = np.zeros(1, [(name, "f8") for name in sorted(names)])[0]
    for name, value in asdict(method).items():
        record[name] = value
    return record
