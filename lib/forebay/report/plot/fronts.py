"""Pareto fronts, and how rankings of them agree."""

from collections.abc import Mapping
from itertools import combinations
from typing import Any

import pandas as pd
import seaborn as sns

from forebay.decide.aggregate import agreement
from forebay.report.plot.labels import words
from forebay.report.style import PALETTE, panels, plain
from forebay.search.front import Front


def front(
    fronts: Front | Mapping[str, Front], chosen: pd.DataFrame | None = None, axes: Any = None
) -> Any:
    """A panel for each pair of objectives, in percent. The rows of `chosen` are starred.

    Parameters
    ----------
    fronts : Front, or a dict of them by name
    chosen : pandas.DataFrame, optional
        Rows of a front's `.objectives`.
    axes : array of matplotlib.axes.Axes, optional
        One for each panel. By default those of a new figure.

    Returns
    -------
    array of matplotlib.axes.Axes

    Examples
    --------
    >>> axes = fb.plot.front(fb.dp_front(fb.load_case("karun4").window(0, 12), 30, 4))
    """
    named = {"front": fronts} if isinstance(fronts, Front) else fronts
    pairs = list(combinations(next(iter(named.values())).objectives.columns, 2))
    axes = panels(1, len(pairs), height=3.2) if axes is None else axes
    for (x, y), ax in zip(pairs, axes, strict=True):
        for (name, each), marker in zip(named.items(), "os+xv", strict=False):
            values = 100 * each.objectives
            # Fronts may coincide, so a later one must let the earlier show through.
            look = {"color": "black", "mew": 0.6} if marker in "+x" else {"mew": 0, "alpha": 0.8}
            ax.plot(values[x], values[y], marker, ms=4, label=plain(name), **look)
        if chosen is not None:
            star = {"ms": 12, "mfc": "none", "mec": "black", "label": "chosen"}
            ax.plot(100 * chosen[x], 100 * chosen[y], "*", **star)
        ax.set(xlabel=f"{words(x)} (%)", ylabel=f"{words(y)} (%)")
    handles, labels = ax.get_legend_handles_labels()
    ax.figure.legend(handles, labels, loc="outside upper left", ncols=len(labels))
    return axes


def rank_agreement(ranks: pd.DataFrame, axes: Any = None) -> Any:
    """Each method's ranks against the column "borda", with their straight line and R2.

    Parameters
    ----------
    ranks : pandas.DataFrame
        Alternatives (rows) by rankings (columns), as from `fb.rank`; 1 is best.
    axes : array of matplotlib.axes.Axes, optional
        One for each panel. By default those of a new figure.

    Returns
    -------
    array of matplotlib.axes.Axes

    Examples
    --------
    >>> axes = fb.plot.rank_agreement(pd.DataFrame({"cp": [1, 3, 2], "borda": [1, 2, 3]}))
    """
    r2 = agreement(ranks)
    if axes is None:
        axes = panels(2, (len(r2) + 1) // 2, width=9, height=4.6, sharey=True)
    for (method, value), ax in zip(r2.items(), axes, strict=False):
        line = {"fit_reg": ranks["borda"].nunique() > 1, "line_kws": {"color": PALETTE[1], "lw": 1}}
        sns.regplot(ranks, x="borda", y=method, ci=None, scatter_kws={"s": 8}, ax=ax, **line)
        label = "Method's rank" if ax.get_subplotspec().is_first_col() else ""
        ax.set(title=f"{method}: R² = {value:.2f}", xlabel="Borda rank", ylabel=label)
    for ax in axes[len(r2) :]:
        ax.set_visible(False)
    return axes
