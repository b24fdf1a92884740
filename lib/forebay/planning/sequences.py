"""An outlook's sequences of inflow: from the record alone, from three volumes, or an ensemble."""

import math
import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from forebay.arrays import Floats
from forebay.errors import InputError, check_count, unknown_name
from forebay.inflow.forecast import season_totals, with_totals
from forebay.inflow.persistent import PersistentModel
from forebay.inflow.synthetic import as_ensemble
from forebay.water.system import Case, checked_inflow

Forecast: TypeAlias = pd.DataFrame | Mapping[str, pd.DataFrame]
Season = Sequence[str | pd.Period]
Volumes = Sequence[float] | Mapping[str, Sequence[float]]

_LONGEST_SEASON = 24
_FOR_REGRESSION = 1000  # sequences
_FOR_PERCENTILES = 10


class Sequences(NamedTuple):
    """`mcm` is as `simulate` takes it, and `source` completes "From 1,000 ..."."""

    mcm: pd.DataFrame
    source: str
    notes: tuple[str, ...]


def sequences_for(
    case: Case,
    months: pd.PeriodIndex,
    past: pd.DataFrame,
    count: int,
    seed: int,
    *,
    forecast: Forecast | None = None,
    season: Season | None = None,
    volumes: Volumes | None = None,
) -> Sequences:
    """The inflow of `months`, after `past`. The arguments are those of `outlook`."""
    check_count("sequences", count, 1)
    check_count("the seed", seed, 0)
    draws = _Draws(case, months, past, seed, [])
    if forecast is not None:
        if season is not None or volumes is not None:
            raise InputError("give either a forecast's ensemble, or a season and its volumes")
        flows, source = _from_members(draws, forecast, count)
    elif season is not None and volumes is not None:
        flows, source = _from_volumes(draws, season_of(season, months), volumes, count)
    elif season is not None or volumes is not None:
        raise InputError("a season and its volumes go together; give both")
    else:
        flows = draws.model().generate(months, count, seed, past)
        source = "sequences like the record" + ", which continue the recent inflow" * (
            len(past) > 0
        )
    return Sequences(as_ensemble(case, months, flows[: len(months)]), source, tuple(draws.notes))


def month_of(month: str | pd.Period) -> pd.Period:
    """A month given as YYYY-MM."""
    if isinstance(month, pd.Period) or re.fullmatch(
        r"[12]\d{3}-(0?[1-9]|1[012])(-01)?", str(month)
    ):
        return pd.Period(month, "M")
    raise InputError(f"{month!r} is not a month; write it like 2026-10")


def season_of(season: Season, months: pd.PeriodIndex) -> pd.PeriodIndex:
    """All the months of a season, which must share some with the outlook's `months`."""
    if isinstance(season, str | pd.Period) or len(season) != 2:
        raise InputError('give the season\'s first and last month, like ("2027-04", "2027-07")')
    first, last = map(month_of, season)
    if last < first:
        raise InputError(f"the season ends in {last}, before it starts in {first}; check the years")
    named = f"the season {first} to {last}"
    if last < months[0]:
        raise InputError(f"{named} is over by {months[0]}; give a later season's volumes, or none")
    if first > months[-1]:
        raise InputError(f"{named} starts after the outlook ends in {months[-1]}; check the years")
    if last >= first + _LONGEST_SEASON:
        raise InputError(f"{named} is longer than {_LONGEST_SEASON} months; check the years")
    return pd.period_range(first, last)


class _Draws(NamedTuple):
    """What every source of sequences needs, and the notes that it adds to."""

    case: Case
    months: pd.PeriodIndex
    past: pd.DataFrame
    seed: int
    notes: list[str]

    @property
    def lakes(self) -> list[str]:
        return list(self.case.inflow.columns)

    def model(self) -> PersistentModel:
        self.case.require("3 years")
        return PersistentModel.fit(self.case.inflow).for_forecasts(self.case.years)

    def by_lake(self, given: Mapping[str, Any]) -> dict[str, Any]:
        """In the order of the names, with a note on the lakes that are left out."""
        if not given:
            raise InputError(f"give a forecast for at least one of {', '.join(self.lakes)}")
        for name in given:
            if name not in self.lakes:
                raise InputError(unknown_name("reservoir", name, self.lakes))
        if others := [
            n for n in sorted(self.lakes) if n not in given and self.case.inflow[n].any()
        ]:
            self.notes.append(
                f"there is no forecast for {', '.join(others)}, so the inflow there goes with that "
                f"of {', '.join(sorted(given))} as far as it does in the record"
            )
        return dict(sorted(given.items()))

    def of(self, name: str) -> str:
        return f" for {name}" * (len(self.lakes) > 1)


def _from_volumes(
    draws: _Draws, season: pd.PeriodIndex, volumes: Volumes, count: int
) -> tuple[Floats, str]:
    check_count("with volumes, sequences", count, _FOR_PERCENTILES)
    first, model = draws.months[0], draws.model()
    if isinstance(volumes, Mapping):
        groups = [([name], own) for name, own in draws.by_lake(volumes).items()]
    else:
        groups = [(sorted(draws.lakes), volumes)]
    months = pd.period_range(first, max(draws.months[-1], season[-1]))
    ahead = slice(max((season[0] - first).n, 0), (season[-1] - first).n + 1)
    if season[-1] > draws.months[-1]:
        draws.notes.append(
            f"the season runs on after {draws.months[-1]}, so the outlook has only a part of it"
        )
    drawn = model.generate(months, max(count, _FOR_REGRESSION), draws.seed, draws.past)
    given = np.full((*drawn.shape[:2], count), np.nan)
    for names, own in groups:
        totals = season_totals(_still_to_come(draws, names, season, own), count)
        sites, margins = [draws.lakes.index(n) for n in names], [model.margins[n] for n in names]
        given[:, sites] = with_totals(drawn[:, sites], margins, months, ahead, totals)
    flows = model.generate(months, count, draws.seed, draws.past, given)
    return flows, f"sequences that match the volumes forecast for {season[0]} to {season[-1]}"


def _still_to_come(draws: _Draws, names: list[str], season: pd.PeriodIndex, volumes: Any) -> Floats:
    """The three volumes in rising order, less what the season has already brought."""
    first, text = draws.months[0], draws.case.units.storage.text
    what = "the volumes" + draws.of(names[0] if len(names) == 1 else "all the reservoirs")
    rising = _rising(volumes, what)
    record, calendar = draws.case.inflow[names].sum(axis=1), draws.case.months.month
    seasons = record.rolling(len(season)).sum()[calendar == season[-1].month].dropna()
    if not record[calendar.isin(season[season >= first].month)].any():
        raise InputError(f"{what} have no record to follow: it has no inflow in the months to come")
    compared = (
        f"{what} are {text(rising[0])} to {text(rising[2])}, and that season has brought "
        f"{text(seasons.min())} to {text(seasons.max())} in the record; check the unit"
    )
    if rising[2] > 10 * seasons.max() or rising[1] < seasons.min() / 100:
        raise InputError(compared)
    if not seasons.min() <= rising[1] <= seasons.max() or 0 < rising[0] < seasons.mean() / 100:
        draws.notes.append(compared)
    if not len(begun := season[season < first]):
        return rising
    known = draws.past.combine_first(draws.case.inflow)[names].reindex(begun)
    instead = f"give the volumes still to come, for the season {first} {season[-1]}"
    if len(unknown := begun[known.isna().any(axis=1)]):
        raise InputError(
            f"the season began in {begun[0]}, but the inflow of {unknown[0]} is not known; give "
            f"that of each month from {begun[0]} to {begun[-1]} with --inflow (in Python: past), "
            f"or {instead}"
        )
    so_far = float(known.to_numpy().sum())
    brought = f"the season has brought {text(so_far)} by the end of {begun[-1]}"
    if so_far > rising[0] * (1 + 1e-9):
        raise InputError(
            f"{brought}, but {what} start at {text(rising[0])}; give newer ones, or {instead}"
        )
    draws.notes.append(f"{brought}, which counts towards {what}")
    return np.maximum(rising - so_far, 0)


def _rising(volumes: Any, what: str) -> Floats:
    try:
        three = np.asarray(volumes, dtype=float)
    except (TypeError, ValueError):
        three = np.empty(0)
    if three.shape != (3,) or not (np.isfinite(three) & (three >= 0)).all():
        raise InputError(f"{what} must be three, none negative: the 10%, 50% and 90% totals")
    if three[1] != np.median(three):
        raise InputError(
            f"{what} are out of order; list them from dry to wet or from wet to dry, with the "
            "median in the middle, and check their units"
        )
    return np.sort(three)


def _from_members(draws: _Draws, forecast: Forecast, count: int) -> tuple[Floats, str]:
    case, months = draws.case, draws.months
    if not isinstance(forecast, Mapping):
        frame = checked_inflow(forecast)
        names = frame.columns.unique(0)
        if len(draws.lakes) == 1:
            forecast = {draws.lakes[0]: frame}
        elif frame.columns.nlevels > 1 or names.isin(draws.lakes).all():
            forecast = {name: pd.DataFrame(frame[name]) for name in names}
            labels = [own.columns for own in forecast.values()]
            if len(set(map(len, labels))) == 1 and len(set(map(frozenset, labels))) > 1:
                # Unlike files, one frame has its members side by side, as `simulate` takes them.
                forecast = {name: own.T.reset_index(drop=True).T for name, own in forecast.items()}
        else:
            raise InputError("a network's forecast needs the columns (reservoir, member)")
    frames = {name: _within(draws, name, own) for name, own in draws.by_lake(forecast).items()}
    members = _paired(frames, count, draws.notes)
    size = next(iter(members.values())).shape[1]
    given = np.full((len(months), len(draws.lakes), size), np.nan)
    given[:, ~case.inflow.any().to_numpy() & ~case.inflow.columns.isin(members)] = 0.0
    for name, own in members.items():
        given[: len(own), draws.lakes.index(name)] = own
    if not np.isnan(given).any():
        return given, "members of the forecast"
    if case.lacks(["3 years"]):
        raise InputError(
            f"the record of {case.name} is under 3 years, too short to complete a forecast; give "
            f"one that reaches {months[-1]}" + draws.of("every reservoir with an inflow")
        )
    # One continuation of each of a few members would leave the later months to chance.
    given = given.repeat(math.ceil(count / size), axis=2)
    flows = draws.model().generate(months, given.shape[2], draws.seed, draws.past, given)
    return flows, f"sequences that complete the forecast's {size:,} member" + "s" * (size > 1)


def _within(draws: _Draws, name: str, forecast: pd.DataFrame) -> pd.DataFrame:
    """A lake's members over as many of the outlook's months as they cover."""
    first, last, what = draws.months[0], draws.months[-1], f"the forecast{draws.of(name)}"
    start, end = (forecast := checked_inflow(forecast)).index[[0, -1]]
    if not start <= first <= end:
        raise InputError(
            f"{what} starts in {start} and ends in {end}, but the outlook starts in {first}; give "
            f"a forecast that covers that month, or start the outlook in {start}"
        )
    if start < first:
        draws.notes.append(f"{what} starts in {start}; its months before {first} are left out")
    if end < last:
        draws.notes.append(
            f"{what} ends in {end}; from {end + 1} on, the inflow model continues each member"
        )
    forecast, record = forecast.loc[first:last], draws.case.inflow[name]
    means = record.groupby(draws.case.months.month).mean()
    usual = means.reindex(pd.PeriodIndex(forecast.index).month).fillna(record.mean()).sum()
    if usual > 0 and not 0.2 < (share := forecast.sum().mean() / usual) < 5:
        draws.notes.append(f"{what} brings {share:.0%} of those months' mean; check its unit")
    return forecast


def _paired(frames: dict[str, pd.DataFrame], count: int, notes: list[str]) -> dict[str, Floats]:
    """Each lake's MCM as (months, members), such that a column is the same weather at all."""
    labels = [pd.Index(map(str, frame.columns)) for frame in frames.values()]
    if all(own.equals(labels[0]) or len(own) == len(labels[0]) == 1 for own in labels):
        return {name: frame.to_numpy() for name, frame in frames.items()}
    shared = [label for label in labels[0] if all(label in own for own in labels)]
    sizes = [len(own) for own in labels]
    if 2 * len(shared) >= max(sizes) and all(own.is_unique for own in labels):
        if len(shared) < max(sizes):
            notes.append(f"only the {len(shared)} members that all the forecasts name are used")
        pairs = zip(frames.items(), labels, strict=True)
        return {name: frame.to_numpy()[:, own.get_indexer(shared)] for (name, frame), own in pairs}
    notes.append(
        "the forecasts name their members differently, so the driest is paired with the driest, "
        "and so on; to pair them otherwise, give them the same names"
    )
    size, paired = min(math.lcm(*sizes), max(count, *sizes)), {}
    for name, frame in frames.items():
        rising = (flows := frame.to_numpy()).sum(axis=0).argsort(kind="stable")
        paired[name] = flows[:, rising[(2 * np.arange(size) + 1) * len(rising) // (2 * size)]]
    return paired
