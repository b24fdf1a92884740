"""What each form of rule asks a reservoir to release, before any limit. See `engine`."""

from typing import Any

from forebay.arrays import Floats
from forebay.compiled import inlined
from forebay.lanes import Lanes, broadcast, load, maximum, minimum, store, where_less
from forebay.rules.packed import Form, table_release
from forebay.simulation.network import Network, Scenarios
from forebay.simulation.state import (
    AREA,
    ARRIVING,
    RECENT,
    RULE_FACTOR,
    SHARES,
    STORAGE,
    TURBINES,
    WITH_UPSTREAM,
    Work,
    local_inflow,
)
from forebay.water.physics import after_losses


@inlined
def is_pooled(rule: Any) -> bool:
    """Whether it is a reservoir's part of a pool's rule."""
    return rule.form == Form.POOL_STAGES or rule.form == Form.POOL_TABLE


@inlined
def has_ceiling(rule: Any) -> bool:
    """Whether it releases whatever would end the month above a storage of its own."""
    return rule.form == Form.BY_RECENT or rule.form == Form.CURVES or is_pooled(rule)


@inlined
def find_zones(network: Network, rules: Any, values: Floats, state: Floats) -> None:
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
def needed_release(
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
def linear_release(rule: Any, work: Work, month: int, r: int, inflow: Lanes) -> Lanes:
    """a S + b Q + c Q_previous + d. It also notes the inflow, for next month."""
    values, state, i = work.values, work.state, rule.values
    start, previous = load(state, (r, STORAGE, 0)), load(state, (r, RECENT, 0))
    store(state, (r, RECENT, 0), inflow)
    wanted = load(values, (i + 3, 0)) + load(values, (i, 0)) * start
    wanted += load(values, (i + 2, 0)) * (previous if month else inflow)
    return (wanted + load(values, (i + 1, 0)) * inflow) * load(work.lanes, (RULE_FACTOR, 0))


@inlined
def asked_release(
    step: Any, rule: Any, tables: Floats, work: Work, month: int, r: int, inflow: Lanes
) -> Lanes:
    """The release that the rule itself asks for. It also notes the inflow, if it remembers any."""
    state = work.state
    start, recent = load(state, (r, STORAGE, 0)), load(state, (r, RECENT, 0))
    if rule.form == Form.LINEAR:
        return linear_release(rule, work, month, r, inflow)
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
