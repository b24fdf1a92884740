"""What rules give up, and for what."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from forebay.report.plot.labels import legend_above, words
from forebay.report.style import PALETTE, new_axes, panels, plain
from forebay.simulation.operation import AnyOperation
from forebay.water.objective import missing_shares
from forebay.water.service import cut_shares


def cuts(runs: Mapping[str, AnyOperation], ax: Axes | None = None) -> Axes:
    """The share of the demand, or with none of the power target, that is met: worst month first.

    Parameters
    ----------
    runs : dict
        Simulations by name.
    ax : matplotlib.axes.Axes, optional
        By default those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> case = fb.load_case("flat_brook")
    >>> ax = fb.plot.cuts({"today": fb.simulate(case, fb.current_rule(case))})
    """
    ax = new_axes(ax)
    for number, (name, run) in enumerate(runs.items()):
        met = 100 * np.sort(1 - cut_shares(run), axis=None)
        months = 100 * (np.arange(len(met)) + 0.5) / len(met)
        ax.plot(months, met, ls=("-", "--", "-.", ":")[number % 4], label=plain(name))
    what = "Demand" if run.case.demands else "Power target"
    ax.set(xlabel="Months, worst first (%)", ylabel=f"{what} met (%)", xlim=(-1, 100))
    return legend_above(ax)


def rule_front(outcomes: pd.DataFrame, chosen: str | None = None) -> Any:
    """Rules, the rows of a table of `outcomes`: how often against how deeply they cut, and each
    sector's shortfall against the first one's. The `chosen` rule is ringed.

    Rules whose names agree up to a comma share a marker, and those that agree after it a colour.

    Parameters
    ----------
    outcomes : pandas.DataFrame
        A row of `fb.water.outcomes` for each rule, by name.
    chosen : str, optional

    Returns
    -------
    array of matplotlib.axes.Axes

    Examples
    --------
    >>> case = fb.load_case("flat_brook")
    >>> axes = fb.plot.rule_front(fb.water.judge(case, fb.current_rule(case)).set_axis(["today"]))
    """
    first, *others = (
        name for name in outcomes if name.endswith("_shortfall") and name != "squared_shortfall"
    )
    shown = outcomes.filter(like="_shortfall").pow(0.5).join(outcomes[["months_cut", "worst_cut"]])
    labels = {name: f"{words(name.removesuffix('_shortfall'))} missed (%, RMS)" for name in shown}
    labels |= {"months_cut": "Months with a cut (%)", "worst_cut": "Deepest cut (%)"}
    labels |= {"flood_shortfall": "Flood space used (%, RMS)"}
    pairs = [("months_cut", "worst_cut"), *((first, other) for other in others)]
    columns = len(pairs) if len(pairs) < 4 else (len(pairs) + 1) // 2
    rows = -(-len(pairs) // columns)
    axes = panels(rows, columns, width=8.5, height=0.9 + 2.8 * rows)
    parts = [str(name).partition(", ") for name in shown.index]
    forms, aims = (pd.factorize(np.array([part[side] for part in parts]))[0] for side in (0, 2))
    for (x, y), ax in zip(pairs, axes, strict=False):
        for (name, row), form, aim in zip((100 * shown).iterrows(), forms, aims, strict=True):
            colour = "black" if aim == 0 else (*PALETTE[:6], PALETTE[7])[(aim - 1) % 7]
            ax.plot(row[x], row[y], "Xos^Dv"[form % 6], color=colour, ms=6, label=plain(name))
        if chosen is not None:
            ax.plot(*100 * shown.loc[chosen, [x, y]], "ko", ms=14, mfc="none", label="chosen")
        ax.set(xlabel=labels[x], ylabel=labels[y])
        ax.margins(0.1)
    for spare in axes[len(pairs) :]:
        spare.set_visible(False)
    ax.figure.legend(*ax.get_legend_handles_labels(), loc="outside upper left", ncols=4, fontsize=8)
    return axes


def worst_drought(runs: Mapping[str, AnyOperation]) -> Any:
    """The years around the deepest cut: the storage, and a strip for each rule's supply.

    Parameters
    ----------
    runs : dict
        Simulations of one sequence over the same months, by name.

    Returns
    -------
    array of matplotlib.axes.Axes
        The supply is that of the worst-hit user or, with no demand, plant. Minimum flows are apart.

    Examples
    --------
    >>> case = fb.load_case("flat_brook")
    >>> len(fb.plot.worst_drought({"today": fb.simulate(case, fb.current_rule(case))}))
    2
    """
    first = next(iter(runs.values()))
    is_river = np.array([demand.instream for demand in first.case.demands], bool)
    met = {name: 100 * (1 - cut_shares(run)[:, 0]) for name, run in runs.items()}
    in_river = {}
    for name, run in runs.items() if is_river.any() and not is_river.all() else ():
        each = 100 * (1 - missing_shares(run)[: len(is_river), :, 0])
        met[name], in_river[name] = each[~is_river].min(axis=0), each[is_river].min(axis=0)
    ends = {name: run.by_reservoir("storage").sum(axis=0)[:, 0] for name, run in runs.items()}
    deepest = np.min(list(met.values()), axis=0)
    worst = int(np.argmin(deepest if deepest.min() < 90 else np.min(list(ends.values()), axis=0)))
    shown = slice(max(worst - 36, 0), worst + 24)
    months, unit = first.months[shown], first.case.units.storage
    edges = months[0].year + (months[0].month - 1 + np.arange(len(months) + 1)) / 12
    above, *strips = axes = panels(1 + len(runs), sharex=True, height=2.2 + 0.85 * len(runs))
    above.get_gridspec().set_height_ratios([3.4, *[1] * len(runs)])
    what = "supply" if first.case.demands else "power"
    for name, colour, ax in zip(runs, PALETTE, strips, strict=False):
        above.plot(edges[1:], ends[name][shown] / unit.worth, color=colour, lw=1.6)
        ax.stairs(met[name][shown], edges, baseline=100, color=colour, fill=True)
        title = f"{words(name)}: {what} cut by up to {100 - met[name][shown].min():.0f}%"
        if in_river and (cut := 100 - in_river[name][shown].min()) >= 0.5:
            ax.stairs(in_river[name][shown], edges, baseline=None, color="black", lw=0.8)
            title += f", a minimum flow (line) by {cut:.0f}%"
        ax.set(ylim=(0, 100), yticks=[0, 50, 100])
        ax.set_title(title, color=colour, weight="bold", size=9, pad=3)
    what = "Storage" if len(first.case.reservoirs) == 1 else "Combined storage"
    above.set(ylabel=f"{what} ({unit.name})", ylim=0, xlim=edges[[0, -1]])
    what = "Demand" if first.case.demands else "Power target"
    strips[len(strips) // 2].set_ylabel(f"{what} met (%)")
    strips[len(strips) // 2].yaxis.label.set_in_layout(False)
    strips[-1].set(xlabel="Year", xticks=range(int(np.ceil(edges[0])), int(edges[-1]) + 1))
    return axes
