"""One ranking from several, by contests between every two alternatives.

An alternative wins a contest when more rankings put it above its rival than below; a level contest
counts for neither. Pairwise Borda (Bozorg-Haddad et al. 2016) orders by victories, and Copeland by
victories less losses. For Borda's count by position, see `forebay.decide.voting`.

Each function takes `ranks` with a row for each alternative and a column for each ranking.
"""

from collections.abc import Hashable

import numpy as np
import pandas as pd

from forebay.arrays import Floats, Integers
from forebay.decide.matrix import finite_columns
from forebay.decide.ties import ranks_of
from forebay.errors import InputError, unknown_name
from forebay.limits import check_limit

COMPILED_FROM = 2_000  # alternatives; with fewer, numpy is done before numba has loaded


def pairwise_borda(ranks: pd.DataFrame) -> pd.DataFrame:
    """Join rankings by each alternative's victories in pairwise contests.

    Parameters
    ----------
    ranks : pandas.DataFrame
        Alternatives (rows) by rankings (columns), as from `fb.rank`; 1 is best.

    Returns
    -------
    pandas.DataFrame
        The `victories` of each alternative, and its `rank` by them.

    Examples
    --------
    >>> ranks = pd.DataFrame({"a": [1, 2], "b": [1, 2], "c": [2, 1]}, ["dam", "weir"])
    >>> fb.pairwise_borda(ranks)["victories"].tolist()
    [1, 0]
    """
    victories, _ = victories_and_losses(_places(ranks))
    return pd.DataFrame({"victories": victories, "rank": ranks_of(victories)}, ranks.index)


def copeland(ranks: pd.DataFrame) -> pd.DataFrame:
    """Join rankings by each alternative's victories less its losses in pairwise contests.

    Parameters
    ----------
    ranks : pandas.DataFrame
        Alternatives (rows) by rankings (columns), as from `fb.rank`; 1 is best.

    Returns
    -------
    pandas.DataFrame
        The `victories`, `losses`, `score` (their difference) and `rank` of each alternative.

    Examples
    --------
    >>> ranks = pd.DataFrame({"a": [1, 2], "b": [1, 2], "c": [2, 1]}, ["dam", "weir"])
    >>> fb.copeland(ranks)["score"].tolist()
    [1, -1]
    """
    victories, losses = victories_and_losses(_places(ranks))
    score = victories - losses
    columns = {"victories": victories, "losses": losses, "score": score, "rank": ranks_of(score)}
    return pd.DataFrame(columns, ranks.index)


def contests(ranks: pd.DataFrame) -> pd.DataFrame:
    """The contest between each pair of alternatives.

    Parameters
    ----------
    ranks : pandas.DataFrame
        Alternatives (rows) by rankings (columns), as from `fb.rank`; 1 is best.

    Returns
    -------
    pandas.DataFrame
        A row for each pair: how many rankings favour either, and the `winner` or "tie".

    Examples
    --------
    >>> ranks = pd.DataFrame({"a": [1, 2], "b": [1, 2], "c": [2, 1]}, ["dam", "weir"])
    >>> fb.decide.contests(ranks)["winner"].tolist()
    ['dam']
    """
    places = _places(ranks)
    count = len(ranks)
    check_limit("cells in a table", 5 * count * (count - 1) // 2, "a row for every contest")
    first, second = np.triu_indices(count, k=1)
    for_first = sum(place[first] < place[second] for place in places)
    for_second = sum(place[first] > place[second] for place in places)
    labels = ranks.index.to_numpy(dtype=object)
    leader = labels[np.where(for_first > for_second, first, second)]
    return pd.DataFrame(
        {
            "first": labels[first],
            "second": labels[second],
            "first_victories": for_first,
            "second_victories": for_second,
            "winner": np.where(for_first == for_second, "tie", leader),
        }
    )


def agreement(ranks: pd.DataFrame, reference: Hashable | pd.Series = "borda") -> pd.Series:
    """R2 of the straight line through each ranking against `reference`, a column or a Series.

    R2 is 0 / 0 where a ranking ties everything: it is given as 1 if both do, and otherwise as 0.

    Parameters
    ----------
    ranks : pandas.DataFrame
        Alternatives (rows) by rankings (columns), as from `fb.rank`; 1 is best.
    reference : label or pandas.Series, default "borda"

    Returns
    -------
    pandas.Series
        R2 for each of the other rankings.

    Examples
    --------
    >>> fb.decide.agreement(pd.DataFrame({"a": [1, 3, 2], "borda": [1, 2, 3]})).round(2).to_dict()
    {'a': 0.25}
    """
    if isinstance(reference, pd.Series):
        target = (
            reference if reference.index.equals(ranks.index) else reference.reindex(ranks.index)
        )
    elif reference in ranks.columns:
        ranks, target = ranks.drop(columns=[reference]), ranks[reference]
    else:
        raise InputError(unknown_name("ranking", str(reference), ranks.columns))
    x, y = _centred(ranks), _centred(target.to_frame("reference"))[0]
    x_squares, y_squares = (x**2).sum(axis=1), (y**2).sum()
    level = (x_squares == y_squares).astype(float)
    product = x_squares * y_squares
    r2 = np.divide((x * y).sum(axis=1) ** 2, product, out=level, where=product > 0)
    return pd.Series(np.minimum(r2, 1), ranks.columns, name="r2")


def victories_and_losses(ranks: Integers) -> tuple[Integers, Integers]:
    """Count contests over an array of rankings x alternatives, or a stack of such arrays."""
    *stack, rankings, count = ranks.shape
    if count >= COMPILED_FROM:
        from forebay.decide.tally import tally

        victories, losses = np.zeros((2, *stack, count), dtype=np.int64)
        for index in np.ndindex(*stack):
            tally(np.ascontiguousarray(ranks[index], np.int32), victories[index], losses[index])
        return victories, losses
    in_favour = np.zeros((*stack, count, count), dtype=np.min_scalar_type(rankings))
    for places in np.moveaxis(ranks.astype(np.int16), -2, 0):
        in_favour += places[..., :, None] < places[..., None, :]
    beats = in_favour > in_favour.swapaxes(-1, -2)
    return beats.sum(axis=-1, dtype=np.int64), beats.sum(axis=-2, dtype=np.int64)


def _places(ranks: pd.DataFrame) -> Integers:
    """Whole ranks from 1, rankings x alternatives, whatever numbers the frame ranks by."""
    values = finite_columns(ranks)
    check_limit("alternatives in pairwise contests", len(ranks))
    return ranks_of(-values, scale=0)


def _centred(table: pd.DataFrame) -> Floats:
    values = finite_columns(table)
    return values - values.mean(axis=1, keepdims=True)
