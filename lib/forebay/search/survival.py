"""Which candidates survive a generation of NSGA-II and NSGA-III. All costs are minimised."""

import numpy as np

from forebay.arrays import Floats, Integers
from forebay.compiled import kernel
from forebay.search.draws import Stream, fill_uniform, uniform

_BLOCK = 32  # loops over whole blocks leave no scalar remainder


def front_numbers(costs: Floats) -> Integers:
    """0 for the non-dominated, 1 for the next front, and so on. Repeats come after them all.

    Reliabilities take few values, so without that rule copies would soon fill the population.
    """
    return _fronts(costs, costs.T.argsort())


@kernel
def _fronts(costs: Floats, orders: Integers) -> Integers:
    """Compare places, not costs: they are small integers, and whoever dominates has a smaller sum.

    In that order one vectorised pass finds every front, which at a few hundred candidates is
    several times faster than calling a library's sort.
    """
    count, objectives = costs.shape
    places, sums = np.zeros((objectives, count), np.int32), np.zeros(count, np.int64)
    for k in range(objectives):
        for i in range(1, count):
            row, before = orders[k, i], orders[k, i - 1]
            places[k, row] = places[k, before] + (costs[row, k] > costs[before, k])
            sums[row] += places[k, row]
    starts = np.zeros(objectives * count + 1, np.int64)  # a counting sort by the sums
    for total in sums:
        starts[total + 1] += 1
    for i in range(1, len(starts)):
        starts[i] += starts[i - 1]
    width = count + _BLOCK
    rows, in_order = np.empty(count, np.int64), np.zeros((objectives, width), np.int32)
    for row in range(count):
        rows[starts[sums[row]]] = row
        for k in range(objectives):
            in_order[k, starts[sums[row]]] = places[k, row]
        starts[sums[row]] += 1
    depth, ahead = np.zeros(width, np.int32), np.empty(width, np.int32)  # depth is 0 until known
    fronts, peers = np.empty(count, np.int64), 0
    for i in range(count):
        peers = peers if sums[rows[i]] == sums[rows[peers]] else i  # the first with this sum
        span = np.uint64(_BLOCK * (i // _BLOCK + 1))
        for j in range(span):
            ahead[j] = depth[j]
        for k in range(objectives):
            place = in_order[k, i]
            for j in range(span):
                ahead[j] &= -np.int32(in_order[k, j] <= place)
        twin_depth, deepest = np.int32(0), np.int32(0)
        for j in range(peers, i):
            twin_depth = max(twin_depth, ahead[j])
        for j in range(span):
            deepest = max(deepest, ahead[j])
        depth[i] = twin_depth if twin_depth else deepest + 1
        fronts[rows[i]] = depth[i] - 1 + (count if twin_depth else 0)
    return fronts


def crowding(costs: Floats, fronts: Integers) -> Floats:
    """Deb's crowding distance within each front; infinite at a front's ends."""
    return _crowding(costs, fronts, costs.T.argsort())


@kernel
def _crowding(costs: Floats, fronts: Integers, orders: Integers) -> Floats:
    count, size = len(costs), fronts.max() + 1
    distance = np.zeros(count)
    first, last, before = np.empty(size, np.int64), np.empty(size, np.int64), np.full(count, -1)
    for k in range(costs.shape[1]):
        last.fill(-1)
        for row in orders[k]:
            before[row] = last[fronts[row]]
            if before[row] < 0:
                first[fronts[row]] = row
            last[fronts[row]] = row
        for row in range(count):
            low, high = first[fronts[row]], last[fronts[row]]
            span = costs[high, k] - costs[low, k]
            if span > 0 and before[row] >= 0:
                step = (costs[row, k] - costs[before[row], k]) / span
                distance[row] += np.inf if row == high else step
                distance[before[row]] += np.inf if before[row] == low else step
    return distance


def by_crowding(costs: Floats, count: int) -> Integers:
    """NSGA-II's `count` survivors, best first."""
    orders = costs.T.argsort()
    fronts = _fronts(costs, orders)
    return (fronts + 1 / (2 + _crowding(costs, fronts, orders))).argsort()[:count]


def by_directions(costs: Floats, count: int, directions: Floats, stream: Stream) -> Integers:
    """NSGA-III's `count` survivors: whole fronts, then the last one by niches (Deb and Jain)."""
    fronts = front_numbers(costs)
    last_front = np.partition(fronts, count - 1)[count - 1]
    rows = (fronts <= last_front).nonzero()[0]
    shifted = costs.take(rows, axis=0).T.copy()  # numpy reduces short rows slowly
    shifted -= shifted.min(axis=1, keepdims=True)  # the first front holds each least cost
    scaled = shifted / _intercepts(shifted)[:, np.newaxis]
    chosen, luck = fronts[rows] < last_front, np.empty(len(rows))
    fill_uniform(stream, luck)
    turns = _turns(scaled, chosen, directions, luck, luck.argsort(), stream)
    return rows[turns.argsort()[:count]]


def _intercepts(shifted: Floats) -> Floats:
    """Where the plane through the extreme points cuts each axis, or else the worst values."""
    worst = np.maximum(shifted.max(axis=1), 1e-12)
    extremes = shifted.T[_extreme_points(shifted / worst[:, np.newaxis])]
    try:
        inverse = np.linalg.solve(extremes, np.ones(len(worst)))
    except np.linalg.LinAlgError:
        return worst
    return np.minimum(1 / inverse, worst) if inverse.min() > 1e-12 else worst


@kernel
def _extreme_points(shares: Floats) -> Integers:
    objectives = len(shares)
    rows = np.zeros(objectives, np.int64)
    for axis in range(objectives):
        nearest = np.inf
        for row in range(shares.shape[1]):
            off_axis = 0.0
            for k in range(objectives):
                share = shares[k, row] if shares[k, row] > 1e-3 else 0.0
                off_axis = max(off_axis, share * (1.0 if k == axis else 1e6))
            if off_axis < nearest:
                rows[axis], nearest = row, off_axis
    return rows


@kernel
def _turns(
    scaled: Floats,
    chosen: np.ndarray,
    directions: Floats,
    luck: Floats,
    by_luck: Integers,
    stream: Stream,
) -> Floats:
    """When each candidate would be taken. `scaled` and the unit `directions` have a column each."""
    (objectives, size), niches = scaled.shape, directions.shape[1]
    niche, distance, members = np.zeros(size, np.int64), np.zeros(size), np.zeros(niches)
    along, furthest = np.empty(size), np.zeros(size)
    for j in range(niches):  # the candidates are the inner loop, so that it vectorises
        for row in range(size):
            along[row] = scaled[0, row] * directions[0, j]
        for k in range(1, objectives):
            for row in range(size):
                along[row] += scaled[k, row] * directions[k, j]
        for row in range(size):
            niche[row] = j if along[row] > furthest[row] else niche[row]
            furthest[row] = max(furthest[row], along[row])
    for row in range(size):
        for k in range(objectives):
            distance[row] += scaled[k, row] * scaled[k, row]
        distance[row] -= furthest[row] ** 2
        members[niche[row]] += chosen[row]
    # Taking from the emptiest niche each time is the same as sorting by each candidate's turn:
    # an empty niche offers its nearest candidate first, and otherwise the order is random.
    nearest = np.full(niches, -1)
    for row in range(size):
        rival = nearest[niche[row]]
        is_open = not chosen[row] and members[niche[row]] == 0
        if is_open and (rival < 0 or distance[row] < distance[rival]):
            nearest[niche[row]] = row
    turn = np.empty(size)
    for row in by_luck:
        if chosen[row]:
            turn[row] = -1.0 - luck[row]
        elif row == nearest[niche[row]]:
            turn[row] = uniform(stream)
        else:
            turn[row] = members[niche[row]] + (nearest[niche[row]] >= 0) + uniform(stream)
            members[niche[row]] += 1
    return turn
