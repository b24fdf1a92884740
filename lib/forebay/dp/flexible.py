"""Flexible stochastic DP (Tilmant, Persoons and Vanclooster 2001).

The present grades of flood control, supply and power are joined to the expected grade of the
future, the goal. When the goal can be weighed against them, all go into one generalised mean
(Eqs. 3 to 5). When it cannot, their weighted sum C meets the goal G in the "fuzzy and" (Eqs. 6, 7):

    D = gamma min(C, G) + (1 - gamma) (C + G) / 2

In Eq. 2 the release is chosen knowing the month's inflow. With a first-order chain, last month's
inflow then adds nothing, so the states "previous" and "current" give the same rule and differ
only in what the goal is conditioned on.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from forebay.arrays import Floats
from forebay.decide.membership import generalised_mean
from forebay.dp.chain import InflowChain
from forebay.dp.derivation import Derivation
from forebay.dp.grid import allowed_moves, start_storages
from forebay.dp.periodic import Joining, solve_periodic
from forebay.dp.satisfaction import CRITERIA, SIGMOID, Shapes, criteria_of, grades
from forebay.errors import InputError, check_shares, unknown_name
from forebay.rules.tables import ReleaseTable
from forebay.water.conditions import conditions
from forebay.water.seasons import COMMON_YEAR
from forebay.water.system import Case
from forebay.water.transition import outflow_between, power_between

STATES = ("none", "previous", "current")


@dataclass(frozen=True, eq=False)
class FlexibleDerivation(Derivation):
    """`goal` is Eq. 2's expected grade: (12, storages, classes of the hydrologic state)."""

    goal: Floats = field(repr=False)


def flexible_sdp(
    case: Case,
    gamma: float = 0.8,
    weights: Mapping[str, float] | None = None,
    s: float | None = None,
    goal_weight: float = 0.5,
    state: str = "current",
    storage_levels: int = 100,
    inflow_classes: int = 7,
    max_iterations: int = 1000,
    shapes: Shapes = SIGMOID,
) -> FlexibleDerivation:
    """Derive a release table from the case's inflows, by flexible stochastic DP.

    Parameters
    ----------
    case : Case
        One reservoir, with a demand or a plant, and two years of inflow.
    gamma : float, default 0.8
        From 0 to 1: the "fuzzy and" of the present grade C and the goal G is gamma min(C, G) + (1 -
        gamma) (C + G) / 2.
    weights : dict, optional
        Of "flood", "supply" and "power", equal by default. Each month they are scaled over the
        criteria that apply.
    s : float, optional
        The exponent of a generalised mean. Giving it chooses the weighable goal, and gamma plays no
        part.
    goal_weight : float, default 0.5
        The weighable goal's share.
    state : {"current", "previous", "none"}, default "current"
        The month whose inflow the goal is conditioned on.
    storage_levels : int, default 100
        Of the storage grid.
    inflow_classes : int, default 7
        How many in each month.
    max_iterations : int, default 1000
        A solver that stops here warns, and has not `.converged`.
    shapes : dict, optional
        What turns each criterion's ratio into its grade. By default `fb.dp.SIGMOID`.

    Returns
    -------
    FlexibleDerivation
        `.policy`, `.goal`, `.converged` and `.settings`.

    Examples
    --------
    >>> fb.flexible_sdp(fb.load_case("mansour_eddahbi"), storage_levels=20).policy.releases.shape
    (12, 20, 7)
    """
    case.require("one reservoir", "demand or plant", "2 years")
    check_shares(gamma=gamma, goal_weight=goal_weight)
    if state not in STATES:
        raise InputError(unknown_name("hydrologic state", state, STATES))
    if s is not None and not 0 < goal_weight < 1:
        raise InputError("goal_weight must be above 0 and below 1")
    if missing := [name for name in CRITERIA if name not in shapes]:
        raise InputError(f"give a shape for {' and '.join(missing)} too")
    chain = InflowChain.fit(case.inflow.iloc[:, 0], inflow_classes, crisp=True, spacing="quantiles")
    weighted = _checked_weights(weights, criteria_of(case))
    storages, rewards, releases, cornered = present_grades(
        case, chain, storage_levels, weighted, 1.0 if s is None else s, shapes
    )
    joining = Joining.fuzzy_and(gamma) if s is None else Joining(1 - goal_weight, goal_weight, 0, s)
    transitions = chain.independent if state == "none" else chain.transitions
    steady = solve_periodic(rewards, transitions, joining, 1e-9, max_iterations)

    chosen = np.take_along_axis(releases, steady.decisions[..., np.newaxis], axis=3)[..., 0]
    goal = steady.values
    if state != "current":  # average over this month's inflow, given last month's or nothing
        given = np.roll(transitions, 1, axis=0)[:, : 1 if state == "none" else None]
        goal = goal @ given.transpose(0, 2, 1)
    aggregation = {"gamma": gamma} if s is None else {"s": s, "goal_weight": goal_weight}
    settings = {"storage_levels": storage_levels, "inflow_classes": inflow_classes}
    return FlexibleDerivation(
        ReleaseTable(storages, chain.centres, chosen),
        chain,
        steady,
        cornered,
        {**aggregation, **settings, "weights": weighted, "state": state},
        goal,
    )


def present_grades(
    case: Case,
    chain: InflowChain,
    levels: int,
    weights: Mapping[str, float],
    s: float = 1.0,
    shapes: Shapes = SIGMOID,
) -> tuple[Floats, Floats, Floats, int]:
    """The storage grid; the grade and the release of every decision; and the cornered states."""
    year, classes = conditions(case, COMMON_YEAR), chain.centres.shape[1]
    storages = start_storages(year, levels, classes)
    rewards = np.empty((12, levels, classes, levels))
    releases, cornered = np.empty_like(rewards), 0
    for month, step in enumerate(year.steps[:, 0]):
        start, end = storages[month, :, np.newaxis, np.newaxis], storages[(month + 1) % 12]
        outflow = outflow_between(year, month, start, end, chain.centres[month, :, np.newaxis])
        releases[month] = np.clip(outflow, step["release_min"], step["release_max"])
        power = power_between(year, month, start, end, releases[month])
        found = grades(step, shapes, end, outflow, power)
        applying = {name: weights[name] for name in found if weights[name] > 0}
        grade = np.ones(1)
        if applying:
            grade = generalised_mean([found[name] for name in applying], [*applying.values()], s)
        allowed, without_move = allowed_moves(outflow, step)
        rewards[month] = np.where(allowed, grade, -np.inf)
        cornered += without_move
    return storages, rewards, releases, cornered


def _checked_weights(
    weights: Mapping[str, float] | pd.Series | None, applying: list[str]
) -> dict[str, float]:
    if not isinstance(weights, Mapping | pd.Series | None):
        raise InputError("give the weights by name, like {'supply': 2, 'power': 1}")
    given = dict.fromkeys(CRITERIA, 1.0) if weights is None else dict(weights)
    for criterion in given.keys() - set(CRITERIA):
        raise InputError(unknown_name("criterion", str(criterion), CRITERIA))
    if not all(0 <= weight < np.inf for weight in given.values()) or not any(
        map(given.get, applying)
    ):
        raise InputError(f"weights must be 0 or more, and above 0 for one of {', '.join(applying)}")
    return {criterion: float(given.get(criterion, 0.0)) for criterion in CRITERIA}
