import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from pandas.testing import assert_frame_equal

from forebay.decide.ranking import METHODS, rank, scores, waspas_sweep
from forebay.decide.ties import ranks_of
from forebay.errors import InputError

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

DISTANCE_METHODS = ["topsis", "mtopsis", "cp1", "cp2", "cpinf", "borda"]


@pytest.fixture
def matrix():
    values = np.random.default_rng(1).uniform(1, 9, (30, 4))
    return pd.DataFrame(values, [f"plan {i}" for i in range(30)], ["a", "b", "c", "cost"])


def assert_every_method_gives(ranks, expected):
    assert ranks.to_dict("list") == dict.fromkeys(METHODS, expected)


def test_every_formula_on_an_example_worked_by_hand():
    # Both columns have length 3 and sum 5.
    table = scores(pd.DataFrame({"gain": [2, 2, 1], "cost": [2, 1, 2]}), "cost", [3, 1])
    assert list(table) == ["topsis", "mtopsis", "cp1", "cp2", "cpinf", "waspas", "copras", "borda"]
    expected = {
        "topsis": [3 / 4, 1, 0],
        "mtopsis": [np.hypot(1, np.sqrt(10) - 3) / 12, 0, np.sqrt(20) / 12],
        "cp1": [1 / 4, 0, 1],
        "cp2": [1 / 4, 0, np.sqrt(10) / 4],
        "cpinf": [1 / 4, 0, 3 / 4],
        "waspas": [(7 / 8 + 0.5**0.25) / 2, 1, 1 / 2],
        "copras": np.array([0.3 + 1 / 16, 0.3 + 1 / 8, 0.15 + 1 / 16]) / (0.3 + 1 / 8),
        "borda": [1, 2, 0],
    }
    for method, values in expected.items():
        np.testing.assert_allclose(table[method], values, atol=1e-15, err_msg=method)


@pytest.mark.parametrize("method", ["topsis", "waspas"])
def test_scores_and_ranks_match_pymcdm(matrix, method):
    pymcdm = pytest.importorskip("pymcdm")
    peer = {
        "topsis": pymcdm.methods.TOPSIS(pymcdm.normalizations.vector_normalization),
        "waspas": pymcdm.methods.WASPAS(),
    }[method]
    weights = np.array([0.1, 0.2, 0.3, 0.4])
    expected = peer(matrix.to_numpy(), weights, [1, -1, 1, -1], validation=False)
    np.testing.assert_allclose(scores(matrix, ["b", "cost"], weights)[method], expected, rtol=1e-12)
    np.testing.assert_array_equal(rank(matrix, ["b", "cost"], weights)[method], peer.rank(expected))


def test_copras_matches_equation_26_as_printed(matrix):
    shares = matrix / matrix.sum() / 4
    plus, minus = shares["a"] + shares["b"], shares["c"] + shares["cost"]
    q = plus + minus.min() * minus.sum() / (minus * (minus.min() / minus).sum())
    np.testing.assert_allclose(scores(matrix, ["c", "cost"])["copras"], q / q.max(), rtol=1e-13)


@pytest.mark.parametrize(
    ("columns", "minimise", "expected"),
    [
        pytest.param({"a": [1, 3, 2], "b": [1, 5, 4]}, [], [3, 1, 2], id="only benefits"),
        pytest.param({"a": [1, 3, 2], "b": [1, 5, 4]}, ["a", "b"], [1, 3, 2], id="only costs"),
        pytest.param({"a": [1, 3, 2], "b": [7, 7, 7]}, ["b"], [3, 1, 2], id="constant cost"),
        pytest.param({"a": [1, 3, 2], "b": [0, 0, 0]}, ["b"], [3, 1, 2], id="all-zero cost"),
        pytest.param({"a": [1, 3, 2], "b": [0, 0, 0]}, ["a"], [1, 3, 2], id="all-zero benefit"),
        pytest.param({"a": [2, 0, 3, 1]}, ["a"], [3, 1, 4, 2], id="zero in the only cost"),
        pytest.param({"a": [4] * 4, "b": [2, 0, 0, 1]}, ["b"], [4, 1, 1, 3], id="two zero costs"),
        pytest.param({"a": [0, 2, 1], "b": [0, 2, 1]}, [], [3, 1, 2], id="all-zero alternative"),
        pytest.param({"a": [2, 1, 2, 3], "b": [2, 3, 2, 1]}, ["b"], [2, 4, 2, 1], id="duplicates"),
        pytest.param({"a": [2, 2], "b": [0, 0]}, ["b"], [1, 1], id="all alike"),
        pytest.param({"a": [5], "b": [0]}, ["b"], [1], id="single alternative"),
        pytest.param({"a": [0.3, 0.1 + 0.2], "b": [2, 1]}, [], [1, 2], id="constant to rounding"),
        pytest.param({"a": [0.3, 0.1 + 0.2, 0.1]}, [], [1, 1, 3], id="equal to rounding"),
        pytest.param({"a": [0.1, 0.7], "b": [2.1, 0.3]}, [], [1, 1], id="mirror images"),
        pytest.param({"a": [1e9 + 1, 1e9 + 3, 1e9 + 2]}, [], [3, 1, 2], id="small differences"),
        pytest.param({"a": [1e308, 1.7e308, 1.2e308]}, [], [3, 1, 2], id="largest floats"),
        pytest.param({"a": [5e-324, 15e-324, 10e-324]}, ["a"], [1, 3, 2], id="smallest floats"),
        pytest.param({"a": [True, False], "b": ["2", "1"]}, [], [1, 2], id="flags and numerals"),
    ],
)
def test_edge_cases_have_one_sound_order(columns, minimise, expected):
    table = pd.DataFrame(columns)
    for weights in (None, "entropy", "critic"):
        assert_every_method_gives(rank(table, minimise, weights), expected)
        assert np.isfinite(scores(table, minimise, weights)).all(axis=None)


def test_a_zero_cost_is_the_limit_of_a_vanishing_one(matrix):
    matrix.loc["plan 3", "cost"] = 0
    nearly = matrix.replace(0, 1e-80)
    assert_frame_equal(scores(matrix, "cost"), scores(nearly, "cost"), rtol=1e-12)


def test_units_and_the_sum_of_the_weights_do_not_matter(matrix):
    expected = rank(matrix, "cost", [0.1, 0.2, 0.3, 0.4])
    rescaled = matrix * [1e300, 1e-300, 7, 1e-200]
    assert_frame_equal(rank(rescaled, "cost", np.array([1, 2, 3, 4]) * 4e307), expected)
    assert_frame_equal(rank(matrix, "cost", {"cost": 4, "c": 3, "b": 2, "a": 1}), expected)


def test_a_criterion_of_zero_weight_is_as_good_as_absent(matrix):
    matrix["a"] = np.arange(30) - 5.0
    assert_frame_equal(
        scores(matrix, ["a", "cost"], [0, 1, 2, 3]), scores(matrix.iloc[:, 1:], "cost", [1, 2, 3])
    )


def test_directions_travel_with_the_frame(matrix):
    as_cost, as_benefit = rank(matrix, ["cost"]), rank(matrix)
    matrix.attrs["minimise"] = ["cost"]
    assert_frame_equal(rank(matrix), as_cost)
    assert_frame_equal(rank(matrix, minimise=[]), as_benefit)
    assert not as_cost.equals(as_benefit)


def test_borda_aggregates_the_chosen_methods_or_else_all(matrix):
    assert rank(matrix, methods="borda")["borda"].equals(rank(matrix)["borda"])
    chosen = rank(matrix, methods=["borda", "cpinf"])
    assert list(chosen) == ["borda", "cpinf"]
    assert chosen["borda"].equals(chosen["cpinf"])


@st.composite
def problems(draw, signed):
    """A matrix whose second half is its first half made worse, or left alone, cell by cell."""
    shape = draw(st.tuples(st.integers(1, 6), st.integers(1, 4)))
    cells = draw(
        st.sampled_from(
            [
                st.integers(-3 * signed, 3).map(float),
                st.floats(-10 * signed, 10),
                st.floats(-1.7e308 if signed else 0, 1.7e308),
                st.integers(0, 20_000).map(lambda steps: 1 + steps * 2.0**-52),
                st.sampled_from([0, 5e-324, 1e-310, 1e-160, 1e-12, 1, 1e160, 1e308]),
            ]
        )
    )
    one, other = (draw(arrays(float, shape, elements=cells)) for _ in range(2))
    is_cost = draw(arrays(bool, shape[1]))
    worse = np.where(is_cost, np.maximum(one, other), np.minimum(one, other))
    sizes = st.sampled_from([0, 1e-200, 1e-9, 0.3, 1, 1e9])
    given_weights = st.lists(sizes, min_size=shape[1], max_size=shape[1]).filter(any)
    weights = draw(st.sampled_from([None, "critic", None if signed else "entropy"]) | given_weights)
    return pd.DataFrame(np.vstack([one, worse])), is_cost, weights


def assert_respects_dominance(matrix, is_cost, ranks):
    gains = np.where(is_cost, -matrix, matrix)
    better, worse = np.nonzero((gains[:, None] >= gains[None]).all(axis=2))
    assert (ranks.to_numpy()[better] <= ranks.to_numpy()[worse]).all()
    assert (ranks == ranks.rank(method="min")).all(axis=None)


@settings(max_examples=250)
@given(problems(signed=False))
def test_no_alternative_outranks_one_that_dominates_it(problem):
    matrix, is_cost, weights = problem
    minimise = matrix.columns[is_cost]
    assert_respects_dominance(matrix, is_cost, rank(matrix, minimise, weights))
    assert_respects_dominance(
        matrix, is_cost, waspas_sweep(matrix, minimise, weights=weights).ranks
    )
    assert np.isfinite(scores(matrix, minimise, weights)).all(axis=None)


@settings(max_examples=100)
@given(problems(signed=True))
def test_distance_methods_respect_dominance_with_negative_values(problem):
    matrix, is_cost, weights = problem
    arguments = matrix, matrix.columns[is_cost], weights, DISTANCE_METHODS
    assert_respects_dominance(matrix, is_cost, rank(*arguments))
    assert np.isfinite(scores(*arguments)).all(axis=None)


def test_scores_on_either_side_of_a_decimal_boundary_tie():
    boundary = 0.1234567890125
    near = np.array([np.nextafter(boundary, 0), 0.5, np.nextafter(boundary, 1), 0.1])
    assert ranks_of(near).tolist() == [2, 1, 2, 4]


def test_a_negative_value_names_the_methods_the_cell_and_the_way_on(matrix):
    matrix.loc["plan 7", "b"] = -2.5
    with pytest.raises(InputError, match="waspas and copras are undefined for negative") as error:
        rank(matrix)
    assert "row 'plan 7', column 'b' is -2.5" in str(error.value)
    offered = str(error.value).split()[-1].split(",")
    assert list(rank(matrix, methods=offered)) == DISTANCE_METHODS
    with pytest.raises(InputError, match="waspas is undefined"):
        waspas_sweep(matrix)


@pytest.mark.parametrize(
    ("cell", "shown"), [(np.nan, "missing"), (pd.NA, "missing"), (np.inf, "inf"), ("n/a", "'n/a'")]
)
def test_a_cell_without_a_number_is_named(cell, shown):
    table = pd.DataFrame({"a": [1, 2], "b": [3, cell]}, ["dam", "weir"])
    with pytest.raises(InputError, match=f"row 'weir', column 'b' is {shown}. No method"):
        rank(table)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"minimise": ["cots"]}, "minimise: unknown criterion 'cots'; did you mean 'cost'"),
        ({"weights": {"a": 1, "b": 1, "c": 1, "cots": 1}}, "weights: unknown criterion 'cots'"),
        ({"weights": {"a": 1, "b": 1}}, "none for c, cost"),
        ({"weights": [1, 2]}, "2 given, but 4 are needed"),
        ({"weights": [1, -1, 1, 1]}, "b has -1"),
        ({"weights": [1, 1, np.nan, 1]}, "c has nan"),
        ({"weights": [1, 1, "high", 1]}, "must be numbers"),
        ({"weights": [0, 0, 0, 0]}, "all zero"),
        ({"weights": "entrophy"}, "did you mean 'entropy'"),
        ({"methods": ["topsys"]}, "did you mean 'topsis'"),
        ({"methods": []}, "no method is chosen"),
    ],
)
def test_bad_arguments_are_refused_by_name(matrix, arguments, message):
    with pytest.raises(InputError, match=message):
        rank(matrix, **arguments)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (pd.DataFrame(columns=["a"]), "empty"),
        (pd.DataFrame([[1, 2]], columns=["a", "a"]), "two columns are named 'a'"),
        (np.ones((2, 2)), "expected a pandas DataFrame"),
        (pd.DataFrame({"a": np.ones(100_001)}), "leave borda out of methods"),
    ],
)
def test_unusable_tables_are_refused(table, message):
    with pytest.raises(InputError, match=message):
        rank(table)


@pytest.mark.parametrize("lambdas", [[], [1.5], [np.nan]])
def test_lambdas_outside_the_unit_interval_are_refused(matrix, lambdas):
    with pytest.raises(InputError, match="from 0 to 1"):
        waspas_sweep(matrix, lambdas=lambdas)


def test_a_small_ranking_loads_neither_numba_nor_scipy():
    code = (
        "import sys, pandas, forebay; forebay.rank(pandas.DataFrame({'a': [1, 2]}));"
        "print({'numba', 'scipy'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
