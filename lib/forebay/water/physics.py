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
from forebay.water.curve import curve_at
from forebay.water.lanes import Lanes, least, most, where_less
from forebay.water.metrics import TOLERANCE


@inlined
def losses(step: Any, start: Lanes, inflow: Lanes, area: Lanes, end_area: Lanes) -> Lanes:
    """Seepage and evaporation, which take at most the water present."""
    evaporation = 0.5 * step.evaporation_depth * (area + end_area)
    return least(step.seepage * start + evaporation, start + inflow)


@inlined
def balance(
    step: Any, curves: Floats, start: Lanes, area: Lanes, inflow: Lanes, wanted: Lanes, floor: float
) -> tuple[Lanes, Lanes, Lanes, Lanes, Lanes]:
    """Return release, spill, losses, end storage and end area.

    The release is cut so that it does not take the storage below `floor`. The end area is found
    by fixed-point passes; water is conserved exactly however many there are.
    """
    end_area = area
    passes_left = step.passes
    while True:
        lost = losses(step, start, inflow, area, end_area)
        available = start + inflow - lost
        release = most(least(wanted, available - floor), 0.0)
        end = least(available - release, step.storage_max)
        if passes_left == 0:
            return release, available - release - end, lost, end, end_area
        end_area = curve_at(curves, step.area_curve, end)
        passes_left -= 1


@inlined
def hydropower(step: Any, release: Lanes, level: Lanes, end_level: Lanes) -> Lanes:
    """Power in MW. Spill, and release beyond the turbines' limit, make none."""
    head = most(0.5 * (level + end_level) - step.tailwater, 0.0)
    return least(step.power_rate * least(release, step.turbine_max) * head, step.capacity)


@inlined
def shortfall(delivered: Lanes, target: float) -> Lanes:
    """The missing share of a positive target."""
    return most(1.0 - delivered * (1.0 / target), 0.0)


@inlined
def failure(missing_share: Lanes) -> Lanes:
    """1 where a month fails, and 0 where it succeeds."""
    return where_less(TOLERANCE, missing_share, 1.0, 0.0)
