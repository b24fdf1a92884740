"""Rules as the simulator's kernel reads them.

A rule has a form, perhaps a table of releases that all lanes share, and a few values for each
month that may differ from lane to lane, so that a search can try many rules side by side.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np

from forebay.arrays import Floats
from forebay.compiled import inlined, unsigned
from forebay.lanes import (
    Lanes,
    broadcast,
    gather_four,
    gather_pair,
    maximum,
    minimum,
    where_less,
    whole,
)


class Form(IntEnum):
    """How the release is found."""

    SCHEDULE = 0  # `releases`, one for each month of the run
    LINEAR = 1  # the values a, b, c, d
    BY_INFLOW = 2  # the table, at this month's inflow
    NEAREST = 3  # its nearest entry
    STANDARD = 4  # the table, and at least what storage and inflow have over the full lake
    STANDARD_ON_DEMAND = 5  # the table, and at least what the demands lack and what would spill
    BY_RECENT = 6  # the table, at the recent inflow; the one value is the ceiling
    CURVES = 7  # the values: the ceiling, the triggers, and each zone's turbine flow and shares
    POOL_STAGES = 8  # one rule for a pool: see `pooled`
    POOL_TABLE = 9


@dataclass(frozen=True, eq=False)
class Layout:
    """One reservoir's rule, or many candidates for it. Months are January first."""

    form: Form
    values: Floats = field(default_factory=lambda: np.empty((1, 12, 0)))  # candidates x 12 x any
    table: tuple[Floats, Floats, Floats] | None = None  # storages, inflows, releases
    releases: Floats | None = None
    spill_above: Floats | float = 0.0  # the storage plus inflow that leaves the lake just full
    usual: Floats | float = 0.0  # the recent inflow with which a run starts
    memory: float = 0.0
    stages: int = 0
    units: Floats | None = None  # of a pool's allocations
    head_factors: tuple[Floats, Floats] | None = None  # storages, and factors on the turbine flow
    balance: Floats | None = None
    keeps_flood_curve: bool = False

    @property
    def is_pooled(self) -> bool:
        """Whether it is a reservoir's part of a pool's rule."""
        return self.form in (Form.POOL_STAGES, Form.POOL_TABLE)


_COUNTS = ("form", "stages", "zones", "keeps_flood_curve")
_PLACES = ("values", "storages", "inflows", "releases", "units", "heads", "head_factors", "balance")
RULE = np.dtype(
    [(name, "i8") for name in (*_COUNTS, *_PLACES)]
    + [(name, "f8") for name in ("spill_above", "usual", "memory")]
)


class Packed(NamedTuple):
    """`rules[calendar month, reservoir]` are RULE records, which point into the other two."""

    rules: Any
    tables: Floats
    candidates: Floats  # (candidates, values)


def pack(layouts: Sequence[Layout]) -> Packed:
    """The rules of all reservoirs, upstream first."""
    rules, tables = np.zeros((12, len(layouts)), RULE), [np.zeros(1)]
    values: list[Floats] = []

    def place(parts: list[Floats], by_month: Floats) -> Floats:
        """Append the array, and say where each month of it starts."""
        start = sum(part.shape[-1] for part in parts)
        parts.append(by_month.reshape(*by_month.shape[:-2], -1))
        return start + by_month.shape[-1] * np.arange(12)

    for layout, column in zip(layouts, rules.T, strict=True):
        for name in ("form", "stages", "keeps_flood_curve", "spill_above", "usual", "memory"):
            column[name] = getattr(layout, name)
        column["values"] = place(values, layout.values)
        for name in ("releases", "units", "balance"):  # the same in every month
            if (shared := getattr(layout, name)) is not None:
                column[name] = place(tables, shared.reshape(1, -1))[0]
        if layout.balance is not None:
            column["zones"] = len(layout.balance)
        if layout.head_factors:
            storages, factors = layout.head_factors
            column["heads"] = place(tables, _axis(storages))
            column["head_factors"] = place(tables, np.column_stack([factors, np.zeros(12)]))
        if layout.table:
            storages, inflows, releases = layout.table
            for name, knots in (("storages", storages), ("inflows", inflows)):
                column[name] = place(tables, _axis(knots))
            # Each entry is followed by the next row's, so a cell's four corners lie together.
            # A spare column lets the last entry be interpolated like the others.
            spared = np.zeros((12, releases.shape[1], releases.shape[2] + 1, 2))
            spared[:, :, :-1, 0], spared[:, :-1, :-1, 1] = releases, releases[:, 1:]
            column["releases"] = place(tables, spared.reshape(12, -1))
    return Packed(rules, np.concatenate(tables), np.concatenate(values, axis=1))


def _axis(knots: Floats) -> Floats:
    """For each month: the count, knots per MCM if they are even, the knots, and 1 / their gaps."""
    gaps = np.diff(knots, append=knots[:, -1:])
    slopes = np.divide(1.0, gaps, out=np.zeros_like(gaps), where=gaps > 0)
    is_even = (abs(gaps - gaps[:, :1]) <= 1e-12 * gaps[:, :1])[:, :-1].all(axis=1)
    return np.column_stack([np.full(12, knots.shape[1]), slopes[:, 0] * is_even, knots, slopes])


@inlined
def _position(tables: Floats, axis: int, value: Lanes, nearest: bool) -> Lanes:
    """Where a value lies among the knots, counted from 0 and held within them.

    The `nearest` knot is found by numpy's very arithmetic, so that a tie falls the same way.
    """
    count, density = int(tables[axis]), tables[axis + 1]
    if density > 0 and not nearest:
        return minimum(maximum((value - tables[axis + 2]) * density, 0.0), count - 1.0)
    position = broadcast(0.0)
    for j in range(count):
        knot, slope = tables[unsigned(axis + 2 + j)], tables[unsigned(axis + 2 + count + j)]
        if nearest:  # `minimum` keeps the product and the sum from being fused
            position = where_less(value, knot, position, minimum((value - knot) * slope, 1.0) + j)
        else:
            position = where_less(value, knot, position, (value - knot) * slope + j)
    return (position + 2.0**52) - 2.0**52 if nearest else position  # that sum rounds to a whole


@inlined
def table_release(rule: Any, tables: Floats, storage: Lanes, inflow: Lanes) -> Lanes:
    """The rule's table at a storage and an inflow, level beyond its ends."""
    row = _position(tables, rule.storages, storage, rule.form == Form.NEAREST)
    column = _position(tables, rule.inflows, inflow, rule.form == Form.NEAREST)
    width = int(tables[rule.inflows]) + 1
    cell, up, across = whole(row) * width + whole(column), row - whole(row), column - whole(column)
    low, high, low_next, high_next = gather_four(tables, (rule.releases,), 2.0 * cell)
    low, high = low + across * (low_next - low), high + across * (high_next - high)
    return low + up * (high - low)


@inlined
def head_factor(rule: Any, tables: Floats, storage: Lanes) -> Lanes:
    """The factor on the turbine flow at a storage."""
    place = _position(tables, rule.heads, storage, False)
    low, high = gather_pair(tables, (rule.head_factors,), whole(place))
    return low + (place - whole(place)) * (high - low)
