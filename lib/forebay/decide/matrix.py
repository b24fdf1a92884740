"""A labelled decision matrix, checked and laid out for the formulas."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from forebay.arrays import Booleans, Floats
from forebay.errors import InputError, unknown_name
from forebay.limits import check_limit

Names = str | Iterable[Hashable]

_LAST_DIGITS = 4 * np.finfo(float).eps


@dataclass(frozen=True)
class Criteria:
    """Finite values, criteria x alternatives, with the direction and range of each criterion.

    `is_cost`, `low` and `high` are columns, so that they broadcast against `values`.
    """

    values: Floats
    is_cost: Booleans
    low: Floats
    high: Floats

    @classmethod
    def of(cls, values: Floats, is_cost: Booleans) -> "Criteria":
        """Lay out `values`, with ones in place of each constant criterion.

        Every normalisation gives the same result for any constant, and this is its limit at
        zero. A criterion that varies only in its last digits counts as constant, since dividing
        by its range would turn rounding into a preference.
        """
        low, high = values.min(axis=1, keepdims=True), values.max(axis=1, keepdims=True)
        with np.errstate(over="ignore"):
            constant = high - low <= _LAST_DIGITS * np.maximum(high, -low)
        if constant.any():
            values, low, high = (np.where(constant, 1.0, part) for part in (values, low, high))
        return cls(values, is_cost.reshape(-1, 1), low, high)

    def only(self, chosen: Booleans) -> "Criteria":
        """The chosen criteria."""
        if chosen.all():
            return self
        return Criteria(
            self.values[chosen], self.is_cost[chosen], self.low[chosen], self.high[chosen]
        )

    @cached_property
    def _factor(self) -> Floats:
        _, exponent = np.frexp(np.maximum(self.high, -self.low))
        return np.ldexp(1.0, np.where(abs(exponent) < 100, 0, -np.maximum(exponent, -1020)))

    @cached_property
    def scaled(self) -> Floats:
        """The values, with extreme ones scaled by powers of two so that no square overflows."""
        return self.values if (self._factor == 1).all() else self.values * self._factor

    @property
    def best(self) -> Floats:
        """The ideal, in the units of `scaled`."""
        return np.where(self.is_cost, self.low, self.high) * self._factor

    @property
    def worst(self) -> Floats:
        """The anti-ideal, in the units of `scaled`."""
        return np.where(self.is_cost, self.high, self.low) * self._factor

    @cached_property
    def shortfall(self) -> Floats:
        """The distance from the best value as a share of the range; 0 on a constant criterion."""
        span = self.worst - self.best
        return (self.scaled - self.best) / np.where(span == 0, 1.0, span)


def read_criteria(matrix: pd.DataFrame, minimise: Names | None) -> Criteria:
    """Check a frame of alternatives x criteria; `minimise` defaults to the frame's own `attrs`."""
    return Criteria.of(finite_columns(matrix), cost_flags(matrix, minimise))


def cost_flags(matrix: pd.DataFrame, minimise: Names | None) -> Booleans:
    """Which columns of `matrix` are minimised."""
    names = as_list(matrix.attrs.get("minimise", ()) if minimise is None else minimise)
    check_names(names, matrix.columns, "minimise")
    return np.array([column in names for column in matrix.columns])


def as_list(names: Names) -> list[Hashable]:
    """One name or several, as a list."""
    return [names] if isinstance(names, str) else list(names)


def check_names(names: Iterable[Hashable], criteria: pd.Index, place: str) -> None:
    """Refuse any of `names` that is not a criterion."""
    for name in names:
        if name not in criteria:
            raise InputError(f"{place}: {unknown_name('criterion', str(name), criteria)}")


def finite_columns(table: pd.DataFrame) -> Floats:
    """The cells of `table` as floats, with each column contiguous: columns x rows."""
    if not isinstance(table, pd.DataFrame):
        raise InputError(f"expected a pandas DataFrame, not {type(table).__name__}")
    if table.empty:
        raise InputError("the table is empty; it needs at least one row and one column of numbers")
    check_limit("alternatives", table.shape[0])
    check_limit("criteria", table.shape[1])
    check_limit("cells in a table", table.size)
    if table.columns.has_duplicates:
        name = table.columns[table.columns.duplicated()][0]
        raise InputError(f"two columns are named {name!r}; rename or drop one")
    numbers = table
    if not all(isinstance(kind, np.dtype) and kind.kind in "fiub" for kind in table.dtypes):
        numbers = table.astype(object).map(_number)
    values = np.ascontiguousarray(numbers.to_numpy(dtype=float).T)
    finite = np.isfinite(values)
    if not finite.all():
        raise InputError(
            f"{describe_cells(table, ~finite)}. No method is defined without a finite number in "
            "every cell: correct the cell, or drop its row or column"
        )
    return values


def describe_cells(table: pd.DataFrame, marked: Booleans) -> str:
    """Name the first cell marked in an array of columns x rows, and count the others."""
    row, column = divmod(int(marked.T.argmax()), len(marked))
    cell = table.iat[row, column]
    content = "missing" if pd.isna(cell) is True else repr(cell) if isinstance(cell, str) else cell
    count = int(marked.sum())
    others = f" (the first of {count:,} such cells)" if count > 1 else ""
    return f"row '{table.index[row]}', column '{table.columns[column]}' is {content}{others}"


def _number(cell: str | float) -> float:
    try:
        return float(cell)
    except (TypeError, ValueError, OverflowError):
        return np.nan
