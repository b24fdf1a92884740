"""How much can it supply, and how much storage does a demand need?

Both are found by bisection on the simulator, from full lakes, under the rule in force without its
stages. A month fails if any demand goes short, and the reliability is the share of months that do
not. Minimum flows and flood curves stay; plants and the size of the outlets play no part.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from forebay.arrays import Floats
from forebay.design.balance import balanced_rules
from forebay.design.current import current_rule
from forebay.errors import InputError
from forebay.rules.policy import by_name
from forebay.simulation.operation import NetworkOperation
from forebay.simulation.reliability import Reliability
from forebay.simulation.simulate import simulate_network
from forebay.water.metrics import TOLERANCE
from forebay.water.objective import missing_shares
from forebay.water.resizing import resized, with_withdrawal
from forebay.water.system import Case

_HALVINGS = (7, 30)
_LARGEST = 1e4  # times the present storage


def firm_yield(case: Case, reliability: float = 1.0) -> float:
    """The most that can be withdrawn each year, in the seasons of the case's demand.

    With no demand to give the seasons, it is a steady flow from the last reservoirs.

    Parameters
    ----------
    case : Case
    reliability : float, default 1
        The share of months in which no demand goes short.

    Returns
    -------
    float
        MCM a year.

    Examples
    --------
    >>> case = fb.load_case("flat_brook")
    >>> fb.firm_yield(case) < fb.firm_yield(case, reliability=0.95)
    True
    """
    unit = with_withdrawal(resized(case, 1.0), 1.0)
    return float(Reliability(unit, current_rule(unit), reliability).largest_factor()[0])


def storage_needed(case: Case, reliability: float = 1.0) -> float:
    """The usable storage with which the case's demand is met. A network's reservoirs grow alike.

    Parameters
    ----------
    case : Case
    reliability : float, default 1
        The share of months in which no demand goes short.

    Returns
    -------
    float
        MCM; infinite if none will do, as when a channel is too small or losses take the water.

    Examples
    --------
    >>> case = fb.load_case("flat_brook")
    >>> fb.storage_needed(case, reliability=0.95) < fb.storage_needed(case)
    True
    """
    case.require("demand")

    def balance_at(size: float) -> dict[str, Floats]:
        rules = by_name(case, current_rule(resized(case, size)))
        return {name: np.array(rule.scope.balance) for name, rule in rules.items()}  # type: ignore[attr-defined]

    def suffices(size: float, balance: dict[str, Floats]) -> bool:
        sized = resized(case, size)
        test = Reliability(sized, balanced_rules(sized, balance), reliability)
        return bool(test.is_met(np.ones(1))[0])

    size = 1.0
    for halvings in _HALVINGS:  # the balance is chosen again, for the size that was found
        low, high, balance = 1e-9, 1.0, balance_at(size)
        if suffices(low, balance):
            return 0.0
        while not suffices(high, balance):
            low, high = high, 2 * high
            if high > _LARGEST:
                return np.inf
        for _ in range(halvings):
            middle = (low + high) / 2
            low, high = (low, middle) if suffices(middle, balance) else (middle, high)
        size = high
    return size * case.usable_storage


def yield_curves(
    case: Case,
    storages: Sequence[float] | Floats,
    reliabilities: Sequence[float] = (1.0,),
    inflow: pd.DataFrame | None = None,
) -> pd.DataFrame:
    """`fb.firm_yield` for several sizes of reservoir and several reliabilities.

    Parameters
    ----------
    case : Case
    storages : sequence of float
        Usable MCM. A network's reservoirs grow alike.
    reliabilities : sequence of float, default (1.0,)
        Shares of months in which no demand goes short.
    inflow : pandas.DataFrame, optional
        An ensemble in MCM. By default the case's record.

    Returns
    -------
    pandas.DataFrame
        MCM a year by reliability and storage, with a column for each sequence.

    Examples
    --------
    >>> fb.water.yield_curves(fb.load_case("flat_brook"), [20, 40])[0].is_monotonic_increasing
    True
    """
    if not all(0 < storage < np.inf for storage in storages):
        raise InputError("the storages must be above 0")
    sized = {s: with_withdrawal(resized(case, s / case.usable_storage), 1.0) for s in storages}
    rules = {s: current_rule(each) for s, each in sized.items()}
    found = {
        (r, s): Reliability(sized[s], rules[s], r, inflow).largest_factor(25)
        for r in reliabilities
        for s in storages
    }
    return pd.DataFrame(found).T.rename_axis(index=["reliability", "storage_mcm"])


def critical_drought(case: Case) -> tuple[pd.Series, NetworkOperation]:
    """The drought that sets the firm yield, and the run at that yield.

    It ends where a slightly larger yield first fails, and begins after a lake that could have
    helped was last full.

    Parameters
    ----------
    case : Case

    Returns
    -------
    facts : pandas.Series
        Its `first_month`, `lowest_month`, `months` and `share_of_usual_inflow`, the demand that is
        `first_to_fail`, and when a lake is `full_again`.
    run : NetworkOperation

    Examples
    --------
    >>> facts, run = fb.water.critical_drought(fb.load_case("flat_brook"))
    >>> bool(facts["share_of_usual_inflow"] < 1)
    True
    """
    full, firm, months = resized(case, 1.0), firm_yield(case), case.months
    rule = current_rule(with_withdrawal(full, 1.0))
    cases = (with_withdrawal(full, yearly) for yearly in (firm, 1.0001 * firm + 1e-9))
    run, beyond = (simulate_network(each, rule) for each in cases)
    missing = missing_shares(beyond)[: len(beyond.case.demands), :, 0]
    lowest = int(np.argmax(missing.max(axis=0) > TOLERANCE))
    failed = beyond.case.demands[int(np.argmax(missing[:, lowest]))]
    lakes = [
        run.reservoirs[r.name, "storage"].to_numpy() >= (1 - 1e-9) * r.flood_limit(months)
        for r in full.reservoirs
        if failed in beyond.case.demands_reached_by(r)
    ]
    is_full = np.any(lakes, axis=0)
    first = np.max(np.flatnonzero(is_full[:lowest]), initial=-1) + 1
    refilled, inflow = months[lowest:][is_full[lowest:]], case.inflow.sum(axis=1)
    usual = inflow.groupby(months.month).transform("mean")
    facts = {
        "first_month": months[first],
        "lowest_month": months[lowest],
        "months": lowest + 1 - first,
        "share_of_usual_inflow": inflow.iloc[first : lowest + 1].sum()
        / usual.iloc[first : lowest + 1].sum(),
        "first_to_fail": failed.name,
        "full_again": refilled[0] if len(refilled) else None,
    }
    return pd.Series(facts, name="value", dtype=object), run
