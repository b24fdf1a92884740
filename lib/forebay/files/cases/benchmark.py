"""The four-reservoir benchmark problems, from data/cases/benchmarks/."""

from pathlib import Path
from typing import Literal

import numpy as np

from forebay.errors import InputError
from forebay.files.cases.faults import read_keys
from forebay.files.cases.schema import Section
from forebay.files.cases.values import at
from forebay.locations import CASES
from forebay.water.linear import LinearNetwork


class _ReservoirKeys(Section):
    id: int
    downstream: int  # 0 is the outlet
    initial_storage: float
    target_storage: float
    storage_min: float
    release_min: float
    release_max: float
    storage_max: list[float]
    inflow: list[float]
    benefit: list[float]


class _BenchmarkKeys(Section):
    version: Literal[1]
    reservoir: list[_ReservoirKeys]


def load_benchmark(name_or_path: str | Path) -> LinearNetwork:
    """Read a benchmark network with linear benefits.

    Parameters
    ----------
    name_or_path : str or Path
        "four_reservoir_continuous", "four_reservoir_discrete", or a file like theirs.

    Returns
    -------
    LinearNetwork
        For `fb.RevenueProblem` and `fb.optimal_revenue`. Its units are the file's.

    Examples
    --------
    >>> fb.load_benchmark("four_reservoir_discrete").inflow.shape
    (4, 12)
    """
    built_in = CASES / "benchmarks" / f"{name_or_path}.toml"
    path = built_in if built_in.is_file() else Path(name_or_path)
    reservoirs = read_keys(path, _BenchmarkKeys).reservoir
    ids, connectivity = [reservoir.id for reservoir in reservoirs], -np.eye(len(reservoirs))
    with at(str(path)):
        for source, reservoir in enumerate(reservoirs):
            if reservoir.downstream not in (0, *ids) or reservoir.downstream == reservoir.id:
                raise InputError(f"reservoir {reservoir.id}: downstream is no other reservoir's id")
            if reservoir.downstream:
                connectivity[ids.index(reservoir.downstream), source] = 1
        names = _ReservoirKeys.model_fields.keys() - {"id", "downstream"}
        values = {name: [getattr(reservoir, name) for reservoir in reservoirs] for name in names}
        return LinearNetwork(connectivity, **values)  # type: ignore[arg-type]
