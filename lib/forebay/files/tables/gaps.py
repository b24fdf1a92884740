"""Missing days and months inside a record: refused, or filled and owned up to."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from forebay.errors import InputError
from forebay.files.advice import give, offered, option
from forebay.files.wording import counted

FILLS = ("linear", "seasonal")

_LONG = {"day": 45, "month": 2}  # a line over so many steps may pass under a wet season
_MUCH_OF_MONTH, _MUCH_OF_RECORD = 0.2, 0.02


def span(periods: pd.PeriodIndex) -> str:
    """The first and last of `periods`, for a message."""
    return str(periods[0]) if len(periods) == 1 else f"{periods[0]} to {periods[-1]}"


def _runs(missing: pd.PeriodIndex) -> list[pd.PeriodIndex]:
    starts = np.flatnonzero(np.diff(missing.asi8, prepend=missing.asi8[0] - 2) > 1)
    return [missing[a:b] for a, b in zip(starts, [*starts[1:], len(missing)], strict=True)]


def fill_gaps(
    values: pd.Series, months: NDArray, step: str, fill: str | None, first: str
) -> tuple[pd.Series, str]:
    """`values` without NaN, and a note. `first` words the place and cause of the first gap."""
    gaps = _runs(values.index[values.isna()])
    longest = max(gaps, key=len)
    is_long = len(longest) >= _LONG[step]
    found = (
        f"{first}; {counted(sum(map(len, gaps)), step)} missing in {counted(len(gaps), 'gap')} "
        f"({', '.join(map(span, gaps[:5]))}{', ...' * (len(gaps) > 5)})"
    )
    if fill is None:
        ways = give("fill", *(reversed(FILLS) if is_long else FILLS))
        if offered("fill") and is_long:
            ways += "; the first keeps the seasons over a long gap"
        if offered("start") and offered("end"):
            ways += (
                f"; or keep a stretch without gaps, with {option('start', 'YYYY-MM')} and "
                f"{option('end', 'YYYY-MM')}"
            )
        raise InputError(f"{found}; {ways}")
    seasonal, linear = option("fill", "seasonal"), option("fill", "linear")
    if fill == "linear":
        warning = (
            f". Warning: a straight line over {span(longest)} has no seasons, and may invent a "
            f"drought or a flood; prefer {seasonal}"
        )
        return values.interpolate(
            limit_direction="both"
        ), f"{found}; filled (linear){warning * is_long}"
    values = values.fillna(values.groupby(months % 12).transform("mean"))
    if values.isna().any():
        raise InputError(
            f"{found}; no year has a value for the month of {values.isna().idxmax()}; use {linear}"
        )
    return values, f"{found}; filled (seasonal)"


def sway(mcm: pd.Series, filled_share: pd.Series, fill: str | None) -> tuple[str, ...]:
    """A warning if the filled months are many, come in a row, or lie in the driest year."""
    filled = mcm.index[filled_share > _MUCH_OF_MONTH]
    if filled.empty:
        return ()
    longest = max(_runs(filled), key=len)
    end = mcm.rolling(min(12, len(mcm))).sum().idxmin()
    in_drought = bool(((end - 12 < filled) & (filled <= end)).any())
    if not (in_drought or len(longest) >= 3 or len(filled) >= _MUCH_OF_RECORD * len(mcm)):
        return ()
    text = (
        f"{len(filled):,} of its {counted(len(mcm), 'month')} had to be filled in ({fill}), the "
        f"longest stretch being {span(longest)}, and the results may turn on that."
    )
    if in_drought:
        text += " The record's driest year includes filled months."
    if fill == "linear" and len(longest) >= _LONG["month"]:
        text += f" A straight line can invent a drought: try {option('fill', 'seasonal')}."
    return (text,)
