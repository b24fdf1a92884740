"""Rules beside their baseline."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.lines import Line2D

from forebay.design.choice import Contest
from forebay.report.plot.labels import legend_above, words
from forebay.report.style import PALETTE, panels, plain
from forebay.simulation.judge import DRY
from forebay.water.objective import FLOOD
from forebay.water.run import Run
from forebay.water.service import cut_shares

_KINDS = {
    "better, and no one is worse off": (PALETTE[0], "o"),
    "better in all, at someone's cost": (PALETTE[1], "D"),
    "not clearly better": (PALETTE[7], "s"),
}
_MOST_SECTORS = 4


def against_baseline(found: Contest, chosen: str | None = None) -> Any:
    """A row for each rule, and a panel for each sector's shortfall, for cuts and for running dry.

    Parameters
    ----------
    found : Contest
    chosen : str, optional
        The rule to set in bold.

    Returns
    -------
    array of matplotlib.axes.Axes
        In each, the dashed line is the baseline, and further left is better.

    Examples
    --------
    >>> case = fb.load_case("flat_brook")
    >>> trials = {(1.0, "today"): fb.water.judge(case, fb.current_rule(case))}
    >>> len(fb.plot.against_baseline(fb.rules.Contest(case, trials, "today")))
    4
    """
    usual, standing = found.means.loc[1.0], found.standing
    sectors = [sector for sector in found.sectors if sector != FLOOD][:_MOST_SECTORS]
    columns = {f"{words(s)}\nmissed (%, RMS)": usual[f"{s}_shortfall"] ** 0.5 for s in sectors}
    columns |= {
        "Months with\na cut (%)": usual["months_cut"],
        "Years that\nrun dry (%)": usual[DRY],
    }
    rules = usual.drop(found.baseline).sort_values("squared_shortfall").index
    axes = panels(1, len(columns), width=8.5, height=1.3 + 0.22 * len(rules), sharey=True)
    kinds = np.where(standing.is_better, 1 - standing.harms_none, 2)[
        standing.index.get_indexer(rules)
    ]
    for (label, values), ax in zip(columns.items(), axes, strict=True):
        for row, (rule, kind) in enumerate(zip(rules, kinds, strict=True)):
            colour, marker = list(_KINDS.values())[kind]
            ax.plot(100 * values[rule], row, marker, color=colour, ms=5.5, clip_on=False)
        ax.axvline(100 * values[found.baseline], color="black", ls="--", lw=1)
        ax.set(xlabel=label, xlim=(0, 110 * values.max() or 1))
        ax.locator_params("x", nbins=4)
    axes[0].set_yticks(range(len(rules)), map(plain, rules))
    axes[0].set_ylim(len(rules) - 0.4, -0.6)
    for label, rule in zip(axes[0].get_yticklabels(), rules, strict=True):
        label.set_fontweight("bold" if rule == chosen else "normal")
    keys = [Line2D([], [], color=c, marker=m, ls="", ms=5.5) for c, m in _KINDS.values()]
    keys.append(Line2D([], [], color="black", ls="--", lw=1))
    labels = [*_KINDS, plain(found.baseline)]
    axes[0].figure.legend(keys, labels, loc="outside upper left", ncols=4, columnspacing=1)
    return axes


def by_year(runs: Mapping[str, Run]) -> Any:
    """Each year's lowest storage, and its deepest cut of supply and of power, under a few rules.

    Parameters
    ----------
    runs : dict
        Simulations of one sequence over the same months, by name.

    Returns
    -------
    array of matplotlib.axes.Axes

    Examples
    --------
    >>> case = fb.load_case("flat_brook")
    >>> len(fb.plot.by_year({"today": fb.simulate(case, fb.current_rule(case))}))
    3
    """
    first = next(iter(runs.values()))
    case, starts = first.case, np.arange(0, len(first.months), 12)
    services = [each for each in case.services if each == "supply" or case.power_aims]
    axes = panels(1 + len(services), sharex=True, height=1.9 + 1.3 * len(services))
    years = first.months[np.minimum(starts + 11, len(first.months) - 1)].year
    width = 0.8 / len(runs)
    for place, ((name, run), colour) in enumerate(zip(runs.items(), PALETTE, strict=False)):
        storage = run.by_reservoir("storage").sum(axis=0)[:, 0] / case.units.storage.worth
        lowest, marker = np.minimum.reduceat(storage, starts), "os^D"[place % 4]
        axes[0].plot(years, lowest, f"{marker}-", color=colour, lw=1, label=words(name))
        for service, ax in zip(services, axes[1:], strict=True):
            deepest = 100 * np.maximum.reduceat(cut_shares(run, service)[:, 0], starts)
            ax.bar(years - 0.4 + (place + 0.5) * width, deepest, width, color=colour)
            ax.set(ylabel=f"Deepest cut\nof {service} (%)", ylim=(0, 100))
    axes[0].set(ylabel=f"Lowest storage\n({case.units.storage.name})", ylim=0)
    axes[-1].set_xlabel("Year")
    axes[-1].locator_params("x", integer=True)
    legend_above(axes[0])
    return axes
