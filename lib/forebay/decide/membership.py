"""Satisfaction grades between 0 and 1, and their generalised mean.

    D = (sum of w_i mu_i^s)^(1/s),    and the product of mu_i^w_i at s = 0

(Tilmant et al. 2001, Eqs. 3 to 5). It runs from the minimum at s = -inf to the maximum at s = inf.
For s <= 0, one grade of 0 with any weight makes it 0.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from forebay.arrays import Floats
from forebay.compiled import inlined, kernel
from forebay.errors import InputError


def ramp(values: ArrayLike, worst: float, best: float) -> Floats:
    """A straight line from 0 at `worst` to 1 at `best`, level beyond them."""
    return np.clip((np.asarray(values, dtype=float) - worst) / (best - worst), 0.0, 1.0)


def sigmoid(values: ArrayLike, worst: float, best: float) -> Floats:
    """The S-curve 3 x^2 - 2 x^3 along `ramp`, which reaches 0 and 1 smoothly and exactly."""
    x = ramp(values, worst, best)
    return x * x * (3 - 2 * x)


@inlined
def mean_of_two(a: float, b: float, b_weight: float, s: float) -> float:
    """The generalised mean, scaled by the grade that dominates it so that no power overflows."""
    if b_weight == 0.0 or b_weight == 1.0 or s == 1.0:
        return a + b_weight * (b - a)
    if abs(s) < 1e-8:
        return a ** (1.0 - b_weight) * b**b_weight
    lead, other, weight = (a, b, b_weight) if (a > b) == (s > 0) else (b, a, 1.0 - b_weight)
    if lead == 0.0:
        return 0.0
    return lead * (1.0 - weight + weight * (other / lead) ** s) ** (1.0 / s)


@kernel
def _fold(mean: Floats, grades: Floats, weight: float, s: float) -> None:
    for i in range(len(mean)):
        mean[i] = mean_of_two(mean[i], grades[i], weight, s)


def generalised_mean(grades: Sequence[ArrayLike], weights: Sequence[float], s: float) -> Floats:
    """The mean of several arrays of grades, which broadcast. Weights are scaled to sum to 1.

    Parameters
    ----------
    grades : sequence of array_like
        From 0 to 1.
    weights : sequence of float
        One for each array.
    s : float
        The exponent: 1 gives the arithmetic mean, 0 the geometric, and -1 the harmonic.

    Returns
    -------
    numpy.ndarray

    Examples
    --------
    >>> round(float(fb.decide.generalised_mean([0.25, 1.0], [1, 1], s=0)), 6)
    0.5
    """
    if len(weights) != len(grades) or not min(weights) >= 0 or not 0 < sum(weights) < np.inf:
        raise InputError("give each grade a weight of 0 or more, and one at least above 0")
    if np.isnan(s):
        raise InputError("the exponent s must be a number")
    arrays = np.array(np.broadcast_arrays(*grades), dtype=float)
    rows, total = arrays.reshape(len(arrays), -1), 0.0
    mean = np.zeros(rows.shape[1])
    for row, weight in zip(rows, weights, strict=True):
        total += weight
        _fold(mean, row, weight / total if weight else 0.0, float(s))
    return mean.reshape(arrays.shape[1:])
