"""How much can it supply, and how much storage does a demand need?

Both are found by bisection on the simulator, under the standard policy, from a full lake. A month
fails if any demand goes short, and the reliability is the share of months that do not. Minimum
flows stay as they are, and neither the plant nor the size of the outlet plays a part.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from forebay.arrays import Booleans, Floats
from forebay.errors import InputError
from forebay.lanes import padded
from forebay.rules.packed import pack
from forebay.simulation.engine import NO_TRACE, NOTHING, operate
from forebay.simulation.network import lay_out, scenarios_of
from forebay.simulation.operation import NetworkOperation
from forebay.simulation.simulate import ensemble_of, layouts_for, simulate_network
from forebay.water.curve import Table
from forebay.water.metrics import TOLERANCE
from forebay.water.objective import missing_shares
from forebay.water.seasons import Seasonal
from forebay.water.system import Case, Demand, Reservoir

_HALVINGS = 34
_UNLIMITED = Seasonal.constant(np.inf)
_LARGEST = 1e4  # times the present storage


def firm_yield(case: Case, reliability: float = 1.0) -> float:
    """The MCM a year that can be withdrawn, in the seasons of the case's demand.

    With no demand to give the seasons, it is a steady flow from the last reservoir.
    """
    return float(_yields(_drawn(_resized(case, 1.0), 1.0), reliability, None)[0])


def storage_needed(case: Case, reliability: float = 1.0) -> float:
    """The usable MCM with which the case's demand is met. A network's reservoirs grow alike.

    It is infinite if no storage will do, as when a channel is too small or losses take the water.
    """
    case.require("demand")
    _check(reliability)

    def suffices(size: float) -> bool:
        return bool(_judge(_resized(case, size), reliability, None)(np.ones(1))[0])

    low, high = 1e-9, 1.0
    if suffices(low):
        return 0.0
    while not suffices(high):
        low, high = high, 2 * high
        if high > _LARGEST:
            return np.inf
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        low, high = (low, middle) if suffices(middle) else (middle, high)
    return high * case.usable_storage


def yield_curves(
    case: Case,
    storages: Sequence[float] | Floats,
    reliabilities: Sequence[float] = (1.0,),
    inflow: pd.DataFrame | None = None,
) -> pd.DataFrame:
    """The yield (MCM a year) by reliability and usable storage (MCM), for each sequence."""
    if not all(0 < storage < np.inf for storage in storages):
        raise InputError("the storages must be above 0")
    sized = {s: _drawn(_resized(case, s / case.usable_storage), 1.0) for s in storages}
    found = {(r, s): _yields(sized[s], r, inflow) for r in reliabilities for s in storages}
    return pd.DataFrame(found).T.rename_axis(index=["reliability", "storage_mcm"])


def critical_drought(case: Case) -> tuple[pd.Series, NetworkOperation]:
    """The drought that sets the firm yield, and the run at that yield.

    It ends where a slightly larger yield first fails, and begins after a lake that could have
    helped was last full.
    """
    full, firm, months = _resized(case, 1.0), firm_yield(case), case.months
    run, beyond = (simulate_network(_drawn(full, y)) for y in (firm, 1.0001 * firm + 1e-9))
    missing = missing_shares(beyond)[: len(beyond.case.demands), :, 0]
    lowest = int(np.argmax(missing.max(axis=0) > TOLERANCE))
    failed = beyond.case.demands[int(np.argmax(missing[:, lowest]))]
    lakes = [
        run.reservoirs[r.name, "storage"].to_numpy() >= (1 - 1e-9) * r.storage_max.over(months)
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


def _check(reliability: float) -> None:
    if not 0 < reliability <= 1:
        raise InputError(f"the reliability must be above 0 and at most 1, not {reliability!r}")


def _yields(case: Case, reliability: float, inflow: pd.DataFrame | None) -> Floats:
    """For each sequence, the largest factor on the withdrawals that is reliable enough."""
    _check(reliability)
    (months, flows), is_reliable = ensemble_of(case, inflow), _judge(case, reliability, inflow)
    water = flows.sum(axis=(0, 1)) + sum(r.initial_storage for r in case.reservoirs)
    low, high = np.zeros(len(water)), 24 * water / (reliability * len(months))
    while (is_met := is_reliable(high) & (high < 1e4 * water)).any():
        high = np.where(is_met, 2 * high, high)  # the months that are met may be the small ones
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        is_met = is_reliable(middle)
        low, high = np.where(is_met, middle, low), np.where(is_met, high, middle)
    return low


def _judge(
    case: Case, reliability: float, inflow: pd.DataFrame | None
) -> Callable[[Floats], Booleans]:
    """A test of whether each sequence is reliable enough, given its factor on the withdrawals."""
    months, flows = ensemble_of(case, inflow)
    network, rules = lay_out(case, months), pack(layouts_for(case, None))
    count, is_fixed = flows.shape[2], network.instream[:, np.newaxis, np.newaxis]
    unmet, ones = np.empty((1, len(case.demands), len(months), padded(count))), np.ones(count)

    def is_reliable(factors: Floats) -> Booleans:
        scenarios = scenarios_of(flows, np.column_stack([ones, factors, ones]))
        operate(network, scenarios, rules, NOTHING, 1.0, NO_TRACE, unmet)
        allowed = TOLERANCE * network.volumes.T[..., np.newaxis] * np.where(is_fixed, 1, factors)
        failures = (unmet[0, ..., :count] > allowed).any(axis=0).sum(axis=0)
        return np.asarray(failures <= (1 - reliability) * len(months) + 1e-9)

    return is_reliable


def _drawn(case: Case, yearly: float) -> Case:
    """The case with withdrawals of so many MCM a year, in their usual seasons and proportions."""
    kept = [demand for demand in case.demands if demand.instream]
    drawn = [d for d in case.demands if not d.instream and any(d.volume.values)]
    if not drawn:
        steady, last = Seasonal((1.0,) * 12, is_rate=True), {case.reservoirs[-1].name: _UNLIMITED}
        drawn = [
            Demand("yield", "supply", max((d.priority for d in kept), default=0) + 1, steady, last)
        ]
    factor = yearly / sum(demand.volume.over().sum() for demand in drawn)
    usual = (
        Seasonal(d.volume.values, d.volume.is_rate).mapped(lambda v: factor * v) for d in drawn
    )
    scaled = [replace(demand, volume=volume) for demand, volume in zip(drawn, usual, strict=True)]
    return replace(case, demands=(*kept, *scaled))


def _resized(case: Case, size: float) -> Case:
    """The case with `size` times the usable storage, full at the start. Flood space stays."""

    def resized(reservoir: Reservoir) -> Reservoir:
        (low, high), area = reservoir.storage_range, reservoir.area
        top, floor = low + size * (high - low), reservoir.storage_min.extremes[1]
        limit = reservoir.storage_max
        if size != 1:
            limit = limit.mapped(lambda full: np.maximum(full + top - high, floor + 1e-12 * high))
        if area and size > 1:  # beyond what was surveyed, the lake keeps its shape
            points = np.append(np.linspace(0, high, 65), np.geomspace(high, top * 1.01, 9)[1:])
            grown = area(points.clip(max=high)) * np.maximum(points / high, 1) ** (2 / 3)
            area = Table(tuple(points), tuple(grown))
        changes = {"storage_max": limit, "safe_storage": limit, "release_max": _UNLIMITED}
        full = float(limit.over(case.months[:1] - 1)[0])
        return replace(reservoir, initial_storage=full, area=area, plant=None, **changes)  # type: ignore[arg-type]

    demands = tuple(case.served_in_turn(minimum_flows_first=True))
    return replace(case, reservoirs=tuple(map(resized, case.reservoirs)), demands=demands)
