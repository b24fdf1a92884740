"""A rule's zones by month."""

import textwrap
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import StrMethodFormatter

from forebay.arrays import Floats
from forebay.design.printing import WETNESS
from forebay.report.sheet.content import Page
from forebay.report.style import STAGE_COLOURS, panels, plain
from forebay.rules.tables import PrintedTable

_NORMAL = "#dcecf7"
_SHARES = {0.98: "90% or more", 0.9: "75% to 90%", 0.75: "50% to 75%", 0.5: "under 50%"}


def zones(page: Page, height: float = 2.6) -> Any:
    """The axes of a new figure: one panel, or for a table one for each class of wetness."""
    rule, is_table = page.rule, isinstance(page.rule, PrintedTable)
    axes = panels(1, len(WETNESS) if is_table else 1, width=7.4, height=height, sharey=True)
    if isinstance(rule, PrintedTable):
        demand = page.demand
        full = demand if demand.any() else rule.releases.max(axis=(1, 2))
        names = [f"Full {'supply' if demand.any() else 'release'}", *_SHARES.values()]
        for number, ax in enumerate(axes):
            releases = rule.releases[..., max(2 * number - 1, 0)]
            tops = [_reaching(rule.storages[0], releases, share * full) for share in _SHARES]
            _bands(page, ax, names, tops, [month[0] for month in page.months])
            ax.set_title(WETNESS[number].capitalize())
    else:
        names, tops = list(page.zones) or ["Full release"], list(page.zones.values())[1:]
        _bands(page, axes[0], names, tops, page.months)

    units, level = page.case.units, page.read[0].level
    what = "All lakes" if len(page.read) > 1 else "Storage"
    axes[0].set_ylabel(f"{what} ({units.storage.name})")
    if level and page.lines.has_level:
        low, high = axes[0].get_ylim()
        ticks = [tick for tick in axes[0].get_yticks() if low <= tick <= high]
        levels = level(np.array(ticks) * units.storage.worth) / units.level.worth
        right = axes[-1].secondary_yaxis("right")
        right.set_yticks(ticks, [f"{level:,.1f}" for level in levels])
        right.set_ylabel(f"Level ({units.level.name})")
    handles, labels = axes[0].get_legend_handles_labels()
    columns = min(len(labels), max(125 // (max(map(len, labels)) + 8), 2))
    labels = [textwrap.fill(label, 60) for label in labels]
    axes[0].figure.legend(handles, labels, loc="outside upper left", ncols=columns, fontsize=8)
    return axes


def _reaching(storages: Floats, releases: Floats, wanted: Floats) -> Floats:
    """For each month, the storage under which the release is less than `wanted`."""
    fine = np.linspace(storages[0], storages[-1], 500)
    short = [
        np.interp(fine, storages, own) < least for own, least in zip(releases, wanted, strict=True)
    ]
    return np.asarray(fine[np.minimum(np.sum(short, axis=1), len(fine) - 1)])


def _bands(page: Page, ax: Axes, names: list[str], tops: list[Floats], months: list[str]) -> None:
    """Each month is a column, since the zone that holds on its first day holds for all of it."""
    pool, order = page.read, page.lines.order
    worth = page.case.units.storage.worth
    low = sum(each.storage_range[0] for each in pool) / worth
    full, flood = (
        np.roll(np.sum(by_reservoir, axis=0), 1)
        for by_reservoir in ([r.storage_max.over() for r in pool], [r.flood_curve for r in pool])
    )
    edges = np.arange(13) - 0.5
    colours = [_NORMAL, *(STAGE_COLOURS * len(tops))]
    for name, top, colour in zip(names, [full, *tops], colours, strict=False):
        heights = np.minimum(top, full)[order] / worth
        ax.stairs(
            heights.clip(low), edges, baseline=low, fill=True, color=colour, label=plain(name)
        )
    if (flood < full).any():
        line: dict[str, Any] = {"baseline": None, "color": "black", "ls": "--", "lw": 1}
        ax.stairs(
            flood[order] / worth, edges, label="Flood curve, on the first of the month", **line
        )
    ax.set(xlim=(-0.5, 11.5), ylim=(low, full.max() / worth))
    ax.set_xticks(range(12), months, fontsize=8)
    ax.yaxis.set_major_formatter(StrMethodFormatter("{x:,.10g}"))
    ax.grid(False, axis="x")
    ax.grid(True, axis="y", color="black", alpha=0.15)
    ax.set_axisbelow(False)
