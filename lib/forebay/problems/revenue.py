"""The revenue of a linear network, B = sum of benefit x release: by search, and exactly by LP.

The penalties are those of Bozorg-Haddad et al. (2017), Eqs. 23 to 26. As printed, the penalty on
the end storage sits inside the sum over time, so it counts once for each period. The
penalties on the storage limits apply in the last period too.

The repairing decoder takes the reservoirs upstream first. Going backwards, it finds the range of
storages from which the target is still reachable; going forwards, it clips each release to stay
in that range. Upstream releases can leave a reservoir no such range, and that is penalised.
"""

import numpy as np
import pandas as pd
from scipy import optimize, sparse

from forebay.arrays import Floats, Integers
from forebay.compiled import kernel
from forebay.errors import InputError
from forebay.search.problem import Assessment, Problem, pure
from forebay.water.linear import LinearNetwork

END_PENALTY, STORAGE_PENALTY = 60.0, 40.0  # K3; K4 and K5
UNREPAIRED_PENALTY = 1000.0  # per unit, not squared, so that no small breach pays

# The rows of the limits. _LOW and _HIGH are the storage's too, but they end at its target.
_RELEASE_MIN, _RELEASE_MAX, _LOW, _HIGH, _STORAGE_MIN, _STORAGE_MAX = range(6)


class RevenueProblem(Problem):
    """Choose every release of a benchmark network, for the largest revenue.

    Parameters
    ----------
    network : LinearNetwork
        From `fb.load_benchmark`.
    repair : bool, default False
        Pass candidates through the decoder.
    end_penalty_once : bool, default False
        Take the end storage's penalty out of the sum over time.

    Examples
    --------
    >>> fb.RevenueProblem(fb.load_benchmark("four_reservoir_discrete")).n_var
    48
    """

    lanes = 32  # its loops run over the candidates

    def __init__(
        self, network: LinearNetwork, repair: bool = False, end_penalty_once: bool = False
    ) -> None:
        sizes = (range(1, size + 1) for size in network.inflow.shape)
        variables = pd.MultiIndex.from_product(list(sizes), names=["reservoir", "period"])
        lower, upper = network.release_min.ravel(), network.release_max.ravel()
        super().__init__(lower, upper, {"revenue": "max"}, variables)
        self.network, self.repair = network, repair
        self._end_penalty = END_PENALTY * (1 if end_penalty_once else network.inflow.shape[1])
        self._order = network.upstream_first()
        self._limits = np.array(
            [
                lower,
                upper,
                *_storage_limits(network),
                network.storage_min.ravel(),
                network.storage_max.ravel(),
            ]
        )

    def _run(self, population: Floats) -> tuple[Floats, Floats]:
        network, releases = self.network, self.checked(population)
        releases = releases.copy() if self.repair or not releases.flags.writeable else releases
        results = _operate(
            releases,
            network.connectivity,
            self._order,
            network.inflow,
            network.benefit,
            self._limits,
            network.initial_storage,
            self._end_penalty,
            self.repair,
        )
        return results, releases

    @pure
    def costs(self, population: Floats) -> Floats:
        """The penalty less the revenue."""
        (revenue, penalty, _), _ = self._run(population)
        return (penalty - revenue)[:, np.newaxis]

    def assess(self, population: Floats, costs: Floats | None = None) -> Assessment:
        """The revenue, and the largest breach of a storage limit or of the end storage."""
        (revenue, _, violation), releases = self._run(population)
        return Assessment(revenue[:, np.newaxis], violation, releases.copy())


def _storage_limits(network: LinearNetwork) -> tuple[Floats, Floats]:
    low, high = network.storage_min.copy(), network.storage_max.copy()
    low[:, -1] = high[:, -1] = network.target_storage
    return low.ravel(), high.ravel()


def optimal_revenue(network: LinearNetwork) -> tuple[float, pd.Series]:
    """The largest revenue and its releases, by HiGHS.

    Parameters
    ----------
    network : LinearNetwork
        From `fb.load_benchmark`.

    Returns
    -------
    revenue : float
    releases : pandas.Series
        By reservoir and period.

    Examples
    --------
    >>> round(fb.optimal_revenue(fb.load_benchmark("four_reservoir_discrete"))[0], 1)
    401.3
    """
    problem, periods = RevenueProblem(network), network.inflow.shape[1]
    effect = sparse.kron(network.connectivity, np.tri(periods))  # of releases on end storages
    untouched = network.storages(np.zeros_like(network.inflow)).ravel()
    low, high = _storage_limits(network)
    result = optimize.milp(
        -network.benefit.ravel(),
        constraints=optimize.LinearConstraint(effect, low - untouched, high - untouched),
        bounds=optimize.Bounds(problem.lower, problem.upper),
    )
    if not result.success:
        raise InputError(f"the network has no feasible schedule: {result.message}")
    return -float(result.fun), pd.Series(result.x, problem.variables)


@kernel
def _operate(
    releases: Floats,
    connectivity: Floats,
    order: Integers,
    inflow: Floats,
    benefit: Floats,
    limits: Floats,
    initial: Floats,
    end_penalty: float,
    repair: bool,
) -> Floats:
    """Rows of revenue, penalty and largest violation. Repairs `releases` in place.

    Candidates are the inner loop throughout, so that it vectorises.
    """
    count, periods = len(releases), inflow.shape[1]
    results, by_variable = np.zeros((3, count)), np.empty((releases.shape[1], count))
    revenue, penalty, violation = results[0], results[1], results[2]
    for k in range(len(by_variable)):
        for i in range(count):
            by_variable[k, i] = releases[i, k]
    arriving, storage = np.empty((periods, count)), np.empty(count)
    floor, ceiling = np.empty((periods, count)), np.empty((periods, count))
    for r in order:
        first = r * periods
        for t in range(periods):
            arriving[t].fill(inflow[r, t])
            for source in range(len(order)):
                share, released = connectivity[r, source], by_variable[source * periods + t]
                if share > 0:
                    for i in range(count):
                        arriving[t, i] += share * released[i]
        for t in range(periods - 1 if repair else -1, -1, -1):
            low, high = limits[_LOW, first + t], limits[_HIGH, first + t]
            floor[t].fill(low)
            ceiling[t].fill(high)
            if t < periods - 1:
                lowest = limits[_RELEASE_MIN, first + t + 1]
                highest = limits[_RELEASE_MAX, first + t + 1]
                for i in range(count):
                    floor[t, i] = max(low, floor[t + 1, i] - arriving[t + 1, i] + lowest)
                for i in range(count):
                    ceiling[t, i] = min(high, ceiling[t + 1, i] - arriving[t + 1, i] + highest)
        storage.fill(initial[r])
        for t in range(periods):
            lowest, highest = limits[_RELEASE_MIN, first + t], limits[_RELEASE_MAX, first + t]
            low, high, price = limits[_LOW, first + t], limits[_HIGH, first + t], benefit[r, t]
            released, is_last = by_variable[first + t], t == periods - 1
            if repair:
                for i in range(count):
                    water = storage[i] + arriving[t, i]
                    wanted = min(max(released[i], water - ceiling[t, i]), water - floor[t, i])
                    released[i] = min(max(wanted, lowest), highest)
            bottom, top = limits[_STORAGE_MIN, first + t], limits[_STORAGE_MAX, first + t]
            short_of_target = end_penalty if is_last else 0.0  # Eq. 23 lets it run high
            for i in range(count):
                storage[i] += arriving[t, i] - released[i]
                revenue[i] += price * released[i]
            for i in range(count):
                below, above = max(low - storage[i], 0.0), max(storage[i] - high, 0.0)
                outside = max(bottom - storage[i], storage[i] - top, 0.0)
                as_printed = STORAGE_PENALTY * outside * outside + short_of_target * below * below
                penalty[i] += UNREPAIRED_PENALTY * (below + above) if repair else as_printed
                violation[i] = max(violation[i], below + above)
    for i in range(count if repair else 0):
        for k in range(releases.shape[1]):
            releases[i, k] = by_variable[k, i]
    return results
