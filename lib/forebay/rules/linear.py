"""The linear rule of Karami and Dariane (2019, Eq. 4)."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from forebay.arrays import Floats
from forebay.rules.packed import Form, Layout
from forebay.rules.policy import Policy


@dataclass(frozen=True, eq=False)
class LinearRule(Policy):
    """R = a S + b Q + c Q_previous + d, with a row (a, b, c, d) for each month.

    Parameters
    ----------
    coefficients : array_like
        12 x 4, January first. d is in MCM, like the start storage S and the inflows Q.

    Examples
    --------
    >>> float(fb.LinearRule([[0.5, 0, 0, 2]] * 12).release(1, storage=10, inflow=3))
    7.0
    """

    kind = "linear"
    dimensions: ClassVar = {"coefficients": (12, 4)}
    coefficients: Floats

    def _release(self, row: int, storage: Floats, inflow: Floats, previous: Floats) -> Floats:
        a, b, c, d = self.coefficients[row]
        return a * storage + b * inflow + c * previous + d

    def _layout(self) -> Layout:
        return Layout(Form.LINEAR, self.coefficients[np.newaxis])
