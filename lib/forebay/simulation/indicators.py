"""Summaries of a simulation, with a row for each inflow sequence.

`squared_shortfall` and `scorecard` serve users' copies of the first notebook 06, and add up all
demands. New code uses `objective` and `service`, which keep them apart and take networks.
"""

import numpy as np
import pandas as pd

from forebay.arrays import Floats
from forebay.errors import InputError
from forebay.simulation.operation import Operation
from forebay.water.metrics import TOLERANCE, hashimoto, missing_share
from forebay.water.system import Case


def squared_shortfall(run: Operation) -> Floats:
    """The monthly mean of the squared missing shares, summed over supply and power."""
    missing = [missing_share(*run.delivered_and_target(name)) for name in run.case.services]
    return np.asarray(np.square(missing).sum(axis=0).mean(axis=0))


def scorecard(run: Operation, tolerance: float = TOLERANCE) -> pd.DataFrame:
    """Reliability, resiliency and vulnerability of each service, as shares.

    With a flood season, `flood_space_used` is the mean share of the space above the safe storage
    that is full at the end of its months.
    """
    columns, costs = {}, []
    for service in run.case.services:
        measures = run.performance(service, tolerance)
        for measure in ("reliability", "resiliency", "vulnerability"):
            columns[f"{service}_{measure}"] = np.atleast_1d(measures[measure])
        costs.append(f"{service}_vulnerability")
    reservoir = run.case.reservoir
    safe, full = reservoir.safe_storage.over(run.months), reservoir.storage_max.over(run.months)
    if (season := safe < full).any():
        used = (run.storage[season].T - safe[season]) / (full - safe)[season]
        columns["flood_space_used"] = np.atleast_1d(used.clip(0, 1).mean(axis=-1))
        costs.append("flood_space_used")
    card = pd.DataFrame(columns)
    card.attrs["minimise"] = costs
    return card


def good_year(case: Case) -> tuple[float, tuple[float, float]]:
    """The least outflow of a good year, and the range of its end storage, in MCM.

    The default outflow is assumed: 90% of the demand or, with none, 62.5% of the mean inflow. The
    default range, 56% to 75% of the usable storage, is that of Tilmant et al. (2001).

    Parameters
    ----------
    case : Case
        One reservoir. Its `annual_release` and `carry_over` replace the defaults.

    Returns
    -------
    outflow : float
    storages : pair of float

    Examples
    --------
    >>> outflow, (low, high) = fb.water.good_year(fb.load_case("mansour_eddahbi"))
    >>> bool(low < high)
    True
    """
    reservoir, last = case.reservoir, case.year_start - 2
    release = 0.9 * case.yearly_demand or 0.625 * case.yearly_inflow
    low, high = reservoir.storage_min.values[last], reservoir.storage_max.values[last]
    band = low + 0.56 * (high - low), low + 0.75 * (high - low)
    chosen = release if case.annual_release is None else case.annual_release
    return float(chosen), case.carry_over or band


def yearly_indicators(run: Operation) -> pd.DataFrame:
    """Reliability and resiliency, over whole years, of the two conditions of `good_year`."""
    first = (run.case.year_start - run.months[0].month) % 12
    years = (len(run.months) - first) // 12
    if years < 1:
        raise InputError("yearly indicators need at least one whole year")
    months, (release, (low, high)) = slice(first, first + 12 * years), good_year(run.case)
    outflow = (run.release + run.spill)[months].reshape(years, 12, -1).sum(axis=1)
    end = run.storage[months].reshape(years, 12, -1)[:, -1]
    successes = {"release": outflow > release, "storage": (low <= end) & (end <= high)}
    return pd.DataFrame(
        {
            f"{indicator}_{measure}": values
            for indicator, success in successes.items()
            for measure, values in hashimoto(success).items()
        }
    )
