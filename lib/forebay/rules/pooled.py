"""A pool's rule as the kernel reads it: one decision for the pool, and a part for each reservoir.

Every reservoir's values start with its ceiling. Under stages they go on with each zone's turbine
flow, and under a table with the three of `_turbines`. The first reservoir's then hold the pool's:
the triggers and each user's allocation in each zone, or where in the release each user's tier lies.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from forebay.arrays import Floats
from forebay.errors import InputError
from forebay.rules.curves import JUST_UNDER, RuleCurves
from forebay.rules.packed import Form, Layout
from forebay.rules.policy import Policy, layout_of
from forebay.rules.scope import Scope
from forebay.rules.tables import HedgingTable
from forebay.water.pool import Pool
from forebay.water.stages import UNITS, Allocation
from forebay.water.system import Case

_HUGE = 1e30


def governs(pool: Pool, rules: Mapping[str, Policy]) -> bool:
    """Whether the pool's rules are one rule for it all. If not, each reservoir goes its own way."""
    own = [rules[name] for name in pool.names]
    scopes = [getattr(rule, "scope", None) for rule in own]
    made_for = next((scope.pool for scope in scopes if scope and len(scope.pool) > 1), None)
    if made_for is None:
        return len(own) == 1 and scopes[0] is not None and layout_of(own[0]) is not None
    if any(scope is None or scope.pool != tuple(sorted(pool.names)) for scope in scopes):
        raise InputError(
            f"the rule runs {', '.join(made_for)} as one system, so it must be given for all of "
            f"them, and for a case in which just these serve their demands together"
        )
    shared = ("triggers", "shares") if isinstance(own[0], RuleCurves) else ("storages", "releases")
    for name in shared:
        if not all(np.array_equal(getattr(r, name, ()), getattr(own[0], name)) for r in own):
            raise InputError(f"{', '.join(made_for)} are run as one, so need the same {name}")
    return True


def pool_layouts(case: Case, pool: Pool, rules: Sequence[Policy]) -> list[Layout]:
    """The layout of each of the pool's reservoirs, given their rules in the same order."""
    if isinstance(rules[0], HedgingTable):
        return _table_layouts(case, pool, rules)  # type: ignore[arg-type]
    curves: Sequence[RuleCurves] = rules  # type: ignore[assignment]
    amounts, units = allocation_table(case, pool, curves[0])
    return staged_layouts(
        [rule.scope for rule in curves],  # type: ignore[misc]
        curves[0].triggers[np.newaxis],
        amounts[np.newaxis],
        units,
        np.array([[rule.turbine_flows for rule in curves]]),
        np.array([[rule.ceilings for rule in curves]]),
    )


def allocation_table(case: Case, pool: Pool, rule: RuleCurves) -> tuple[Floats, Floats]:
    """What each user is given, as (12, users, zones), and the place of each one's unit in UNITS."""
    amounts = np.tile(rule.shares.T[tiers_of(case, pool)], (12, 1, 1))
    units, users = np.zeros(amounts.shape[1:]), [demand.name for demand in pool.demands]
    for zone, allocations in enumerate(rule.allocations, 1):
        for name, allocation in allocations.items():
            if name not in users:
                raise InputError(f"the rule cuts {name!r}, which is no demand of {case.name}")
            amounts[:, users.index(name), zone] = allocation.values
            units[users.index(name), zone] = UNITS.index(allocation.unit)
    return amounts, units


def allocations_of(case: Case, pool: Pool, rule: RuleCurves, months: pd.PeriodIndex) -> Floats:
    """The MCM that each user is given, as (users, zones, months)."""
    amounts, units = allocation_table(case, pool, rule)
    found = np.empty((*units.shape, len(months)))
    for (user, zone), unit in np.ndenumerate(units):
        allocation = Allocation(tuple(amounts[:, user, zone]), UNITS[int(unit)])
        found[user, zone] = allocation.of(pool.demands[user].deliverable(months), months)
    return found


def tiers_of(case: Case, pool: Pool) -> list[int]:
    """The place in `case.tiers` of each of the pool's demands."""
    tier = case.tier_numbers
    return [tier[demand.name] for demand in pool.demands]


def staged_layouts(
    scopes: Sequence[Scope],
    triggers: Floats,
    amounts: Floats,
    units: Floats,
    turbine_flows: Floats,
    ceilings: Floats,
) -> list[Layout]:
    """Candidates for a pool's stages. All arrays but `units` have a candidate on the first axis,
    and `turbine_flows` and `ceilings` a reservoir on the second.
    """
    count, _, stages = triggers.shape
    layouts = []
    for r, scope in enumerate(scopes):
        values = [ceilings[:, r, :, np.newaxis], turbine_flows[:, r]]
        values += [JUST_UNDER * triggers, amounts.reshape(count, 12, -1)] * (r == 0)
        layout = Layout(Form.POOL_STAGES, np.concatenate(values, axis=-1), stages=stages)
        layouts.append(_within(scope, replace(layout, units=units if r == 0 else None)))
    return layouts


def tier_spans(case: Case, pool: Pool) -> tuple[Floats, Floats]:
    """As (12, users): the release at which each one's tier starts to get water, and what it takes.

    The users of a tier share what there is for it in proportion to their demands.
    """
    tiers = np.array(tiers_of(case, pool), int)
    volumes = np.reshape([pool.consumed(demand) for demand in pool.demands], (-1, 12)).T
    return volumes @ (tiers[:, np.newaxis] < tiers), volumes @ (tiers[:, np.newaxis] == tiers)


def _table_layouts(case: Case, pool: Pool, rules: Sequence[HedgingTable]) -> list[Layout]:
    first, scopes = rules[0], [rule.scope for rule in rules if rule.scope]
    starts, sizes = tier_spans(case, pool)
    spans = np.stack([starts - 1e-9 * (sizes == 0), 1 / np.where(sizes > 0, sizes, 1 / _HUGE)], -1)
    layouts, demand = [], (starts + sizes).max(axis=1, initial=0)
    for r, (rule, turbines) in enumerate(zip(rules, _turbines(pool, scopes, demand), strict=True)):
        values = [rule.ceilings, *turbines, *spans.reshape(12, -1).T[: None if r == 0 else 0]]
        layout = Layout(
            Form.POOL_TABLE,
            np.column_stack(values)[np.newaxis],
            table=None if r else (first.storages, first.inflows, first.releases),
            usual=first.usual / len(rules),
            memory=float(first.memory),
        )
        layouts.append(_within(scopes[r], layout, by_head=len(rules) > 1))
    return layouts


def _turbines(pool: Pool, scopes: Sequence[Scope], demand: Floats) -> list[list[Floats]]:
    """For each reservoir: the pool's release above which its turbines run, the share of that
    release which they take, and their largest flow. Plants whose water stays in the pool run fully.
    """
    if len(scopes) == 1:
        return [[(1 + 1e-9) * demand, np.ones(12), np.full(12, _HUGE)]]
    stays = np.array([pool.keeps_outflow_of(reservoir) for reservoir in pool.reservoirs])
    flows = np.array([scope.target_flow for scope in scopes])
    shares = np.where(stays[:, np.newaxis], _HUGE, flows / np.maximum(~stays @ flows, 1 / _HUGE))
    return [[np.zeros(12), share, flow] for share, flow in zip(shares, flows, strict=True)]


def _within(scope: Scope, layout: Layout, by_head: bool = True) -> Layout:
    has_heads = by_head and any(scope.power_target)
    return replace(
        layout,
        head_factors=(np.tile(scope.storages, (12, 1)), scope.head_factors) if has_heads else None,
        balance=np.array(scope.balance),
        keeps_flood_curve=scope.keeps_flood_curve,
    )
