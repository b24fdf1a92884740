"""What a reservoir did, over time and by season."""

import calendar
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from forebay.errors import InputError, unknown_name
from forebay.report.plot.labels import legend_above
from forebay.report.style import PALETTE, new_axes, panels, plain
from forebay.simulation.operation import AnyOperation
from forebay.water.conditions import conditions

Runs = AnyOperation | Mapping[str, AnyOperation]

_LABELS = {
    "inflow": "Inflow (MCM)",
    "release": "Release (MCM)",
    "storage": "Storage (MCM)",
    "power": "Power (MW)",
}
_LIMITS: dict[str, dict[str, str | None]] = {
    "storage": {"storage_min": "limits", "storage_max": None},
    "release": {"demand": "demand"},
    "power": {"target": "target"},
}


def trace(runs: Runs, quantity: str, ax: Axes | None = None) -> Axes:
    """The "inflow", "release", "storage" or "power" of one run or for several by name.

    A network's reservoirs are added up.

    Parameters
    ----------
    runs : Operation, NetworkOperation, or a dict of them by name
    quantity : {"inflow", "release", "storage", "power"}
    ax : matplotlib.axes.Axes, optional
        By default those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> case = fb.load_case("flat_brook")
    >>> ax = fb.plot.trace(fb.simulate(case, fb.current_rule(case)), "storage")
    """
    if quantity not in _LABELS:
        raise InputError(unknown_name("quantity", quantity, _LABELS))
    ax = new_axes(ax)
    named = {"": runs} if isinstance(runs, AnyOperation) else runs
    for name, run in named.items():
        years = run.months.year + (run.months.month - 0.5) / 12
        ax.plot(years, run.by_reservoir(quantity).sum(axis=0), lw=0.9, label=plain(name))
    steps = conditions(run.case, run.months).steps
    for limit, label in _LIMITS.get(quantity, {}).items():
        if quantity == "storage" or steps[limit].any():
            ax.plot(years, steps[limit].sum(axis=1), "k:", lw=0.8, label=label)
    if any(ax.get_legend_handles_labels()[1]):
        legend_above(ax)
    ax.set(xlabel="Year", ylabel=_LABELS[quantity], xmargin=0.01)
    ax.locator_params("x", integer=True)
    return ax


def operation(runs: Runs, axes: Any = None) -> Any:
    """Storage, release (not for a network) and any power: one above the other.

    Parameters
    ----------
    runs : Operation, NetworkOperation, or a dict of them by name
    axes : array of matplotlib.axes.Axes, optional
        One for each panel. By default those of a new figure.

    Returns
    -------
    array of matplotlib.axes.Axes

    Examples
    --------
    >>> case = fb.load_case("flat_brook")
    >>> axes = fb.plot.operation(fb.simulate(case, fb.current_rule(case)))
    """
    case = (runs if isinstance(runs, AnyOperation) else next(iter(runs.values()))).case
    quantities = ["storage", *["release"] * (len(case.reservoirs) == 1)]
    quantities += ["power"] * ("power" in case.services)
    axes = (
        panels(len(quantities), sharex=True, height=1.9 * len(quantities)) if axes is None else axes
    )
    for quantity, ax in zip(quantities, axes, strict=False):
        trace(runs, quantity, ax).label_outer()
    return axes


def seasons(table: pd.DataFrame, first_month: int, label: str, ax: Axes | None = None) -> Axes:
    """A line for each column of a table indexed by calendar month.

    Parameters
    ----------
    table : pandas.DataFrame
    first_month : int
        The calendar month at the left, 1 to 12.
    label : str
        Of the y axis.
    ax : matplotlib.axes.Axes, optional
        By default those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> ax = fb.plot.seasons(pd.DataFrame({"town": 5.0}, range(1, 13)), 10, "Demand (MCM)")
    """
    ax, order = new_axes(ax), np.roll(range(1, 13), 1 - first_month).tolist()
    for (name, values), marker in zip(table.reindex(order).items(), "os^Dv<>p", strict=False):
        ax.plot(values.to_numpy(), marker=marker, label=plain(name))
    ax.set_xticks(range(12), [calendar.month_abbr[month] for month in order])
    ax.set(xlabel="Month", ylabel=label)
    return legend_above(ax)


def seasonal_range(series: pd.Series, first_month: int, label: str, ax: Axes | None = None) -> Axes:
    """The least, mean and greatest value of a monthly series in each calendar month.

    Parameters
    ----------
    series : pandas.Series
    first_month : int
        The calendar month at the left, 1 to 12.
    label : str
        Of the y axis.
    ax : matplotlib.axes.Axes, optional
        By default those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> ax = fb.plot.seasonal_range(fb.load_case("flat_brook").inflow.sum(axis=1), 10, "MCM")
    """
    summary = series.groupby(pd.PeriodIndex(series.index).month).agg(["mean", "min", "max"])
    ax = seasons(summary, first_month, label, ax)
    low, high = (line.get_ydata() for line in ax.lines[-2:])
    ax.fill_between(range(12), low, high, color=PALETTE[0], alpha=0.08, lw=0)
    return ax
