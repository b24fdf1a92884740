"""The periodic recursion that both stochastic studies share.

    V_m(s, q) = max over j of D(r_m(s, q, j), W_m(j, q))
    W_m(j, q) = sum over q' of P_m(q, q') V_m+1(j, q')

s and j are the start and end storage, and q is the month's inflow class, known when the release
is chosen. D joins the present reward to the future; see `Joining`. The months are swept
backwards in place, a year at a time. Of equally good decisions, the highest storage is kept.
"""

import warnings
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from forebay.arrays import Floats, Integers
from forebay.compiled import inlined, kernel
from forebay.decide.membership import mean_of_two
from forebay.errors import InputError, check_count
from forebay.lanes import WIDTH, broadcast, load, minimum, smallest


class ConvergenceWarning(UserWarning):
    """A solver stopped at its iteration limit."""


class Joining(NamedTuple):
    """D(r, W) = present r + future W + minimum min(r, W).

    With an `exponent` other than 1, D is instead the generalised mean in which W weighs `future`.
    """

    present: float = 1.0
    future: float = 1.0
    minimum: float = 0.0
    exponent: float = 1.0

    @classmethod
    def fuzzy_and(cls, gamma: float) -> "Joining":
        """gamma min(r, W) + (1 - gamma) (r + W) / 2."""
        return cls((1 - gamma) / 2, (1 - gamma) / 2, float(gamma))


@dataclass(frozen=True, eq=False)
class SteadyState:
    """Arrays of (months, storages, inflow classes)."""

    converged: bool
    iterations: int  # years swept
    residual: float  # of the last sweep
    gain: float  # the reward a year, if undiscounted, when values are relative; otherwise NaN
    values: Floats = field(repr=False)
    decisions: Integers = field(repr=False)  # the end storage chosen


def solve_periodic(
    rewards: Floats,
    transitions: Floats,
    joining: Joining,
    tolerance: float = 1e-9,
    max_iterations: int = 1000,
) -> SteadyState:
    """Sweep until the first month's values settle or, undiscounted, until they all gain alike.

    `rewards` is (months, storages, classes, end storages), with -inf for a forbidden decision.
    """
    check_count("max_iterations", max_iterations, 1)
    rewards, transitions = (np.ascontiguousarray(a, dtype=float) for a in (rewards, transitions))
    months, storages, classes, ends = rewards.shape
    if ends != storages or transitions.shape != (months, classes, classes):
        raise InputError("the shapes of the rewards and the transitions do not agree")
    spans = _allowed_spans(rewards)
    if (spans[..., 0] >= spans[..., 1]).any():
        raise InputError("a state has no allowed decision")
    joining = Joining(*map(float, joining))
    is_additive = joining.minimum == 0 and joining.exponent == 1
    yearly_factor = joining.future**months
    # Grades start at 1: for s <= 0 a start at 0 would stay there.
    values = np.full((months, classes, storages), 0.0 if is_additive else 1.0)
    decisions = np.zeros((months, storages, classes), dtype=np.int64)
    gain, residual, iterations = np.nan, np.inf, 0
    while residual > tolerance and iterations < max_iterations:
        before = values[0].copy()
        _sweep(rewards, spans, transitions, joining, values, decisions, False)
        change, iterations = values[0] - before, iterations + 1
        low, high = change.min(), change.max()
        if not is_additive:
            residual = max(high, -low)
        elif yearly_factor < 1:  # MacQueen's bounds: add the rest of the geometric series at once
            tail = yearly_factor / (1 - yearly_factor)
            values[0] += tail * (low + high) / 2
            residual = tail * (high - low) / 2
        else:
            gain, residual = (low + high) / 2, high - low
            values[0] -= values[0].min()
    _sweep(rewards, spans, transitions, joining, values, decisions, True)
    if residual > tolerance:
        message = (
            f"the recursion had not settled after {iterations} years (residual {residual:.1e})"
        )
        warnings.warn(message, ConvergenceWarning, stacklevel=2)
    by_storage = values.transpose(0, 2, 1)
    return SteadyState(
        bool(residual <= tolerance), iterations, float(residual), float(gain), by_storage, decisions
    )


@kernel
def _allowed_spans(rewards: Floats) -> Integers:
    """For each state, its first allowed decision and the one after its last."""
    rows = rewards.reshape(-1, rewards.shape[3])
    spans = np.empty((len(rows), 2), np.int64)
    for state in range(len(rows)):
        first, last = 0, rows.shape[1]
        while first < last and not rows[state, first] > -np.inf:
            first += 1
        while first < last and not rows[state, last - 1] > -np.inf:
            last -= 1
        spans[state, 0], spans[state, 1] = first, last
    return spans.reshape((*rewards.shape[:3], 2))


@inlined
def join(joining: Joining, reward: float, future: float) -> float:
    """D(reward, future)."""
    if reward == -np.inf:
        return -np.inf
    if joining.exponent != 1.0:
        return mean_of_two(reward, future, joining.future, joining.exponent)
    return (
        joining.present * reward + joining.future * future + joining.minimum * min(reward, future)
    )


@kernel
def _sweep(
    rewards: Floats,
    spans: Integers,
    transitions: Floats,
    joining: Joining,
    values: Floats,
    decisions: Integers,
    decide: bool,
) -> None:
    months, storages, classes, _ = rewards.shape
    expected = np.empty((classes, storages))
    # Lanes cannot take powers, and would turn 0 x -inf into NaN.
    use_lanes = storages >= WIDTH and joining.exponent == 1.0 and joining.present > 0 and not decide
    for m in range(months - 1, -1, -1):
        expected.fill(0.0)
        following = values[(m + 1) % months]
        for q in range(classes):
            for next_q in range(classes):
                chance = transitions[m, q, next_q]
                for j in range(storages):
                    expected[q, j] += chance * following[next_q, j]
        for s in range(storages):
            for q in range(classes):
                first, last, best = spans[m, s, q, 0], spans[m, s, q, 1], -np.inf
                if use_lanes:
                    negated = broadcast(np.inf)
                    for block in range(first, last, WIDTH):
                        j = min(block, storages - WIDTH)
                        reward, future = load(rewards, (m, s, q, j)), load(expected, (q, j))
                        joined = joining.present * reward + joining.future * future
                        if joining.minimum > 0:
                            joined += joining.minimum * minimum(reward, future)
                        negated = minimum(negated, 0.0 - joined)
                    best = -smallest(negated)
                else:
                    choice = first
                    for j in range(first, last):
                        value = join(joining, rewards[m, s, q, j], expected[q, j])
                        choice = j if value >= best - 1e-12 else choice
                        best = max(best, value)
                    decisions[m, s, q] = choice
                values[m, q, s] = best
