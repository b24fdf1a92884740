"""What the measures need to know of a simulation."""

from typing import Protocol

import pandas as pd

from forebay.arrays import Floats
from forebay.water.system import Case


class Run(Protocol):
    """One reservoir's operation, or a network's."""

    @property
    def case(self) -> Case: ...

    @property
    def months(self) -> pd.PeriodIndex: ...

    def by_reservoir(self, quantity: str) -> Floats:
        """A quantity such as "storage", as (reservoirs, months, sequences)."""

    def by_demand(self) -> Floats:
        """What each demand was given, in MCM: (demands, months, sequences)."""
