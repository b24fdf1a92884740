"""What to release this month, and what the next twelve months may bring."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from forebay.arrays import Floats
from forebay.design.current import current_rule
from forebay.errors import InputError
from forebay.inflow.recent import recent_inflow
from forebay.inflow.synthetic import as_ensemble
from forebay.planning.sequences import Forecast, Season, Volumes, month_of, sequences_for
from forebay.rules.fit import check_fit
from forebay.rules.policy import Policy, by_name
from forebay.rules.tables import HedgingTable
from forebay.simulation.operation import AnyOperation
from forebay.simulation.simulate import Rules, deliveries, ensemble_of, simulate
from forebay.simulation.stages import has_stages, stages_of
from forebay.water.seasons import Seasonal
from forebay.water.service import ALLOWED, cut_shares
from forebay.water.system import Case

MONTHS = 12


@dataclass(frozen=True, eq=False, repr=False)
class Outlook:
    """`run` has a sequence for each way in which the year may go."""

    run: AnyOperation
    rules: dict[str, Policy]
    inflow: pd.DataFrame  # the sequences, in MCM
    source: str = "sequences"  # what they are, in words
    notes: tuple[str, ...] = ()  # what was assumed, or may be wrong

    @cached_property
    def asked(self) -> AnyOperation:
        """The first month as the rule wants it: with the driest inflow, but no want of water."""
        case = self.run.case
        deep = Seasonal.constant(-10 * (case.usable_storage + case.yearly_demand))
        bottomless = tuple(replace(r, storage_min=deep) for r in case.reservoirs)
        return simulate(replace(case, reservoirs=bottomless), self.rules, self._first_month(0.0))

    @cached_property
    def expected(self) -> AnyOperation:
        """The first month with each reservoir's median inflow."""
        return simulate(self.run.case, self.rules, self._first_month(0.5))

    @property
    def releases(self) -> dict[str, float]:
        """Each reservoir's release in the first month, in MCM.

        For one reservoir it is what the rule asks for; a flood may add to it, and `chance_of_water`
        says whether it can be made. A network's lakes share the work as the `expected` inflow lets.
        """
        run = self.asked if len(self.rules) == 1 else self.expected
        return dict(zip(self.rules, run.by_reservoir("release")[:, 0, 0].tolist(), strict=True))

    @property
    def chance_of_water(self) -> float:
        """The share of the sequences that have the water for what the rule asks this month."""
        asked, got = (
            run.by_reservoir("release") + run.by_reservoir("spill")
            if len(self.rules) == 1 or not run.case.demands
            else run.by_demand()
            for run in (self.asked, self.run)
        )
        return float((got[:, 0] >= (1 - 1e-3) * asked[:, 0]).all(axis=0).mean())

    @property
    def flows(self) -> pd.Series:
        """The MCM that each reservoir gives each user in the `expected` first month."""
        found = deliveries(self.run.case, self.rules, self._first_month(0.5))
        index = pd.MultiIndex.from_tuples(found, names=["reservoir", "user"])
        return pd.Series([flow[0, 0] for flow in found.values()], index, float, "mcm")

    @property
    def has_curves(self) -> bool:
        """Whether the stages are those of rule curves, and not depths of cut."""
        return has_stages(self.rules)

    @property
    def stage_names(self) -> list[str]:
        """From the mildest on."""
        return stages_of(self.expected, self.rules)[1]

    def stages(self) -> tuple[Floats, int]:
        """(months, sequences): the stage, the deepest of a network's; and how many there are."""
        found, names = stages_of(self.run, self.rules)
        return found, len(names)  # type: ignore[return-value]

    def table(self) -> pd.DataFrame:
        """By month: the storage at its end, and the chances of a shortfall and of each stage.

        A shortfall is a cut of more than 2% for any user. A network has its storage in all, and
        then that of each lake. Stages that the case has named keep their names.
        """
        ends, release = (self.run.by_reservoir(name) for name in ("storage", "release"))

        def band(label: str, storage: Floats) -> dict[str, Floats]:
            return {f"{label}_p{p}_mcm": np.percentile(storage, p, axis=1) for p in (10, 50, 90)}

        columns = band("storage", ends.sum(axis=0))
        columns["shortfall_chance"] = (cut_shares(self.run) > ALLOWED + 1e-9).mean(axis=1)
        stages, names = stages_of(self.run, self.rules)
        for zone, name in enumerate(names, 1):
            label = name if self.has_curves and name != f"stage {zone}" else zone
            columns[f"stage_{label}_chance"] = (stages == zone).mean(axis=1)
        if len(self.rules) == 1:
            columns["release_p50_mcm"] = np.median(release[0], axis=1)
        else:
            for name, own in zip(self.rules, ends, strict=True):
                columns |= band(name, own)
        return pd.DataFrame(columns, self.run.months.rename("month"))

    def _first_month(self, quantile: float) -> pd.DataFrame:
        months, flows = ensemble_of(self.run.case, self.inflow)
        first = np.quantile(flows[:1], quantile, axis=2, keepdims=True)
        return as_ensemble(self.run.case, months[:1], first)


def outlook(
    case: Case,
    rule: Rules | None,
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
    rule : Policy, mapping of str to Policy, or None
        The rule to follow; in a network, by reservoir. None is `fb.current_rule`. One that was made
        for another reservoir is refused.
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
        `.releases` has this month's MCM by reservoir, `.flows` those to each user, and
        `.chance_of_water` how likely they can be made. `.table()` has the storages and chances by
        month, `.run` every sequence, and `.notes` what was assumed or may be wrong.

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
    rules = by_name(case, current_rule(case) if rule is None else rule)
    months, warnings = pd.period_range(month_of(month), periods=MONTHS), check_fit(case, rules)
    past = past_of(case, months[0]) if past is None else case.with_inflow(past).inflow
    if len(past) and past.index[-1] != months[0] - 1:
        raise InputError(f"the past inflow must end in {months[0] - 1}, not in {past.index[-1]}")
    inflow = sequences_for(
        case, months, past, sequences, seed, forecast=forecast, season=season, volumes=volumes
    )
    for name, own in rules.items():
        if isinstance(own, HedgingTable) and len(past):
            read = own.scope.pool if own.scope and len(own.scope.pool) > 1 else [name]
            # Below a reservoir that it does not read, the local inflow is not all that it goes by.
            if not any(r.downstream in read and r.name not in read for r in case.reservoirs):
                recent = recent_inflow(past[list(read)].sum(axis=1), float(own.memory))
                usual = np.where(np.arange(1, 13) == months[0].month, recent.iloc[-1], own.usual)
                rules[name] = replace(own, usual=usual)
    run = simulate(_from(case, storage), rules, inflow.mcm)
    return Outlook(run, rules, inflow.mcm, inflow.source, (*warnings, *inflow.notes))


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
