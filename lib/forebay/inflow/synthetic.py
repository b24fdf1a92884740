"""Seeded synthetic inflow: seasonal, log-normal, and autocorrelated at a lag of one month.

    Q_t = mean_m exp(sigma_m z_t - sigma_m^2 / 2)
    z_t = rho_m z_(t-1) + sqrt(1 - rho_m^2) e_t,    e_t standard normal

for calendar month m. Memory fades within a year or so, so droughts of many years are rarer than
in most real records; `persistent` keeps them.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import optimize, special

from forebay.arrays import Floats
from forebay.errors import InputError, check_count, unknown_name
from forebay.inflow.persistent import PersistentModel
from forebay.limits import check_limit
from forebay.water.seasons import NOMINAL
from forebay.water.system import Case

MEMORIES = ("months", "years")


@dataclass(frozen=True, eq=False)
class InflowModel:
    """The mean (MCM), sigma and rho of each calendar month, January first."""

    means: Floats
    sigmas: Floats
    persistence: Floats

    @classmethod
    def from_statistics(
        cls, means: ArrayLike, annual_cv: float, persistence: float, year_start: int = 1
    ) -> "InflowModel":
        """One sigma for all months, such that yearly totals have the coefficient of variation."""
        monthly = np.asarray(means, dtype=float)
        shares = np.roll(monthly, 1 - year_start) / monthly.sum()
        correlation = persistence ** abs(np.subtract.outer(np.arange(12), np.arange(12)))

        def excess_variance(sigma: float) -> float:
            return float(shares @ np.expm1(sigma**2 * correlation) @ shares - annual_cv**2)

        sigma = optimize.brentq(excess_variance, 0.0, 10.0)
        return cls(monthly, np.full(12, sigma), np.full(12, persistence))

    @classmethod
    def fit(cls, inflow: pd.Series) -> "InflowModel":
        """Match a record's monthly means and variances, and its normal scores' correlations."""
        month = pd.PeriodIndex(inflow.index).month
        by_month = inflow.groupby(month)
        means = by_month.mean().to_numpy()
        variation = by_month.std().to_numpy() / np.where(means > 0, means, 1.0)
        scores = special.ndtri(by_month.rank() / (by_month.transform("size") + 1))
        pairs = pd.DataFrame({"now": scores, "before": scores.shift()})
        rho = pairs.groupby(month).corr().xs("now", level=1)["before"].fillna(0.0)
        return cls(means, np.sqrt(np.log1p(variation**2)), rho.to_numpy().clip(-1, 1))

    def generate(
        self, months: pd.PeriodIndex, sequences: int, seed: int, correlation: float = 0.0
    ) -> pd.DataFrame:
        """MCM, months x sequences. The sequences' z share `correlation`, as nearby sites do."""
        check_limit("values in an ensemble", len(months) * sequences)
        noise = np.random.default_rng(seed).standard_normal((sequences + 1, len(months))).T
        z = np.sqrt(correlation) * noise[:, :1] + np.sqrt(1 - correlation) * noise[:, 1:]
        rows = np.asarray(months.month) - 1
        for t in range(1, len(months)):
            rho = self.persistence[rows[t]]
            z[t] = rho * z[t - 1] + np.sqrt(1 - rho**2) * z[t]
        sigma, mean = self.sigmas[rows, np.newaxis], self.means[rows, np.newaxis]
        return pd.DataFrame(mean * np.exp(sigma * z - sigma**2 / 2), index=months)


def synthetic_inflow(
    case: Case,
    years: int,
    sequences: int = 1,
    seed: int = 1,
    scale: float = 1.0,
    memory: str = "months",
) -> pd.DataFrame:
    """Draw sequences of inflow that are like the case's record.

    Parameters
    ----------
    case : Case
        With three years of inflow.
    years : int
        The length of each sequence.
    sequences : int, default 1
    seed : int, default 1
    scale : float, default 1
        A factor on every inflow.
    memory : {"months", "years"}, default "months"
        With "years", dry years follow one another as they do in the record. A network needs it.

    Returns
    -------
    pandas.DataFrame
        MCM, months x sequences, from the case's `year_start` month of the nominal year 2001. A
        network gets the columns (reservoir, sequence).

    Examples
    --------
    >>> fb.synthetic_inflow(fb.load_case("flat_brook"), years=10, sequences=3).shape
    (120, 3)
    """
    if memory not in MEMORIES:
        raise InputError(unknown_name("memory", memory, MEMORIES))
    if memory == "months" and (missing := case.lacks(["one reservoir"])):
        raise InputError(f'{case.name} lacks {missing[0]}; a network needs memory="years"')
    case.require("3 years")
    check_count("years", years, 1)
    check_count("sequences", sequences, 1)
    check_count("the seed", seed, 0)
    if not 0 <= scale < np.inf:
        raise InputError(f"the scale must be 0 or more, not {scale}")
    check_limit("years in a series", years)
    months = pd.period_range(f"2001-{case.year_start:02d}", periods=12 * years, freq="M")
    months.name = NOMINAL if case.is_dated else None  # or they would meet the series of 2001 on
    if memory == "months":
        return InflowModel.fit(case.inflow.iloc[:, 0]).generate(months, sequences, seed) * scale
    flows = PersistentModel.fit(case.inflow).generate(months, sequences, seed)
    return as_ensemble(case, months, flows * scale)


def mean_uncertainty(case: Case) -> float:
    """The standard deviation of the logarithm of the mean inflow to come, over the record's.

    It is 0.15, since wet and dry decades make a record a poorer guide than its length suggests; but
    for a steady river it is no more than 0.6 of the years' coefficient of variation.
    """
    yearly = case.inflow.to_numpy()[: 12 * case.years].reshape(case.years, -1).sum(axis=1)
    return float(min(0.6 * yearly.std() / max(yearly.mean(), 1e-300), 0.15))


def with_uncertain_mean(ensemble: pd.DataFrame, sigma: float) -> pd.DataFrame:
    """Each sequence times exp(sigma z), for evenly likely scores z; a network's lakes alike."""
    sequence = np.asarray(ensemble.columns.get_level_values(-1))
    return ensemble * np.exp(sigma * special.ndtri((sequence + 0.5) / (sequence.max() + 1)))


def as_ensemble(case: Case, months: pd.PeriodIndex, flows: Floats) -> pd.DataFrame:
    """MCM as (months, reservoirs, sequences), in the frame that `simulate` takes."""
    columns = pd.MultiIndex.from_product(
        [case.inflow.columns, range(flows.shape[2])], names=["reservoir", "sequence"]
    )
    is_network = len(case.reservoirs) > 1
    return pd.DataFrame(flows.reshape(len(months), -1), months, columns if is_network else None)
