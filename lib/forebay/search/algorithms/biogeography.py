"""Biogeography-based optimisation (Simon 2008).

Immigration rises and emigration falls linearly with rank. An immigrating variable moves by
x += alpha (donor - x), the donor drawn by roulette on emigration; mutation is Gaussian.
"""

from dataclasses import dataclass

import numpy as np

from forebay.arrays import Floats, Integers
from forebay.compiled import kernel, unsigned
from forebay.errors import check_shares
from forebay.search.draws import Stream, fill_row, gap, gap_scale, normal
from forebay.search.run import Run
from forebay.search.variation import copy_rows


@dataclass(frozen=True)
class Biogeography:
    """`spread` is the mutation's deviation, as a share of the range; `elite` of the old stay."""

    mutation: float = 0.07
    alpha: float = 0.6
    spread: float = 0.02
    elite: float = 0.2

    def __post_init__(self) -> None:
        check_shares(mutation=self.mutation, alpha=self.alpha, elite=self.elite)

    def search(self, run: Run) -> None:
        """Spend the run's budget."""
        habitats, costs = run.start()
        moved, kept = np.empty_like(habitats), round(self.elite * run.population)
        while run.remaining:
            order = costs.argsort(kind="stable")
            _migrate(
                habitats, order, moved, run.box, run.stream, self.alpha, self.mutation, self.spread
            )
            new_costs = run.evaluate(moved)
            entering = new_costs.argsort(kind="stable")[: run.population - kept]
            copy_rows(moved, entering, habitats, order[kept:])
            costs[order[kept:]] = new_costs[entering]


@kernel
def _migrate(
    habitats: Floats,
    order: Integers,
    moved: Floats,
    box: Floats,
    stream: Stream,
    alpha: float,
    mutation: float,
    spread: float,
) -> None:
    (count, size), scale = habitats.shape, gap_scale(mutation)
    draws, donors = np.empty(size), np.empty(size, np.int64)
    for rank in range(count):
        x, new = habitats[order[rank]], moved[rank]
        immigration = max(rank, 1e-9) / (count - 1)
        fill_row(stream, draws)
        for k in range(size):
            # Given that it falls under the rate, the draw is uniform again and spins the wheel.
            donor = min(int(count * (1.0 - np.sqrt(draws[k] / immigration))), count - 1)
            donors[k] = donor if draws[k] < immigration else rank
        for k in range(size):
            new[k] = habitats[unsigned(order[unsigned(donors[k])]), k]
        for k in range(size):  # apart from the look-up, so that it vectorises
            new[k] = min(max(x[k] + alpha * (new[k] - x[k]), box[0, k]), box[1, k])
        k = gap(stream, scale) - 1
        while k < size:
            value = new[k] + spread * (box[1, k] - box[0, k]) * normal(stream)
            new[k] = min(max(value, box[0, k]), box[1, k])
            k += gap(stream, scale)
