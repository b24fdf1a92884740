"""Stand-ins for the inflows that no paper publishes: the committed ones, and others like them.

Each is one seeded draw from the seasonal log-normal generator, rescaled so that its monthly means
are exactly the ones it stands in for.
"""

from collections.abc import Callable, Mapping

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import optimize

import forebay as fb
from forebay.inflow.synthetic import InflowModel
from forebay.locations import PUBLISHED
from forebay.water.system import Case

PERSISTENCE = 0.7  # assumed correlation from one month to the next
SITE_CORRELATION = 0.8  # assumed, between Tehran's rivers
ANNUAL_CV = 0.3  # assumed for the Iranian rivers
KARUN4_SHARE = 12_813 / 26_813  # its catchment over Karoon 1's
DROUGHT_MONTHS = 36  # the 2017 paper describes a drought in its last years
LEAST_DEFICIT = 0.95  # near that paper's best total energy deficit
MANSOUR_MEANS = [25, 45, 50, 35, 30, 35, 50, 55, 40, 17, 8, 10]  # assumed: 400 MCM, from September


def _drawn(
    means: Mapping[str, ArrayLike], start: str, years: int, annual_cv: float, seed: int
) -> pd.DataFrame:
    """A column of MCM for each site, whose twelve `means` begin with the month of `start`."""
    months = pd.period_range(start, periods=12 * years, freq="M", name="month")
    first, columns = months[0].month, {}
    for site, (name, monthly) in enumerate(means.items()):
        model = InflowModel.from_statistics(
            np.roll(monthly, first - 1), annual_cv, PERSISTENCE, first
        )
        drawn = model.generate(months, len(means), seed, SITE_CORRELATION)[site]
        relative = drawn / drawn.groupby(months.month).transform("mean")
        columns[name] = relative * np.tile(monthly, years)
    return pd.DataFrame(columns)


def _karoon_means() -> ArrayLike:
    return pd.read_csv(PUBLISHED / "04_table_1.csv")["inflow"].to_numpy()  # from April


def karun4(seed: int) -> pd.DataFrame:
    """Its last months are cut until the last decade's least energy deficit is the paper's.

    A draw that is that dry already is left as it is.
    """
    means = {"inflow": np.roll(_karoon_means(), 6) * KARUN4_SHARE}
    inflow, case = _drawn(means, "1971-10", 30, ANNUAL_CV, seed), fb.load_case("karun4")
    in_drought = np.arange(len(inflow))[::-1] < DROUGHT_MONTHS

    def cut_to(share: float) -> pd.DataFrame:
        return inflow.mul(np.where(in_drought, share, 1.0), axis=0)

    def excess_deficit(share: float) -> float:
        last_decade = case.with_inflow(cut_to(share)).window(-120)
        return fb.optimal_schedule(last_decade).value - LEAST_DEFICIT

    if excess_deficit(1.0) >= 0:
        return inflow
    return cut_to(round(float(optimize.brentq(excess_deficit, 0.2, 1.0, xtol=1e-4)), 3))


def tehran(seed: int) -> pd.DataFrame:
    """Five correlated rivers, with the means of study 03's Table 1."""
    printed = pd.read_csv(PUBLISHED / "03_table_1.csv").head(12).filter(like="_inflow")
    means = {str(name).removesuffix("_inflow").title(): x.to_numpy() for name, x in printed.items()}
    return _drawn(means, "1968-10", 47, ANNUAL_CV, seed)


def karoon1(seed: int) -> pd.DataFrame:
    """The means of study 04's Table 1."""
    return _drawn({"inflow": _karoon_means()}, "1957-04", 39, ANNUAL_CV, seed)


def mansour_eddahbi(seed: int) -> pd.DataFrame:
    """Even the means are assumed."""
    return _drawn({"inflow": MANSOUR_MEANS}, "1950-09", 50, 0.7, seed)


RECIPES: dict[str, Callable[[int], pd.DataFrame]] = {
    "Karun4": karun4,
    "Tehran": tehran,
    "Karoon 1": karoon1,
    "Mansour Eddahbi": mansour_eddahbi,
}
"""By the name of the built-in case."""


def redrawn(case: Case, seed: int) -> Case:
    """A built-in case, or a window of it, on another stand-in."""
    return case.with_inflow(RECIPES[case.name](seed).loc[case.months])
