from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import forebay as fb
from builders import constant, make_case, random_cases, reference_run
from forebay.dp.deterministic import _Solver, foresight_schedule
from forebay.dp.paths import Weights
from forebay.simulation.indicators import squared_shortfall
from forebay.water.system import Seasonal


def every_grid_schedule(case, levels):
    """The power of each feasible path over the storage grid, by the reference model."""
    reservoir, inflow = case.reservoir, case.inflow.iloc[:, 0].to_numpy()
    grids = [np.linspace(10, 100, levels)] * (len(inflow) - 1) + [np.linspace(50, 100, levels)]
    for path in product(*grids):
        storage = np.array([50, *path])
        area = reservoir.area(storage)
        outflow = inflow - np.diff(storage) - 0.1 * (area[1:] + area[:-1]) / 2
        if ((outflow >= 0) & ((outflow <= 40) | (storage[1:] == 100))).all():
            yield reference_run(case, np.minimum(outflow, 40))[:, 4]


@settings(max_examples=8)
@given(st.integers(0, 999))
def test_dp_equals_exhaustive_enumeration(seed):
    rng = np.random.default_rng(seed)
    case = make_case(rng.uniform(5, 55, 4))
    missing = np.maximum(1 - np.array(list(every_grid_schedule(case, 6))) / 4, 0)
    assert fb.optimal_schedule(case, 6).value == pytest.approx(
        (missing**2).sum(axis=1).min(), abs=1e-7
    )
    failure, recovery = rng.uniform(0, 1, 2)
    fails = missing > 1e-6
    costs = (
        failure * fails.sum(1) - recovery * (fails[:, :-1] & ~fails[:, 1:]).sum(1) + missing.sum(1)
    )
    value, _ = _Solver(case, 6).solve(Weights(failure, recovery, deficit=1.0))
    assert value == pytest.approx(costs.min(), abs=1e-7)


def test_a_shortage_is_spread_evenly():
    """With no losses and squared shortfalls, the closed form shares the water equally."""
    case = make_case(np.zeros(10), demand=8, plant=None, evaporation=constant(0))
    optimum = foresight_schedule(case, levels=101)
    assert optimum.releases.tolist() == pytest.approx([4] * 10)
    assert optimum.value == pytest.approx(10 * 0.5**2)


@settings(max_examples=15)
@given(random_cases())
def test_foresight_is_no_worse_than_the_standard_policy(case):
    bound = foresight_schedule(case, 400).value / len(case.months)
    assert bound <= squared_shortfall(fb.simulate(case, fb.StandardPolicy.for_case(case))) + 0.02


def test_karun4_replays_exactly_and_refines():
    case = fb.load_case("karun4").window(-120)
    coarse, fine = fb.optimal_schedule(case, 126), fb.optimal_schedule(case, 501)  # nested grids
    run = fb.simulate(case, fine.releases)
    assert run.violation < 1e-6
    assert ((1 - run.power / 1000) ** 2).sum() == pytest.approx(fine.value, rel=1e-7)
    assert fine.value <= coarse.value


def test_the_dp_front_dominates_nsga2_at_the_papers_budget():
    case = fb.load_case("karun4")
    front = fb.nsga2(fb.ScheduleProblem(case), population=200, generations=10_000, seed=1)
    assert len(front) == 70
    assert front.dominated_by(fb.dp_front(case, 300, 30)).mean() >= 0.95


def test_impossible_and_oversized_problems_are_refused():
    with pytest.raises(fb.InputError, match="no schedule"):
        fb.optimal_schedule(make_case(np.zeros(12)))
    with pytest.raises(fb.InputError, match="past the limit"):
        fb.optimal_schedule(make_case(np.ones(12)), levels=10**7)


@given(random_cases(), st.sampled_from([0.0, 3.0]))
def test_foresight_replays_exactly_and_spares_dead_storage(case, least_release):
    seasonal = {"storage_min": Seasonal((10,) * 7 + (45,) * 3 + (10,) * 2)}
    reservoir = replace(case.reservoir, release_min=constant(least_release), **seasonal)
    case = replace(case, reservoirs=(reservoir,))
    optimum = foresight_schedule(case, 60)
    run = fb.simulate(case, optimum.releases)
    assert squared_shortfall(run) * len(case.months) == pytest.approx(optimum.value, abs=1e-6)
    floors = reservoir.storage_min.over(case.months)
    assert (run.storage >= floors - 1e-6)[run.release > 1e-9].all()


def test_months_with_a_closed_outlet():
    case = make_case(np.full(24, 9.0), release_max=Seasonal((0,) * 4 + (40,) * 6 + (0,) * 2))
    optimum = fb.optimal_schedule(case, 200)
    run = fb.simulate(case, optimum.releases)
    assert run.violation < 1e-6
    assert (np.maximum(1 - run.power / 4, 0) ** 2).sum() == pytest.approx(optimum.value)
    searched = fb.optimise(fb.EnergyProblem(case), "PSO", 20_000)
    assert optimum.value == pytest.approx(searched.fitness, rel=0.01)
