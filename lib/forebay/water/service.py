"""What a run meant for its users: how often, how long and how deeply they went short."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from forebay.arrays import Booleans, Floats
from forebay.errors import check_shares
from forebay.water.objective import (
    CARRY_OVER,
    FLOOD,
    POWER,
    Weights,
    missing_shares,
    sector_shares,
    site_weights,
    sites,
)
from forebay.water.run import Run
from forebay.water.seasons import megaseconds
from forebay.water.system import Case
from forebay.water.units import decimals

ALLOWED = 0.02
"""A month is cut when it misses more than this share of a target."""


def outcomes(run: Run, weights: Weights = None, allowed: float = ALLOWED) -> pd.DataFrame:
    """How often, how long and how deeply a run cuts the worst-hit demand or, with none, plant.

    Parameters
    ----------
    run : Operation or NetworkOperation
    weights : dict or str, optional
        Of the sectors in the squared shortfall; see `fb.water.sector_weights`.
    allowed : float, default 0.02
        A month that misses no more than this share is not counted as cut.

    Returns
    -------
    pandas.DataFrame
        A row for each sequence: the `squared_shortfall` of `shortfall`, each sector's part before
        it is weighed, the cuts, the lowest and mean storage (MCM), and any energy (GWh a year).

    Examples
    --------
    >>> case = fb.load_case("flat_brook")
    >>> fb.water.outcomes(fb.simulate(case, fb.current_rule(case))).columns[0]
    'squared_shortfall'
    """
    check_shares(allowed=allowed)
    case, missing = run.case, _missing_if_asked(run)
    squares = np.nansum(np.square(missing.round(12)), axis=1) / len(run.months)
    columns = {"squared_shortfall": site_weights(case, weights) @ squares}
    columns |= {f"{name}_shortfall": own @ squares for name, own in sector_shares(case).items()}
    power, storage = run.by_reservoir("power"), run.by_reservoir("storage").sum(axis=0)
    cuts = _worst_hit(missing[_users(case, case.services[0])])
    columns |= _cuts(cuts, allowed)
    columns |= {"lowest_storage_mcm": storage.min(axis=0), "mean_storage_mcm": storage.mean(axis=0)}
    if not case.lacks(["plant"]):
        factors = [r.plant.plant_factor if r.plant else 0.0 for r in case.reservoirs]
        gigawatt_hours = megaseconds(run.months) / 3.6 @ np.tensordot(factors, power, 1)
        columns["energy_gwh_a_year"] = 12 * gigawatt_hours / len(run.months)
    frame = pd.DataFrame(columns).rename_axis("sequence")
    frame.insert(frame.columns.get_loc("worst_cut") + 1, "worst_month", _worst(run, cuts, allowed))
    return frame


def cut_shares(run: Run, service: str = "supply") -> Floats:
    """(months, sequences): the missing share of the worst-hit demand or, with none, plant."""
    return np.asarray(missing_shares(run)[_users(run.case, service)].max(axis=0))


def sector_cuts(run: Run, allowed: float = ALLOWED) -> dict[str, Floats]:
    """For each sector that has users: how often, and how deeply, the worst-hit one is cut."""
    missing, columns = _missing_if_asked(run), dict[str, Floats]()
    for sector, shares in sector_shares(run.case).items():
        if sector not in (FLOOD, CARRY_OVER):
            found = _cuts(_worst_hit(missing[shares > 0]), allowed)
            columns |= {f"{sector}_{name}": found[name] for name in ("months_cut", "worst_cut")}
    return columns


def by_user(run: Run, allowed: float = ALLOWED) -> pd.DataFrame:
    """The cuts of each demand, minimum flow and plant apart, in the run's first sequence.

    Parameters
    ----------
    run : Operation or NetworkOperation
    allowed : float, default 0.02
        A month that misses no more than this share is not counted as cut.

    Returns
    -------
    pandas.DataFrame
        A row for each user: its `sector`, and how often, how long and how deeply it is cut.

    Examples
    --------
    >>> case = fb.load_case("flat_brook")
    >>> bool(fb.water.by_user(fb.simulate(case, fb.current_rule(case)))["worst_cut"].max() <= 1)
    True
    """
    table, missing = pd.DataFrame(sites(run.case)), _missing_if_asked(run)[..., 0].T
    is_user = (table["size"] > 0) & (table.index < len(table) - 2 * len(run.case.reservoirs))
    names = table["name"].where(table.index < len(run.case.demands), table["name"] + " power")
    columns = {"sector": table["sector"], **_cuts(missing, allowed)}
    columns |= {"worst_month": _worst(run, missing, allowed)}
    columns |= {"mean_cut": np.nansum(missing, axis=0) / _months_asked(missing)}
    return pd.DataFrame(columns).set_axis(names.rename("user"))[is_user.to_numpy()]


def _users(case: Case, service: str) -> Booleans:
    """Which of the `sites` are demands or, for power or where there is no demand, plants."""
    if case.demands and service == "supply":
        return np.arange(len(case.demands) + 3 * len(case.reservoirs)) < len(case.demands)
    return np.asarray(sector_shares(case)[POWER] > 0)


def _missing_if_asked(run: Run) -> Floats:
    """`missing_shares`, with NaN in the months in which a demand or plant asks for nothing."""
    missing, months = missing_shares(run), run.months
    asked = [demand.volume.over(months) for demand in run.case.demands]
    asked += [
        r.plant.target_shares.over(months) if r.plant else 0 * months.month
        for r in run.case.reservoirs
    ]
    missing[: len(asked)][np.array(asked) == 0] = np.nan
    return missing


def _worst_hit(missing: Floats) -> Floats:
    return np.asarray(np.fmax.reduce(missing, axis=0))


def _months_asked(missing: Floats) -> Floats:
    return np.asarray(np.maximum((~np.isnan(missing)).sum(axis=0), 1))


def _cuts(missing: Floats, allowed: float) -> dict[str, Floats]:
    is_cut = missing > allowed + 1e-9
    return {
        "months_cut": is_cut.sum(axis=0) / _months_asked(missing),
        "longest_cut_months": _longest(is_cut),
        "worst_cut": np.nan_to_num(missing).max(axis=0),
    }


def _longest(is_cut: Booleans) -> Floats:
    count = is_cut.cumsum(axis=0)
    return np.asarray((count - np.maximum.accumulate(count * ~is_cut)).max(axis=0))


def _worst(run: Run, missing: Floats, allowed: float) -> list[str]:
    missing = np.nan_to_num(missing)
    months = run.months[missing.round(9).argmax(axis=0)].astype(str)
    return list(months.where(missing.max(axis=0) > allowed + 1e-9, ""))


def in_words(run: Run, allowed: float = ALLOWED) -> str:
    """The cuts of a run's first sequence as the end of a sentence, such as "never cuts supply".

    Parameters
    ----------
    run : Operation or NetworkOperation
    allowed : float, default 0.02
        A month that misses no more than this share is not counted as cut.

    Returns
    -------
    str

    Examples
    --------
    >>> case = fb.load_case("flat_brook")
    >>> "cuts supply" in fb.water.in_words(fb.simulate(case, fb.current_rule(case)))
    True
    """
    phrases, missing, case = [], _missing_if_asked(run)[..., :1], run.case
    for service in (s for s in case.services if s == "supply" or case.power_aims):
        does = "cuts supply" if service == "supply" else "misses the power target"
        users = np.flatnonzero(_users(case, service))
        cuts = _worst_hit(missing[users])
        found = {name: row[0] for name, row in _cuts(cuts, allowed).items()}
        months, longest = _months_asked(cuts)[0], found["longest_cut_months"]
        count, depth = round(found["months_cut"] * months), f"by up to {found['worst_cut']:.0%}"
        if len(users) > 1:
            depth += (
                f" for {sites(case)[users[np.nan_to_num(missing[users]).max(1).argmax()]].name}"
            )
        spell = f", {longest} in a row at most" * bool(longest > 1)
        detail = f"in {count} of {months} months ({depth}{spell})"
        phrases.append(f"{does} {detail}" if count else f"never {does}")
    return ", and it ".join(phrases)


def side_by_side(
    runs: Mapping[str, Run], weights: Weights = None, allowed: float = ALLOWED
) -> pd.DataFrame:
    """The main `outcomes` of each run's first sequence, as text in the case's units.

    Parameters
    ----------
    runs : dict
        Simulations by name.
    weights : dict or str, optional
        Of the sectors in the squared shortfall; see `fb.water.sector_weights`.
    allowed : float, default 0.02
        A month that misses no more than this share is not counted as cut.

    Returns
    -------
    pandas.DataFrame
        A column for each run.

    Examples
    --------
    >>> case = fb.load_case("flat_brook")
    >>> fb.water.side_by_side({"today": fb.simulate(case, fb.current_rule(case))}).index[0]
    'months with a cut'
    """
    columns = {}
    for name, run in runs.items():
        found, unit = outcomes(run, weights, allowed).iloc[0], run.case.units.storage
        columns[name] = {
            "months with a cut": f"{found['months_cut']:.1%}",
            "longest cut": f"{found['longest_cut_months']} months",
            "deepest cut": " in ".join(
                filter(None, [f"{found['worst_cut']:.0%}", found["worst_month"]])
            ),
            "lowest storage": unit.text(found["lowest_storage_mcm"], like=run.case.usable_storage),
        }
        if energy := found.get("energy_gwh_a_year"):
            columns[name]["energy a year"] = f"{energy:,.{max(decimals(energy), 0)}f} GWh"
        columns[name]["squared shortfall"] = f"{found['squared_shortfall']:.2g}"
    return pd.DataFrame(columns).rename_axis("measure")
