"""The largest withdrawals that a rule can meet reliably, found by bisection on the simulator."""

import numpy as np
import pandas as pd

from forebay.arrays import Booleans, Floats
from forebay.errors import InputError
from forebay.lanes import WIDTH
from forebay.rules.packed import pack
from forebay.simulation.accounts import Tally
from forebay.simulation.engine import operate
from forebay.simulation.network import scenarios_of
from forebay.simulation.simulate import Rules, ensemble_of, layouts_for, network_for
from forebay.water.system import Case


class Reliability:
    """A month fails if any demand goes short. `wanted` is of the months with a demand."""

    def __init__(
        self, case: Case, rules: Rules, wanted: float, inflow: pd.DataFrame | None = None
    ) -> None:
        if not 0 < wanted <= 1:
            raise InputError(f"the reliability must be above 0 and at most 1, not {wanted!r}")
        (months, self._flows), layouts = ensemble_of(case, inflow), layouts_for(case, rules)
        self._network, self._rules = network_for(case, months, layouts), pack(layouts)
        self._allowed = (1 - wanted) * self._network.volumes.any(axis=1).sum() + 1e-9
        water = self._flows.sum(axis=(0, 1)) + self._network.initial.sum()
        self._too_much = 24 * water / (wanted * len(months) * max(case.yearly_withdrawal, 1e-9))

    def is_met(self, factors: Floats) -> Booleans:
        """With these factors on the withdrawals: one for each sequence, or any number for one."""
        ones = np.ones(len(factors))
        scenarios = scenarios_of(self._flows, np.column_stack([ones, factors, ones]))
        failures = operate(self._network, scenarios, self._rules, Tally.SHORT_MONTHS)[0]
        return np.asarray(failures <= self._allowed)

    def largest_factor(self, halvings: int = 35) -> Floats:
        """For each sequence, the largest factor on the withdrawals that is met."""
        low, high = np.zeros(len(self._too_much)), self._too_much
        while (is_met := self.is_met(high) & (high < 1e5 * self._too_much)).any():
            high = np.where(is_met, 2 * high, high)  # the months that are met may be the small ones
        if len(low) == 1:  # the spare lanes do five halvings at once
            for _ in range(-(-halvings // 5)):
                points = np.linspace(low[0], high[0], WIDTH + 1)
                first_failure = np.argmin([*self.is_met(points[1:-1]), False])
                low, high = points[[first_failure]], points[[first_failure + 1]]
            return low
        for _ in range(halvings):
            middle = (low + high) / 2
            is_met = self.is_met(middle)
            low, high = np.where(is_met, middle, low), np.where(is_met, high, middle)
        return low
