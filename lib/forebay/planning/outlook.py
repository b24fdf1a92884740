"""What to release this month, and what the next twelve months may bring."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from forebay.arrays import Floats
from forebay.errors import InputError
from forebay.inflow.recent import recent_inflow
from forebay.planning.sequences import Forecast, Season, Volumes, month_of, sequences_for
from forebay.rules.curves import RuleCurves
from forebay.rules.policy import Policy, by_name
from forebay.rules.tables import HedgingTable
from forebay.simulation.operation import AnyOperation
from forebay.simulation.simulate import Rules, simulate
from forebay.water.service import ALLOWED, cut_shares
from forebay.water.system import Case

MONTHS = 12
DEPTHS = (ALLOWED, 0.1, 0.25, 0.5)
"""A rule that has no drought stages is in stage k when its cut is deeper than the k-th of these."""


@dataclass(frozen=True, eq=False, repr=False)
class Outlook:
    """`run` has a sequence for each way in which the year may go."""

    run: AnyOperation
    rules: dict[str, Policy]
    source: str = "sequences"  # what they are, in words
    notes: tuple[str, ...] = ()  # what was assumed, or may be wrong

    @property
    def releases(self) -> dict[str, float]:
        """Each reservoir's release in the first month (MCM), before any flood adds to it."""
        floors = [r.storage_min.over(self.run.months[:1])[0] for r in self.run.case.reservoirs]
        release, end = (self.run.by_reservoir(name)[:, 0] for name in ("release", "storage"))
        has_water = end > np.array(floors)[:, np.newaxis] + 1e-9
        planned = np.where(has_water, release, release.max(axis=1, keepdims=True)).min(axis=1)
        return dict(zip(self.rules, planned.tolist(), strict=True))

    @property
    def has_curves(self) -> bool:
        """Whether the stages are those of rule curves, and not depths of cut."""
        return all(isinstance(rule, RuleCurves) for rule in self.rules.values())

    def stages(self) -> tuple[Floats, int]:
        """(months, sequences): the stage, the deepest of a network's; and how many there are."""
        if not self.has_curves:
            return np.searchsorted(DEPTHS, cut_shares(self.run) - 1e-9).astype(float), len(DEPTHS)
        case, ends = self.run.case, self.run.by_reservoir("storage")
        starts = {
            r.name: np.vstack([np.full(end.shape[1], r.initial_storage), end[:-1]])
            for r, end in zip(case.reservoirs, ends, strict=True)
        }
        months, found, count = np.asarray(self.run.months.month)[:, np.newaxis], [], 0
        for reservoir, rule in zip(case.reservoirs, self.rules.values(), strict=True):
            assert isinstance(rule, RuleCurves)
            found.append(rule.stage(months, sum(starts[r.name] for r in case.above(reservoir))))
            count = max(count, rule.stages)
        return np.max(found, axis=0), count

    def table(self) -> pd.DataFrame:
        """By month: the storage at its end, a network's in all, and the chances of a shortfall and
        of each stage. A shortfall is a cut of more than 2%.
        """
        storage, release = (self.run.by_reservoir(n).sum(axis=0) for n in ("storage", "release"))
        columns = {f"storage_p{p}_mcm": np.percentile(storage, p, axis=1) for p in (10, 50, 90)}
        columns["shortfall_chance"] = (cut_shares(self.run) > ALLOWED + 1e-9).mean(axis=1)
        stages, count = self.stages()
        columns |= {f"stage_{k}_chance": (stages == k).mean(axis=1) for k in range(1, count + 1)}
        if len(self.rules) == 1:
            columns["release_p50_mcm"] = np.median(release, axis=1)
        return pd.DataFrame(columns, self.run.months.rename("month"))


def outlook(
    case: Case,
    rule: Rules,
    month: str | pd.Period,
    storage: float | Mapping[str, float],
    past: pd.Series | pd.DataFrame | None = None,
    forecast: Forecast | None = None,
    sequences: int = 1000,
    seed: int = 1,
    *,
    season: Season | None = None,
    volumes: Volumes | None = None,
) -> Outlook:
    """Follow a rule for twelve months, through many sequences of inflow.

    Parameters
    ----------
    case : Case
        A reservoir or a network. The inflow model is fitted to its record.
    rule : Policy or mapping of str to Policy
        The rule to follow; in a network, by reservoir.
    month : str or pandas.Period
        The month that is beginning, such as "2026-10".
    storage : float or mapping of str to float
        MCM on that month's first day; in a network, by reservoir.
    past : pandas.Series or pandas.DataFrame, optional
        Monthly inflow in MCM, up to the month before, with a column for each reservoir. By default
        the case's record, if it gets that far.
    forecast : pandas.DataFrame or mapping of str to pandas.DataFrame, optional
        An ensemble in MCM, months x members, that covers `month`. A network takes the columns
        (reservoir, member), or a frame by reservoir, of local inflow. The inflow model supplies the
        months and reservoirs that it lacks. By default there is none.
    sequences : int, default 1000
        How many the inflow model draws. An ensemble that lacks nothing is used as it is.
    seed : int, default 1
        Of those draws.
    season : pair of str or pandas.Period, optional
        The first and last month that `volumes` are for. By default there is none.
    volumes : three floats, or mapping of str to three floats, optional
        The 10%, 50% and 90% totals of the season's inflow in MCM, rising or falling, with any
        months that are past. In a network they are of all the local inflows, or by reservoir. Not
        with `forecast`. By default there are none.

    Returns
    -------
    Outlook
        `.releases` has this month's MCM by reservoir, `.table()` the storages and chances by month,
        `.run` every sequence, and `.notes` what was assumed or may be wrong.

    Examples
    --------
    >>> import forebay as fb
    >>> case = fb.load_case("flat_brook")
    >>> rule, spring = fb.StandardPolicy.for_case(case), ("2025-03", "2025-05")
    >>> ahead = fb.outlook(case, rule, "2025-03", 25.0, season=spring, volumes=(20, 30, 45))
    >>> round(float(np.median(ahead.run.inflow[:3].sum(axis=0))))
    30
    """
    case.require("demand or plant")
    months, rules = pd.period_range(month_of(month), periods=MONTHS), by_name(case, rule)
    past = past_of(case, months[0]) if past is None else case.with_inflow(past).inflow
    if len(past) and past.index[-1] != months[0] - 1:
        raise InputError(f"the past inflow must end in {months[0] - 1}, not in {past.index[-1]}")
    inflow = sequences_for(
        case, months, past, sequences, seed, forecast=forecast, season=season, volumes=volumes
    )
    for name, own in rules.items():
        # Below another reservoir, the local inflow is not all that the table goes by.
        is_fed = any(reservoir.downstream == name for reservoir in case.reservoirs)
        if isinstance(own, HedgingTable) and len(past) and not is_fed:
            usual = own.usual.copy()
            usual[months[0].month - 1] = recent_inflow(past[name], float(own.memory)).iloc[-1]
            rules[name] = replace(own, usual=usual)
    run = simulate(_from(case, storage), rules, inflow.mcm)
    return Outlook(run, rules, inflow.source, inflow.notes)


def past_of(case: Case, month: pd.Period) -> pd.DataFrame:
    """The record up to the month before; none of it if it stops sooner."""
    return case.inflow.loc[: month - 1] if month - 1 in case.months else case.inflow.iloc[:0]


def _from(case: Case, storage: float | Mapping[str, float]) -> Case:
    names = [reservoir.name for reservoir in case.reservoirs]
    given = storage if isinstance(storage, Mapping) else {names[0]: storage}
    if set(given) != set(names):
        raise InputError(f"give a storage, by name, for each of {', '.join(names)}")
    for reservoir in case.reservoirs:  # a flood may hold a lake a little above its limit
        if not 0 <= given[reservoir.name] <= 1.1 * (top := reservoir.storage_range[1]):
            raise InputError(
                f"{reservoir.name} cannot hold {given[reservoir.name]:,.5g} MCM, since it is full "
                f"at {top:,.5g}; check the unit"
            )
    started = (replace(r, initial_storage=float(given[r.name])) for r in case.reservoirs)
    return replace(case, reservoirs=tuple(started))
