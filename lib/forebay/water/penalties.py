"""What a month costs: the one definition that the simulator, the DPs and the measures share.

    cost = sum over sites of  w penalty(x)

x is the missing share of a demand, a power target or a carry-over, or the share of the flood space
that is full.
"""

from typing import Any

from forebay.compiled import inlined
from forebay.lanes import Lanes, broadcast, maximum, minimum
from forebay.water.physics import shortfall

STEEPNESS = 4.0  # the weight of x^4 at a hedging of 2
SQUARED = 1.0  # the hedging at which the penalty is x^2, as in the papers


@inlined
def penalty(share: Lanes, hedging: float) -> Lanes:
    """x at a `hedging` of 0, x^2 at 1, and x^2 + 4 x^4 at 2, with straight blends between."""
    if hedging > 1.0:
        return share * (share * (1.0 + STEEPNESS * (hedging - 1.0) * share * share))
    return share * (1.0 - hedging + share * hedging)


@inlined
def reservoir_shortfalls(step: Any, end: Lanes, power: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    """x of a reservoir's power, flood space and carry-over; 0 in a month that has none."""
    of_power = of_flood = of_carry_over = broadcast(0.0)
    if step.target > 0:
        of_power = shortfall(power, step.target)
    if step.safe_storage < step.storage_max:
        used = maximum(end - step.safe_storage, 0.0) * (
            1.0 / (step.storage_max - step.safe_storage)
        )
        of_flood = minimum(used, 1.0)
    if step.carry_over > step.storage_min:
        usable = maximum(end - step.storage_min, 0.0)
        of_carry_over = shortfall(usable, step.carry_over - step.storage_min)
    return of_power, of_flood, of_carry_over
