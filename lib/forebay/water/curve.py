"""Water level (m) or surface area (km2) as a function of storage (MCM)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from forebay.arrays import Floats
from forebay.compiled import inlined, unsigned
from forebay.lanes import Lanes, broadcast, gather, gather_pair, maximum, minimum, where_less, whole

_SHORT_TABLE = 16  # up to here, adding every bend is faster than looking one up
_MOST_BUCKETS = 1 << 17


@dataclass(frozen=True)
class Polynomial:
    """A polynomial in storage, at most cubic, with the highest power's coefficient first."""

    coefficients: tuple[float, ...]

    def __call__(self, storage: ArrayLike) -> Floats:
        return np.polyval(self.coefficients, np.asarray(storage, dtype=float))

    def packed(self) -> Floats:
        """The form that `curve_at` reads: 0, and then the four coefficients of a cubic."""
        return np.pad(np.array(self.coefficients, dtype=float), (5 - len(self.coefficients), 0))


@dataclass(frozen=True)
class Table:
    """Straight lines between points of rising storage; level beyond the first and the last."""

    storage: tuple[float, ...]
    values: tuple[float, ...]

    def __call__(self, storage: ArrayLike) -> Floats:
        return np.asarray(np.interp(np.asarray(storage, dtype=float), self.storage, self.values))

    def packed(self) -> Floats:
        """The form that `curve_at` reads without a search.

        A short or very uneven table is its first value and, at each point, the change of slope.
        Another has equal buckets so narrow that each holds at most one point. A bucket lists that
        point's storage, and the intercept and slope of the line on either side of it.
        """
        storage, values = np.array(self.storage), np.array(self.values)
        gaps, span = np.diff(storage), storage[-1] - storage[0]
        slope, count = np.diff(values) / gaps, int(span / gaps.min() + 1)
        if len(storage) <= _SHORT_TABLE or count > _MOST_BUCKETS:
            bends = np.column_stack([storage[:-1], slope - np.append(0.0, slope[:-1])])
            return np.concatenate([[-len(bends), values[0], storage[-1]], bends.ravel()])
        edges = storage[0] + span / count * np.arange(count + 2)
        line = np.minimum(np.searchsorted(storage, edges, side="right") - 1, len(storage) - 2)
        lines = np.column_stack([values[:-1] - slope * storage[:-1], slope])
        buckets = np.column_stack([storage[line[1:]], lines[line[:-1]], lines[line[1:]]])
        return np.concatenate([[count / span, storage[0], storage[-1]], buckets.ravel()])


Curve = Polynomial | Table


@inlined
def curve_at(curves: Floats, start: int, storage: Lanes) -> Lanes:
    """The value of the curve that is packed at `curves[start]`."""
    form = curves[unsigned(start)]  # 0 for a polynomial, minus the bends, or the buckets per MCM
    if form == 0.0:
        cubic, square = curves[unsigned(start + 1)], curves[unsigned(start + 2)]
        line = curves[unsigned(start + 3)] * storage + curves[unsigned(start + 4)]
        if cubic == 0.0 and square == 0.0:
            return line
        return (cubic * storage + square) * (storage * storage) + line
    if form < 0.0:
        storage = minimum(storage, curves[unsigned(start + 2)])
        value = broadcast(curves[unsigned(start + 1)])
        for bend in range(start + 3, start + 3 - 2 * int(form), 2):
            value += curves[unsigned(bend + 1)] * maximum(storage - curves[unsigned(bend)], 0.0)
        return value
    storage = minimum(maximum(storage, curves[start + 1]), curves[start + 2])
    bucket = 5.0 * whole((storage - curves[start + 1]) * form)
    side = bucket + where_less(storage, gather(curves, (start + 3,), bucket), 1.0, 3.0)
    intercept, slope = gather_pair(curves, (start + 3,), side)
    return intercept + slope * storage
