"""Random numbers inside kernels, by SplitMix64.

Handing a numpy Generator to a kernel costs more than a whole generation of a small search. A
stream here is one integer, held in an array so that kernels can advance it. Each run owns one.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from forebay.arrays import Floats
from forebay.compiled import inlined, kernel
from forebay.errors import InputError, check_count

Stream = NDArray[np.uint64]

_STRIDE = np.uint64(0x9E3779B97F4A7C15)


def spawn_seeds(seed: int, count: int) -> list[int]:
    """Seeds for `count` independent runs. Run i gets the same seed whatever the count.

    Parameters
    ----------
    seed : int
    count : int

    Returns
    -------
    list of int

    Examples
    --------
    >>> fb.search.spawn_seeds(1, 2) == fb.search.spawn_seeds(1, 5)[:2]
    True
    """
    check_count("the seed", seed, 0)
    check_count("the number of runs", count, 1)
    children = np.random.SeedSequence(seed).spawn(count)
    return [int(child.generate_state(1)[0]) for child in children]


def check_seeds(seeds: Sequence[int]) -> None:
    """Refuse anything but a list of seeds."""
    if np.ndim(seeds) != 1 or not len(seeds):
        raise InputError(f"seeds must be a list with a seed for each run, like [1], not {seeds!r}")


def new_stream(seed: int) -> Stream:
    """The stream of one run."""
    check_count("the seed", seed, 0)
    return np.random.SeedSequence(seed).generate_state(1, np.uint64).astype(np.uint64)


@inlined
def _scramble(counter: np.uint64) -> np.uint64:
    """The 64 random bits at a counter."""
    mixed = (counter ^ (counter >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    mixed = (mixed ^ (mixed >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return mixed ^ (mixed >> np.uint64(31))


@inlined
def _unit(bits: np.uint64) -> float:
    return float(np.int64(bits >> np.uint64(11))) * 2.0**-53


@inlined
def uniform(stream: Stream) -> float:
    """One draw from [0, 1)."""
    stream[0] += _STRIDE
    return _unit(_scramble(stream[0]))


@inlined
def jump(stream: Stream, origin: np.uint64, block: int) -> None:
    """Move to one of the blocks of 2^32 draws that follow `origin`."""
    stream[0] = origin + (np.uint64(block) << np.uint64(32)) * _STRIDE


@inlined
def below(stream: Stream, count: int) -> int:
    """One of 0 .. count - 1."""
    return int(uniform(stream) * count)


@inlined
def normal(stream: Stream) -> float:
    """One standard normal draw, by Box and Muller's transform."""
    radius = np.sqrt(-2.0 * np.log(1.0 - uniform(stream)))
    return radius * np.cos(2.0 * np.pi * uniform(stream))


@inlined
def skip(stream: Stream, draws: int) -> None:
    """Move on by so many draws."""
    stream[0] += np.uint64(draws) * _STRIDE


@inlined
def fill_row(stream: Stream, row: Floats) -> None:
    """Fill one row with the next draws from [0, 1), several at a time."""
    counter = stream[0]
    for i in range(len(row)):
        counter += _STRIDE
        row[i] = _unit(_scramble(counter))
    stream[0] = counter


@kernel
def fill_uniform(stream: Stream, out: Floats) -> None:
    """`fill_row` for a contiguous array of any shape."""
    fill_row(stream, out.reshape(out.size))


@inlined
def gap_scale(rate: float) -> float:
    """The argument of `gap` for trials that each succeed at this rate."""
    return 1.0 / np.log1p(-max(rate, 1e-300))


@inlined
def gap(stream: Stream, scale: float) -> int:
    """The number of trials up to and including the next success: one draw, not one for each."""
    return 1 + int(min(np.log(1.0 - uniform(stream)) * scale, 1e12))


def random_population(stream: Stream, count: int, lower: Floats, upper: Floats) -> Floats:
    """`count` candidates drawn uniformly from a box."""
    shares = np.empty((count, len(lower)))
    fill_uniform(stream, shares)
    return np.minimum(lower + shares * (upper - lower), upper)
