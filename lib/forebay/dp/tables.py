"""Rules that a stochastic DP leaves behind: a release for each storage and inflow class.

    R = sum of R_kl mu_k(S) mu_l(Q) / sum of mu_k(S) mu_l(Q)

These are Eqs. 12 and 13 of Akbari et al. (2011). The classes' grades sum to 1, so this is also
bilinear interpolation, held level beyond the outer classes.
"""

import calendar
from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np
import pandas as pd

from forebay.arrays import Floats
from forebay.decide.fuzzy import class_memberships
from forebay.dp.chain import InflowChain
from forebay.dp.periodic import SteadyState
from forebay.errors import InputError
from forebay.water.policy import Policy


@dataclass(frozen=True, eq=False, repr=False)
class ReleaseTable(Policy):
    """Releases at rising start storages and inflows, all in MCM."""

    kind = "table"
    crisp: ClassVar[bool] = False
    dimensions: ClassVar = {
        "storages": (12, "storages"),
        "inflows": (12, "inflows"),
        "releases": (12, "storages", "inflows"),
    }
    storages: Floats
    inflows: Floats
    releases: Floats

    def __post_init__(self) -> None:
        super().__post_init__()
        if (np.diff(self.storages) < 0).any() or (np.diff(self.inflows) < 0).any():
            raise InputError("each month's storages and inflows must be in rising order")

    def __repr__(self) -> str:
        return (
            f"<{type(self).__name__}: 12 months x %d storages x %d inflows>"
            % self.releases.shape[1:]
        )

    def _release(self, row: int, storage: Floats, inflow: Floats, previous: Floats) -> Floats:
        in_storage = class_memberships(storage, self.storages[row], self.crisp)
        in_inflow = class_memberships(inflow, self.inflows[row], self.crisp)
        return ((in_storage @ self.releases[row]) * in_inflow).sum(axis=-1)

    def table(self) -> pd.DataFrame:
        """A row for each month, storage and inflow."""
        month, storage, inflow = np.indices(self.releases.shape).reshape(3, -1)
        columns = {
            "month": month + 1,
            "storage_mcm": self.storages[month, storage],
            "inflow_mcm": self.inflows[month, inflow],
            "release_mcm": self.releases.ravel(),
        }
        return pd.DataFrame(columns).set_index("month")


class FuzzyRules(ReleaseTable):
    """A fuzzy rule base, whose storages and inflows are the peaks of triangular classes."""

    kind = "fuzzy_rules"

    def if_then(self) -> pd.Series:
        """Each rule as a sentence, indexed by calendar month."""
        table = self.table()
        sentences = [
            f"IF it is {calendar.month_name[month]} AND storage is about {storage:.5g} MCM "
            f"AND inflow is about {inflow:.4g} MCM THEN release {release:.4g} MCM"
            for month, storage, inflow, release in table.itertuples()
        ]
        return pd.Series(sentences, table.index, name="rule")


class CrispRules(FuzzyRules):
    """A rule base in which only the rule of the nearest classes fires."""

    kind = "crisp_rules"
    crisp = True

    def interpolated(self) -> FuzzyRules:
        """The same rules, fired by Eqs. 12 and 13."""
        return FuzzyRules(self.storages, self.inflows, self.releases)


@dataclass(frozen=True, eq=False)
class Derivation:
    """A rule, with the chain it assumes and how its recursion ended."""

    policy: ReleaseTable
    chain: InflowChain = field(repr=False)
    steady_state: SteadyState
    cornered_states: int  # states with no move inside the release limits; see `allowed_moves`
    settings: dict[str, object]

    @property
    def converged(self) -> bool:
        """Whether the recursion settled before its iteration limit."""
        return self.steady_state.converged
