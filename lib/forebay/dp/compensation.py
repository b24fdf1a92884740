"""Which gamma? Derive a flexible rule, simulate it, and score it (Tilmant et al. 2001, section 5).

The paper picks gamma by eye from four curves: the reliability and the resiliency of a year's
outflow and of its end storage. The score here is their mean.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

import forebay as fb
from forebay.dp.flexible import flexible_sdp
from forebay.dp.satisfaction import LINEAR, SIGMOID, Shapes, simulated_grades
from forebay.simulation.indicators import yearly_indicators
from forebay.water.seasons import Seasonal
from forebay.water.system import Case


def outcomes(
    case: Case, policy: "fb.Policy", inflow: pd.DataFrame, shapes: Shapes = SIGMOID
) -> pd.DataFrame:
    """For each sequence: the indicators, their `score`, mean grades and the median end storage."""
    run = fb.simulate(case, policy, inflow)
    found = simulated_grades(run, shapes)
    grades = {f"{name}_grade": np.nanmean(grade, axis=0) for name, grade in found.items()}
    year_ends = run.storage[run.months.month % 12 + 1 == case.year_start]
    indicators = yearly_indicators(run)
    return indicators.assign(
        score=indicators.mean(axis=1), **grades, end_storage_mcm=np.median(year_ends, axis=0)
    )


def gamma_sweep(
    case: Case, gammas: Sequence[float], years: int, sequences: int, seed: int, **model: Any
) -> pd.DataFrame:
    """For each gamma, the mean `outcomes` on the same synthetic inflows, and the `iterations`.

    Parameters
    ----------
    case : Case
    gammas : sequence of float
        Each from 0 to 1.
    years, sequences, seed : int
        As in `fb.synthetic_inflow`.
    **model
        Further arguments of `fb.flexible_sdp`.

    Returns
    -------
    pandas.DataFrame
        A row for each gamma.

    Examples
    --------
    >>> case = fb.load_case("mansour_eddahbi")
    >>> fb.dp.gamma_sweep(case, [0.2, 0.8], 5, 2, seed=1, storage_levels=20).index.tolist()
    [0.2, 0.8]
    """
    inflow, rows = fb.synthetic_inflow(case, years, sequences, seed), {}
    for gamma in gammas:
        derived = flexible_sdp(case, gamma, **model)
        means = outcomes(case, derived.policy, inflow, model.get("shapes", SIGMOID)).mean()
        rows[gamma] = {**means.to_dict(), "iterations": derived.steady_state.iterations}
    return pd.DataFrame(rows).T.rename_axis("gamma")


def other_assumptions(case: Case, weights: Mapping[str, float]) -> dict[str, dict[str, Any]]:
    """Changes to the arguments of `flexible_sdp`, one for each thing that the paper leaves open.

    Parameters
    ----------
    case : Case
    weights : dict
        Of "flood", "supply" and "power", from which the changes start.

    Returns
    -------
    dict
        The arguments that change, by the name of the change.

    Examples
    --------
    >>> fb.dp.other_assumptions(fb.load_case("mansour_eddahbi"), {"supply": 1})["equal weights"]
    {'weights': None}
    """

    def with_demand(factor: float) -> Case:
        def scaled(volume: Seasonal) -> Seasonal:
            return replace(volume, values=tuple(factor * value for value in volume.values))

        demands = tuple(replace(each, volume=scaled(each.volume)) for each in case.demands)
        return replace(case, demands=demands)

    changes: dict[str, dict[str, Any]] = {
        "linear grades": {"shapes": LINEAR},
        "supply graded from 0": {"shapes": {**SIGMOID, "supply": SIGMOID["power"]}},
        "equal weights": {"weights": None},
        "flood control first": {"weights": {**weights, "flood": 2 * max(weights.values())}},
        "inflow x 0.75": {"case": case.with_inflow(0.75 * case.inflow)},
        "inflow x 1.25": {"case": case.with_inflow(1.25 * case.inflow)},
    }
    if case.demands:
        changes |= {f"demand x {factor}": {"case": with_demand(factor)} for factor in (0.9, 1.2)}
        changes["power has no weight"] = {"weights": {**weights, "power": 0.0}}
        changes["supply alone"] = {"weights": {"supply": 1.0}}
    return changes
