"""The papers' rules, made ready to stand beside the designed ones."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from forebay.arrays import Floats
from forebay.design.rule import Design
from forebay.design.tuning import Family, training_inflow, tune
from forebay.dp.flexible import flexible_sdp
from forebay.dp.fuzzy_state import fuzzy_sdp
from forebay.dp.grid import levels_for
from forebay.errors import InputError, check_count, unknown_name
from forebay.inflow.recent import CHANCES, RecentChain
from forebay.rules.curves import ceilings_of
from forebay.rules.linear import LinearRule
from forebay.rules.packed import Form, Layout
from forebay.rules.policy import Policy, alone_or_by_name, by_name
from forebay.rules.standard import StandardPolicy
from forebay.rules.tables import HedgingTable
from forebay.simulation.simulate import simulate, simulate_network
from forebay.water.objective import Weights, sector_weights, shortfall, site_weights
from forebay.water.seasons import calendar_rows
from forebay.water.system import Case

PAPER_RULES = ("linear rule", "fuzzy SDP", "flexible SDP")
_GAMMAS = (0, 0.4, 0.6, 0.8, 0.9, 0.95)


def demand_rule(case: Case) -> Any:
    """The linear rule R = demand, with the standard policy's release for a plant.

    Where several reservoirs share the work, each releases its mean under the standard policy.

    Parameters
    ----------
    case : Case

    Returns
    -------
    LinearRule, or for a network a dict of them by reservoir

    Examples
    --------
    >>> fb.rules.demand_rule(fb.load_case("flat_brook")).coefficients[0, :3].tolist()
    [0.0, 0.0, 0.0]
    """
    standard = StandardPolicy.for_case(case)
    if isinstance(standard, StandardPolicy) and not case.is_dated:
        releases = np.median(standard.targets, axis=1)[np.newaxis]
    else:
        by_month = pd.DataFrame(simulate(case, standard).by_reservoir("release")[..., 0].T)
        releases = by_month.groupby(calendar_rows(case.months)).mean().to_numpy().T
    rules = [LinearRule(np.pad(own[:, np.newaxis], ((0, 0), (3, 0)))) for own in releases]
    return alone_or_by_name(dict(zip(case.inflow.columns, rules, strict=True)))


def fit_paper_rule(
    case: Case, name: str, weights: Weights = None, seed: int = 1, effort: float = 1.0
) -> Design:
    """Fit "linear rule", "fuzzy SDP" or "flexible SDP". Each needs the month's own inflow.

    The squared shortfall, under `weights`, is what the linear rule's search minimises and what
    picks the flexible SDP's gamma. For both SDPs, power beyond the target earns nothing.

    Parameters
    ----------
    case : Case
        With a demand or a plant, and five years of inflow. The SDPs take one reservoir.
    name : {"linear rule", "fuzzy SDP", "flexible SDP"}
    weights : dict or str, optional
        Of the sectors in the squared shortfall; see `fb.water.sector_weights`.
    seed : int, default 1
        Of the linear rule's search.
    effort : float, default 1
        Scales that search's length. Under 1, it also coarsens the SDPs' storage grid.

    Returns
    -------
    Design
        `.policy` and `.settings`, as from `fb.design_rule`.

    Examples
    --------
    >>> fb.rules.fit_paper_rule(fb.load_case("flat_brook"), "fuzzy SDP", effort=0.1).policy.kind
    'fuzzy_rules'
    """
    if name not in PAPER_RULES:
        raise InputError(unknown_name("rule", name, PAPER_RULES))
    case.require("demand or plant", "5 years")
    check_count("the seed", seed, 0)
    if name == "linear rule":
        return _fit_linear(case, weights, seed, effort)
    capped, levels = case.capped_at_target(), levels_for(case, max(round(250 * min(effort, 1)), 30))
    if name == "fuzzy SDP":
        best = fuzzy_sdp(capped, storage_classes=levels)
    else:
        each = (flexible_sdp(capped, gamma, storage_levels=levels) for gamma in _GAMMAS)
        best = min(each, key=lambda found: shortfall(simulate(case, found.policy), weights)[0])
    return Design(best.policy, {"form": name, **best.settings, "converged": best.converged})


def _fit_linear(case: Case, weights: Weights, seed: int, effort: float) -> Design:
    """From `demand_rule`, as curves are searched; on the record it never ends worse than that."""
    first: dict[str, Any] = by_name(case, demand_rule(case))
    start = np.array([rule.coefficients for rule in first.values()])
    run = simulate_network(case)
    flow = run.by_reservoir("inflow").mean(axis=(1, 2))[:, np.newaxis]
    low, high = np.transpose([reservoir.storage_range for reservoir in case.reservoirs])[..., None]

    def coefficients(vectors: Floats) -> Floats:
        """Each term turns about a typical state, so that a step in it leaves the mean release."""
        a, b, c, d = 0.2 * np.moveaxis(vectors.reshape(len(vectors), -1, 12, 4), -1, 0)
        a, b, c = a * flow / (high - low), b / 2, c / 2
        return start + np.stack([a, b, c, (d - b - c) * flow - a * (low + high) / 2], axis=-1)

    def layouts(vectors: Floats) -> list[Layout]:
        return [Layout(Form.LINEAR, own) for own in coefficients(vectors).swapaxes(0, 1)]

    family, by_site = Family(case, start.size, layouts), site_weights(case, weights)
    inflow = training_inflow(case, seed, 0, uncertain=False)
    fit, check = family.cost(by_site, 1.0, inflow), family.cost(by_site, 1.0)
    best = coefficients(tune(family.size, fit, check, seed, effort)[np.newaxis])[0]
    rules = dict(zip(case.inflow.columns, map(LinearRule, best), strict=True))
    settings = {"weights": sector_weights(case, weights), "seed": seed, "effort": effort}
    return Design(alone_or_by_name(rules), {"form": "linear rule"} | settings)


def on_expected_inflow(case: Case, rules: Policy | Mapping[str, Policy]) -> Any:
    """A rule that needs the month's inflow, given instead its expectation from last month's.

    It also releases what would end above the flood curve.

    Parameters
    ----------
    case : Case
        With three years of inflow.
    rules : Policy, or a dict of them by reservoir

    Returns
    -------
    HedgingTable, or for a network a dict of them by reservoir

    Examples
    --------
    >>> case = fb.load_case("flat_brook")
    >>> fb.rules.on_expected_inflow(case, fb.rules.demand_rule(case)).kind
    'hedging_table'
    """
    case.require("3 years")
    inflows, tables = simulate(case, rules).by_reservoir("inflow")[..., 0], {}
    for reservoir, rule, inflow in zip(
        case.reservoirs, by_name(case, rules).values(), inflows, strict=True
    ):
        chain = RecentChain.fit(pd.Series(inflow, case.months), memory=0.0)
        storages = np.tile(np.linspace(*reservoir.storage_range, 201), (12, 1))
        states = zip(storages[..., np.newaxis], chain.inflows @ CHANCES, chain.recent, strict=True)
        releases = np.array([rule.release(row + 1, *state) for row, state in enumerate(states)])
        tables[reservoir.name] = HedgingTable(
            storages, chain.recent, releases, ceilings_of(reservoir), chain.usual, np.array(0)
        )
    return alone_or_by_name(tables)
