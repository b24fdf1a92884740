"""An outlook as text, in the case's own units."""

import numpy as np
import pandas as pd

from forebay.planning.outlook import Outlook
from forebay.simulation.stages import DEPTHS, stages_by_pool


def outlook_text(outlook: Outlook) -> str:
    """This month's flows, a table of the months ahead, and how to read it."""
    case, first, (stages, _) = outlook.run.case, outlook.run.months[0], outlook.stages()
    lines = [f"{case.name}, {first.strftime('%B %Y')}" + f" ({case.caveat})" * bool(case.caveat)]
    by_pool = stages_by_pool(outlook.expected, outlook.rules) if outlook.has_curves else {}
    for lakes, (zones, called) in by_pool.items():
        name = [
            "a normal month",
            *(n if n.startswith("stage ") else f"the stage '{n}'" for n in called),
        ]
        where = f" for {', '.join(lakes)}" * (len(by_pool) > 1)
        lines.append(f"This is {name[zones[0, 0]]}{where}.")
    lines += _one_reservoir(outlook) if len(case.reservoirs) == 1 else _network(outlook)

    table, storage = outlook.table().rename_axis(None), case.units.storage
    names = [f"stage {k}" for k in range(1, len(DEPTHS) + 1)]
    names = outlook.stage_names if outlook.has_curves else names
    ends = table.iloc[:, :3].set_axis(["dry", "middle", "wet"], axis=1)
    parts = [ends, table.iloc[:, 3 : 4 + len(names)].set_axis(["shortfall", *names], axis=1)]
    if len(case.reservoirs) > 1:
        parts.insert(1, pd.DataFrame({name: table[f"{name}_p50_mcm"] for name in outlook.rules}))
    shown = [
        p.map(lambda mcm: storage.text(mcm, like=case.usable_storage).split()[0])
        for p in parts[:-1]
    ]
    depths = f" The stages are cuts of more than {', '.join(map(_percent, DEPTHS))}."
    lines += [
        f"\nStorage at the month's end ({storage.name}); chance of a shortfall and of each stage:",
        pd.concat([*shown, parts[-1].map(_percent)], axis=1).to_string(),
        f"\nFrom {stages.shape[1]:,} {outlook.source}.",
        "One in ten ends the month under 'dry', and one in ten over 'wet'."
        + " Those are of all the lakes; each lake has its median." * (len(case.reservoirs) > 1),
        f"A shortfall is a cut of more than {DEPTHS[0]:.0%}"
        + " for any user" * (len(case.demands) > 1)
        + "."
        + depths * (not outlook.has_curves)
        + " A stage's chance is that it is the deepest in force anywhere." * (len(by_pool) > 1),
    ]
    return "\n".join(lines)


def _one_reservoir(outlook: Outlook) -> list[str]:
    case, first = outlook.run.case, outlook.run.months[:1]
    lake, (asked,), unit = case.reservoir, outlook.releases.values(), case.units.release
    held = (
        f"with {case.units.storage.text(lake.initial_storage, like=case.usable_storage)} in store"
    )
    outflow = (outlook.run.by_reservoir("release") + outlook.run.by_reservoir("spill"))[0, 0]
    low, middle, high = (unit.text(v, first, asked) for v in np.quantile(outflow, [0.1, 0.5, 0.9]))
    lines = [f"Release {unit.text(asked, first)} this month, {held}."]
    if outlook.chance_of_water < 0.995:
        lines = [f"The rule asks for {unit.text(asked, first)} this month, {held}."]
    if case.demands:
        demand = sum(demand.volume.over(first)[0] for demand in case.demands)
        lines[0] += f" The demand is {unit.text(demand, first)}."
    if outlook.chance_of_water < 0.995:
        lines.append(
            "The release hangs on the inflow: the chance that the water is there is "
            f"{_percent(outlook.chance_of_water)}. The median release is {middle} "
            f"({low} when dry, {high} when wet)."
        )
    elif np.median(outflow) > 1.02 * asked:
        lines.append(f"To keep under the upper limit, expect to let out {middle} in all.")
    return lines + (_users(outlook) if len(case.demands) > 1 else [])


def _network(outlook: Outlook) -> list[str]:
    case, first = outlook.run.case, outlook.run.months[:1]
    storage, unit = case.units.storage, case.units.release
    lines = ["With the median inflow:"]
    for lake, spill in zip(case.reservoirs, outlook.expected.by_reservoir("spill"), strict=True):
        amount, held = unit.text(outlook.releases[lake.name], first), lake.initial_storage
        lines.append(
            f"Release {amount} from {lake.name} this month, with {storage.text(held)} in store."
        )
        lines[-1] += f" It spills {unit.text(spill.item(), first)} more." * bool(
            spill.item() > 1e-9
        )
    lines += _users(outlook) if case.demands else []
    if outlook.chance_of_water < 0.995:
        chance = _percent(outlook.chance_of_water)
        lines.append(
            f"The flows hang on the inflow: the chance of all that the rule asks is {chance}."
        )
    return lines


def _users(outlook: Outlook) -> list[str]:
    case, first = outlook.run.case, outlook.run.months[:1]
    users, unit = [demand.name for demand in case.demands], case.units.release
    flows = outlook.flows.unstack(0).reindex(index=users, columns=case.inflow.columns)
    columns = [(f"from {name}", own) for name, own in flows.dropna(axis=1, how="all").items()]
    columns = [*columns * (len(case.reservoirs) > 1), ("gets", flows.sum(axis=1))]
    if outlook.chance_of_water < 0.995:
        columns.append(("rule asks", pd.Series(outlook.asked.by_demand()[:, 0, 0], users)))
    columns.append(("demand", pd.Series([d.volume.over(first)[0] for d in case.demands], users)))
    table = pd.DataFrame(dict(columns)).rename_axis(None)
    largest = table.max(axis=None)
    table = table.map(lambda mcm: unit.text(mcm, first, largest).split()[0], na_action="ignore")
    return [f"\nThis month's flows ({unit.name}):", table.to_string(na_rep="")]


def _percent(chance: float) -> str:
    return "<1%" if 0 < chance < 0.005 else f"{chance:.0%}"
