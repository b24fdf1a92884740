"""Alternatives, algorithms and settings side by side."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.colors import BoundaryNorm

from forebay.problems.trial import Trial
from forebay.report.plot.labels import legend_above, words
from forebay.report.style import PALETTE, new_axes, panels, plain

_DASHES = ("-", "--", "-.", ":")


def bars(values: pd.Series | pd.DataFrame, label: str, ax: Axes | None = None) -> Axes:
    """A bar for each row, or a group of bars for several columns.

    Parameters
    ----------
    values : pandas.Series or pandas.DataFrame
    label : str
        Of the y axis.
    ax : matplotlib.axes.Axes, optional
        By default those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> ax = fb.plot.bars(pd.Series({"dam": 9, "weir": 6}), "Yield (MCM a year)")
    """
    ax, table = new_axes(ax), pd.DataFrame(values).rename(index=plain, columns=plain)
    crowded = len(table) > 12 or sum(map(len, table.index)) > 75
    table.plot.bar(ax=ax, width=0.8, legend=False, rot=90 if crowded else 0)
    if (step := -(-len(table) // 30)) > 1:  # or the names would run into one another
        ax.set_xticks(range(0, len(table), step), table.index[::step])
    ax.set(xlabel=words(table.index.name or ""), ylabel=label)
    ax.grid(False, axis="x")
    return legend_above(ax) if table.shape[1] > 1 else ax


def lines(table: pd.DataFrame, x_label: str, y_label: str, ax: Axes | None = None) -> Axes:
    """A line for each column, against the index; with markers when the points are few.

    Parameters
    ----------
    table : pandas.DataFrame
    x_label, y_label : str
    ax : matplotlib.axes.Axes, optional
        By default those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> ax = fb.plot.lines(pd.DataFrame({"a": [1, 2], "b": [3, 5]}), "Year", "Storage (MCM)")
    """
    ax = new_axes(ax)
    for number, (name, values) in enumerate(table.items()):
        marker = "os^Dv<>p"[number % 8] if len(table) <= 25 else ""
        ax.plot(values, marker=marker, ls=_DASHES[number % 4], label=plain(name))
    ax.set(xlabel=x_label, ylabel=y_label)
    return legend_above(ax) if table.shape[1] > 1 else ax


def bands(samples: pd.DataFrame, x_label: str, y_label: str, ax: Axes | None = None) -> Axes:
    """The mean of each row of samples, against the index, within its 5% to 95% range.

    Parameters
    ----------
    samples : pandas.DataFrame
    x_label, y_label : str
    ax : matplotlib.axes.Axes, optional
        By default those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> ax = fb.plot.bands(pd.DataFrame({"a": [1, 2], "b": [3, 5]}), "Gamma", "Reliability")
    """
    ax = new_axes(ax)
    low, high = samples.quantile([0.05, 0.95], axis=1).to_numpy()
    ax.plot(samples.mean(axis=1), marker="o", color=PALETTE[0])
    ax.fill_between(samples.index, low, high, color=PALETTE[0], alpha=0.2, lw=0)
    ax.set(xlabel=x_label, ylabel=y_label)
    return ax


def strips(
    groups: Mapping[str, pd.DataFrame], label: str, ax: Axes | None = None, legend: bool = True
) -> Axes:
    """A dot for each run (row) above each method (column), in a colour for each group.

    Parameters
    ----------
    groups : dict
        A pandas.DataFrame for each, by name.
    label : str
        Of the y axis.
    ax : matplotlib.axes.Axes, optional
        By default those of a new figure.
    legend : bool, default True

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> ax = fb.plot.strips({"test": pd.DataFrame({"a": [1, 2], "b": [3, 5]})}, "Cost")
    """
    ax = new_axes(ax)
    for number, (name, runs) in enumerate(groups.items()):
        centre = np.arange(runs.shape[1]) + 0.7 * ((number + 0.5) / len(groups) - 0.5)
        x = centre + np.linspace(-0.2, 0.2, len(runs))[:, np.newaxis] / len(groups)
        ax.plot(x.ravel(), runs.to_numpy().ravel(), "os^D"[number % 4], ms=3, label=plain(name))
    ax.set_xticks(range(runs.shape[1]), [plain(column) for column in runs.columns])
    ax.set(ylabel=plain(label))
    ax.grid(False, axis="x")
    return legend_above(ax) if legend else ax


def every_run(trials: Mapping[str, Trial], methods: Sequence[str], baseline: pd.Series) -> Any:
    """`strips` of the named trials for each objective, with its `baseline` as a dotted line.

    Parameters
    ----------
    trials : dict
        Results of `RuleContest.trial` or `LinearRuleProblem.trial`, by name.
    methods : sequence of str
        Those to show, of the trials' methods.
    baseline : pandas.Series
        A reliability for each objective.

    Returns
    -------
    array of matplotlib.axes.Axes

    Examples
    --------
    >>> problem = fb.LinearRuleProblem(case := fb.load_case("flat_brook").window(0, 24))
    >>> trial = problem.trial({"MeS": fb.melody_search(problem, evaluations=100)}, [case])
    >>> axes = fb.plot.every_run({"record": trial}, ["MeS"], pd.Series(0.9, case.sectors))
    """
    axes = panels(len(baseline), sharex=True, height=1 + 1.3 * len(baseline))
    for (objective, level), ax in zip(baseline.items(), axes, strict=True):
        groups = {name: each.by_run(str(objective))[list(methods)] for name, each in trials.items()}
        strips(groups, f"{words(objective)}\nreliability", ax, legend=ax is axes[0])
        ax.axhline(level, color="black", lw=0.8, ls=":")
    return axes


def lag_grid(lags: pd.DataFrame, x_label: str, label: str, ax: Axes | None = None) -> Axes:
    """How far each column falls behind the best of its row, as a coloured grid.

    Parameters
    ----------
    lags : pandas.DataFrame
        The amounts to show. Its columns are named by numbers.
    x_label, label : str
        Of the columns, and of the colour bar.
    ax : matplotlib.axes.Axes, optional
        By default those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> ax = fb.plot.lag_grid(pd.DataFrame({0.1: [0, 0.02], 0.3: [0.01, 0]}), "PAR", "Lag")
    """
    ax = ax or panels(width=8, height=1 + 0.25 * len(lags))[0]
    look = {"cmap": "Oranges", "linewidths": 0.5, "cbar_kws": {"label": label}}
    grid = lags.round(3).rename(index=plain, columns="{:g}".format)
    sns.heatmap(grid, annot=True, fmt="g", annot_kws={"size": 9}, ax=ax, **look)
    ax.set(xlabel=x_label, ylabel="")
    ax.tick_params(length=0, labelrotation=0)
    ax.grid(False)
    return ax


def scenario_grids(table: pd.DataFrame, bins: Sequence[float], axes: Any = None) -> Any:
    """A grid of rules by scenarios for each objective, the first level of the index.

    A cell is coloured by how far, in percent, it falls below the best of its column.

    Parameters
    ----------
    table : pandas.DataFrame
        Reliabilities by (objective, rule), with a column for each scenario.
    bins : sequence of float
        The rising percentages at which the colour changes.
    axes : array of matplotlib.axes.Axes, optional
        One for each panel. By default those of a new figure.

    Returns
    -------
    array of matplotlib.axes.Axes

    Examples
    --------
    >>> rows = pd.MultiIndex.from_product([["supply"], ["all", "dry"]])
    >>> axes = fb.plot.scenario_grids(pd.DataFrame([[0.7, 0.9], [0.8, 0.8]], rows), [5, 10])
    """
    objectives = table.index.unique(0)
    columns = min(len(objectives), 2)
    rows = -(-len(objectives) // columns)
    if axes is None:
        axes = panels(rows, columns, width=5.0 * columns + 1, height=3.1 * rows)
    colours = BoundaryNorm([0, *bins, 100], 256)
    for objective, ax in zip(objectives, axes, strict=False):
        grid = table.loc[objective].rename(index=plain)
        below_best = (100 * (1 - grid / grid.max())).fillna(0.0)
        look = {"cmap": "Oranges", "norm": colours, "cbar": False, "linewidths": 0.5}
        sns.heatmap(below_best, annot=grid, fmt=".2f", annot_kws={"size": 9}, ax=ax, **look)
        ax.set(title=f"{words(objective)} reliability", xlabel="Scenario that occurs", ylabel="")
        ax.tick_params(length=0, labelrotation=0)
        ax.grid(False)
    ax.figure.colorbar(
        ax.collections[0], ax=list(axes), label="Below the column's best (%)", aspect=40
    )
    for ax in axes[len(objectives) :]:
        ax.set_visible(False)
    return axes
