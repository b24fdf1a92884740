"""Yield, stress and the outlook."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from forebay.planning.outlook import Outlook
from forebay.report.plot.labels import legend_above, words
from forebay.report.style import PALETTE, STAGE_COLOURS, new_axes, panels, plain
from forebay.water.system import Case

_FACTORS = {"inflow": "Mean inflow", "demand": "Demand", "variability": "Variability"}


def storage_yield(
    case: Case, record: pd.DataFrame, ensemble: pd.DataFrame | None = None, ax: Axes | None = None
) -> Axes:
    """`yield_curves` of the record as lines, and of an ensemble as bands from 10% to 90%.

    Parameters
    ----------
    case : Case
    record : pandas.DataFrame
    ensemble : pandas.DataFrame, optional
    ax : matplotlib.axes.Axes, optional
        By default those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> case = fb.load_case("flat_brook")
    >>> ax = fb.plot.storage_yield(case, fb.water.yield_curves(case, [20, 40]))
    """
    ax, units = new_axes(ax), case.units.storage
    for reliability, colour in zip(record.index.unique(0), PALETTE, strict=False):
        line = record.loc[reliability].iloc[:, 0] / units.worth
        storages = line.index / units.worth
        ax.plot(storages, line, "o-", ms=3, color=colour, label=f"{100 * reliability:g}% of months")
        if ensemble is not None:
            band = ensemble.loc[reliability].quantile([0.1, 0.9], axis=1).to_numpy() / units.worth
            ax.fill_between(storages, *band, color=colour, alpha=0.15, lw=0)
    if withdrawn := case.yearly_withdrawal:
        ax.plot(
            case.usable_storage / units.worth, withdrawn / units.worth, "k*", ms=11, label="today"
        )
    else:
        ax.axvline(case.usable_storage / units.worth, color="black", ls="--", lw=1, label="today")
    ax.axhline(case.yearly_inflow / units.worth, color="black", ls=":", lw=1, label="mean inflow")
    ax.set(xlabel=f"Usable storage ({units.name})", ylabel=f"Yield ({units.name} a year)")
    ax.set(xlim=0, ylim=0)
    return legend_above(ax)


def stress_map(
    values: pd.Series, against: str, limit: float, label: str, scenarios: pd.DataFrame | None = None
) -> Any:
    """A column of `stress_test`, in percent, by inflow and another factor: a panel for each rule.

    The solid line is where the panel's rule passes `limit`, and the dashed ones are the others'.

    Parameters
    ----------
    values : pandas.Series
        The column, as shares.
    against : {"variability", "demand"}
    limit : float
        A share, like the values.
    label : str
        Of the colour bar.
    scenarios : pandas.DataFrame, optional
        From `scenario_outcomes`; they are marked by their inflow and variability.

    Returns
    -------
    array of matplotlib.axes.Axes

    Examples
    --------
    >>> case = fb.load_case("flat_brook")
    >>> rules, factors = {"today": fb.current_rule(case)}, [0.8, 1.2]
    >>> found = fb.water.stress_test(case, rules, case.inflow, factors, demand=factors)
    >>> axes = fb.plot.stress_map(found["months_cut"], "demand", 0.05, "Months cut (%)")
    """
    rules, top = values.index.unique("rule"), 100 * max(min(values.max(), 3 * limit), 1.01 * limit)
    axes = panels(1, len(rules), width=1.6 + 3.2 * len(rules), height=3.6, sharey=True)
    grids = {
        rule: 100 * values.loc[rule].groupby([against, "inflow"]).mean().unstack() for rule in rules
    }
    for (rule, grid), ax in zip(grids.items(), axes, strict=True):
        x, y = 100 * grid.columns, 100 * grid.index
        levels = MaxNLocator(8).tick_values(0, top)
        filled = ax.contourf(x, y, grid, levels, cmap="Oranges", extend="max", alpha=0.85)
        for other, own in grids.items():
            if own.min(axis=None) < 100 * limit < own.max(axis=None):
                style = {
                    "linestyles": "-" if other == rule else "--",
                    "linewidths": 1 + (other == rule),
                }
                ax.contour(x, y, own, [100 * limit], colors="black", **style)
        ax.plot(100, 100, "k*", ms=11, mec="white", clip_on=False)
        if scenarios is not None:
            _mark_scenarios(
                ax, 100 * scenarios.loc[rule].reindex(columns=["inflow", against]).fillna(1)
            )
        ax.set(title=words(rule), xlabel=f"{_FACTORS['inflow']} (% of today's)")
        ax.grid(False)
    axes[0].set_ylabel(f"{_FACTORS[against]} (% of today's)")
    ax.figure.colorbar(filled, ax=list(axes), label=plain(label))
    keys = {
        "this rule's limit": {"lw": 2},
        "the other's": {"ls": "--"},
        "today": {"marker": "*", "ls": "", "ms": 10},
        "your scenarios": {"marker": "o", "ls": "", "mfc": "white"},
    }
    absent = {"the other's": len(rules) == 1, "your scenarios": scenarios is None}
    keys = {name: look for name, look in keys.items() if not absent.get(name)}
    handles = [Line2D([], [], color="black", **look) for look in keys.values()]  # type: ignore[arg-type]
    ax.figure.legend(handles, keys, loc="outside upper left", ncols=4)
    return axes


def _mark_scenarios(ax: Axes, places: pd.DataFrame) -> None:
    """Those beyond the map lie on its edge. A few are named."""
    x, y = (
        own.clip(*ends)
        for (_, own), ends in zip(places.items(), (ax.get_xlim(), ax.get_ylim()), strict=True)
    )
    ax.plot(x, y, "ko", mfc="white", ms=5, clip_on=False, scalex=False, scaley=False)
    for name in x.index if len(x) <= 6 else ():
        style: dict[str, Any] = {
            "textcoords": "offset points",
            "rotation": 90,
            "ha": "center",
            "size": 8,
        }
        ax.annotate(plain(name), (x[name], y[name]), (0, 7), **style)


def fan(outlook: Outlook) -> Any:
    """The storage ahead, with the bands that hold half and 80% of the sequences, over the chance
    of each stage.

    Parameters
    ----------
    outlook : Outlook
        From `fb.outlook`.

    Returns
    -------
    array of matplotlib.axes.Axes

    Examples
    --------
    >>> axes = fb.plot.fan(fb.outlook(fb.load_case("flat_brook"), None, "2025-03", 25.0))
    """
    case, months, unit = outlook.run.case, outlook.run.months, outlook.run.case.units.storage
    above, below = axes = panels(2, sharex=True, height=4.6)
    above.get_gridspec().set_height_ratios([2, 1])
    ends = outlook.run.by_reservoir("storage").sum(axis=0)
    today = sum(r.initial_storage for r in case.reservoirs)
    bands = (
        np.percentile(
            np.vstack([np.full(ends.shape[1], today), ends]), [10, 25, 50, 75, 90], axis=1
        )
        / unit.worth
    )
    edges = np.arange(len(months) + 1) - 0.5
    above.plot(edges, bands[2], color=PALETTE[0], label="median")
    for side, name, alpha in ((1, "25% to 75%", 0.35), (0, "10% to 90%", 0.18)):
        above.fill_between(
            edges, bands[side], bands[-1 - side], color=PALETTE[0], alpha=alpha, lw=0, label=name
        )
    spanned = months.insert(0, months[0] - 1)
    limits = np.sum(
        [(r.storage_min.over(spanned), r.flood_limit(spanned)) for r in case.reservoirs], 0
    )
    above.plot(edges, limits.T / unit.worth, "k:", lw=1, label=["limits", ""])
    above.set(ylabel=f"Storage ({unit.name})", xmargin=0)
    above.yaxis.set_major_formatter("{x:,.10g}")
    legend_above(above)

    stages, stacked = outlook.stages()[0], np.zeros(len(months))
    for zone, name in reversed(list(enumerate(outlook.stage_names, 1))):
        chance, colour = 100 * (stages == zone).mean(axis=1), STAGE_COLOURS[min(zone, 4) - 1]
        below.bar(edges[1:] - 0.5, chance, bottom=stacked, color=colour, label=plain(name))
        stacked += chance
    if stacked.max() < 1:
        below.text(0.5, 0.5, "under 1% in every month", ha="center", transform=below.transAxes)
    labels = [m.strftime("%b\n%Y" if m.month == 1 or m == months[0] else "%b") for m in months]
    below.set(ylabel="Chance (%)", ylim=(0, 100), xticks=range(len(months)), xticklabels=labels)
    legend_above(below)
    return axes
