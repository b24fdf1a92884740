"""The physics of one month on arrays: forwards for simulation, and backwards for DP."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from forebay.arrays import Floats
from forebay.compiled import kernel
from forebay.lanes import WIDTH, load, padded, store
from forebay.water.conditions import Conditions
from forebay.water.curve import curve_at
from forebay.water.penalties import reservoir_shortfalls
from forebay.water.physics import after_losses, balance, hydropower


def advance(
    laid_out: Conditions,
    month: int,
    start: ArrayLike,
    inflow: ArrayLike,
    wanted: ArrayLike,
    floor: float,
) -> Floats:
    """Release, spill, losses, end storage (MCM) and power (MW), stacked on a new first axis.

    `month` is a position in `laid_out`. The release is cut to leave `floor` in storage.
    """
    return _apply(_advance, 5, laid_out, month, start, inflow, wanted, floor)


def outflow_between(
    laid_out: Conditions, month: int, start: ArrayLike, end: ArrayLike, inflow: ArrayLike
) -> Floats:
    """The release plus spill (MCM) that leads from `start` to `end`; negative if none does."""
    return _apply(_outflow, 1, laid_out, month, start, end, inflow)[0]


def power_between(
    laid_out: Conditions,
    month: int,
    start: ArrayLike,
    end: ArrayLike,
    release: ArrayLike,
    spill: ArrayLike = 0.0,
) -> Floats:
    """The power (MW) of a release while the storage moves from `start` to `end`."""
    return _apply(_power, 1, laid_out, month, start, end, release, np.add(release, spill))[0]


def shortfalls_of(laid_out: Conditions, end: Floats, power: Floats) -> Floats:
    """The three `reservoir_shortfalls`, for arrays of (reservoirs, months, sequences)."""
    *shape, count = end.shape
    found = np.zeros((3, *shape, padded(count)))
    found[0, ..., :count], found[1, ..., :count] = end, power
    _shortfalls(laid_out.steps, found)
    return found[..., :count]


def _apply(
    function: Callable[..., None], outputs: int, laid_out: Conditions, month: int, *inputs: Any
) -> Floats:
    """Broadcast the inputs, pad them to whole Lanes, and run a kernel over them."""
    shape = np.broadcast(*inputs).shape
    count = int(np.prod(shape))
    rows = np.zeros((len(inputs), padded(count)))
    for row, values in zip(rows, inputs, strict=True):
        row[:count].reshape(shape)[...] = values
    out = np.empty((outputs, rows.shape[1]))
    function(laid_out.steps, laid_out.curves, month, rows, out)
    return out[:, :count].reshape(outputs, *shape)


@kernel
def _advance(steps: Any, curves: Floats, month: int, rows: Floats, out: Floats) -> None:
    step, floor = steps[month, 0], rows[-1, 0]
    for i in range(0, rows.shape[1], WIDTH):
        start, inflow, wanted = load(rows, (0, i)), load(rows, (1, i)), load(rows, (2, i))
        area = curve_at(curves, step.area_curve, start)
        release, spill, lost, end, _ = balance(step, curves, start, area, inflow, wanted, floor)
        level = curve_at(curves, step.level_curve, start)
        power = hydropower(
            step, curves, release, release + spill, level, curve_at(curves, step.level_curve, end)
        )
        for row, values in enumerate((release, spill, lost, end, power)):
            store(out, (row, i), values)


@kernel
def _outflow(steps: Any, curves: Floats, month: int, rows: Floats, out: Floats) -> None:
    step = steps[month, 0]
    for i in range(0, rows.shape[1], WIDTH):
        start, end, inflow = load(rows, (0, i)), load(rows, (1, i)), load(rows, (2, i))
        area = curve_at(curves, step.area_curve, start)
        left = after_losses(step, start, inflow, area, curve_at(curves, step.area_curve, end))
        store(out, (0, i), left - end)


@kernel
def _power(steps: Any, curves: Floats, month: int, rows: Floats, out: Floats) -> None:
    step = steps[month, 0]
    for i in range(0, rows.shape[1], WIDTH):
        start, end = load(rows, (0, i)), load(rows, (1, i))
        release, outflow = load(rows, (2, i)), load(rows, (3, i))
        level = curve_at(curves, step.level_curve, start)
        end_level = curve_at(curves, step.level_curve, end)
        store(out, (0, i), hydropower(step, curves, release, outflow, level, end_level))


@kernel
def _shortfalls(steps: Any, rows: Floats) -> None:
    for r, month in np.ndindex(rows.shape[1:3]):
        for i in range(0, rows.shape[3], WIDTH):
            end, power = load(rows, (0, r, month, i)), load(rows, (1, r, month, i))
            for row, share in enumerate(reservoir_shortfalls(steps[month, r], end, power)):
                store(rows, (row, r, month, i), share)
