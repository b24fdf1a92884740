import moocore
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.moo.nsga3 import NSGA3
from pymoo.operators.survival.rank_and_crowding.metrics import calc_crowding_distance
from pymoo.optimize import minimize
from pymoo.problems import get_problem
from pymoo.util.nds.non_dominated_sorting import NonDominatedSorting
from pymoo.util.reference_direction import das_dennis

import forebay as fb
from forebay.search.draws import new_stream
from forebay.search.front import Front, front_of
from forebay.search.survival import crowding, front_numbers
from forebay.search.variation import SimulatedBinary, TwoPoint


def ours_of(peer):
    names = tuple(f"f{k}" for k in range(peer.n_obj))
    return fb.FunctionProblem(peer.evaluate, peer.xl, peer.xu, names)


@given(st.integers(0, 999), st.integers(2, 4))
def test_fronts_and_crowding_are_pymoos(seed, objectives):
    costs = np.random.default_rng(seed).random((40, objectives))
    fronts, ranks = NonDominatedSorting().do(costs, return_rank=True)
    assert np.array_equal(front_numbers(costs), ranks)
    distances = crowding(costs, front_numbers(costs)) / objectives
    for front in (front for front in fronts if len(front) > 2):
        assert distances[front] == pytest.approx(calc_crowding_distance(costs[front]))


def test_repeats_come_last():
    numbers = front_numbers(np.array([[0.0, 1], [2, 2], [-0.0, 1], [1, 0]]))
    assert numbers.tolist() == [0, 1, 4, 0]


def test_the_papers_operators():
    pool, children = np.arange(50.0)[:, np.newaxis] + np.zeros(100), np.empty((2000, 100))
    box = np.array([np.full(100, -2.0), np.full(100, -1.0)])
    TwoPoint(0.65, 0.05).breed(pool, np.arange(50), children, box, new_stream(1))
    crossed, mutated = children[:1300], children[1300:]
    assert (np.count_nonzero(np.diff(crossed), axis=1) <= 2).all()
    assert (crossed >= 0).all()
    assert (mutated < 0).mean() == pytest.approx(0.05, abs=0.004)
    wheel = 1 / np.sqrt(np.arange(1, 51))
    assert (crossed[:, 0] < 10).mean() == pytest.approx(wheel[:10].sum() / wheel.sum(), abs=0.04)


def test_nsga2_matches_stock_pymoo_on_zdt1():
    peer = get_problem("zdt1", n_var=10)
    theirs = minimize(peer, NSGA2(pop_size=50), ("n_gen", 120), seed=1).F
    front = fb.nsga2(ours_of(peer), 50, 120, seed=1, variation=SimulatedBinary())
    assert front.hypervolume([1, 1]) > 0.99 * moocore.hypervolume(theirs, ref=[1, 1])


@pytest.mark.parametrize(("name", "objectives", "partitions"), [("dtlz1", 3, 8), ("dtlz2", 4, 5)])
def test_nsga3_matches_stock_pymoo_on_dtlz(name, objectives, partitions):
    peer, directions = (
        get_problem(name, n_var=objectives + 2, n_obj=objectives),
        das_dennis(partitions, objectives),
    )
    truth, size = peer.pareto_front(directions), len(directions)
    theirs = moocore.igd(minimize(peer, NSGA3(directions), ("n_gen", 250), seed=1).F, truth)
    ours = [
        moocore.igd(fb.nsga3(ours_of(peer), size, 250, seed).costs, truth) for seed in (1, 2, 3)
    ]
    assert np.median(ours) < max(2 * theirs, 0.01)


@pytest.mark.parametrize("search", [fb.nsga2, fb.nsga3])
@pytest.mark.parametrize("objectives", [1, 2, 5])
def test_budget_and_seed_with_many_ties(search, objectives):
    counts = []

    def coarse(x):
        counts.append(len(x))
        return np.round(np.sin(x @ np.arange(5.0 * objectives).reshape(5, -1)), 1)

    problem = fb.FunctionProblem(coarse, [0] * 5, [1] * 5, tuple("abcde"[:objectives]))
    front = search(problem, 20, 15, seed=3)
    assert sum(counts[:-1]) == 20 * 15  # the last call describes the result
    assert front.solutions.equals(search(problem, 20, 15, seed=3).solutions)
    assert not front.objectives.duplicated().any()
    assert not front.dominated_by(front).any()


def test_thinning_keeps_the_ends_and_the_ideal_picks_the_knee():
    problem = fb.FunctionProblem(lambda x: np.hstack([x, 1 - x]) ** 2, [0], [1], ("a", "b"))
    front = front_of(problem, np.linspace(0, 1, 101)[:, np.newaxis], size=11)
    assert (len(front), front.solutions[0].min(), front.solutions[0].max()) == (11, 0, 1)
    assert front.solutions.loc[front.nearest_ideal(), 0] == pytest.approx(0.5, abs=0.06)


def test_hypervolume_by_hand_leaves_the_front_as_it_was():
    objectives = pd.DataFrame([[0.5, 0.2], [0.9, 0.6]], columns=["benefit", "cost"])
    objectives.attrs["minimise"] = ["cost"]
    front = Front(objectives.copy(), objectives, {})
    assert front.hypervolume(worst=[0, 1]) == pytest.approx(0.5 * 0.8 + 0.4 * 0.4)
    assert front.objectives.equals(objectives)
