"""Scores to ranks: 1 is best, ties share the smaller rank, and scores equal to rounding tie."""

import numpy as np

from forebay.arrays import Floats, Integers

ROUNDING = 1e-12


def ranks_of(scores: Floats | Integers, scale: float | Floats | None = None) -> Integers:
    """Rank along the last axis, highest score first.

    Neighbours in the order tie when they differ by at most ROUNDING x `scale`. The scale is each
    score's own size unless given: give it for scores that come from a subtraction, and 0 for
    counts. Comparing neighbours, unlike rounding to a grid, cannot part two almost equal scores.
    """
    order = np.argsort(scores, axis=-1)[..., ::-1]
    ordered = np.take_along_axis(scores, order, axis=-1)
    above, below = ordered[..., :-1], ordered[..., 1:]
    gaps = above - below
    largest = np.abs(ordered[..., [0, -1]]).max() if scale is None else np.max(scale)
    places = np.arange(1, scores.shape[-1] + 1)
    if gaps.size and gaps.min() <= ROUNDING * largest:  # else nothing ties, which is usual
        is_worse = gaps > ROUNDING * (np.abs(above) if scale is None else scale)
        places = np.maximum.accumulate(np.insert(is_worse, 0, True, axis=-1) * places, axis=-1)
    ranks = np.empty(scores.shape, dtype=np.int64)
    np.put_along_axis(ranks, order, places, axis=-1)
    return ranks


def break_ties(ranks: Integers, second_ranks: Integers) -> Integers:
    """Order the alternatives that tie in `ranks` by `second_ranks`."""
    return ranks_of(-(ranks * ranks.shape[-1] + second_ranks), scale=0)
