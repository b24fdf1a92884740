"""A lossless network given by its connectivity matrix M, as in the four-reservoir benchmarks.

    S[t + 1] = S[t] + Q[t] + M R[t]

M has -1 on its diagonal, and M[i, j] is the share of reservoir j's release that reaches i.
"""

from dataclasses import dataclass, fields
from graphlib import CycleError, TopologicalSorter

import numpy as np

from forebay.arrays import Floats, Integers
from forebay.errors import InputError


@dataclass(frozen=True, eq=False)
class LinearNetwork:
    """Arrays of (reservoirs, periods); one value for each reservoir serves for all its periods.

    The storage limits bound the end of a period, and the last must end at `target_storage`.
    """

    connectivity: Floats
    inflow: Floats
    benefit: Floats  # for each unit released
    release_min: Floats
    release_max: Floats
    storage_min: Floats
    storage_max: Floats
    initial_storage: Floats
    target_storage: Floats

    def __post_init__(self) -> None:
        for field in fields(self):
            try:
                values = np.array(getattr(self, field.name), dtype=float)
                if field.name in ("initial_storage", "target_storage"):
                    values = np.broadcast_to(values, len(self.connectivity))
                elif field.name != "connectivity":
                    shape = len(self.connectivity), np.shape(self.inflow)[1]
                    values = np.broadcast_to(values.T, shape[::-1]).T
            except (ValueError, IndexError):
                raise InputError(f"{field.name} does not fit (reservoirs, periods)") from None
            if not np.isfinite(values).all():
                raise InputError(f"{field.name} holds a value that is not a finite number")
            object.__setattr__(self, field.name, values.copy(order="C"))
        links = self.connectivity + np.eye(len(self.connectivity))
        if links.diagonal().any() or (links < 0).any() or (links.sum(axis=0) > 1 + 1e-9).any():
            raise InputError(
                "the connectivity matrix needs -1 on its diagonal, and in each column "
                "shares that add up to at most 1"
            )
        self.upstream_first()

    def upstream_first(self) -> Integers:
        """The reservoirs' positions, each after all that feed it."""
        feeders = {i: np.flatnonzero(row > 0).tolist() for i, row in enumerate(self.connectivity)}
        try:
            return np.array(list(TopologicalSorter(feeders).static_order()), dtype=np.int64)
        except CycleError as error:
            loop = " -> ".join(str(position + 1) for position in error.args[1])
            raise InputError(f"the reservoirs form a loop: {loop}") from None

    def storages(self, releases: Floats) -> Floats:
        """End storages under releases of (..., reservoirs, periods)."""
        changes = self.inflow + self.connectivity @ releases
        return self.initial_storage[:, np.newaxis] + changes.cumsum(axis=-1)
