"""The water cycle algorithm (Eskandar et al. 2012).

The best candidate is the sea and the next are rivers. They share the streams by their cost gaps.
Streams move by 2 U (leader - x), as rivers do towards the sea, and roles swap when a follower
does better. The streams of a river within dmax of the sea rain down anywhere; a stream of the
sea that comes as close rains down near it. dmax, in the variables' units, decays over the run.

In the authors' form roles swap after each evaluation, a stream of the sea moves along the straight
line to it, and a river's streams also rain down by chance, one round in ten.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from forebay.arrays import Floats, Integers
from forebay.compiled import inlined, kernel
from forebay.errors import check_count
from forebay.search.draws import Stream, fill_row, normal, uniform
from forebay.search.run import Run


@dataclass(frozen=True)
class WaterCycle:
    """At most half of the population become rivers. Rain near the sea has variance `drizzle`."""

    rivers: int = 28
    dmax: float = 2.0
    drizzle: float = 0.1

    def __post_init__(self) -> None:
        check_count("rivers", self.rivers, 1)

    def heads(self, population: int) -> int:
        """The number of rivers, and the sea."""
        return 1 + min(self.rivers, population // 2 - 1)

    def search(self, run: Run) -> None:
        """Spend the run's budget, a generation at a time."""
        drops, costs = run.start()
        order = costs.argsort(kind="stable")
        drops, costs = drops[order], costs[order]
        heads = self.heads(run.population)
        leaders = share_streams(costs, heads)
        while run.remaining:
            dmax = self.dmax * np.exp(-run.progress)  # the limit of dmax -= dmax / iterations
            _flow(drops, costs, leaders, heads, run.box, run.stream, dmax, self.drizzle)
            costs[1:] = run.evaluate(drops[1:])


def share_streams(costs: Floats, heads: int) -> Integers:
    """Each drop's leader, for costs in rising order."""
    gaps = costs[heads] - costs[:heads] if np.isfinite(costs[: heads + 1]).all() else 0.0
    bounds = np.cumsum(np.full(heads, 1e-300) + gaps)
    streams = len(costs) - heads
    owners = np.searchsorted(bounds / bounds[-1], (np.arange(streams) + 0.5) / streams)
    return np.concatenate([np.zeros(heads, np.int64), owners])


@inlined
def _is_within(x: Floats, y: Floats, distance: float) -> bool:
    squared = 0.0
    for k in range(len(x)):
        squared += (x[k] - y[k]) ** 2
        if squared >= distance * distance:
            return False
    return True


@kernel
def _flow(
    drops: Floats,
    costs: Floats,
    leaders: Integers,
    heads: int,
    box: Floats,
    stream: Stream,
    dmax: float,
    drizzle: float,
) -> None:
    (count, size), lower, upper = drops.shape, box[0], box[1]
    for i in range(count - 1, 0, -1):  # streams first, so that one can become the sea at once
        x, leader = drops[i], drops[leaders[i]]
        if costs[i] < costs[leaders[i]]:
            costs[i], costs[leaders[i]] = costs[leaders[i]], costs[i]
            for k in range(size):
                x[k], leader[k] = leader[k], x[k]
    at_sea, draws = np.zeros(heads, np.bool_), np.empty((count, size))
    for river in range(1, heads):
        at_sea[river] = _is_within(drops[river], drops[0], dmax)
    fill_row(stream, draws.reshape(draws.size))
    for i in range(count - 1, 0, -1):
        x, leader, u = drops[i], drops[leaders[i]], draws[i]
        if at_sea[leaders[i]]:
            for k in range(size):
                x[k] = min(lower[k] + u[k] * (upper[k] - lower[k]), upper[k])
        elif i >= heads and leaders[i] == 0 and _is_within(x, leader, dmax):
            width = np.sqrt(12.0 * drizzle)
            for k in range(size):
                x[k] = min(max(leader[k] + width * (u[k] - 0.5), lower[k]), upper[k])
        else:
            for k in range(size):
                x[k] = min(max(x[k] + 2.0 * u[k] * (leader[k] - x[k]), lower[k]), upper[k])


@inlined
def move_drop(
    x: Floats, leader: Floats, new: Floats, box: Floats, stream: Stream, is_straight: bool
) -> None:
    """Fill in one drop's next position, in the authors' form."""
    if is_straight:
        new.fill(uniform(stream))
    else:
        fill_row(stream, new)
    for k in range(len(x)):
        new[k] = min(max(x[k] + 2.0 * new[k] * (leader[k] - x[k]), box[0, k]), box[1, k])


@inlined
def rain(
    drops: Floats,
    leaders: Integers,
    evaporates: Any,
    box: Floats,
    stream: Stream,
    settings: Any,
    progress: float,
) -> None:
    """End a round in the authors' form. `drops[:, 0]` is the sea, the streams and the rivers.

    `evaporates` is room for a flag for each drop.
    """
    first_river, sea = len(drops) - int(settings.rivers), drops[0, 0]
    dmax, deviation = settings.dmax * np.exp(-progress), np.sqrt(settings.drizzle)
    for row in range(len(drops)):
        evaporates[row] = row >= first_river and (
            uniform(stream) < 0.1 or _is_within(drops[row, 0], sea, dmax)
        )
    for row in range(1, first_river):
        x = drops[row, 0]
        if evaporates[leaders[row]]:
            fill_row(stream, x)
            for k in range(len(x)):
                x[k] = min(box[0, k] + x[k] * (box[1, k] - box[0, k]), box[1, k])
        elif leaders[row] == 0 and _is_within(x, sea, dmax):
            for k in range(len(x)):
                x[k] = sea[k] + deviation * normal(stream)
