"""An outlook as text, in the case's own units."""

from forebay.planning.outlook import DEPTHS, Outlook


def outlook_text(outlook: Outlook, source: str) -> str:
    """The release, a table of the months, and how to read it. `source` names the sequences."""
    case, first, (stages, _) = outlook.run.case, outlook.run.months[:1], outlook.stages()
    storage, release, is_alone = case.units.storage, case.units.release, len(case.reservoirs) == 1
    lines = [f"{case.name}, {first[0].strftime('%B %Y')}" + f" ({case.caveat})" * bool(case.caveat)]
    for reservoir in case.reservoirs:
        amount = release.text(outlook.releases[reservoir.name], first)
        where, held = f" from {reservoir.name}" * (not is_alone), reservoir.initial_storage
        lines.append(f"Release {amount}{where} this month, with {storage.text(held)} in store.")
    if is_alone and case.demands:
        demand = sum(demand.volume.over(first)[0] for demand in case.demands)
        lines[-1] += f" The demand is {release.text(demand, first)}."
    if outlook.has_curves:
        lines.append(f"This is {f'stage {stages[0, 0]}' if stages[0, 0] else 'a normal month'}.")

    table = outlook.table().rename_axis(None)
    ends = table.filter(like="storage").set_axis(["dry", "middle", "wet"], axis=1)
    ends = ends.map(lambda mcm: storage.text(mcm, like=case.usable_storage).split()[0])
    chances = table.filter(like="chance").map(_percent)
    chances.columns = [name.removesuffix("_chance").replace("_", " ") for name in chances]
    depths = f" The stages are cuts of more than {', '.join(map(_percent, DEPTHS))}."
    lines += [
        f"\nStorage at the month's end ({storage.name}); chance of a shortfall and of each stage:",
        ends.join(chances).to_string(),
        f"\nFrom {stages.shape[1]:,} {source}.",
        "One in ten ends the month under 'dry', and one in ten over 'wet'.",
        f"A shortfall is a cut of more than {DEPTHS[0]:.0%}." + depths * (not outlook.has_curves),
    ]
    return "\n".join(lines)


def _percent(chance: float) -> str:
    return "<1%" if 0 < chance < 0.005 else f"{chance:.0%}"
