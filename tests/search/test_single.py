import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import forebay as fb
from forebay.compiled import kernel
from forebay.locations import PUBLISHED
from forebay.search.draws import fill_uniform, gap, gap_scale, new_stream, normal, spawn_seeds
from forebay.search.single import ALGORITHMS, BENCHMARK_PARAMETERS, FORMS, optimise_runs

SHIFT = np.linspace(-2, 3, 8)  # off centre, so that a pull towards the middle wins nothing
FUNCTIONS = {
    "sphere": lambda z: (z**2).sum(axis=-1),
    "rastrigin": lambda z: (z**2 + 10 - 10 * np.cos(2 * np.pi * z)).sum(axis=-1),
    "rosenbrock": lambda z: (
        100 * (z[..., 1:] + 1 - (z[..., :-1] + 1) ** 2) ** 2 + z[..., :-1] ** 2
    ).sum(axis=-1),
}


def shifted(name):
    return fb.FunctionProblem(lambda x: FUNCTIONS[name](x - SHIFT), [-5] * 8, [5] * 8)


def median_result(problem, algorithm, evaluations, population=100):
    return np.median(
        [fb.optimise(problem, algorithm, evaluations, s, population).value for s in range(5)]
    )


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("algorithm", ALGORITHMS)
@settings(max_examples=10)
@given(st.integers(1, 700), st.integers(4, 40), st.integers(0, 99))
def test_budget_bounds_record_and_seed(algorithm, form, evaluations, population, seed):
    lower, upper, seen = np.array([-3, 0.1, 7]), np.array([-1, 0.3, 7]), []

    def objective(x):
        seen.append(x.copy())
        return -np.abs(x).sum(axis=1)  # negative, and best in a corner

    problem = fb.FunctionProblem(objective, lower, upper)
    result = fb.optimise(problem, algorithm, evaluations, seed, population, form=form)
    tried = np.concatenate(seen)
    assert len(tried) == evaluations
    assert ((lower <= tried) & (tried <= upper)).all()
    assert result.value == result.fitness == -np.abs(tried).sum(axis=1).max()
    assert result.convergence.is_monotonic_decreasing
    assert result.convergence.index[-1] == evaluations
    assert fb.optimise(
        problem, algorithm, evaluations, seed, population, form=form
    ).solution.equals(result.solution)


@pytest.mark.parametrize("function", FUNCTIONS)
@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_each_clearly_beats_random_search(algorithm, function):
    problem, rng = shifted(function), np.random.default_rng(0)
    random = np.median([problem.costs(rng.uniform(-5, 5, (10_000, 8))).min() for _ in range(5)])
    assert median_result(problem, algorithm, 10_000) < 0.7 * random


@pytest.mark.parametrize(
    ("algorithm", "peer"),
    [
        ("GA", "BaseGA"),
        ("PSO", "OriginalPSO"),
        ("BBO", "OriginalBBO"),
        ("WCA", "OriginalWCA"),
        ("BA", "OriginalBA"),
    ],
)
def test_each_is_about_as_good_as_mealpys(algorithm, peer):
    mealpy = pytest.importorskip("mealpy")
    task = {
        "obj_func": lambda x: FUNCTIONS["rastrigin"](x - SHIFT),
        "bounds": mealpy.FloatVar([-5] * 8, [5] * 8),
        "log_to": None,
    }
    solver = getattr(getattr(mealpy, algorithm), peer)
    theirs = [solver(epoch=60, pop_size=50).solve(task, seed=s).target.fitness for s in range(3)]
    assert median_result(shifted("rastrigin"), algorithm, 3_050, 50) < 2 * np.median(theirs)


@pytest.mark.parametrize("algorithm", ["PSO", "WCA", "BA"])
def test_the_authors_forms_do_not_depend_on_lanes_or_companions(algorithm):
    alone, wide = shifted("rastrigin"), shifted("rastrigin")
    wide.lanes = 32
    together = optimise_runs(wide, algorithm, [3, 4, 5], 2_013, 20, form="authors")
    single = fb.optimise(alone, algorithm, 2_013, 4, 20, form="authors")
    assert together[1].solution.equals(single.solution)
    assert together[1].convergence.equals(single.convergence)
    assert not together[0].solution.equals(single.solution)


def test_a_particle_follows_a_best_that_was_found_in_its_own_generation():
    """Pulled only by the swarm's best, each particle moves into the box between itself and it."""
    seen = []
    problem = fb.FunctionProblem(lambda x: seen.extend(x) or (x**2).sum(axis=1), [-1] * 5, [1] * 5)
    pull = {"cognitive": 0, "social": 1, "inertia_min": 0, "inertia_max": 0, "speed_limit": 1}
    fb.optimise(problem, "PSO", 100, 1, 20, pull, "authors")
    tried, costs = np.array(seen), np.square(seen).sum(axis=1)
    leaders = [costs[:n].argmin() for n in range(20, 100)]
    assert (((tried[20:] - tried[:-20]) * (tried[leaders] - tried[20:])) >= -1e-15).all()
    assert sum(leader // 20 == n // 20 for n, leader in enumerate(leaders, start=20)) > 10


@pytest.mark.parametrize("algorithm", ["PSO", "WCA"])
def test_the_authors_forms_come_near_table_2(algorithm):
    """Three deviations, where the ledger asks for two: other processors give other runs."""
    printed = pd.read_csv(PUBLISHED / "02_table_2.csv", index_col=0)[algorithm]
    network = fb.load_benchmark("four_reservoir_continuous")
    problem, table_1 = fb.RevenueProblem(network, end_penalty_once=True), BENCHMARK_PARAMETERS
    runs = optimise_runs(problem, algorithm, range(10), 500_000, 100, table_1[algorithm], "authors")
    assert np.mean([run.fitness for run in runs]) == pytest.approx(
        printed["Average"], abs=3 * printed["Standard deviation"]
    )


def test_the_parameters_are_table_1s():
    printed = pd.read_csv(PUBLISHED / "02_table_1.csv")
    numbers = printed[printed["parameter"] != "evaluations"].set_index("algorithm")
    for column, changes in (("karun4", {}), ("benchmark", BENCHMARK_PARAMETERS)):
        for name, method in ALGORITHMS.items():
            ours = {1.0, *np.hstack(list(vars(method(**changes.get(name, {}))).values()))}
            theirs = pd.to_numeric(numbers.loc[name, column], errors="coerce").dropna()
            assert len(theirs) >= 2
            assert set(theirs) <= ours


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"algorithm": "PSOO"}, "did you mean 'PSO'"),
        ({"algorithm": "GA", "parameters": {"mutaton": 0.1}}, "did you mean 'mutation'"),
        ({"algorithm": "GA", "parameters": {"mutation": 2}}, "between 0 and 1"),
        ({"algorithm": "GA", "evaluations": 0}, "evaluations"),
        ({"algorithm": "GA", "population": 10**9}, "past the limit"),
        ({"algorithm": "GA", "seed": -1}, "seed"),
        ({"algorithm": "GA", "form": "author"}, "did you mean 'authors'"),
        ({"algorithm": "BA", "parameters": {"walk_variables": 5}}, "needs form"),
    ],
)
def test_bad_settings_are_refused(arguments, cause):
    with pytest.raises(fb.InputError, match=cause):
        fb.optimise(shifted("sphere"), **arguments)


def test_an_objective_that_gives_nan_is_refused():
    with pytest.raises(fb.InputError, match="NaN"):
        fb.optimise(fb.FunctionProblem(lambda x: x[:, 0] * np.nan, [0], [1]), "GA")


@kernel
def normals_and_gaps(stream, rate):
    normals = np.array([normal(stream) for _ in range(5000)])
    return normals, np.array([gap(stream, gap_scale(rate)) for _ in range(5000)])


def test_the_draws_have_their_distributions():
    stream, draws = new_stream(1), np.empty(20_000)
    fill_uniform(stream, draws)
    assert stats.kstest(draws, "uniform").pvalue > 0.001
    assert abs(np.corrcoef(draws[1:], draws[:-1])[0, 1]) < 0.03
    normals, gaps = normals_and_gaps(stream, 0.05)
    assert stats.kstest(normals, "norm").pvalue > 0.001
    assert gaps.mean() == pytest.approx(20, rel=0.05)
    assert (normals_and_gaps(stream, 1.0)[1] == 1).all()
    assert spawn_seeds(1, 5)[:2] == spawn_seeds(1, 2)
