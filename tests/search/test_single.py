import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import forebay as fb
from forebay.locations import PUBLISHED
from forebay.search.draws import fill_uniform, gap, gap_scale, new_stream, normal, spawn_seeds
from forebay.search.single import ALGORITHMS, BENCHMARK_PARAMETERS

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


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@settings(max_examples=10)
@given(st.integers(1, 700), st.integers(4, 40), st.integers(0, 99))
def test_budget_bounds_record_and_seed(algorithm, evaluations, population, seed):
    lower, upper, seen = np.array([-3, 0.1, 7]), np.array([-1, 0.3, 7]), []

    def objective(x):
        seen.append(x.copy())
        return -np.abs(x).sum(axis=1)  # negative, and best in a corner

    problem = fb.FunctionProblem(objective, lower, upper)
    result = fb.optimise(problem, algorithm, evaluations, seed, population)
    tried = np.concatenate(seen)
    assert len(tried) == evaluations
    assert ((lower <= tried) & (tried <= upper)).all()
    assert result.value == result.fitness == -np.abs(tried).sum(axis=1).max()
    assert result.convergence.is_monotonic_decreasing
    assert result.convergence.index[-1] == evaluations
    assert fb.optimise(problem, algorithm, evaluations, seed, population).solution.equals(
        result.solution
    )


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
    ],
)
def test_bad_settings_are_refused(arguments, cause):
    with pytest.raises(fb.InputError, match=cause):
        fb.optimise(shifted("sphere"), **arguments)


def test_an_objective_that_gives_nan_is_refused():
    with pytest.raises(fb.InputError, match="NaN"):
        fb.optimise(fb.FunctionProblem(lambda x: x[:, 0] * np.nan, [0], [1]), "GA")


def test_the_draws_have_their_distributions():
    stream, draws = new_stream(1), np.empty(20_000)
    fill_uniform(stream, draws)
    assert stats.kstest(draws, "uniform").pvalue > 0.001
    assert abs(np.corrcoef(draws[1:], draws[:-1])[0, 1]) < 0.03
    assert stats.kstest([normal(stream) for _ in range(5000)], "norm").pvalue > 0.001
    assert np.mean([gap(stream, gap_scale(0.05)) for _ in range(5000)]) == pytest.approx(
        20, rel=0.05
    )
    assert (gap(stream, gap_scale(1.0)), spawn_seeds(1, 5)[:2]) == (1, spawn_seeds(1, 2))
