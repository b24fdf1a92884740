"""The firm yield with perfect foresight, by linear programming: a bound that no rule can pass.

    maximise Y, with  S_t = (1 - seepage) S_t-1 + Q_t + arrivals - evaporation - outflow

for each reservoir, where the outflow goes to demands, down a river or channel, or out of the
system. Every demand is met in every month, within the channels and the storage limits. Evaporation
is taken from a straight line that lies under the area curve, which can only raise the bound.
"""

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from forebay.arrays import Floats
from forebay.limits import check_limit
from forebay.simulation.network import lay_out
from forebay.water.resizing import resized, with_withdrawal
from forebay.water.system import Case, Reservoir


def yield_bound(case: Case) -> float:
    """The firm yield of an operator who knows every inflow in advance.

    Parameters
    ----------
    case : Case
        One reservoir or a network, taken as `fb.firm_yield` takes it.

    Returns
    -------
    float
        MCM a year; 0 if not even the minimum flows can be met.

    Examples
    --------
    >>> case = fb.load_case("flat_brook")
    >>> fb.firm_yield(case) <= fb.water.yield_bound(case)
    True
    """
    case = with_withdrawal(resized(case, 1.0), 1.0)
    network, (months, lakes) = lay_out(case), case.inflow.shape
    steps, links = network.steps, network.links
    check_limit("variables in a linear programme", months * (3 * lakes + len(links)))
    source = np.repeat(np.arange(lakes), np.diff(network.first_link))
    serves, gives = _incidence(links["demand"], len(case.demands)), _incidence(source, lakes)
    down, own = _incidence(network.downstream, lakes), sparse.eye_array(lakes)
    returned = down @ gives * (links["instream"] * np.isinf(network.channels[0, source]))

    def monthly(block: sparse.sparray) -> sparse.sparray:
        return sparse.kron(sparse.eye_array(months), block)

    lowest_storage = steps["storage_min"]
    for _ in range(2):  # the line must also hold wherever losses take a lake under its minimum
        lakes_and_lows = zip(case.reservoirs, lowest_storage.min(axis=0), strict=True)
        lines = np.array([_area_lines(*each) for each in lakes_and_lows])
        depth = steps["evaporation_depth"]
        slope = depth * lines[:, 0] / 2
        kept = 1 - steps["seepage"] - slope
        inflow = steps["inflow"] - depth * np.where(depth > 0, lines[:, 1], lines[:, 2])
        lowest_storage, inflow = _left_by_losses(steps["storage_min"], kept, 1 + slope, inflow)
    inflow[0] += kept[0] * network.initial
    slope, kept = slope.ravel(), kept.ravel()
    storing = sparse.diags_array([1 + slope, -kept[lakes:]], offsets=[0, -lakes])
    drawn = (network.volumes * (1 - network.instream)).reshape(-1, 1)
    # The variables: storages, transfers, spills, each link's flow, and the yield.
    balance = [storing, monthly(own - down), monthly(own), monthly(gives - returned), None]
    matrix = sparse.block_array([balance, [None, None, None, monthly(serves), -drawn]])
    is_river = np.isinf(network.channels) & (network.downstream >= 0)
    upper = [steps["safe_storage"], network.channels]
    upper += [np.where(is_river, 0, np.inf), network.link_capacity, np.full(1, np.inf)]
    highest = np.concatenate([each.ravel() for each in upper])
    lowest = np.append(lowest_storage, np.zeros(len(highest) - months * lakes))
    costs = np.append(np.zeros(len(highest) - 1), -1.0)
    sides = np.append(inflow, network.volumes * network.instream)
    found = linprog(costs, A_eq=matrix, b_eq=sides, bounds=np.column_stack([lowest, highest]))
    return float(found.x[-1]) if found.success else 0.0


def _incidence(rows: np.ndarray, count: int) -> sparse.sparray:
    """A 1 in each column, at its entry of `rows`; none where that is negative."""
    columns = np.flatnonzero(rows >= 0)
    return sparse.csr_array((np.ones(len(columns)), (rows[columns], columns)), (count, len(rows)))


def _left_by_losses(
    minimum: Floats, kept: Floats, scale: Floats, inflow: Floats
) -> tuple[Floats, Floats]:
    """How far losses alone can take each lake under its minimum, month by month; and the net
    inflow, raised where they would take more than there is.
    """
    lowest, raised, storage = np.empty_like(inflow), inflow.copy(), minimum[0]
    for month in range(len(inflow)):
        raised[month] = np.maximum(inflow[month], -kept[month] * storage)
        left = (kept[month] * storage + raised[month]) / scale[month]
        lowest[month] = storage = np.minimum(left, minimum[month])
    return lowest, raised


def _area_lines(reservoir: Reservoir, lowest: float) -> Floats:
    """A slope, and the intercepts of the lines just under and just over the area."""
    if not reservoir.area:
        return np.zeros(3)
    storage = np.linspace(lowest, reservoir.storage_range[1], 400)
    area = reservoir.area(storage)
    slope = (area[-1] - area[0]) / (storage[-1] - storage[0])
    return np.array([slope, (area - slope * storage).min(), (area - slope * storage).max()])
