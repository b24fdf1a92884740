"""Particle swarm optimisation (Kennedy and Eberhart 1995).

    v = w v + cognitive U (own best - x) + social U (swarm's best - x),    x = x + v

The inertia w falls linearly over the run. The paper's constriction factor is 1.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from forebay.arrays import Floats
from forebay.compiled import inlined, kernel
from forebay.search.draws import Stream, fill_row
from forebay.search.run import Run, as_record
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
        """Spend the run's budget, a generation at a time."""
        positions, costs = run.start()
        velocities, own_best, own_costs = np.zeros_like(positions), positions.copy(), costs.copy()
        settings = as_record(self)
        while run.remaining:
            swarm = positions, costs, velocities, own_best, own_costs
            _fly(*swarm, run.best, run.box, run.stream, settings, run.progress)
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
    settings: Any,
    progress: float,
) -> None:
    new, new_v = np.empty(len(best)), np.empty(len(best))
    for i in range(len(positions)):
        x, v, own = positions[i], velocities[i], own_best[i]
        if costs[i] < own_costs[i]:
            own_costs[i] = costs[i]
            copy_row(x, own)
        move_particle(x, v, own, best, new, new_v, box, stream, settings, progress)
        copy_row(new, x)
        copy_row(new_v, v)


@inlined
def move_particle(
    x: Floats,
    v: Floats,
    own_best: Floats,
    best: Floats,
    new: Floats,
    new_v: Floats,
    box: Floats,
    stream: Stream,
    settings: Any,
    progress: float,
) -> None:
    """Fill in one particle's next position and velocity. `settings` is from `as_record`."""
    cognitive, social, speed_limit = settings.cognitive, settings.social, settings.speed_limit
    inertia = settings.inertia_max - (settings.inertia_max - settings.inertia_min) * progress
    fill_row(stream, new)
    for k in range(len(x)):
        second = new[k] * 2.0**26  # the low bits make a second, independent draw
        pull = cognitive * new[k] * (own_best[k] - x[k])
        pull += social * (second - np.floor(second)) * (best[k] - x[k])
        limit = speed_limit * (box[1, k] - box[0, k])
        speed = min(max(inertia * v[k] + pull, -limit), limit)
        moved = x[k] + speed
        inside = min(max(moved, box[0, k]), box[1, k])
        new[k], new_v[k] = inside, speed if inside == moved else -speed
