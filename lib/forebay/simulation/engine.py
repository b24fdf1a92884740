"""The one simulator: any network under any built-in rules, each lane a rule in a scenario.

Reservoirs are taken upstream first. Each one's outflow (release and spill) goes to its demands
by priority, up to each channel's capacity and to what earlier sources left unmet. The rest flows
to the reservoir downstream, with any minimum flow; if that link is a channel, the minimum flow
and whatever exceeds its capacity leave the system.

Reservoirs that one rule runs as a pool first get a plan for the month, from `balancing`.
"""

from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np

from forebay.arrays import Floats
from forebay.compiled import inlined, kernel, subroutine, unsigned
from forebay.lanes import (
    WIDTH,
    Lanes,
    aligned,
    broadcast,
    load,
    maximum,
    minimum,
    store,
    stream,
    transpose,
    where_less,
)
from forebay.rules.packed import Form, Packed, table_release
from forebay.simulation.balancing import OUTFLOW, PLAN_ROWS, TRANSFER, ceiling_of, plan_pool
from forebay.simulation.network import Network, Scenarios
from forebay.simulation.routes import Pools
from forebay.simulation.state import (
    AREA,
    ARRIVING,
    CANDIDATE,
    DEMAND_FACTOR,
    LEVEL,
    RECENT,
    RULE_FACTOR,
    SHARES,
    STORAGE,
    TURBINES,
    WITH_UPSTREAM,
    Work,
    add,
    count_where_less,
    local_inflow,
)
from forebay.water.curve import curve_at
from forebay.water.metrics import TOLERANCE
from forebay.water.penalties import penalty, reservoir_shortfalls
from forebay.water.physics import after_losses, balance, hydropower, overflow

TRACED = ("storage", "release", "spill", "losses", "power", "inflow", "diverted", "transfer")
_POWER, _INFLOW, _DIVERTED, _TRANSFER = range(4, 8)
NO_TRACE = np.empty((0, 0, 0, 0))


class Tally(IntEnum):
    """What to add up over the months."""

    NOTHING = 0
    FAILURES = 1  # for each demand and plant
    PENALTIES = 2  # for each of `objective.sites`, and last the months that leave all lakes dry
    SHORT_MONTHS = 3  # those in which any demand fails, in the first row


class _Options(NamedTuple):
    """The arguments of `operate` that say what to give back."""

    tally: int
    hedging: float
    trace: Floats
    demand_trace: Floats


@inlined
def _tally_of(options: _Options | None) -> int:
    return Tally.FAILURES.value if options is None else options.tally


@inlined
def _demanded(lanes: Floats, volume: float, is_instream: bool) -> Lanes:
    """A demand's MCM under each lane's scenario, which leaves minimum flows as they are."""
    return broadcast(volume) if is_instream else volume * load(lanes, (DEMAND_FACTOR, 0))


@inlined
def _find_zones(network: Network, rules: Any, values: Floats, state: Floats) -> None:
    """Read each reservoir's curves against its storage and all that lies upstream."""
    for r in range(len(rules)):
        store(state, (r, WITH_UPSTREAM, 0), load(state, (r, STORAGE, 0)))
    for r in range(len(rules)):
        rule, pooled, below = rules[r], load(state, (r, WITH_UPSTREAM, 0)), network.downstream[r]
        if below >= 0:
            store(state, (below, WITH_UPSTREAM, 0), load(state, (below, WITH_UPSTREAM, 0)) + pooled)
        if rule.form == Form.CURVES:
            width = state.shape[1] - TURBINES
            for i in range(width):
                place = rule.values + 1 + rule.stages + i
                value = load(values, (place, 0))
                for stage in range(1, rule.stages + 1):
                    deeper = load(values, (place + stage * width, 0))
                    value = where_less(
                        pooled, load(values, (rule.values + stage, 0)), deeper, value
                    )
                store(state, (r, TURBINES + i, 0), value)


@inlined
def _lacking(network: Network, state: Floats, unmet: Floats, month: int, r: int, by: int) -> Lanes:
    """What r's demands lack, within its channels, at the lesser of its own and `by`'s shares."""
    total = broadcast(0.0)
    for i in range(network.first_link[r], network.first_link[r + 1]):
        link = network.links[i]
        row = SHARES + link.tier
        share = minimum(load(state, (r, row, 0)), load(state, (by, row, 0)))
        total += share * minimum(load(unmet, (link.demand, 0)), network.link_capacity[month, i])
    return total


@inlined
def _needed(
    network: Network, scenarios: Scenarios, work: Work, month: int, r: int, foreseeing: bool
) -> Lanes:
    """What r's demands lack, and the largest shortage below it if each there gave all it has.

    Unless `foreseeing`, the reservoirs below count on no local inflow.
    """
    state, unmet = work.state, work.unmet
    call = shortage = broadcast(0.0)
    below = network.downstream[r]
    while below >= 0:
        step, area = network.steps[month, below], load(state, (below, AREA, 0))
        inflow = load(state, (below, ARRIVING, 0))
        if foreseeing:
            inflow += local_inflow(scenarios, work, month, below)
        water = after_losses(step, load(state, (below, STORAGE, 0)), inflow, area, area)
        turbines = load(state, (below, TURBINES, 0))
        shortage += maximum(_lacking(network, state, unmet, month, below, r), turbines)
        shortage -= water - step.storage_min
        call, below = maximum(call, shortage), network.downstream[below]
    return _lacking(network, state, unmet, month, r, r) + minimum(call, network.channels[month, r])


@inlined
def _linear_release(rule: Any, work: Work, month: int, r: int, inflow: Lanes) -> Lanes:
    values, state, i = work.values, work.state, rule.values
    start, previous = load(state, (r, STORAGE, 0)), load(state, (r, RECENT, 0))
    store(state, (r, RECENT, 0), inflow)
    wanted = load(values, (i + 3, 0)) + load(values, (i, 0)) * start
    wanted += load(values, (i + 2, 0)) * (previous if month else inflow)
    return (wanted + load(values, (i + 1, 0)) * inflow) * load(work.lanes, (RULE_FACTOR, 0))


@inlined
def _asked(
    step: Any, rule: Any, tables: Floats, work: Work, month: int, r: int, inflow: Lanes
) -> Lanes:
    """The release that the rule itself asks for. It also notes the inflow, if it remembers any."""
    state = work.state
    start, recent = load(state, (r, STORAGE, 0)), load(state, (r, RECENT, 0))
    if rule.form == Form.LINEAR:
        return _linear_release(rule, work, month, r, inflow)
    if rule.form == Form.SCHEDULE:
        return broadcast(tables[rule.releases + month])
    if rule.form == Form.CURVES:
        return load(state, (r, TURBINES, 0))
    wanted = table_release(rule, tables, start, recent if rule.form == Form.BY_RECENT else inflow)
    if rule.form == Form.BY_RECENT:
        store(state, (r, RECENT, 0), inflow + rule.memory * (recent - inflow))
        return step.growth * wanted
    return (
        maximum(wanted, start + inflow - rule.spill_above) if rule.form == Form.STANDARD else wanted
    )


@inlined
def _share_out(
    network: Network,
    pools: Pools | None,
    options: _Options | None,
    rule: Any,
    work: Work,
    month: int,
    r: int,
    outflow: Lanes,
) -> tuple[Lanes, Lanes]:
    """Serve the demands and pass on the rest. Returns what is withdrawn, and what is passed on.

    Under a pool's rule the planned `flows` come first, and only what is over goes by priority.
    """
    state, unmet, flows, plan = work.state, work.unmet, work.flows, work.plan
    left, in_river, promised = outflow, broadcast(0.0), broadcast(0.0)
    links = range(network.first_link[r], network.first_link[r + 1])
    if pools is not None:
        for i in links:
            planned = load(flows, (i, 0)) if _is_pooled(rule) else broadcast(0.0)
            given = minimum(left, planned)
            add(unmet, (network.links[i].demand, 0), planned - given)
            store(flows, (i, 0), given)
            left -= given
        if _is_pooled(rule):
            promised = minimum(left, load(plan, (r, TRANSFER, 0)))
            left -= promised
    for i in links:
        link, capacity = network.links[unsigned(i)], network.link_capacity[month, unsigned(i)]
        volume = network.volumes[month, unsigned(link.demand)]
        room, before = broadcast(capacity), broadcast(0.0)
        if options is None and link.is_first:
            lacking = _demanded(work.lanes, volume, link.instream)
        else:
            lacking = load(unmet, (link.demand, 0))
        if pools is not None:
            before = load(flows, (i, 0))
            lacking, room = maximum(lacking, 0.0), maximum(room - before, 0.0)
        given = minimum(left, minimum(lacking, room))
        if link.is_last and _tally_of(options) == Tally.FAILURES:
            count_where_less(work.sums, link.demand, TOLERANCE * volume, lacking - given)
        if options is not None or not link.is_last:
            store(unmet, (link.demand, 0), lacking - given)
        left -= given
        if pools is not None:
            given += before
        if options is not None:
            store(flows, (i, 0), given)
        if link.instream:
            in_river += given
    if pools is not None:
        left += promised
    below, capacity, transfer = network.downstream[r], network.channels[month, r], broadcast(0.0)
    if below >= 0:
        transfer = left + in_river if np.isinf(capacity) else minimum(left, capacity)
        add(state, (below, ARRIVING, 0), transfer)
    return outflow - left - in_river, transfer


@inlined
def _is_pooled(rule: Any) -> bool:
    return rule.form == Form.POOL_STAGES or rule.form == Form.POOL_TABLE


@inlined
def _has_ceiling(rule: Any) -> bool:
    return rule.form == Form.BY_RECENT or rule.form == Form.CURVES or _is_pooled(rule)


@inlined
def _close_month(network: Network, options: _Options, work: Work, month: int, first: int) -> None:
    """Tally and trace what is known only once every reservoir has had its turn."""
    tally, hedging, _, demand_trace = options
    demands, sums, is_short = len(work.unmet), work.sums, broadcast(0.0)
    for d in range(demands):
        lacking, volume = load(work.unmet, (d, 0)), network.volumes[month, d]
        if tally == Tally.PENALTIES and volume > 0:
            add(sums, (d, 0), penalty(lacking * (1.0 / volume), hedging))
        elif tally == Tally.SHORT_MONTHS:
            allowed = _demanded(work.lanes, TOLERANCE * volume, network.instream[d])
            is_short = where_less(allowed, lacking, 1.0, is_short)
        if len(demand_trace):
            store(demand_trace, (0, d, month, first), lacking)
    if tally == Tally.PENALTIES:
        is_dry = broadcast(1.0)
        for r in range(len(work.state)):
            step = network.steps[month, r]
            floor = step.storage_min + TOLERANCE * step.storage_max
            is_dry = where_less(floor, load(work.state, (r, STORAGE, 0)), 0.0, is_dry)
        add(sums, (len(sums) - 1, 0), is_dry)
    if tally == Tally.SHORT_MONTHS:
        add(sums, (0, 0), is_short)
    for i in range(demand_trace.shape[1] - demands):
        store(demand_trace, (0, demands + i, month, first), load(work.flows, (i, 0)))


@inlined
def _begin(network: Network, scenarios: Scenarios, packed: Packed, work: Work, first: int) -> None:
    """Set the lanes from `first` on to their start. Spare lanes repeat the last one."""
    lanes, values, state = work.lanes, work.values, work.state
    count, candidates = scenarios.each, packed.candidates
    for lane in range(WIDTH):
        place = min(first + lane, len(candidates) * count - 1)
        candidate, scenario = place // count, place % len(scenarios.offsets)
        for row in range(CANDIDATE):
            lanes[row, lane] = scenarios.factors[scenario, row]
        work.offsets[lane] = scenarios.offsets[scenario]
        lanes[CANDIDATE, lane] = (candidate - first // count) * candidates.shape[1]
    if lanes[CANDIDATE, -1] == 0:
        for i in range(candidates.shape[1]):
            store(values, (i, 0), candidates[first // count, i])
    else:
        transpose(candidates, first // count, load(lanes, (CANDIDATE, 0)), values)
    for r in range(len(state)):
        step, start = network.steps[0, r], broadcast(network.initial[r])
        for row in range(state.shape[1]):
            store(state, (r, row, 0), 1.0 if row >= SHARES else 0.0)
        store(state, (r, STORAGE, 0), start)
        store(state, (r, AREA, 0), curve_at(network.curves, step.area_curve, start))
        store(state, (r, LEVEL, 0), curve_at(network.curves, step.level_curve, start))
        store(state, (r, RECENT, 0), packed.rules[step.calendar_month - 1, r].usual)


def operate(
    network: Network,
    scenarios: Scenarios,
    packed: Packed,
    tally: Tally,
    hedging: float = 1.0,
    trace: Floats = NO_TRACE,
    demand_trace: Floats = NO_TRACE,
) -> Floats:
    """The tally, as `objective.sites` x (each candidate under each scenario).

    Only demands and plants can fail, so FAILURES stops after them.

    `trace`, from `lanes.aligned`, receives none of TRACED, those up to the power, or all: (rows,
    reservoirs, 1 + months, lanes), with month t in place t + 1. If `demand_trace` has a row, it is
    (1, sites, months, lanes), and receives what each demand lacks and then, if it has the room,
    each link's flow.
    """
    # The compiler drops all that concerns an argument that is None. Each mix of them is compiled
    # apart, so there are just three: pools, no pools, and the search for linear rules.
    pools, options = network.pools, None
    is_plain = tally == Tally.FAILURES and not len(trace) and not len(demand_trace)
    if not is_plain or set(packed.rules["form"][0].tolist()) != {Form.LINEAR}:
        options = _Options(int(tally), float(hedging), trace, demand_trace)
    if pools is not None:
        network = network._replace(pools=None)
    if scenarios.are_adjacent and len(packed.candidates) * scenarios.each > len(scenarios.offsets):
        scenarios = scenarios._replace(are_adjacent=False)  # the offsets come round again
    return _operate(network, pools, scenarios, packed, options)


@kernel
def _operate(
    network: Network,
    pools: Pools | None,
    scenarios: Scenarios,
    packed: Packed,
    options: _Options | None,
) -> Floats:
    """With no `options`, every rule is linear, failures are counted and nothing is traced."""
    tally = _tally_of(options)
    reservoirs, demands = network.steps.shape[1], network.volumes.shape[1]
    count = len(packed.candidates) * scenarios.each
    sites = demands + (3 * reservoirs + 1 if tally == Tally.PENALTIES else reservoirs)
    totals, sums = np.zeros((sites, count + WIDTH)), aligned(sites, WIDTH)
    state = aligned(reservoirs, SHARES + max(network.tiers, 1), WIDTH)
    values, lanes = aligned(packed.candidates.shape[1], WIDTH), aligned(CANDIDATE + 1, WIDTH)
    unmet, flows = aligned(demands, WIDTH), aligned(len(network.links), WIDTH)
    plan, offsets = aligned(reservoirs, PLAN_ROWS, WIDTH), np.empty(WIDTH, np.int64)
    work = Work(lanes, offsets, values, state, unmet, flows, aligned(demands, WIDTH), plan, sums)
    for first in range(0, count, WIDTH):
        _begin(network, scenarios, packed, work, first)
        sums.fill(0.0)
        _run_months(network, pools, scenarios, packed, options, work, first)
        for site in range(sites):
            store(totals, (site, first), load(sums, (site, 0)))
    return totals[:, :count]


@subroutine
def _run_months(
    network: Network,
    pools: Pools | None,
    scenarios: Scenarios,
    packed: Packed,
    options: _Options | None,
    work: Work,
    first: int,
) -> None:
    """Take the lanes from `first` on through every month, and add up their tally."""
    tally, sums = _tally_of(options), work.sums
    steps, curves, volumes = network.steps, network.curves, network.volumes
    (months, reservoirs), demands = steps.shape, volumes.shape[1]
    lanes, values, state, unmet, plan = work.lanes, work.values, work.state, work.unmet, work.plan
    has_curves = False
    for r in range(reservoirs):
        has_curves |= packed.rules[0, r].form == Form.CURVES
    for month in range(months):
        row = unsigned(steps[month, 0].calendar_month - 1)
        if options is not None:  # a linear rule does not look at the demands ahead of their turn
            for d in range(demands):
                store(unmet, (d, 0), _demanded(lanes, volumes[month, d], network.instream[d]))
        if options is not None and has_curves:
            _find_zones(network, packed.rules[row], values, state)
        if pools is not None:
            for pool in pools.pools:
                plan_pool(network, scenarios, pools, pool, packed, work, month)
        for r in range(reservoirs):
            step, rule, place = steps[month, r], packed.rules[row, r], (r, month + 1, first)
            local = local_inflow(scenarios, work, month, r)
            inflow = local + load(state, (r, ARRIVING, 0))
            store(state, (r, ARRIVING, 0), 0.0)
            if options is None:
                wanted = _linear_release(rule, work, month, r, inflow)
            elif pools is not None and _is_pooled(rule):
                wanted = maximum(load(plan, (r, OUTFLOW, 0)), load(state, (r, TURBINES, 0)))
                noted = local if rule.zones else inflow  # a lone lake notes all that it gets
                recent = noted + rule.memory * (load(state, (r, RECENT, 0)) - noted)
                store(state, (r, RECENT, 0), recent)
            else:
                wanted = _asked(step, rule, packed.tables, work, month, r, inflow)
            if options is not None:
                is_standard = rule.form == Form.STANDARD_ON_DEMAND
                if is_standard or rule.form == Form.CURVES:
                    needed = _needed(network, scenarios, work, month, r, is_standard)
                    wanted = maximum(wanted, needed)
            start, area = load(state, (r, STORAGE, 0)), load(state, (r, AREA, 0))
            if options is not None and (is_standard or _has_ceiling(rule)):
                ceiling = broadcast(np.inf) if is_standard else ceiling_of(step, rule, values)
                wanted = maximum(wanted, overflow(step, curves, start, area, inflow, ceiling))
            floor = 0.0
            if options is None or rule.form != Form.SCHEDULE:
                wanted = minimum(maximum(wanted, step.release_min), step.release_max)
                floor = step.storage_min

            # Each result is put away at once: only eight Lanes fit in the registers.
            release, spill, lost, end, area = balance(
                step, curves, start, area, inflow, wanted, floor
            )
            store(state, (r, STORAGE, 0), end)
            store(state, (r, AREA, 0), area)
            if options is not None and len(options.trace):
                for column, value in enumerate((end, release, spill, lost)):
                    stream(options.trace, (column, *place), value)
                if len(options.trace) > _INFLOW:
                    stream(options.trace, (_INFLOW, *place), inflow)
            power, outflow = broadcast(0.0), release + spill
            if step.capacity > 0:
                level = load(state, (r, LEVEL, 0))
                end_level = curve_at(curves, step.level_curve, end)
                power = hydropower(step, curves, release, outflow, level, end_level)
                store(state, (r, LEVEL, 0), end_level)
                if tally == Tally.FAILURES:
                    count_where_less(sums, demands + r, power, (1.0 - TOLERANCE) * step.target)
            if options is not None and tally == Tally.PENALTIES:
                for kind, share in enumerate(reservoir_shortfalls(step, end, power)):
                    site = demands + kind * reservoirs + r
                    add(sums, (site, 0), penalty(share, options.hedging))
            if options is not None and len(options.trace):
                stream(options.trace, (_POWER, *place), power)
            diverted, transfer = _share_out(network, pools, options, rule, work, month, r, outflow)
            if options is not None and len(options.trace) > _INFLOW:
                stream(options.trace, (_DIVERTED, *place), diverted)
                stream(options.trace, (_TRANSFER, *place), transfer)
        if tally == Tally.FAILURES:
            for d in network.unserved:
                lacking = _demanded(lanes, volumes[month, d], network.instream[d])
                count_where_less(sums, d, TOLERANCE * volumes[month, d], lacking)
        if options is not None:
            _close_month(network, options, work, month, first)
