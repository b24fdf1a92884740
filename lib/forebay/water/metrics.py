"""Performance after Hashimoto, Stedinger and Loucks (1982). All are shares, and axis 0 is time.

reliability             successful months / months, of those with a target
volumetric reliability  delivered, up to each month's target / the sum of targets
resiliency              failures followed by a success / failures; 1 if nothing fails
vulnerability           the mean over all months of the missing share of the target
"""

import numpy as np
from numpy.typing import ArrayLike

from forebay.arrays import Booleans, Floats

TOLERANCE = 1e-6
"""A month succeeds when no more than this share of its target is missing."""

COSTS = ("vulnerability",)
"""The measures for which less is better."""


def from_counts(periods: int, failures: Floats, recoveries: Floats) -> dict[str, Floats]:
    """Reliability and resiliency from counts of periods."""
    resiliency = (recoveries + (failures == 0)) / np.maximum(failures, 1)
    return {"reliability": 1 - failures / periods, "resiliency": resiliency}


def hashimoto(success: Booleans) -> dict[str, Floats]:
    """Reliability and resiliency of a record of successes."""
    recoveries = (~success[:-1] & success[1:]).sum(axis=0)
    return from_counts(len(success), (~success).sum(axis=0), recoveries)


def missing_share(delivered: ArrayLike, target: ArrayLike) -> Floats:
    """The share of the target that is not delivered; 0 where nothing is asked for."""
    missing = np.maximum(np.subtract(target, delivered, dtype=float), 0.0)
    return np.divide(missing, target, out=np.zeros_like(missing), where=missing > 0)


def performance(
    delivered: ArrayLike, target: ArrayLike, tolerance: float = TOLERANCE
) -> dict[str, Floats]:
    """The four measures of delivering a target, such as power (MW) or water (MCM).

    Parameters
    ----------
    delivered, target : array_like
        In the same unit. Axis 0 is time, and the target broadcasts.
    tolerance : float, default 1e-06
        A month succeeds when no more than this share of its target is missing.

    Returns
    -------
    dict
        "reliability", "volumetric_reliability", "resiliency" and "vulnerability", as shares.

    Examples
    --------
    >>> float(fb.water.performance([10, 5, 10, 10], 10)["reliability"])
    0.75
    """
    missing = missing_share(delivered, target)
    targets = np.broadcast_to(np.asarray(target, dtype=float), missing.shape)
    asked = np.maximum(targets.sum(axis=0), np.finfo(float).tiny)
    counted, months = hashimoto(missing <= tolerance), np.maximum((targets > 0).sum(axis=0), 1)
    return {
        "reliability": 1 - (missing > tolerance).sum(axis=0) / months,
        "volumetric_reliability": 1 - (missing * targets).sum(axis=0) / asked,
        "resiliency": counted["resiliency"],
        "vulnerability": missing.mean(axis=0),
    }
