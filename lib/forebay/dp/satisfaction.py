"""How satisfied flood control, supply and power are with a month.

Each criterion is a ratio that is better when larger, and a shape turns it into a grade:

    flood   (storage_max - end storage) / (storage_max - safe storage), in the flood season only
    supply  water delivered / demand, in months with a demand
    power   power / capacity
"""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np

from forebay.arrays import Floats
from forebay.decide.membership import ramp, sigmoid
from forebay.simulation.simulate import Operation
from forebay.water.conditions import conditions
from forebay.water.seasons import COMMON_YEAR
from forebay.water.system import Case

Shapes = Mapping[str, Callable[[Any], Floats]]

CRITERIA = ("flood", "supply", "power")
LINEAR: Shapes = dict.fromkeys(CRITERIA, partial(ramp, worst=0.0, best=1.0))
SIGMOID: Shapes = dict.fromkeys(CRITERIA, partial(sigmoid, worst=0.0, best=1.0)) | {
    "supply": partial(sigmoid, worst=0.25, best=1.0)
}


def grades(step: Any, shapes: Shapes, end: Any, outflow: Any, power: Any) -> dict[str, Floats]:
    """The grade of each criterion that applies in the month `step`."""
    ratios = {}
    if (room := step["storage_max"] - step["safe_storage"]) > 0:
        ratios["flood"] = (step["storage_max"] - end) / room
    if step["demand"] > 0:
        ratios["supply"] = np.minimum(outflow, step["deliverable"]) / step["demand"]
    if step["capacity"] > 0:
        ratios["power"] = power / step["capacity"]
    return {name: shapes[name](ratio) for name, ratio in ratios.items()}


def criteria_of(case: Case) -> list[str]:
    """The criteria that apply to a case in some month.

    Parameters
    ----------
    case : Case

    Returns
    -------
    list of str
        Of "flood", "supply" and "power".

    Examples
    --------
    >>> "power" in fb.dp.criteria_of(fb.load_case("karun4"))
    True
    """
    year = conditions(case, COMMON_YEAR).steps[:, 0]
    found = {name for step in year for name in grades(step, LINEAR, 0.0, 0.0, 0.0)}
    return [name for name in CRITERIA if name in found]


def simulated_grades(run: Operation, shapes: Shapes) -> dict[str, Floats]:
    """Each criterion's grade in every month of a simulation; NaN where it does not apply."""
    found = {name: np.full(run.inflow.shape, np.nan) for name in criteria_of(run.case)}
    outflow = run.release + run.spill
    lengths = np.asarray(run.months.month + 100 * run.months.days_in_month)
    _, firsts, kinds = np.unique(lengths, return_index=True, return_inverse=True)
    for kind, step in enumerate(conditions(run.case, run.months[firsts]).steps[:, 0]):
        t = kinds == kind  # a calendar month, with leap Februaries apart
        for name, grade in grades(step, shapes, run.storage[t], outflow[t], run.power[t]).items():
            found[name][t] = grade
    return found
