"""Operating rules. Each gives the release for a month, a storage and an inflow."""

from dataclasses import dataclass, fields
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from forebay.arrays import Floats
from forebay.errors import InputError
from forebay.water.conditions import Conditions, conditions
from forebay.water.system import COMMON_YEAR, LEAP_YEAR, Case
from forebay.water.transition import advance


@dataclass(frozen=True, eq=False)
class Policy:
    """A rule for one reservoir. Its fields are arrays with a row per month, January first."""

    kind: ClassVar[str]
    dimensions: ClassVar[dict[str, tuple[str | int, ...]]]  # a name stands for a shared length

    def __post_init__(self) -> None:
        lengths: dict[str | int, int] = {}
        for name, expected in self.dimensions.items():
            values = np.array(getattr(self, name), dtype=float)
            axes = zip(expected, values.shape, strict=False)
            wanted = [a if isinstance(a, int) else lengths.setdefault(a, n) for a, n in axes]
            if values.ndim != len(expected) or tuple(wanted) != values.shape or not values.size:
                shape = " x ".join(map(str, expected))
                raise InputError(f"{name} must be a table of {shape}, not {values.shape}")
            if not np.isfinite(values).all():
                raise InputError(f"{name} holds a value that is not a finite number")
            values.flags.writeable = False
            object.__setattr__(self, name, values)

    def __eq__(self, other: Any) -> bool:
        return type(self) is type(other) and all(
            np.array_equal(getattr(self, f.name), getattr(other, f.name)) for f in fields(self)
        )

    def release(
        self,
        month: int,
        storage: ArrayLike,
        inflow: ArrayLike,
        previous_inflow: ArrayLike | None = None,
    ) -> Floats:
        """The release (MCM) that the rule asks for in calendar month 1 to 12.

        `storage` is at the month's start, and `inflow` is the month's own; last month's defaults
        to the same. `simulate` and `lookup_table` then cut the release to what can be made.
        """
        if month not in range(1, 13):
            raise InputError(f"the month must be 1 (January) to 12, not {month!r}")
        previous = inflow if previous_inflow is None else previous_inflow
        state = np.array(np.broadcast_arrays(storage, inflow, previous), dtype=float)
        if not np.isfinite(state).all():
            raise InputError("the storage and the inflow must be finite numbers")
        return np.maximum(self._release(int(month) - 1, *state), 0.0)

    def _release(self, row: int, storage: Floats, inflow: Floats, previous: Floats) -> Floats:
        raise NotImplementedError


@dataclass(frozen=True, eq=False)
class StandardPolicy(Policy):
    """The standard operating policy: release each month's target whenever the water is there,
    and also what would otherwise spill.
    """

    kind = "standard"
    dimensions: ClassVar = {
        "storages": (12, "storages"),
        "targets": (12, "storages"),
        "brims": (12,),
    }
    storages: Floats  # rising start storages, between which the target is interpolated
    targets: Floats
    brims: Floats  # the storage plus inflow that leaves the reservoir just full

    @classmethod
    def for_case(cls, case: Case) -> "StandardPolicy":
        """Aim at the demand or, if nothing is withdrawn, also at the power target.

        That release is sized for the head that the largest release would leave with no inflow.
        """
        case.require("one reservoir", "demand or plant")
        reservoir, year = case.reservoir, conditions(case, LEAP_YEAR).steps
        full = year["storage_max"]
        evaporation = year["evaporation_depth"] * (reservoir.area(full) if reservoir.area else 0)
        brims = (full * (1 + reservoir.seepage) + evaporation)[:, 0]
        if not reservoir.plant or not reservoir.level or any(not d.instream for d in case.demands):
            return cls(np.zeros((12, 1)), year["deliverable"], brims)
        start = np.tile(np.linspace(*reservoir.storage_range, 41), (12, 1))
        end = np.clip(start - year["release_max"], year["storage_min"], year["storage_max"])
        head = (reservoir.level(start) + reservoir.level(end)) / 2 - year["tailwater"]
        needed = year["target"] / (year["power_rate"] * np.maximum(head, 1e-9))
        targets = np.maximum(np.minimum(needed, year["turbine_max"]), year["deliverable"])
        return cls(start, targets, brims)

    def _release(self, row: int, storage: Floats, inflow: Floats, previous: Floats) -> Floats:
        target = np.interp(storage, self.storages[row], self.targets[row])
        return np.asarray(np.maximum(target, storage + inflow - self.brims[row]))


@dataclass(frozen=True, eq=False)
class LinearRule(Policy):
    """R = a S + b Q + c Q_previous + d, with a row (a, b, c, d) for each month."""

    kind = "linear"
    dimensions: ClassVar = {"coefficients": (12, 4)}
    coefficients: Floats

    def _release(self, row: int, storage: Floats, inflow: Floats, previous: Floats) -> Floats:
        a, b, c, d = self.coefficients[row]
        return a * storage + b * inflow + c * previous + d


def follow(
    policy: Policy, laid_out: Conditions, month: int, storage: Any, inflow: Any, previous: Any
) -> Floats:
    """`advance` by a rule, which is held to the release limits and the minimum storage."""
    step = laid_out.steps[month, 0]
    wanted = policy.release(step["calendar_month"], storage, inflow, previous)
    wanted = np.minimum(np.maximum(wanted, step["release_min"]), step["release_max"])
    return advance(laid_out, month, storage, inflow, wanted, step["storage_min"])


def lookup_table(policy: Policy, case: Case, storages: int = 11, inflows: int = 5) -> pd.DataFrame:
    """The release that the rule makes, by month, start storage and inflow. All in MCM.

    Storages are evenly spaced over those allowed at the month's start; inflows are the record's
    quantiles from 5% to 95%, and last month's inflow is taken at the same quantile.
    """
    case.require("one reservoir", "1 years")
    if not isinstance(policy, Policy):
        raise InputError(
            f"expected a rule, not a {type(policy).__name__}; did you mean its .policy?"
        )
    year = conditions(case, COMMON_YEAR)
    by_month = case.inflow.iloc[:, 0].groupby(case.months.month)
    flows = by_month.quantile(np.linspace(0.05, 0.95, inflows)).to_numpy().reshape(12, inflows)
    parts = []
    for row in np.roll(range(12), 1 - case.year_start).tolist():
        before = year.steps[row - 1, 0]
        storage = np.linspace(before["storage_min"], before["storage_max"], storages)
        storage, inflow, previous = np.broadcast_arrays(
            storage[:, np.newaxis], flows[row], flows[row - 1]
        )
        release, spill, *_ = follow(policy, year, row, storage, inflow, previous)
        columns = {"storage": storage, "inflow": inflow, "previous_inflow": previous}
        columns |= {"release": release, "spill": spill}
        table = {f"{name}_mcm": values.ravel() for name, values in columns.items()}
        parts.append(pd.DataFrame({"month": row + 1} | table))
    return pd.concat(parts).set_index("month")
