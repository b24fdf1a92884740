"""A network of reservoirs under linear rules, for many rules and scenarios side by side.

Reservoirs are taken upstream first. Each one's outflow (release and spill) goes to its demands
by priority, up to each channel's capacity and to what earlier sources left unmet. The rest flows
to the reservoir downstream, with any minimum flow; if that link is a channel, the minimum flow
and whatever exceeds its capacity leave the system.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from forebay.arrays import Floats, Integers
from forebay.compiled import inlined, kernel
from forebay.errors import InputError
from forebay.water.conditions import conditions
from forebay.water.curve import curve_at
from forebay.water.lanes import WIDTH, Lanes, gather, least, load, most, spread, store, where_less
from forebay.water.metrics import TOLERANCE
from forebay.water.physics import after_losses, balance, failure, hydropower, shortfall
from forebay.water.policy import LinearRule
from forebay.water.system import Case

TRACED = ("inflow", "storage", "release", "spill", "losses", "diverted", "transfer", "power")
_STORAGE, _AREA, _LEVEL, _PREVIOUS_INFLOW, _ARRIVING = range(5)


class Network(NamedTuple):
    """A case laid out for `run_rules`. A link joins a reservoir to one of its demands."""

    steps: Any
    curves: Floats
    initial: Floats
    downstream: Integers  # position of the next reservoir, or -1
    channels: Floats  # (months, reservoirs); infinite for a river
    first_link: Integers  # reservoir r has the links first_link[r] to first_link[r + 1]
    link_demand: Integers
    link_capacity: Floats  # (months, links)
    volumes: Floats  # (months, demands)
    instream: Integers


def lay_out(case: Case) -> Network:
    """Arrange a case for `run_rules`."""
    names, months = [reservoir.name for reservoir in case.reservoirs], case.months
    by_priority = sorted(enumerate(case.demands), key=lambda item: item[1].priority)
    links = [
        (source, position, demand.sources[name].over(months))
        for source, name in enumerate(names)
        for position, demand in by_priority
        if name in demand.sources
    ]

    def by_month(columns: list[Floats]) -> Floats:
        return np.array(columns).reshape(len(columns), len(months)).T.copy()

    river = np.full(len(months), np.inf)
    return Network(
        *conditions(case),
        initial=np.array([r.initial_storage for r in case.reservoirs]),
        downstream=np.array(
            [names.index(r.downstream) if r.downstream else -1 for r in case.reservoirs], np.int64
        ),
        channels=by_month(
            [r.channel.over(months) if r.channel else river for r in case.reservoirs]
        ),
        first_link=np.searchsorted([link[0] for link in links], np.arange(len(names) + 1)),
        link_demand=np.array([link[1] for link in links], np.int64),
        link_capacity=by_month([link[2] for link in links]),
        volumes=by_month([demand.volume.over(months) for demand in case.demands]),
        instream=np.array([demand.instream for demand in case.demands], np.int64),
    )


@inlined
def _lacking(links: Any, reservoir: int) -> Lanes:
    """What a reservoir's demands still lack, as far as its channels can carry it."""
    first_link, link_demand, capacity, unmet = links
    total = spread(0.0)
    for link in range(first_link[reservoir], first_link[reservoir + 1]):
        total += least(load(unmet, (link_demand[link], 0)), capacity[link])
    return total


@inlined
def _call_from_below(
    steps: Any, state: Floats, per_lane: Floats, links: Any, downstream: Integers, reservoir: int
) -> Lanes:
    """The largest shortage on the way down, if each reservoir there gave all it has."""
    call = shortage = spread(0.0)
    below = downstream[reservoir]
    while below >= 0:
        step, area = steps[below], load(state, (below, _AREA, 0))
        inflow = step.inflow * load(per_lane, (0, 0)) + load(state, (below, _ARRIVING, 0))
        water = after_losses(step, load(state, (below, _STORAGE, 0)), inflow, area, area)
        shortage += _lacking(links, below) - (water - step.storage_min)
        call, below = most(call, shortage), downstream[below]
    return call


@inlined
def _release_for_power(step: Any, curves: Floats, start: Lanes) -> Lanes:
    """As in `StandardPolicy.for_case`."""
    end = least(most(start - step.release_max, step.storage_min), step.storage_max)
    levels = curve_at(curves, step.level_curve, start) + curve_at(curves, step.level_curve, end)
    head = most(0.5 * levels - step.tailwater, 1e-9)
    return least(step.target / step.power_rate / head, step.turbine_max)


@kernel
def run_rules(
    steps: Any,
    curves: Floats,
    initial: Floats,
    downstream: Integers,
    channels: Floats,
    first_link: Integers,
    link_demand: Integers,
    link_capacity: Floats,
    volumes: Floats,
    instream: Integers,
    rules: Floats,
    factors: Floats,
    standard: bool,
    trace: Floats,
) -> Floats:
    """Failed months as (demands, then reservoirs' plants) x (each rule under each scenario).

    `rules` is (candidates, reservoirs x 12 x 4), and `factors` has an inflow and a demand factor
    for each scenario; minimum flows do not grow. With `standard`, each reservoir instead releases
    what its demands still lack, and what the reservoirs below it cannot give theirs; at least
    what would spill; and if nothing is withdrawn from it, what its power target needs. If `trace`
    has rows, it receives (months, reservoirs then demands, TRACED, lanes).
    """
    months, reservoirs = steps.shape
    demands, scenarios = volumes.shape[1], len(factors)
    count = len(rules) * scenarios
    failures = np.zeros((demands + reservoirs, count + WIDTH))
    state = np.empty((reservoirs, 5, WIDTH))
    unmet, missed = np.empty((demands, WIDTH)), np.empty((demands + reservoirs, WIDTH))
    rule, per_lane = np.empty((rules.shape[1], WIDTH)), np.empty((3, WIDTH))
    for first in range(0, count, WIDTH):
        for lane in range(WIDTH):
            candidate, scenario = divmod(min(first + lane, count - 1), scenarios)
            per_lane[0, lane], per_lane[1, lane] = factors[scenario, 0], factors[scenario, 1]
            per_lane[2, lane] = (candidate - first // scenarios) * rules.shape[1]
        for i in range(rules.shape[1]):
            store(rule, (i, 0), gather(rules, (first // scenarios, i), load(per_lane, (2, 0))))
        for r in range(reservoirs):
            start = spread(initial[r])
            store(state, (r, _STORAGE, 0), start)
            store(state, (r, _AREA, 0), curve_at(curves, steps[0, r].area_curve, start))
            store(state, (r, _LEVEL, 0), curve_at(curves, steps[0, r].level_curve, start))
            store(state, (r, _ARRIVING, 0), 0.0)
        missed.fill(0.0)
        for month in range(months):
            for d in range(demands):
                growth = spread(1.0) if instream[d] else load(per_lane, (1, 0))
                store(unmet, (d, 0), growth * volumes[month, d])
            for r in range(reservoirs):
                step = steps[month, r]
                start = load(state, (r, _STORAGE, 0))
                inflow = step.inflow * load(per_lane, (0, 0)) + load(state, (r, _ARRIVING, 0))
                if standard:
                    links = first_link, link_demand, link_capacity[month], unmet
                    wanted = _lacking(links, r)
                    if downstream[r] >= 0:
                        call = _call_from_below(steps[month], state, per_lane, links, downstream, r)
                        wanted += least(call, channels[month, r])
                    area = load(state, (r, _AREA, 0))
                    surplus = after_losses(step, start, inflow, area, area) - step.storage_max
                    wanted, for_power = most(wanted, surplus), step.target > 0
                    for link in range(first_link[r], first_link[r + 1]):
                        for_power &= instream[link_demand[link]] == 1
                    if for_power:
                        wanted = most(wanted, _release_for_power(step, curves, start))
                else:
                    i = 48 * r + 4 * (step.calendar_month - 1)
                    previous = load(state, (r, _PREVIOUS_INFLOW, 0)) if month else inflow
                    wanted = load(rule, (i + 3, 0)) + load(rule, (i, 0)) * start
                    wanted += load(rule, (i + 2, 0)) * previous
                    wanted += load(rule, (i + 1, 0)) * inflow
                wanted = least(most(wanted, step.release_min), step.release_max)
                release, spill, lost, end, area = balance(
                    step,
                    curves,
                    start,
                    load(state, (r, _AREA, 0)),
                    inflow,
                    wanted,
                    step.storage_min,
                )
                store(state, (r, _STORAGE, 0), end)
                store(state, (r, _AREA, 0), area)
                store(state, (r, _PREVIOUS_INFLOW, 0), inflow)
                store(state, (r, _ARRIVING, 0), 0.0)

                power = spread(0.0)
                if step.target > 0:
                    level = curve_at(curves, step.level_curve, end)
                    power = hydropower(step, release, load(state, (r, _LEVEL, 0)), level)
                    store(state, (r, _LEVEL, 0), level)
                    fails = failure(shortfall(power, step.target))
                    store(missed, (demands + r, 0), load(missed, (demands + r, 0)) + fails)

                left, in_river = release + spill, spread(0.0)
                for link in range(first_link[r], first_link[r + 1]):
                    d = link_demand[link]
                    lacking = load(unmet, (d, 0))
                    given = least(left, least(lacking, link_capacity[month, link]))
                    store(unmet, (d, 0), lacking - given)
                    left -= given
                    if instream[d]:
                        in_river += given
                transfer = spread(0.0)
                if downstream[r] >= 0:
                    capacity = channels[month, r]
                    transfer = left + in_river if np.isinf(capacity) else least(left, capacity)
                    below = (downstream[r], _ARRIVING, 0)
                    store(state, below, load(state, below) + transfer)
                if len(trace):
                    diverted = release + spill - left - in_river
                    traced = (inflow, end, release, spill, lost, diverted, transfer, power)
                    for column in range(len(TRACED)):
                        store(trace, (month, r, column, 0), traced[column])
            for d in range(demands):
                allowed = TOLERANCE * volumes[month, d]
                fails = where_less(allowed, load(unmet, (d, 0)), 1.0, 0.0)
                store(missed, (d, 0), load(missed, (d, 0)) + fails)
                if len(trace):
                    store(trace, (month, reservoirs + d, 0, 0), load(unmet, (d, 0)))
        for site in range(demands + reservoirs):
            store(failures, (site, first), load(missed, (site, 0)))
    return failures[:, :count]


@dataclass(frozen=True, eq=False)
class NetworkOperation:
    """What a network did, by month. Volumes in MCM, power in MW."""

    reservoirs: pd.DataFrame  # columns (reservoir, TRACED); inflow includes upstream transfers
    supplied: pd.DataFrame  # a column for each demand


def simulate_network(case: Case, rules: Mapping[str, LinearRule] | None = None) -> NetworkOperation:
    """Operate by a linear rule for each reservoir or, with none, by the standard policy."""
    network, names = lay_out(case), [reservoir.name for reservoir in case.reservoirs]
    coefficients = np.zeros((len(names), 12, 4))
    if rules is not None:
        given = rules if isinstance(rules, Mapping) else {}
        if {name for name in given if isinstance(rules[name], LinearRule)} != set(names):
            raise InputError(f"give a LinearRule, by name, for each of {', '.join(names)}")
        coefficients[:] = [rules[name].coefficients for name in names]
    trace = np.zeros((len(case.months), len(names) + len(case.demands), len(TRACED), WIDTH))
    run_rules(*network, coefficients.reshape(1, -1), np.ones((1, 2)), rules is None, trace)
    at_reservoirs = trace[:, : len(names), :, 0].reshape(len(trace), -1)
    supplied = network.volumes - trace[:, len(names) :, 0, 0]
    return NetworkOperation(
        pd.DataFrame(at_reservoirs, case.months, pd.MultiIndex.from_product([names, TRACED])),
        pd.DataFrame(supplied, case.months, [demand.name for demand in case.demands]),
    )
