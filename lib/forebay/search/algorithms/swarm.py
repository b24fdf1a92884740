"""Particle swarm optimisation (Kennedy and Eberhart 1995).

    v = w v + cognitive U (own best - x) + social U (swarm's best - x),    x = x + v

The inertia w falls linearly over the run. The paper's constriction factor is 1.
"""

from dataclasses import dataclass

import numpy as np

from forebay.arrays import Floats
from forebay.compiled import kernel
from forebay.search.draws import Stream, fill_uniform
from forebay.search.run import Run
from forebay.search.variation import copy_row


@dataclass(frozen=True)
class ParticleSwarm:
    """Speeds are held to `speed_limit` of each range, and a particle bounces off a bound."""

    cognitive: float = 2.0
    social: float = 1.5
    inertia_min: float = 0.15
    inertia_max: float = 0.95
    speed_limit: float = 0.1

    def search(self, run: Run) -> None:
        """Spend the run's budget."""
        positions, costs = run.start()
        velocities, own_best, own_costs = np.zeros_like(positions), positions.copy(), costs.copy()
        while run.remaining:
            inertia = self.inertia_max - (self.inertia_max - self.inertia_min) * run.progress
            _fly(
                positions,
                costs,
                velocities,
                own_best,
                own_costs,
                run.best,
                run.box,
                run.stream,
                inertia,
                self.cognitive,
                self.social,
                self.speed_limit,
            )
            costs = run.evaluate(positions)


@kernel
def _fly(
    positions: Floats,
    costs: Floats,
    velocities: Floats,
    own_best: Floats,
    own_costs: Floats,
    best: Floats,
    box: Floats,
    stream: Stream,
    inertia: float,
    cognitive: float,
    social: float,
    speed_limit: float,
) -> None:
    size, lower, upper = len(best), box[0], box[1]
    draws = np.empty(size)
    for i in range(len(positions)):
        x, v, own = positions[i], velocities[i], own_best[i]
        if costs[i] < own_costs[i]:
            own_costs[i] = costs[i]
            copy_row(x, own)
        fill_uniform(stream, draws)
        for k in range(size):
            second = draws[k] * 2.0**26  # the low bits make a second, independent draw
            pull = cognitive * draws[k] * (own[k] - x[k])
            pull += social * (second - np.floor(second)) * (best[k] - x[k])
            limit = speed_limit * (upper[k] - lower[k])
            speed = min(max(inertia * v[k] + pull, -limit), limit)
            moved = x[k] + speed
            inside = min(max(moved, lower[k]), upper[k])
            x[k], v[k] = inside, speed if inside == moved else -speed
