"""A pool's month: what each user is to get, and from which reservoir.

The rule reads the combined storage, and allocates. Each allocation is then drawn, by priority,
from the user's sources and from the lakes above them:

1. first from water that leaves a lake anyway, for a flood limit, a plant or a least release;
2. then zone by zone: no lake is taken under its `balance` storage for a zone while another that
   can reach the user is still above its own, and within a zone they fall together;
3. last from water that a lake holds for a later user who has no other source.

Outlets and channels limit every step. The month's own inflow counts, since an operator sees it
arrive and shifts the load from day to day.
"""

from typing import Any

import numpy as np

from forebay.arrays import Floats
from forebay.compiled import inlined
from forebay.lanes import Lanes, broadcast, load, maximum, minimum, smallest, store, where_less
from forebay.rules.packed import Form, Packed, head_factor, table_release
from forebay.simulation.network import Network, Scenarios
from forebay.simulation.routes import NO_LINK, TO_TURBINES, Pools
from forebay.simulation.state import AREA, RECENT, STORAGE, TURBINES, Work, add, local_inflow
from forebay.water.curve import curve_at
from forebay.water.physics import after_losses, overflow

# A reservoir's plan: its outflow, and the part of that which the reservoir below counts on.
OUTFLOW, TRANSFER = range(2)
# Its water above the minimum, the part that fits under its ceiling, its outlets' capacity, and what
# it holds for users with no other source.
_WATER, _USABLE, _OUTLET, _HELD = range(2, 6)
# What it offers in one zone, and the share of that which is taken.
_OWN, _FROM_ABOVE, _TO_USER, _TO_BELOW, _TAKEN, PLAN_ROWS = range(6, 12)
_WOULD_BE_LOST, _LEAVES_ANYWAY = -2, -1  # the zones before the first
_NOTHING = 1e-13  # MCM


@inlined
def ceiling_of(step: Any, rule: Any, values: Floats) -> Lanes:
    """The storage above which a month is not to end."""
    ceiling = load(values, (rule.values, 0))
    return minimum(ceiling, step.safe_storage) if rule.keeps_flood_curve else ceiling


@inlined
def _in_zone(values: Floats, first: int, triggers: int, stages: int, storage: Lanes) -> Lanes:
    value = load(values, (first, 0))
    for stage in range(stages):
        trigger = load(values, (triggers + stage, 0))
        value = where_less(storage, trigger, load(values, (first + 1 + stage, 0)), value)
    return value


@inlined
def _allocate(
    network: Network, pools: Pools, pool: Any, rules: Any, tables: Floats, work: Work, month: int
) -> None:
    """Follow the rule: set each user's allocation and each reservoir's turbine flow."""
    values, state, unmet = work.values, work.state, work.unmet
    storage = recent = release = broadcast(0.0)
    for r in pools.lakes[pool.first_lake : pool.last_lake]:
        storage += load(state, (r, STORAGE, 0))
        recent += load(state, (r, RECENT, 0))
    rule, step = rules[pools.lakes[pool.first_lake]], network.steps[month, 0]
    stages, triggers = rule.stages, rule.values + 2 + rule.stages
    if rule.form == Form.POOL_TABLE:
        release = table_release(rule, tables, storage, recent)
    for u in range(pool.last_user - pool.first_user):
        d = pools.draws[pool.first_user + u].demand
        asked = minimum(load(unmet, (d, 0)), pools.capacity[month, d])
        if rule.form == Form.POOL_TABLE:
            past = release - load(values, (rule.values + 4 + 2 * u, 0))
            given = asked * maximum(past * load(values, (rule.values + 5 + 2 * u, 0)), 0.0)
        else:
            given = asked
            for zone in range(stages + 1):
                place = u * (stages + 1) + zone
                amount = load(values, (triggers + stages + place, 0))
                unit = tables[rule.units + place]  # a share, a volume or a rate
                amount *= asked if unit == 0 else broadcast(1.0 if unit == 1 else step.megaseconds)
                trigger = load(values, (triggers + zone - 1, 0)) if zone else broadcast(np.inf)
                given = where_less(storage, trigger, amount, given)
        store(work.allocated, (d, 0), minimum(given, asked))
    for r in pools.lakes[pool.first_lake : pool.last_lake]:
        own, step, i = rules[r], network.steps[month, r], rules[r].values + 1
        if own.form == Form.POOL_TABLE:
            flow = minimum(release * load(values, (i + 1, 0)), load(values, (i + 2, 0)))
            flow = where_less(load(values, (i, 0)), release, flow, 0.0)
        else:
            flow = _in_zone(values, i, triggers, stages, storage)
        if own.head_factors:
            flow *= head_factor(own, tables, load(state, (r, STORAGE, 0)))
        flow = minimum(maximum(flow * step.length, step.release_min), step.release_max)
        store(state, (r, TURBINES, 0), flow)


@inlined
def _offer(
    network: Network,
    route: Any,
    rules: Any,
    tables: Floats,
    work: Work,
    month: int,
    zone: int,
    height: Lanes,
) -> tuple[Lanes, Lanes]:
    """What the route's lakes can bring to its user without going under a `height` of 0 to 1 in a
    zone; and how much the zone holds.
    """
    depth = broadcast(0.0)
    plan, total, is_last = work.plan, broadcast(0.0), zone == rules[route[0].lake].zones
    for leg in route:
        store(plan, (leg.lake, _FROM_ABOVE, 0), 0.0)
    for leg in route:
        r = leg.lake
        held = broadcast(0.0) if is_last else load(plan, (r, _HELD, 0))
        water, outflow = load(plan, (r, _WATER, 0)) - held, load(plan, (r, OUTFLOW, 0)) + held
        if zone == _WOULD_BE_LOST and leg.is_caught:
            water = broadcast(0.0)
        elif zone < 0:
            leaving = minimum(load(work.state, (r, TURBINES, 0)) - outflow, water)
            water = maximum(leaving, water - load(plan, (r, _USABLE, 0)))
        elif not is_last:
            foot, usable = tables[rules[r].balance + zone], load(plan, (r, _USABLE, 0))
            own_depth = ((tables[rules[r].balance + zone - 1] if zone else 1.0) - foot) * usable
            water -= foot * usable + height * own_depth
            depth += own_depth
        own = maximum(water, 0.0)
        room = maximum(load(plan, (r, _OUTLET, 0)) - outflow, 0.0)
        offered, to_user = minimum(own + load(plan, (r, _FROM_ABOVE, 0)), room), broadcast(0.0)
        if leg.link == TO_TURBINES:
            to_user = offered
        elif leg.link != NO_LINK:
            room = network.link_capacity[month, leg.link] - load(work.flows, (leg.link, 0))
            to_user = minimum(offered, maximum(room, 0.0))
        store(plan, (r, _OWN, 0), own)
        store(plan, (r, _TO_USER, 0), to_user)
        total += to_user
        if leg.leads_on:
            room = network.channels[month, r] - load(plan, (r, TRANSFER, 0))
            to_below = minimum(offered - to_user, maximum(room, 0.0))
            store(plan, (r, _TO_BELOW, 0), to_below)
            add(plan, (network.downstream[r], _FROM_ABOVE, 0), to_below)
    return total, depth


@inlined
def _take(network: Network, route: Any, plan: Floats, planned: Floats, share: Lanes) -> None:
    """Take a share of what was offered, from the last lake up."""
    for i in range(len(route) - 1, -1, -1):
        leg, r = route[i], route[i].lake
        taken = given = share * load(plan, (r, _TO_USER, 0))
        if leg.leads_on:
            passed = load(plan, (network.downstream[r], _TAKEN, 0)) * load(plan, (r, _TO_BELOW, 0))
            add(plan, (r, TRANSFER, 0), passed)
            taken += passed
        drawn = taken
        if leg.is_fed:
            own = load(plan, (r, _OWN, 0))
            part = taken / maximum(own + load(plan, (r, _FROM_ABOVE, 0)), 1e-300)
            store(plan, (r, _TAKEN, 0), part)
            drawn = part * own
        if leg.link == TO_TURBINES:  # it waits in the lake, for users to take on its way out
            add(plan, (r, _WATER, 0), given - drawn)
            continue
        add(plan, (r, _WATER, 0), 0.0 - drawn)
        add(plan, (r, OUTFLOW, 0), taken)
        if leg.link != NO_LINK:
            add(planned, (leg.link, 0), given)
            if leg.is_caught and network.links[leg.link].instream:
                add(plan, (network.downstream[r], _WATER, 0), given)


@inlined
def _draw(
    network: Network, route: Any, rules: Any, tables: Floats, work: Work, month: int, needed: Lanes
) -> None:
    zones, is_for_turbines = rules[route[0].lake].zones, route[-1].link == TO_TURBINES
    for zone in range(zones if len(route) == 1 else _WOULD_BE_LOST, zones + 1 - is_for_turbines):
        if smallest(0.0 - needed) >= -_NOTHING:
            break
        if is_for_turbines and zone == _WOULD_BE_LOST:
            continue
        offered, depth = _offer(network, route, rules, tables, work, month, zone, broadcast(0.0))
        if 0 <= zone < zones and smallest(needed - offered) < 0:  # the draw ends in this zone
            height = maximum(offered - needed, 0.0) / maximum(depth, 1e-300)
            height = where_less(0.0, needed, minimum(height, 1.0), 1.0)
            offered, _ = _offer(network, route, rules, tables, work, month, zone, height)
        if smallest(0.0 - offered) < 0:
            share = minimum(needed / maximum(offered, 1e-300), 1.0)
            _take(network, route, work.plan, work.flows, share)
            needed = maximum(needed - offered, 0.0)


@inlined
def _top_up(network: Network, rules: Any, tables: Floats, plan: Floats, month: int, r: int) -> None:
    """Bring the lake below into balance now, since a channel cannot do it all when it is needed."""
    below, moved = network.downstream[r], broadcast(0.0)
    for zone in range(rules[r].zones):
        kept = tables[rules[r].balance + zone] * load(plan, (r, _USABLE, 0))
        wanted = tables[rules[below].balance + zone] * load(plan, (below, _USABLE, 0))
        spare, lacking = load(plan, (r, _WATER, 0)) - kept, wanted - load(plan, (below, _WATER, 0))
        moved = maximum(moved, minimum(spare, lacking))
    moved = minimum(moved, network.channels[month, r] - load(plan, (r, TRANSFER, 0)))
    moved = maximum(minimum(moved, load(plan, (r, _OUTLET, 0)) - load(plan, (r, OUTFLOW, 0))), 0.0)
    add(plan, (r, OUTFLOW, 0), moved)
    add(plan, (r, TRANSFER, 0), moved)
    add(plan, (r, _WATER, 0), 0.0 - moved)
    add(plan, (below, _WATER, 0), moved)


@inlined
def _take_stock(
    network: Network, step: Any, ceiling: Lanes, state: Floats, plan: Floats, r: int, inflow: Lanes
) -> None:
    start, area, curves = load(state, (r, STORAGE, 0)), load(state, (r, AREA, 0)), network.curves
    lowest_area = curve_at(curves, step.area_curve, broadcast(step.storage_min))
    # Losses also take from water that is only passing through, so this may be negative.
    water = after_losses(step, start, inflow + step.storage_max, area, lowest_area)
    water -= step.storage_max + step.storage_min
    store(plan, (r, _WATER, 0), water)
    store(plan, (r, _USABLE, 0), water - overflow(step, curves, start, area, inflow, ceiling))
    spilling = overflow(step, curves, start, area, inflow, broadcast(np.inf))
    store(plan, (r, _OUTLET, 0), maximum(spilling, step.release_max))
    store(plan, (r, _HELD, 0), 0.0)


@inlined
def plan_pool(
    network: Network,
    scenarios: Scenarios,
    pools: Pools,
    pool: Any,
    packed: Packed,
    work: Work,
    month: int,
) -> None:
    """Set each reservoir's OUTFLOW and TRANSFER in `plan`, and each link's planned flow.

    What is planned is taken off `unmet`.
    """
    values, state, unmet, plan = work.values, work.state, work.unmet, work.plan
    planned, allocated = work.flows, work.allocated
    rules, tables = packed.rules[network.steps[month, 0].calendar_month - 1], packed.tables
    _allocate(network, pools, pool, rules, tables, work, month)
    lakes = pools.lakes[pool.first_lake : pool.last_lake]
    users = pools.draws[pool.first_user : pool.last_user]
    for r in lakes:
        outflow = broadcast(0.0)
        for i in range(network.first_link[r], network.first_link[r + 1]):
            flow = (
                load(allocated, (network.links[i].demand, 0)) if len(lakes) == 1 else broadcast(0.0)
            )
            store(planned, (i, 0), flow)
            outflow += flow
        store(plan, (r, OUTFLOW, 0), outflow)
        store(plan, (r, TRANSFER, 0), 0.0)
    if len(lakes) > 1:
        for r in lakes:
            step, inflow = network.steps[month, r], local_inflow(scenarios, work, month, r)
            _take_stock(network, step, ceiling_of(step, rules[r], values), state, plan, r, inflow)
        for user in users:
            if user.only_lake >= 0:
                add(plan, (user.only_lake, _HELD, 0), load(allocated, (user.demand, 0)))
        for draw in pools.draws[pool.first_draw : pool.last_user]:
            route = pools.legs[draw.first_leg : draw.last_leg]
            if draw.demand < 0:
                r = route[-1].lake
                needed = load(state, (r, TURBINES, 0)) - minimum(load(plan, (r, _WATER, 0)), 0.0)
            else:
                needed = load(allocated, (draw.demand, 0))
                if draw.only_lake >= 0:
                    add(plan, (draw.only_lake, _HELD, 0), 0.0 - needed)
            _draw(network, route, rules, tables, work, month, needed)
        for r in lakes:
            if pools.is_channel[r]:
                _top_up(network, rules, tables, plan, month, r)
    for r in lakes:
        for i in range(network.first_link[r], network.first_link[r + 1]):
            add(unmet, (network.links[i].demand, 0), 0.0 - load(planned, (i, 0)))
