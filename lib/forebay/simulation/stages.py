"""Which drought stage was in force in each month of a run, and when the water ran out."""

from collections.abc import Mapping
from itertools import zip_longest

import numpy as np

from forebay.arrays import Booleans, Integers
from forebay.rules.curves import JUST_UNDER, RuleCurves, triggers_in_effect
from forebay.rules.policy import Policy
from forebay.rules.pooled import governs
from forebay.water.metrics import TOLERANCE
from forebay.water.pool import pools_of
from forebay.water.run import Run
from forebay.water.seasons import calendar_rows
from forebay.water.service import ALLOWED, cut_shares

DEPTHS = (ALLOWED, 0.1, 0.25, 0.5)
"""A rule that has no drought stages is in stage k when its cut is deeper than the k-th of these."""


def has_stages(rules: Mapping[str, Policy]) -> bool:
    """Whether the rules are curves, with at least one stage among them."""
    counts = [rule.stages for rule in rules.values() if isinstance(rule, RuleCurves)]
    return len(counts) == len(rules) and any(counts)


def stages_of(run: Run, rules: Mapping[str, Policy]) -> tuple[Integers, list[str]]:
    """The stage as (months, sequences), the deepest of a network's; and the names from 1 on."""
    if not has_stages(rules):
        names = [f"cut over {depth:.0%}" for depth in DEPTHS]
        return np.searchsorted(DEPTHS, cut_shares(run) - 1e-9), names
    each = list(stages_by_pool(run, rules).values())
    by_zone = zip_longest(*(names for _, names in each))
    names = [" or ".join(dict.fromkeys(filter(None, own))) for own in by_zone]
    return np.max([stages for stages, _ in each], axis=0), names


def stages_by_pool(
    run: Run, rules: Mapping[str, Policy]
) -> dict[tuple[str, ...], tuple[Integers, list[str]]]:
    """The same for curves, for each set of lakes that share a decision."""
    case, ends = run.case, run.by_reservoir("storage")
    starts = {
        r.name: np.vstack([np.full(end.shape[1], r.initial_storage), end[:-1]])
        for r, end in zip(case.reservoirs, ends, strict=True)
    }
    curves: Mapping[str, RuleCurves] = rules  # type: ignore[assignment]
    readings = []  # the rules that share a decision, and the lakes whose storage they read
    for pool in pools_of(case):
        apart = [([r.name], [each.name for each in case.above(r)]) for r in pool.reservoirs]
        readings += [(list(pool.names), list(pool.names))] if governs(pool, rules) else apart
    found = {}
    for deciding, read in readings:
        triggers = triggers_in_effect([curves[name] for name in deciding])
        by_month = JUST_UNDER * triggers[calendar_rows(run.months), np.newaxis]
        storage = np.sum([starts[name] for name in read], axis=0)[..., np.newaxis]
        names = [curves[deciding[0]].stage_name(zone + 1) for zone in range(triggers.shape[1])]
        found[tuple(deciding)] = (storage < by_month).sum(axis=-1), names
    return found


def is_dry(run: Run) -> Booleans:
    """(months, sequences): every lake that could serve some user or plant is at its minimum."""
    case = run.case
    at_floor = {
        r.name: end <= (r.storage_min.over(run.months) + TOLERANCE * r.storage_range[1])[:, None]
        for r, end in zip(case.reservoirs, run.by_reservoir("storage"), strict=True)
    }
    groups = {lakes for pool in pools_of(case) for lakes in pool.reach.values() or [pool.names]}
    return np.asarray(np.any([np.all([at_floor[n] for n in g], axis=0) for g in groups], axis=0))
