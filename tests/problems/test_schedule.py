import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.optimize import minimize

import forebay as fb
from builders import constant, make_case, random_cases, reference_run


@given(random_cases(), st.sampled_from([1, 31, 33]))
def test_a_population_agrees_with_the_reference(case, size):
    population = np.random.default_rng(size).uniform(0, 40, (size, len(case.months)))
    *_, storage, power = reference_run(case, population[-1]).T
    missing = np.maximum(1 - power / 4, 0)
    fails = missing > 1e-6
    resiliency = (fails[:-1] & ~fails[1:]).sum() / fails.sum() if fails.any() else 1
    end = max(50 - storage[-1], 0) ** 2
    below = (np.maximum(case.reservoir.storage_min.values[0] - storage, 0) ** 2).sum()
    expected = np.array([fails.mean() - 1, -resiliency, missing.mean()]) + 20 * end + 30 * below
    assert fb.ScheduleProblem(case).costs(population)[-1] == pytest.approx(
        expected, rel=1e-6, abs=1e-6
    )
    expected = (missing**2).sum() + 50 * len(storage) * end + 20 * below
    assert fb.EnergyProblem(case).costs(population)[-1, 0] == pytest.approx(expected, rel=1e-6)


@given(st.integers(0, 999), st.sampled_from([0.0, 3.0]))
def test_repaired_schedules_are_feasible(seed, least_release):
    rng = np.random.default_rng(seed)
    case = make_case(rng.uniform(2, 25, 36), release_min=constant(least_release))
    problem = fb.EnergyProblem(case, repair=True)
    population = rng.uniform(least_release, 40, (5, 36))
    values, violation, releases = problem.assess(population)
    assert violation.max() < 1e-6
    assert fb.simulate(case, releases[0]).violation < 1e-6
    assert problem.costs(population) == pytest.approx(values)


def test_an_impossible_case_gives_an_empty_front_and_a_marked_result():
    case = make_case(np.zeros(12))  # evaporation alone breaks the end storage
    assert len(fb.nsga2(fb.ScheduleProblem(case), 10, 5)) == 0
    assert not fb.optimise(fb.EnergyProblem(case, repair=True), "PSO", 500).feasible


def test_it_is_a_pymoo_problem():
    problem = fb.ScheduleProblem(fb.load_case("karun4").window(0, 24))
    result = minimize(problem, NSGA2(pop_size=10), ("n_gen", 3), seed=1)
    assert problem.costs(result.X) == pytest.approx(result.F)


def test_a_population_of_the_wrong_width_is_refused():
    with pytest.raises(fb.InputError, match="rows of 12 values"):
        fb.ScheduleProblem(make_case(np.ones(12))).costs(np.ones((3, 11)))


def test_karun4_with_repair_comes_within_half_a_percent_of_dp():
    case = fb.load_case("karun4").window(-120)
    result = fb.optimise(fb.EnergyProblem(case, repair=True), "PSO")
    assert result.feasible
    assert result.value == pytest.approx(fb.optimal_schedule(case).value, rel=0.005)


def test_repair_makes_random_schedules_feasible_and_scores_them_as_made():
    case = fb.load_case("flat_brook")
    penalised, repaired = fb.ScheduleProblem(case), fb.ScheduleProblem(case, repair=True)
    population = np.random.default_rng(1).uniform(penalised.lower, penalised.upper, (20, 948))
    assert (penalised.assess(population).violation > 1e-6).all()
    values, violation, releases = repaired.assess(population)
    replayed = penalised.assess(np.array(releases))
    assert max(violation.max(), replayed.violation.max()) <= 1e-6
    assert replayed[0] == pytest.approx(values)
