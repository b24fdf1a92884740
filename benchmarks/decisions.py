"""Stochastic DP against QuantEcon, and ranking against pymcdm."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse, stats
from timing import Row, best_time, side_by_side

import forebay as fb
from forebay.dp.chain import InflowChain
from forebay.dp.flexible import present_grades
from forebay.dp.periodic import Joining, solve_periodic

DISCOUNT = 0.99  # a month
PRECISION = 1e-6


def periodic_sdp() -> Iterator[Row]:
    """Karoon 1's grades as rewards. Each side gets its tables ready-made, and only solves."""
    from quantecon.markov import DiscreteDP

    case = fb.load_case("karoon1")
    chain = InflowChain.fit(case.inflow.iloc[:, 0], 7)
    _, rewards, _, _ = present_grades(case, chain, 100, {"flood": 1, "supply": 1, "power": 1})
    month, storage, inflow, end = np.nonzero(np.isfinite(rewards))
    states = np.ravel_multi_index((month, storage, inflow), rewards.shape[:3])
    successors = (((month + 1) % 12 * 100 + end) * 7)[:, np.newaxis] + np.arange(7)
    chances = chain.transitions[month, inflow].ravel()
    moves = sparse.csr_matrix((chances, successors.ravel(), 7 * np.arange(len(states) + 1)))
    moves.eliminate_zeros()
    peer = DiscreteDP(rewards[np.isfinite(rewards)], moves, DISCOUNT, states, end)

    joining = Joining(future=DISCOUNT)
    methods: dict[str, Any] = {
        "value iteration": {"method": "vi"},
        "policy iteration": {"method": "pi"},
    }
    methods |= {
        f"modified policy iteration (k = {k})": {"method": "mpi", "k": k} for k in (20, 100, 500)
    }
    solve = partial(peer.solve, epsilon=2 * PRECISION, max_iter=10_000)
    solve(method="vi", max_iter=2)  # compile
    timed = {name: best_time(partial(solve, **method)) for name, method in methods.items()}
    fastest = min(timed, key=lambda method: timed[method][0])
    our_seconds, peer_seconds, ours, theirs = side_by_side(
        partial(solve_periodic, rewards, chain.transitions, joining, PRECISION),
        partial(solve, **methods[fastest]),
    )
    error = float(abs(ours.values.ravel() - theirs.v).max())
    work, name = (
        "periodic SDP, 12 x 100 x 7 states, discounted",
        f"QuantEcon, {fastest}",
    )
    quality = f"values within {error:.0e}"
    yield Row(work, name, 15, our_seconds, peer_seconds, error < 2 * PRECISION, quality)


def ranking() -> Iterator[Row]:
    """The methods that pymcdm has, from a matrix of five criteria to ranks.

    Its scores are ranked by scipy, which is faster than its own ranking. Its COPRAS rewards cost,
    so that method is compared on a constant cost column, where the two agree.
    """
    from pymcdm import methods, normalizations

    values = np.random.default_rng(1).uniform(1, 10, (100_000, 5))
    level = np.column_stack([values[:, :4], np.ones(len(values))])
    peers = {
        "topsis": (methods.TOPSIS(normalizations.vector_normalization), values),
        "waspas": (methods.WASPAS(), values),
        "copras": (methods.COPRAS(), level),
    }

    def their_ranks(method: Any, table: Any) -> Any:
        scores = method(table, np.full(5, 0.2), np.array([1, 1, 1, 1, -1]), validation=False)
        return stats.rankdata(-scores, "min")

    for name, (method, table) in peers.items():
        matrix = pd.DataFrame(table, columns=list("abcde"))
        our_seconds, peer_seconds, ours, theirs = side_by_side(
            partial(fb.rank, matrix, ["e"], methods=[name]), partial(their_ranks, method, table)
        )
        apart = int(abs(ours[name] - theirs).max())  # scores equal to rounding tie only in ours
        work, quality = f"{name.upper()}, 100,000 alternatives", f"ranks within {apart}"
        yield Row(work, "pymcdm", 2, our_seconds, peer_seconds, apart <= 1, quality)
