"""Many release schedules for one hydropower reservoir, simulated side by side."""

from typing import Any, NamedTuple

import numpy as np

from forebay.arrays import Floats
from forebay.compiled import kernel
from forebay.lanes import WIDTH, aligned, broadcast, load, maximum, store, transpose
from forebay.water.curve import curve_at
from forebay.water.penalties import SQUARED, penalty
from forebay.water.physics import balance, failure, hydropower, shortfall


class Totals(NamedTuple):
    """Sums over the months, for each schedule."""

    failures: Floats
    recoveries: Floats
    deficit: Floats  # the missing shares of the power target
    squared_deficit: Floats
    squared_drawdown: Floats  # volumes below the minimum storage, MCM^2
    deepest_drawdown: Floats  # MCM
    end_shortfall: Floats  # MCM below the target for the end storage


_TOTALS = len(Totals._fields)


@kernel
def run_schedules(
    steps: Any,
    curves: Floats,
    initial: float,
    end_target: float,
    floors: Floats,
    schedules: Floats,
    applied: Floats | None,
) -> Floats:
    """The rows of `Totals`. `schedules` is (candidates, months), in MCM.

    A release is cut so that it leaves `floors[month]` in storage. If `applied` has rows, it
    receives the releases as made: (months, candidates padded to whole Lanes). If it is None, the
    compiler keeps only the squares and the end shortfall, which are all that a search for the
    least energy deficit needs; the other rows are 0.
    """
    count, months = schedules.shape
    totals = np.empty((_TOTALS, count + WIDTH))
    offsets, releases = np.empty(WIDTH), aligned(months, WIDTH)
    for first in range(0, count, WIDTH):
        for lane in range(WIDTH):
            offsets[lane] = min(lane, count - 1 - first) * months
        transpose(schedules, first, load(offsets, (0,)), releases)
        storage = broadcast(initial)
        area = curve_at(curves, steps[0, 0].area_curve, storage)
        level = curve_at(curves, steps[0, 0].level_curve, storage)
        failed = failures = recoveries = deficit = squared = drawdowns = deepest = broadcast(0.0)
        for month in range(months):
            step = steps[month, 0]
            wanted = load(releases, (month, 0))
            release, spill, _, storage, area = balance(
                step, curves, storage, area, step.inflow, wanted, floors[month]
            )
            end_level = curve_at(curves, step.level_curve, storage)
            power = hydropower(step, curves, release, release + spill, level, end_level)
            missing = shortfall(power, step.target)
            squared += penalty(missing, SQUARED)
            drawdown = maximum(step.storage_min - storage, 0.0)
            drawdowns += drawdown * drawdown
            level = end_level
            if applied is not None:
                fails = failure(missing)
                failures += fails
                recoveries += failed - failed * fails
                deficit += missing
                deepest, failed = maximum(deepest, drawdown), fails
                if len(applied):
                    store(applied, (month, first), release)
        short = maximum(end_target - storage, 0.0)
        results = (failures, recoveries, deficit, squared, drawdowns, deepest, short)
        for row in range(_TOTALS):
            store(totals, (row, first), results[row])
    return totals[:, :count]
