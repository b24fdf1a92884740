"""One month of one reservoir: the water balance and the power formula that every study uses.

    S' = S + Q - R - spill - seepage - evaporation
    evaporation = depth (A(S) + A(S')) / 2
    P = min(g eta min(R, turbines) (mean level - tailwater) / (1000 PF Mul), capacity)

Volumes are in MCM, levels in m, areas in km2 and power in MW; Mul is the month's seconds over
10^6. `step` is one record of `conditions.STEP`.
"""

from typing import Any

from forebay.arrays import Floats
from forebay.compiled import inlined
from forebay.lanes import Lanes, broadcast, maximum, minimum, where_less
from forebay.water.curve import curve_at
from forebay.water.metrics import TOLERANCE


@inlined
def after_losses(step: Any, start: Lanes, inflow: Lanes, area: Lanes, end_area: Lanes) -> Lanes:
    """The water that seepage and evaporation leave. They take at most what is present."""
    water = step.after_seepage * start + inflow
    return maximum(water - step.half_depth * area - step.half_depth * end_area, 0.0)


@inlined
def balance(
    step: Any, curves: Floats, start: Lanes, area: Lanes, inflow: Lanes, wanted: Lanes, floor: float
) -> tuple[Lanes, Lanes, Lanes, Lanes, Lanes]:
    """Return release, spill, losses, end storage and end area.

    The release is cut so that it does not take the storage below `floor`. Where the area is a
    straight line in the storage, the balance is linear and is solved outright. Otherwise the end
    area is found by fixed-point passes; water is conserved exactly however many there are.
    """
    if step.passes == 0:
        water = after_losses(step, start, inflow, area, step.area_when_empty)
        cost = 1.0 + step.end_loss  # of keeping one MCM
        release = maximum(minimum(wanted, water - cost * floor), 0.0)
        end = minimum((water - release) * step.end_share, step.storage_max)
        spill = maximum(water - release - cost * step.storage_max, 0.0)
        lost = start + inflow - water + step.end_loss * end
        return release, spill, lost, end, step.area_when_empty + step.area_slope * end
    end_area = area
    for _ in range(step.passes):
        available = after_losses(step, start, inflow, area, end_area)
        end = minimum(maximum(available - wanted, minimum(available, floor)), step.storage_max)
        end_area = curve_at(curves, step.area_curve, end)
    available = after_losses(step, start, inflow, area, end_area)
    release = maximum(minimum(wanted, available - floor), 0.0)
    end = minimum(available - release, step.storage_max)
    return release, available - release - end, start + inflow - available, end, end_area


@inlined
def overflow(
    step: Any, curves: Floats, start: Lanes, area: Lanes, inflow: Lanes, ceiling: Lanes
) -> Lanes:
    """The release that ends the month at `ceiling`, or full if that is less; it may be negative."""
    end = minimum(ceiling, step.storage_max)
    return after_losses(step, start, inflow, area, curve_at(curves, step.area_curve, end)) - end


@inlined
def hydropower(
    step: Any, curves: Floats, release: Lanes, outflow: Lanes, level: Lanes, end_level: Lanes
) -> Lanes:
    """Power in MW. Spill, and release beyond the turbines' limit, make none."""
    tailwater = broadcast(step.tailwater)
    if step.tailwater_curve:
        tailwater = curve_at(curves, step.tailwater_curve, outflow * step.per_megasecond)
    head = maximum(0.5 * (level + end_level) - tailwater, 0.0)
    return minimum(step.power_rate * minimum(release, step.turbine_max) * head, step.capacity)


@inlined
def shortfall(delivered: Lanes, target: float) -> Lanes:
    """The missing share of a target. A target of 0 gives 0, as `maximum` does for NaN."""
    return maximum(1.0 - delivered * (1.0 / target), 0.0)


@inlined
def failure(missing_share: Lanes) -> Lanes:
    """1 where a month fails, and 0 where it succeeds."""
    return where_less(TOLERANCE, missing_share, 1.0, 0.0)
