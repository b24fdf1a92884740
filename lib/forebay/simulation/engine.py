"""The one simulator: any network under any built-in rules, each lane a rule in a scenario.

Reservoirs are taken upstream first. Each one's outflow (release and spill) goes to its demands
by priority, up to each channel's capacity and to what earlier sources left unmet. The rest flows
to the reservoir downstream, with any minimum flow; if that link is a channel, the minimum flow
and whatever exceeds its capacity leave the system.
"""

from typing import Any

import numpy as np

from forebay.arrays import Floats
from forebay.compiled import inlined, kernel
from forebay.lanes import (
    WIDTH,
    Lanes,
    gather,
    least,
    load,
    most,
    spread,
    store,
    stream,
    where_less,
)
from forebay.rules.packed import Form, Packed, table_release
from forebay.simulation.network import Network, Scenarios
from forebay.water.curve import curve_at
from forebay.water.metrics import TOLERANCE
from forebay.water.physics import (
    after_losses,
    balance,
    carry_over_missed,
    charge,
    failure,
    flood_space_used,
    hydropower,
    overflow,
    shortfall,
)

TRACED = ("storage", "release", "spill", "losses", "power", "inflow", "diverted", "transfer")
_POWER, _INFLOW, _DIVERTED, _TRANSFER = range(4, 8)
NO_TRACE = np.empty((0, 0, 0, 0))

# A reservoir's state. The last rows are its zone's turbine flow, and its share of each tier.
_STORAGE, _AREA, _LEVEL, _RECENT, _ARRIVING, _POOLED, _TURBINES, _SHARES = range(8)
_INFLOW_FACTOR, _DEMAND_FACTOR, _RULE_FACTOR, _OFFSET, _CANDIDATE = range(5)

# What to tally over the months. Charges are on the missing shares, and on the flood space used.
NOTHING, FAILURES, CHARGES = range(3)


@inlined
def _local_inflow(scenarios: Scenarios, lanes: Floats, month: int, r: int) -> Lanes:
    start = month * scenarios.strides[0] + r * scenarios.strides[1]
    if scenarios.offsets[-1] == 0:  # one sequence for all
        return scenarios.inflow[start] * load(lanes, (_INFLOW_FACTOR, 0))
    inflow = gather(scenarios.inflow, (start,), load(lanes, (_OFFSET, 0)))
    return inflow * load(lanes, (_INFLOW_FACTOR, 0))


@inlined
def _find_zones(network: Network, rules: Any, values: Floats, state: Floats) -> None:
    """Read each reservoir's curves against its storage and all that lies upstream."""
    for r in range(len(rules)):
        store(state, (r, _POOLED, 0), load(state, (r, _STORAGE, 0)))
    for r in range(len(rules)):
        rule, pooled, below = rules[r], load(state, (r, _POOLED, 0)), network.downstream[r]
        if below >= 0:
            store(state, (below, _POOLED, 0), load(state, (below, _POOLED, 0)) + pooled)
        if rule.form == Form.CURVES:
            width = state.shape[1] - _TURBINES
            for i in range(width):
                place = rule.values + 1 + rule.stages + i
                value = load(values, (place, 0))
                for stage in range(1, rule.stages + 1):
                    deeper = load(values, (place + stage * width, 0))
                    value = where_less(
                        pooled, load(values, (rule.values + stage, 0)), deeper, value
                    )
                store(state, (r, _TURBINES + i, 0), value)


@inlined
def _lacking(network: Network, state: Floats, unmet: Floats, month: int, r: int, by: int) -> Lanes:
    """What r's demands lack, within its channels, at the lesser of its own and `by`'s shares."""
    total = spread(0.0)
    for i in range(network.first_link[r], network.first_link[r + 1]):
        link = network.links[i]
        row = _SHARES + link.tier
        share = least(load(state, (r, row, 0)), load(state, (by, row, 0)))
        total += share * least(load(unmet, (link.demand, 0)), network.link_capacity[month, i])
    return total


@inlined
def _needed(
    network: Network,
    scenarios: Scenarios,
    lanes: Floats,
    state: Floats,
    unmet: Floats,
    month: int,
    r: int,
    foreseeing: bool,
) -> Lanes:
    """What r's demands lack, and the largest shortage below it if each there gave all it has.

    Unless `foreseeing`, the reservoirs below count on no local inflow.
    """
    call = shortage = spread(0.0)
    below = network.downstream[r]
    while below >= 0:
        step, area = network.steps[month, below], load(state, (below, _AREA, 0))
        inflow = load(state, (below, _ARRIVING, 0))
        if foreseeing:
            inflow += _local_inflow(scenarios, lanes, month, below)
        water = after_losses(step, load(state, (below, _STORAGE, 0)), inflow, area, area)
        turbines = load(state, (below, _TURBINES, 0))
        shortage += most(_lacking(network, state, unmet, month, below, r), turbines)
        shortage -= water - step.storage_min
        call, below = most(call, shortage), network.downstream[below]
    return _lacking(network, state, unmet, month, r, r) + least(call, network.channels[month, r])


@inlined
def _asked(
    step: Any,
    rule: Any,
    tables: Floats,
    values: Floats,
    lanes: Floats,
    state: Floats,
    month: int,
    r: int,
    inflow: Lanes,
) -> Lanes:
    """The release that the rule itself asks for. It also notes the inflow, if it remembers any."""
    start, recent, i = load(state, (r, _STORAGE, 0)), load(state, (r, _RECENT, 0)), rule.values
    if rule.form == Form.LINEAR:
        store(state, (r, _RECENT, 0), inflow)
        wanted = load(values, (i + 3, 0)) + load(values, (i, 0)) * start
        wanted += load(values, (i + 2, 0)) * (recent if month else inflow)
        return (wanted + load(values, (i + 1, 0)) * inflow) * load(lanes, (_RULE_FACTOR, 0))
    if rule.form == Form.SCHEDULE:
        return spread(tables[rule.releases + month])
    if rule.form == Form.CURVES:
        return load(state, (r, _TURBINES, 0))
    wanted = table_release(rule, tables, start, recent if rule.form == Form.BY_RECENT else inflow)
    if rule.form == Form.BY_RECENT:
        store(state, (r, _RECENT, 0), inflow + rule.memory * (recent - inflow))
        return step.growth * wanted
    return most(wanted, start + inflow - rule.brim) if rule.form == Form.STANDARD else wanted


@inlined
def _share_out(
    network: Network, state: Floats, unmet: Floats, month: int, r: int, outflow: Lanes
) -> tuple[Lanes, Lanes]:
    """Serve the demands and pass on the rest. Returns what is withdrawn, and what is passed on."""
    left, in_river, transfer = outflow, spread(0.0), spread(0.0)
    for i in range(network.first_link[r], network.first_link[r + 1]):
        link = network.links[i]
        lacking = load(unmet, (link.demand, 0))
        given = least(left, least(lacking, network.link_capacity[month, i]))
        store(unmet, (link.demand, 0), lacking - given)
        left -= given
        if link.instream:
            in_river += given
    below, capacity = network.downstream[r], network.channels[month, r]
    if below >= 0:
        transfer = left + in_river if np.isinf(capacity) else least(left, capacity)
        store(state, (below, _ARRIVING, 0), load(state, (below, _ARRIVING, 0)) + transfer)
    return outflow - left - in_river, transfer


@inlined
def _add(sums: Floats, site: int, value: Lanes) -> None:
    store(sums, (site, 0), load(sums, (site, 0)) + value)


@inlined
def _begin(
    network: Network,
    scenarios: Scenarios,
    packed: Packed,
    first: int,
    lanes: Floats,
    values: Floats,
    state: Floats,
) -> None:
    """Set the lanes from `first` on to their start. Spare lanes repeat the last one."""
    count, candidates = scenarios.each, packed.candidates
    for lane in range(WIDTH):
        place = min(first + lane, len(candidates) * count - 1)
        candidate, scenario = place // count, place % len(scenarios.offsets)
        for row in range(_OFFSET):
            lanes[row, lane] = scenarios.factors[scenario, row]
        lanes[_OFFSET, lane] = scenarios.offsets[scenario]
        lanes[_CANDIDATE, lane] = (candidate - first // count) * candidates.shape[1]
    for i in range(candidates.shape[1]):
        if lanes[_CANDIDATE, -1] == 0:
            store(values, (i, 0), candidates[first // count, i])
        else:
            offsets = load(lanes, (_CANDIDATE, 0))
            store(values, (i, 0), gather(candidates, (first // count, i), offsets))
    for r in range(len(state)):
        step, start = network.steps[0, r], spread(network.initial[r])
        for row in range(state.shape[1]):
            store(state, (r, row, 0), 1.0 if row >= _SHARES else 0.0)
        store(state, (r, _STORAGE, 0), start)
        store(state, (r, _AREA, 0), curve_at(network.curves, step.area_curve, start))
        store(state, (r, _LEVEL, 0), curve_at(network.curves, step.level_curve, start))
        store(state, (r, _RECENT, 0), packed.rules[step.calendar_month - 1, r].usual)


@kernel
def operate(
    network: Network,
    scenarios: Scenarios,
    packed: Packed,
    tally: int,
    hedging: float,
    trace: Floats,
    unmet_trace: Floats,
) -> Floats:
    """The tally, as `objective.sites` x (each candidate under each scenario).

    Only demands and plants can fail, so FAILURES stops after them.

    `trace`, from `lanes.aligned`, receives none of TRACED, those up to the power, or all: (rows,
    reservoirs, 1 + months, lanes), with month t in place t + 1. If `unmet_trace` has a row, it
    receives (1, demands, months, lanes).
    """
    steps, curves, volumes = network.steps, network.curves, network.volumes
    (months, reservoirs), demands = steps.shape, volumes.shape[1]
    count = len(packed.candidates) * scenarios.each
    sites = demands + (3 if tally == CHARGES else 1) * reservoirs
    totals, sums = np.zeros((sites, count + WIDTH)), np.empty((sites, WIDTH))
    state = np.empty((reservoirs, _SHARES + max(network.tiers, 1), WIDTH))
    values, lanes = np.empty((packed.candidates.shape[1], WIDTH)), np.empty((5, WIDTH))
    unmet, has_curves = np.empty((demands, WIDTH)), False
    for r in range(reservoirs):
        has_curves |= packed.rules[0, r].form == Form.CURVES
    for first in range(0, count, WIDTH):
        _begin(network, scenarios, packed, first, lanes, values, state)
        sums.fill(0.0)
        for month in range(months):
            row = steps[month, 0].calendar_month - 1
            for d in range(demands):
                factor = spread(1.0) if network.instream[d] else load(lanes, (_DEMAND_FACTOR, 0))
                store(unmet, (d, 0), factor * volumes[month, d])
            if has_curves:
                _find_zones(network, packed.rules[row], values, state)
            for r in range(reservoirs):
                step, rule, place = steps[month, r], packed.rules[row, r], (r, month + 1, first)
                inflow = _local_inflow(scenarios, lanes, month, r) + load(state, (r, _ARRIVING, 0))
                store(state, (r, _ARRIVING, 0), 0.0)
                wanted = _asked(step, rule, packed.tables, values, lanes, state, month, r, inflow)
                if rule.form in (Form.SERVING, Form.CURVES):
                    sees = rule.form == Form.SERVING
                    needed = _needed(network, scenarios, lanes, state, unmet, month, r, sees)
                    wanted = most(wanted, needed)
                start, area = load(state, (r, _STORAGE, 0)), load(state, (r, _AREA, 0))
                if rule.form >= Form.SERVING:
                    has_none = rule.form == Form.SERVING
                    ceiling = spread(np.inf) if has_none else load(values, (rule.values, 0))
                    wanted = most(wanted, overflow(step, curves, start, area, inflow, ceiling))
                floor = 0.0
                if rule.form != Form.SCHEDULE:
                    wanted = least(most(wanted, step.release_min), step.release_max)
                    floor = step.storage_min

                # Each result is put away at once: only eight Lanes fit in the registers.
                release, spill, lost, end, area = balance(
                    step, curves, start, area, inflow, wanted, floor
                )
                store(state, (r, _STORAGE, 0), end)
                store(state, (r, _AREA, 0), area)
                if len(trace):
                    for column, value in enumerate((end, release, spill, lost)):
                        stream(trace, (column, *place), value)
                    if len(trace) > _INFLOW:
                        stream(trace, (_INFLOW, *place), inflow)
                if tally == CHARGES and step.safe_storage < step.storage_max:
                    used = flood_space_used(step, end)
                    _add(sums, demands + reservoirs + r, charge(used, hedging))
                if tally == CHARGES and step.carry_over > step.storage_min:
                    missed = carry_over_missed(step, end)
                    _add(sums, demands + 2 * reservoirs + r, charge(missed, hedging))
                power, outflow = spread(0.0), release + spill
                if step.capacity > 0:
                    level, end_level = (
                        load(state, (r, _LEVEL, 0)),
                        curve_at(curves, step.level_curve, end),
                    )
                    power = hydropower(step, curves, release, outflow, level, end_level)
                    store(state, (r, _LEVEL, 0), end_level)
                    if tally == FAILURES:
                        _add(sums, demands + r, failure(shortfall(power, step.target)))
                    elif tally == CHARGES:
                        _add(sums, demands + r, charge(shortfall(power, step.target), hedging))
                if len(trace):
                    stream(trace, (_POWER, *place), power)
                diverted, transfer = _share_out(network, state, unmet, month, r, outflow)
                if len(trace) > _INFLOW:
                    stream(trace, (_DIVERTED, *place), diverted)
                    stream(trace, (_TRANSFER, *place), transfer)
            for d in range(demands):
                lacking, volume = load(unmet, (d, 0)), volumes[month, d]
                if tally == FAILURES:
                    _add(sums, d, where_less(TOLERANCE * volume, lacking, 1.0, 0.0))
                elif tally == CHARGES and volume > 0:
                    _add(sums, d, charge(lacking * (1.0 / volume), hedging))
                if len(unmet_trace):
                    store(unmet_trace, (0, d, month, first), lacking)
        for site in range(sites):
            store(totals, (site, first), load(sums, (site, 0)))
    return totals[:, :count]
