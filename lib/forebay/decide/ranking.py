"""Rank the rows of a labelled decision matrix. The formulas are in `forebay.decide.mcdm`."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from forebay.arrays import Floats
from forebay.decide.aggregate import victories_and_losses
from forebay.decide.matrix import Criteria, Names, as_list, describe_cells, read_criteria
from forebay.decide.mcdm import FORMULAS, RATIO_METHODS, Ranking, waspas, waspas_parts
from forebay.decide.ties import ranks_of
from forebay.decide.weights import Weights, weight_vector
from forebay.errors import InputError, unknown_name
from forebay.limits import check_limit

METHODS = (*FORMULAS, "borda")
LAMBDAS = tuple(tenths / 10 for tenths in range(11))


@dataclass(frozen=True)
class WaspasSweep:
    """WASPAS over several lambdas, with a row for each alternative in every frame."""

    parts: pd.DataFrame  # weighted_sum, weighted_product
    scores: pd.DataFrame  # a column for each lambda
    ranks: pd.DataFrame  # likewise, ready for `copeland` and `contests`


def rank(
    matrix: pd.DataFrame,
    minimise: Names | None = None,
    weights: Weights | None = None,
    methods: Names = METHODS,
) -> pd.DataFrame:
    """Rank alternatives on several criteria, by several methods.

    "borda" is the pairwise Borda of the other chosen methods, or of all seven if it is chosen
    alone.

    Parameters
    ----------
    matrix : pandas.DataFrame
        Alternatives (rows) by criteria (columns).
    minimise : str or list of str, optional
        The criteria of which less is better. By default `matrix.attrs["minimise"]`, or none.
    weights : sequence, dict or str, optional
        One for each column, a mapping by name, "entropy" or "critic". By default equal.
    methods : str or list of str, optional
        Of "topsis", "mtopsis", "cp1", "cp2", "cpinf", "waspas", "copras", "borda". By default all.

    Returns
    -------
    pandas.DataFrame
        A column for each method; 1 is best. Ties share the smaller rank.

    Examples
    --------
    >>> matrix = pd.DataFrame({"yield": [9, 6], "cost": [2, 4]}, ["dam", "weir"])
    >>> fb.rank(matrix, minimise="cost")["borda"].to_dict()
    {'dam': 1, 'weir': 2}
    """
    rankings = _rankings(matrix, minimise, weights, methods)
    return pd.DataFrame({name: each.ranks for name, each in rankings.items()}, matrix.index)


def scores(
    matrix: pd.DataFrame,
    minimise: Names | None = None,
    weights: Weights | None = None,
    methods: Names = METHODS,
) -> pd.DataFrame:
    """The scores behind `rank`: lower is better for mtopsis and cp, and borda's are victories.

    Parameters
    ----------
    matrix : pandas.DataFrame
        Alternatives (rows) by criteria (columns).
    minimise : str or list of str, optional
        The criteria of which less is better. By default `matrix.attrs["minimise"]`, or none.
    weights : sequence, dict or str, optional
        As in `fb.rank`. By default equal.
    methods : str or list of str, optional
        Of "topsis", "mtopsis", "cp1", "cp2", "cpinf", "waspas", "copras", "borda". By default all.

    Returns
    -------
    pandas.DataFrame
        A column for each method.

    Examples
    --------
    >>> matrix = pd.DataFrame({"yield": [9, 6], "cost": [2, 4]}, ["dam", "weir"])
    >>> fb.scores(matrix, "cost", methods="waspas").loc["dam"].round(6).tolist()
    [1.0]
    """
    rankings = _rankings(matrix, minimise, weights, methods)
    return pd.DataFrame({name: each.scores for name, each in rankings.items()}, matrix.index)


def waspas_sweep(
    matrix: pd.DataFrame,
    minimise: Names | None = None,
    lambdas: Sequence[float] | Floats = LAMBDAS,
    weights: Weights | None = None,
) -> WaspasSweep:
    """WASPAS from the pure weighted product (lambda 0) to the pure weighted sum (lambda 1).

    Parameters
    ----------
    matrix : pandas.DataFrame
        Alternatives (rows) by criteria (columns).
    minimise : str or list of str, optional
        The criteria of which less is better. By default `matrix.attrs["minimise"]`, or none.
    lambdas : sequence of float, optional
        The weighted sum's shares. By default 0, 0.1, ..., 1.
    weights : sequence, dict or str, optional
        As in `fb.rank`. By default equal.

    Returns
    -------
    WaspasSweep
        `.scores` and `.ranks`, with a column for each lambda, and the two `.parts`.

    Examples
    --------
    >>> matrix = pd.DataFrame({"yield": [9, 6], "cost": [2, 4]}, ["dam", "weir"])
    >>> fb.decide.waspas_sweep(matrix, "cost", [0, 1]).ranks.loc["dam"].tolist()
    [1, 1]
    """
    criteria, vector = _weighted_criteria(matrix, minimise, weights, ["waspas"])
    sum_shares = lambda_column(lambdas)
    check_limit("cells in a table", len(matrix) * len(sum_shares), "alternatives x lambdas")
    parts = np.column_stack(waspas_parts(criteria, vector))
    ranking = waspas(criteria, vector, sum_shares)
    columns = pd.Index(sum_shares[:, 0], name="lambda")
    return WaspasSweep(
        parts=pd.DataFrame(parts, matrix.index, ["weighted_sum", "weighted_product"]),
        scores=pd.DataFrame(ranking.scores.T, matrix.index, columns),
        ranks=pd.DataFrame(ranking.ranks.T, matrix.index, columns),
    )


def lambda_column(lambdas: Sequence[float] | Floats) -> Floats:
    """WASPAS's lambdas, checked, as a column."""
    column = np.asarray(lambdas, dtype=float).reshape(-1, 1)
    if not column.size or not ((column >= 0) & (column <= 1)).all():
        raise InputError(f"lambdas must be one or more numbers from 0 to 1, not {lambdas}")
    return column


def chosen_methods(methods: Names, alternatives: int) -> list[str]:
    """The names in `methods`, checked, each once."""
    names = list(dict.fromkeys(map(str, as_list(methods))))
    if not names:
        raise InputError(f"no method is chosen; choose from {', '.join(METHODS)}")
    for name in names:
        if name not in METHODS:
            raise InputError(unknown_name("method", name, METHODS))
    if "borda" in names:
        check_limit("alternatives in pairwise contests", alternatives, "leave borda out of methods")
    return names


def check_signs(
    matrix: pd.DataFrame, criteria: Criteria, weights: Floats, methods: Sequence[str]
) -> None:
    """Refuse the ratio methods among `methods` if a criterion that counts has a negative value."""
    undefined = [name for name in _formula_names(methods) if name in RATIO_METHODS]
    counts = weights[:, None] > 0
    if undefined and (counts & (criteria.low < 0)).any():
        defined = ",".join(name for name in METHODS if name not in RATIO_METHODS)
        raise InputError(
            f"{' and '.join(undefined)} {'are' if len(undefined) > 1 else 'is'} undefined for "
            "negative values, which make ratios meaningless: "
            f"{describe_cells(matrix, counts & (criteria.values < 0))}. Measure that criterion "
            f"from a true zero, or set methods= (--methods) to those that are defined: {defined}"
        )


def apply_methods(criteria: Criteria, weights: Floats, methods: list[str]) -> dict[str, Ranking]:
    """Each of `methods`, for positive weights: one vector, or draws x criteria."""
    rankings = {name: FORMULAS[name](criteria, weights) for name in _formula_names(methods)}
    if "borda" in methods:
        ranks = np.stack([ranking.ranks for ranking in rankings.values()], axis=-2)
        victories, _ = victories_and_losses(ranks)
        rankings["borda"] = Ranking(victories.astype(float), ranks_of(victories))
    return {name: rankings[name] for name in methods}


def _formula_names(methods: Sequence[str]) -> list[str]:
    return [name for name in methods if name != "borda"] or list(FORMULAS)


def _rankings(
    matrix: pd.DataFrame, minimise: Names | None, weights: Weights | None, methods: Names
) -> dict[str, Ranking]:
    names = chosen_methods(methods, len(matrix))
    return apply_methods(*_weighted_criteria(matrix, minimise, weights, names), names)


def _weighted_criteria(
    matrix: pd.DataFrame, minimise: Names | None, weights: Weights | None, methods: list[str]
) -> tuple[Criteria, Floats]:
    """The criteria that count, and their weights: one of weight 0 is as good as absent."""
    criteria = read_criteria(matrix, minimise)
    vector = weight_vector(matrix, matrix.columns[criteria.is_cost[:, 0]], weights)
    check_signs(matrix, criteria, vector, methods)
    return criteria.only(vector > 0), vector[vector > 0]
