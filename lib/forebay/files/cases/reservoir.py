"""One [[reservoir]] of a case file: its units converted, defaults filled in and limits checked."""

import numpy as np
import pandas as pd

from forebay.arrays import Floats
from forebay.errors import InputError
from forebay.files.cases.curves import area_from_level, check_curve, curve
from forebay.files.cases.plant import build_plant
from forebay.files.cases.schema import ByMonth, ReservoirKeys, SeriesKeys
from forebay.files.cases.setting import Setting
from forebay.files.cases.values import (
    AREAS,
    LENGTHS,
    at,
    depth,
    factor,
    flow,
    plain,
    split,
    volume_factor,
)
from forebay.files.tables.calendars import GREGORIAN
from forebay.water.curve import Curve, Table
from forebay.water.seasons import COMMON_YEAR, LEAP_YEAR, UNLIMITED, Dated, Seasonal
from forebay.water.system import Plant, Reservoir


def build_reservoir(keys: ReservoirKeys, setting: Setting) -> Reservoir:
    """The reservoir that `keys` describe."""
    with at("level"):
        level = curve(keys.level, LENGTHS, setting) if keys.level else None
    with at("area"):
        area = curve(keys.area, AREAS, setting) if keys.area else None
    low, high, safe = _limits(keys, level, setting)
    operating = np.linspace(low.extremes[0], high.extremes[1], 200)
    for key, each in (("level", level), ("area", area)):
        with at(key):
            check_curve(each, operating, is_area=key == "area")

    evaporation = Seasonal.constant(0)
    if keys.evaporation is None:
        setting.note_default("evaporation = none")
    else:
        with at("evaporation"):
            if not isinstance(keys.evaporation, SeriesKeys):
                evaporation = depth(keys.evaporation)
            elif (series := setting.dated.read(keys.evaporation, "weather")).attrs["is_length"]:
                evaporation = Dated.of(series)
            else:
                area = area or area_from_level(level, operating, setting)
                evaporation = Dated.of(series / _exposed(area, operating, series.index, setting))
            if max(map(abs, evaporation.extremes)) > 1:
                raise InputError("more than 1 m in a month is not possible; check the unit")
            area = area or area_from_level(level, operating, setting)

    flows = {}
    for key in ("release_min", "release_max", "channel"):
        with at(key):
            flows[key] = None if getattr(keys, key) is None else flow(getattr(keys, key))
    if keys.channel and not keys.downstream:
        raise InputError("channel: needs a `downstream` reservoir to lead to")
    plant = None
    if keys.plant:
        with at("plant"):
            plant = build_plant(keys.plant, level, operating, flows["release_max"], setting)
    release_min = flows["release_min"] or Seasonal.constant(0)
    release_max = flows["release_max"] or _largest_release(plant, release_min, setting)
    _check_order("release_min", release_min, "release_max", release_max)
    with at("release_max"):
        if not max(release_max.values) > 0:
            raise InputError("must be above 0 in some month")

    return Reservoir(
        setting.name,
        storage_min=low,
        storage_max=high,
        initial_storage=_initial(keys, level, low, high, setting),
        release_min=release_min,
        release_max=release_max,
        safe_storage=safe,
        evaporation=evaporation,
        seepage=keys.seepage,
        level=level,
        area=area,
        plant=plant,
        downstream=keys.downstream,
        channel=flows["channel"],
        carry_over=_one_storage(keys, "carry_over", level, low, high),
        release_max_is_guessed=keys.release_max is None,
    )


def storage_of(given: str | ByMonth, level: Curve | None, full: float | None = None) -> Floats:
    """MCM for each month, from volumes, from water levels, or in % of `full` MCM."""
    values, unit = split(given)
    if plain(unit) not in LENGTHS:
        if (values < 0).any():
            raise InputError("cannot be negative")
        if plain(unit) != "%" or full is None:
            return values * volume_factor(unit, f", {'%, ' if full else ''}or a level in m or ft")
        if (values > 100).any():
            raise InputError("cannot be over 100 % of storage_max")
        return values / 100 * full
    return _storage_at(values * factor(unit, LENGTHS), level)


def _storage_at(values: Floats, level: Curve | None) -> Floats:
    if not isinstance(level, Table):
        raise InputError("a water level needs the `level` curve as a table; or give a volume")
    if values.min() < level.values[0] or values.max() > level.values[-1]:
        raise InputError(
            f"lies outside the level table, {level.values[0]:g} to {level.values[-1]:g} m"
        )
    return np.interp(values, level.values, level.storage)


def _limits(
    keys: ReservoirKeys, level: Curve | None, setting: Setting
) -> tuple[Seasonal, Seasonal, Seasonal]:
    """The least, the greatest and the safe storage."""

    def limit(key: str, full: float | None) -> Seasonal:
        with at(key):
            if not isinstance(given := getattr(keys, key), SeriesKeys):
                return Seasonal(tuple(storage_of(given, level, full).tolist()))
            series = setting.dated.read(given, "storage")
            if series.attrs["is_length"]:
                series = pd.Series(_storage_at(series.to_numpy(), level), series.index)
            return Dated.of(series)

    high, low = limit("storage_max", None), Seasonal.constant(0)
    if keys.storage_min is None:
        setting.note_default("storage_min = 0 MCM")
    else:
        low = limit("storage_min", high.extremes[1])
    safe = UNLIMITED
    if keys.safe_storage is not None:
        safe = limit("safe_storage", high.extremes[1])
    for months in (COMMON_YEAR, setting.dated.months):
        _check_order("storage_min", low, "storage_max", high, months, or_equal=False)
        _check_order("storage_min", low, "safe_storage", safe, months)
    return low, high, safe


def _one_storage(
    keys: ReservoirKeys, key: str, level: Curve | None, low: Seasonal, high: Seasonal
) -> float | None:
    if getattr(keys, key) is None:
        return None
    minimum, maximum = low.extremes[0], high.extremes[1]
    with at(key):
        storage = float(storage_of(getattr(keys, key), level, maximum)[0])
        if not minimum <= storage <= maximum:
            limits = f"{minimum:g} to {maximum:g} MCM"
            raise InputError(f"{storage:g} MCM is outside the storage limits, {limits}")
    return storage


def _initial(
    keys: ReservoirKeys, level: Curve | None, low: Seasonal, high: Seasonal, setting: Setting
) -> float:
    if (initial := _one_storage(keys, "initial_storage", level, low, high)) is None:
        before = setting.dated.months[:1] - 1
        initial = float((low.over(before) + high.over(before))[0]) / 2
        setting.note_default(f"initial_storage = {initial:,.5g} MCM, halfway between the limits")
    return initial


def _exposed(area: Curve, operating: Floats, months: pd.Index, setting: Setting) -> Floats:
    """The km2 from which the volumes evaporated: at the recorded storage, or else half full."""
    storage = pd.Series(np.nan, months)
    if setting.recorded_storage is not None:
        storage = setting.recorded_storage.rolling(2, min_periods=1).mean().reindex(months)
    known = "the recorded storage, where there is one, or else " * bool(storage.notna().any())
    setting.note_default(f"evaporation = its volumes over the area at {known}half storage")
    return np.maximum(area(storage.fillna(operating.mean())), 1e-9)


def _check_order(
    small: str,
    minimum: Seasonal,
    large: str,
    maximum: Seasonal,
    months: pd.PeriodIndex = COMMON_YEAR,
    or_equal: bool = True,
) -> None:
    lower, upper = minimum.over(months), maximum.over(months)
    wrong = lower > upper if or_equal else lower >= upper
    if wrong.any():
        month = int(wrong.argmax())
        when = "" if wrong.all() else f" in {GREGORIAN.month_name(months[month].month)}"
        when += "" if months is COMMON_YEAR else f" {months[month].year}"
        raise InputError(
            f"{small} ({lower[month]:g} MCM) must be below {large} ({upper[month]:g} MCM){when}"
        )


def _largest_release(plant: Plant | None, release_min: Seasonal, setting: Setting) -> Seasonal:
    needed = max(setting.peak_demand, release_min.over(LEAP_YEAR).max())
    if plant and plant.turbine_max.over().min() >= needed:
        setting.note_default("release_max = plant.turbine_max")
        return plant.turbine_max
    if plant:
        largest = max(needed, plant.turbine_max.over().max())
        why = "for the turbines and the demand"
    else:
        largest, why = needed + setting.mean_inflow.max(), "peak demand plus peak mean inflow"
    setting.note_default(f"release_max = {largest:,.4g} MCM a month, {why}")
    return Seasonal.constant(largest)
