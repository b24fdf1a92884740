from math import comb, exp

import numpy as np
import pandas as pd
import pytest

from forebay.decide.significance import RankTest, holm, kruskal_wallis, mann_whitney, mean_intervals
from forebay.errors import InputError

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

APART = pd.DataFrame({"low": [1, 2, 3], "high": [7, 8, 9], "middle": [4, 5, 6]})


def test_kruskal_wallis_matches_the_closed_form():
    test = kruskal_wallis(APART)
    statistic = 12 / (9 * 10) * (6**2 + 15**2 + 24**2) / 3 - 3 * 10
    assert (test.statistic, test.p_value) == pytest.approx((statistic, exp(-statistic / 2)))


def test_mann_whitney_gives_the_exact_chance_of_samples_that_do_not_overlap():
    table = mann_whitney(APART).set_index(["first", "second"])
    assert table["first_higher"].to_dict() == {
        ("low", "high"): 0,
        ("low", "middle"): 0,
        ("high", "middle"): 1,
    }
    np.testing.assert_allclose(table["p_value"], 2 / comb(6, 3))
    np.testing.assert_allclose(table["p_holm"], 3 * 2 / comb(6, 3))


def test_holm_steps_down_never_falls_and_stops_at_one():
    adjusted = holm(np.array([0.6, 0.01, 0.011, 0.7, 0.03]))
    np.testing.assert_allclose(adjusted, [1, 0.05, 0.05, 1, 0.09])


@pytest.mark.parametrize("noise", [0, 1e-13])
@pytest.mark.parametrize("count", [1, 10])
def test_runs_equal_to_rounding_show_no_difference(noise, count):
    runs = pd.DataFrame({"a": [308.2915] * count, "b": [308.2915 + noise] * count})
    assert kruskal_wallis(runs) == RankTest(0, 1)
    assert mann_whitney(runs).iloc[0, 2:].tolist() == [0.5, 1, 1]
    np.testing.assert_allclose(mean_intervals(runs), 308.2915, rtol=1e-15)


def test_the_interval_of_a_large_sample_is_the_normal_one():
    sample = np.random.default_rng(6).normal(10, 2, 200)
    interval = mean_intervals(pd.DataFrame({"a": sample}), draws=4_000).loc["a"]
    error = sample.std() / np.sqrt(200)
    expected = sample.mean() + np.array([0, -1.96, 1.96]) * error
    np.testing.assert_allclose(interval, expected, atol=0.15 * error)


def test_bad_input_is_refused():
    with pytest.raises(InputError, match="at least two algorithms"):
        kruskal_wallis(APART[["low"]])
    with pytest.raises(InputError, match="column 'low' is missing"):
        mann_whitney(APART.replace(2, np.nan))
    with pytest.raises(InputError, match="confidence must be between"):
        mean_intervals(APART, confidence=95)
