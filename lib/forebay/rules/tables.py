"""Rules that are tables: a release for each storage and inflow class.

    R = sum of R_kl mu_k(S) mu_l(Q) / sum of mu_k(S) mu_l(Q)

These are Eqs. 12 and 13 of Akbari et al. (2011). The classes' grades sum to 1, so this is also
bilinear interpolation, held level beyond the outer classes.
"""

import calendar
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from forebay.arrays import Floats
from forebay.decide.fuzzy import class_memberships
from forebay.errors import check_shares
from forebay.rules.packed import Form, Layout
from forebay.rules.policy import Policy, check_rising
from forebay.rules.scope import Scope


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
        check_rising(storages=self.storages, inflows=self.inflows)

    def __repr__(self) -> str:
        return (
            f"<{type(self).__name__}: 12 months x %d storages x %d inflows>"
            % self.releases.shape[1:]
        )

    def _release(self, row: int, storage: Floats, inflow: Floats, previous: Floats) -> Floats:
        in_storage = class_memberships(storage, self.storages[row], self.crisp)
        in_inflow = class_memberships(inflow, self.inflows[row], self.crisp)
        return ((in_storage @ self.releases[row]) * in_inflow).sum(axis=-1)

    def _layout(self) -> Layout:
        form = Form.NEAREST if self.crisp else Form.BY_INFLOW
        return Layout(form, table=(self.storages, self.inflows, self.releases))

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


@dataclass(frozen=True, eq=False, repr=False)
class HedgingTable(ReleaseTable):
    """Releases by what is known on the first of the month: the storage and the recent inflow.

        recent' = memory recent + (1 - memory) Q    after a month with the inflow Q

    `inflows` are values of the recent inflow, which `release` takes as `previous_inflow`. Within
    the month, whatever would end above the ceiling is released as well.

    With a `scope`, the storage, inflow and release are those of the whole pool. The release goes to
    the users by priority, in equal shares among equals, and follows the month's length and demand.
    """

    kind = "hedging_table"
    dimensions: ClassVar = ReleaseTable.dimensions | {
        "ceilings": (12,),
        "usual": (12,),
        "memory": (),
    }
    ceilings: Floats  # storages at the month's end
    usual: Floats  # the median recent inflow, which stands in where none is known
    memory: Floats
    scope: Scope | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        check_shares(memory=float(self.memory))

    def _release(self, row: int, storage: Floats, inflow: Floats, previous: Floats) -> Floats:
        return super()._release(row, storage, previous, previous)

    def _before(self, row: int, inflow: ArrayLike) -> ArrayLike:
        return float(self.usual[row])

    def _layout(self) -> Layout:
        table, ceilings = (self.storages, self.inflows, self.releases), self.ceilings[None, :, None]
        return Layout(Form.BY_RECENT, ceilings, table, usual=self.usual, memory=float(self.memory))


class PrintedTable(HedgingTable):
    """A short, rounded table whose inflows come in equal pairs: the limits of its classes."""

    kind = "printed_table"
