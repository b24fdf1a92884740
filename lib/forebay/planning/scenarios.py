"""A user's own sequences of inflow, such as climate projections or tree-ring years."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from forebay.errors import InputError
from forebay.inflow.synthetic import as_ensemble
from forebay.simulation.judge import STAGE, judge
from forebay.simulation.simulate import Rules
from forebay.water.objective import Weights
from forebay.water.seasons import calendar_rows
from forebay.water.system import Case, checked_inflow


def scenario_outcomes(
    case: Case, rules: Mapping[str, Rules], scenarios: pd.DataFrame, weights: Weights = None
) -> pd.DataFrame:
    """Each rule's outcome in each scenario, and where the scenario lies on the stress map.

    Parameters
    ----------
    case : Case
    rules : dict
        The rules by name.
    scenarios : pandas.DataFrame
        MCM for at least twelve months, with a column for each scenario. In a network it is the
        inflow to all the lakes, which share each calendar month's as they do in the record.
    weights : dict or str, optional
        Of the sectors in the squared shortfall; see `sector_weights`.

    Returns
    -------
    pandas.DataFrame
        By rule and scenario: its `inflow` and `variability`, as factors on the record's, and then
        the columns of `judge`, without those of the stages.

    Examples
    --------
    >>> case = fb.load_case("flat_brook")
    >>> drier = 0.9 * case.inflow.set_axis(["drier"], axis=1)
    >>> found = fb.water.scenario_outcomes(case, {"today": fb.current_rule(case)}, drier)
    >>> found[["inflow", "variability"]].round(3).to_numpy().tolist()
    [[0.9, 1.0]]
    """
    if len(scenarios := checked_inflow(scenarios)) < 12:
        raise InputError(
            f"a scenario needs at least twelve months, and these have {len(scenarios)}"
        )
    rows, total = calendar_rows(scenarios.index), case.inflow.sum(axis=1).to_frame()
    usual = case.inflow.groupby(calendar_rows(case.months)).mean().to_numpy()[rows] + 1e-12
    shares = usual / usual.sum(axis=1, keepdims=True)
    flows = shares[..., np.newaxis] * scenarios.to_numpy()[:, np.newaxis]
    ensemble = as_ensemble(case, scenarios.index, flows)
    places = {
        "inflow": scenarios.sum().to_numpy() / usual.sum(),
        "variability": _variability(scenarios) / _variability(total),
    }
    tables = {
        name: pd.DataFrame(places)
        .join(judge(case, rule, ensemble, weights))
        .set_axis(scenarios.columns)
        for name, rule in rules.items()
    }
    found = pd.concat(tables, names=["rule", "scenario"])
    return found.loc[:, ~found.columns.str.startswith(STAGE)]


def _variability(flows: pd.DataFrame) -> np.ndarray:
    """The scatter of the logarithms about each calendar month's mean; NaN for a single year."""
    logs = np.log(flows + 0.01 * flows.mean() + 1e-300)
    return np.asarray(logs.groupby(calendar_rows(flows.index)).std().mean())
