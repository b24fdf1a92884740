"""What a simulation gives back, for one reservoir and for a network."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from forebay.arrays import Floats
from forebay.errors import InputError, unknown_name
from forebay.water.conditions import conditions
from forebay.water.metrics import COSTS, TOLERANCE, performance
from forebay.water.seasons import megaseconds
from forebay.water.system import Case


@dataclass(frozen=True, eq=False, repr=False)
class Operation:
    """Arrays by month, or (months, sequences) for an ensemble. Volumes in MCM, power in MW.

    start_storage + inflow = storage + release + spill + losses (evaporation and seepage).
    """

    case: Case
    months: pd.PeriodIndex
    inflow: Floats
    start_storage: Floats
    storage: Floats
    release: Floats
    spill: Floats
    losses: Floats
    power: Floats
    violation: float = 0.0  # a schedule's largest breach of a storage or release limit
    minimum_flows_first: bool = False  # among demands of one priority, as under a designed rule
    supplied: Floats | None = None  # `by_demand`, where the rule allocates to each

    @cached_property
    def _steps(self) -> Any:
        steps = conditions(self.case, self.months).steps
        return steps if self.inflow.ndim == 2 else steps[:, 0]

    def __repr__(self) -> str:
        return f"<Operation of {self.case.name}, {self.months[0]} to {self.months[-1]}>"

    @property
    def demand(self) -> Floats:
        """The sum of the demands."""
        return np.asarray(self._steps["demand"])

    @property
    def supply(self) -> Floats:
        """The part of the release and spill that meets a demand."""
        return np.asarray(np.minimum(self.release + self.spill, self._steps["deliverable"]))

    @property
    def energy(self) -> Floats:
        """GWh: the power over the share of the month in which the plant runs."""
        plant = self.case.reservoir.plant
        hours = megaseconds(self.months) / 0.0036 * (plant.plant_factor if plant else 0.0)
        return (self.power.T * hours).T / 1000

    def delivered_and_target(self, service: str) -> tuple[Floats, Floats]:
        """What was delivered of "power" (MW) or "supply" (MCM), and what was asked for."""
        if service not in ("power", "supply"):
            raise InputError(unknown_name("service", service, ("power", "supply")))
        self.case.require("plant" if service == "power" else "demand")
        if service == "power":
            return self.power, self._steps["target"]
        return self.supply, self.demand

    def performance(self, service: str = "power", tolerance: float = TOLERANCE) -> Any:
        """The measures of `metrics` for a service: a Series, or a row for each sequence."""
        measures = performance(*self.delivered_and_target(service), tolerance)
        if self.inflow.ndim == 1:
            return pd.Series(measures, name=service, dtype=float)
        frame = pd.DataFrame(measures)
        frame.attrs["minimise"] = list(COSTS)
        return frame

    def table(self) -> pd.DataFrame:
        """A row for each month, or for each month and sequence. `storage_mcm` is at the end."""
        volumes = ("inflow", "start_storage", "storage", "release", "spill", "losses", "supply")
        columns = {f"{name}_mcm": getattr(self, name).ravel() for name in volumes}
        columns |= {"power_mw": self.power.ravel(), "energy_gwh": self.energy.ravel()}
        return pd.DataFrame(columns, row_index(self.months.rename("month"), self.inflow.shape[1:]))

    def by_reservoir(self, quantity: str) -> Floats:
        """An array of this class, such as "storage", as (1, months, sequences)."""
        return np.asarray(getattr(self, quantity)).reshape(1, len(self.months), -1)

    def by_demand(self) -> Floats:
        """What each of the case's demands was given: (demands, months, sequences)."""
        if self.supplied is not None:
            return self.supplied
        left, given = self.by_reservoir("release")[0] + self.by_reservoir("spill")[0], {}
        for demand in self.case.served_in_turn(self.minimum_flows_first):
            given[demand.name] = np.minimum(left, demand.deliverable(self.months)[:, np.newaxis])
            left = left - given[demand.name]
        return np.array([given[d.name] for d in self.case.demands]).reshape(-1, *left.shape)


@dataclass(frozen=True, eq=False, repr=False)
class NetworkOperation:
    """A row for each month, or for each month and sequence. Volumes in MCM, power in MW."""

    reservoirs: pd.DataFrame  # columns (reservoir, quantity); inflow includes upstream transfers
    supplied: pd.DataFrame  # a column for each demand
    case: Case
    months: pd.PeriodIndex

    def __repr__(self) -> str:
        return f"<Operation of {self.case.name}, {self.months[0]} to {self.months[-1]}>"

    def by_reservoir(self, quantity: str) -> Floats:
        """A quantity of `reservoirs`, such as "storage", as (reservoirs, months, sequences)."""
        return self._by_column(self.reservoirs.xs(quantity, axis=1, level=1))

    def by_demand(self) -> Floats:
        """`supplied` as (demands, months, sequences)."""
        return self._by_column(self.supplied)

    def _by_column(self, frame: pd.DataFrame) -> Floats:
        shape = frame.shape[1], len(self.months), len(frame) // len(self.months)
        return np.asarray(frame.to_numpy().T.reshape(shape))


AnyOperation = Operation | NetworkOperation


def row_index(months: pd.PeriodIndex, sequences: tuple[int, ...]) -> pd.Index:
    """The months or, if `sequences` holds a count, each month with each sequence."""
    if not sequences:
        return months
    numbers = pd.RangeIndex(sequences[0])
    return pd.MultiIndex.from_product([months, numbers], names=["month", "sequence"])
