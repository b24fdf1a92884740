"""Score every rule, the papers' too, on years that it has not seen.

    python benchmarks/rules.py FOLDER [--jobs N] [--csv FILE] [--designed-only]

Each case file in FOLDER is split after two thirds of its years, and both parts start from its
initial storage. With J the squared shortfall in the later years, a rule closes

    (J of the standard policy - J) / (J of the standard policy - J with perfect foresight)

of the gap. Only cases in which the standard policy's J is above 0.001 are scored so; on the others
the cost of a rule's caution is shown. The named cases follow, where their records are at hand.
"""

import argparse
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import pandas as pd
from cascade import write_cascade

import forebay as fb
from forebay.design.papers import PAPER_RULES
from forebay.locations import ROOT
from forebay.run.workers import Workers

STANDARD, FORESIGHT, SCORED_FROM = "standard policy", "perfect foresight", 0.001
RECORDS, TEST_CASES = ROOT.parent / "shared" / "records", ROOT / "tests" / "cases"
CASCADES = (("table_rock", "bull_shoals"), ("hartwell", "j_strom_thurmond"))
MEDIAN_TARGETS = {"table": 0.72, "curves": 0.52}
TABLE_TARGETS = {"Flat Brook": 0.0118, "Folsom": 0.142, "Lake Powell": 0.0093, "resX": 13.2}


def score(case: fb.Case, with_papers: bool) -> dict[str, float]:
    """J under each rule, and the seconds that each design took. resX is R's whole-record sum."""
    is_alone, months = len(case.reservoirs) == 1, 1
    training, testing = case.split(round(case.years * 2 / 3))
    if case.name == "resX":
        training, testing, months = case, case, len(case.months)
    plans: dict[str, Any] = {STANDARD: fb.StandardPolicy.for_case(case)}
    seconds = {}
    for form in ("table", "curves") if is_alone else ("curves",):
        start = time.process_time()
        plans[form] = fb.design_rule(training, form).policy
        seconds[f"seconds for {form}"] = time.process_time() - start
        plans[f"{form}, as printed"] = fb.rules.as_printed(training, plans[form])
    for name in PAPER_RULES[: with_papers * (3 if is_alone else 1)]:
        plans[f"{name}, as published"] = rule = fb.rules.fit_paper_rule(training, name).policy
        plans[f"{name}, on expected inflow"] = fb.rules.on_expected_inflow(training, rule)
    if is_alone:
        plans[FORESIGHT] = fb.dp.foresight_schedule(testing, levels=2_000).releases
    runs = {name: fb.simulate(testing, plan) for name, plan in plans.items()}
    return {name: months * fb.water.shortfall(run)[0] for name, run in runs.items()} | seconds


def summary(scores: pd.DataFrame) -> pd.DataFrame:
    """A row for each rule, over the cases that have a yardstick."""
    scores = scores.dropna(subset=FORESIGHT)
    rules = scores.drop(columns=[STANDARD, FORESIGHT, *scores.filter(like="seconds")])
    gain, is_scored = rules.rsub(scores[STANDARD], axis=0), scores[STANDARD] > SCORED_FROM
    closed = gain.div(scores[STANDARD] - scores[FORESIGHT], axis=0)[is_scored]
    columns = {
        "median closed": closed.median(),
        "target": pd.Series(MEDIAN_TARGETS),
        f"beats the standard in, of {is_scored.sum()}": (gain[is_scored] > 0).sum(),
        f"median J added in the other {(~is_scored).sum()}": -gain[~is_scored].median(),
        "most added": -gain[~is_scored].min(),
    }
    return pd.DataFrame(columns, index=rules.columns)


def named_cases(folder: Path) -> dict[str, fb.Case]:
    """Those of Flat Brook, Folsom, Powell, resX and the networks whose files exist."""
    paths = ["flat_brook", "tehran", TEST_CASES / "three_reservoirs.toml"]
    if RECORDS.is_dir():
        paths[1:1] = [TEST_CASES / "folsom.toml", TEST_CASES / "powell.toml", RECORDS / "resx.toml"]
    cases = [fb.load_case(path) for path in paths]  # type: ignore[arg-type]
    for pair in CASCADES:
        if all((folder / f"{name}.csv").is_file() for name in pair):
            with tempfile.TemporaryDirectory() as scratch:
                cases.append(fb.load_case(write_cascade(folder, *pair, Path(scratch))))
    return {case.name: case for case in cases}


def main() -> None:
    """Print the tables."""
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("folder", type=Path, metavar="FOLDER")
    parser.add_argument("--jobs", type=int, default=1, help="worker processes")
    parser.add_argument("--csv", type=Path, metavar="FILE", help="write every case's scores here")
    parser.add_argument("--designed-only", action="store_true", help="leave out the papers' rules")
    arguments = parser.parse_args()
    cases = {path.stem: fb.load_case(path) for path in sorted(arguments.folder.glob("*.toml"))}
    if not cases:
        raise fb.InputError(f"{arguments.folder}: no case file is there")
    workers = Workers(arguments.jobs)

    def scored(cases: dict[str, fb.Case], with_papers: bool, label: str) -> pd.DataFrame:
        calls = {name: {"case": case, "with_papers": with_papers} for name, case in cases.items()}
        return pd.DataFrame(workers.map(score, calls, label)).T

    scores = scored(cases, not arguments.designed_only, "Cases")
    named = scored(named_cases(arguments.folder), False, "Named cases")
    workers.close()
    if arguments.csv:
        pd.concat([scores, named]).to_csv(arguments.csv, index_label="case")
    look: dict[str, Any] = {"float_format": "{:.4g}".format, "na_rep": ""}
    if FORESIGHT in scores:
        print(summary(scores).round(5).to_string(**look), end="\n\n")
    networks = scores[scores.reindex(columns=[FORESIGHT])[FORESIGHT].isna()]
    shown = pd.concat([named, networks]).assign(**{"target for table": pd.Series(TABLE_TARGETS)})
    columns = [STANDARD, "table", "target for table", "curves", FORESIGHT]
    print(shown[columns].to_string(**look), end="\n\n")
    seconds = pd.concat([scores.iloc[1:], named]).dropna(subset="table").filter(like="seconds")
    print("One reservoir, on one core, leaving out the first case, which compiles:")
    print(seconds.agg(["median", "max"]).T.round(1).to_string())


if __name__ == "__main__":
    try:
        main()
    except fb.InputError as error:
        sys.exit(f"rules.py: {error}")
