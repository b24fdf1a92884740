"""Check the inflow generators and the outlook on a folder of one-reservoir cases.

    python benchmarks/planning.py FOLDER [--jobs N]
    python benchmarks/planning.py --snow FILE

Droughts: each generator makes sequences as long as the record. Their sequent-peak storage, at a
draft of 90% of their own mean, is set against the record's, which one sequence in ten should pass.

Hindcast: the rule and the inflow model come from the first two thirds of the record. From every
fifth month of the rest, the outlook's 10-90% band should hold 80% of the storages that followed.

Snow: on each 1 April, Blue Mesa's April-July inflow is forecast by a straight line on that day's
snow, and the outlook gets its three volumes. The year is left out of the line and the inflow model.
"""

import argparse
import logging
import sys
import time
import warnings
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

import forebay as fb
from forebay.arrays import Floats
from forebay.run.workers import Workers

SEQUENCES, LEADS = 100, (3, 6)
PEERS = ("ThomasFiering", "Kirsch", "ARFIMA")
BLUE_MESA = Path(__file__).parents[1] / "tests" / "cases" / "blue_mesa.toml"


def needed_storage(flows: Floats) -> Floats:
    """For each column, in months of its mean."""
    owed = np.pad(np.cumsum(0.9 - flows / flows.mean(axis=0), axis=0), ((1, 0), (0, 0)))
    return np.asarray((owed - np.minimum.accumulate(owed)).max(axis=0))


def ours(case: fb.Case, memory: str) -> Floats:
    return fb.synthetic_inflow(case, case.years, SEQUENCES, memory=memory).to_numpy()


def synhydros(case: fb.Case, name: str) -> Floats:
    import synhydro

    generator = getattr(synhydro, f"{name}Generator")()
    generator.fit(case.inflow.to_timestamp().asfreq("MS"))
    made = generator.generate(n_realizations=SEQUENCES, n_years=case.years, seed=1)
    return np.column_stack(list(made.data_by_realization.values()))


def droughts(case: fb.Case) -> pd.DataFrame:
    """A row for each generator that can be fitted to the case."""
    makers = {f"Forebay, memory of {m}": partial(ours, case, m) for m in ("years", "months")}
    makers |= {f"synhydro, {name}": partial(synhydros, case, name) for name in PEERS}
    (real,), rows = needed_storage(case.inflow.to_numpy()), {}
    logging.disable(logging.WARNING)
    for name, make in makers.items():
        start = time.process_time()
        try:
            with warnings.catch_warnings(action="ignore"):
                flows = make()
        except ValueError as error:
            print(f"{name} refuses {case.name}: {error}", file=sys.stderr)
            continue
        needed, seconds = needed_storage(flows), time.process_time() - start
        rows[name] = np.median(needed) / real, real > np.quantile(needed, 0.9), seconds
    return pd.DataFrame(rows, ["ratio", "above", "seconds"], dtype=float).T


def hindcast(case: fb.Case) -> pd.DataFrame:
    """For each start and lead: whether the storage, and the inflow so far, lay inside the band."""
    training, testing = case.split(round(case.years * 2 / 3))
    rule = fb.design_rule(training, "curves", effort=0.3).policy
    run, rows = fb.simulate(testing, rule), {}
    for t in range(0, len(run.months) - max(LEADS), 5):
        past = case.inflow.loc[: run.months[t] - 1]
        ahead = fb.outlook(
            training, rule, run.months[t], run.start_storage[t], past, sequences=500
        ).run
        storages, inflows = (ahead.by_reservoir(name)[0] for name in ("storage", "inflow"))
        for lead in LEADS:
            pairs = {
                "storage": (storages[lead - 1], run.storage[t + lead - 1]),
                "inflow so far": (inflows[:lead].sum(axis=0), run.inflow[t : t + lead].sum()),
            }
            for name, (drawn, real) in pairs.items():
                low, high = np.percentile(drawn, [10, 90]) * [1 - 1e-9, 1 + 1e-9]
                rows[name, lead, t] = real < low, low <= real <= high, real > high
    return pd.DataFrame(rows, ["under", "inside", "over"]).T.rename_axis(["of", "months", "start"])


def snow_volumes(snow: pd.Series, totals: pd.Series, year: int) -> Floats:
    """The 10%, 50% and 90% points of the prediction interval, from the other years alone."""
    x, y = snow.drop(year), totals[snow.index].drop(year)
    line, n = stats.linregress(x, y), len(x)
    scatter = np.std(y - line.slope * x, ddof=2)
    error = scatter * np.sqrt(1 + 1 / n + (snow[year] - x.mean()) ** 2 / (n * x.var(ddof=0)))
    middle = line.intercept + line.slope * snow[year]
    return np.asarray(stats.t.ppf([0.1, 0.5, 0.9], n - 2, middle, error).clip(0))


def snow_hindcast(case: fb.Case, path: Path) -> pd.DataFrame:
    """By year and source: the outlook's band for the April-July inflow, and what came, in MCM."""
    record, months = case.inflow.iloc[:, 0], case.months
    totals = record[months.month.isin([4, 5, 6, 7])].groupby(lambda month: month.year).sum()
    snow = pd.read_csv(path, index_col=0, parse_dates=True).iloc[:, 0].dropna()
    snow = snow[snow.index.strftime("%m-%d") == "04-01"].rename(lambda day: day.year)
    snow, rule, rows = snow[snow.index.isin(totals.index)], fb.StandardPolicy.for_case(case), {}
    for year in snow.index:
        april = pd.Period(f"{year}-04", "M")
        # The model needs consecutive months, so the later water years move up by one.
        others = record.drop(pd.period_range(april - 6, periods=12))
        blind = case.with_inflow(others.set_axis(months[:-12]))
        start = blind, rule, april, case.reservoir.initial_storage, record[: april - 1]
        volumes = snow_volumes(snow, totals, year).tolist()
        outlooks = {
            "record": fb.outlook(*start),
            "snow": fb.outlook(*start, season=(april, april + 3), volumes=volumes),
        }
        for source, ahead in outlooks.items():
            drawn = ahead.run.by_reservoir("inflow")[0, :4].sum(axis=0)
            rows[year, source] = *np.percentile(drawn, [10, 50, 90]), totals[year]
    return pd.DataFrame(rows, ["p10", "p50", "p90", "came"]).T.rename_axis(["year", "source"])


def print_snow(path: Path) -> None:
    """Print each year's volumes, and the bands with and without them."""
    case = fb.load_case(BLUE_MESA)
    years, unit = snow_hindcast(case, path), case.units.storage
    print(f"{case.name}: April-July inflow as forecast from the snow, in {unit.name}.")
    print((years.xs("snow", level="source") / unit.worth).round(-3).astype(int).to_string())
    bands = years.assign(
        width=years["p90"] - years["p10"], inside=years["came"].between(years["p10"], years["p90"])
    ).groupby("source")
    summary = bands.agg(
        years=("inside", "size"), inside=("inside", "sum"), mean_width_mcm=("width", "mean")
    )
    print(summary.round().to_string())
    without, with_snow = summary["mean_width_mcm"]
    print(f"The snow makes the 10-90% band {1 - with_snow / without:.0%} narrower. {case.caveat}")


def main() -> None:
    """Print the tables."""
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    which = parser.add_mutually_exclusive_group(required=True)
    which.add_argument("folder", type=Path, nargs="?", metavar="FOLDER")
    which.add_argument("--snow", type=Path, metavar="FILE", help="dates, and snow water equivalent")
    parser.add_argument("--jobs", type=int, default=1, help="worker processes")
    arguments = parser.parse_args()
    if arguments.snow:
        print_snow(arguments.snow)
        return
    calls = {p.stem: {"case": fb.load_case(p)} for p in sorted(arguments.folder.glob("*.toml"))}
    if not calls:
        raise fb.InputError(f"{arguments.folder}: no case file is there")
    workers = Workers(arguments.jobs)
    by_generator = pd.concat(workers.map(droughts, calls, "Droughts")).groupby(level=1, sort=False)
    summary = by_generator.agg(
        cases=("ratio", "size"),
        median_ratio=("ratio", "median"),
        records_above_p90=("above", "sum"),
        median_seconds=("seconds", "median"),
    )
    print("Storage needed, synthetic over real. Targets: 0.9 to 1.1, and a fifth above at most.")
    print(summary.round(3).to_string(), end="\n\n", flush=True)
    bands = pd.concat(workers.map(hindcast, calls, "Hindcast")).groupby(["of", "months"])
    workers.close()
    print("The 10-90% band, so many months ahead. Target: 0.7 to 0.9 of the storages inside.")
    print(bands.mean().assign(starts=bands.size()).round(3).to_string())


if __name__ == "__main__":
    try:
        main()
    except fb.InputError as error:
        sys.exit(f"planning.py: {error}")
