"""Each calendar month's distribution of inflow, as a map to and from standard normal scores.

The map joins the sorted record by straight lines, so skew and zero flows stay as they are. Past
the driest month it falls geometrically, and past the wettest it rises linearly, each at the rate
of the record's outer third.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from forebay.arrays import Floats
from forebay.water.seasons import calendar_rows

_SCORES = np.linspace(-4.0, 4.0, 321)
_DENSITY = np.exp(-(_SCORES**2) / 2) / np.exp(-(_SCORES**2) / 2).sum()


@dataclass(frozen=True, eq=False)
class Margins:
    """`row` is a calendar month, with 0 for January."""

    quantiles: Floats  # (12, _SCORES), MCM

    @classmethod
    def fit(cls, inflow: pd.Series) -> "Margins":
        """From at least two years of monthly MCM. Each month keeps its mean."""
        rows, flows = calendar_rows(inflow.index), inflow.to_numpy()
        return cls(np.array([_quantiles(np.sort(flows[rows == row])) for row in range(12)]))

    def flow(self, row: int, score: ArrayLike) -> Floats:
        """The inflow that has this score."""
        return np.asarray(np.interp(np.asarray(score), _SCORES, self.quantiles[row]))

    def mean(self, row: int) -> float:
        """The month's mean inflow."""
        return float(self.quantiles[row] @ _DENSITY)

    def score(self, row: int, flow: Floats) -> Floats:
        """The score of each flow, within 3. Equal flows, such as zeros, get their middle one."""
        quantiles, chances = self.quantiles[row], ndtr(_SCORES)
        at_most = np.interp(flow, quantiles, chances)
        below = np.interp(-flow, -quantiles[::-1], chances[::-1])
        return np.asarray(ndtri((at_most + below) / 2).clip(-3, 3))

    def scores(self, inflow: pd.Series) -> Floats:
        """The score of each month of a series."""
        rows, flows, scores = calendar_rows(inflow.index), inflow.to_numpy(), np.empty(len(inflow))
        for row in range(12):
            scores[rows == row] = self.score(row, flows[rows == row])
        return scores


def _quantiles(ordered: Floats) -> Floats:
    if ordered[0] == ordered[-1]:
        return np.full(len(_SCORES), ordered[0])
    scores, third = ndtri((np.arange(len(ordered)) + 0.5) / len(ordered)), max(len(ordered) // 3, 1)
    span = scores[third] - scores[0]
    fall = (ordered[0] / ordered[third]) ** (1 / span) if ordered[0] > 0 else 1.0
    rise = (ordered[-1] - ordered[-1 - third]) / span
    flows = np.interp(_SCORES, scores, ordered) * fall ** np.maximum(scores[0] - _SCORES, 0)
    flows += rise * np.maximum(_SCORES - scores[-1], 0)
    return np.asarray(flows * ordered.mean() / (flows @ _DENSITY))
