"""One state of one stage of the recursion, laid out to be checked by hand."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from forebay.dp.periodic import Joining, join
from forebay.errors import InputError, check_shares


def one_stage(
    present: Mapping[Any, float],
    following: ArrayLike,
    chances: ArrayLike,
    gamma: float | None = None,
) -> pd.DataFrame:
    """One stage of the recursion, as a table.

    Parameters
    ----------
    present : dict
        The reward of each decision.
    following : array_like
        A row for each decision: the value of the state that it leads to, in each of next month's
        inflow classes.
    chances : array_like
        Those classes' probabilities.
    gamma : float, optional
        Joins the present and the future by the "fuzzy and" of `fb.flexible_sdp`. By default they
        are added.

    Returns
    -------
    pandas.DataFrame
        For each decision: its `present` reward, its expected `future`, and their joined `value`.

    Examples
    --------
    >>> fb.dp.one_stage({"hold": 0, "release": 1}, [[2, 4], [0, 2]], [0.5, 0.5])["value"].tolist()
    [3.0, 2.0]
    """
    values, weights = np.asarray(following, dtype=float), np.asarray(chances, dtype=float)
    if values.shape != (len(present), *weights.shape) or weights.ndim != 1:
        raise InputError("`following` needs a row for each decision, and a value for each chance")
    if not (weights >= 0).all() or not np.isclose(weights.sum(), 1):
        raise InputError("the chances must be 0 or more, and add up to 1")
    if gamma is not None:
        check_shares(gamma=gamma)
    joining = Joining() if gamma is None else Joining.fuzzy_and(gamma)
    table = pd.DataFrame({"present": pd.Series(present, dtype=float), "future": values @ weights})
    joined = [join(joining, now, later) for now, later in table.to_numpy()]
    return table.assign(value=joined).rename_axis("decision")
