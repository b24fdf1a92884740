import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from forebay.decide.fuzzy import LINGUISTIC_WEIGHTS, Triangle, class_memberships, classes, closeness
from forebay.decide.membership import generalised_mean, ramp, sigmoid
from forebay.errors import InputError

triangles = st.lists(st.floats(-9, 9), min_size=3, max_size=3).map(lambda v: Triangle(*sorted(v)))


def test_arithmetic_by_hand():
    a, b = Triangle(1, 2, 4), Triangle(-1, 1, 2)
    assert (a + b).vertices == (0, 3, 6)
    assert (a - b).vertices == (-1, 1, 5)
    assert (a - a).vertices == (-3, 0, 3)
    assert (a * b).vertices == (-4, 2, 8)
    assert (5 - a).vertices == (1, 3, 4)
    assert a.centroid == pytest.approx(7 / 3)
    assert a.distance(b) == pytest.approx(3**0.5)
    with pytest.raises(InputError, match="low <= peak"):
        Triangle(2, 1, 3)


@given(triangles, triangles, st.floats(0, 1), st.floats(0, 1))
def test_results_hold_every_pair_of_members(a, b, u, v):
    x, y = a.low + u * (a.high - a.low), b.low + v * (b.high - b.low)
    for result, value in ((a + b, x + y), (a - b, x - y), (a * b, x * y)):
        assert result.low - 1e-9 <= value <= result.high + 1e-9


def test_a_falling_utility_reverses_the_vertices():
    assert Triangle.spanning(*ramp([2, 4, 10], worst=10, best=0)).vertices == pytest.approx(
        (0, 0.6, 0.8)
    )


@pytest.mark.parametrize(("utility", "expected"), [(0, 0), (0.5, 0.5), (0.75, 0.9), (1, 1)])
def test_eq_5_for_equal_crisp_utilities(utility, expected):
    criteria = [(weight, Triangle.of(utility)) for weight in LINGUISTIC_WEIGHTS.values()]
    assert closeness(criteria) == pytest.approx(expected)


@given(st.floats(-5, 20))
def test_memberships_are_the_classes_triangles(value):
    centres = np.array([0.0, 1, 4, 10])
    inner = classes(centres)[2]
    grades = class_memberships(value, centres)
    assert grades.sum() == pytest.approx(1)
    assert grades[2] == pytest.approx(np.interp(value, inner.vertices, [0, 1, 0]))


@given(
    st.lists(st.floats(0.01, 1), min_size=3, max_size=3), st.sampled_from([-7, -1, 0, 0.5, 1, 3])
)
def test_the_generalised_mean_is_scipys(grades, s):
    assert generalised_mean(grades, [2, 0.5, 1], s) == pytest.approx(
        stats.pmean(grades, s, weights=[2, 0.5, 1])
    )


def test_the_generalised_mean_at_its_limits():
    means = [generalised_mean([0.2, 0.0, 0.9], [1, 1, 1], s) for s in (-np.inf, -1, 0, np.inf)]
    assert means == [0, 0, 0, 0.9]
    assert generalised_mean([0.0, 0.5], [0, 1], -2) == 0.5  # a grade of no weight does not count
    assert generalised_mean([0.01, 0.5], [1, 1], -1e6) == pytest.approx(0.01)


def test_the_sigmoid_meets_its_end_points():
    assert sigmoid([0, 2, 3, 4, 9], worst=4, best=2).tolist() == [1, 1, 0.5, 0, 0]
