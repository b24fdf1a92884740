"""The ledger: a verdict on each table, figure and headline claim of a paper.

`exact` rows rest on the paper's own inputs, `stand-in` rows on inputs that it does not publish.
On stand-in data no number can be reproduced, so only a qualitative claim can hold.
"""

import re
from collections.abc import Iterable
from typing import Any, Literal

import numpy as np
import pandas as pd

from forebay.errors import InputError, unknown_name

COLUMNS = ("study", "item", "claim", "published", "ours", "tolerance", "basis", "verdict", "note")
BASES = ("exact", "stand-in")
HOLDS, DIFFERS, NOT_COMPARABLE = VERDICTS = ("holds", "differs", "not comparable")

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


def ledger_row(
    study: str,
    item: str,
    claim: str,
    published: Any,
    ours: Any,
    basis: Basis,
    holds: bool | None,
    note: str,
) -> Row:
    """One row, with no tolerance. Its verdict is `not comparable` where `holds` is None."""
    if not re.match(r"(Table|Fig) \d|Text", item):
        raise InputError(f"a ledger item starts with 'Table N', 'Fig N' or 'Text', not {item!r}")
    if basis not in BASES:
        raise InputError(unknown_name("basis", basis, BASES))
    verdict = NOT_COMPARABLE if holds is None else HOLDS if holds else DIFFERS
    values = (study, item, claim, published, ours, None, basis, verdict, note)
    return dict(zip(COLUMNS, map(plain_value, values), strict=True))


def ledger_frame(rows: Iterable[Row]) -> pd.DataFrame:
    """The rows as a table, with blanks for missing values."""
    cells = [["" if row[name] is None else row[name] for name in COLUMNS] for row in rows]
    return pd.DataFrame(cells, columns=COLUMNS, dtype=object)
