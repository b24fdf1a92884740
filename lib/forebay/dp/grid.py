"""The storage grid of a stochastic DP, and which moves on it are allowed."""

from typing import Any

import numpy as np

from forebay.arrays import Booleans, Floats
from forebay.errors import check_count
from forebay.limits import check_limit
from forebay.water.conditions import Conditions
from forebay.water.system import Case


def check_levels(levels: int) -> None:
    """Refuse a storage grid that is too small or too large."""
    check_count("the number of storage levels", levels, 2)
    check_limit("storage levels", levels)


def levels_for(case: Case, most: int) -> int:
    """Enough levels, from 30 to `most`, for steps of a twelfth of the mean monthly inflow.

    Releases come in steps of the grid, so a large reservoir on a small river needs many.

    Parameters
    ----------
    case : Case
        One reservoir.
    most : int
        The maximum number of levels.

    Returns
    -------
    int

    Examples
    --------
    >>> fb.dp.levels_for(fb.load_case("karun4"), most=30)
    30
    """
    step = max(case.inflow.to_numpy().mean() / 12, 1e-9)
    return int(np.clip(np.ptp(case.reservoir.storage_range) / step + 1, 30, most))


def start_storages(year: Conditions, levels: int, classes: int) -> Floats:
    """(12, levels): even steps over what the previous month may end with, in MCM."""
    check_levels(levels)
    check_limit("cells in a DP table", 12 * levels * classes * levels)
    limits = np.roll(year.steps[:, 0], 1)
    return np.linspace(limits["storage_min"], limits["storage_max"], levels, axis=1)


def allowed_moves(outflow: Floats, step: Any) -> tuple[Booleans, int]:
    """Which end storages (the last axis) each state may choose, and how many states have none.

    The outflow must lie within the release limits, except that a full reservoir spills. A state
    with no such move gets the one that breaks the limits least.
    """
    excess = outflow - step["release_max"]
    excess[..., -1] = 0.0
    breach = np.maximum(np.maximum(step["release_min"] - outflow, excess), 0.0)
    least_breach = breach.min(axis=-1, keepdims=True)
    rounding = 1e-9 * step["storage_max"]
    return breach <= least_breach + rounding, int((least_breach > rounding).sum())
