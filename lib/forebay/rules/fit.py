"""Whether a saved rule still fits the case that it is about to be used on."""

from collections.abc import Mapping

import numpy as np

from forebay.arrays import Floats
from forebay.errors import InputError
from forebay.rules.curves import RuleCurves
from forebay.rules.linear import LinearRule
from forebay.rules.policy import Policy, by_name
from forebay.rules.scope import Scope
from forebay.rules.standard import StandardPolicy
from forebay.rules.tables import HedgingTable, ReleaseTable
from forebay.water.conditions import conditions
from forebay.water.pool import Pool, pools_of
from forebay.water.seasons import LEAP_YEAR
from forebay.water.system import Case, Reservoir

_CHANGED = 0.01  # the share that is worth a warning
_ANOTHER, _ANOTHER_DEMAND = 1.5, 5.0  # the factors on the storage and the demand that cannot fit


def check_fit(case: Case, rules: Policy | Mapping[str, Policy]) -> list[str]:
    """Refuse a rule that was made for another reservoir, or that holds a negative release.

    A rule with no record of its case is judged by what its own tables show.

    Parameters
    ----------
    case : Case
    rules : Policy, or a dict of them by reservoir

    Returns
    -------
    list of str
        Warnings on what has changed in the case since the rule was made.

    Examples
    --------
    >>> case = fb.load_case("flat_brook")
    >>> fb.rules.check_fit(case, fb.current_rule(case))
    []
    """
    named, warnings = by_name(case, rules), []
    for name, rule in named.items():
        for table in rule.dimensions.keys() & {"releases", "targets", "turbine_flows", "demands"}:
            if (lowest := getattr(rule, table).min()) < -1e-9:
                raise InputError(
                    f"{name}: the rule's {table} hold a negative release, {lowest:g} MCM"
                )
    years = dict(zip(named, conditions(case, LEAP_YEAR).steps.T, strict=True))
    for pool in pools_of(case):
        for lake in pool.reservoirs:
            scope, year = getattr(named[lake.name], "scope", None), years[lake.name]
            if scope and len(scope.pool) == len(pool.names):
                warnings += _against_scope(scope, case, pool, lake)
            else:
                warnings += _against_tables(named[lake.name], case, lake, year)
    return list(dict.fromkeys(warnings))


def _against_scope(scope: Scope, case: Case, pool: Pool, lake: Reservoir) -> list[str]:
    unit, (low, high) = case.units.storage.text, lake.storage_range
    found = _compared("full storage", scope.storage_range[1], high, case, lake, _ANOTHER)
    if abs(scope.storage_range[0] - low) > _CHANGED * high:
        found.append(_changed(lake, "minimum storage", unit(scope.storage_range[0]), unit(low)))
    now = {demand.name: demand.through(lake.name, LEAP_YEAR) for demand in pool.demands}
    then, total = (np.sum([np.zeros(12), *d.values()], axis=0) for d in (scope.demands, now))
    found += _demand(then, total, case, lake)
    if not found and not np.allclose(scope.flood_curve, lake.flood_curve, _CHANGED):
        found.append(f"{lake.name}'s flood curve has changed since the rule was made.")
    if not found and not (
        now.keys() == scope.demands.keys()
        and all(np.allclose(scope.demands[name], now[name], _CHANGED) for name in now)
    ):
        found.append(f"The demands of {case.name} have changed since the rule was made.")
    target = lake.plant.target * lake.plant.target_shares.over() if lake.plant else 0
    if any(scope.power_target) and not np.allclose(scope.power_target, target, _CHANGED):
        found.append(f"{lake.name}'s power target has changed since the rule was made.")
    return found


def _against_tables(rule: Policy, case: Case, lake: Reservoir, year: np.ndarray) -> list[str]:
    high, is_alone, found = lake.storage_range[1], len(case.reservoirs) == 1, []
    if isinstance(rule, RuleCurves | HedgingTable) and rule.scope:
        full = rule.scope.storage_range[1]
    elif isinstance(rule, RuleCurves):
        full = rule.ceilings.max()
        if lake.flood_curve.max() <= full < high:  # it keeps flood space all year
            full = high
    elif isinstance(rule, StandardPolicy):  # its limit includes a month's losses
        loss = year["evaporation_depth"] * (lake.area(year["storage_max"]) if lake.area else 0)
        full = float(((rule.brims - loss) / (1 + lake.seepage)).max())
    elif isinstance(rule, ReleaseTable):
        full = max(rule.storages.max(), np.max(getattr(rule, "ceilings", 0)))
    else:
        full = high
    if not (
        isinstance(rule, ReleaseTable) and 0.8 * high < full < high and rule.kind.endswith("rules")
    ):
        found += _compared("full storage", full, high, case, lake, _ANOTHER)
    if isinstance(rule, RuleCurves):
        found += _demand(rule.demands.sum(axis=1), year["deliverable"], case, lake)
    elif is_alone and not lake.plant and not case.is_dated:
        if isinstance(rule, StandardPolicy):
            found += _demand(rule.targets.max(axis=1), year["deliverable"], case, lake)
        elif isinstance(rule, HedgingTable) and not year["release_min"].any():
            tops = rule.releases.max(axis=(1, 2))  # a table may never supply in full
            is_plausible = 0.75 < tops.sum() / max(year["deliverable"].sum(), 1e-9) < 1.03
            found += [] if is_plausible else _demand(tops, year["deliverable"], case, lake)
    if isinstance(rule, LinearRule):
        found += _linear(rule, case, lake)
    return found


def _linear(rule: LinearRule, case: Case, lake: Reservoir) -> list[str]:
    """It names no storage, so ask what it would release in a usual year, from half full."""
    inflow = case.inflow[[each.name for each in case.above(lake)]].sum(axis=1)
    usual = inflow.groupby(case.months.month).mean()
    half = np.mean(lake.storage_range)
    asked = sum(float(rule.release(month, half, flow)) for month, flow in usual.items())
    demand = sum(d.volume.over().sum() for d in case.demands if lake.name in d.sources)
    if 0.4 * min(usual.sum(), demand or np.inf) < asked < 2.5 * max(usual.sum(), demand):
        return []
    unit = case.units.storage.text
    return [
        f"From half full, the rule asks {lake.name} for {unit(asked)} a year, and "
        f"{unit(usual.sum())} flow in. It may have been made for another reservoir."
    ]


def _demand(then: Floats, now: Floats, case: Case, lake: Reservoir) -> list[str]:
    # In a network, it may be only a channel that has changed.
    limit = _ANOTHER_DEMAND if len(case.reservoirs) == 1 else np.inf
    found = _compared("yearly demand", then.sum(), now.sum(), case, lake, limit)
    if not found and abs(then - now).sum() > 0.1 * now.sum():
        found.append(f"The demand on {lake.name} has other seasons than the rule was made for.")
    return found


def _compared(
    what: str, then: float, now: float, case: Case, lake: Reservoir, limit: float
) -> list[str]:
    before, after = case.units.storage.text(then), case.units.storage.text(now)
    if limit < np.inf and not now / limit <= then <= now * limit:
        raise InputError(
            f"the rule was made for another reservoir: its {what} is {before}, and {lake.name}'s "
            f"is {after}; design one for this case, as study 06 does"
        )
    return [] if np.isclose(then, now, _CHANGED) else [_changed(lake, what, before, after)]


def _changed(lake: Reservoir, what: str, then: str, now: str) -> str:
    return f"The rule was made for a {what} of {then}, and {lake.name}'s is now {now}."
