"""Fuzzy sets, and the rules built on them."""

import calendar
from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes

from forebay.decide.fuzzy import Triangle
from forebay.report.plot.labels import legend_above
from forebay.report.style import PALETTE, new_axes, panels, plain
from forebay.rules.tables import ReleaseTable
from forebay.water.conditions import conditions
from forebay.water.system import Case


def triangles(
    sets: Triangle | Mapping[str, Triangle],
    label: str,
    names: Sequence[str] = (),
    ax: Axes | None = None,
) -> Axes:
    """The membership functions of triangles, in an array or by name, with names above the peaks.

    Parameters
    ----------
    sets : Triangle, or a dict of them by name
    label : str
        Of the x axis.
    names : sequence of str, optional
        For an array of triangles.
    ax : matplotlib.axes.Axes, optional
        By default those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> ax = fb.plot.triangles(fb.decide.LINGUISTIC_WEIGHTS, "Weight")
    """
    if not isinstance(sets, Triangle):
        names, sets = list(sets), Triangle(*np.transpose([each.vertices for each in sets.values()]))
    ax = ax or panels(height=2)[0]
    ax.plot(np.array(sets.vertices), [0, 1, 0])
    for name, peak in zip(names, sets.peak, strict=False):
        ax.text(peak, 1.02, plain(name), ha="center", va="bottom")
    ax.set(xlabel=label, ylabel="Membership", ylim=(0, 1.12))
    return ax


def release_map(policy: ReleaseTable, month: int, ax: Axes | None = None) -> Axes:
    """A rule's releases in one calendar month, by storage and inflow class.

    Parameters
    ----------
    policy : ReleaseTable
        Such as the `.policy` of `fb.fuzzy_sdp`.
    month : int
        1 (January) to 12.
    ax : matplotlib.axes.Axes, optional
        By default those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> ax = fb.plot.release_map(fb.fuzzy_sdp(fb.load_case("karoon1")).policy, month=7)
    """
    ax, row = new_axes(ax), month - 1
    classes = np.arange(policy.inflows.shape[1])
    scale = {"vmin": 0, "vmax": policy.releases.max()}
    mesh = ax.pcolormesh(policy.storages[row], classes, policy.releases[row].T, **scale)
    ax.figure.colorbar(mesh, ax=ax, label="Release (MCM)")
    ax.set_yticks(classes, [f"{inflow:.4g}" for inflow in policy.inflows[row]])
    ax.set(xlabel="Storage at the month's start (MCM)", ylabel="Inflow class (MCM)")
    ax.set_title(calendar.month_name[month])
    ax.grid(False)
    return ax


def release_curves(
    rules: Mapping[str, ReleaseTable],
    case: Case,
    month: int,
    ax: Axes | None = None,
    legend: bool = True,
) -> Axes:
    """Each rule's release by storage in one calendar month, in its driest and middle inflow.

    Parameters
    ----------
    rules : dict
        Tables by name, such as the `.policy` of `fb.flexible_sdp`.
    case : Case
        Its demand is drawn as a line.
    month : int
        1 (January) to 12.
    ax : matplotlib.axes.Axes, optional
        By default those of a new figure.
    legend : bool, default True

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> case = fb.load_case("karoon1")
    >>> ax = fb.plot.release_curves({"fuzzy": fb.fuzzy_sdp(case).policy}, case, month=7)
    """
    ax, row = new_axes(ax), month - 1
    for (name, rule), colour in zip(rules.items(), PALETTE, strict=False):
        for inflow, place, dash in [
            ("driest", 0, "-"),
            ("middle", rule.inflows.shape[1] // 2, "--"),
        ]:
            label = plain(f"{name}, {inflow} inflow")
            ax.plot(rule.storages[row], rule.releases[row, :, place], dash, c=colour, label=label)
    if demand := conditions(case).steps["demand"][case.months.month == month].mean():
        ax.axhline(demand, color="black", ls=":", lw=1, label="demand")
    ax.set(xlabel="Storage at the month's start (MCM)", ylim=(0, None))
    ax.set_ylabel(f"Release in {calendar.month_name[month]} (MCM)")
    return legend_above(ax) if legend else ax
