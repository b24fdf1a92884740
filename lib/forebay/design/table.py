"""A hedging table by stochastic DP, on the measure of `water.objective`.

    V_m(S, x) = min over R of E[ cost(S, R, Q) + beta V_m+1(S', x') | x ]

x is the recent inflow, and R is chosen before the month's inflow Q is known. R may not fall as S
rises. The recursion is solved by policy iteration, with V interpolated in S and x.

The mean inflow is uncertain, and a drier future costs more than a wetter one saves. The table is
therefore made for a mean that is one standard deviation under the record's.
"""

from typing import Any

import numpy as np

from forebay.arrays import Floats, Integers
from forebay.compiled import kernel
from forebay.inflow.recent import CHANCES, RecentChain
from forebay.inflow.synthetic import mean_uncertainty
from forebay.lanes import WIDTH, broadcast, gather_pair, load, maximum, minimum, store, whole
from forebay.rules.pooled import tier_spans
from forebay.rules.tables import HedgingTable
from forebay.simulation.network import Network, lay_out
from forebay.water.conditions import spill_at_flood_curve
from forebay.water.curve import curve_at
from forebay.water.penalties import penalty, reservoir_shortfalls
from forebay.water.physics import (
    balance,
    hydropower,
    overflow,
)
from forebay.water.pool import Pool, pools_of
from forebay.water.seasons import LEAP_YEAR
from forebay.water.system import Case

MEMORY = 0.25  # longer suits some large lakes, but costs small ones as much
DISCOUNT = 0.9 ** (1 / 12)  # a record says little about droughts that lie decades ahead
STORAGES, RELEASES = 5 * WIDTH, 2 * WIDTH
_POWER, _FLOOD = -3, -2  # one reservoir's last three sites; the carry-over is the third
_IMPROVEMENTS, _YEARS_BETWEEN = 5, 8


def design_table(
    case: Case, weights: Floats, hedging: float, keeps_flood_curve: bool
) -> HedgingTable:
    """The table for one reservoir. `weights` are those of `objective.site_weights`."""
    (pool,), drier = pools_of(case), np.exp(-mean_uncertainty(case))
    chain = RecentChain.fit(drier * case.inflow.iloc[:, 0], MEMORY)
    year = lay_out(case, LEAP_YEAR, True)
    steps, states = year.steps[:, 0], chain.recent.shape[1]
    steps["passes"] = 1  # evaporation to a thousandth is enough here, and three times as fast
    ceilings = np.full(12, case.reservoir.storage_range[1])
    tops = np.roll(steps["storage_max"], 1)
    if keeps_flood_curve:
        ceilings = np.minimum(ceilings, steps["safe_storage"])
        spill_at_flood_curve(case.reservoir, steps)
    storages = np.linspace(case.reservoir.storage_range[0], tops, STORAGES).T.copy()
    options = _options(case, year, weights[_POWER] > 0)
    users = _users(case, pool, weights)
    values, releases = np.zeros((12, states, STORAGES + 1)), np.empty((12, states, STORAGES))

    def costs(row: int, starts: Floats, wanted: Floats) -> Floats:
        after = (row + 1) % 12
        future = DISCOUNT * chain.next_state[row] @ values[after]
        month = year, row, users[row], weights[_POWER:], hedging, ceilings[row]
        return _costs_to_go(*month, starts, wanted, chain.inflows[row], storages[after], future)

    for sweep in range((_IMPROVEMENTS - 1) * _YEARS_BETWEEN + 1):
        for row in range(11, -1, -1):
            if sweep % _YEARS_BETWEEN:
                values[row, :, :-1] = costs(row, storages[row], releases[row])
                continue
            after, choices = (row + 1) % 12, options[row]
            if weights[_FLOOD] > 0 and steps["safe_storage"][row] < steps["storage_max"][row]:
                future = DISCOUNT * chain.usage[after] @ values[after, :, :-1] / weights[_FLOOD]
                ceilings[row] = _ceiling(steps[row], storages[after], future, hedging)
            every = np.tile(choices, (states, STORAGES))
            found = costs(row, storages[row].repeat(len(choices)), every)
            found = found.reshape(states, STORAGES, len(choices))
            # Of equally good releases, take the one nearest the demand.
            nudge = 1e-9 * abs(choices - steps["deliverable"][row]) / max(choices[-1], 1e-300)
            chosen = _cheapest_rising(found / weights.sum() + nudge)
            releases[row] = choices[chosen]
            values[row, :, :-1] = np.take_along_axis(found, chosen[..., np.newaxis], 2)[..., 0]
    by_storage = releases.transpose(0, 2, 1)
    return HedgingTable(storages, chain.recent, by_storage, ceilings, chain.usual, np.array(MEMORY))


USER = np.dtype([(name, "f8") for name in ("start", "per_mcm", "deliverable_share", "weight")])


def _users(case: Case, pool: Pool, weights: Floats) -> Any:
    """(12, demands) USER records: where in the release each one's tier starts, and what share of
    its demand each further MCM meets. The weight is 0 in a month with no demand.
    """
    found, (starts, sizes) = np.zeros((12, len(pool.demands)), USER), tier_spans(case, pool)
    found["start"], found["per_mcm"] = starts, 1 / np.maximum(sizes, 1e-300)
    for own, demand in zip(found.T, pool.demands, strict=True):
        volume = demand.volume.over(LEAP_YEAR)
        own["deliverable_share"] = demand.deliverable(LEAP_YEAR) / np.maximum(volume, 1e-300)
        own["weight"] = weights[case.demands.index(demand)] * (volume > 0)
    return found


def _options(case: Case, year: Network, for_power: bool) -> Floats:
    """(12, options): releases up to the demand and, for a plant, on to what its target may need."""
    steps, reservoir = year.steps[:, 0], case.reservoir
    limits = steps["release_min"], steps["release_max"]
    demand = top = np.clip(steps["deliverable"], *limits)
    if for_power and reservoir.level:
        head = np.maximum(reservoir.level(reservoir.storage_range[0]) - steps["tailwater"], 1e-9)
        needed = np.minimum(steps["target"] / (steps["power_rate"] * head), steps["turbine_max"])
        top = np.clip(needed, demand, limits[1])
    spans = [
        (low, high) for low, high in ((limits[0], demand), (demand, top)) if (high > low).any()
    ]
    return np.hstack([np.linspace(*span, RELEASES, axis=1) for span in spans or [(top, top)]])


def _ceiling(step: np.void, storages: Floats, future: Floats, hedging: float) -> float:
    """The end storage at which the flood space that is used costs as much as its water is worth."""
    used = np.linspace(0.0, 1.0, 101)
    ends = step["safe_storage"] + used * (step["storage_max"] - step["safe_storage"])
    costs = penalty(used, hedging)
    return float(ends[np.argmin(costs + np.interp(ends, storages, future))])


@kernel
def _costs_to_go(
    year: Network,
    row: int,
    users: Any,
    weights: Floats,
    hedging: float,
    ceiling: float,
    starts: Floats,
    wanted: Floats,
    inflows: Floats,
    ends: Floats,
    future: Floats,
) -> Floats:
    """The expected cost of releasing `wanted[state, i]` from the storage `starts[i]`.

    `future` is (states, outcomes, the even storages `ends` and a spare one).
    """
    step, curves, found = year.steps[row, 0], year.curves, np.empty_like(wanted)
    density = (len(ends) - 1) / (ends[-1] - ends[0])
    for i in range(0, len(starts), WIDTH):
        start = load(starts, (i,))
        area = curve_at(curves, step.area_curve, start)
        level = curve_at(curves, step.level_curve, start)
        for state in range(len(wanted)):
            expected = broadcast(0.0)
            for outcome in range(len(CHANCES)):
                inflow = broadcast(inflows[state, outcome])
                surplus = overflow(step, curves, start, area, inflow, broadcast(ceiling))
                asked = minimum(maximum(load(wanted, (state, i)), surplus), step.release_max)
                release, spill, _, end, _ = balance(
                    step, curves, start, area, inflow, asked, step.storage_min
                )
                place = minimum(maximum(end - ends[0], 0.0) * density, len(ends) - 1.0)
                low, high = gather_pair(future, (state, outcome, 0), whole(place))
                cost = low + (place - whole(place)) * (high - low)
                outflow, power = release + spill, broadcast(0.0)
                for user in users:
                    if user.weight > 0:
                        met = minimum(maximum(outflow - user.start, 0.0) * user.per_mcm, 1.0)
                        cost += user.weight * penalty(1.0 - user.deliverable_share * met, hedging)
                if weights[_POWER] > 0:
                    end_level = curve_at(curves, step.level_curve, end)
                    power = hydropower(step, curves, release, outflow, level, end_level)
                for site, share in enumerate(reservoir_shortfalls(step, end, power)):
                    if weights[site] > 0:
                        cost += weights[site] * penalty(share, hedging)
                expected += CHANCES[outcome] * cost
            store(found, (state, i), expected)
    return found


@kernel
def _cheapest_rising(costs: Floats) -> Integers:
    """From (states, storages, options): the cheapest options that never fall with storage."""
    states, storages, options = costs.shape
    chosen, totals = np.empty((states, storages), np.int64), costs.copy()
    for state in range(states):
        for s in range(1, storages):
            cheapest = np.inf
            for option in range(options):
                cheapest = min(cheapest, totals[state, s - 1, option])
                totals[state, s, option] += cheapest
        limit = options
        for s in range(storages - 1, -1, -1):
            chosen[state, s] = np.argmin(totals[state, s, :limit])
            limit = chosen[state, s] + 1
    return chosen
