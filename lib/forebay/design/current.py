"""The rule in force: the case's own stages, on top of what any sensible operator does."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from forebay.arrays import Floats
from forebay.design.balance import balance_of
from forebay.rules.curves import RuleCurves, staged_rules
from forebay.rules.policy import alone_or_by_name, by_name
from forebay.rules.scope import Scope
from forebay.water.pool import Pool, pools_of
from forebay.water.system import Case


def current_rule(case: Case) -> Any:
    """The rule that the case states as `[[rule.stage]]`, ready to run, print and save.

    With no stages it is the standard policy as a sensible operator runs it: under the flood curve,
    minimum flows first, releasing for a power target that the case states, and drawing evenly on a
    system's lakes. Stages cut from that.

    Parameters
    ----------
    case : Case
        One reservoir or a network, with a demand or a plant.

    Returns
    -------
    RuleCurves, or for a network a dict of them by reservoir

    Examples
    --------
    >>> case = fb.load_case("flat_brook")
    >>> run = fb.simulate(case, fb.current_rule(case))
    >>> round(float(run.storage[run.months.month == 1].max()), 6)  # January's flood limit, MCM
    42.0
    """
    case.require("demand or plant")
    rules: dict[str, RuleCurves] = {}
    for pool in pools_of(case):
        aims = [reservoir.name for reservoir in case.power_aims]
        stages = [stage for stage in case.stages if pool.names[0] in stage.reservoirs]
        rules |= staged_rules(case, pool, scopes_of(case, pool, aims), stages)
    return alone_or_by_name(by_name(case, rules))


def scopes_of(
    case: Case, pool: Pool, power_aims: Sequence[str], keeps_flood_curve: bool = True
) -> dict[str, Scope]:
    """The scope of each of the pool's reservoirs. Those in `power_aims` release for power."""
    balance: Mapping[str, Floats] = dict.fromkeys(pool.names, np.empty(0))
    if len(pool.reservoirs) > 1:
        balance = balance_of(pool.alone(case), [name for name in power_aims if name in pool.names])
    return {
        r.name: Scope.of(case, pool, r, balance[r.name], r.name in power_aims, keeps_flood_curve)
        for r in pool.reservoirs
    }
