"""States of Matter Search (Cuevas et al. 2014), on the unit box.

    d = d (1 - k / iterations) / 2 + (best - p) / |best - p|,    p = p + d beta U rho

Particles closer than alpha swap directions, and with probability H one coordinate of a particle
is redrawn. Nothing is selected: the best so far is kept apart. The gas takes half of the run, the
liquid 40% and the solid the rest.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from forebay.arrays import Floats
from forebay.compiled import kernel, unsigned
from forebay.errors import InputError
from forebay.search.draws import Stream, below, fill_row, random_population, uniform
from forebay.search.run import Run
from forebay.search.variation import copy_row

ByState = tuple[float, float, float]  # gas, liquid, solid
_BLOCK = 64  # particles that stay in the first-level cache, and fill whole registers


@dataclass(frozen=True)
class StatesOfMatter:
    """`redraw` is the paper's H. With `greedy`, which no source has, a worse move is undone."""

    rho: ByState = (0.8, 0.5, 0.1)
    alpha: ByState = (0.3, 0.05, 0.4)
    beta: ByState = (0.8, 0.3, 0.2)
    redraw: ByState = (0.65, 0.5, 0.1)
    greedy: bool = False

    def __post_init__(self) -> None:
        for name, values in vars(self).items():
            if name != "greedy" and np.shape(values) != (3,):
                raise InputError(f"{name} needs three values: for the gas, liquid and solid")

    def search(self, run: Run) -> None:
        """Spend the run's budget."""
        particles, costs = run.start()
        one = np.ones(particles.shape[1])
        directions = random_population(run.stream, run.population, -one, one)
        while run.remaining:
            state = (run.progress >= 0.5) + (run.progress >= 0.9)
            reach, memory = self.beta[state] * self.rho[state], (1 - run.progress) / 2
            before = particles.copy() if self.greedy else particles
            _move(particles, directions, run.best, run.box, run.stream, reach, memory)
            _collide(particles, directions, run.box, self.alpha[state])
            _redraw(particles, run.box, run.stream, self.redraw[state])
            new_costs = run.evaluate(particles)
            if self.greedy:
                np.copyto(particles, before, where=(new_costs > costs)[:, np.newaxis])
                costs = np.minimum(new_costs, costs)


@kernel
def _move(
    particles: Floats,
    directions: Floats,
    best: Floats,
    box: Floats,
    stream: Stream,
    reach: float,
    memory: float,
) -> None:
    size, lower, upper = len(best), box[0], box[1]
    towards, draws = np.empty(size), np.empty(size)
    for i in range(len(particles)):
        p, d, squared = particles[i], directions[i], 1e-300
        for k in range(size):
            towards[k] = (best[k] - p[k]) / max(upper[k] - lower[k], 1e-300)
        for k in range(size):
            squared += towards[k] ** 2
        scale = 1.0 / np.sqrt(squared)
        fill_row(stream, draws)
        for k in range(size):
            d[k] = memory * d[k] + scale * towards[k]
            moved = p[k] + d[k] * reach * draws[k] * (upper[k] - lower[k])
            p[k] = min(max(moved, lower[k]), upper[k])


@kernel
def _squared_distances(particles: Floats, box: Floats) -> Any:
    """On the unit box, from each particle to the later ones. Zeros pad the variables to fours."""
    count, size = particles.shape
    width, depth = -(-count // _BLOCK) * _BLOCK, -(-size // 4) * 4
    unit, scale = np.zeros((width, depth), np.float32), np.empty(size)
    for k in range(size):
        scale[k] = 1.0 / max(box[1, k] - box[0, k], 1e-300)
    for i in range(count):
        for k in range(size):
            unit[i, k] = (particles[i, k] - box[0, k]) * scale[k]
    block, squared = np.empty((depth, _BLOCK), np.float32), np.zeros((count, width), np.float32)
    for first in range(0, count, _BLOCK):
        start = unsigned(max(count - first - _BLOCK, 0))  # from the last, which most others need
        for j in range(_BLOCK):
            for k in range(depth):
                block[k, j] = unit[start + unsigned(j), k]
        for i in range(count - first - 1):
            sums = squared[i, start:]
            for j in range(_BLOCK):
                sums[j] = 0.0
            for k in range(0, depth, 4):  # so that a sum stays in its register
                a, b, c, d = unit[i, k], unit[i, k + 1], unit[i, k + 2], unit[i, k + 3]
                for j in range(_BLOCK):
                    p, q = block[k, j] - a, block[k + 1, j] - b
                    r, s = block[k + 2, j] - c, block[k + 3, j] - d
                    sums[j] = sums[j] + p * p + q * q + r * r + s * s
    return squared


@kernel
def _collide(particles: Floats, directions: Floats, box: Floats, radius: float) -> None:
    count, squared = len(particles), _squared_distances(particles, box)
    holder = np.arange(count)  # swap labels, and move each direction once
    for i in range(count):
        for j in range(unsigned(i + 1), unsigned(count)):
            if squared[i, j] < radius * radius:
                holder[i], holder[j] = holder[j], holder[i]
    before = np.empty_like(directions)
    copy_row(directions.reshape(-1), before.reshape(-1))
    for i in range(count):
        copy_row(before[holder[i]], directions[i])


@kernel
def _redraw(particles: Floats, box: Floats, stream: Stream, probability: float) -> None:
    for particle in particles:
        if uniform(stream) < probability:
            k = below(stream, len(particle))
            particle[k] = min(box[0, k] + uniform(stream) * (box[1, k] - box[0, k]), box[1, k])
