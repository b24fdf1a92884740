from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

import forebay as fb
from forebay.dp import fuzzy_state
from forebay.dp.flexible import present_grades
from forebay.dp.periodic import ConvergenceWarning, Joining, solve_periodic


def random_problem(seed, months, storages, classes):
    rng = np.random.default_rng(seed)
    rewards = rng.random((months, storages, classes, storages))
    rewards[..., 1:][rng.random(rewards[..., 1:].shape) < 0.3] = -np.inf
    return rewards, rng.dirichlet(np.ones(classes), (months, classes))


def as_one_chain(rewards, transitions):
    """Rewards (states, decisions) and transitions (states, decisions, states)."""
    months, storages, classes, _ = rewards.shape
    chain = np.zeros((*rewards.shape, months, storages, classes))
    for m, j in product(range(months), range(storages)):
        chain[m, :, :, j, (m + 1) % months, j, :] = transitions[m]
    return rewards.reshape(-1, storages), chain.reshape(-1, storages, months * storages * classes)


@settings(max_examples=10)
@given(st.integers(0, 999))
def test_discounted_values_are_the_best_of_every_policy(seed):
    problem = random_problem(seed, 2, 2, 2)
    rewards, chain = as_one_chain(*problem)
    states, values = np.arange(8), []
    for policy in product(range(2), repeat=8):
        if np.isfinite(rewards[states, policy]).all():
            values.append(
                np.linalg.solve(np.eye(8) - 0.9 * chain[states, policy], rewards[states, policy])
            )
    ours = solve_periodic(*problem, Joining(future=0.9))
    assert ours.values.ravel() == pytest.approx(np.max(values, axis=0), abs=1e-7)


@pytest.mark.parametrize("storages", [4, 35])  # under and over one vector's width
def test_the_average_reward_is_the_lps(storages):
    problem = random_problem(1, 3, storages, 2)
    assert solve_periodic(*problem, Joining()).gain == pytest.approx(lp_gain(*problem), abs=1e-6)


def lp_gain(rewards, transitions):
    """The best long-run reward a year, over the frequencies of states and decisions."""
    reward, chain = as_one_chain(rewards, transitions)
    state, decision = np.nonzero(np.isfinite(reward))
    flow = np.eye(len(reward))[state].T - chain[state, decision].T
    constraints, totals = np.vstack([flow, np.ones(len(state))]), [0] * len(reward) + [len(rewards)]
    return -linprog(-reward[state, decision], A_eq=constraints, b_eq=totals).fun


def test_study_04s_gain_is_the_lps(monkeypatch):
    seen = []
    monkeypatch.setattr(
        fuzzy_state, "solve_periodic", lambda *a: seen.append(a) or solve_periodic(*a)
    )
    derived = fb.fuzzy_sdp(fb.load_case("karoon1"), 6, 3)
    assert derived.steady_state.gain == pytest.approx(lp_gain(*seen[0][:2]), abs=1e-5)


def test_gamma_0_is_quantecons_discounted_problem():
    markov = pytest.importorskip("quantecon.markov")
    case = fb.load_case("mansour_eddahbi")
    derived = fb.flexible_sdp(case, gamma=0, storage_levels=8, inflow_classes=3)
    _, grades, _, _ = present_grades(case, derived.chain, 8, derived.settings["weights"])
    rewards, chain = as_one_chain(grades / 2, derived.chain.transitions)
    theirs = markov.DiscreteDP(rewards, chain, 0.5).solve("policy_iteration")
    assert derived.goal.ravel() == pytest.approx(theirs.v, abs=1e-8)


@pytest.mark.parametrize("storages", [3, 33])
@pytest.mark.parametrize(
    ("joining", "join"),
    [
        (Joining(0.1, 0.1, 0.8), lambda c, g: 0.8 * np.minimum(c, g) + 0.2 * (c + g) / 2),
        (Joining(0.6, 0.4, 0, -2), lambda c, g: (0.6 * c**-2 + 0.4 * g**-2) ** -0.5),
        (Joining(0.6, 0.4, 0, 0), lambda c, g: c**0.6 * g**0.4),
    ],
)
def test_the_steady_state_solves_eq_2(storages, joining, join):
    rewards, transitions = random_problem(2, 3, storages, 2)
    steady = solve_periodic(rewards, transitions, joining)
    future = np.einsum("mqn,mjn->mqj", transitions, np.roll(steady.values, -1, axis=0))[
        :, np.newaxis
    ]
    options = np.where(rewards >= 0, join(rewards.clip(1e-9), future), -1)
    assert steady.converged
    assert steady.values == pytest.approx(options.max(axis=-1), abs=1e-7)
    chosen = np.take_along_axis(options, steady.decisions[..., np.newaxis], axis=-1)[..., 0]
    assert chosen == pytest.approx(steady.values, abs=1e-7)


def test_the_iteration_limit_is_reported():
    with pytest.warns(ConvergenceWarning, match="after 2 years"):
        derived = fb.flexible_sdp(
            fb.load_case("mansour_eddahbi"), 0.95, storage_levels=10, max_iterations=2
        )
    assert not derived.converged


def test_a_state_with_no_decision_is_refused():
    rewards, transitions = random_problem(1, 2, 3, 2)
    rewards[1, 1, 1] = -np.inf
    with pytest.raises(fb.InputError, match="no allowed decision"):
        solve_periodic(rewards, transitions, Joining())
