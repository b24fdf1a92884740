"""Inflow as a periodic Markov chain over classes, fuzzy or crisp.

    P_m[i, j] is proportional to the sum over years of mu_i(Q_m) mu_j(Q_m+1)

A class that the record never visits is followed by next month's overall frequencies.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from forebay.arrays import Floats
from forebay.decide.fuzzy import class_memberships
from forebay.errors import InputError, check_count
from forebay.limits import check_limit


@dataclass(frozen=True, eq=False)
class InflowChain:
    """Axis 0 is the calendar month, January first."""

    centres: Floats  # (12, classes), MCM
    frequencies: Floats  # (12, classes)
    transitions: Floats  # (12, this month's class, next month's class)
    unseen: int  # classes that use the fallback

    @classmethod
    def fit(
        cls,
        inflow: pd.Series,
        classes: int,
        crisp: bool = False,
        spacing: Literal["even", "quantiles"] = "even",
    ) -> "InflowChain":
        """Estimate from monthly MCM. Centres run evenly from each month's least inflow to its
        greatest, or are the means of groups of equal size, which suits skewed flows.
        """
        check_count("the number of inflow classes", classes, 1)
        check_limit("inflow classes", classes)
        if len(inflow) < 24:
            raise InputError(f"an inflow chain needs at least 24 months, not {len(inflow)}")
        rows, flows = np.asarray(pd.PeriodIndex(inflow.index).month) - 1, inflow.to_numpy()
        centres, grades = np.empty((12, classes)), np.empty((len(flows), classes))
        for row in range(12):
            sample = flows[rows == row]
            if spacing == "even" and classes > 1:
                centres[row] = np.linspace(sample.min(), sample.max(), classes)
            else:  # repeat each value, so that any number of years divides evenly
                means = np.repeat(np.sort(sample), classes).reshape(classes, -1).mean(axis=1)
                centres[row] = np.maximum.accumulate(means)
            grades[rows == row] = class_memberships(sample, centres[row], crisp)
        frequencies = np.array([grades[rows == row].mean(axis=0) for row in range(12)])
        counts = np.array(
            [grades[:-1][rows[:-1] == row].T @ grades[1:][rows[:-1] == row] for row in range(12)]
        )
        totals = counts.sum(axis=2, keepdims=True)
        fallback = np.roll(frequencies, -1, axis=0)[:, np.newaxis]
        transitions = np.where(totals > 0, counts / np.where(totals > 0, totals, 1), fallback)
        return cls(centres, frequencies, transitions, int((totals == 0).sum()))

    @property
    def independent(self) -> Floats:
        """Transitions that ignore this month's class."""
        following = np.roll(self.frequencies, -1, axis=0)[:, np.newaxis]
        return np.broadcast_to(following, self.transitions.shape).copy()
