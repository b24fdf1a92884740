"""Run one reservoir month by month, under a schedule or a rule, and keep everything."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from forebay.arrays import Floats
from forebay.errors import InputError, unknown_name
from forebay.water.conditions import conditions
from forebay.water.metrics import COSTS, TOLERANCE, performance
from forebay.water.policy import Policy, follow
from forebay.water.system import Case, checked_inflow, megaseconds
from forebay.water.transition import advance, power_between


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
    _steps: Any = field(init=False)

    def __post_init__(self) -> None:
        steps = conditions(self.case, self.months).steps
        object.__setattr__(self, "_steps", steps if self.inflow.ndim == 2 else steps[:, 0])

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
        index: pd.Index = self.months.rename("month")
        if self.inflow.ndim == 2:
            sequences = pd.RangeIndex(self.inflow.shape[1], name="sequence")
            index = pd.MultiIndex.from_product([index, sequences])
        return pd.DataFrame(columns, index=index)


def simulate(case: Case, plan: Policy | ArrayLike, inflow: pd.DataFrame | None = None) -> Operation:
    """Operate by a rule, or by a schedule of one release (MCM) for each month.

    A rule is cut to the water above the minimum storage. A schedule is cut only when the
    reservoir is empty; `violation` says how far it breaks a limit. `inflow` replaces the record
    by an ensemble (months x sequences).
    """
    reservoir = case.reservoir
    months = case.months if inflow is None else pd.PeriodIndex(checked_inflow(inflow).index)
    flows = case.inflow.to_numpy()[:, 0] if inflow is None else inflow.to_numpy(dtype=float)
    laid_out = conditions(case, months)
    schedule = np.empty(0) if isinstance(plan, Policy) else _checked_schedule(plan, months)
    results = np.empty((5, *flows.shape))
    storage = initial = np.full(flows.shape[1:], reservoir.initial_storage)
    for month, flow in enumerate(flows):
        if isinstance(plan, Policy):
            previous = flows[max(month - 1, 0)]
            results[:, month] = follow(plan, laid_out, month, storage, flow, previous)
        else:
            results[:, month] = advance(laid_out, month, storage, flow, schedule[month], 0.0)
        storage = results[3, month]
    release, spill, lost, end, power = results
    start = np.concatenate([initial[np.newaxis], end[:-1]])
    violation = 0.0
    if len(schedule):
        steps = laid_out.steps[:, 0]
        breaches = (
            steps["storage_min"] - end.T,
            carry_over_target(case, steps) - end[-1],
            schedule - release.T,
            schedule - steps["release_max"],
            steps["release_min"] - schedule,
        )
        violation = max(0.0, *(float(np.max(breach)) for breach in breaches))
    return Operation(case, months, flows, start, end, release, spill, lost, power, violation)


def carry_over_target(case: Case, steps: Any) -> float:
    """The storage that a schedule must end with: the initial one, within the last limits."""
    last = steps[-1]
    return float(np.clip(case.reservoir.initial_storage, last["storage_min"], last["storage_max"]))


def recorded_operation(case: Case) -> Operation | None:
    """What the operators did over the case's months, or None unless the record covers them all.

    Outflow beyond the largest release counts as spill, losses are whatever closes the balance,
    and power comes from the same formula as for the rules.
    """
    if case.recorded is None:
        return None
    record = case.recorded.reindex(case.months)
    start = case.recorded["storage"].reindex(case.months - 1).to_numpy()
    if record.isna().any(axis=None) or np.isnan(start).any():
        return None
    laid_out, inflow = conditions(case), case.inflow.to_numpy()[:, 0]
    end, outflow = record["storage"].to_numpy(), record["release"].to_numpy()
    release = np.minimum(outflow, laid_out.steps["release_max"][:, 0])
    moves = enumerate(zip(start, end, release, strict=True))
    power = np.array([power_between(laid_out, month, *move) for month, move in moves])
    lost = start + inflow - outflow - end
    return Operation(case, case.months, inflow, start, end, release, outflow - release, lost, power)


def _checked_schedule(releases: ArrayLike, months: pd.PeriodIndex) -> Floats:
    try:
        schedule = np.asarray(releases, dtype=float)
    except (TypeError, ValueError):
        raise InputError("give a rule, or one release in MCM for each month") from None
    if schedule.shape != (len(months),):
        raise InputError(
            f"the schedule has shape {schedule.shape}; give one release for each of "
            f"the {len(months)} months"
        )
    dates = getattr(releases, "index", None)
    if isinstance(dates, pd.PeriodIndex) and not dates.equals(months):
        raise InputError(
            f"the schedule runs from {dates[0]} to {dates[-1]}, "
            f"but the inflow from {months[0]} to {months[-1]}"
        )
    bad = ~(np.isfinite(schedule) & (schedule >= 0))
    if bad.any():
        raise InputError(f"the release of {months[bad.argmax()]} is missing or negative")
    return schedule
