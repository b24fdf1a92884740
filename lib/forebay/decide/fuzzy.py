"""Triangular fuzzy numbers, fuzzy classes, and the fuzzy evaluation of Akbari et al. (2011).

    u = db^2 / (db^2 + dg^2)    (their Eq. 5)

dg and db sum, over the criteria, the distances of the weighted utility from the ideal (the weight
itself) and from the anti-ideal (0). Both are fixed, so values compare across decisions and states.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from forebay.arrays import Floats
from forebay.errors import InputError, unknown_name


@dataclass(frozen=True, eq=False)
class Triangle:
    """A triangular fuzzy number, or an array of them: the vertices broadcast."""

    low: Any
    peak: Any
    high: Any

    __array_ufunc__ = None  # so that `array + triangle` comes here

    def __post_init__(self) -> None:
        if not (np.all(self.low <= self.peak) and np.all(self.peak <= self.high)):
            raise InputError("a triangle's vertices must be numbers with low <= peak <= high")

    @classmethod
    def of(cls, value: Any) -> "Triangle":
        """A crisp number as a triangle; a triangle as it is."""
        return value if isinstance(value, Triangle) else cls(value, value, value)

    @property
    def vertices(self) -> tuple[Any, Any, Any]:
        """(low, peak, high)."""
        return self.low, self.peak, self.high

    @property
    def centroid(self) -> Any:
        """The centre of its area."""
        return (self.low + self.peak + self.high) / 3

    def __str__(self) -> str:
        return "({}, {}, {})".format(*(np.round(vertex, 4) for vertex in self.vertices))

    def __getitem__(self, index: Any) -> "Triangle":
        return Triangle(*(vertex[index] for vertex in self.vertices))

    def __add__(self, other: Any) -> "Triangle":
        other = Triangle.of(other)
        return Triangle(self.low + other.low, self.peak + other.peak, self.high + other.high)

    def __neg__(self) -> "Triangle":
        return Triangle(-self.high, -self.peak, -self.low)

    def __sub__(self, other: Any) -> "Triangle":
        """Widths add, so a - a is not 0."""
        return self + -Triangle.of(other)

    def __rsub__(self, other: Any) -> "Triangle":
        return -self + other

    def __mul__(self, other: Any) -> "Triangle":
        """The triangle with the exact product's support and peak."""
        other = Triangle.of(other)
        ends = [a * b for a in (self.low, self.high) for b in (other.low, other.high)]
        return Triangle(np.min(ends, axis=0), self.peak * other.peak, np.max(ends, axis=0))

    __radd__, __rmul__ = __add__, __mul__

    @classmethod
    def spanning(cls, end: Any, peak: Any, other_end: Any) -> "Triangle":
        """The least triangle with this peak that holds both ends, which may come reversed."""
        low, high = np.minimum(end, other_end), np.maximum(end, other_end)
        return cls(np.minimum(low, peak), peak, np.maximum(high, peak))

    def distance(self, other: Any) -> Any:
        """The root mean square of the differences between vertices."""
        pairs = zip(self.vertices, Triangle.of(other).vertices, strict=True)
        return np.sqrt(sum((a - b) ** 2 for a, b in pairs) / 3)


LINGUISTIC_WEIGHTS = {
    "VU": Triangle(0.0, 0.0, 0.25),  # very unimportant
    "U": Triangle(0.0, 0.25, 0.5),
    "FI": Triangle(0.25, 0.5, 0.75),  # fairly important
    "I": Triangle(0.5, 0.75, 1.0),
    "VI": Triangle(0.75, 1.0, 1.0),
}


def linguistic_weight(name: str) -> Triangle:
    """The triangle of "VU", "U", "FI", "I" or "VI"."""
    if name not in LINGUISTIC_WEIGHTS:
        raise InputError(unknown_name("linguistic weight", name, LINGUISTIC_WEIGHTS))
    return LINGUISTIC_WEIGHTS[name]


def closeness(criteria: Iterable[tuple[Triangle, Triangle]]) -> Any:
    """Eq. 5 for pairs of a weight and a utility. With no criterion, nothing is amiss: 1.

    Parameters
    ----------
    criteria : iterable of (Triangle, Triangle)
        A fuzzy weight and a fuzzy utility for each.

    Returns
    -------
    float or numpy.ndarray
        From 0 at the anti-ideal to 1 at the ideal.

    Examples
    --------
    >>> weight, utility = fb.decide.LINGUISTIC_WEIGHTS["VI"], fb.decide.Triangle.of(0.5)
    >>> round(float(fb.decide.closeness([(weight, utility)])), 6)
    0.5
    """
    to_ideal = to_anti_ideal = 0.0
    for weight, utility in criteria:
        weighted = weight * utility
        to_ideal = to_ideal + weighted.distance(weight)
        to_anti_ideal = to_anti_ideal + weighted.distance(0.0)
    return 1 - to_ideal**2 / np.maximum(to_anti_ideal**2 + to_ideal**2, np.finfo(float).tiny)


def classes(centres: Floats) -> Triangle:
    """Triangles that peak at rising centres and end at the neighbouring ones.

    Parameters
    ----------
    centres : numpy.ndarray

    Returns
    -------
    Triangle
        Each vertex is an array, with a value for each class.

    Examples
    --------
    >>> np.array(fb.decide.classes(np.array([0.0, 10, 20])).vertices)[:, 1].tolist()
    [0.0, 10.0, 20.0]
    """
    return Triangle(
        np.append(centres[0], centres[:-1]), centres, np.append(centres[1:], centres[-1])
    )


def class_memberships(values: ArrayLike, centres: Floats, crisp: bool = False) -> Floats:
    """Membership in each of `classes(centres)`, on a new last axis that sums to 1.

    Parameters
    ----------
    values : array_like
        Those beyond the outer centres belong wholly to the outer classes.
    centres : numpy.ndarray
        Rising, in the values' unit.
    crisp : bool, default False
        Put every value wholly in its nearest class.

    Returns
    -------
    numpy.ndarray

    Examples
    --------
    >>> fb.decide.class_memberships(2.5, np.array([0, 10, 20])).tolist()
    [0.75, 0.25, 0.0]
    """
    numbers = np.arange(len(centres), dtype=float)
    position = np.asarray(np.interp(np.asarray(values, dtype=float), centres, numbers))
    position = np.round(position) if crisp else position
    return np.maximum(1 - abs(position[..., np.newaxis] - numbers), 0.0)
