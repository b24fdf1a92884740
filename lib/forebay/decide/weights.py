"""Weights for criteria: given, read from the decision matrix, or from pairwise comparisons.

    entropy   w_j ~ 1 + sum_i p_ij ln p_ij / ln n, where p_ij = x_ij / sum_i x_ij
    CRITIC    w_j ~ s_j sum_k (1 - r_jk): standard deviations s and correlations r of the criteria,
              each scaled from its worst value to its best
    Saaty     the principal eigenvector of the comparisons; with its eigenvalue L, the consistency
              ratio is (L - n) / (n - 1) over the mean of that index for random comparisons

Weights always sum to 1.
"""

from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from forebay.arrays import Floats
from forebay.decide.matrix import Names, check_names, describe_cells, finite_columns, read_criteria
from forebay.decide.ties import ROUNDING
from forebay.errors import InputError, unknown_name

Weights: TypeAlias = str | Sequence[float] | Floats | Mapping[Any, float] | pd.Series

# Saaty's consistency index of random comparisons, by the number of criteria.
_RANDOM_INDEX = {3: 0.58, 4: 0.90, 5: 1.12, 6: 1.24, 7: 1.32, 8: 1.41, 9: 1.45, 10: 1.49}
_RECIPROCAL_TOLERANCE = 0.05  # lets two decimals stand for a fraction, such as 0.13 for 1/8


def weight_vector(matrix: pd.DataFrame, minimise: Names | None, weights: Weights | None) -> Floats:
    """The weight of each column of `matrix`, from any form that `rank` accepts."""
    columns = matrix.columns
    if weights is None:
        return _shares(np.ones(len(columns)))
    if isinstance(weights, str):
        if weights == "entropy":
            return entropy_weights(matrix).to_numpy()
        if weights == "critic":
            return critic_weights(matrix, minimise).to_numpy()
        raise InputError(unknown_name("weighting", weights, ["entropy", "critic"]))
    if isinstance(weights, Mapping | pd.Series):
        check_names(weights.keys(), columns, "weights")
        if missing := [str(name) for name in columns if name not in weights]:
            raise InputError(
                f"weights: none for {', '.join(missing)}; give 0 to ignore a criterion"
            )
        weights = [weights[name] for name in columns]
    vector = checked_weights(weights, [str(name) for name in columns], "weights")
    return _shares(vector)


def checked_weights(weights: ArrayLike, owners: Sequence[str], place: str) -> Floats:
    """One finite, non-negative number for each of `owners`, not all of them zero."""
    try:
        vector = np.asarray(weights, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"{place} must be numbers: {error}") from None
    if vector.shape != (len(owners),):
        raise InputError(
            f"{place}: {vector.size} given, but {len(owners)} are needed, "
            f"one for each of {', '.join(owners[:30])}"
        )
    for owner, weight in zip(owners, vector, strict=True):
        if not 0 <= weight < np.inf:
            raise InputError(f"{place}: {owner} has {weight:g}; give a finite number, 0 or more")
    if not vector.any():
        raise InputError(f"{place} are all zero; at least one must be positive")
    return vector


def entropy_weights(matrix: pd.DataFrame) -> pd.Series:
    """More weight for criteria whose values are less even; equal weights if all are constant.

    Parameters
    ----------
    matrix : pandas.DataFrame
        Alternatives (rows) by criteria (columns), with no negative value.

    Returns
    -------
    pandas.Series
        By criterion, adding up to 1.

    Examples
    --------
    >>> fb.decide.entropy_weights(pd.DataFrame({"yield": [9, 6], "cost": [2, 2]})).tolist()
    [1.0, 0.0]
    """
    criteria = read_criteria(matrix, minimise=())
    if criteria.low.min() < 0:
        raise InputError(
            "entropy weights are undefined for negative values, since they treat each column as "
            f"shares of its sum: {describe_cells(matrix, criteria.values < 0)}. "
            "Use critic weights, or give your own"
        )
    ratio = criteria.scaled / criteria.scaled.mean(axis=1, keepdims=True)
    log_ratio = np.log(ratio, out=np.zeros_like(ratio), where=ratio > 0)
    # Proportional to 1 - entropy, without its cancellation on an almost constant criterion.
    unevenness = np.maximum(ratio * log_ratio - (ratio - 1), 0).sum(axis=1)
    return pd.Series(_shares(unevenness), index=matrix.columns, name="entropy")


def critic_weights(matrix: pd.DataFrame, minimise: Names | None = None) -> pd.Series:
    """More weight for criteria that vary more and that disagree with the others.

    A constant criterion gets none. Criteria that all agree perfectly share the weight equally.

    Parameters
    ----------
    matrix : pandas.DataFrame
        Alternatives (rows) by criteria (columns).
    minimise : str or list of str, optional
        The criteria of which less is better. By default `matrix.attrs["minimise"]`, or none.

    Returns
    -------
    pandas.Series
        By criterion, adding up to 1.

    Examples
    --------
    >>> fb.decide.critic_weights(pd.DataFrame({"yield": [9, 6], "cost": [2, 2]})).tolist()
    [1.0, 0.0]
    """
    shortfall = read_criteria(matrix, minimise).shortfall
    information = shortfall.std(axis=1)
    varies = information > 0
    if varies.sum() > 1:
        conflict = (1 - np.corrcoef(shortfall[varies])).sum(axis=1)
        if conflict.min() > ROUNDING:
            information[varies] *= conflict
    return pd.Series(_shares(information), index=matrix.columns, name="critic")


def saaty_weights(pairwise: pd.DataFrame | ArrayLike) -> tuple[pd.Series, float]:
    """Weights from pairwise comparisons of the criteria, by their principal eigenvector.

    Parameters
    ----------
    pairwise : pandas.DataFrame or array_like
        Entry (i, j) says how many times more criterion i matters than criterion j.

    Returns
    -------
    weights : pandas.Series
    consistency_ratio : float
        By convention it should be under 0.1.

    Examples
    --------
    >>> fb.decide.saaty_weights([[1, 3], [1 / 3, 1]])[0].round(2).tolist()
    [0.75, 0.25]
    """
    table = pd.DataFrame(pairwise)
    ratios = finite_columns(table).T
    count = len(ratios)
    if ratios.shape != (count, count) or count > max(_RANDOM_INDEX):
        raise InputError(
            f"pairwise comparisons are {count} x {ratios.shape[1]}; "
            f"give a square table of at most {max(_RANDOM_INDEX)} criteria"
        )
    unsound = (ratios <= 0) | (np.abs(ratios * ratios.T - 1) > _RECIPROCAL_TOLERANCE)
    if unsound.any():
        raise InputError(
            f"pairwise comparisons: {describe_cells(table, unsound.T)}; "
            "each entry must be positive, and 1 over its mirror image across the diagonal"
        )
    eigenvalues, eigenvectors = np.linalg.eig(np.sqrt(ratios / ratios.T))
    principal = eigenvalues.real.argmax()
    weights = pd.Series(_shares(np.abs(eigenvectors[:, principal])), table.columns, name="saaty")
    if count < 3:  # two criteria cannot contradict each other
        return weights, 0.0
    excess = max(float(eigenvalues[principal].real) - count, 0.0)
    return weights, excess / (count - 1) / _RANDOM_INDEX[count]


def _shares(amounts: Floats) -> Floats:
    relative = amounts / amounts.max() if amounts.any() else np.ones_like(amounts)
    return relative / relative.sum()
