"""The recent inflow x as a Markov chain, and what it says about the inflow Q of the month ahead.

The normal scores of x and Q are taken as jointly normal, with the record's correlation in each
calendar month.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from forebay.arrays import Floats
from forebay.inflow.margins import Margins
from forebay.water.seasons import calendar_rows

SCORES = np.linspace(-2.2, 2.2, 11)  # of the chain's states
_SURPRISES = np.linspace(-3.0, 3.0, 15)
CHANCES = np.exp(-(_SURPRISES**2) / 2) / np.exp(-(_SURPRISES**2) / 2).sum()


def recent_inflow(inflow: pd.Series, memory: float) -> pd.Series:
    """The recent inflow (MCM) on the first of each month that follows one of `inflow`.

    Parameters
    ----------
    inflow : pandas.Series
        MCM by month.
    memory : float
        From 0 to 1: each month, recent = memory * recent + (1 - memory) * inflow.

    Returns
    -------
    pandas.Series
        Indexed a month later than `inflow`.

    Examples
    --------
    >>> inflow = pd.Series([8, 4], pd.period_range("2001-01", periods=2, freq="M"))
    >>> fb.rules.recent_inflow(inflow, 0.75).tolist()
    [8.0, 7.0]
    """
    return inflow.ewm(alpha=max(1 - memory, 1e-300), adjust=False).mean().set_axis(inflow.index + 1)


class RecentChain(NamedTuple):
    """What may follow each recent inflow. Axis 0 is the calendar month, January first."""

    recent: Floats  # (12, states), MCM
    inflows: Floats  # (12, states, outcomes), MCM; their chances are CHANCES
    next_state: Floats  # (12, states, outcomes, states): the weights that interpolate x'
    usage: Floats  # (12, states): how often each state occurs

    @classmethod
    def fit(cls, inflow: pd.Series, memory: float) -> "RecentChain":
        """From a record of monthly MCM."""
        index, now = recent_inflow(inflow, memory).iloc[:-1], inflow.iloc[1:]
        of_recent, of_inflow = Margins.fit(index), Margins.fit(inflow)
        x, z, rows = of_recent.scores(index), of_inflow.scores(now), calendar_rows(now.index)
        xx, zz, xz = (np.bincount(rows, product, 12) for product in (x * x, z * z, x * z))
        # A wetter past should never argue for releasing less, so no correlation is below 0.
        rho = (xz / np.sqrt(xx * zz + 1e-9)).clip(0, 0.99)[:, np.newaxis, np.newaxis]
        scores = rho * SCORES[:, np.newaxis] + np.sqrt(1 - rho**2) * _SURPRISES
        recent = np.array([of_recent.flow(row, SCORES) for row in range(12)])
        inflows = np.array([of_inflow.flow(row, scores[row]) for row in range(12)])
        following = memory * recent[..., np.newaxis] + (1 - memory) * inflows
        states = np.arange(len(SCORES))
        places = np.array(
            [np.interp(following[m], recent[(m + 1) % 12], states) for m in range(12)]
        )
        next_state = np.maximum(1 - abs(places[..., np.newaxis] - states), 0.0)
        usage = np.full((12, len(states)), 1 / len(states))
        for t in range(60):
            usage[(t + 1) % 12] = usage[t % 12] @ (CHANCES @ next_state[t % 12])
        # The chain's own mean drifts by a percent or two, which is enough to spoil a rule.
        means = np.einsum("ms,mso,o->m", usage, inflows, CHANCES)
        recorded = inflow.groupby(calendar_rows(inflow.index)).mean().to_numpy()
        inflows *= (recorded / np.where(means > 0, means, 1.0))[:, np.newaxis, np.newaxis]
        return cls(recent, inflows, next_state, usage)

    @property
    def usual(self) -> Floats:
        """The median recent inflow of each month."""
        return self.recent[:, len(SCORES) // 2]
