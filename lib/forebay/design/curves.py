"""Rule curves by a search that starts from the standard policy, which has no cuts.

Each curve is a level and two harmonics of the year, so it is smooth, and there are few numbers to
fit. A stage's cut falls on the last tier of demands, and reaches another only once that one gets
nothing. Deeper stages never supply more, nor send more through the turbines.
"""

from dataclasses import dataclass

import numpy as np

from forebay.arrays import Floats
from forebay.design.tuning import Family, tune
from forebay.rules.curves import RuleCurves, curves_layout
from forebay.rules.packed import Layout
from forebay.rules.standard import without_demands
from forebay.water.conditions import conditions
from forebay.water.seasons import LEAP_YEAR
from forebay.water.system import Case, Reservoir

STAGES = 4
_ANGLES = 2 * np.pi * np.arange(12) / 12
_HARMONICS = np.array([wave(n * _ANGLES) / n for n in (1, 2) for wave in (np.cos, np.sin)])
_DEPTH = np.linspace(0.0, 1.0, STAGES)
_PRICE_OF_A_WAVE = 0.005  # a curve bends with the seasons only where that clearly pays
_UNDER_FLOOD_CURVE = 0.98  # so that a lake held at its flood curve is never in a drought


@dataclass(frozen=True, eq=False)
class _Shape:
    """How a vector becomes one reservoir's curves. Arrays are by month, in MCM."""

    is_alone: bool
    low: float  # of the storage here and upstream
    high: float
    caps: Floats  # the flood curve on the first of the month, likewise
    cut_after: Floats  # for each tier, how many others are cut before it
    demands: Floats  # (12, tiers)
    turbine_flow: Floats  # what makes the power target at half storage; 0 if power is no aim
    turbine_start: float  # the share of that flow which the standard policy releases anyway
    ceilings: Floats  # (2, 12): the highest, and the lowest that is worth trying

    @property
    def parts(self) -> list[int]:
        """How many numbers set the levels, waves, cuts, turbine flows and ceiling."""
        has_room = bool((self.ceilings[1] < self.ceilings[0]).any())
        return [STAGES, 8, STAGES, (STAGES + 1) * bool(self.turbine_flow.any()), has_room]

    def tables(self, vectors: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """The triggers, shares, turbine flows and ceilings of each vector."""
        levels, waves, cuts, turbines, room = np.split(vectors, np.cumsum(self.parts)[:-1], axis=1)
        top, bottom = waves[:, :4] @ _HARMONICS, waves[:, 4:] @ _HARMONICS
        seasons = top[..., np.newaxis] * (1 - _DEPTH) + bottom[..., np.newaxis] * _DEPTH
        heights = 0.6 - 0.5 * _DEPTH + 0.3 * (levels[:, np.newaxis] + seasons)
        triggers = self.low + (self.high - self.low) * -np.sort(-heights.clip(0), axis=-1)
        triggers = np.minimum(triggers, self.caps[:, np.newaxis])

        depths = np.round(20 * _deepening(cuts)) / 20  # agencies cut in steps of 5%
        shares = 1 - (depths[..., np.newaxis] - self.cut_after).clip(0, 1)
        flows = np.zeros((len(vectors), STAGES + 1))
        if turbines.size:
            normal = (self.turbine_start + 0.5 * turbines[:, :1]).clip(0)
            flows = normal * (1 - _deepening(turbines[:, 1:])).clip(0)
        used = (1 - 2 * abs(room).sum(axis=1, keepdims=True)).clip(0)
        ceilings = self.ceilings[1] + used * (self.ceilings[0] - self.ceilings[1])
        return triggers, shares, flows[:, np.newaxis] * self.turbine_flow[:, np.newaxis], ceilings


def _deepening(steps: Floats) -> Floats:
    """Cuts for each zone: none in the normal one, and then never less than the zone above."""
    return np.pad(0.3 * np.cumsum(abs(steps), axis=1), ((0, 0), (1, 0)))


def design_curves(
    case: Case, weights: Floats, hedging: float, seed: int, effort: float
) -> dict[str, RuleCurves]:
    """Each reservoir's curves. `weights` are those of `objective.site_weights`."""
    aims = weights[len(case.demands) :].reshape(3, -1)[:2] > 0
    shapes = [_shape(case, r, *aims[:, r]) for r in range(len(case.reservoirs))]
    ends = np.cumsum([sum(shape.parts) for shape in shapes])

    def tables(vectors: Floats) -> list[tuple[Floats, Floats, Floats, Floats]]:
        parts = np.split(vectors, ends[:-1], axis=1)
        return [shape.tables(part) for shape, part in zip(shapes, parts, strict=True)]

    def layouts(vectors: Floats) -> list[Layout]:
        return [curves_layout(*each) for each in tables(vectors)]

    family = Family(case, int(ends[-1]), layouts)
    fit, check = (family.synthetic_cost(weights, hedging, seed, draw) for draw in (0, 1))
    is_wave = np.concatenate([np.repeat(range(5), shape.parts) == 1 for shape in shapes])

    def penalised(vectors: Floats) -> Floats:
        return fit(vectors) * (1 + _PRICE_OF_A_WAVE * np.square(vectors[:, is_wave]).sum(axis=1))

    best = tables(tune(family.size, penalised, check, seed, effort)[np.newaxis])
    return {
        reservoir.name: _tidied(shape, *(table[0] for table in found))
        for reservoir, shape, found in zip(case.reservoirs, shapes, best, strict=True)
    }


def _tidied(
    shape: _Shape, triggers: Floats, shares: Floats, flows: Floats, ceilings: Floats
) -> RuleCurves:
    """The same rule, without the stages that are empty or change nothing."""
    below = np.column_stack([triggers[:, 1:], np.full(12, shape.low)])
    if shape.is_alone:  # the water for power supplies the demands too, so let the shares say so
        left = flows[..., np.newaxis] - (shape.demands.cumsum(axis=1) - shape.demands)[:, None]
        asked = np.broadcast_to(shape.demands[:, np.newaxis], left.shape)
        met = np.divide(left, asked, out=np.ones_like(left), where=asked > 0).min(axis=0)
        shares = np.maximum(shares, np.floor(20 * met.clip(0, 1)) / 20 * shape.demands.any(axis=0))
    shares = shares.round(2)
    zones = [0]
    for stage in 1 + np.flatnonzero((triggers > below).any(axis=0)):
        same_flows = np.allclose(flows[:, stage], flows[:, zones[-1]], rtol=0.005)
        if not (same_flows and np.array_equal(shares[stage], shares[zones[-1]])):
            zones.append(int(stage))
    tops = triggers[:, np.array(zones[1:], int) - 1]
    if len(zones) == 1:  # no cut pays: one stage, which is never reached
        zones, tops = [0, 0], np.zeros((12, 1))
    return RuleCurves(tops, shares[zones], flows[:, zones], ceilings, shape.demands)


def _shape(case: Case, position: int, for_power: bool, for_floods: bool) -> _Shape:
    reservoir, steps = case.reservoirs[position], conditions(case, LEAP_YEAR).steps[:, position]
    pool = case.above(reservoir)
    low, high = np.sum([each.storage_range for each in pool], axis=0)
    flood_curve = np.roll(np.sum([each.flood_curve for each in pool], axis=0), 1)

    demands = np.zeros((12, max(len(case.tiers), 1)))
    is_reached = np.zeros(demands.shape[1])
    reached = case.demands_reached_by(reservoir)
    for tier, members in enumerate(case.tiers):
        is_reached[tier] = any(demand in reached for demand in members)
        for demand in (d for d in members if reservoir.name in d.sources):
            channel = demand.sources[reservoir.name].over(LEAP_YEAR)
            demands[:, tier] += np.minimum(demand.volume.over(LEAP_YEAR), channel)
    cut_after = np.cumsum(is_reached[::-1])[::-1] - is_reached

    flow, start = np.zeros(12), 0.0
    if for_power and reservoir.level:
        flow, start = _turbines(case, reservoir, steps)
    is_kept_low = for_floods & (reservoir.flood_curve < steps["storage_max"])
    tops = steps["storage_max"], reservoir.flood_curve
    ceilings = np.where(is_kept_low, tops, reservoir.storage_range[1])
    caps = low + _UNDER_FLOOD_CURVE * (flood_curve - low)
    return _Shape(
        len(case.reservoirs) == 1, low, high, caps, cut_after, demands, flow, start, ceilings
    )


def _turbines(case: Case, reservoir: Reservoir, steps: np.ndarray) -> tuple[Floats, float]:
    assert reservoir.level is not None
    middle = np.mean(reservoir.storage_range)
    flow = steps["target"] / (steps["power_rate"] * (reservoir.level(middle) - steps["tailwater"]))
    standard = without_demands(case)[reservoir.name]
    released = np.maximum(np.median(standard.targets, axis=1), steps["deliverable"])
    return flow, float((released[flow > 0] / flow[flow > 0]).min())
