"""How firm a winner is, under other weights and under other runs.

Alternatives that tie for first place split that win, so each method's shares sum to 1.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from forebay.arrays import Floats, Integers
from forebay.decide.aggregate import victories_and_losses
from forebay.decide.matrix import Criteria, Names, finite_columns, read_criteria
from forebay.decide.mcdm import waspas
from forebay.decide.ranking import (
    LAMBDAS,
    METHODS,
    apply_methods,
    check_signs,
    chosen_methods,
    lambda_column,
)
from forebay.decide.ties import ranks_of
from forebay.decide.weights import Weights, weight_vector
from forebay.errors import InputError, check_count
from forebay.limits import check_limit

_CONTESTS_AT_ONCE = 1_000_000  # bounds the memory of a batch of draws


def win_shares(
    matrix: pd.DataFrame,
    minimise: Names | None = None,
    draws: int = 2_000,
    seed: int = 1,
    methods: Names = METHODS,
) -> pd.DataFrame:
    """The share of random weightings that each alternative wins.

    Parameters
    ----------
    matrix : pandas.DataFrame
        Alternatives (rows) by criteria (columns).
    minimise : str or list of str, optional
        The criteria of which less is better. By default `matrix.attrs["minimise"]`, or none.
    draws : int, default 2000
        How many weightings, uniform over all that sum to 1.
    seed : int, default 1
    methods : str or list of str, optional
        Of "topsis", "mtopsis", "cp1", "cp2", "cpinf", "waspas", "copras", "borda". By default all.

    Returns
    -------
    pandas.DataFrame
        A column for each method.

    Examples
    --------
    >>> matrix = pd.DataFrame({"yield": [9, 6], "cost": [2, 4]}, ["dam", "weir"])
    >>> fb.decide.win_shares(matrix, "cost", draws=20)["borda"].tolist()
    [1.0, 0.0]
    """
    criteria = read_criteria(matrix, minimise)
    count, criterion_count = matrix.shape
    names = chosen_methods(methods, count)
    check_signs(matrix, criteria, np.ones(criterion_count), names)
    _check_draws(draws, criterion_count)
    weights = np.random.default_rng(seed).dirichlet(np.ones(criterion_count), draws)
    wins = {name: np.zeros(count) for name in names}
    batch = max(_CONTESTS_AT_ONCE // count**2, 1)
    for start in range(0, draws, batch):
        for name, ranking in apply_methods(criteria, weights[start : start + batch], names).items():
            wins[name] += _wins(ranking.ranks).sum(axis=0)
    shares = pd.DataFrame(wins, matrix.index) / draws
    shares.attrs = {"draws": draws, "seed": seed}
    return shares


def resampled_win_shares(
    runs: pd.DataFrame,
    minimise: Names | None = None,
    draws: int = 2_000,
    seed: int = 1,
    lambdas: Sequence[float] | Floats = LAMBDAS,
    weights: Weights | None = None,
) -> pd.Series:
    """The share of bootstrap resamples in which each algorithm wins WASPAS and Copeland.

    A resample draws each algorithm's runs with replacement, and its decision matrix holds their
    means. Entropy and CRITIC weights come from the means of all runs, and stay fixed.

    Parameters
    ----------
    runs : pandas.DataFrame
        Indexed by (algorithm, run), with a column for each criterion.
    minimise : str or list of str, optional
        As in `fb.rank`.
    draws : int, default 2000
        How many resamples.
    seed : int, default 1
    lambdas : sequence of float, optional
        The weighted sum's shares. By default 0, 0.1, ..., 1.
    weights : sequence, dict or str, optional
        As in `fb.rank`. By default equal.

    Returns
    -------
    pandas.Series
        By algorithm.

    Examples
    --------
    >>> runs = pd.DataFrame({"GA": [1, 2], "PSO": [4, 5]}).unstack().to_frame("cost")
    >>> fb.decide.resampled_win_shares(runs, "cost", draws=20).to_dict()
    {'GA': 1.0, 'PSO': 0.0}
    """
    criteria = read_criteria(runs, minimise)
    if runs.index.nlevels != 2:
        raise InputError("runs must be indexed by (algorithm, run); use set_index on those columns")
    owners, algorithms = runs.index.get_level_values(0).factorize(use_na_sentinel=False)
    check_limit("alternatives in pairwise contests", len(algorithms))
    _check_draws(draws, runs.size)
    sum_shares = lambda_column(lambdas)
    is_cost = criteria.is_cost[:, 0]
    observed = pd.DataFrame(finite_columns(runs).T, columns=runs.columns).groupby(owners).mean()
    vector = weight_vector(observed, runs.columns[is_cost], weights)
    check_signs(runs, criteria, vector, ["waspas"])
    counts = vector > 0

    generator = np.random.default_rng(seed)
    means = np.empty((draws, counts.sum(), len(algorithms)))
    for algorithm in range(len(algorithms)):
        own = criteria.scaled[counts].T[owners == algorithm]
        means[..., algorithm] = own[generator.integers(len(own), size=(draws, len(own)))].mean(1)
    wins = np.zeros(len(algorithms))
    for resample in means:
        ranks = waspas(Criteria.of(resample, is_cost[counts]), vector[counts], sum_shares).ranks
        victories, losses = victories_and_losses(ranks)
        wins += _wins(ranks_of(victories - losses))
    shares = pd.Series(wins / draws, algorithms.rename(runs.index.names[0]), name="win_share")
    shares.attrs = {"draws": draws, "seed": seed}
    return shares


def _wins(ranks: Integers) -> Floats:
    is_first = ranks == 1
    return is_first / is_first.sum(axis=-1, keepdims=True)


def _check_draws(draws: int, values_each: int) -> None:
    check_count("draws", draws, 1)
    check_limit("values in an ensemble", draws * values_each, f"{draws:,} draws")


def lags(table: pd.DataFrame) -> Floats:
    """How far a rule for all scenarios is behind the rule made for each.

    Parameters
    ----------
    table : pandas.DataFrame
        For each objective, the first level of its index, a row for the all-scenario rule and then
        one for each scenario's own; further rows are ignored. Its columns are the scenarios.

    Returns
    -------
    numpy.ndarray
        Objectives x scenarios.

    Examples
    --------
    >>> rows = pd.MultiIndex.from_product([["supply"], ["all", "dry", "wet"]])
    >>> fb.decide.lags(pd.DataFrame([[0.7, 0.9], [0.8, 0.8], [0.5, 0.9]], rows)).tolist()
    [[0.1, 0.0]]
    """
    cells = table.to_numpy(float).reshape(table.index.unique(0).size, -1, table.shape[1])
    own = np.diagonal(cells[:, 1:], axis1=1, axis2=2)
    return np.asarray(np.round(own - cells[:, 0], 9))  # so that a printed 0.02 is 0.02
