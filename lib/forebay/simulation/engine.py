"""The one simulator: any network under any built-in rules, each lane a rule in a scenario.

Reservoirs are taken upstream first. Each one's outflow (release and spill) goes to its demands
by priority, up to each channel's capacity and to what earlier sources left unmet. The rest flows
to the reservoir downstream, with any minimum flow; if that link is a channel, the minimum flow
and whatever exceeds its capacity leave the system.

`releases` says what each rule asks for, and `accounts` shares the outflow out. Reservoirs that one
rule runs as a pool first get a plan for the month, from `balancing`.
"""

import numpy as np

from forebay.arrays import Floats
from forebay.compiled import inlined, kernel, subroutine, unsigned
from forebay.lanes import (
    WIDTH,
    aligned,
    broadcast,
    load,
    maximum,
    minimum,
    store,
    stream,
    transpose,
)
from forebay.rules.packed import Form, Packed
from forebay.simulation.accounts import Options, Tally, close_month, demanded, share_out, tally_of
from forebay.simulation.balancing import OUTFLOW, PLAN_ROWS, ceiling_of, plan_pool
from forebay.simulation.network import Network, Scenarios
from forebay.simulation.releases import (
    asked_release,
    find_zones,
    has_ceiling,
    is_pooled,
    linear_release,
    needed_release,
)
from forebay.simulation.routes import Pools
from forebay.simulation.state import (
    AREA,
    ARRIVING,
    CANDIDATE,
    LEVEL,
    RECENT,
    SHARES,
    STORAGE,
    TURBINES,
    Work,
    add,
    count_where_less,
    local_inflow,
)
from forebay.water.curve import curve_at
from forebay.water.metrics import TOLERANCE
from forebay.water.penalties import penalty, reservoir_shortfalls
from forebay.water.physics import balance, hydropower, overflow

TRACED = ("storage", "release", "spill", "losses", "power", "inflow", "diverted", "transfer")
_POWER, _INFLOW, _DIVERTED, _TRANSFER = range(4, 8)
NO_TRACE = np.empty((0, 0, 0, 0))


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
        options = Options(int(tally), float(hedging), trace, demand_trace)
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
    options: Options | None,
) -> Floats:
    """With no `options`, every rule is linear, failures are counted and nothing is traced."""
    tally = tally_of(options)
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
    options: Options | None,
    work: Work,
    first: int,
) -> None:
    """Take the lanes from `first` on through every month, and add up their tally."""
    tally, sums = tally_of(options), work.sums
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
                store(unmet, (d, 0), demanded(lanes, volumes[month, d], network.instream[d]))
        if options is not None and has_curves:
            find_zones(network, packed.rules[row], values, state)
        if pools is not None:
            for pool in pools.pools:
                plan_pool(network, scenarios, pools, pool, packed, work, month)
        for r in range(reservoirs):
            step, rule, place = steps[month, r], packed.rules[row, r], (r, month + 1, first)
            local = local_inflow(scenarios, work, month, r)
            inflow = local + load(state, (r, ARRIVING, 0))
            store(state, (r, ARRIVING, 0), 0.0)
            if options is None:
                wanted = linear_release(rule, work, month, r, inflow)
            elif pools is not None and is_pooled(rule):
                wanted = maximum(load(plan, (r, OUTFLOW, 0)), load(state, (r, TURBINES, 0)))
                noted = local if rule.zones else inflow  # a lone lake notes all that it gets
                recent = noted + rule.memory * (load(state, (r, RECENT, 0)) - noted)
                store(state, (r, RECENT, 0), recent)
            else:
                wanted = asked_release(step, rule, packed.tables, work, month, r, inflow)
            if options is not None:
                is_standard = rule.form == Form.STANDARD_ON_DEMAND
                if is_standard or rule.form == Form.CURVES:
                    needed = needed_release(network, scenarios, work, month, r, is_standard)
                    wanted = maximum(wanted, needed)
            start, area = load(state, (r, STORAGE, 0)), load(state, (r, AREA, 0))
            if options is not None and (is_standard or has_ceiling(rule)):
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
            diverted, transfer = share_out(network, pools, options, rule, work, month, r, outflow)
            if options is not None and len(options.trace) > _INFLOW:
                stream(options.trace, (_DIVERTED, *place), diverted)
                stream(options.trace, (_TRANSFER, *place), transfer)
        if tally == Tally.FAILURES:
            for d in network.unserved:
                lacking = demanded(lanes, volumes[month, d], network.instream[d])
                count_where_less(sums, d, TOLERANCE * volumes[month, d], lacking)
        if options is not None:
            close_month(network, options, work, month, first)
