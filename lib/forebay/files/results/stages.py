"""Rule curves as the [[rule.stage]] tables of a case file, to paste and edit."""

import calendar
import json
from collections.abc import Mapping

import numpy as np

from forebay.arrays import Floats
from forebay.design.printing import as_printed
from forebay.errors import InputError
from forebay.rules.curves import RuleCurves, ceilings_of
from forebay.rules.policy import Policy, by_name
from forebay.rules.pooled import allocation_table, governs
from forebay.water.pool import Pool, pools_of
from forebay.water.stages import RATE, SHARE, UNITS
from forebay.water.system import Case


def as_stages(case: Case, rule: Policy | Mapping[str, Policy]) -> str:
    """Curves as text for a case file, with which `fb.current_rule` gives the same rule.

    Parameters
    ----------
    case : Case
        The case that the curves were made for. The text is in its units.
    rule : RuleCurves, or a dict of them by reservoir
        From `fb.design_rule` or `fb.current_rule`. They are rounded as on their sheet.

    Returns
    -------
    str
        TOML. Comments in it name whatever stages cannot hold.

    Examples
    --------
    >>> case = fb.load_case("flat_brook")
    >>> rule = fb.design_rule(case, "curves", effort=0.1).policy
    >>> "[[rule.stage]]" in fb.rules.as_stages(case, rule)
    True
    """
    rules, pools = by_name(case, as_printed(case, rule)), pools_of(case)
    parts = [
        f"# For {' '.join(case.name.split())}: put this in place of its [[rule.stage]] tables."
    ]
    for pool in pools:
        own = [rule for name in pool.names if isinstance(rule := rules[name], RuleCurves)]
        if len(own) < len(pool.names) or not governs(pool, rules):
            raise InputError(
                "only curves that were designed for this case can be written as stages"
            )
        if any(
            (r.ceilings != ceilings_of(lake)).any()
            for r, lake in zip(own, pool.reservoirs, strict=True)
        ):
            parts.append("# Unlike the designed rule, stages keep all the flood space empty.")
        aims = {reservoir.name for reservoir in case.power_aims}
        if any(r.turbine_flows.any() != (n in aims) for r, n in zip(own, pool.names, strict=True)):
            parts.append("# Unlike the designed rule, stages release for just the stated targets.")
        zones = (1 + np.flatnonzero(own[0].triggers.any(axis=0))).tolist()
        tables = (_stage(case, pool, own, zone, len(pools) > 1, aims) for zone in zones)
        parts += filter(None, tables)
    return "\n\n".join(parts) + "\n"


def _stage(
    case: Case, pool: Pool, rules: list[RuleCurves], zone: int, is_one_of_many: bool, aims: set[str]
) -> str:
    first, storage, release = rules[0], case.units.storage, case.units.release
    amounts, units = allocation_table(case, pool, first)
    cuts = []
    for demand, own, unit in zip(pool.demands, amounts[..., zone].T, units[:, zone], strict=True):
        worth, name = {SHARE: (0.01, "%"), RATE: (1.0, "m3/s")}.get(
            UNITS[int(unit)], (1, "MCM/month")
        )
        if name != "%" and release.is_rate == (name == "m3/s"):
            worth, name = release.worth, release.name + "/month" * (not release.is_rate)
        if name != "%" or own.min() < 1:
            cuts.append(f"supply.{_text(demand.name)} = {_monthly(case, own / worth, name)}")
    flows = np.sum([rule.turbine_flows for rule in rules], axis=0)
    power = np.divide(flows[:, zone], flows[:, 0], out=np.full(12, np.nan), where=flows[:, 0] > 0)
    if aims & {*pool.names} and (power < 1 - 1e-9).any():
        cuts.append(
            f"power = {_monthly(case, 100 * np.nan_to_num(power, nan=np.nanmax(power)), '%')}"
        )
    lines = ["[[rule.stage]]", f"name = {_text(first.stage_name(zone))}"]
    lines += [f"reservoir = {_text(pool.names[0])}"] * is_one_of_many
    lines += [
        f"below = {_monthly(case, first.triggers[:, zone - 1] / storage.worth, storage.name)}"
    ]
    return "\n".join(lines + cuts) if cuts else ""


def _monthly(case: Case, values: Floats, unit: str) -> str:
    in_order = np.roll(values, 1 - case.year_start)
    numbers = [np.format_float_positional(v, 9, fractional=False, trim="-") for v in in_order]
    if len(set(numbers)) == 1 and len(numbers[0].partition(".")[2]) != 3:  # 1.234 reads two ways
        return f'"{numbers[0]} {unit}"'
    first = calendar.month_abbr[case.year_start].lower()
    return f'{{ unit = "{unit}", from = "{first}", values = [{", ".join(numbers)}] }}'


def _text(name: str) -> str:
    return json.dumps(name, ensure_ascii=False)
