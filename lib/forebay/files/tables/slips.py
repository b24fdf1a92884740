"""Values that are a thousand times off, from a lost decimal mark or a change of unit.

A flood rises out of the record's other floods, and a drought out of its other low flows. A slip
stands alone: far from both its neighbours and from its season, or across a gap in all the values.
"""

import numpy as np
import pandas as pd

_FROM_NEIGHBOURS, _FROM_SEASON, _GAP, _ACROSS_GAP = 150, 15, 30, 300


def slips(values: pd.Series) -> tuple[pd.Series, str]:
    """The values that look like slips, and whether they are too "large" or too "small"."""
    positive = values.where(values > 0)
    if positive.count() < 6:
        return values[:0], ""
    # Where a river runs dry, or its inflow is a difference, any small value may be true.
    ways = {"large": positive} | ({} if (values <= 0).any() else {"small": 1 / positive})
    for way, sizes in ways.items():
        if (found := _stand_alone(sizes) | _beyond_gap(sizes)).any():
            return values[found], way
    return values[:0], ""


def _stand_alone(sizes: pd.Series) -> pd.Series:
    neighbours = pd.concat([sizes.shift(1), sizes.shift(-1)], axis=1).max(axis=1)
    spikes = sizes > _FROM_NEIGHBOURS * neighbours
    season = sizes.mask(spikes).groupby(sizes.index.month).transform("max").fillna(neighbours)
    return spikes & (sizes > _FROM_SEASON * season)


def _beyond_gap(sizes: pd.Series) -> pd.Series:
    ordered = np.sort(sizes.dropna())
    steps = ordered[1:] / ordered[:-1]
    cut = len(steps) // 2 + int(steps[len(steps) // 2 :].argmax()) + 1
    is_gap = steps[cut - 1] > _GAP
    is_gap &= np.median(ordered[cut:]) > _ACROSS_GAP * np.median(ordered[:cut])
    return is_gap & (sizes >= ordered[cut])
