"""The rule in force, tuned: its own stages, with their curves moved and their cuts scaled.

Stages keep their names and their order, and no user is cut whom the stage did not cut.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from forebay.arrays import Floats
from forebay.design.curves import HARMONICS, highest_curve
from forebay.rules.curves import RuleCurves, staged_rules
from forebay.rules.packed import Layout
from forebay.rules.pooled import allocation_table, staged_layouts, tiers_of
from forebay.rules.scope import Scope
from forebay.water.pool import Pool
from forebay.water.seasons import LEAP_YEAR, megaseconds
from forebay.water.stages import UNITS, Allocation, Stage
from forebay.water.system import Case
from forebay.water.units import decimals


@dataclass(frozen=True, eq=False)
class StageSpace:
    """How a vector changes the stages of a case that is one pool. Zero changes nothing."""

    case: Case
    pool: Pool
    scopes: Mapping[str, Scope]
    stages: Sequence[Stage]

    @property
    def parts(self) -> list[int]:
        """How many numbers move the levels and the seasons, and scale the tiers' and power cuts."""
        count, cuts_power = len(self.stages), any(min(stage.power) < 1 for stage in self.stages)
        return [count, len(HARMONICS), count * len(self.case.tiers), count * cuts_power]

    @cached_property
    def _start(self) -> tuple[list[RuleCurves], Floats, Floats, Floats]:
        """The rules, their `allocation_table`, and the whole demand in the same units."""
        rules = list(staged_rules(self.case, self.pool, self.scopes, self.stages).values())
        amounts, units = allocation_table(self.case, self.pool, rules[0])
        volumes = np.reshape([d.deliverable(LEAP_YEAR) for d in self.pool.demands], (-1, 12)).T
        choices = np.ones_like(volumes), volumes, volumes / megaseconds(LEAP_YEAR)[:, np.newaxis]
        return rules, amounts, units, np.choose(units.astype(int), [c[..., None] for c in choices])

    def tables(self, vectors: Floats) -> tuple[Floats, Floats, Floats]:
        """Each vector's triggers, allocations and power shares."""
        levels, waves, cuts, power = np.split(vectors, np.cumsum(self.parts)[:-1], axis=1)
        (first, *_), amounts, _, whole = self._start
        (low, high), count = self.pool.storage_range, len(self.stages)
        shift = 0.3 * (high - low) * (levels[:, np.newaxis] + (waves @ HARMONICS)[..., np.newaxis])
        caps = np.maximum(highest_curve(self.pool)[:, np.newaxis], first.triggers)
        triggers = (first.triggers + shift * (first.triggers > low)).clip(0, caps)
        by_user = cuts.reshape(len(vectors), -1, count)[:, tiers_of(self.case, self.pool)]
        shares = np.divide(amounts, whole, out=np.ones_like(whole), where=whole > amounts)
        stated = np.column_stack([np.ones(12), *(stage.power for stage in self.stages)])
        power = power if power.size else np.zeros((len(vectors), count))
        amounts = np.where(shares < 1, whole * _scaled(shares, by_user), amounts)
        return np.minimum.accumulate(triggers, axis=-1), amounts, _scaled(stated, power)

    def layouts(self, vectors: Floats, rounded: bool = False) -> list[Layout]:
        """The vectors as candidates for the kernel. Its `rounded` is too fine to matter here."""
        (triggers, amounts, power), (rules, _, units, _) = self.tables(vectors), self._start
        scopes = list(self.scopes.values())
        flows = np.array([s.target_flow for s in scopes])[..., np.newaxis] * power[:, np.newaxis]
        ceilings = np.tile([rule.ceilings for rule in rules], (len(vectors), 1, 1))
        return staged_layouts(scopes, triggers, amounts, units, flows, ceilings)

    def rules(self, vector: Floats) -> dict[str, RuleCurves]:
        """Each reservoir's rule, in round numbers wherever it differs from the rule in force."""
        triggers, amounts, power = (table[0] for table in self.tables(vector[np.newaxis]))
        users, storage = list(self.pool.reach), self.case.units.storage.worth
        triggers = (triggers / storage).round(decimals(self.pool.storage_range[1] / storage))
        tuned = []
        for zone, stage in enumerate(self.stages, 1):
            supply = {
                user: self._round(amounts[:, users.index(user), zone], allocation)
                for user, allocation in stage.supply.items()
            }
            below, shares = storage * triggers[:, zone - 1], power[:, zone].round(2)
            tuned.append(replace(stage, below=tuple(below), supply=supply, power=tuple(shares)))
        return staged_rules(
            self.case, self.pool, self.scopes, tuned if vector.any() else self.stages
        )

    def _round(self, values: Floats, stated: Allocation) -> Allocation:
        release, position = self.case.units.release, UNITS.index(stated.unit)
        worth = release.worth if position == 1 + release.is_rate else 1.0
        places = decimals(values.max() / worth) if position else 2
        is_kept = np.isclose(values, stated.values)
        values = np.where(is_kept, stated.values, worth * (values / worth).round(places))
        return Allocation(tuple(values), stated.unit)


def _scaled(shares: Floats, steps: Floats) -> Floats:
    """Shares (12, ..., zones) with each stage's cut scaled; where they fell, they do not rise."""
    factors = np.exp(np.insert(steps, 0, 0.0, axis=-1))[:, np.newaxis]
    found = (1 - (1 - shares) * factors).clip(0)
    for zone in range(1, shares.shape[-1]):
        fell = shares[..., zone] <= shares[..., zone - 1]
        found[..., zone] = np.minimum(found[..., zone], np.where(fell, found[..., zone - 1], 1))
    return np.asarray(found)
