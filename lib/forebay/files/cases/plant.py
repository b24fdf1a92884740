"""The [reservoir.plant] of a case file."""

import numpy as np

from forebay.arrays import Floats
from forebay.errors import InputError
from forebay.files.cases.curves import rating
from forebay.files.cases.schema import PlantKeys, RatingKeys
from forebay.files.cases.setting import Setting
from forebay.files.cases.values import (
    LENGTHS,
    POWERS,
    amount,
    at,
    factor,
    flow,
    split,
)
from forebay.water.curve import Curve
from forebay.water.seasons import COMMON_YEAR, Seasonal, megaseconds
from forebay.water.system import Plant

EFFICIENCY = 0.9
FIRM_FLOW = 0.75  # share of the mean inflow that sets the default power target


def build_plant(
    keys: PlantKeys,
    level: Curve | None,
    operating: Floats,
    release_max: Seasonal | None,
    setting: Setting,
) -> Plant:
    """The plant that `keys` describe. `operating` holds storages over the reservoir's range."""
    if level is None:
        raise InputError("needs the reservoir's `level` curve, for its head")
    with at("capacity"):
        capacity = amount(keys.capacity, POWERS)
        if capacity <= 0:
            raise InputError("must be above 0")
    with at("tailwater"):
        middle, by_outflow = float(level(operating.mean())), None
        if isinstance(keys.tailwater, RatingKeys):
            by_outflow = rating(keys.tailwater, setting)
            tailwater = float(
                by_outflow(setting.mean_inflow.sum() / megaseconds(COMMON_YEAR).sum())
            )
        else:
            tailwater = amount(keys.tailwater, LENGTHS)
        if middle <= tailwater:
            raise InputError(
                f"{tailwater:g} m is not below the level at half storage, {middle:g} m"
            )
    for key, default in (("efficiency", EFFICIENCY), ("plant_factor", 1.0)):
        if getattr(keys, key) is None:
            setting.note_default(f"plant.{key} = {default:g}")
    efficiency, plant_factor = keys.efficiency or EFFICIENCY, keys.plant_factor or 1.0
    plant = Plant(capacity, capacity, efficiency, plant_factor, tailwater, Seasonal.constant(0))
    per_flow = float(plant.power_rate()[0] * megaseconds(COMMON_YEAR)[0]) * (middle - tailwater)

    with at("turbine_max"):
        turbine_max = flow(keys.turbine_max) if keys.turbine_max else release_max
        if turbine_max is None:
            turbine_max = Seasonal((capacity / per_flow,) * 12, is_rate=True)
            why = "full power at half storage"
            setting.note_default(f"plant.turbine_max = {capacity / per_flow:,.4g} m3/s, {why}")
        elif not keys.turbine_max:
            setting.note_default("plant.turbine_max = release_max")
        elif not max(turbine_max.values) > 0:
            raise InputError("must be above 0 in some month")
    with at("target"):
        if keys.target:
            targets, unit = split(keys.target)
            targets = targets * factor(unit, POWERS | {"%": capacity / 100})
        else:
            firm = min(FIRM_FLOW * setting.mean_inflow.sum(), turbine_max.over().sum())
            targets = np.full(12, min(capacity, per_flow * firm / megaseconds(COMMON_YEAR).sum()))
            why = f"from {FIRM_FLOW:.0%} of the mean inflow at half storage"
            setting.note_default(f"plant.target = {targets[0]:,.4g} MW, {why}")
        targets[np.isclose(targets, capacity, rtol=1e-12)] = capacity  # 100 %
        if not 0 < (target := float(targets.max())) <= capacity:
            raise InputError(f"{target:g} MW must be above 0 and at most the capacity")
        if targets.min() < 0:
            raise InputError("cannot be negative")
    if by_outflow:
        tailwater = float(by_outflow((turbine_max.over() / megaseconds(COMMON_YEAR)).max()))
    shares = Seasonal(tuple((targets / target).tolist()))
    made = capacity, target, efficiency, plant_factor, tailwater, turbine_max, shares, by_outflow
    return Plant(*made, target_is_guessed=not keys.target)
