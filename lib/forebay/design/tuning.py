"""Search a rule's parameters by simulation, without fitting them to the luck of a few sequences."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from forebay.arrays import Floats
from forebay.errors import InputError
from forebay.inflow.synthetic import mean_uncertainty, synthetic_inflow, with_uncertain_mean
from forebay.lanes import WIDTH
from forebay.rules.packed import Layout, pack
from forebay.search.cma_es import cma_strategy
from forebay.simulation.accounts import Tally
from forebay.simulation.engine import operate
from forebay.simulation.network import scenarios_of
from forebay.simulation.simulate import ensemble_of, network_for
from forebay.water.system import Case

Cost = Callable[[Floats], Floats]

_YEARS, _SEQUENCES = 30, 4 * WIDTH


@dataclass(frozen=True, eq=False)
class Family:
    """Rules for a case, each a vector of `size` numbers. Zero is the start; 1 is a large step."""

    case: Case
    size: int
    layouts: Callable[[Floats], list[Layout]]  # for a population

    def penalties(self, hedging: float, inflow: pd.DataFrame | None = None) -> Cost:
        """The monthly means of `Tally.PENALTIES`, as (rows, candidates, sequences)."""
        months, flows = ensemble_of(self.case, inflow)
        network = network_for(self.case, months, self.layouts(np.zeros((1, self.size))))
        scenarios = scenarios_of(flows)

        def of_population(population: Floats) -> Floats:
            packed = pack(self.layouts(population))
            sums = operate(network, scenarios, packed, Tally.PENALTIES, hedging)
            return sums.reshape(len(sums), len(population), -1) / len(months)

        return of_population

    def cost(self, weights: Floats, hedging: float, inflow: pd.DataFrame | None = None) -> Cost:
        """Each candidate's mean monthly cost, on an ensemble or on the record."""
        penalties = self.penalties(hedging, inflow)
        return lambda population: weights @ penalties(population)[:-1].mean(axis=2)


def training_inflow(case: Case, seed: int, draw: int, uncertain: bool = True) -> pd.DataFrame:
    """An ensemble whose droughts last as the record's do; each `draw` is another.

    If `uncertain`, its sequences differ in their mean, as the river's future may.
    """
    own_seed = int(np.random.SeedSequence([seed, draw]).generate_state(1)[0])
    inflow = synthetic_inflow(case, _YEARS, _SEQUENCES, own_seed, memory="years")
    return with_uncertain_mean(inflow, mean_uncertainty(case) * uncertain)


def tune(size: int, fit: Cost, check: Cost, seed: int, effort: float, step: float = 0.3) -> Floats:
    """CMA-ES on `fit`, from zero. Of its start and the centres on its way, the best by `check`.

    `effort` scales the number of generations.
    """
    if not 0 < effort <= 100:
        raise InputError(f"the effort must be above 0 and at most 100, not {effort!r}")

    generations, path = max(round(effort * (60 + 2 * min(size, 100))), 4), [np.zeros(size)]
    search = cma_strategy(path[0], step, 24, seed, diagonal=size > 40)
    for generation in range(1, generations + 1):
        population = search.ask()
        search.tell(population, fit(np.array(population)).tolist())
        if generation % 4 == 0:
            path.append(np.array(search.mean))
    latest_first = np.array(path[::-1])  # of equals, the one that was searched the longest
    return np.asarray(latest_first[np.argmin(check(latest_first))])
