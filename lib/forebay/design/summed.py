"""A pool as one lake with the summed storage, inflow and losses, for which a table is designed."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from forebay.arrays import Floats
from forebay.rules.scope import Scope
from forebay.water.curve import Polynomial, Table
from forebay.water.pool import Pool
from forebay.water.seasons import LEAP_YEAR, UNLIMITED, Seasonal
from forebay.water.system import Case, Plant, Reservoir


def as_one_lake(case: Case, pool: Pool, scopes: Mapping[str, Scope]) -> Case:
    """For a case that is one pool. The lakes are taken as equally full, in a usual year.

    Demands are what leaves the pool for them. The plants whose water leaves it become one, which
    needs their flows together.
    """
    lakes = pool.reservoirs
    outlets = [lake for lake in lakes if not pool.keeps_outflow_of(lake)]

    def total(key: str, of: list[Reservoir] | tuple[Reservoir, ...] = lakes) -> Seasonal:
        return _seasonal(np.sum([getattr(lake, key).over(LEAP_YEAR) for lake in of], axis=0))

    storages = np.array([np.linspace(*lake.storage_range, 11) for lake in lakes])
    areas = np.array([r.area(s) if r.area else 0 * s for r, s in zip(lakes, storages, strict=True)])
    depths = np.array([lake.evaporation.over(LEAP_YEAR) for lake in lakes])
    middle = areas[:, 5] / max(areas[:, 5].sum(), 1e-300)
    flows = np.sum([scopes[lake.name].target_flow for lake in outlets], axis=0)
    plant = Plant(np.inf, 1.0, 1.0, 1.0, 0.0, UNLIMITED)
    plant = replace(plant, target_shares=_seasonal(flows * plant.power_rate(LEAP_YEAR)))
    lake = Reservoir(
        case.name,
        total("storage_min"),
        total("storage_max"),
        initial_storage=sum(lake.initial_storage for lake in lakes),
        release_min=total("release_min", outlets),
        release_max=Seasonal.constant(pool.storage_range[1] + case.inflow.sum(axis=1).max()),
        safe_storage=_seasonal(pool.flood_curve),
        evaporation=_seasonal(middle @ depths),
        seepage=float(np.average([r.seepage for r in lakes], weights=storages[:, 5])),
        level=Polynomial((1.0,)),
        area=Table(tuple(storages.sum(axis=0)), tuple(areas.sum(axis=0))),
        plant=plant if flows.any() else None,
        carry_over=sum(r.carry_over or r.storage_range[0] for r in lakes),
    )
    demands = (
        replace(d, volume=_seasonal(pool.consumed(d)), sources={case.name: UNLIMITED})
        for d in case.demands
    )
    inflow = case.inflow.sum(axis=1).to_frame(case.name)
    return replace(case, reservoirs=(lake,), demands=tuple(demands), inflow=inflow)


def _seasonal(values: Floats) -> Seasonal:
    return Seasonal(tuple(values.tolist()))
