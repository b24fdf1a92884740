"""A rule as an operator's sheet holds it: short, and in round numbers of the case's own units.

What is printed is itself a rule, so that it can be simulated, saved and judged.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from forebay.arrays import Floats
from forebay.errors import InputError
from forebay.rules.curves import RuleCurves
from forebay.rules.policy import Policy, alone_or_by_name, by_name
from forebay.rules.pooled import governs
from forebay.rules.standard import StandardPolicy
from forebay.rules.tables import HedgingTable, PrintedTable
from forebay.water.conditions import conditions
from forebay.water.pool import Pool, pools_of
from forebay.water.seasons import LEAP_YEAR
from forebay.water.system import Case, Reservoir
from forebay.water.units import Unit, decimals

WETNESS = ("very dry", "dry", "normal", "wet")
# Places in a table's range of recent inflows: the limits between the classes, and their middles.
_LIMITS, _MIDDLES = (0.25, 0.43, 0.64), (0.15, 0.34, 0.53, 0.75)
_MOST_STEPS = 8


def rounded(mcm: ArrayLike, worth: ArrayLike, largest: float, up: bool = False) -> Floats:
    """MCM that are round in a unit of `worth` MCM, for a table that reaches `largest` MCM."""
    step = np.asarray(worth) * 10.0 ** -decimals(largest / np.max(worth))
    return np.asarray(
        (np.ceil(np.asarray(mcm) / step - 1e-9) if up else np.round(mcm / step)) * step
    )


def inflow_unit(case: Case) -> Unit:
    """The unit of a month's inflow, which is a volume."""
    return case.units.storage if case.units.release.is_rate else case.units.release


def storage_rows(storage_range: tuple[float, float], unit: Unit) -> Floats:
    """The lowest and the highest storage, and round ones between them, in MCM."""
    low, high = np.array(storage_range) / unit.worth
    steps = np.outer(10.0 ** np.arange(-6, 13), [1, 1.5, 2, 2.5, 3, 4, 5, 6, 8]).ravel()
    step = steps[np.searchsorted(steps, (high - low) / _MOST_STEPS)]
    between = step * np.arange(np.ceil(low / step + 0.3), np.floor(high / step - 0.3) + 1)
    return np.array([low, *between, high]) * unit.worth


def needs_foresight(rule: Policy) -> bool:
    """Whether a rule may read the inflow of the month that it decides."""
    return not isinstance(rule, StandardPolicy | RuleCurves | HedgingTable)


def can_be_followed(rules: Policy | Mapping[str, Policy]) -> bool:
    """Whether an operator could follow a rule.

    It must need only what is known on the first of a month, and never release less from a fuller
    lake, other than to hold a power target.

    Parameters
    ----------
    rules : Policy, or a dict of them by reservoir

    Returns
    -------
    bool

    Examples
    --------
    >>> fb.rules.can_be_followed(fb.current_rule(fb.load_case("flat_brook")))
    True
    """
    if isinstance(rules, Mapping):
        return all(map(can_be_followed, rules.values()))
    if isinstance(rules, HedgingTable):
        return bool((np.diff(rules.releases, axis=1) >= -1e-9 * rules.releases.max()).all())
    return not needs_foresight(rules)


def as_printed(case: Case, rules: Policy | Mapping[str, Policy]) -> Any:
    """The rule that one follows by reading its sheet.

    Parameters
    ----------
    case : Case
    rules : Policy, or a dict of them by reservoir
        One that needs the month's own inflow is refused.

    Returns
    -------
    Policy, or for a network a dict of them by reservoir

    Examples
    --------
    >>> case = fb.load_case("flat_brook")
    >>> fb.rules.as_printed(case, fb.design_rule(case).policy).kind
    'printed_table'
    """
    named = by_name(case, rules)
    demands = conditions(case, LEAP_YEAR).steps["deliverable"].T
    pools = {name: pool for pool in pools_of(case) if governs(pool, named) for name in pool.names}
    for reservoir, demand in zip(case.reservoirs, demands, strict=True):
        rule, pool = named[reservoir.name], pools.get(reservoir.name)
        if isinstance(rule, RuleCurves):
            named[reservoir.name] = _printed_curves(case, reservoir, pool, rule)
        elif isinstance(rule, HedgingTable) and not isinstance(rule, PrintedTable):
            demand = pool.demand if pool else demand
            rows = storage_rows((pool or reservoir).storage_range, case.units.storage)
            named[reservoir.name] = _printed_table(case, reservoir, rule, rows, demand)
        elif needs_foresight(rule):
            raise InputError(
                f"a {type(rule).__name__} cannot be followed on the first of a month; use "
                "fb.design_rule, or fb.rules.on_expected_inflow if it needs the month's inflow"
            )
    return alone_or_by_name(named)


def _printed_ceilings(case: Case, reservoir: Reservoir, ceilings: Floats) -> Floats:
    full = reservoir.storage_max.over()
    is_own = (ceilings < full) & (ceilings != reservoir.flood_curve)
    return np.where(is_own, rounded(ceilings, case.units.storage.worth, full.max()), ceilings)


def _printed_curves(
    case: Case, reservoir: Reservoir, pool: Pool | None, rule: RuleCurves
) -> RuleCurves:
    """Stages that the case has named keep their numbers, and power keeps its round shares."""
    if rule.names:
        return rule
    top = sum(
        each.storage_range[1] for each in (pool.reservoirs if pool else case.above(reservoir))
    )
    flows = rounded(rule.turbine_flows, case.units.release.by_month()[:, None], rule.releases.max())
    return replace(
        rule,
        triggers=rounded(rule.triggers, case.units.storage.worth, top),
        turbine_flows=rule.turbine_flows if rule.scope else flows,
        ceilings=_printed_ceilings(case, reservoir, rule.ceilings),
    )


def _printed_table(
    case: Case, reservoir: Reservoir, rule: HedgingTable, rows: Floats, demand: Floats
) -> PrintedTable:
    places = np.linspace(0, 1, rule.inflows.shape[1])
    limits, middles = (
        np.array([np.interp(wanted, places, knots) for knots in rule.inflows])
        for wanted in (_LIMITS, _MIDDLES)
    )
    exact = np.array([rule.release(m + 1, rows[:, np.newaxis], 0.0, middles[m]) for m in range(12)])
    worth, demand = case.units.release.by_month()[:, None, None], demand[:, None, None]
    # Rounding must not turn a full supply into a cut, nor print a cut too small to matter.
    releases = np.maximum(
        rounded(exact, worth, exact.max()),
        (exact >= 0.98 * demand) * rounded(demand, worth, exact.max(), up=True),
    )
    inflow_worth = inflow_unit(case).worth
    limits, usual = (
        np.array(
            [
                rounded(flows, inflow_worth, top)
                for flows, top in zip(each, limits[:, -1], strict=True)
            ]
        )
        for each in (limits, rule.usual)
    )
    return PrintedTable(
        np.tile(rows, (12, 1)),
        limits.repeat(2, axis=1),
        releases.repeat(2, axis=2)[..., 1:-1],
        _printed_ceilings(case, reservoir, rule.ceilings),
        usual,
        rule.memory,
        rule.scope,
    )
