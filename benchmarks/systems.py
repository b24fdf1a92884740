"""Systems of three lakes, built from a folder of cases with one reservoir and one demand each.

    python benchmarks/systems.py FOLDER [--systems N] [--jobs N]

It prints the firm yield over the linear programme's, for the lakes side by side, as a fork, and
through narrow channels; how much of the gap to perfect foresight designed rules close on unseen
years; and how the time to design curves grows with the number of lakes.
"""

import argparse
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

import forebay as fb
from forebay.run.workers import Workers
from forebay.water.seasons import Seasonal
from forebay.water.system import Demand

SHAPES = ("in parallel", "two above a third", "narrow channels")
NARROW = 1.5  # times the lake's mean inflow
UNLIMITED = Seasonal.constant(np.inf)


def triples(cases: list[fb.Case], count: int, seed: int) -> list[list[fb.Case]]:
    """Random threes that share 25 years, and whose mean inflows are within a factor of eight."""
    generator, found = np.random.default_rng(seed), dict[tuple[int, ...], list[fb.Case]]()
    for _ in range(1000 * count):
        chosen = generator.choice(len(cases), 3, replace=False)
        inflow = pd.concat([cases[i].inflow for i in chosen], axis=1, join="inner")
        if len(inflow) >= 300 and inflow.mean().max() < 8 * inflow.mean().min():
            found[tuple(sorted(chosen))] = [cases[i] for i in chosen]
        if len(found) == count:
            break
    return list(found.values())


def system_of(parts: list[fb.Case], shape: str) -> fb.Case:
    """The lakes of `parts` serve the sum of their demands, over the years that they share."""
    inflow = pd.concat([part.inflow for part in parts], axis=1, join="inner")
    inflow, lakes = inflow.iloc[: len(inflow) // 12 * 12], [part.reservoir for part in parts]
    sources = dict.fromkeys(inflow, UNLIMITED)
    if shape == "two above a third":
        lakes[:-1] = [replace(lake, downstream=lakes[-1].name) for lake in lakes[:-1]]
        sources = {lakes[-1].name: UNLIMITED}
    elif shape == "narrow channels":
        sources = {name: Seasonal.constant(NARROW * inflow[name].mean()) for name in inflow}
    volume = Seasonal(tuple(np.sum([part.demands[0].volume.over() for part in parts], axis=0)))
    demand = Demand("city", "supply", 1, volume, sources)
    return fb.Case("System", tuple(lakes), inflow, (demand,), inflow.index[0].month)


def score(parts: list[fb.Case]) -> dict[str, float]:
    """The yields over their bounds and, in parallel, the share of the gap that each form closes."""
    systems = {shape: system_of(parts, shape) for shape in SHAPES}
    found = {f"yield, {s}": fb.firm_yield(c) / fb.water.yield_bound(c) for s, c in systems.items()}
    case = systems["in parallel"]
    training, testing = case.split(round(case.years * 2 / 3))
    standard = fb.water.shortfall(fb.simulate(testing, fb.current_rule(training)))[0]
    if standard > 0.001:
        best = fb.dp.foresight_schedule(_one_lake(testing)).value / len(testing.months)
        for form in ("curves", "table"):
            run = fb.simulate(testing, fb.design_rule(training, form).policy)
            found[f"gap closed, {form}"] = (standard - fb.water.shortfall(run)[0]) / (
                standard - best
            )
    return found


def _one_lake(case: fb.Case) -> fb.Case:
    """All the storage and inflow in one lake, which can do no worse than the three."""
    low, high = np.sum([lake.storage_range for lake in case.reservoirs], axis=0)
    lake = replace(
        case.reservoirs[0],
        storage_min=Seasonal.constant(low),
        storage_max=Seasonal.constant(high),
        initial_storage=sum(lake.initial_storage for lake in case.reservoirs),
        release_max=Seasonal.constant(max(case.demands[0].volume.values)),
    )
    inflow = case.inflow.sum(axis=1).to_frame(lake.name)
    return replace(case, reservoirs=(lake,), inflow=inflow)


def design_seconds(count: int) -> float:
    """The processor time to design curves for so many hypothetical lakes side by side."""
    brook, parts = fb.load_case("flat_brook"), []
    for number in range(count):
        lake = replace(brook.reservoir, name=str(number), plant=None)
        inflow = brook.inflow.apply(np.roll, shift=12 * (number % 2)).set_axis([lake.name], axis=1)
        parts.append(replace(brook, reservoirs=(lake,), inflow=inflow))
    start = time.process_time()
    fb.design_rule(system_of(parts, "in parallel"), "curves")
    return time.process_time() - start


def main() -> None:
    """Print the table and the times."""
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("folder", type=Path, metavar="FOLDER")
    parser.add_argument("--systems", type=int, default=24)
    parser.add_argument("--seed", type=int, default=2, help="of the choice of lakes")
    parser.add_argument("--jobs", type=int, default=1, help="worker processes")
    arguments = parser.parse_args()
    cases = [fb.load_case(path) for path in sorted(arguments.folder.glob("*.toml"))]
    chosen, workers = triples(cases, arguments.systems, arguments.seed), Workers(arguments.jobs)
    calls = {number: {"parts": parts} for number, parts in enumerate(chosen)}
    scores = pd.DataFrame(workers.map(score, calls, "Systems")).T
    workers.close()
    print(scores.agg(["count", "median", "min"]).T.round(3).to_string())
    _, two, twenty = map(design_seconds, (2, 2, 20))  # the first may compile
    print(f"Curves: {two:.1f} s for 2 lakes, {twenty:.1f} s for 20; {twenty / two:.1f} times")


if __name__ == "__main__":
    main()
