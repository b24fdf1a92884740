"""One iteration of melody or harmony search: make newcomers, and admit them to the memories.

`melodies` is (every player of every run, members, variables), on the unit box.
"""

import numpy as np

from forebay.arrays import Floats, Integers
from forebay.compiled import kernel, unsigned
from forebay.search.draws import Stream, fill_row, skip
from forebay.search.election import admits, count_standings
from forebay.search.variation import copy_row

_DRAWS = 3  # for each variable of a newcomer


@kernel
def improvise(
    melodies: Floats,
    standing: Floats,
    newcomers: Floats,
    candidates: Floats,
    boxes: Floats,
    streams: Stream,
    played: Integers,
    considering: float,
    adjusting: float,
    bandwidth: float,
    is_melody: bool,
    second_phase: bool,
) -> None:
    """Fill `newcomers` (runs, iterations ahead, players, variables), and `candidates` in the box.

    The streams stay where they are, for `update` to move past the iterations that count.
    """
    (runs, ahead, players, size), memory = newcomers.shape, standing.shape[1]
    draws, stream = np.empty(_DRAWS * size), np.empty(1, np.uint64)
    low, high, remembered = np.zeros(size), np.ones(size), melodies.reshape(len(melodies), -1)
    for run in range(runs):
        stream[0], first = streams[run, 0], run * players
        if is_melody and second_phase:
            low.fill(1.0)
            high.fill(0.0)
            for player in range(first, first + players):
                best = standing[player].argmax()
                for k in range(size):
                    value = melodies[player, best, k]
                    low[k], high[k] = min(low[k], value), max(high[k], value)
        for turn in range(ahead * players):
            step, player = turn // players, first + turn % players
            new = newcomers[run, step, player - first]
            placed = candidates[run, step, player - first]
            best = melodies[player, standing[player].argmax()]
            fill_row(stream, draws)
            if is_melody and (played[run] + step) % 2:
                for k in range(size):
                    new[k] = remembered[player, unsigned(draws[k] * memory * size)]
            else:
                for k in range(size):
                    new[k] = melodies[player, unsigned(draws[k] * memory), k]
            for k in range(size):
                choice, u = draws[size + k], draws[2 * size + k]
                adjusted, moved = choice < considering * adjusting, new[k] + (2 * u - 1) * bandwidth
                if_adjusted, if_not = (best[k], moved) if is_melody else (moved, new[k])
                value = if_adjusted if adjusted else if_not
                anywhere = low[k] + u * (high[k] - low[k])
                new[k] = min(max(value if choice < considering else anywhere, 0.0), 1.0)
            for k in range(size):
                lower, upper = boxes[run, 0, k], boxes[run, 1, k]
                placed[k] = min(lower + new[k] * (upper - lower), upper)


@kernel
def update(
    melodies: Floats,
    costs: Floats,
    standing: Floats,
    newcomers: Floats,
    found: Floats,
    streams: Stream,
    played: Integers,
    until: int,
    weights: Floats,
    second_phase: bool,
) -> None:
    """Let each admitted newcomer replace its memory's worst member, and sort that memory again."""
    (runs, ahead, players, size), memory = newcomers.shape, standing.shape[1]
    rows = costs.reshape(len(costs), memory + 1, -1)
    new_rows = found.reshape(runs, ahead, players, -1)
    for run in range(runs):
        for step in range(min(ahead, until - played[run])):
            has_changed = False
            for own in range(players):
                player = run * players + own
                copy_row(new_rows[run, step, own], rows[player, memory])
                if admits(costs[player], weights):
                    worst, has_changed = standing[player].argmin(), True
                    copy_row(newcomers[run, step, own], melodies[player, worst])
                    copy_row(rows[player, memory], rows[player, worst])
                    recounted = count_standings(costs[player, :memory], weights, second_phase)
                    copy_row(recounted, standing[player])
            skip(streams[run], _DRAWS * players * size)
            played[run] += 1
            if has_changed:
                break
