"""The ledger: a verdict on each claim that a paper makes and that could fail.

`exact` rows rest on the paper's own inputs, `stand-in` rows on inputs that it does not publish.
On stand-in data no number can be reproduced, so only a qualitative claim can hold. It is tested on
several draws: it `holds` if true in 80% of them or more, `differs` in 20% or fewer, and is
otherwise `mixed`. One that turns on an input that we assumed is `not comparable`, whichever
way it falls. What a shortened run finds is a `quick result`, which is no verdict.
"""

import re
from collections.abc import Iterable
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from forebay.errors import InputError, unknown_name

COLUMNS = (
    *("study", "item", "claim", "published", "ours", "tolerance", "basis", "verdict", "note"),
    *("holds_in", "draws"),
)
BASES = ("exact", "stand-in")
VERDICTS = ("holds", "mixed", "differs", "not comparable", "quick result")
HOLDS, MIXED, DIFFERS, NOT_COMPARABLE, QUICK = VERDICTS

Basis = Literal["exact", "stand-in"]
Value = str | int | float | None
Row = dict[str, Value]


def plain_value(value: Any) -> Value:
    """`value` as a number of ten significant digits, or as text; None if it is missing."""
    if isinstance(value, np.generic | np.ndarray | pd.Series | pd.Index):
        value = value.tolist()
    if isinstance(value, float):
        if np.isfinite(value):
            return float(f"{value:.10g}")
        return None if np.isnan(value) else str(value)
    if isinstance(value, dict):
        return ", ".join(f"{key}: {plain_value(part)}" for key, part in value.items())
    if isinstance(value, list | tuple):
        return ", ".join(str(plain_value(part)) for part in value)
    return value if value is None or isinstance(value, int) else str(value)


def agrees(published: float, ours: float, tolerance: float, basis: Basis) -> bool | None:
    """Whether two numbers agree; None on stand-in data, where agreement would be chance."""
    return bool(abs(ours - published) <= tolerance) if basis == "exact" else None


def summary(by_draw: pd.Series) -> str:
    """Numbers as their median and range; anything else by how often it comes, commonest first."""
    if by_draw.dtype.kind not in "iuf":
        return ", ".join(f"{value} ({count})" for value, count in by_draw.value_counts().items())
    low, middle, high = (
        f"{value:.3g}" if abs(value) < 999 else f"{value:.0f}"
        for value in by_draw.quantile([0, 0.5, 1])
    )
    return middle if low == high else f"median {middle} ({low} to {high})"


def verdict_of(outcomes: ArrayLike) -> str:
    """The verdict on a claim that is true or false in each draw."""
    true, draws = np.count_nonzero(outcomes), np.size(outcomes)
    return HOLDS if 5 * true >= 4 * draws else DIFFERS if 5 * true <= draws else MIXED


def ledger_row(
    study: str,
    item: str,
    claim: str,
    published: Any,
    ours: Any,
    basis: Basis,
    holds: ArrayLike | None,
    note: str,
) -> Row:
    """One row, with no tolerance. `holds` is a truth value, one for each draw, or None."""
    if not re.match(r"(Table|Fig) \d|Text", item):
        raise InputError(f"a ledger item starts with 'Table N', 'Fig N' or 'Text', not {item!r}")
    if basis not in BASES:
        raise InputError(unknown_name("basis", basis, BASES))
    outcomes = np.array([] if holds is None else holds, dtype=bool)
    verdict = verdict_of(outcomes) if outcomes.size else NOT_COMPARABLE
    is_counted = basis == "stand-in" and outcomes.size
    counts = (outcomes.sum(), outcomes.size) if is_counted else (None, None)
    values = (study, item, claim, published, ours, None, basis, verdict, note, *counts)
    return dict(zip(COLUMNS, map(plain_value, values), strict=True))


def ledger_frame(rows: Iterable[Row]) -> pd.DataFrame:
    """The rows as a table, with blanks for missing values, and for columns that old rows lack."""
    cells = [["" if row.get(name) is None else row[name] for name in COLUMNS] for row in rows]
    return pd.DataFrame(cells, columns=COLUMNS, dtype=object)
