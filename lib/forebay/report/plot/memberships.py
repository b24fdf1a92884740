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
    """The membership functions of triangles, in an array or by name, with names above the peaks."""
    if not isinstance(sets, Triangle):
        names, sets = list(sets), Triangle(*np.transpose([each.vertices for each in sets.values()]))
    ax = ax or panels(height=2)[0]
    ax.plot(np.array(sets.vertices), [0, 1, 0])
    for name, peak in zip(names, sets.peak, strict=False):
        ax.text(peak, 1.02, plain(name), ha="center", va="bottom")
    ax.set(xlabel=label, ylabel="Membership", ylim=(0, 1.12))
    return ax


def release_map(policy: ReleaseTable, month: int, ax: Axes | None = None) -> Axes:
    """A rule's releases in one calendar month, by storage and inflow class."""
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
    """Each rule's release by storage in one calendar month, in its driest and middle inflow."""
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
