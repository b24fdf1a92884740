"""The `cma` package, quiet and with a generator of its own."""

import warnings
from functools import partial
from typing import Any

import numpy as np

from forebay.arrays import Floats


def cma_strategy(start: Floats, step: float, population: int, seed: int, diagonal: bool) -> Any:
    """A strategy to `ask` and `tell`. If `diagonal`, it adapts steps but no correlations."""
    with warnings.catch_warnings(action="ignore"):  # about plots that are not used
        import cma

    generator = np.random.default_rng(seed)
    options = {
        "CMA_diagonal": diagonal,
        "popsize": population,
        "randn": lambda *shape: generator.standard_normal(shape),
        "seed": np.nan,  # or it reseeds numpy's global generator
        "verbose": -9,
    }
    # Its archive hashes every candidate several times, only to undo a transformation we do not use.
    switches: Any = cma.evolution_strategy
    before = getattr(switches, "archive_sent_solutions", True)
    switches.archive_sent_solutions = False
    try:
        strategy = cma.CMAEvolutionStrategy(start, step, options)
    finally:
        switches.archive_sent_solutions = before
    strategy.tell = partial(strategy.tell, check_points=False)  # it would not know its own points
    return strategy
