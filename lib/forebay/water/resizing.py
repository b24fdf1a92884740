"""A case with more or less storage, or other withdrawals, for the questions about its yield."""

from dataclasses import replace

import numpy as np

from forebay.water.curve import Table
from forebay.water.seasons import UNLIMITED, Seasonal
from forebay.water.system import Case, Demand, Reservoir


def with_withdrawal(case: Case, yearly: float) -> Case:
    """The case with withdrawals of so many MCM a year, in their usual seasons and proportions.

    With none to go by, a steady flow is drawn from the reservoirs that have no other below them.
    """
    kept = [demand for demand in case.demands if demand.instream]
    drawn = [d for d in case.demands if not d.instream and any(d.volume.values)]
    if not drawn:
        steady = Seasonal((1.0,) * 12, is_rate=True)
        last = max((demand.priority for demand in kept), default=0)
        sources = {r.name: UNLIMITED for r in case.reservoirs if not r.downstream}
        drawn = [Demand("yield", "supply", last + 1, steady, sources)]
    factor = yearly / sum(demand.volume.over().sum() for demand in drawn)
    usual = (
        Seasonal(d.volume.values, d.volume.is_rate).mapped(lambda v: factor * v) for d in drawn
    )
    scaled = [replace(demand, volume=volume) for demand, volume in zip(drawn, usual, strict=True)]
    return replace(case, demands=(*kept, *scaled))


def resized(case: Case, size: float) -> Case:
    """The case with `size` times the usable storage, full at the start. Flood space stays.

    It has no plants, no stages and no limit on its outlets.
    """

    def one(reservoir: Reservoir) -> Reservoir:
        (low, high), area = reservoir.storage_range, reservoir.area
        top, floor = low + size * (high - low), reservoir.storage_min.extremes[1]
        limits = [reservoir.storage_max, reservoir.safe_storage]
        if size != 1:
            lowest = floor + 1e-12 * high
            limits = [each.mapped(lambda v: np.maximum(v + top - high, lowest)) for each in limits]
        if area and size > 1:  # beyond what was surveyed, the lake keeps its shape
            points = np.append(np.linspace(0, high, 65), np.geomspace(high, top * 1.01, 9)[1:])
            grown = area(points.clip(max=high)) * np.maximum(points / high, 1) ** (2 / 3)
            area = Table(tuple(points), tuple(grown))
        return replace(
            reservoir,
            storage_max=limits[0],
            safe_storage=limits[1],
            initial_storage=min(float(each.over(case.months[:1] - 1)[0]) for each in limits),
            release_max=UNLIMITED,
            area=area,
            plant=None,
        )

    return replace(case, reservoirs=tuple(map(one, case.reservoirs)), stages=())
