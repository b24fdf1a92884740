"""What a rule releases in one month, once the limits and the water at hand have had their say."""

from typing import Any

import numpy as np
import pandas as pd

from forebay.arrays import Floats
from forebay.rules.curves import RuleCurves
from forebay.rules.policy import Policy, layout_of
from forebay.rules.tables import HedgingTable
from forebay.water.conditions import Conditions, conditions
from forebay.water.seasons import COMMON_YEAR
from forebay.water.system import Case
from forebay.water.transition import advance, outflow_between


def follow(
    policy: Policy, laid_out: Conditions, month: int, storage: Any, inflow: Any, previous: Any
) -> Floats:
    """`advance` by a rule, which is held to the release limits and the minimum storage."""
    step = laid_out.steps[month, 0]
    wanted = policy.release(step["calendar_month"], storage, inflow, previous)
    if isinstance(policy, HedgingTable | RuleCurves):
        wanted = wanted * step["growth"]
        ceiling = min(policy.ceilings[step["calendar_month"] - 1], step["storage_max"])
        wanted = np.maximum(wanted, outflow_between(laid_out, month, storage, ceiling, inflow))
    wanted = np.minimum(np.maximum(wanted, step["release_min"]), step["release_max"])
    return advance(laid_out, month, storage, inflow, wanted, step["storage_min"])


def lookup_table(policy: Policy, case: Case, storages: int = 11, inflows: int = 5) -> pd.DataFrame:
    """The release that the rule makes, by month, start storage and inflow. All in MCM.

    Parameters
    ----------
    policy : Policy
    case : Case
        One reservoir, with a year of inflow.
    storages : int, default 11
        How many, evenly spaced over those allowed at the month's start.
    inflows : int, default 5
        How many of the record's quantiles, from 5% to 95%. Last month's is at the same quantile.

    Returns
    -------
    pandas.DataFrame
        A row for each month, storage and inflow, with its `release_mcm` and `spill_mcm`.

    Examples
    --------
    >>> case = fb.load_case("flat_brook")
    >>> len(fb.lookup_table(fb.StandardPolicy.for_case(case), case, storages=3, inflows=2))
    72
    """
    case.require("one reservoir", "1 years")
    layout_of(policy)  # refuses what is no rule
    year = conditions(case, COMMON_YEAR)
    by_month = case.inflow.iloc[:, 0].groupby(case.months.month)
    flows = by_month.quantile(np.linspace(0.05, 0.95, inflows)).to_numpy().reshape(12, inflows)
    parts = []
    for row in np.roll(range(12), 1 - case.year_start).tolist():
        before = year.steps[row - 1, 0]
        storage = np.linspace(before["storage_min"], before["storage_max"], storages)
        storage, inflow, previous = np.broadcast_arrays(
            storage[:, np.newaxis], flows[row], flows[row - 1]
        )
        release, spill, *_ = follow(policy, year, row, storage, inflow, previous)
        columns = {"storage": storage, "inflow": inflow, "previous_inflow": previous}
        columns |= {"release": release, "spill": spill}
        table = {f"{name}_mcm": values.ravel() for name, values in columns.items()}
        parts.append(pd.DataFrame({"month": row + 1} | table))
    return pd.concat(parts).set_index("month")
