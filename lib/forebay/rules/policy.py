"""What every operating rule is: the release for a month, a storage and an inflow."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from forebay.arrays import Floats
from forebay.errors import InputError
from forebay.rules.packed import Layout
from forebay.water.system import Case


@dataclass(frozen=True, eq=False)
class Policy:
    """A rule for one reservoir. Its fields are arrays with a row per month, January first."""

    kind: ClassVar[str]
    dimensions: ClassVar[dict[str, tuple[str | int, ...]]]  # a name stands for a shared length

    def __post_init__(self) -> None:
        lengths: dict[str | int, int] = {}
        for name, expected in self.dimensions.items():
            values = np.array(getattr(self, name), dtype=float)
            axes = zip(expected, values.shape, strict=False)
            wanted = [a if isinstance(a, int) else lengths.setdefault(a, n) for a, n in axes]
            is_empty = not values.size and "stages" not in expected
            if values.ndim != len(expected) or tuple(wanted) != values.shape or is_empty:
                shape = " x ".join(map(str, expected))
                raise InputError(f"{name} must be a table of {shape}, not {values.shape}")
            if not np.isfinite(values).all():
                raise InputError(f"{name} holds a value that is not a finite number")
            values.flags.writeable = False
            object.__setattr__(self, name, values)

    def __eq__(self, other: Any) -> bool:
        if type(self) is not type(other):
            return False
        pairs = ((getattr(self, f.name), getattr(other, f.name)) for f in fields(self))
        return all(np.array_equal(a, b) if isinstance(a, np.ndarray) else a == b for a, b in pairs)

    def release(
        self,
        month: int,
        storage: ArrayLike,
        inflow: ArrayLike,
        previous_inflow: ArrayLike | None = None,
    ) -> Floats:
        """The release (MCM) that the rule asks for in calendar month 1 to 12.

        `storage` is at the month's start, and `inflow` is the month's own; last month's defaults
        to the same. `simulate` and `lookup_table` then cut the release to what can be made.
        """
        if month not in range(1, 13):
            raise InputError(f"the month must be 1 (January) to 12, not {month!r}")
        row = int(month) - 1
        previous = self._before(row, inflow) if previous_inflow is None else previous_inflow
        state = np.array(np.broadcast_arrays(storage, inflow, previous), dtype=float)
        if not np.isfinite(state).all():
            raise InputError("the storage and the inflow must be finite numbers")
        return np.maximum(self._release(row, *state), 0.0)

    def _release(self, row: int, storage: Floats, inflow: Floats, previous: Floats) -> Floats:
        raise NotImplementedError

    def _before(self, row: int, inflow: ArrayLike) -> ArrayLike:
        """What stands in for last month's inflow when that is not known."""
        return inflow

    def _layout(self) -> Layout | None:
        return None


def layout_of(policy: Policy) -> Layout | None:
    """The rule as the kernel reads it, or None if a user's code decides its release."""
    if not isinstance(policy, Policy):
        raise InputError(
            f"expected a rule, not a {type(policy).__name__}; did you mean its .policy?"
        )
    methods = (policy.release, policy._release)
    is_ours = all(method.__module__.startswith("forebay.") for method in methods)
    return policy._layout() if is_ours else None


def check_rising(**knots: Floats) -> None:
    """Refuse tables whose rows fall anywhere."""
    if any((np.diff(values) < 0).any() for values in knots.values()):
        raise InputError(f"each month's {' and '.join(knots)} must be in rising order")


def alone_or_by_name(rules: Mapping[str, Policy]) -> Any:
    """The rule of a lone reservoir, or a network's rules as they are."""
    return next(iter(rules.values())) if len(rules) == 1 else dict(rules)


def by_name(case: Case, rules: Policy | Mapping[str, Policy]) -> dict[str, Policy]:
    """The rule of each of the case's reservoirs, upstream first."""
    names = [reservoir.name for reservoir in case.reservoirs]
    given = rules if isinstance(rules, Mapping) else {names[0]: rules}
    if set(given) != set(names):
        raise InputError(f"give a rule, by name, for each of {', '.join(names)}")
    return {name: given[name] for name in names}
