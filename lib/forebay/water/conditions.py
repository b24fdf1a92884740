"""A case laid out for the kernels: one record for each month and reservoir."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from forebay.arrays import Floats
from forebay.water.curve import Curve, Polynomial
from forebay.water.seasons import LEAP_YEAR, Seasonal, calendar_rows, megaseconds
from forebay.water.system import Case, Reservoir

_LIMITS = ("storage_min", "storage_max", "release_min", "release_max")
_PLANT = ("power_rate", "turbine_max", "tailwater", "capacity", "target", "per_megasecond")
_WATER = ("inflow", "evaporation_depth", "seepage", "demand", "deliverable", "growth")
_STRAIGHT_AREA = ("area_when_empty", "area_slope", "end_loss", "end_share")
_LOSSES = ("half_depth", "after_seepage")
_TIME = ("megaseconds", "length")
_COUNTS = ("calendar_month", "passes", "area_curve", "level_curve", "tailwater_curve")
STEP = np.dtype(
    [(name, "f8") for name in (*_LIMITS, *_PLANT, *_STRAIGHT_AREA, *_WATER, *_LOSSES, *_TIME)]
    + [(name, "f8") for name in ("safe_storage", "carry_over")]
    + [(name, "i8") for name in _COUNTS]
)

_AREA_PRECISION = 1e-11  # error left in a month's evaporation, as a share of the capacity
_MOST_PASSES = 50
_LEAP_MONTHS = megaseconds(LEAP_YEAR)


class Conditions(NamedTuple):
    """`steps[month, reservoir]` are STEP records, which point into the packed `curves`.

    `growth` is a dated demand over its usual size, and `length` the month's over that in a leap
    year. `carry_over` is 0 but in a year's last month, and `tailwater_curve` is 0 if the tailwater
    is constant. `passes` is 0 if the area is a straight line, with `area_when_empty` and
    `area_slope`; each MCM of end storage then loses `end_loss`, so that `end_share` of the water
    that is held back remains.
    """

    steps: Any
    curves: Floats


def conditions(case: Case, months: pd.PeriodIndex | None = None) -> Conditions:
    """Lay out the case over its record, or over other `months` with no inflow."""
    steps = np.zeros((len(case.months if months is None else months), len(case.reservoirs)), STEP)
    if months is None:
        months = case.months
        steps["inflow"] = case.inflow.to_numpy()
    steps["megaseconds"] = (seconds := megaseconds(months)[:, np.newaxis])
    steps["length"] = seconds / _LEAP_MONTHS[calendar_rows(months), np.newaxis]
    curves: list[Floats] = []
    for reservoir, column in zip(case.reservoirs, steps.T, strict=True):
        column["calendar_month"] = calendar_rows(months) + 1
        for name in _LIMITS:
            column[name] = getattr(reservoir, name).over(months)
        column["safe_storage"] = reservoir.flood_limit(months)
        column["seepage"] = reservoir.seepage
        column["evaporation_depth"] = reservoir.evaporation.over(months)
        area = reservoir.area or Polynomial((0.0,))
        if isinstance(area, Polynomial) and not any(area.coefficients[:-2]):
            column["area_slope"], column["area_when_empty"] = area.packed()[-2:]
        else:
            column["passes"] = _evaporation_passes(reservoir, area, column["evaporation_depth"])
        for name, curve in (("area_curve", area), ("level_curve", reservoir.level)):
            column[name] = sum(map(len, curves))
            curves.append((curve or Polynomial((0.0,))).packed())
        if plant := reservoir.plant:
            column["power_rate"] = plant.power_rate(months)
            column["turbine_max"] = plant.turbine_max.over(months)
            column["target"] = plant.target * plant.target_shares.over(months)
            column["capacity"] = column["target"] if plant.is_capped else plant.capacity
            column["tailwater"] = plant.tailwater
            if plant.rating:
                column["per_megasecond"] = 1 / megaseconds(months)
                column["tailwater_curve"] = sum(map(len, curves))
                curves.append(plant.rating.packed())
        if reservoir.carry_over:
            is_last = column["calendar_month"] % 12 + 1 == case.year_start
            column["carry_over"] = reservoir.carry_over * is_last
        usual = np.zeros(len(months))
        for demand in case.demands:
            if channel := demand.sources.get(reservoir.name):
                volume = demand.volume.over(months)
                column["demand"] += volume
                column["deliverable"] += np.minimum(volume, channel.over(months))
                usual += Seasonal.over(demand.volume, months)
        column["growth"] = np.divide(column["demand"], usual, np.ones(len(usual)), where=usual > 0)
    steps["half_depth"] = 0.5 * steps["evaporation_depth"]
    steps["after_seepage"] = 1 - steps["seepage"]
    steps["end_loss"] = steps["half_depth"] * steps["area_slope"]
    steps["end_share"] = 1 / (1 + steps["end_loss"])
    return Conditions(steps, np.concatenate(curves))


def _evaporation_passes(reservoir: Reservoir, curve: Curve, depth: Floats) -> Floats:
    """Passes that settle the end area. Each shrinks the error by depth x dA/dS / 2."""
    storage, spacing = np.linspace(*reservoir.storage_range, 200, retstep=True)
    area = curve(storage)
    shrink = np.clip(abs(depth) * abs(np.gradient(area, spacing)).max() / 2, 1e-30, 0.9)
    first_error = np.maximum(abs(depth) * np.ptp(area) / 2, 1e-30)
    needed = np.log(_AREA_PRECISION * storage[-1] / first_error) / np.log(shrink)
    # At least one pass, even with no evaporation: next month starts from this month's end area.
    return np.clip(np.ceil(needed), 1, _MOST_PASSES)


def spill_at_flood_curve(reservoir: Reservoir, steps: Any) -> None:
    """Lower a reservoir's `steps` to its flood curve, unless the case states its largest release.

    For rules that keep that curve: a limit that we only guessed should hold back no flood.
    """
    if reservoir.release_max_is_guessed:
        steps["storage_max"] = steps["safe_storage"]
