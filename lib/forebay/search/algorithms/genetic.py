"""The genetic algorithm: elites stay, and the rest of each generation is bred anew."""

from dataclasses import dataclass

import numpy as np

from forebay.errors import check_shares
from forebay.search.run import Run
from forebay.search.variation import TwoPoint, copy_rows


@dataclass(frozen=True)
class Genetic(TwoPoint):
    """`elite` is the share of the population that passes on unchanged."""

    crossover: float = 0.6
    elite: float = 0.05

    def __post_init__(self) -> None:
        check_shares(crossover=self.crossover, mutation=self.mutation, elite=self.elite)

    def children(self, population: int) -> int:
        """How many of a generation are new."""
        return int(np.clip(round(population * (1 - self.elite)), 1, population - 1))

    def search(self, run: Run) -> None:
        """Spend the run's budget."""
        members, costs = run.start()
        children = np.empty_like(members[: self.children(run.population)])
        rows = np.arange(len(children))
        while run.remaining:
            order = costs.argsort(kind="stable")
            self.breed(members, order, children, run.box, run.stream)
            replaced = order[-len(children) :]
            costs[replaced] = run.evaluate(children)
            copy_rows(children, rows, members, replaced)
