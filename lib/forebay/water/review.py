"""A case in a few numbers, and what in it looks like a slip of units or columns."""

import numpy as np
import pandas as pd

from forebay.water.conditions import conditions
from forebay.water.seasons import COMMON_YEAR
from forebay.water.system import Case, Reservoir


def _turbine_power(reservoir: Reservoir) -> float:
    """MW from the turbines' largest flow at the highest head; 0 with no plant."""
    if not reservoir.plant or not reservoir.level:
        return 0.0
    head = reservoir.level(reservoir.storage_range[1]) - reservoir.plant.tailwater
    return float(np.max(reservoir.plant.power_rate() * reservoir.plant.turbine_max.over()) * head)


def summary(case: Case) -> pd.Series | pd.DataFrame:
    """A reservoir, or a network's side by side, as understood: to hold against the data sheet.

    Parameters
    ----------
    case : Case

    Returns
    -------
    pandas.Series, or for a network a pandas.DataFrame
        Each quantity's name has its unit.

    Examples
    --------
    >>> fb.water.summary(fb.load_case("flat_brook")).index[0]
    'lowest storage (MCM)'
    """
    columns = {}
    for reservoir, steps in zip(
        case.reservoirs, conditions(case, COMMON_YEAR).steps.T, strict=True
    ):
        facts = {
            "lowest storage (MCM)": reservoir.storage_range[0],
            "highest storage (MCM)": reservoir.storage_range[1],
            "mean inflow (MCM a year)": 12 * case.inflow[reservoir.name].mean(),
            "demand (MCM a year)": steps["demand"].sum(),
            "largest release (MCM a month)": steps["release_max"].max(),
            "evaporation (mm a year)": 1000 * sum(reservoir.evaporation.values),
        }
        if (plant := reservoir.plant) and reservoir.level:
            heads = reservoir.level(reservoir.storage_range) - plant.tailwater
            facts |= {"lowest head (m)": heads[0], "highest head (m)": heads[1]}
            facts |= {"capacity (MW)": plant.capacity, "target (MW)": plant.target}
        columns[reservoir.name] = pd.Series(facts, name="value").rename_axis("quantity")
    return pd.concat(columns, axis=1) if len(columns) > 1 else columns[case.reservoir.name]


def guesses(case: Case) -> list[str]:
    """Sentences on the defaults that decide what counts as a failure.

    Parameters
    ----------
    case : Case

    Returns
    -------
    list of str
        One for each power target that the case does not state.

    Examples
    --------
    >>> fb.water.guesses(fb.load_case("karun4"))
    []
    """
    targets = [default for default in case.defaults if "plant.target" in default]
    remedy = "Give your own in the case."
    if not any(r.plant and r.plant.target_is_guessed for r in case.power_aims):
        remedy = "So it is no aim: no water is released for it. Give your own to make it one."
    return [f"The power target was guessed ({text}). {remedy}" for text in targets]


def doubts(case: Case) -> list[str]:
    """Warnings on a case: those from its files, and on values that are possible but unlikely.

    Parameters
    ----------
    case : Case

    Returns
    -------
    list of str

    Examples
    --------
    >>> case = fb.load_case("flat_brook")
    >>> fb.water.doubts(case.with_inflow(case.inflow / 1000))[-1][-18:]
    'Check their units.'
    """
    found = list(case.warnings)
    for reservoir in case.reservoirs:
        power = _turbine_power(reservoir)
        if reservoir.plant and not 0.4 < power / reservoir.plant.capacity < 2.5:
            found.append(
                f"At {reservoir.name}, the turbines' flow at full head gives {power:,.4g} MW, but "
                f"the capacity is {reservoir.plant.capacity:,.4g} MW. Check the plant's units."
            )
    if case.yearly_demand > 2 * case.yearly_inflow:
        found.append(
            f"The demand, {case.yearly_demand:,.5g} MCM a year, is over twice the mean inflow, "
            f"{case.yearly_inflow:,.5g}. Check their units."
        )
    if case.recorded is not None:
        storage, capacity = case.recorded["storage"], case.reservoir.storage_range[1]
        if storage.max() > 1.5 * capacity:
            found.append(
                f"The recorded storage reaches {storage.max():,.5g} MCM, but storage_max is "
                f"{capacity:,.5g}. Check their units."
            )
        unexplained = (case.inflow.iloc[:, 0] - case.recorded["release"] - storage.diff()).abs()
        if (share := unexplained.mean() / max(case.yearly_inflow / 12, 1e-9)) > 0.25:
            found.append(
                f"The recorded release and storage leave {share:.0%} of the inflow unexplained. "
                "Check their columns and units."
            )
    return found
