"""Run a reservoir or a network month by month, under a schedule or rules, and keep everything."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from forebay.arrays import Floats
from forebay.errors import InputError
from forebay.lanes import aligned, padded
from forebay.rules.curves import RuleCurves
from forebay.rules.packed import Form, Layout, pack
from forebay.rules.policy import Policy, by_name, layout_of
from forebay.rules.pooled import governs, pool_layouts
from forebay.rules.standard import on_demand, without_demands
from forebay.simulation.accounts import Tally
from forebay.simulation.engine import NO_TRACE, TRACED, operate
from forebay.simulation.lookup import follow
from forebay.simulation.network import Network, lay_out, links_of, scenarios_of
from forebay.simulation.operation import NetworkOperation, Operation, row_index
from forebay.water.conditions import conditions, spill_at_flood_curve
from forebay.water.pool import pools_of
from forebay.water.system import Case, checked_inflow
from forebay.water.transition import power_between

Rules = Policy | Mapping[str, Policy]

_OF_ONE = TRACED.index("inflow")  # a lone reservoir needs only those before
_COLUMNS = ("inflow", "storage", "release", "spill", "losses", "diverted", "transfer", "power")


def simulate(case: Case, plan: Rules | ArrayLike, inflow: pd.DataFrame | None = None) -> Any:
    """Operate by a rule, or by a schedule of one release (MCM) for each month.

    A rule is cut to the water above the minimum storage. A schedule is cut only when the reservoir
    is empty; `violation` says how far it breaks a limit.

    Parameters
    ----------
    case : Case
        A network goes to `simulate_network`.
    plan : Policy, a dict of them by reservoir, or array_like
    inflow : pandas.DataFrame, optional
        An ensemble in MCM, months x sequences. By default the case's record.

    Returns
    -------
    Operation
        Arrays by month, and by sequence for an ensemble: `.storage`, `.release`, `.spill` and
        `.losses` in MCM, and `.power` in MW. Also `.table()` and `.performance("supply")`.

    Examples
    --------
    >>> case = fb.load_case("flat_brook").window(0, 24)
    >>> fb.simulate(case, fb.current_rule(case)).storage.shape
    (24,)
    """
    if len(case.reservoirs) > 1:
        return simulate_network(case, plan, inflow)  # type: ignore[arg-type]
    if isinstance(plan, Mapping):
        (plan,) = by_name(case, plan).values()
    months, flows = ensemble_of(case, inflow)
    if isinstance(plan, Policy) or hasattr(plan, "policy"):
        layout = _layouts(case, by_name(case, plan))[0]  # type: ignore[arg-type]
    else:
        layout = Layout(Form.SCHEDULE, releases=_checked_schedule(plan, months))
    supplied = None
    if layout:
        # Sharing out takes time, and here only designed rules and dated series need the demands.
        is_served = layout.form == Form.CURVES or layout.is_pooled or case.is_dated
        network = network_for(case if is_served else replace(case, demands=()), months, [layout])
        is_shared = layout.is_pooled and len(case.demands) > 1
        unmet = _demand_trace(len(case.demands), flows) if is_shared else NO_TRACE
        trace = _traced(network, flows, [layout], _OF_ONE, unmet)[:, 0]
        if is_shared:
            supplied = network.volumes.T[..., np.newaxis] - unmet[0, ..., : flows.shape[2]]
    else:
        trace = _month_by_month(case, plan, months, flows[:, 0])
    trace[0, 0], flows = case.reservoir.initial_storage, flows[:, 0]
    if inflow is None or inflow.ndim == 1:
        trace, flows = trace[..., 0].copy(), flows[:, 0]
    end, release, spill, lost, power = trace[:, 1:]
    violation = 0.0
    if layout and (schedule := layout.releases) is not None:
        steps = network.steps[:, 0]
        breaches = (
            steps["storage_min"] - end.T,
            carry_over_target(case, steps) - end[-1],
            schedule - release.T,
            schedule - steps["release_max"],
            steps["release_min"] - schedule,
        )
        violation = max(0.0, *(float(np.max(breach)) for breach in breaches))
    results = flows, trace[0, :-1], end, release, spill, lost, power
    return Operation(
        case, months, *results, violation, bool(layout and _is_designed(layout)), supplied
    )


def simulate_network(
    case: Case, rules: Rules | None = None, inflow: pd.DataFrame | None = None
) -> NetworkOperation:
    """Operate a network by a rule for each reservoir.

    Parameters
    ----------
    case : Case
    rules : dict of Policy, optional
        By reservoir. By default the standard policy.
    inflow : pandas.DataFrame, optional
        An ensemble in MCM, with the columns (reservoir, sequence). By default the case's record.

    Returns
    -------
    NetworkOperation
        The frames `.reservoirs`, by reservoir and quantity, and `.supplied`, by demand; MCM and MW.

    Examples
    --------
    >>> len(fb.simulate_network(fb.load_case("twin_brooks").window(0, 24)).supplied)
    24
    """
    months, flows = ensemble_of(case, inflow)
    layouts = layouts_for(case, rules)
    network, count = network_for(case, months, layouts), flows.shape[2]
    unmet = _demand_trace(len(case.demands), flows)
    trace = _traced(network, flows, layouts, len(TRACED), unmet)[:, :, 1:]
    by_row = trace[[TRACED.index(name) for name in _COLUMNS]].transpose(2, 3, 1, 0)
    supplied = network.volumes[:, np.newaxis] - unmet[0, ..., :count].transpose(1, 2, 0)
    index = row_index(months, () if inflow is None else (count,))
    columns = pd.MultiIndex.from_product([[r.name for r in case.reservoirs], _COLUMNS])
    return NetworkOperation(
        pd.DataFrame(by_row.reshape(len(index), -1), index, columns),
        pd.DataFrame(supplied.reshape(len(index), -1), index, [d.name for d in case.demands]),
        case,
        months,
    )


def deliveries(
    case: Case, rules: Rules, inflow: pd.DataFrame | None = None
) -> dict[tuple[str, str], Floats]:
    """The MCM that each reservoir gives each of its demands, as (months, sequences)."""
    months, flows = ensemble_of(case, inflow)
    layouts = layouts_for(case, rules)
    links = links_of(case, any(map(_is_designed, layouts)))
    trace = _demand_trace(len(case.demands) + len(links), flows)
    network = network_for(case, months, layouts)
    operate(network, scenarios_of(flows), pack(layouts), Tally.NOTHING, demand_trace=trace)
    found = zip(links, trace[0, len(case.demands) :, :, : flows.shape[2]], strict=True)
    return {(case.reservoirs[r].name, demand.name): flow for (r, _, demand), flow in found}


def ensemble_of(case: Case, inflow: pd.DataFrame | None) -> tuple[pd.PeriodIndex, Floats]:
    """The months, and MCM as (months, reservoirs, sequences), of an ensemble or of the record."""
    if inflow is None:
        return case.months, case.inflow.to_numpy(dtype=float)[..., np.newaxis]
    frame, names = checked_inflow(inflow), [reservoir.name for reservoir in case.reservoirs]
    if len(names) == 1:
        return frame.index, frame.to_numpy()[:, np.newaxis]
    given = frame.columns.get_level_values(0).value_counts()
    if set(given.index) != set(names) or given.nunique() > 1:
        raise InputError(
            f"the inflow needs the columns (reservoir, sequence), with as many sequences for each "
            f"of {', '.join(names)}"
        )
    by_site = [frame[name].to_numpy().reshape(len(frame), -1) for name in names]
    return frame.index, np.stack(by_site, axis=1)


def layouts_for(case: Case, rules: Rules | None) -> list[Layout]:
    """A network's rules, upstream first, as the kernel reads them."""
    named = by_name(case, without_demands(case) if rules is None else rules)
    layouts = []
    for policy, layout in zip(named.values(), _layouts(case, named), strict=True):
        if not layout:
            raise InputError(f"a network takes Forebay's rules, not a {type(policy).__name__}")
        layouts.append(on_demand(layout) if rules is None else layout)
    return layouts


def network_for(case: Case, months: pd.PeriodIndex, layouts: list[Layout]) -> Network:
    """The case as these rules run it: its demands in their order, and its pools."""
    pooled = {name for name, layout in zip(case.inflow, layouts, strict=True) if layout.is_pooled}
    pools = [pool for pool in pools_of(case) if pool.names[0] in pooled] if pooled else []
    network = lay_out(case, months, any(map(_is_designed, layouts)), pools)
    for reservoir, layout, steps in zip(case.reservoirs, layouts, network.steps.T, strict=True):
        if layout.keeps_flood_curve:
            spill_at_flood_curve(reservoir, steps)
        # A limit that we only guessed holds back no user's water.
        if layout.is_pooled and reservoir.release_max_is_guessed and len(layouts) > 1:
            (pool,) = (pool for pool in pools if reservoir.name in pool.names)
            asked = sum(d.volume.over(months) for d in pool.demands)
            steps["release_max"] = np.maximum(steps["release_max"], asked)
    return network


def _is_designed(layout: Layout) -> bool:
    return layout.form in (Form.BY_RECENT, Form.CURVES) or layout.is_pooled


def _layouts(case: Case, rules: Mapping[str, Policy]) -> list[Layout | None]:
    """Upstream first, with None where a user's code decides."""
    found: dict[str, Layout | None] = {}
    for policy in rules.values():
        if isinstance(policy, RuleCurves) and policy.shares.shape[1] != max(len(case.tiers), 1):
            raise InputError(
                f"the curves have shares for {policy.shares.shape[1]} priorities of demand, but "
                f"{case.name} has {len(case.tiers)}; design them for this case"
            )
    if any(getattr(policy, "scope", None) for policy in rules.values()):
        for pool in (pool for pool in pools_of(case) if governs(pool, rules)):
            layouts = pool_layouts(case, pool, [rules[name] for name in pool.names])
            found |= zip(pool.names, layouts, strict=True)
    for name in rules.keys() - found.keys():
        layout = layout_of(rules[name])
        found[name] = on_demand(layout) if layout and (len(rules) > 1 or case.is_dated) else layout
    return [found[name] for name in rules]


def _demand_trace(sites: int, flows: Floats) -> Floats:
    return np.empty((1, sites, len(flows), padded(flows.shape[2])))


def _traced(
    network: Network, flows: Floats, layouts: list[Layout], rows: int, unmet: Floats
) -> Floats:
    months, reservoirs, count = flows.shape
    trace = aligned(rows, reservoirs, 1 + months, padded(count))
    operate(network, scenarios_of(flows), pack(layouts), Tally.NOTHING, 1.0, trace, unmet)
    return trace[..., :count]


def _month_by_month(case: Case, policy: Any, months: pd.PeriodIndex, flows: Floats) -> Floats:
    """The trace of a user's own rule, which Python has to ask."""
    laid_out, trace = conditions(case, months), np.empty((_OF_ONE, 1 + len(flows), flows.shape[1]))
    trace[0, 0] = case.reservoir.initial_storage
    lanes = slice(None) if flows.shape[1] > 1 else 0  # one sequence is asked with plain numbers
    for t, flow in enumerate(flows[:, lanes]):
        state = trace[0, t, lanes], flow, flows[max(t - 1, 0), lanes]
        release, spill, lost, end, power = follow(policy, laid_out, t, *state)
        trace[:, t + 1, lanes] = end, release, spill, lost, power
    return trace


def carry_over_target(case: Case, steps: Any) -> float:
    """The storage that a schedule must end with: the carry-over, or else the initial one."""
    last, wanted = steps[-1], case.reservoir.carry_over or case.reservoir.initial_storage
    return float(np.clip(wanted, last["storage_min"], last["storage_max"]))


def missing_from_record(case: Case) -> pd.PeriodIndex:
    """The case's months that lack the operators' release, or the storage at either end.

    Parameters
    ----------
    case : Case

    Returns
    -------
    pandas.PeriodIndex
        All of them, if the case records no operation.

    Examples
    --------
    >>> len(fb.water.missing_from_record(fb.load_case("karun4").window(0, 12)))
    12
    """
    if case.recorded is None:
        return case.months
    lacks_start = case.recorded["storage"].reindex(case.months - 1).isna().to_numpy()
    return case.months[case.recorded.reindex(case.months).isna().any(axis=1) | lacks_start]


def recorded_operation(case: Case) -> Operation | None:
    """What the operators did over the case's months, or None unless the record covers them all.

    Outflow beyond the largest release counts as spill, losses are whatever closes the balance,
    and power comes from the same formula as for the rules.

    Parameters
    ----------
    case : Case

    Returns
    -------
    Operation or None

    Examples
    --------
    >>> fb.water.recorded_operation(fb.load_case("karun4")) is None
    True
    """
    if case.recorded is None or len(missing_from_record(case)):
        return None
    record = case.recorded.reindex(case.months)
    start = case.recorded["storage"].reindex(case.months - 1).to_numpy()
    laid_out, inflow = conditions(case), case.inflow.to_numpy()[:, 0]
    end, outflow = record["storage"].to_numpy(), record["release"].to_numpy()
    release = np.minimum(outflow, laid_out.steps["release_max"][:, 0])
    moves = enumerate(zip(start, end, release, outflow - release, strict=True))
    power = np.array([power_between(laid_out, month, *move) for month, move in moves])
    lost = start + inflow - outflow - end
    return Operation(case, case.months, inflow, start, end, release, outflow - release, lost, power)


def _checked_schedule(releases: ArrayLike, months: pd.PeriodIndex) -> Floats:
    try:
        schedule = np.asarray(releases, dtype=float)
    except (TypeError, ValueError):
        raise InputError("give a rule, or one release in MCM for each month") from None
    if schedule.shape != (len(months),):
        raise InputError(
            f"the schedule has shape {schedule.shape}; give one release for each of "
            f"the {len(months)} months"
        )
    dates = getattr(releases, "index", None)
    if isinstance(dates, pd.PeriodIndex) and not dates.equals(months):
        raise InputError(
            f"the schedule runs from {dates[0]} to {dates[-1]}, "
            f"but the inflow from {months[0]} to {months[-1]}"
        )
    bad = ~(np.isfinite(schedule) & (schedule >= 0))
    if bad.any():
        raise InputError(f"the release of {months[bad.argmax()]} is missing or negative")
    return schedule
