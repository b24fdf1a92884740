"""The [rule] of a case file: the stages of the rule in force, and the order of drawing."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from forebay.arrays import Booleans
from forebay.errors import InputError, unknown_name
from forebay.files.cases.faults import checked_keys
from forebay.files.cases.reservoir import storage_of
from forebay.files.cases.schema import VERSION, ByMonth, RuleKeys, RuleOnlyKeys, StageKeys
from forebay.files.cases.values import LENGTHS, POWERS, at, factor, flow, plain, split
from forebay.files.tables.calendars import GREGORIAN
from forebay.water.pool import Pool, pools_of
from forebay.water.seasons import LEAP_YEAR
from forebay.water.stages import RATE, SHARE, VOLUME, Allocation, Stage
from forebay.water.system import Case


def with_rule(case: Case, text: str) -> Case:
    """The case with another rule in force, written as in a case file.

    Parameters
    ----------
    case : Case
    text : str
        TOML with `[[rule.stage]]` tables, or a `draw_order` under `[rule]`. Empty text leaves
        no stages. The case keeps its `draw_order` unless the text gives one.

    Returns
    -------
    Case

    Examples
    --------
    >>> text = '''[[rule.stage]]
    ... below = "40 %"
    ... supply = "85 %" '''
    >>> fb.current_rule(fb.rules.with_rule(fb.load_case("flat_brook"), text)).stages
    1
    """
    keys = checked_keys(f"version = {VERSION}\n{text}", "the rule", RuleOnlyKeys)
    return ruled(case, keys.rule)


def ruled(case: Case, keys: RuleKeys) -> Case:
    """The case with the rule that `keys` describe."""
    with at("[rule]"):
        (stages, warnings), order = _stages(keys, case), _draw_order(keys, case)
    others = (text for text in case.warnings if not text.startswith("Stage "))
    return replace(case, stages=stages, draw_order=order, warnings=(*others, *warnings))


def _draw_order(keys: RuleKeys, case: Case) -> tuple[str, ...]:
    """The reservoirs that are drawn first, in turn."""
    if "draw_order" not in keys.model_fields_set:
        return case.draw_order
    with at("draw_order"):
        for name in keys.draw_order:
            if name not in case.inflow:
                raise InputError(unknown_name("reservoir", name, case.inflow))
            if keys.draw_order.count(name) > 1:
                raise InputError(f"{name!r} is listed twice")
    return tuple(keys.draw_order)


def _stages(keys: RuleKeys, case: Case) -> tuple[tuple[Stage, ...], list[str]]:
    """The stages, with one for each pool that a [[rule.stage]] applies to; and any warnings."""
    warnings = []
    pools = pools_of(case) if keys.stage else []
    by_pool: dict[Pool, list[Stage]] = {pool: [] for pool in pools}
    for number, each in enumerate(keys.stage, 1):
        with at(f"stage {each.name or number!r}"):
            for pool in _pools_for(each, case, pools):
                stage = _stage(each, each.name or f"stage {len(by_pool[pool]) + 1}", case, pool)
                taken = ("normal", *(other.name.casefold() for other in by_pool[pool]))
                if stage.name.casefold() in taken:
                    raise InputError("another zone has this name; the one above all is 'normal'")
                by_pool[pool].append(stage)
    for pool, own in by_pool.items():
        for milder, deeper in pairwise(own):
            if (crossed := np.greater(deeper.below, milder.below)).any():
                raise InputError(
                    f"the curve of stage {deeper.name!r} lies above that of {milder.name!r}"
                    f"{_when(crossed)}; list the stages from the mildest down"
                )
        warnings += _oddities(pool, own)
    return tuple(stage for own in by_pool.values() for stage in own), warnings


def _pools_for(keys: StageKeys, case: Case, pools: list[Pool]) -> list[Pool]:
    """The pool of the named reservoir, or those of the named demands, or else all."""
    if keys.reservoir is not None and keys.reservoir not in case.inflow:
        raise InputError(f"reservoir: {unknown_name('reservoir', keys.reservoir, case.inflow)}")
    chosen = [pool for pool in pools if keys.reservoir in (None, *pool.names)]
    if isinstance(keys.supply, dict) and keys.supply:
        known = [name for pool in chosen for name in pool.reach]
        for name in (name for name in keys.supply if name not in known):
            raise InputError(f"supply: {unknown_name('demand', name, known)}")
        chosen = [pool for pool in chosen if pool.reach.keys() & keys.supply.keys()]
    elif keys.supply:
        chosen = [p for p in chosen if keys.power or not all(d.instream for d in p.demands)]
        if not any(not d.instream for pool in chosen for d in pool.demands):
            raise InputError(
                "supply: one share is for every demand but the minimum flows, and there is none; "
                'name a minimum flow to cut it, like supply = { river = "80 %" }'
            )
    elif keys.power is None:
        raise InputError("cuts nothing; give its `supply`, its `power`, or both")
    aims = {reservoir.name for reservoir in case.power_aims}
    if keys.power is not None and not any(aims & {*pool.names} for pool in chosen):
        raise InputError("power: there is no target to cut; state a `target` for the plant")
    chosen = [pool for pool in chosen if keys.supply or aims & {*pool.names}]
    if len(chosen) > 1 and plain(split(keys.below)[1]) != "%":
        first, second = (" and ".join(pool.names) for pool in chosen[:2])
        raise InputError(
            f"below: {first} and {second} serve no demand together, so each has its own stages; "
            f'give it in %, or say whose storage it is, with reservoir = "{chosen[0].names[0]}"'
        )
    return chosen


def _stage(keys: StageKeys, name: str, case: Case, pool: Pool) -> Stage:
    with at("below"):
        full, is_alone = pool.storage_range[1], len(pool.reservoirs) == 1
        if not is_alone and plain(split(keys.below)[1]) in LENGTHS:
            raise InputError("several lakes have no one level; give their combined volume, or %")
        below = storage_of(keys.below, pool.reservoirs[0].level if is_alone else None, full)
        if below.max() > 1.1 * full:
            raise InputError(
                f"{below.max():,.5g} MCM is far above the full {full:,.5g}; check the unit"
            )
    given = keys.supply or {}
    if not isinstance(given, dict):
        if plain(split(given)[1]) != "%" and sum(not d.instream for d in pool.demands) > 1:
            raise InputError(
                f'supply: say whose flow it is, like supply = {{ "{pool.demands[-1].name}" = ... }}'
            )
        given = {demand.name: given for demand in pool.demands if not demand.instream}
    with at("supply"):
        supply = {user: _allocation(value) for user, value in given.items() if user in pool.reach}
    with at("power"):
        power = _power_shares(keys.power or "100 %", case, pool)
    return Stage(name, pool.names, tuple(below.tolist()), supply, power)


def _allocation(given: str | ByMonth) -> Allocation:
    values, unit = split(given)
    if plain(unit) != "%":
        amount = flow(given)
        return Allocation(amount.values, RATE if amount.is_rate else VOLUME)
    if values.min() < 0 or values.max() > 100:
        raise InputError("a share must lie between 0 and 100 %")
    return Allocation(tuple(values / 100))


def _power_shares(given: str | ByMonth, case: Case, pool: Pool) -> tuple[float, ...]:
    values, unit = split(given)
    shares = values / 100
    if plain(unit) != "%":
        plants = [r.plant for r in case.power_aims if r.plant and r.name in pool.names]
        target = np.sum([plant.target * plant.target_shares.over() for plant in plants], axis=0)
        megawatts = values * factor(unit, POWERS | {"%": np.nan})
        if megawatts.max() > np.max(target):
            raise InputError(f"{megawatts.max():g} MW is more than the target, {np.max(target):g}")
        shares = np.divide(megawatts, target, out=np.ones(12), where=target > megawatts.clip(0))
    if values.min() < 0 or shares.max() > 1:
        raise InputError("must lie between 0 and 100 % of the target")
    return tuple(shares.tolist())


def _oddities(pool: Pool, own: list[Stage]) -> list[str]:
    """What is allowed, but is more likely a slip."""
    found = [
        f"Stage {stage.name!r} lies under the minimum storage, so it is never entered."
        for stage in own
        if max(stage.below) <= pool.storage_range[0]
    ]
    for milder, deeper in pairwise(own):
        if (rises := np.greater(deeper.power, milder.power)).any():
            found.append(
                f"Stage {deeper.name!r} makes more power than the stage before{_when(rises)}. "
                "A stage that gives no `power` aims at the whole target."
            )
    for demand in pool.demands:
        before = volume = demand.volume.over(LEAP_YEAR)
        for stage in own:
            allocation = stage.supply.get(demand.name, Allocation((1.0,) * 12))
            given = allocation.of(volume)
            if (allocation.of(2 * volume) > 1.04 * volume).all() and allocation.unit != SHARE:
                found.append(f"Stage {stage.name!r} allows {demand.name} more than its demand.")
            elif (rises := given > 1.001 * before).any():
                found.append(
                    f"Stage {stage.name!r} gives {demand.name} more than the stage before"
                    f"{_when(rises)}. A demand that a stage does not name gets all."
                )
            before = given
    return found


def _when(months: Booleans) -> str:
    return "" if months.all() else f" in {GREGORIAN.month_name(int(months.argmax()) + 1)}"
