"""What a case describes: reservoirs, plants, demands and inflows. Volumes are in MCM."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from itertools import groupby
from numbers import Integral

import numpy as np
import pandas as pd

from forebay.arrays import Floats
from forebay.errors import InputError, check_count
from forebay.water.curve import Curve
from forebay.water.seasons import COMMON_YEAR, Dated, Seasonal, megaseconds
from forebay.water.stages import Stage
from forebay.water.units import Units

GRAVITY = 9.81  # m/s2
HYDROPOWER = "hydropower"  # the sector of the plants
_WHOLE = Seasonal.constant(1)


@dataclass(frozen=True)
class Plant:
    """A power plant. It runs for the share `plant_factor` of the time, and aims at `target`."""

    capacity: float  # MW
    target: float  # MW
    efficiency: float
    plant_factor: float
    tailwater: float  # m; with a `rating`, its level at the turbines' largest flow
    turbine_max: Seasonal
    target_shares: Seasonal = _WHOLE  # of `target`, which is the highest month's
    rating: Curve | None = None  # the tailwater by the outflow, in m3/s
    is_capped: bool = False  # it makes no more than the month's target
    target_is_guessed: bool = False  # the case states none

    def power_rate(self, months: pd.PeriodIndex = COMMON_YEAR) -> Floats:
        """MW for each MCM released under each metre of head."""
        return GRAVITY * self.efficiency / (1000 * self.plant_factor * megaseconds(months))


@dataclass(frozen=True)
class Reservoir:
    """One reservoir. The storage limits of a month bound the storage at its end."""

    name: str
    storage_min: Seasonal
    storage_max: Seasonal
    initial_storage: float
    release_min: Seasonal
    release_max: Seasonal
    safe_storage: Seasonal  # the flood curve; at least storage_max where there is none
    evaporation: Seasonal  # m
    seepage: float = 0.0  # share of the start storage lost in a month
    level: Curve | None = None
    area: Curve | None = None
    plant: Plant | None = None
    downstream: str | None = None
    channel: Seasonal | None = None  # the link downstream is a channel of this capacity
    carry_over: float | None = None  # the storage wanted at the end of the case's year
    release_max_is_guessed: bool = False  # the case states none

    @property
    def storage_range(self) -> tuple[float, float]:
        """The lowest minimum and the highest maximum of the year."""
        return self.storage_min.extremes[0], self.storage_max.extremes[1]

    @property
    def flood_curve(self) -> Floats:
        """The most that each month should end with, January first."""
        return self.flood_limit(COMMON_YEAR)

    def flood_limit(self, months: pd.PeriodIndex) -> Floats:
        """The same for any months, which matters if a limit is dated."""
        return np.minimum(self.safe_storage.over(months), self.storage_max.over(months))


@dataclass(frozen=True)
class Demand:
    """A use of water, and the reservoirs that can serve it."""

    name: str
    sector: str
    priority: int  # 1 is served first
    volume: Seasonal
    sources: Mapping[str, Seasonal]  # reservoir: capacity of the channel from it
    instream: bool = False  # a minimum flow, whose water stays in the river

    def capacity(self, months: pd.PeriodIndex) -> Floats:
        """The MCM that its channels can carry in each month."""
        return np.asarray(sum(each.over(months) for each in self.sources.values()))

    def through(self, reservoir: str, months: pd.PeriodIndex) -> Floats:
        """The MCM of each month's demand that one reservoir's channel can carry, if it has one."""
        channel = self.sources.get(reservoir, Seasonal.constant(0))
        return np.asarray(np.minimum(self.volume.over(months), channel.over(months)))

    def deliverable(self, months: pd.PeriodIndex) -> Floats:
        """The MCM of each month's demand that its channels can carry."""
        return np.asarray(np.minimum(self.volume.over(months), self.capacity(months)))


@dataclass(frozen=True, eq=False)
class Case:
    """A reservoir or a network, upstream first, with its monthly inflows in MCM.

    `fb.load_case` builds one from a file.

    Parameters
    ----------
    name : str
    reservoirs : tuple of Reservoir
    inflow : pandas.DataFrame
        Local inflow in MCM, months x reservoirs.
    demands : tuple of Demand, optional
    year_start : int, default 1
        The calendar month in which the water year begins.
    stand_in, hypothetical : bool, default False
        Whether the inflow is synthetic; whether the reservoir is invented.
    annual_release : float, optional
        A good year releases at least this, in MCM; see `fb.water.good_year`.
    carry_over : pair of float, optional
        It ends between these storages, in MCM.
    recorded : pandas.DataFrame, optional
        The operators' `release` and `storage` by month, in MCM.
    defaults, notes, warnings : tuple of str, optional
        What was assumed; how the files were read; what in them may sway a result.
    sources : dict, optional
        Each file's SHA-256, by name.
    units : Units, optional
        Those of tables for people. By default MCM.
    note : str, optional
        The author's, on what is assumed or left out.
    stages : tuple of Stage, optional
        Of the rule in force.
    draw_order : tuple of str, optional
        Reservoirs, first drawn first.

    Examples
    --------
    >>> [part.years for part in fb.load_case("flat_brook").window(0, 120).split(7)]
    [7, 3]
    """

    name: str
    reservoirs: tuple[Reservoir, ...]
    inflow: pd.DataFrame = field(repr=False)  # months x reservoirs, local inflow only
    demands: tuple[Demand, ...] = ()
    year_start: int = 1
    stand_in: bool = False  # the inflow is synthetic
    hypothetical: bool = False  # the reservoir does not exist
    annual_release: float | None = None  # a good year releases at least this
    carry_over: tuple[float, float] | None = None  # and ends between these storages
    recorded: pd.DataFrame | None = field(default=None, repr=False)  # release and storage
    defaults: tuple[str, ...] = field(default=(), repr=False)
    notes: tuple[str, ...] = field(default=(), repr=False)  # how the files were read
    sources: Mapping[str, str] = field(default_factory=dict, repr=False)  # file name: SHA-256
    units: Units = field(default=Units(), repr=False)
    warnings: tuple[str, ...] = field(default=(), repr=False)  # on the files; may sway a result
    note: str = field(default="", repr=False)  # the author's, on what is assumed or left out
    stages: tuple[Stage, ...] = field(default=(), repr=False)  # of the rule in force
    draw_order: tuple[str, ...] = field(default=(), repr=False)  # reservoirs, first drawn first

    @property
    def months(self) -> pd.PeriodIndex:
        """The months of the record."""
        return pd.PeriodIndex(self.inflow.index)

    @property
    def years(self) -> int:
        """The number of whole years in the record."""
        return len(self.inflow) // 12

    @property
    def yearly_inflow(self) -> float:
        """The mean inflow to all reservoirs, in MCM a year."""
        return float(12 * self.inflow.mean().sum())

    @property
    def yearly_demand(self) -> float:
        """The sum of the demands, in MCM a year."""
        return float(sum(demand.volume.over().sum() for demand in self.demands))

    @property
    def yearly_withdrawal(self) -> float:
        """The same, without the minimum flows."""
        return float(sum(d.volume.over().sum() for d in self.demands if not d.instream))

    @property
    def usable_storage(self) -> float:
        """The sum of the reservoirs' ranges, in MCM."""
        return float(sum(np.ptp(reservoir.storage_range) for reservoir in self.reservoirs))

    @property
    def marks(self) -> str:
        """What is not real about it, in a few words."""
        marks = {"stand-in inflow": self.stand_in, "hypothetical reservoir": self.hypothetical}
        return ", ".join(mark for mark, applies in marks.items() if applies)

    @property
    def caveat(self) -> str:
        """What a figure or table of this case must say about its data."""
        return "; ".join(filter(None, [self.marks, self.note]))

    @property
    def sectors(self) -> list[str]:
        """The demands' sectors by priority, and then hydropower if there is a plant."""
        names = [demand.sector for demand in sorted(self.demands, key=lambda d: d.priority)]
        return list(dict.fromkeys(names)) + ([] if self.lacks(["plant"]) else [HYDROPOWER])

    @property
    def is_dated(self) -> bool:
        """Whether a demand, an evaporation or a flood limit is a dated series."""
        values = [demand.volume for demand in self.demands]
        values += [
            v for r in self.reservoirs for v in (r.evaporation, r.storage_max, r.safe_storage)
        ]
        return any(isinstance(each, Dated) for each in values)

    @property
    def tiers(self) -> list[list[Demand]]:
        """The demands by priority, in groups that a designed rule cuts from the last to the first.

        Within a priority, the minimum flows are a group of their own, which comes first.
        """
        return [list(group) for _, group in groupby(self.served_in_turn(True), _rank)]

    @property
    def tier_numbers(self) -> dict[str, int]:
        """The place in `tiers` of each demand, by its name."""
        return {demand.name: place for place, tier in enumerate(self.tiers) for demand in tier}

    def served_in_turn(self, minimum_flows_first: bool) -> list[Demand]:
        """The demands by priority. Equals keep the file's order, or put minimum flows first."""
        return sorted(self.demands, key=_rank if minimum_flows_first else lambda d: d.priority)

    def above(self, reservoir: Reservoir) -> list[Reservoir]:
        """The reservoir, and all those that drain into it."""
        feeders = (each for each in self.reservoirs if each.downstream == reservoir.name)
        return [reservoir, *(each for feeder in feeders for each in self.above(feeder))]

    def demands_reached_by(self, reservoir: Reservoir) -> list[Demand]:
        """The demands that the reservoir serves, itself or through those below it."""
        path = {each.name for each in self.reservoirs if reservoir in self.above(each)}
        return [demand for demand in self.demands if path & demand.sources.keys()]

    def withdraws_from(self, reservoir: Reservoir) -> bool:
        """Whether the reservoir serves a demand other than a minimum flow."""
        return any(reservoir.name in d.sources and not d.instream for d in self.demands)

    @property
    def power_aims(self) -> list[Reservoir]:
        """The reservoirs whose power target is an aim: a guess is none where water is withdrawn."""
        withdraws = any(not demand.instream for demand in self.demands)
        plants = ((r, r.plant) for r in self.reservoirs if r.plant)
        return [r for r, plant in plants if not (plant.target_is_guessed and withdraws)]

    @property
    def services(self) -> list[str]:
        """Which of "supply" and "power" the case provides."""
        needs = {"supply": "demand", "power": "plant"}
        return [service for service, need in needs.items() if not self.lacks([need])]

    @property
    def reservoir(self) -> Reservoir:
        """The only reservoir."""
        self.require("one reservoir")
        return self.reservoirs[0]

    def window(self, start: int | None, stop: int | None = None) -> "Case":
        """The case over the months `[start:stop]`, from the same initial storage."""
        if not all(end is None or isinstance(end, Integral) for end in (start, stop)):
            raise InputError("a window takes positions of months, as in window(0, 120)")
        inflow = self.inflow.iloc[start:stop]
        if inflow.empty:
            raise InputError(f"{self.name}: no month lies in [{start}:{stop}]")
        return replace(self, inflow=inflow)

    def split(self, years: int) -> tuple["Case", "Case"]:
        """The first `years` years, and the rest."""
        check_count("the years to fit on", years, 1)
        if years >= self.years:
            raise InputError(
                f"{self.name}: cannot fit on {years} of its {self.years} years and test on the rest"
            )
        return self.window(0, 12 * years), self.window(12 * years)

    def with_inflow(self, inflow: pd.Series | pd.DataFrame, stand_in: bool | None = None) -> "Case":
        """The same system under other inflows: MCM by month, a column for each reservoir.

        `stand_in` says whether they are synthetic; by default the case keeps its mark.
        """
        names = [reservoir.name for reservoir in self.reservoirs]
        frame = checked_inflow(inflow)
        if len(names) == frame.shape[1] == 1:
            frame = frame.set_axis(names, axis=1)
        if set(frame.columns) != set(names):
            raise InputError(f"the inflow needs a column for each of {', '.join(names)}")
        marked = self.stand_in if stand_in is None else stand_in
        return replace(self, inflow=frame[names], recorded=None, stand_in=marked)

    def starting_at(self, storage: float) -> "Case":
        """The same reservoir from another initial storage, held within its range."""
        if not np.isfinite(storage):
            raise InputError(f"the initial storage must be a number, not {storage}")
        initial = float(np.clip(storage, *self.reservoir.storage_range))
        return replace(self, reservoirs=(replace(self.reservoir, initial_storage=initial),))

    def capped_at_target(self) -> "Case":
        """The same reservoir with a plant that makes no more than its target."""
        plant = self.reservoir.plant
        plant = replace(plant, capacity=plant.target, is_capped=True) if plant else None
        return replace(self, reservoirs=(replace(self.reservoir, plant=plant),))

    def lacks(self, needs: Iterable[str]) -> list[str]:
        """What the case is missing, of "one reservoir", "plant", "demand or plant", "12 years"."""
        has_plant = any(reservoir.plant for reservoir in self.reservoirs)
        checks = {
            "one reservoir": (
                len(self.reservoirs) == 1,
                f"a single reservoir (it has {len(self.reservoirs)})",
            ),
            "plant": (has_plant, "a power plant"),
            "demand": (bool(self.demands), "a demand"),
            "demand or plant": (has_plant or bool(self.demands), "a demand or a power plant"),
        }
        for need in (needs := list(needs)):
            if need.endswith(" years"):
                enough = self.years >= int(need.split()[0])
                checks[need] = enough, f"{need} of inflow (it has {self.years})"
        return [checks[need][1] for need in needs if not checks[need][0]]

    def require(self, *needs: str) -> None:
        """Refuse a case that lacks any of `needs`."""
        if missing := self.lacks(needs):
            raise InputError(f"{self.name} lacks {' and '.join(missing)}")


def _rank(demand: Demand) -> tuple[int, bool]:
    return demand.priority, not demand.instream


def checked_inflow(inflow: pd.Series | pd.DataFrame) -> pd.DataFrame:
    """`inflow` as a frame, if it has consecutive months and no missing or negative value."""
    frame = inflow if isinstance(inflow, pd.DataFrame) else pd.DataFrame(inflow)
    index = frame.index
    monthly = isinstance(index, pd.PeriodIndex) and index.freqstr == "M" and not frame.empty
    if not monthly or (np.diff(index.asi8) != 1).any():
        raise InputError("the inflow needs consecutive months as its index (a monthly PeriodIndex)")
    values = frame.to_numpy()
    if values.dtype != float:
        values = (frame := frame.astype(float)).to_numpy()
    # One pass over a large ensemble: read as integers, NaN and negative numbers lie above infinity.
    if values.view(np.uint64).max() >= np.float64(np.inf).view(np.uint64):
        bad = ~(np.isfinite(values) & (values >= 0)).all(axis=1)
        if bad.any():  # it may have been -0
            raise InputError(f"the inflow of {index[bad.argmax()]} is missing or negative")
    return frame
