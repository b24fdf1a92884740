"""The bat algorithm (Yang 2010).

    v = v + f (best - x),    x' = x + v,    f uniform between the two frequencies

Each flight is followed by `walks` turns. In each, a bat flies on with probability `pulse_rate`,
and otherwise tries a point within walk_factor x loudness of each range from the best so far. It
keeps a better point with probability equal to the loudness, which fades over the run.

In the author's form the walk is in the variables' own units, a flight is not cut back to the
move that the bounds allowed, and the best is updated after each bat.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from forebay.arrays import Floats
from forebay.compiled import inlined, kernel
from forebay.errors import InputError, check_count, check_shares
from forebay.search.draws import Stream, below, fill_row, uniform
from forebay.search.run import Run
from forebay.search.variation import copy_row


@dataclass(frozen=True)
class Bat:
    """The loudness fades geometrically from its maximum to its minimum.

    In the author's form, `walk_variables` limits a walk to so many random variables; 0 is all.
    """

    frequency_min: float = 0.0
    frequency_max: float = 1.0
    loudness_min: float = 0.05
    loudness_max: float = 0.75
    walk_factor: float = 0.1
    walks: int = 5
    pulse_rate: float = 0.5
    walk_variables: int = 0

    def __post_init__(self) -> None:
        check_count("walks", self.walks, 0)
        check_count("walk_variables", self.walk_variables, 0)
        check_shares(pulse_rate=self.pulse_rate, loudness_max=self.loudness_max)
        if not 0 < self.loudness_min <= self.loudness_max:
            raise InputError("loudness_min must be above 0 and at most loudness_max")

    def search(self, run: Run) -> None:
        """Spend the run's budget, a generation at a time."""
        if self.walk_variables:
            raise InputError('walk_variables needs form="authors"')
        bats, costs = run.start()
        velocities, tried, tried_costs = np.zeros_like(bats), bats.copy(), costs.copy()
        turn = 0
        while run.remaining:
            loudness = self.loudness_max * (self.loudness_min / self.loudness_max) ** run.progress
            flying = self.pulse_rate if turn % (self.walks + 1) else 1.0
            _move(
                bats,
                costs,
                velocities,
                tried,
                tried_costs,
                run.best,
                run.box,
                run.stream,
                flying,
                self.frequency_min,
                self.frequency_max,
                loudness,
                self.walk_factor,
            )
            tried_costs = run.evaluate(tried)
            turn += 1


@kernel
def _move(
    bats: Floats,
    costs: Floats,
    velocities: Floats,
    tried: Floats,
    tried_costs: Floats,
    best: Floats,
    box: Floats,
    stream: Stream,
    flying: float,
    frequency_min: float,
    frequency_max: float,
    loudness: float,
    walk_factor: float,
) -> None:
    size, lower, upper = len(best), box[0], box[1]
    for i in range(len(bats)):
        x, v, new = bats[i], velocities[i], tried[i]
        if tried_costs[i] < costs[i] and uniform(stream) < loudness:
            costs[i] = tried_costs[i]
            copy_row(new, x)
        if uniform(stream) < flying:
            frequency = frequency_min + (frequency_max - frequency_min) * uniform(stream)
            for k in range(size):
                moved = x[k] + v[k] + frequency * (best[k] - x[k])
                new[k] = min(max(moved, lower[k]), upper[k])
                v[k] = new[k] - x[k]
        else:
            fill_row(stream, new)
            for k in range(size):
                step = (2.0 * new[k] - 1.0) * walk_factor * loudness * (upper[k] - lower[k])
                new[k] = min(max(best[k] + step, lower[k]), upper[k])


@inlined
def loudness_at(settings: Any, progress: float) -> float:
    """The loudness with this share of the budget spent. `settings` is from `as_record`."""
    return settings.loudness_max * (settings.loudness_min / settings.loudness_max) ** progress


@inlined
def move_bat(
    x: Floats,
    v: Floats,
    best: Floats,
    new: Floats,
    new_v: Floats,
    box: Floats,
    stream: Stream,
    settings: Any,
    progress: float,
    turn: int,
) -> None:
    """Fill in one bat's next trial and velocity, in the author's form."""
    variables, lowest = int(settings.walk_variables), settings.frequency_min
    if turn % (int(settings.walks) + 1) == 0 or uniform(stream) < settings.pulse_rate:
        frequency = lowest + (settings.frequency_max - lowest) * uniform(stream)
        for k in range(len(x)):
            new_v[k] = v[k] + frequency * (best[k] - x[k])
            new[k] = x[k] + new_v[k]
    else:
        reach = settings.walk_factor * loudness_at(settings, progress)
        copy_row(v, new_v)
        if variables:
            copy_row(best, new)
            for _ in range(variables):
                new[below(stream, len(x))] += (2.0 * uniform(stream) - 1.0) * reach
        else:
            fill_row(stream, new)
            for k in range(len(x)):
                new[k] = best[k] + (2.0 * new[k] - 1.0) * reach
    for k in range(len(x)):
        new[k] = min(max(new[k], box[0, k]), box[1, k])
