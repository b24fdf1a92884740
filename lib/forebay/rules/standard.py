"""The standard operating policy: release what is asked for, until the water runs out."""

from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np

from forebay.arrays import Floats
from forebay.rules.packed import Form, Layout
from forebay.rules.policy import Policy, alone_or_by_name
from forebay.water.conditions import conditions
from forebay.water.seasons import LEAP_YEAR
from forebay.water.system import Case


@dataclass(frozen=True, eq=False)
class StandardPolicy(Policy):
    """Release each month's target whenever the water is there, and also what would spill.

    In a network a reservoir also releases what its demands still lack, and what the reservoirs
    below it cannot give theirs.

    `for_case` builds it from a case.

    Parameters
    ----------
    storages : array_like
        12 x n: rising start storages in MCM, between which the target is interpolated.
    targets : array_like
        12 x n: the release at each, in MCM.
    brims : array_like
        The spill threshold of each month: the MCM of storage plus inflow that leave it just full.

    Examples
    --------
    >>> fb.StandardPolicy.for_case(fb.load_case("flat_brook")).brims.shape
    (12,)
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
    def for_case(cls, case: Case) -> Any:
        """Aim at the demand or, if nothing is withdrawn, also at the power target.

        A network gets a policy for each reservoir, by name. There, and in a case with dated
        series, the simulator adds each month's own demand.
        """
        case.require("demand or plant")
        policies = without_demands(case)
        if len(policies) > 1 or case.is_dated:
            return alone_or_by_name(policies)
        (own,), year = policies.values(), conditions(case, LEAP_YEAR).steps
        return cls(own.storages, np.maximum(own.targets, year["deliverable"]), own.brims)

    def _release(self, row: int, storage: Floats, inflow: Floats, previous: Floats) -> Floats:
        target = np.interp(storage, self.storages[row], self.targets[row])
        return np.asarray(np.maximum(target, storage + inflow - self.brims[row]))

    def _layout(self) -> Layout:
        table = self.storages, np.zeros((12, 1)), self.targets[..., np.newaxis]
        return Layout(Form.STANDARD, table=table, spill_above=self.brims)


def without_demands(case: Case) -> dict[str, StandardPolicy]:
    """Each reservoir's standard policy, less the demands, which `on_demand` adds as they arise.

    The release for power is sized for the head that the largest release would leave with no inflow.
    """
    policies, years = {}, conditions(case, LEAP_YEAR).steps.T[..., np.newaxis]
    for reservoir, year in zip(case.reservoirs, years, strict=True):
        full = year["storage_max"]
        evaporation = year["evaporation_depth"] * (reservoir.area(full) if reservoir.area else 0)
        spill_above = (full * (1 + reservoir.seepage) + evaporation)[:, 0]
        start = targets = np.zeros((12, 1))
        if reservoir.plant and reservoir.level and not case.withdraws_from(reservoir):
            start = np.tile(np.linspace(*reservoir.storage_range, 41), (12, 1))
            end = np.clip(start - year["release_max"], year["storage_min"], full)
            head = (reservoir.level(start) + reservoir.level(end)) / 2 - year["tailwater"]
            needed = year["target"] / (year["power_rate"] * np.maximum(head, 1e-9))
            targets = np.minimum(needed, year["turbine_max"])
        policies[reservoir.name] = StandardPolicy(start, targets, spill_above)
    return policies


def on_demand(layout: Layout) -> Layout:
    """A standard policy that also follows the demands of the day; any other rule as it is."""
    return replace(layout, form=Form.STANDARD_ON_DEMAND) if layout.form == Form.STANDARD else layout
