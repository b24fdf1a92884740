"""All that we ask of a rule, over an ensemble of any size: its outcomes and level of service."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from forebay.arrays import Booleans, Floats
from forebay.inflow.synthetic import as_ensemble
from forebay.lanes import WIDTH
from forebay.rules.policy import by_name
from forebay.simulation.simulate import Rules, ensemble_of, simulate
from forebay.simulation.stages import is_dry, stages_of
from forebay.water.metrics import TOLERANCE
from forebay.water.objective import Weights
from forebay.water.run import Run
from forebay.water.service import ALLOWED, outcomes, sector_cuts
from forebay.water.system import Case

_VALUES_AT_ONCE = 4_000_000  # in one array of a run
DRY, ABOVE_FLOOD_CURVE, STAGE = "years_dry", "years_above_flood_curve", "years_in_"


def judge(
    case: Case,
    rule: Rules,
    inflow: pd.DataFrame | None = None,
    weights: Weights = None,
    allowed: float = ALLOWED,
) -> pd.DataFrame:
    """Simulate a rule, and measure it. A large ensemble is taken in parts, to spare memory.

    Parameters
    ----------
    case : Case
    rule : Policy, or a dict of them by reservoir
    inflow : pandas.DataFrame, optional
        An ensemble in MCM, as from `fb.synthetic_inflow`. By default the case's record.
    weights : dict or str, optional
        Of the sectors in the squared shortfall; see `sector_weights`.
    allowed : float, default 0.02
        A month that misses no more than this share is not counted as cut.

    Returns
    -------
    pandas.DataFrame
        A row for each sequence: its `outcomes`; each sector's `_months_cut` and `_worst_cut`; and
        the share of years with a dry lake (`years_dry`), above the flood curve, and in each stage
        or a deeper one (`years_in_` and its name).

    Examples
    --------
    >>> case = fb.load_case("flat_brook")
    >>> found = fb.water.judge(case, fb.current_rule(case))
    >>> float(found["years_above_flood_curve"][0])
    0.0
    """
    parts = []
    for run in runs_in_parts(case, rule, inflow):
        storage, (stages, names) = run.by_reservoir("storage"), stages_of(run, by_name(case, rule))
        limits = np.array([r.flood_limit(run.months) for r in case.reservoirs])[..., np.newaxis]
        events = {STAGE + name: stages >= zone for zone, name in enumerate(names, 1)}
        is_above = np.asarray((storage > (1 + TOLERANCE) * limits).any(axis=0))
        events |= {DRY: is_dry(run), ABOVE_FLOOD_CURVE: is_above}
        columns = sector_cuts(run, allowed) | {k: _share_of_years(v) for k, v in events.items()}
        parts.append(outcomes(run, weights, allowed).assign(**columns))
    return pd.concat(parts, ignore_index=True).rename_axis("sequence")


def runs_in_parts(case: Case, rule: Rules, inflow: pd.DataFrame | None) -> Iterator[Run]:
    """The simulation of an ensemble, as many sequences at a time as memory should hold."""
    months, flows = ensemble_of(case, inflow)
    values = len(months) * (len(case.demands) + 3 * len(case.reservoirs))
    count = max(_VALUES_AT_ONCE // values // WIDTH, 1) * WIDTH
    if count >= flows.shape[2]:
        yield simulate(case, rule, inflow)
        return
    for first in range(0, flows.shape[2], count):
        yield simulate(case, rule, as_ensemble(case, months, flows[..., first : first + count]))


def _share_of_years(happens: Booleans) -> Floats:
    by_year = np.logical_or.reduceat(happens, np.arange(0, len(happens), 12), axis=0)
    return np.asarray(by_year.mean(axis=0))
