from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import forebay as fb
from forebay.search.single import ALGORITHMS
from forebay.water.linear import LinearNetwork

NETWORK = fb.load_benchmark("four_reservoir_continuous")


@pytest.mark.parametrize(("name", "published"), [("continuous", 308.29), ("discrete", 401.3)])
def test_the_lp_gives_the_published_optimum(name, published):
    network = fb.load_benchmark(f"four_reservoir_{name}")
    value, releases = fb.optimal_revenue(network)
    assert value == pytest.approx(published, abs=0.005)
    repaired = fb.RevenueProblem(network, repair=True).assess([releases])
    assert repaired.violation[0] < 1e-9
    assert repaired.solutions[0] == pytest.approx(releases.to_numpy())  # feasible stays as it is


def test_the_connectivity_matrix_is_eq_21():
    assert NETWORK.connectivity.tolist() == [
        [-1, 0, 0, 0],
        [0, -1, 0, 0],
        [0, 1, -1, 0],
        [1, 0, 1, -1],
    ]


@given(st.integers(0, 999), st.booleans())
def test_the_penalties_are_eqs_23_to_26(seed, once):
    problem = fb.RevenueProblem(NETWORK, end_penalty_once=once)
    releases = np.random.default_rng(seed).uniform(problem.lower, problem.upper)
    storage = NETWORK.storages(releases.reshape(4, 12))
    outside = np.maximum(NETWORK.storage_min - storage, storage - NETWORK.storage_max).clip(0)[
        :, :-1
    ]
    off_target = NETWORK.target_storage - storage[:, -1]
    penalty = 40 * (outside**2).sum() + (60 if once else 720) * (off_target.clip(0) ** 2).sum()
    assert problem.costs([releases])[0, 0] == pytest.approx(
        penalty - releases @ NETWORK.benefit.ravel()
    )
    assert problem.assess([releases]).violation[0] == pytest.approx(
        max(outside.max(), abs(off_target).max())
    )


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_repair_works_on_a_split_network_listed_downstream_first(algorithm):
    rng = np.random.default_rng(1)
    connectivity = [[-1, 1, 0.4], [0, -1, 0.6], [0, 0, -1]]
    network = LinearNetwork(
        connectivity, rng.uniform(0, 2, (3, 5)), rng.uniform(1, 3, (3, 5)), 0, [9, 5, 3], 1, 6, 3, 3
    )
    optimum, _ = fb.optimal_revenue(network)
    result = fb.optimise(fb.RevenueProblem(network, repair=True), algorithm, 10_000)
    storage = network.storages(result.solution.to_numpy().reshape(3, 5))
    assert result.feasible
    assert storage[:, -1] == pytest.approx(3)
    assert 0.97 * optimum < result.value <= optimum + 1e-9


def test_a_loop_and_an_infeasible_network_are_refused():
    with pytest.raises(fb.InputError, match="loop"):
        LinearNetwork([[-1, 1], [1, -1]], np.ones((2, 3)), 1, 0, 1, 0, 1, 0, 0)
    with pytest.raises(fb.InputError, match="no feasible schedule"):
        fb.optimal_revenue(replace(NETWORK, release_max=0.1))
