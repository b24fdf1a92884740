"""What a run meant for its users: how often, how long and how deeply they went short."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from forebay.arrays import Booleans, Floats
from forebay.errors import check_shares
from forebay.water.metrics import missing_share
from forebay.water.objective import (
    POWER,
    Weights,
    missing_shares,
    sector_shares,
    site_weights,
    sites,
)
from forebay.water.run import Run
from forebay.water.seasons import megaseconds
from forebay.water.units import decimals

ALLOWED = 0.02
"""A month is cut when it misses more than this share of a target."""


def outcomes(run: Run, weights: Weights = None, allowed: float = ALLOWED) -> pd.DataFrame:
    """A row for each sequence. Cuts are of all demands together or, with none, of all plants.

    `squared_shortfall` is the J of `objective`, and the columns after it are each sector's part
    before it is weighed.
    """
    check_shares(allowed=allowed)
    case, squares = run.case, np.square(missing_shares(run)).mean(axis=1)
    columns = {"squared_shortfall": site_weights(case, weights) @ squares}
    columns |= {f"{name}_shortfall": own @ squares for name, own in sector_shares(case).items()}
    power, storage = run.by_reservoir("power"), run.by_reservoir("storage").sum(axis=0)
    cuts = cut_shares(run)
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
    """(months, sequences): the missing share of all demands or, with none, of all power targets."""
    if run.case.demands and service == "supply":
        asked = np.sum([demand.volume.over(run.months) for demand in run.case.demands], axis=0)
        return missing_share(run.by_demand().sum(axis=0), asked[:, np.newaxis])
    return np.tensordot(sector_shares(run.case)[POWER], missing_shares(run), 1)


def by_user(run: Run, allowed: float = ALLOWED) -> pd.DataFrame:
    """The cuts of each demand, minimum flow and plant apart, in the run's first sequence."""
    table, missing = pd.DataFrame(sites(run.case)), missing_shares(run)[..., 0].T
    is_user = (table["size"] > 0) & (table.index < len(table) - 2 * len(run.case.reservoirs))
    names = table["name"].where(table.index < len(run.case.demands), table["name"] + " power")
    columns = {"sector": table["sector"], **_cuts(missing, allowed)}
    columns |= {"worst_month": _worst(run, missing, allowed), "mean_cut": missing.mean(axis=0)}
    return pd.DataFrame(columns).set_axis(names.rename("user"))[is_user.to_numpy()]


def _cuts(missing: Floats, allowed: float) -> dict[str, Floats]:
    is_cut = missing > allowed + 1e-9
    return {
        "months_cut": is_cut.mean(axis=0),
        "longest_cut_months": _longest(is_cut),
        "worst_cut": missing.max(axis=0),
    }


def _longest(is_cut: Booleans) -> Floats:
    count = is_cut.cumsum(axis=0)
    return np.asarray((count - np.maximum.accumulate(count * ~is_cut)).max(axis=0))


def _worst(run: Run, missing: Floats, allowed: float) -> list[str]:
    months = run.months[missing.round(9).argmax(axis=0)].astype(str)
    return list(months.where(missing.max(axis=0) > allowed + 1e-9, ""))


def in_words(run: Run, allowed: float = ALLOWED) -> str:
    """The cuts of a run's first sequence as the end of a sentence, such as "never cuts supply"."""
    phrases = []
    for service in run.case.services:
        does = "cuts supply" if service == "supply" else "misses the power target"
        found = {name: row[0] for name, row in _cuts(cut_shares(run, service), allowed).items()}
        count, longest = round(found["months_cut"] * len(run.months)), found["longest_cut_months"]
        spell = f", {longest} in a row at most" * bool(longest > 1)
        detail = (
            f"in {count} of {len(run.months)} months (by up to {found['worst_cut']:.0%}{spell})"
        )
        phrases.append(f"{does} {detail}" if count else f"never {does}")
    return ", and it ".join(phrases)


def side_by_side(
    runs: Mapping[str, Run], weights: Weights = None, allowed: float = ALLOWED
) -> pd.DataFrame:
    """The main `outcomes` of each run's first sequence, as text in the case's units."""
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
