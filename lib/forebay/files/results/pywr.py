"""One reservoir and its rule as a pywr model: a JSON file, and a CSV file of its series.

Volumes are in MCM and flows in MCM a day. The lake feeds a `release`, which pywr fills as far as
the rule allows, and a `spill`. Both lead to the demands, in the order of their priority, and on to
the river. Evaporation is that of the area at the month's start, where Forebay takes the mean.
"""

import json
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from forebay.arrays import Floats
from forebay.errors import InputError
from forebay.files.results.output import write_atomically
from forebay.rules.curves import RuleCurves
from forebay.rules.policy import by_name
from forebay.rules.pooled import allocations_of
from forebay.rules.standard import StandardPolicy
from forebay.simulation.simulate import Rules, layouts_for, network_for
from forebay.water.curve import Table
from forebay.water.pool import pools_of
from forebay.water.seasons import calendar_rows
from forebay.water.system import Case

_LAKE = "lake"


def series_beside(model: Path) -> Path:
    """The CSV file that goes with a model."""
    return model.with_name(f"{model.stem}_inflow.csv")


def export_pywr(case: Case, rule: Rules, path: str | Path) -> list[str]:
    """Write the model to `path` and its series beside it. Returns what it leaves out, by name."""
    if len(case.reservoirs) > 1:
        names = ", ".join(reservoir.name for reservoir in case.reservoirs)
        raise InputError(f"a network cannot be exported, and {case.name} has {names}")
    first, last = case.months[0].year, case.months[-1].year
    if first <= pd.Timestamp.min.year or last >= pd.Timestamp.max.year:
        raise InputError(
            f"{case.name} runs from the year {first} to {last}, but pywr's dates reach only from "
            "1678 to 2261; date the series within those years"
        )
    (rule,) = by_name(case, rule).values()
    if type(rule) not in (StandardPolicy, RuleCurves):
        raise InputError(
            f"a rule of the kind {getattr(rule, 'kind', type(rule).__name__)!r} cannot be "
            "exported, only 'curves' and 'standard'; study 06 saves those as "
            "curves_*.json and standard_policy.json"
        )
    layouts = layouts_for(case, rule)  # refuses curves that were made for other demands
    series = series_beside(Path(path))
    model = _Model(case, network_for(case, case.months, layouts).steps[:, 0], series.name)
    content = model.content(rule)
    write_atomically(series, model.series.to_csv(lineterminator="\n"))
    write_atomically(path, json.dumps(content, indent=1) + "\n")
    reservoir = case.reservoir
    parts = {
        "the power plant (its releases are kept, but pywr reports no power)": reservoir.plant,
        "the mean area for evaporation (pywr takes that at the month's start)": reservoir.area
        and any(reservoir.evaporation.extremes),
        "the recorded operation": case.recorded is not None,
    }
    return [name for name, is_there in parts.items() if is_there]


class _Model:
    """Each method adds a parameter, in MCM for the month unless it is a share, and names it."""

    def __init__(self, case: Case, steps: Any, series_file: str) -> None:
        self.case, self.series_file, self.steps = case, series_file, steps
        self.rows = calendar_rows(case.months)
        self.series = pd.DataFrame(index=case.months.rename("month"))
        self.parameters: dict[str, Any] = {}

    def content(self, rule: Any) -> dict[str, Any]:
        case, steps, (low, high) = self.case, self.steps, self.case.reservoir.storage_range
        self.by_month("per day", 1 / np.asarray(case.months.days_in_month))
        inflow = self.by_month("inflow", case.inflow.to_numpy()[:, 0], is_dated=True)
        losses = self.losses()
        volume = self.add("storage", "storage", storage_node=_LAKE)
        water = self.joined("water", "sum", volume, inflow, *(self.minus(each) for each in losses))

        ceiling = steps["storage_max"]
        if isinstance(rule, RuleCurves):
            asked, ceiling = self.curves(rule), np.minimum(ceiling, rule.ceilings[self.rows])
            if rule.scope and rule.scope.keeps_flood_curve:
                ceiling = np.minimum(ceiling, steps["safe_storage"])
        else:
            asked = self.standard(rule)
        floors = (
            asked,
            self.over(water, "ceiling", ceiling),
            self.by_month("least", steps["release_min"]),
        )
        limits = [
            self.joined("wanted", "max", *floors),
            self.by_month("most", steps["release_max"]),
        ]
        is_floor_plain = not losses and not np.ptp(steps["storage_min"])
        if not is_floor_plain:  # pywr would count losses, and a floor that moves, another way
            limits.append(self.over(water, "floor", steps["storage_min"]))
        release = self.joined("release volume", "min", *limits)
        spill = {}
        if steps["storage_max"].min() < high:  # pywr never draws down to a max_volume that fell
            kept = self.joined("water after release", "sum", water, self.minus(release))
            spill["min_flow"] = self.daily(self.over(kept, "full", steps["storage_max"]))

        lake = {"min_volume": low * is_floor_plain, "max_volume": high, "cost": -1}
        nodes: dict[str, dict[str, Any]] = {
            "catchment": {"type": "catchment", "flow": self.daily(inflow)},
            _LAKE: {"type": "storage", "initial_volume": case.reservoir.initial_storage, **lake},
            "release": {"type": "link", "max_flow": self.daily(release), "cost": -10_000},
            "spill": {"type": "link", "cost": 1_000, **spill},
            "outflow": {"type": "link"},
            "river": {"type": "output"},
        }
        edges = [["catchment", _LAKE], ["outflow", "river"]]
        edges += [
            [*pair] for way in ("release", "spill") for pair in ((_LAKE, way), (way, "outflow"))
        ]
        for place, demand in enumerate(case.served_in_turn(isinstance(rule, RuleCurves))):
            name = f"supply to {demand.name}"
            wanted = self.daily(
                self.by_month(f"demand of {demand.name}", demand.deliverable(case.months))
            )
            nodes[name] = {"type": "output", "max_flow": wanted, "cost": place - len(case.demands)}
            edges.append(["outflow", name])
            if (allocated := f"allocation of {demand.name}") in self.parameters:  # it comes first
                link = {"max_flow": self.daily(allocated), "cost": place - 2 * len(case.demands)}
                nodes[allocated] = {"type": "link", **link}
                edges += [["outflow", allocated], [allocated, name]]
        for net in losses:
            lost = self.daily(
                self.joined("lost", "max", net, self.by_month("nothing", 0 * ceiling))
            )
            nodes["losses"] = {"type": "output", "max_flow": lost, "cost": -100_000}
            edges.append([_LAKE, "losses"])
            if steps["evaporation_depth"].min() < 0:
                gained = self.joined("gained", "max", self.minus(net), "nothing")
                nodes["rain"] = {"type": "catchment", "flow": self.daily(gained)}
                edges.append(["rain", _LAKE])
        flows = [name for name in nodes if name.startswith(("supply", "release", "spill"))]
        recorders = {f"{n} flow": {"type": "numpyarraynoderecorder", "node": n} for n in flows}
        first, last = (str(month.start_time.date()) for month in case.months[[0, -1]])
        about = f"From Forebay. MCM, and MCM a day. {case.caveat[:1].upper()}{case.caveat[1:]}"
        return {
            "metadata": {
                "title": case.name,
                "description": about.strip(),
                "minimum_version": "1.20",
            },
            "timestepper": {"start": first, "end": last, "timestep": "M"},
            "nodes": [{"name": name, **node} for name, node in nodes.items()],
            "edges": edges,
            "parameters": self.parameters,
            "recorders": {"lake volume": {"type": "numpyarraystoragerecorder", "node": _LAKE}}
            | recorders,
        }

    def curves(self, rule: RuleCurves) -> str:
        high = self.case.reservoir.storage_range[1]
        triggers = [
            self.by_month(f"stage {stage} curve", (1 - 1e-10) * curve[self.rows] / high)
            for stage, curve in enumerate(rule.triggers.T, 1)
        ]
        if triggers:
            self.add("stage", "controlcurveindex", storage_node=_LAKE, control_curves=triggers)
        (pool,) = pools_of(self.case)
        allocations = allocations_of(self.case, pool, rule, self.case.months)
        if rule.scope and len(pool.demands) > 1:
            for demand, own in zip(pool.demands, allocations, strict=True):
                self.by_stage(f"allocation of {demand.name}", own)
        supplies = allocations.sum(axis=0)
        flows = rule.turbine_flows[self.rows].T * (self.steps["length"] if rule.scope else 1)
        if not (rule.scope and flows.any()):
            return self.by_stage("asked", np.maximum(supplies, flows))
        storages = np.tile(rule.scope.storages, (12, 1))
        factor = self.by_month_and_storage("head factor", storages, rule.scope.head_factors)
        power = self.joined("for power", "product", self.by_stage("turbine flow", flows), factor)
        return self.joined("asked", "max", self.by_stage("supply", supplies), power)

    def by_stage(self, name: str, values: Floats) -> str:
        if len(values) == 1:
            return self.by_month(name, values[0])
        each = [self.by_month(f"stage {zone} {name}", own) for zone, own in enumerate(values)]
        return self.add(name, "indexedarray", index_parameter="stage", params=each)

    def standard(self, rule: StandardPolicy) -> str:
        demand = self.steps["deliverable"] * self.case.is_dated
        if not np.ptp(rule.targets, axis=1).any():
            return self.by_month("asked", np.maximum(rule.targets[self.rows, 0], demand))
        target = self.by_month_and_storage("target", rule.storages, rule.targets)
        return self.joined("asked", "max", target, self.by_month("dated demand", demand))

    def by_month_and_storage(self, name: str, storages: Floats, values: Floats) -> str:
        """A sum of twelve curves, each switched on in its month."""
        terms = []
        for row, curve in enumerate(zip(storages, values, strict=True)):
            is_month = self.by_month(f"is month {row + 1}", 1.0 * (self.rows == row))
            own = self.by_storage(f"{name} of month {row + 1}", *curve)
            terms.append(self.joined(f"month {row + 1}", "product", is_month, own))
        return self.joined(name, "sum", *terms)

    def losses(self) -> list[str]:
        """The net loss, if there is any."""
        reservoir, parts = self.case.reservoir, []
        if reservoir.area and self.steps["evaporation_depth"].any():
            storages = np.linspace(0, reservoir.storage_range[1], 41)
            storages = (
                np.array(reservoir.area.storage) if isinstance(reservoir.area, Table) else storages
            )
            area = self.by_storage("area", storages, reservoir.area(storages))
            depth = self.by_month("evaporation depth", self.steps["evaporation_depth"])
            parts.append(self.joined("evaporation", "product", depth, area))
        if reservoir.seepage:
            share = self.by_month("seepage share", self.steps["seepage"])
            parts.append(self.joined("seepage", "product", share, "storage"))
        return [self.joined("net loss", "sum", *parts)] if parts else []

    def add(self, name: str, kind: str, **details: Any) -> str:
        self.parameters[name] = {"type": kind, **details}
        return name

    def by_month(self, name: str, values: Floats, is_dated: bool = False) -> str:
        """A constant or a profile if the values allow it, and otherwise a column of the series."""
        profile = np.zeros(12)
        profile[self.rows] = values
        if is_dated or not np.array_equal(profile[self.rows], values):
            self.series[name] = values
            return self.add(
                name, "dataframe", url=self.series_file, column=name, index_col=0, parse_dates=True
            )
        if np.ptp(values):
            return self.add(name, "monthlyprofile", values=profile.tolist())
        return self.add(name, "constant", value=float(values[0]))

    def by_storage(self, name: str, storages: Floats, values: Floats) -> str:
        level_beyond = {"bounds_error": False, "fill_value": [float(values[0]), float(values[-1])]}
        points = {"volumes": storages.tolist(), "values": values.tolist()}
        return self.add(
            name, "interpolatedvolume", node=_LAKE, interp_kwargs=level_beyond, **points
        )

    def joined(self, name: str, how: str, *parts: str) -> str:
        return self.add(name, "aggregated", agg_func=how, parameters=list(parts))

    def minus(self, name: str) -> str:
        return self.add(f"minus {name}", "negative", parameter=name)

    def over(self, water: str, name: str, limit: Floats) -> str:
        excess = self.joined(
            f"{water} less {name}", "sum", water, self.minus(self.by_month(name, limit))
        )
        return self.add(f"over {name}", "max", parameter=excess, threshold=0.0)

    def daily(self, name: str) -> str:
        return self.joined(f"{name} a day", "product", name, "per day")
