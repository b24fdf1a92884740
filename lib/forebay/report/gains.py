"""A contest of rules in words and tables for people. Every clause is computed from its numbers."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from forebay.design.choice import DRY_ON_RECORD, Contest
from forebay.simulation.judge import ABOVE_FLOOD_CURVE, DRY
from forebay.water.objective import CARRY_OVER, FLOOD
from forebay.water.units import decimals

_ENERGY = "energy_gwh_a_year"


def once_in(share: float) -> str:
    """How often something happens, in words.

    Parameters
    ----------
    share : float
        Of the years, from 0 to 1.

    Returns
    -------
    str

    Examples
    --------
    >>> fb.rules.once_in(0.024)
    'once in 42 years'
    """
    if 0 < share < 0.001:  # too few events for a figure
        return "under once in 1,000 years"
    if share >= 2 / 3:
        return f"in {share:.0%} of years"
    return f"once in {float(f'{1 / share:.2g}'):,g} years" if share > 0 else "never"


def gains_in_words(contest: Contest, rule: str) -> str:
    """Who gains from a rule, who pays, and how much, against the baseline of a contest.

    Parameters
    ----------
    contest : Contest
    rule : str
        One of its rules. For the baseline itself, the text says how that fares.

    Returns
    -------
    str
        Sentences in Markdown, sector by sector.

    Examples
    --------
    >>> case = fb.load_case("flat_brook")
    >>> trials = {(1.0, "today"): fb.water.judge(case, fb.current_rule(case))}
    >>> fb.rules.gains_in_words(fb.rules.Contest(case, trials, "today"), "today")[:11]
    '**Supply** '
    """
    own, before = (contest.means.loc[1.0, name] for name in (rule, contest.baseline))
    is_same, losses = rule == contest.baseline, contest.losses(rule)

    def both(measure: str, text: Callable[[float], str] = _percent) -> str:
        ours, theirs = text(own[measure]), text(before[measure])
        return ours if is_same else f"{ours} ({'as now' if ours == theirs else f'now {theirs}'})"

    sentences = []
    for sector in contest.sectors:
        measure, name = f"{sector}_shortfall", f"**{_spaced(sector).capitalize()}**"
        if sector == FLOOD and measure not in losses:
            continue
        facts = []
        if not is_same:
            change = contest.change(rule, measure)
            facts = [
                f"{('gains', 'sees no clear change in its squared shortfall', 'pays')[change + 1]}"
            ]
            if change:
                facts[0] += f": its squared shortfall is {_relative(own[measure], before[measure])}"
            if change <= 0 and measure in losses:
                facts[0] += f", but it pays at {losses[measure]:.0%} of the inflow"
        if sector not in (FLOOD, CARRY_OVER):
            often, deep = f"{sector}_months_cut", f"{sector}_worst_cut"
            is_more = not is_same and contest.change(rule, often) > 0
            cuts = f"is cut{' more often,' * is_more} in {both(often)} of months"
            if own[deep] or before[deep]:
                cuts += f", and by {both(deep)} in a bad run"
            facts.append(cuts if own[often] or before[often] else "is never cut")
        sentences += [f"{name} {'; it '.join(facts)}."] * bool(facts)
    is_dry = own[DRY] or before[DRY]
    sentences.append(f"Running dry: {both(DRY, once_in)}." if is_dry else "It never runs dry.")
    if DRY_ON_RECORD in losses:
        sentences.append("On the record itself, it runs dry more often than now.")
    if any("bad run" in sentence for sentence in sentences):
        sentences.append("A bad run is the worst in twenty, for the worst-hit user.")
    if _ENERGY in own:
        sentences.append(f"Energy is {both(_ENERGY, _number)} GWh a year.")
    if own[ABOVE_FLOOD_CURVE]:
        sentences.append(f"A month ends above the flood curve {both(ABOVE_FLOOD_CURVE, once_in)}.")
    return " ".join(sentences)


def gains_table(contest: Contest, rule: str) -> pd.DataFrame:
    """The numbers behind `gains_in_words`, as text.

    Parameters
    ----------
    contest : Contest
    rule : str
        One of its rules.

    Returns
    -------
    pandas.DataFrame
        A column for the rule, and one for the baseline.

    Examples
    --------
    >>> case = fb.load_case("flat_brook")
    >>> trials = {(1.0, "today"): fb.water.judge(case, fb.current_rule(case))}
    >>> fb.rules.gains_table(fb.rules.Contest(case, trials, "today"), "today").index[0]
    'supply: squared shortfall'
    """
    names = list(dict.fromkeys([rule, contest.baseline]))
    usual, rows = contest.means.loc[1.0].loc[names], {}
    for sector in (s for s in contest.sectors if usual[f"{s}_shortfall"].any() or s != FLOOD):
        label = _spaced(sector)
        rows[f"{label}: squared shortfall"] = usual[f"{sector}_shortfall"].map(_small)
        if sector not in (FLOOD, CARRY_OVER):
            rows[f"{label}: months cut"] = usual[f"{sector}_months_cut"].map(_percent)
            rows[f"{label}: cut in a bad run"] = usual[f"{sector}_worst_cut"].map(_percent)
    rows["runs dry"] = usual[DRY].map(once_in)
    if (driest := min(scale for scale, _ in contest.trials)) < 1:
        rows[f"the same, at {driest:.0%} of the inflow"] = contest.means.loc[driest, DRY].map(
            once_in
        )
    if any((r.flood_curve < r.storage_max.over()).any() for r in contest.case.reservoirs):
        rows["above the flood curve"] = usual[ABOVE_FLOOD_CURVE].map(once_in)
    if _ENERGY in usual:
        rows["energy (GWh a year)"] = usual[_ENERGY].map(_number)
    storage = contest.case.units.storage
    rows["mean storage"] = usual["mean_storage_mcm"].map(storage.text)
    return pd.DataFrame(rows).T[names].rename_axis(index="measure", columns=None)


def prices(contest: Contest) -> pd.DataFrame:
    """The rules that are better in all, but at someone's cost.

    Parameters
    ----------
    contest : Contest

    Returns
    -------
    pandas.DataFrame
        By rule, as text: whose squared shortfall `gains`, and who `pays`.

    Examples
    --------
    >>> case = fb.load_case("flat_brook")
    >>> trials = {(1.0, "today"): fb.water.judge(case, fb.current_rule(case))}
    >>> fb.rules.prices(fb.rules.Contest(case, trials, "today")).empty
    True
    """

    def phrase(rule: str, measure: str, scale: float) -> str:
        if measure == DRY_ON_RECORD:
            return "dry more often on the record"
        own, before = (
            contest.means.loc[(scale, name), measure] for name in (rule, contest.baseline)
        )
        where = f" at {scale:.0%} of the inflow" * (scale != 1)
        if measure == DRY:
            return f"dry {once_in(own)}{where} (now {once_in(before)})"
        if measure.endswith("_worst_cut"):
            sector = _spaced(measure.removesuffix("_worst_cut"))
            return f"{sector} cut by {_percent(own)} in a bad run (now {_percent(before)})"
        return f"{_spaced(measure.removesuffix('_shortfall'))} {_relative(own, before)}{where}"

    standing, rows = contest.standing, {}
    measures = [f"{sector}_shortfall" for sector in contest.sectors]
    for rule in standing.index[standing.is_better & ~standing.harms_none]:
        gains = [phrase(rule, m, 1.0) for m in measures if contest.change(rule, m) < 0]
        losses = [phrase(rule, *loss) for loss in contest.losses(rule).items()]
        rows[rule] = "; ".join(gains), "; ".join(losses)
    return pd.DataFrame(rows, ["gains", "pays"]).T.rename_axis("rule")


def _relative(own: float, before: float) -> str:
    if own > 3 * before:
        return f"{_small(own)}, up from {_small(before)}"
    share = min(abs(own / before - 1), np.inf if own > before or not own else 0.99)
    return f"{_percent(share)} {'higher' if own > before else 'lower'}"


def _percent(share: float) -> str:
    if 0 < share < 0.0005:
        return "under 0.1%"
    return f"{share:.1%}" if 0 < share < 0.095 else f"{share:.0%}"


def _small(value: float) -> str:
    return np.format_float_positional(round(value, 9), 2, fractional=False, trim="-")


def _number(value: float) -> str:
    return f"{value:,.{max(decimals(value), 0)}f}"


def _spaced(name: str) -> str:
    return name.replace("_", " ")
