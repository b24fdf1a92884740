"""An inflow record, and how well synthetic inflow matches its droughts."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
from matplotlib.axes import Axes

from forebay.inflow.spells import dry_spells
from forebay.report.plot.labels import legend_above
from forebay.report.plot.operations import trace
from forebay.report.style import PALETTE, new_axes, panels, plain
from forebay.simulation.operation import AnyOperation
from forebay.water.system import Case


def record(case: Case, shaded: pd.PeriodIndex | None = None, ax: Axes | None = None) -> Axes:
    """The inflow of each year, by the year in which it ends. The months `shaded` stand out.

    Parameters
    ----------
    case : Case
    shaded : pandas.PeriodIndex, optional
    ax : matplotlib.axes.Axes, optional
        By default those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> ax = fb.plot.record(fb.load_case("flat_brook"))
    """
    ax = ax or panels(height=2.4)[0]
    yearly = case.inflow.sum(axis=1).rolling(12).sum().iloc[11::12]
    ax.bar(yearly.index.year, yearly, width=0.8)
    if shaded is not None:
        years = yearly.index.year[yearly.index.isin(shaded)]
        ax.axvspan(years.min() - 0.5, years.max() + 0.5, color="grey", alpha=0.2, lw=0, zorder=0)
    ax.set(xlabel="Year", ylabel="Inflow (MCM a year)", xmargin=0.01)
    ax.grid(False, axis="x")
    return ax


def driest_spells(
    case: Case, ensembles: pd.DataFrame | Mapping[str, pd.DataFrame], ax: Axes | None = None
) -> Axes:
    """The driest spell of each length in the record, and in ensembles that are as long as it.

    Each ensemble shows its median, within the band that holds 80% of its sequences.

    Parameters
    ----------
    case : Case
    ensembles : pandas.DataFrame, or a dict of them by name
        MCM, as from `fb.synthetic_inflow`.
    ax : matplotlib.axes.Axes, optional
        By default those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> case = fb.load_case("flat_brook")
    >>> ax = fb.plot.driest_spells(case, fb.synthetic_inflow(case, case.years, 10))
    """
    ax = new_axes(ax)
    named = {"synthetic": ensembles} if isinstance(ensembles, pd.DataFrame) else ensembles
    for (name, inflow), colour in zip(named.items(), PALETTE, strict=False):
        spells = dry_spells(case.inflow, inflow)
        years = spells.index
        ax.fill_between(years, spells["p10"], spells["p90"], color=colour, alpha=0.2, lw=0)
        ax.plot(spells["p50"], color=colour, label=f"{plain(name)}: median, and 10% to 90%")
    ax.plot(spells["record"], "ko", label="record")
    ax.set(xlabel="Length of the spell (years)", ylabel="Its inflow (% of the mean)", xticks=years)
    return legend_above(ax)


def drawdown(run: AnyOperation, first: pd.Period, last: pd.Period) -> Any:
    """The storage over a whole run and, beside it, around the months `first` to `last`.

    Parameters
    ----------
    run : Operation or NetworkOperation
    first, last : pandas.Period

    Returns
    -------
    array of matplotlib.axes.Axes

    Examples
    --------
    >>> facts, run = fb.water.critical_drought(fb.load_case("flat_brook"))
    >>> axes = fb.plot.drawdown(run, facts["first_month"], facts["lowest_month"])
    """
    whole, near = axes = panels(1, 2, width=8, height=2.9, sharey=True)
    whole.get_gridspec().set_width_ratios([2, 1])
    start, end = (month.year + month.month / 12 for month in (first - 1, last))
    for ax in axes:
        trace(run, "storage", ax).axvspan(start, end, color=PALETTE[3], alpha=0.3, lw=0)
    near.get_legend().remove()
    near.set(xlim=(start - 1.5, end + 1.5), ylabel="")
    near.locator_params("x", nbins=4)
    return axes
