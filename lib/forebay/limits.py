"""Size limits. Each is well above real use, and is checked before anything is allocated."""

from forebay.errors import InputError

LIMITS = {
    "bytes in a file": 50_000_000,
    "bytes in an unpacked workbook": 300_000_000,
    "cells in a table": 10_000_000,
    "years in a series": 2_000,
    "alternatives": 1_000_000,
    "alternatives in pairwise contests": 100_000,
    "criteria": 1_000,
    "reservoirs": 100,
    "demands": 500,
    "storage levels": 20_000,
    "inflow classes": 200,
    "cells in a DP table": 150_000_000,
    "values in a population": 100_000_000,
    "values in an ensemble": 20_000_000,
    "variables in a linear programme": 100_000,
}


def check_limit(what: str, count: int, place: str = "") -> None:
    """Refuse `count` of `what` if it is past its entry in LIMITS."""
    if count > LIMITS[what]:
        prefix = f"{place}: " if place else ""
        raise InputError(f"{prefix}{count:,} {what} is past the limit of {LIMITS[what]:,}")
