"""Values that are a thousand times off, from a lost decimal mark or a change of unit.

A flood rises out of the record's other floods, and a drought out of its other low flows. A slip
stands alone: far from both its neighbours and from its season, or across a gap in all the values.
"""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

_FROM_NEIGHBOURS, _FROM_SEASON, _GAP, _ACROSS_GAP = 150, 15, 30, 300


def slips(values: pd.Series, small_too: bool = True) -> tuple[pd.Series, str]:
    """The values that look like slips, and whether they are too "large" or too "small"."""
    numbers, months = values.to_numpy(), np.asarray(values.index.month)
    positive = np.where(numbers > 0, numbers, np.nan)
    ways = {"large": positive}
    if small_too:  # in a season when the river runs dry, any small value may be true
        ways["small"] = np.where(numbers <= 0, np.inf, 1 / positive)
    for way, sizes in ways.items() if (numbers > 0).sum() > 5 else ():
        if (found := _stand_alone(sizes, months) | _beyond_gap(sizes)).any():
            return values[found], way
    return values[:0], ""


def _stand_alone(sizes: NDArray, months: NDArray) -> NDArray:
    padded = np.pad(sizes, 1, constant_values=np.nan)
    neighbours = np.fmax(padded[:-2], padded[2:])
    spikes = (sizes > _FROM_NEIGHBOURS * neighbours) & np.isfinite(sizes)
    largest = np.zeros(13)
    np.fmax.at(largest, months[~spikes], sizes[~spikes])
    largest[largest == 0] = largest.max()  # a short record has no other year
    return spikes & (sizes > _FROM_SEASON * largest[months])


def _beyond_gap(sizes: NDArray) -> NDArray:
    ordered = np.sort(sizes[sizes > 0])
    if np.isinf(ordered[-1]):
        return sizes < 0
    steps = ordered[1:] / ordered[:-1]
    cut = len(steps) // 2 + int(steps[len(steps) // 2 :].argmax()) + 1
    is_far = np.median(ordered[cut:]) > _ACROSS_GAP * np.median(ordered[:cut])
    return (sizes >= ordered[cut]) & (is_far and steps[cut - 1] > _GAP)
