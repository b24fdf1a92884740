"""Fuzzy-state stochastic DP with a multi-criteria reward (Akbari, Afshar and Mousavi 2011).

Start storage, inflow and end storage are triangular classes. The outflow follows by fuzzy
arithmetic (Eq. 8) and is feasible if its peak is; power follows vertex by vertex (Eq. 9).
Every decision's reward is Eq. 5 over its fuzzy utilities, and the undiscounted recursion (Eq. 6)
runs until the yearly gain is the same in every state.

The paper takes the outflow's centroid. That is its peak for inner classes, but our outer classes
are half triangles, whose centroids would count on water that the rule's own state does not have.
"""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from forebay.arrays import Floats
from forebay.decide.fuzzy import Triangle, classes, closeness, linguistic_weight
from forebay.dp.chain import InflowChain
from forebay.dp.derivation import Derivation
from forebay.dp.grid import allowed_moves, start_storages
from forebay.dp.periodic import Joining, solve_periodic
from forebay.dp.satisfaction import CRITERIA, LINEAR, grades, simulated_grades
from forebay.errors import InputError, unknown_name
from forebay.rules.tables import CrispRules, FuzzyRules
from forebay.simulation.simulate import Operation
from forebay.water.conditions import Conditions, conditions
from forebay.water.seasons import COMMON_YEAR
from forebay.water.system import Case
from forebay.water.transition import outflow_between, power_between

PAPER_WEIGHTS = {"flood": "VI", "supply": "FI", "power": "VI"}


def fuzzy_sdp(
    case: Case,
    storage_classes: int = 30,
    inflow_classes: int = 7,
    weights: Mapping[str, str] | None = None,
    crisp: bool = False,
    max_iterations: int = 1000,
) -> Derivation:
    """Derive a rule base from the case's inflows, by stochastic DP over fuzzy classes.

    Parameters
    ----------
    case : Case
        One reservoir, with a demand or a plant, and two years of inflow.
    storage_classes : int, default 30
        How many in each month.
    inflow_classes : int, default 7
        How many in each month.
    weights : dict, optional
        Changes "flood", "supply" or "power" to "VU", "U", "FI", "I" or "VI". By default the
        paper's: "VI", "FI" and "VI".
    crisp : bool, default False
        Make each class just its centre: ordinary SDP.
    max_iterations : int, default 1000
        A solver that stops here warns, and has not `.converged`.

    Returns
    -------
    Derivation
        `.policy`, whose `.if_then()` reads as sentences, `.converged` and `.settings`.

    Examples
    --------
    >>> fb.fuzzy_sdp(fb.load_case("karoon1")).policy.releases.shape
    (12, 30, 7)
    """
    case.require("one reservoir", "demand or plant", "2 years")
    importance, year = _importance(weights), conditions(case, COMMON_YEAR)
    chain = InflowChain.fit(case.inflow.iloc[:, 0], inflow_classes, crisp)
    storages = start_storages(year, storage_classes, inflow_classes)
    as_classes = Triangle.of if crisp else classes
    rewards = np.empty((12, storage_classes, inflow_classes, storage_classes))
    releases, cornered = np.empty_like(rewards), 0
    for month in range(12):
        start = as_classes(storages[month])[:, np.newaxis, np.newaxis]
        inflow = as_classes(chain.centres[month])[:, np.newaxis]
        end = as_classes(storages[(month + 1) % 12])
        outflow, reward = _evaluate(year, month, start, inflow, end, importance)
        step = year.steps[month, 0]
        allowed, without_move = allowed_moves(outflow, step)
        rewards[month] = np.where(allowed, reward, -np.inf)
        releases[month] = np.clip(outflow, step["release_min"], step["release_max"])
        cornered += without_move
    steady = solve_periodic(rewards, chain.transitions, Joining(), 1e-7, max_iterations)
    chosen = np.take_along_axis(releases, steady.decisions[..., np.newaxis], axis=3)[..., 0]
    policy = (CrispRules if crisp else FuzzyRules)(storages, chain.centres, chosen)
    settings = {"storage_classes": storage_classes, "inflow_classes": inflow_classes}
    named = PAPER_WEIGHTS | dict(weights or {})
    return Derivation(
        policy, chain, steady, cornered, {**settings, "weights": named, "crisp": crisp}
    )


def utilities(run: Operation, weights: Mapping[str, str] | None = None) -> pd.DataFrame:
    """By month of one simulation: each criterion's utility, and Eq. 5 over those that apply.

    Parameters
    ----------
    run : Operation
        Of one reservoir and one sequence.
    weights : dict, optional
        As in `fb.fuzzy_sdp`. By default the paper's.

    Returns
    -------
    pandas.DataFrame
        A column for each criterion, and `overall`; from 0 to 1.

    Examples
    --------
    >>> case = fb.load_case("karoon1")
    >>> fb.dp.utilities(fb.simulate(case, fb.StandardPolicy.for_case(case))).columns[-1]
    'overall'
    """
    importance = _importance(weights)
    table = pd.DataFrame(simulated_grades(run, LINEAR), run.months)
    criteria = [
        (importance[name] * column.notna().to_numpy(), Triangle.of(column.fillna(0).to_numpy()))
        for name, column in table.items()
    ]
    return table.assign(overall=closeness(criteria))


def _importance(weights: Mapping[str, str] | None) -> dict[str, Triangle]:
    named = PAPER_WEIGHTS | dict(weights or {})
    for criterion in named.keys() - set(CRITERIA):
        raise InputError(unknown_name("criterion", criterion, CRITERIA))
    return {criterion: linguistic_weight(name) for criterion, name in named.items()}


def _evaluate(
    year: Conditions,
    month: int,
    start: Triangle,
    inflow: Triangle,
    end: Triangle,
    importance: Mapping[str, Triangle],
) -> tuple[Floats, Floats]:
    """The defuzzified outflow and the reward of every (start, inflow, end)."""
    step = year.steps[month, 0]
    corners = list(zip(start.vertices, inflow.vertices, end.vertices, strict=True))
    lost = Triangle.spanning(
        *(s + q - e - outflow_between(year, month, s, e, q) for s, q, e in corners)
    )
    outflow = start + inflow - end - lost
    by_vertex = []
    for (s, _, e), water in zip(corners, outflow.vertices, strict=True):
        release = np.clip(water, 0.0, step["release_max"])
        by_vertex.append(grades(step, LINEAR, e, water, power_between(year, month, s, e, release)))
    criteria = [
        (importance[name], Triangle.spanning(*(vertex[name] for vertex in by_vertex)))
        for name in by_vertex[0]
    ]
    return outflow.peak, closeness(criteria)
