"""Rule curves for a pool, by a search that starts from a rule with no cuts.

Each curve is a level and two harmonics of the year, so it is smooth, and there are few numbers to
fit, however many lakes there are. A stage's cut falls on the last tier of demands, and reaches
another only once that one gets nothing. Deeper stages never supply more, nor make more power.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from forebay.arrays import Floats
from forebay.rules.curves import RuleCurves, ceilings_of, tier_demands
from forebay.rules.packed import Layout
from forebay.rules.pooled import staged_layouts, tiers_of
from forebay.rules.scope import Scope
from forebay.water.pool import Pool
from forebay.water.system import Case

STAGES = 4
_ANGLES = 2 * np.pi * np.arange(12) / 12
HARMONICS = np.array([wave(n * _ANGLES) / n for n in (1, 2) for wave in (np.cos, np.sin)])
_DEPTH = np.linspace(0.0, 1.0, STAGES)
_HIGHEST = 1.02  # just over the top, since a lake that is small for its season must cut when full
_STEP = 0.05  # agencies cut in such steps


@dataclass(frozen=True, eq=False)
class CurveSpace:
    """How a vector becomes the curves of a case that is one pool."""

    case: Case
    pool: Pool
    scopes: Mapping[str, Scope]
    floods_are_weighed: bool

    @property
    def parts(self) -> list[int]:
        """How many numbers set the levels, waves, cuts of supply, cuts of power, and ceiling."""
        for_power = any(any(scope.power_target) for scope in self.scopes.values())
        cuts = STAGES * bool(self.pool.demands), STAGES * for_power
        return [STAGES, 8, *cuts, self.floods_are_weighed]

    def tables(self, vectors: Floats, rounded: bool = False) -> tuple[Floats, ...]:
        """Each vector's triggers, shares by zone and tier, power shares, and ceilings by lake."""
        levels, waves, cuts, power, room = np.split(vectors, np.cumsum(self.parts)[:-1], axis=1)
        top, bottom = waves[:, :4] @ HARMONICS, waves[:, 4:] @ HARMONICS
        seasons = top[..., np.newaxis] * (1 - _DEPTH) + bottom[..., np.newaxis] * _DEPTH
        heights = 0.6 - 0.5 * _DEPTH + 0.3 * (levels[:, np.newaxis] + seasons)
        low, high = self.pool.storage_range
        triggers = low + (high - low) * -np.sort(-heights.clip(0), axis=-1)
        triggers = np.minimum(triggers, highest_curve(self.pool)[:, np.newaxis])

        cut_after = np.arange(max(len(self.case.tiers), 1))[::-1]
        shares = 1 - (_deepening(cuts, rounded)[..., np.newaxis] - cut_after).clip(0, 1)
        power = (1 - _deepening(power, rounded)).clip(0)
        lowest = np.array([ceilings_of(reservoir) for reservoir in self.pool.reservoirs])
        highest = np.array([[r.storage_range[1]] for r in self.pool.reservoirs])
        used = (1 - 2 * abs(room).sum(axis=1)).clip(0) * (not self._keeps_flood_curve)
        return (
            triggers,
            shares,
            power,
            lowest + used[:, np.newaxis, np.newaxis] * (highest - lowest),
        )

    def layouts(self, vectors: Floats, rounded: bool = False) -> list[Layout]:
        """The vectors as candidates for the kernel."""
        triggers, shares, power, ceilings = self.tables(vectors, rounded)
        by_user = shares.swapaxes(1, 2)[:, np.newaxis, tiers_of(self.case, self.pool)]
        amounts, scopes = by_user.repeat(12, axis=1), list(self.scopes.values())
        flows = self._target_flows[..., np.newaxis] * power[:, np.newaxis, np.newaxis]
        units = np.zeros(amounts.shape[2:])
        return staged_layouts(scopes, triggers, amounts, units, flows, ceilings)

    def rules(self, vector: Floats) -> dict[str, RuleCurves]:
        """Each reservoir's rule, without the stages that are empty or change nothing."""
        triggers, shares, power, ceilings = (t[0] for t in self.tables(vector[np.newaxis], True))
        by_lake = [tier_demands(self.case, reservoir) for reservoir in self.pool.reservoirs]
        if len(self.scopes) == 1:  # the water for power supplies the demands too: say so
            (scope,), (demands,) = self.scopes.values(), by_lake
            flows = np.min(scope.target_flows, axis=0)[:, np.newaxis] * power
            left = flows[..., np.newaxis] - (demands.cumsum(axis=1) - demands)[:, np.newaxis]
            asked = np.broadcast_to(demands[:, np.newaxis], left.shape)
            met = np.divide(left, asked, out=np.ones_like(left), where=asked > 0).min(axis=0)
            shares = np.maximum(shares, np.floor(20 * met.clip(0, 1)) / 20)
        shares, actions, zones = shares.round(2), np.column_stack([shares, power]).round(2), [0]
        below = np.column_stack([triggers[:, 1:], np.full(12, self.pool.storage_range[0])])
        for stage in 1 + np.flatnonzero((triggers > below).any(axis=0)):
            if not np.array_equal(actions[stage], actions[zones[-1]]):
                zones.append(int(stage))
        tops = triggers[:, np.array(zones[1:], int) - 1]
        if len(zones) == 1:  # no cut pays: one stage, which is never reached
            zones, tops = [0, 0], np.zeros((12, 1))
        flows = self._target_flows[..., np.newaxis] * power[zones].round(2)
        return {
            name: RuleCurves(tops, shares[zones], own_flows, own_ceilings, own_demands, scope)
            for (name, scope), own_flows, own_ceilings, own_demands in zip(
                self.scopes.items(), flows, ceilings, by_lake, strict=True
            )
        }

    @property
    def _target_flows(self) -> Floats:
        return np.array([scope.target_flow for scope in self.scopes.values()])

    @property
    def _keeps_flood_curve(self) -> bool:
        return all(scope.keeps_flood_curve for scope in self.scopes.values())


def highest_curve(pool: Pool) -> Floats:
    """The highest that a curve may lie on each month's first, in MCM."""
    low = pool.storage_range[0]
    return low + _HIGHEST * (np.roll(pool.flood_curve, 1) - low)


def _deepening(steps: Floats, rounded: bool) -> Floats:
    """Cuts for each zone: none in the normal one, and then never less than the zone above."""
    cuts = np.zeros((len(steps), STAGES + 1))
    cuts[:, 1 : 1 + steps.shape[1]] = 0.3 * np.cumsum(abs(steps), axis=1)
    return _STEP * np.round(cuts / _STEP) if rounded else cuts
