"""PSO, WCA and the bat algorithm as their authors wrote them: one candidate at a time.

Each member moves towards its leader and is evaluated before the next one moves, so the next may
follow a better leader already. That leaves no population to evaluate at once. Instead,
independent runs go side by side, and each run moves its next few members ahead of their turn.
Such a move is thrown away if an earlier one changes its leader. Evaluation n always has the same
random numbers, so a result does not depend on the look-ahead or on the other runs.

Row 0 of a run's members is its best so far, which is WCA's sea.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from forebay.arrays import Floats, Integers
from forebay.compiled import inlined, kernel
from forebay.search.algorithms.bat import Bat, loudness_at, move_bat
from forebay.search.algorithms.swarm import ParticleSwarm, move_particle
from forebay.search.algorithms.water_cycle import WaterCycle, move_drop, rain, share_streams
from forebay.search.draws import Stream, jump, uniform
from forebay.search.problem import apart
from forebay.search.run import Run, as_record
from forebay.search.variation import copy_row

Method = ParticleSwarm | WaterCycle | Bat

_SWARM, _WATER, _BAT = range(3)
_KINDS = {ParticleSwarm: _SWARM, WaterCycle: _WATER, Bat: _BAT}
_POSITION, _VELOCITY, _OWN_BEST = range(3)
_SPENT, _TURN, _ROUND, _AHEAD = range(4)
_MOST_AHEAD = 16  # more would mostly be thrown away


class _State(NamedTuple):
    """The first axis of all but `tried` is the run."""

    members: Floats  # by row: the position, the velocity and the own best
    costs: Floats
    leaders: Integers
    clocks: Integers
    record: Floats  # the best cost, by round
    origins: Stream
    tried: Floats  # the positions and the velocities of the moves that await their costs


def search_in_turn(method: Method, runs: Sequence[Run]) -> None:
    """Spend the budgets of `runs`, which differ only in their seeds."""
    first, kind = runs[0], _KINDS[type(method)]
    if isinstance(method, WaterCycle):
        method = replace(method, rivers=method.heads(first.population) - 1)
    members, costs, leaders = map(
        np.array, zip(*(_start(method, run) for run in runs), strict=True)
    )
    count, rows = costs.shape
    spent = first.evaluations - first.remaining
    clocks = np.tile(np.array([spent, 1, 0, 0], np.int64), (count, 1))
    record = np.full((count, first.remaining // (rows - 1) + 1), np.inf)  # the best, by round
    lanes = first.problem.lanes
    depth = 1 if lanes == 1 else min(max(3 * lanes // count, 1), _MOST_AHEAD)
    tried, tried_costs = np.zeros((2, count * depth, first.problem.n_var)), np.empty((0, 1))
    origins = np.concatenate([run.stream for run in runs])
    settings = as_record(method, *_KINDS)
    state = _State(members, costs, leaders, clocks, record, origins, tried)
    while waiting := _advance(kind, settings, first.box, first.evaluations, state, tried_costs):
        tried_costs = apart(first.problem.costs, tried[0, :waiting]).reshape(waiting, 1)
    for run, own, own_costs, by_round in zip(runs, members, costs, record, strict=True):
        for round_ in np.flatnonzero(by_round < np.append(run.best_cost, by_round[:-1])):
            run.improvements[spent + (round_ + 1) * (rows - 1)] = by_round[round_]
        run.best, run.best_cost, run.remaining = own[0, _POSITION], own_costs[0], 0


def _start(method: Method, run: Run) -> tuple[Floats, Floats, Integers]:
    """A run's members, their costs and their leaders' rows, in the order of their turns."""
    positions, costs = run.start()
    order = costs.argsort(kind="stable")
    if isinstance(method, WaterCycle):  # the sea, the streams and then the rivers
        heads = method.heads(run.population)
        turns = np.r_[0, heads : run.population, 1:heads]
        leaders = turns.argsort()[share_streams(costs[order], heads)[turns]]
        rows = order[turns]
    else:
        rows, leaders = np.r_[order[0], : run.population], np.zeros(run.population + 1, np.int64)
    members = np.stack([positions[rows], np.zeros_like(positions[rows]), positions[rows]], axis=1)
    return members, costs[rows], leaders


@kernel
def _advance(
    kind: int, settings: Any, box: Floats, budget: int, state: _State, tried_costs: Floats
) -> int:
    """Take in the costs of the moves in `tried`, put the next ones there, and return how many."""
    stream, changed = np.empty(1, np.uint64), np.empty(state.costs.shape[1], np.bool_)
    _take_in(kind, settings, box, budget, state, tried_costs, stream, changed)
    return _move_ahead(kind, settings, box, budget, state, stream)


@inlined
def _take_in(
    kind: int,
    settings: Any,
    box: Floats,
    budget: int,
    state: _State,
    tried_costs: Floats,
    stream: Stream,
    changed: Any,
) -> None:
    members, costs, leaders, clocks, record, origins, tried = state
    (count, rows), slot = costs.shape, 0
    for run in range(count):
        changed.fill(False)
        for ahead in range(slot, slot + clocks[run, _AHEAD]):
            row, spent = clocks[run, _TURN], clocks[run, _SPENT]
            if changed[row] or changed[leaders[run, row]]:
                break
            cost, leader = tried_costs[ahead, 0], leaders[run, row]
            jump(stream, origins[run], 2 * spent + 1)
            is_better = cost < costs[run, row]
            if kind == _BAT and is_better:
                is_better = uniform(stream) < loudness_at(settings, spent / budget)
            if kind != _BAT or is_better:
                _put(tried, _POSITION, ahead, members, run, row, _POSITION)
            if kind != _WATER:
                _put(tried, _VELOCITY, ahead, members, run, row, _VELOCITY)
            if kind == _SWARM and is_better:
                _put(tried, _POSITION, ahead, members, run, row, _OWN_BEST)
            if kind == _WATER or is_better:
                costs[run, row] = cost
            follower = row
            while follower and cost < costs[run, leader]:  # a stream may become the sea at once
                if kind == _WATER:
                    copy_row(members[run, leader, _POSITION], members[run, follower, _POSITION])
                    costs[run, follower] = costs[run, leader]
                _put(tried, _POSITION, ahead, members, run, leader, _POSITION)
                costs[run, leader], changed[leader] = cost, True
                follower, leader = leader, leaders[run, leader]
            clocks[run, _SPENT], clocks[run, _TURN] = spent + 1, row % (rows - 1) + 1
            if row == rows - 1:
                record[run, clocks[run, _ROUND]] = costs[run, 0]
                clocks[run, _ROUND] += 1
                if kind == _WATER:  # the run's last move for now, so `changed` is free
                    rain(members[run], leaders[run], changed, box, stream, settings, spent / budget)
        slot += clocks[run, _AHEAD]


@inlined
def _move_ahead(
    kind: int, settings: Any, box: Floats, budget: int, state: _State, stream: Stream
) -> int:
    members, costs, leaders, clocks, _, origins, tried = state
    (count, rows), slot, depth = costs.shape, 0, tried.shape[1] // len(costs)
    for run in range(count):
        turn, spent = clocks[run, _TURN], clocks[run, _SPENT]
        clocks[run, _AHEAD] = min(depth, rows - turn, budget - spent)
        for ahead in range(clocks[run, _AHEAD]):
            row, progress = turn + ahead, (spent + ahead) / budget
            jump(stream, origins[run], 2 * (spent + ahead))
            own, leader = members[run, row], members[run, leaders[run, row], _POSITION]
            x, v, new, new_v = own[_POSITION], own[_VELOCITY], tried[0, slot], tried[1, slot]
            if kind == _SWARM:
                move_particle(
                    x, v, own[_OWN_BEST], leader, new, new_v, box, stream, settings, progress
                )
            elif kind == _BAT:
                round_ = clocks[run, _ROUND]
                move_bat(x, v, leader, new, new_v, box, stream, settings, progress, round_)
            else:
                is_sea_stream = leaders[run, row] == 0 and row < rows - settings.rivers
                move_drop(x, leader, new, box, stream, is_sea_stream)
            slot += 1
    return slot


@inlined
def _put(tried: Floats, part: int, slot: int, members: Floats, run: int, row: int, to: int) -> None:
    for k in range(tried.shape[2]):
        members[run, row, to, k] = tried[part, slot, k]
