"""Times of day, which matter only when they move a value into another day.

A database that stamps local midnight in UTC writes 23:00 of the day before for Madrid, and 14:00
for Sydney. West of Greenwich, midnight falls on the same date in UTC.
"""

import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

UTC = re.compile(r"\b(?:utc|gmt)\b(?! ?[+-]\d*[1-9])|\d ?z$|:\d\d(?:\.\d+)? ?[+-]00:?0?0?$", re.I)

_CLOCK = re.compile(r"[ t](\d\d?):(\d\d)(?:[:.\d]* ?([ap])\.?m)?", re.IGNORECASE)


def _hours(cell: str) -> float:
    if not (clock := _CLOCK.search(cell)):
        return 0.0
    hour = int(clock[1]) % 12 + 12 * (clock[3] in "pP") if clock[3] else int(clock[1])
    return hour % 24 + int(clock[2]) / 60


def days_early(
    cells: Sequence[str], ends_month: NDArray, starts_month: NDArray, says_utc: bool
) -> tuple[NDArray, str]:
    """Which stamps are a day early, and what to warn of. The arrays are in order of time."""
    hours = np.array([_hours(cell) for cell in cells])
    late, times = (hours >= 10) & (hours * 4 % 1 == 0), np.unique(np.where(hours, hours, 24))
    is_daily = not (ends_month | starts_month).all()
    if not late.any() or np.ptp(times) > 2 or not (late & ends_month).any():
        return late & False, ""
    hour = hours[late][0]
    zone = f"midnight in the time zone UTC+{24 - hour:g}"
    is_utc = says_utc or bool(UTC.search(cells[0]))
    has_summer_time = len(times) == 2 and times[1] - times[0] == 1
    looks_early = bool(ends_month[0] and late[0])
    looks_right = is_daily and starts_month[0] and late[0] and ends_month[-1]
    moves = is_utc and hour > 12  # noon is as often the middle of a day in UTC
    moves |= has_summer_time and (is_utc or looks_early or times[1] == 24)
    if moves and not looks_right:
        return late, (
            f"is taken for {zone}, and so for the start of the next day. If that is wrong, write "
            "the local dates without their times."
        )
    ambiguity = (
        f"is read as the day that it names, but may be {zone}. If so, write the local dates."
    )
    return late & False, ambiguity if moves or looks_early or (is_utc and hour < 12) else ""
