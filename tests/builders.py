"""Small cases for tests, and a plain reference model that shares no code with the kernels."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from hypothesis import strategies as st
from scipy.optimize import brentq

from forebay.water.curve import Polynomial, Table
from forebay.water.system import Case, Demand, Plant, Reservoir, Seasonal

TEST_CASES = Path(__file__).parent / "cases"
constant = Seasonal.constant


def make_case(inflow, demand=None, start="2000-01", **changes):
    """One reservoir of 10 to 100 MCM with a plant; `changes` replace its fields."""
    fields = {
        "storage_min": constant(10),
        "storage_max": constant(100),
        "initial_storage": 50.0,
        "release_min": constant(0),
        "release_max": constant(40),
        "safe_storage": constant(100),
        "evaporation": constant(0.1),
        "level": Polynomial((-1e-3, 0.4, 100.0)),
        "area": Table((0.0, 7.0, 30.0, 100.0), (0.0, 1.5, 4.0, 8.0)),
        "plant": Plant(6.0, 4.0, 0.9, 1.0, 60.0, constant(35)),
    }
    months = pd.period_range(start, periods=len(inflow), freq="M")
    frame = pd.DataFrame({"test": np.asarray(inflow, dtype=float)}, months)
    demands = ()
    if demand is not None:
        demands = (Demand("town", "supply", 1, constant(demand), {"test": constant(np.inf)}),)
    return Case("test", (Reservoir("test", **fields | changes),), frame, demands)


@st.composite
def random_cases(draw, months=30):
    """Reservoirs that spill, run dry and cross a leap February, with either kind of curve."""
    rng = np.random.default_rng(draw(st.integers(0, 10_000)))
    inflow = rng.exponential(draw(st.sampled_from([0.1, 15, 60])), months)
    level = draw(st.sampled_from([Polynomial((0.3, 100.0)), Table((0, 5, 100), (70, 95, 130))]))
    return make_case(
        inflow * (rng.random(months) > 0.2),
        demand=12.0,
        storage_min=constant(draw(st.sampled_from([0, 10]))),
        storage_max=Seasonal(tuple(rng.uniform(60, 100, 12))),
        evaporation=Seasonal(tuple(rng.uniform(-0.05, 0.4, 12))),
        seepage=draw(st.sampled_from([0.0, 0.1])),
        level=level,
    )


def reference_month(reservoir, month, start, inflow, wanted, floor):
    """(release, spill, losses, end, power), solving for the end storage by bisection."""
    row, seconds = month.month - 1, month.days_in_month * 86_400

    def given(end):
        area = (reservoir.area(start) + reservoir.area(end)) / 2 if reservoir.area else 0
        lost = reservoir.evaporation.values[row] * area + reservoir.seepage * start
        lost = min(lost, start + inflow)
        release = max(0, min(wanted, start + inflow - lost - floor))
        spill = max(0, start + inflow - lost - release - reservoir.storage_max.values[row])
        return release, spill, lost

    end = brentq(lambda end: start + inflow - sum(given(end)) - end, -1, 1e6, xtol=1e-13)
    release, spill, lost = given(end)
    power = 0.0
    if plant := reservoir.plant:
        turbines = plant.turbine_max
        limit = turbines.values[row] * (seconds / 1e6 if turbines.is_rate else 1)
        head = (reservoir.level(start) + reservoir.level(end)) / 2 - plant.tailwater
        watts = 1000 * 9.81 * plant.efficiency * min(release, limit) * 1e6 / seconds * max(head, 0)
        power = min(watts / plant.plant_factor / 1e6, plant.capacity)
    return release, spill, lost, end, power


def reference_run(case, schedule):
    """`reference_month` for each month of a schedule, as an array (months, 5)."""
    storage, rows = case.reservoir.initial_storage, []
    for month, inflow, wanted in zip(case.months, case.inflow.iloc[:, 0], schedule, strict=True):
        rows.append(reference_month(case.reservoir, month, storage, inflow, wanted, 0))
        storage = rows[-1][3]
    return np.array(rows, dtype=float)


def lake(name, top, start=None, **changes):
    """A reservoir from 0 to `top` MCM with no losses, no plant and no limit on its outlet."""
    fields = {
        "storage_min": constant(0),
        "storage_max": constant(top),
        "initial_storage": float(top if start is None else start),
        "release_min": constant(0),
        "release_max": constant(1e6),
        "safe_storage": constant(np.inf),
        "evaporation": constant(0),
    }
    return Reservoir(name, **fields | changes)


def user(name, volume, sources, priority=1, instream=False):
    """A steady demand. `sources` are names, or the capacity of the channel from each."""
    channels = sources if isinstance(sources, dict) else dict.fromkeys(sources, np.inf)
    channels = {source: constant(capacity) for source, capacity in channels.items()}
    return Demand(name, name, priority, constant(volume), channels, instream)


def network(lakes, demands, inflow):
    """From MCM as (months, lakes)."""
    months = pd.period_range("2001-01", periods=len(inflow), freq="M")
    frame = pd.DataFrame(np.asarray(inflow, float), months, [each.name for each in lakes])
    return Case("test", tuple(lakes), frame, tuple(demands))


def reordered(case, order):
    """The case with its reservoirs listed in another order, which must be upstream first."""
    lakes = tuple(case.reservoirs[place] for place in order)
    return replace(case, reservoirs=lakes, inflow=case.inflow[[each.name for each in lakes]])
