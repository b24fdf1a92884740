"""Whether algorithms differ by more than their runs do.

Each function takes `runs` with a row for each independent run and a column for each algorithm.
Values equal to rounding count as equal, so that algorithms which all reach the same optimum are
not told apart by its last digits.
"""

from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pandas as pd
from scipy import stats

from forebay.arrays import Floats, Integers
from forebay.decide.matrix import finite_columns
from forebay.decide.ties import ranks_of
from forebay.errors import InputError, check_count
from forebay.limits import check_limit


@dataclass(frozen=True)
class RankTest:
    """A test's statistic, and the chance of one as large if the algorithms were alike."""

    statistic: float
    p_value: float


def kruskal_wallis(runs: pd.DataFrame) -> RankTest:
    """Test whether any algorithm differs from the others; p is 1 if all runs are equal.

    Parameters
    ----------
    runs : pandas.DataFrame
        Runs (rows) by algorithms (columns).

    Returns
    -------
    RankTest
        `.statistic` and `.p_value`.

    Examples
    --------
    >>> runs = pd.DataFrame({"GA": [1, 2, 3], "PSO": [4, 5, 6]})
    >>> round(fb.decide.kruskal_wallis(runs).statistic, 3)
    3.857
    """
    places = _pooled_places(runs)
    if np.ptp(places) == 0:
        return RankTest(0.0, 1.0)
    statistic, p_value = stats.kruskal(*places)
    # Rounding can leave the statistic of alike samples just below zero.
    return RankTest(float(statistic), float(p_value)) if statistic > 0 else RankTest(0.0, 1.0)


def mann_whitney(runs: pd.DataFrame) -> pd.DataFrame:
    """The two-sided test of every pair, with Holm's correction for their number in `p_holm`.

    Parameters
    ----------
    runs : pandas.DataFrame
        Runs (rows) by algorithms (columns).

    Returns
    -------
    pandas.DataFrame
        A row for each pair, with its `p_value`. `first_higher` is the share of pairs of runs in
        which the first has the higher value, with equal values counting half: U over its maximum.

    Examples
    --------
    >>> runs = pd.DataFrame({"GA": [1, 2, 3], "PSO": [4, 5, 6]})
    >>> fb.decide.mann_whitney(runs)["p_value"].round(3).tolist()
    [0.1]
    """
    rows = []
    samples = zip(runs.columns, _pooled_places(runs), strict=True)
    for (first, x), (second, y) in combinations(samples, 2):
        if np.ptp([x, y]) == 0:
            rows.append((first, second, 0.5, 1.0))
        else:
            statistic, p_value = stats.mannwhitneyu(x, y)
            rows.append((first, second, statistic / (len(x) * len(y)), p_value))
    table = pd.DataFrame(rows, columns=["first", "second", "first_higher", "p_value"])
    return table.assign(p_holm=holm(table["p_value"].to_numpy()))


def holm(p_values: Floats) -> Floats:
    """Adjust p-values so that the chance of any false finding stays under the level used."""
    order = np.argsort(p_values)
    adjusted = np.empty(len(order))
    adjusted[order] = np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1))
    return np.minimum(adjusted, 1.0)


def mean_intervals(
    runs: pd.DataFrame, confidence: float = 0.95, draws: int = 10_000, seed: int = 1
) -> pd.DataFrame:
    """Each algorithm's `mean`, with the `low` and `high` ends of its percentile bootstrap interval.

    With ten runs or so the interval is somewhat too narrow, and with one it has no width.

    Parameters
    ----------
    runs : pandas.DataFrame
        Runs (rows) by algorithms (columns).
    confidence : float, default 0.95
    draws : int, default 10_000
        How many resamples.
    seed : int, default 1

    Returns
    -------
    pandas.DataFrame
        A row for each algorithm.

    Examples
    --------
    >>> runs = pd.DataFrame({"GA": [1, 2, 3], "PSO": [4, 5, 6]})
    >>> fb.decide.mean_intervals(runs, draws=100)["mean"].tolist()
    [2.0, 5.0]
    """
    values = finite_columns(runs)
    if not 0 < confidence < 1:
        raise InputError(f"confidence must be between 0 and 1, such as 0.95, not {confidence}")
    check_count("draws", draws, 2)
    check_limit("values in an ensemble", draws * len(runs), f"{draws:,} draws")
    generator = np.random.default_rng(seed)
    rows = []
    for sample in values:
        if np.ptp(sample) == 0:
            rows.append((sample[0],) * 3)
            continue
        bootstrap = stats.bootstrap(
            (sample,),
            np.mean,
            n_resamples=draws,
            confidence_level=confidence,
            method="percentile",
            rng=generator,
        )
        rows.append((sample.mean(), *bootstrap.confidence_interval))
    table = pd.DataFrame(rows, runs.columns, ["mean", "low", "high"])
    table.attrs = {"confidence": confidence, "draws": draws, "seed": seed}
    return table


def _pooled_places(runs: pd.DataFrame) -> Integers:
    """Each value's place among all of them, lowest first, as algorithms x runs."""
    values = finite_columns(runs)
    if len(values) < 2:
        raise InputError("a rank test needs at least two algorithms, one in each column")
    return ranks_of(-values.ravel()).reshape(values.shape)
