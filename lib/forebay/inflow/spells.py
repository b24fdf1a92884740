"""The driest spells of a record, as a test of a model of its inflow."""

import numpy as np
import pandas as pd

from forebay.arrays import Floats


def driest_totals(flows: Floats, years: range) -> Floats:
    """From MCM as (months, sequences): the driest spell of each length, in % of the mean."""
    totals = np.pad(flows.cumsum(axis=0), ((1, 0), (0, 0))) / np.maximum(flows.mean(axis=0), 1e-300)
    spans = np.minimum(12 * np.array(years), len(flows))
    return np.array([100 * (totals[n:] - totals[:-n]).min(axis=0) / n for n in spans])


def dry_spells(record: pd.DataFrame, ensemble: pd.DataFrame) -> pd.DataFrame:
    """The driest spell of each length in a record, beside those of synthetic records.

    Parameters
    ----------
    record : pandas.DataFrame
        Monthly MCM, such as `case.inflow`. A network's lakes are added up.
    ensemble : pandas.DataFrame
        Sequences as long as the record, from `fb.synthetic_inflow`.

    Returns
    -------
    pandas.DataFrame
        By the spell's length, of 1 to 10 years: its inflow in % of the mean in the `record`, and
        the ensemble's `p10`, `p50` and `p90`.

    Examples
    --------
    >>> case = fb.load_case("flat_brook")
    >>> spells = fb.water.dry_spells(case.inflow, fb.synthetic_inflow(case, case.years, 50))
    >>> list(spells)
    ['record', 'p10', 'p50', 'p90']
    """
    years = range(1, min(10, max(len(record) // 24, 1)) + 1)
    if ensemble.columns.nlevels > 1:
        ensemble = ensemble.T.groupby(level=-1).sum().T
    own = driest_totals(record.to_numpy().sum(axis=1, keepdims=True), years)
    band = np.quantile(driest_totals(ensemble.to_numpy(), years), [0.1, 0.5, 0.9], axis=1).T
    columns = ["record", "p10", "p50", "p90"]
    return pd.DataFrame(np.hstack([own, band]), pd.Index(years, name="years"), columns)
