"""The measure on which rules are designed and judged:

    J = mean over the months of  sum over sites of  w x^2

A site is a demand, a plant, a flood space or a carry-over, and x is the share of its target that is
missing, or of the flood space that is full. A sector's weight is split among its sites by size.
"""

from collections.abc import Mapping
from numbers import Real
from typing import NamedTuple

import numpy as np
import pandas as pd

from forebay.arrays import Floats
from forebay.errors import InputError, unknown_name
from forebay.water.conditions import conditions
from forebay.water.metrics import missing_share
from forebay.water.run import Run
from forebay.water.system import HYDROPOWER, Case
from forebay.water.transition import shortfalls_of

POWER, FLOOD, CARRY_OVER, SUPPLY = "power", "flood", "carry_over", "supply"
Weights = Mapping[str, float] | str | None


class Site(NamedTuple):
    """A demand, or a reservoir's plant, flood space or carry-over; of size 0 if it has none."""

    name: str
    sector: str
    size: float


def sites(case: Case) -> list[Site]:
    """The demands, and then every reservoir's plant, then flood space, then carry-over."""
    lakes = case.reservoirs
    plants = {r.name: r.plant.target for r in case.power_aims or lakes if r.plant}
    return [
        *(Site(d.name, d.sector, d.volume.over().sum()) for d in case.demands),
        *(Site(r.name, POWER, plants.get(r.name, 0.0)) for r in lakes),
        *(Site(r.name, FLOOD, (r.storage_max.over() - r.flood_curve).sum()) for r in lakes),
        *(Site(r.name, CARRY_OVER, r.carry_over or 0.0) for r in lakes),
    ]


def sector_shares(case: Case) -> dict[str, Floats]:
    """For each sector that the case has, every site's share of it."""
    every = sites(case)
    present = dict.fromkeys(site.sector for site in every if site.size)
    sizes = {
        name: np.array([site.size * (site.sector == name) for site in every]) for name in present
    }
    return {name: own / own.sum() for name, own in sizes.items()}


def sector_weights(case: Case, weights: Weights = None) -> dict[str, float]:
    """The weight of each sector in the squared shortfall.

    Parameters
    ----------
    case : Case
    weights : dict or str, optional
        Such as "supply=2, flood=0.1"; "supply" stands for every sector of demand that is not named
        itself. By default 1, but 0 for "flood", and for "power" if its target is only a guess and
        water is withdrawn.

    Returns
    -------
    dict
        A weight for each sector that the case has.

    Examples
    --------
    >>> fb.water.sector_weights(fb.load_case("flat_brook"), "power=2")["power"]
    2.0
    """
    if isinstance(weights, str):
        weights = _read(weights)
    if not isinstance(weights, Mapping | pd.Series | None):
        raise InputError("give the weights by name, like {'supply': 2, 'power': 1, 'flood': 0.5}")
    present = list(sector_shares(case))
    given = {
        POWER if k == HYDROPOWER else k: v
        for k, v in dict({} if weights is None else weights).items()
    }
    for name, weight in given.items():
        if name not in (known := dict.fromkeys([*present, SUPPLY, POWER, FLOOD])):
            raise InputError(f"weights: {unknown_name('sector', name, known)}")
        if not isinstance(weight, Real) or not 0 <= float(weight) < np.inf:
            raise InputError(f"weights: {name} must be a number from 0 up, not {weight!r}")
    if given.get(FLOOD) and FLOOD not in present:
        raise InputError(
            f"weights: {case.name} has no flood space to weigh; give it a safe_storage"
        )
    defaults = {POWER: float(bool(case.power_aims)), FLOOD: 0.0, CARRY_OVER: 1.0}
    found = {s: float(given.get(s, defaults.get(s, given.get(SUPPLY, 1.0)))) for s in present}
    if not any(found.values()):
        raise InputError(f"weights: one of {', '.join(present) or 'the demands'} must be above 0")
    if FLOOD in found and isinstance(given.get(FLOOD, _Unweighed()), _Unweighed):
        found[FLOOD] = _Unweighed()
    return found


class _Unweighed(float):
    """The 0 of a flood space that was given no weight; handed back in, it still is none."""


def keeps_flood_curve(case: Case, weights: Weights = None) -> bool:
    """Whether the flood curve is a limit: it is, unless "flood" is given a weight, even 0."""
    return isinstance(sector_weights(case, weights).get(FLOOD, _Unweighed()), _Unweighed)


def _read(text: str) -> dict[str, float]:
    pairs = [part.rpartition("=") for part in text.split(",") if part.strip()]
    try:
        return {name.strip(): float(weight) for name, _, weight in pairs}
    except ValueError:
        raise InputError(f'weights: write them like "supply=2, flood=0.1", not {text!r}') from None


def site_weights(case: Case, weights: Weights = None) -> Floats:
    """w for each of the `sites`."""
    by_sector = list(sector_weights(case, weights).values())
    return np.asarray(by_sector @ np.array(list(sector_shares(case).values())))


def missing_shares(run: Run) -> Floats:
    """x as (`sites`, months, sequences)."""
    volumes = np.array([demand.volume.over(run.months) for demand in run.case.demands])
    of_demands = missing_share(run.by_demand(), volumes.reshape(-1, len(run.months), 1))
    storage, power = run.by_reservoir("storage"), run.by_reservoir("power")
    of_reservoirs = shortfalls_of(conditions(run.case, run.months), storage, power)
    return np.concatenate([of_demands, *of_reservoirs])


def shortfall(run: Run, weights: Weights = None) -> Floats:
    """The squared shortfall J: the weighted squares of the missing shares, averaged over months.

    Parameters
    ----------
    run : Operation or NetworkOperation
    weights : dict or str, optional
        Of the sectors in the squared shortfall; see `fb.water.sector_weights`.

    Returns
    -------
    numpy.ndarray
        J for each sequence; 0 if nothing is missed.

    Examples
    --------
    >>> case = fb.load_case("flat_brook")
    >>> fb.water.shortfall(fb.simulate(case, fb.current_rule(case))).shape
    (1,)
    """
    return np.asarray(site_weights(run.case, weights) @ np.square(missing_shares(run)).mean(axis=1))
