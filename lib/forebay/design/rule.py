"""Design a rule that can be followed from what is known on the first of the month."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import numpy as np

from forebay.arrays import Floats
from forebay.design.current import scopes_of
from forebay.design.curves import CurveSpace
from forebay.design.search import search_curves
from forebay.design.summed import as_one_lake
from forebay.design.table import design_table
from forebay.design.tuned import StageSpace
from forebay.errors import InputError, check_count, unknown_name
from forebay.rules.curves import RuleCurves, ceilings_of, staged_rules, tier_demands
from forebay.rules.policy import Policy, alone_or_by_name, by_name
from forebay.rules.scope import Scope
from forebay.simulation.simulate import simulate_network
from forebay.water.objective import Weights, keeps_flood_curve, sector_weights, site_weights
from forebay.water.pool import Pool, pools_of
from forebay.water.system import Case, Reservoir

FORMS = ("table", "curves", "tuned")


@dataclass(frozen=True, eq=False)
class Design:
    """A rule, or for a network a rule for each reservoir by name, and what it was designed for."""

    policy: Any
    settings: dict[str, Any]


def design_rule(
    case: Case,
    form: str = "table",
    weights: Weights = None,
    hedging: float = 1.0,
    seed: int = 1,
    effort: float = 1.0,
) -> Design:
    """The rule with the least squared shortfall that we can find, for an uncertain mean inflow.

    Lakes that serve a demand together get one rule, on their combined storage.

    Parameters
    ----------
    case : Case
        One reservoir or a network, with a demand or a plant, and five years of inflow.
    form : {"table", "curves", "tuned"}, default "table"
        A table goes by month, storage and recent inflow, and curves by month and storage. "tuned"
        gives curves that start from `fb.current_rule`, and aim to leave no sector worse off.
    weights : dict or str, optional
        Of each sector of demand, "power" and "flood", such as ``"power=2"``. By default 1 for each,
        but 0 for a power target that is only a guess. The flood curve is a limit, unless "flood"
        is given a weight: then its space is traded like the rest.
    hedging : float, default 1
        From 0 to 2. At 1 a cut costs its square. Under 1, cuts become rarer and deeper; above it,
        deep cuts cost more, and the rule keeps a larger reserve.
    seed : int, default 1
        Of the synthetic inflow and the search. A table needs none.
    effort : float, default 1
        Scales the length of the search for curves.

    Returns
    -------
    Design
        `.policy` is the rule, or for a network a dict of rules by reservoir; `.settings` is what it
        was designed for.

    Examples
    --------
    >>> early, late = fb.load_case("flat_brook").split(53)
    >>> rules = fb.design_rule(early).policy, fb.current_rule(early)
    >>> designed, today = (fb.water.shortfall(fb.simulate(late, rule))[0] for rule in rules)
    >>> bool(designed < today)
    True
    """
    if form not in FORMS:
        raise InputError(unknown_name("form", form, FORMS))
    case.require("demand or plant", "5 years")
    if not (isinstance(hedging, Real) and 0 <= float(hedging) <= 2):
        raise InputError(f"hedging must lie between 0 and 2, not {hedging!r}")
    check_count("the seed", seed, 0)
    settings = {"form": form, "weights": sector_weights(case, weights), "hedging": hedging}
    of_demands, of_lakes = np.split(site_weights(case, weights), [len(case.demands)])
    by_demand = dict(zip([demand.name for demand in case.demands], of_demands, strict=True))
    by_lake = dict(zip(case.inflow, of_lakes.reshape(3, -1).T, strict=True))
    aims = [name for name, own in by_lake.items() if own[0] > 0]
    keeps_curve = form == "tuned" or keeps_flood_curve(case, weights)
    if form == "tuned":
        aims = [reservoir.name for reservoir in case.power_aims]

    rules: dict[str, Policy] = {}
    for pool in pools_of(case):
        part, scopes = _with_arrivals(case, pool, rules), scopes_of(case, pool, aims, keeps_curve)
        lakes = np.transpose([by_lake[name] for name in pool.names])
        own = np.append([by_demand[demand.name] for demand in part.demands], lakes)
        stages = [stage for stage in case.stages if pool.names[0] in stage.reservoirs]
        if not own.any():
            rules |= staged_rules(case, pool, scopes, [])
        elif form == "table":
            rules |= _tables(part, pool, scopes, own, float(hedging), keeps_curve)
        else:
            space: CurveSpace | StageSpace = CurveSpace(part, pool, scopes, bool(lakes[1].any()))
            if form == "tuned" and stages:
                space = StageSpace(part, pool, scopes, stages)
            found = search_curves(space, own, float(hedging), seed, effort, form == "tuned")
            rules |= {r.name: _for_all_tiers(case, pool, r, found[r.name]) for r in pool.reservoirs}
    settings |= {} if form == "table" else {"seed": seed, "effort": effort}
    return Design(alone_or_by_name(by_name(case, rules)), settings)


def _with_arrivals(case: Case, pool: Pool, rules: Mapping[str, Policy]) -> Case:
    """The pool alone, with all that reaches it under the `rules` of the pools above."""
    part = pool.alone(case)
    if not any(r.downstream in pool.names and r.name in rules for r in case.reservoirs):
        return part
    stand_ins: dict[str, Policy] = {}
    for other in (other for other in pools_of(case) if other.names[0] not in rules):
        stand_ins |= staged_rules(case, other, scopes_of(case, other, []), [])
    run = simulate_network(case, stand_ins | dict(rules))
    return replace(part, inflow=run.reservoirs.xs("inflow", axis=1, level=1)[list(pool.names)])


def _tables(
    part: Case,
    pool: Pool,
    scopes: Mapping[str, Scope],
    weights: Floats,
    hedging: float,
    keeps_curve: bool,
) -> dict[str, Policy]:
    """One table, under which every lake may fill the same share of its flood space."""
    lake, (of_demands, of_lakes) = part, np.split(weights, [len(part.demands)])
    if len(pool.names) > 1:
        lake = as_one_lake(part, pool, scopes)
    by_site = np.append(of_demands, of_lakes.reshape(3, -1).sum(axis=1))
    by_site[-3] *= lake.reservoir.plant is not None
    table = design_table(lake, by_site, hedging, keeps_curve)
    safe, full = ceilings_of(lake.reservoir), lake.reservoir.storage_max.over()
    used = np.divide(table.ceilings - safe, full - safe, out=np.ones(12), where=full > safe)
    rules: dict[str, Policy] = {}
    for reservoir in pool.reservoirs:
        ceilings = ceilings_of(reservoir)
        if not keeps_curve:
            ceilings += used.clip(0, 1) * (reservoir.storage_max.over() - ceilings).clip(0)
        rules[reservoir.name] = replace(table, ceilings=ceilings, scope=scopes[reservoir.name])
    return rules


def _for_all_tiers(case: Case, pool: Pool, reservoir: Reservoir, rule: RuleCurves) -> RuleCurves:
    """Curves hold a share for each tier of the whole case, and a pool may lack some."""
    shares = np.ones((rule.stages + 1, max(len(case.tiers), 1)))
    present = [any(demand.name in pool.reach for demand in tier) for tier in case.tiers]
    shares[:, np.flatnonzero(present)] = rule.shares[:, : sum(present)]
    return replace(rule, shares=shares, demands=tier_demands(case, reservoir))
