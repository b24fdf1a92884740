"""Forms of WASPAS in use, to ask which could have given a printed score.

Each turns values into ratios r from 0 to 1, given each criterion's best and worst value, and
scores (mean of r + geometric mean of r) / 2. Bozorg-Haddad et al. (2016) name no normalisation,
and print Eq. 28 with no weights; their 2017 paper has the linear form, which `rank` uses.

    linear      x / max for a benefit, min / x for a cost
    max         x / max, and 1 - x / max
    min-max     (x - worst) / (best - worst)
    non-linear  (x / max)^2, and (min / x)^3
    Eq. 28      the linear ratios, but their plain product in place of the geometric mean
"""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from forebay.arrays import Floats
from forebay.decide.matrix import Names, read_criteria
from forebay.errors import InputError


def form_scores(matrix: pd.DataFrame, minimise: Names | None = None) -> pd.DataFrame:
    """Each alternative's score (rows) by each form, with equal weights and lambda = 0.5.

    Parameters
    ----------
    matrix : pandas.DataFrame
        Alternatives (rows) by criteria (columns), all above 0.
    minimise : str or list of str, optional
        The criteria of which less is better. By default `matrix.attrs["minimise"]`, or none.

    Returns
    -------
    pandas.DataFrame
        A column for each of five forms of WASPAS.

    Examples
    --------
    >>> list(fb.decide.form_scores(pd.DataFrame({"a": [1, 2], "b": [3, 5]})))
    ['linear', 'max', 'min-max', 'non-linear', 'Eq. 28']
    """
    is_cost, x = read_criteria(matrix, minimise).is_cost[:, 0], matrix.to_numpy(dtype=float)
    if not (x > 0).all():
        raise InputError("the forms of WASPAS can be compared only on values above 0")
    low, high = x.min(axis=0), x.max(axis=0)
    linear = np.where(is_cost, low / x, x / high)
    lag = np.where(is_cost, x - low, high - x)
    ratios = {
        "linear": linear,
        "max": np.where(is_cost, 1 - x / high, linear),
        "min-max": 1 - np.divide(lag, high - low, out=np.zeros_like(x), where=high > low),
        "non-linear": linear ** np.where(is_cost, 3, 2),
    }
    scores = {name: _blend(r, 1 / x.shape[1]) for name, r in ratios.items()}
    return pd.DataFrame(scores | {"Eq. 28": _blend(linear, 1.0)}, matrix.index)


def winning_scores(best: ArrayLike, worst: ArrayLike) -> pd.DataFrame:
    """For each form, the `least` and `most` that the winner can score among values in these ranges.

    Some alternative has the best value of each criterion, and at worst the worst of all others.
    None is better than the best of all.

    Parameters
    ----------
    best, worst : array_like
        Of each criterion, in the same order; all above 0.

    Returns
    -------
    pandas.DataFrame
        A row for each form of `form_scores`.

    Examples
    --------
    >>> fb.decide.winning_scores([4, 1], [1, 4]).loc["linear"].round(4).to_dict()
    {'least': 0.5625, 'most': 1.0}
    """
    ideal = np.asarray(best, dtype=float)
    corners = pd.DataFrame([*np.where(np.eye(len(ideal)), ideal, worst), ideal])
    scores = form_scores(corners, np.flatnonzero(ideal < np.asarray(worst)).tolist())
    return pd.DataFrame({"least": scores.iloc[:-1].max(), "most": scores.iloc[-1]})


def _blend(ratios: Floats, exponent: float) -> Floats:
    return (ratios.mean(axis=1) + ratios.prod(axis=1) ** exponent) / 2
