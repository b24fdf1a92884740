"""Simulation against ordinary numba and against pywr."""

import warnings
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from one_at_a_time import three_objectives
from timing import Row, side_by_side

import forebay as fb
from forebay.water.system import Demand, Seasonal

SYSTEM_SEQUENCES = 200


def schedules() -> Iterator[Row]:
    """200 schedules of 360 months, to the three penalised objectives."""
    case = fb.load_case("karun4")
    problem, peer = fb.ScheduleProblem(case), three_objectives(case)
    population = np.random.default_rng(1).uniform(150, 450, (200, 360))
    our_seconds, peer_seconds, ours, theirs = side_by_side(
        lambda: problem.costs(population), lambda: peer(population)
    )
    error = float(np.max(abs(ours / theirs - 1)))
    work, name = "Karun4, 200 schedules x 360 months", "numba, one schedule at a time"
    yield Row(work, name, 6, our_seconds, peer_seconds, error < 1e-9, f"costs within {error:.0e}")


def _in_pywr(case: fb.Case, inflow: pd.DataFrame, daily_demand: float) -> tuple[Any, Any]:
    """A model of lakes side by side with one constant demand and no losses, and the demand's node.

    `inflow` has each lake's sequences in turn. Water is worth more in an emptier lake.
    """
    from pywr.core import Catchment, Model, Output, Scenario, Storage
    from pywr.parameters import ArrayIndexedScenarioParameter
    from pywr.parameters.control_curves import ControlCurveInterpolatedParameter

    warnings.filterwarnings("ignore", category=FutureWarning, module="pywr")
    months, lakes = pd.PeriodIndex(inflow.index), len(case.reservoirs)
    model = Model(start=months[0].start_time, end=months[-1].start_time, timestep="M")
    daily = np.split(inflow.div(months.days_in_month, axis=0).to_numpy(), lakes, axis=1)
    sequences = Scenario(model, "inflow", size=inflow.shape[1] // lakes)
    demand = Output(model, "town", max_flow=daily_demand, cost=-10)
    for reservoir, own in zip(case.reservoirs, daily, strict=True):
        (low, high), start, name = (
            reservoir.storage_range,
            reservoir.initial_storage,
            reservoir.name,
        )
        lake = Storage(model, name, min_volume=low, max_volume=high, initial_volume=start, cost=-1)
        if lakes > 1:
            lake.cost = ControlCurveInterpolatedParameter(model, lake, [0.5], [-1.0, -2.0, -3.0])
        flow = ArrayIndexedScenarioParameter(model, sequences, own.copy())
        Catchment(model, f"{name} river", flow=flow).connect(lake)
        lake.connect(demand)
        lake.connect(Output(model, f"{name} spill"))
    return model, demand


def scenarios() -> Iterator[Row]:
    """A constant demand on Karun4's storage under 50 scaled inflows, to its reliability."""
    from pywr.recorders import DeficitFrequencyNodeRecorder

    karun4, rate, factors = fb.load_case("karun4"), 150.0, np.linspace(0.5, 1.2, 50)  # m3/s
    name, none = karun4.reservoir.name, Seasonal.constant(0)
    town = Demand(
        "town", "supply", 1, Seasonal((rate,) * 12, True), {name: Seasonal.constant(np.inf)}
    )
    reservoir = replace(
        karun4.reservoir, plant=None, evaporation=none, area=None, release_max=town.volume
    )
    case = replace(karun4, reservoirs=(reservoir,), demands=(town,))
    problem = fb.LinearRuleProblem(case, inflow_factors=factors)
    rule = np.tile([0, 0, 0, 1e3], (1, 12))  # as much as release_max allows: the demand

    model, demand = _in_pywr(case, case.inflow.iloc[:, [0] * 50] * factors, rate * 0.0864)
    failures = DeficitFrequencyNodeRecorder(model, demand)
    model.setup()

    our_seconds, peer_seconds, ours, _ = side_by_side(
        lambda: -problem.scenario_costs(rule), model.run
    )
    error = float(abs(ours.ravel() - (1 - np.asarray(failures.values()))).max())
    work, name = "one reservoir, 360 months x 50 scenarios", "pywr (it solves an LP each step)"
    quality = f"reliabilities within {error:.0e}"
    yield Row(work, name, 2000, our_seconds, peer_seconds, error < 1e-9, quality)
    yield _table_rule()
    yield _balanced_system()


def _table_rule() -> Row:
    """The public `fb.simulate`, with every array that it returns, on the whole of Flat Brook.

    pywr has the lighter task: the same lake and sequences, with no table, evaporation or plant.
    """
    case = fb.load_case("flat_brook")
    rule, inflow = fb.flexible_sdp(case).policy, fb.synthetic_inflow(case, 30, 1000)
    model, _ = _in_pywr(case, inflow, case.yearly_demand / 365)
    model.setup()
    our_seconds, peer_seconds, run, _ = side_by_side(
        lambda: fb.simulate(case, rule, inflow), model.run
    )

    class InPython(type(rule)):  # type: ignore[misc]
        def _release(self, *state: Any) -> Any:
            return super()._release(*state)

    stepped = fb.simulate(case, InPython(rule.storages, rule.inflows, rule.releases), inflow)
    error = float(abs(run.storage - stepped.storage).max())
    work = "fb.simulate, a table rule on Flat Brook, 360 months x 1,000 sequences"
    quality = f"storages within {error:.0e} MCM of the rule stepped through numpy"
    return Row(
        work, "pywr, with a constant demand", 500, our_seconds, peer_seconds, error < 1e-6, quality
    )


def _balanced_system() -> Row:
    """`fb.current_rule` on three of Tehran's lakes, which share one town and have no losses.

    pywr draws on the fullest lake first and Forebay on all in proportion, so the check is only that
    the town gets nearly the same.
    """
    from pywr.recorders import NumpyArrayNodeRecorder

    tehran, rate, free = fb.load_case("tehran"), 40.0, Seasonal.constant(np.inf)  # m3/s
    bare: dict[str, Any] = {"plant": None, "area": None, "downstream": None, "channel": None}
    bare |= {"evaporation": Seasonal.constant(0), "seepage": 0.0, "release_max": free}
    lakes = tuple(replace(reservoir, **bare) for reservoir in tehran.reservoirs[:3])
    names = [lake.name for lake in lakes]
    town = Demand("town", "supply", 1, Seasonal((rate,) * 12, True), dict.fromkeys(names, free))
    case = replace(tehran, reservoirs=lakes, demands=(town,), inflow=tehran.inflow[names])
    rule = fb.current_rule(case)
    inflow = fb.synthetic_inflow(case, 30, SYSTEM_SEQUENCES, memory="years")

    model, demand = _in_pywr(case, inflow[names], rate * 0.0864)
    supplied = NumpyArrayNodeRecorder(model, demand)
    model.setup()
    our_seconds, peer_seconds, run, _ = side_by_side(
        lambda: fb.simulate(case, rule, inflow), model.run
    )
    days = pd.PeriodIndex(inflow.index).days_in_month.to_numpy()
    wanted = rate * 0.0864 * days.sum() * SYSTEM_SEQUENCES
    ours, theirs = run.by_demand().sum() / wanted, (days @ supplied.data).sum() / wanted
    work = f"fb.simulate, three balanced lakes, 360 months x {SYSTEM_SEQUENCES} sequences"
    quality = f"{ours:.2%} of the demand supplied, against {theirs:.2%}"
    return Row(work, "pywr", 20, our_seconds, peer_seconds, abs(ours - theirs) < 0.005, quality)
