"""How full each lake of a pool is kept, as their combined storage falls.

Two dangers pull apart. Near the top, a lake spills while another has room; the space rule (Clark
1950) prevents that by keeping every lake's empty space at the same number of months of its inflow.
Near the bottom, a lake runs dry while the others cannot take over, because of their channels or
because it has users of its own; a reserve in that lake prevents it.
"""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from forebay.arrays import Floats
from forebay.rules.curves import RuleCurves, staged_rules
from forebay.rules.scope import Scope
from forebay.simulation.reliability import Reliability
from forebay.simulation.simulate import simulate
from forebay.water.objective import POWER, shortfall
from forebay.water.pool import Pool, pools_of
from forebay.water.resizing import resized, with_withdrawal
from forebay.water.system import Case, Reservoir

ZONES = np.array([0.9, 0.8, 0.7, 0.6, 0.5, 0.4, 0.3, 0.2, 0.1, 0.05, 0.0])
"""The combined fullness at the foot of each zone."""
_WORTH_A_CHANGE = 0.002  # of the yield


def balance_of(case: Case, power_aims: Sequence[str] = ()) -> dict[str, Floats]:
    """For a case that is one pool: each lake's fullness at the foot of each zone.

    It follows the case's `draw_order`, if that names any of the lakes. Otherwise it is the first of
    a few ways, from the most even on, whose firm yield on the record is about as high as any. If
    some lakes have `power_aims`, it is the one of those with the least squared shortfall.
    """
    (pool,) = pools_of(case)
    if order := [name for name in case.draw_order if name in pool.names]:
        turns = np.array([order.index(n) if n in order else len(order) for n in pool.names])
        balance = 1.0 * (turns[:, np.newaxis] > np.arange(turns.max() + 1))
        return dict(zip(pool.names, balance, strict=True))
    trial, even = with_withdrawal(resized(case, 1.0), 1.0), np.tile(ZONES, (len(pool.names), 1))
    yields = [_firm_yield(trial, even)]
    ways = [even, *_other_ways(case, pool, yields[0], power_aims)]
    yields += [_firm_yield(trial, way) for way in ways[1:]]
    ways = [
        w for w, own in zip(ways, yields, strict=True) if own >= (1 - _WORTH_A_CHANGE) * max(yields)
    ]
    if power_aims:  # the yield knows nothing of plants
        shortfalls = [_shortfall(case, way, power_aims) for way in ways]
        ways = [w for w, own in zip(ways, shortfalls, strict=True) if own <= 1.01 * min(shortfalls)]
    return dict(zip(pool.names, ways[0], strict=True))


def balanced_rules(
    case: Case, balance: Mapping[str, Floats], power_aims: Sequence[str] = ()
) -> dict[str, RuleCurves]:
    """Rules with no stage, under the balance of each lake by name."""
    rules: dict[str, RuleCurves] = {}
    for pool in pools_of(case):
        scopes = {
            r.name: Scope.of(case, pool, r, balance[r.name], r.name in power_aims)
            for r in pool.reservoirs
        }
        rules |= staged_rules(case, pool, scopes, [])
    return rules


def _shortfall(case: Case, balance: Floats, power_aims: Sequence[str]) -> float:
    rules = balanced_rules(case, dict(zip(case.inflow, balance, strict=True)), power_aims)
    return float(shortfall(simulate(case, rules), {POWER: 1})[0])


def _firm_yield(case: Case, balance: Floats) -> float:
    rules = balanced_rules(case, dict(zip(case.inflow, balance, strict=True)))
    return float(Reliability(case, rules, 1.0).largest_factor(halvings=15)[0])


def _other_ways(
    case: Case, pool: Pool, even_yield: float, power_aims: Sequence[str]
) -> Iterator[Floats]:
    """The space rule over reserves of several kinds, and ways that draw on some lakes first."""
    lakes = pool.reservoirs
    space = np.array([max((r.flood_curve - r.storage_min.over()).mean(), 1e-9) for r in lakes])
    inflow = case.inflow.mean().to_numpy() + 1e-6 * space
    for reserve in (0.25 * space, 0.05 * space):
        yield _space_rule(space, inflow, reserve)
    for size in (0.4, 1.0):  # what a channel can carry tends to go with the inflow
        yield _space_rule(space, inflow, size * space.sum() * inflow / inflow.sum())
    # Water is safer upstream, where a spill is not lost, and in the lakes that lose the least.
    is_fed = np.array([len(case.above(r)) > 1 for r in lakes])
    if is_fed.any():
        yield _space_rule(space, inflow * 100.0**is_fed, 0.05 * space)
    losses = np.array([_loss_rate(r) for r in lakes])
    if losses.any():
        yield _space_rule(space, space * (losses + 1e-4) ** 2, 0.05 * space)
    has_plant = np.isin(pool.names, power_aims)
    for size in (0.3, 0.6, 0.95) if has_plant.any() and not has_plant.all() else ():
        yield _space_rule(space, inflow, np.where(has_plant, size, 0.05) * space)
    for more in (1.05, 1.2):
        needs = _own_needs(with_withdrawal(case, more * even_yield))
        if needs.any():
            yield _space_rule(space, inflow + losses * space, np.maximum(needs, 0.05 * space))


def _own_needs(case: Case) -> Floats:
    """The storage with which each lake alone would give what no other can, by sequent peak."""
    drafts = dict.fromkeys(case.inflow, np.zeros(len(case.months)))
    for demand in case.demands:
        volume = demand.volume.over(case.months)
        channels = {n: np.minimum(c.over(case.months), volume) for n, c in demand.sources.items()}
        beyond_all = volume - sum(channels.values())
        for name, own in channels.items():
            drafts[name] = drafts[name] + (beyond_all + own).clip(0, own)
    deficits = np.cumsum(np.transpose([*drafts.values()]) - case.inflow.to_numpy(), axis=0)
    needs = (deficits - np.minimum.accumulate(deficits.clip(max=0))).max(axis=0)
    return np.asarray(needs * [len(case.above(lake)) == 1 for lake in case.reservoirs])


def _loss_rate(reservoir: Reservoir) -> float:
    """The share of a further MCM in store that is lost in a month."""
    low, high = reservoir.storage_range
    widening = np.ptp(reservoir.area([low, high])) / (high - low) if reservoir.area else 0.0
    return reservoir.seepage + float(max(reservoir.evaporation.over().mean(), 0) * widening)


def _space_rule(space: Floats, rates: Floats, reserve: Floats) -> Floats:
    """Lakes empty at their `rates`, each as far as its reserve; the reserves then go evenly."""
    reserve = np.minimum(reserve, 0.95 * space)[:, np.newaxis]
    times = np.append(0, np.sort((space - reserve[:, 0]) / rates))
    storages = np.maximum(space[:, np.newaxis] - np.outer(rates, times), reserve)
    storages = np.pad(storages, ((0, 0), (0, 1)))[:, ::-1]
    combined = storages.sum(axis=0) / space.sum()
    found = np.array([np.interp(ZONES, combined, own) for own in storages]) / space[:, np.newaxis]
    return np.asarray(found.round(2))
