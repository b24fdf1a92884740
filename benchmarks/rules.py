"""Score every rule, the papers' too, on years that it has not seen.

    python benchmarks/rules.py FOLDER [--jobs N] [--csv FILE] [--designed-only]

Each case file in FOLDER is tested on its last third, and on its hardest third, with rules that were
designed on the other two. Every part starts from the case's initial storage. With J the squared
shortfall in the test years, a rule closes

    (J of the standard policy - J) / (J of the standard policy - J with perfect foresight)

of the gap. Only tests in which the standard policy's J is above 0.001 are scored so; on the others
the cost of a rule's caution is shown. The named cases follow, where their records are at hand.
"""

import argparse
import sys
import tempfile
import time
from dataclasses import replace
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


def score(case: fb.Case, hardest: bool, hedgings: list[int], with_papers: bool) -> pd.DataFrame:
    """Each rule's J, worst cut and seconds to design. resX has R's sum over the whole record."""
    is_alone, months, case = len(case.reservoirs) == 1, 1, replace(case, stages=())
    training, testing = case.split(round(case.years * 2 / 3))
    if hardest:
        training, testing = fb.water.hardest_third(case)
    if case.name == "resX":
        training, testing, months = case, case, len(case.months)
    plans: dict[str, Any] = {STANDARD: fb.current_rule(training)}
    seconds = {}
    for form, hedging in ((form, h) for h in hedgings for form in ("table", "curves")):
        name, start = form + ", hedging 2" * (hedging == 2), time.process_time()
        plans[name] = fb.design_rule(training, form, hedging=hedging).policy
        seconds[name] = time.process_time() - start
        plans[f"{name}, as printed"] = fb.rules.as_printed(training, plans[name])
    for name in PAPER_RULES[: with_papers * (3 if is_alone else 1)]:
        plans[f"{name}, as published"] = rule = fb.rules.fit_paper_rule(training, name).policy
        plans[f"{name}, on expected inflow"] = fb.rules.on_expected_inflow(training, rule)
    if is_alone and len(case.demands) == 1:
        plans[FORESIGHT] = fb.dp.foresight_schedule(testing, levels=2_000).releases
    found = pd.concat({n: fb.water.outcomes(fb.simulate(testing, p)) for n, p in plans.items()})
    found = found.droplevel(1).rename_axis("rule")
    return found[["worst_cut"]].assign(
        J=months * found.squared_shortfall, seconds=pd.Series(seconds)
    )


def summary(scores: pd.DataFrame) -> pd.DataFrame:
    """A row for each rule, from `score`'s tables of the cases that have a yardstick."""
    shortfalls = scores["J"].unstack().dropna(subset=FORESIGHT)
    standard, rules = shortfalls[STANDARD], shortfalls.drop(columns=FORESIGHT)
    gain, is_scored = rules.rsub(standard, axis=0), standard > SCORED_FROM
    closed = gain.div(standard - shortfalls[FORESIGHT], axis=0)[is_scored]
    columns = {
        "median closed": closed.median(),
        "mean closed": closed.mean(),
        "median worst cut": scores["worst_cut"].unstack().loc[closed.index].median(),
        f"better in, of {is_scored.sum()}": (gain[is_scored] > 0).sum(),
        f"median J added in the other {(~is_scored).sum()}": -gain[~is_scored].median(),
        "most added": -gain[~is_scored].min(),
    }
    return pd.DataFrame(columns, index=rules.columns)


def named_cases(folder: Path) -> dict[str, fb.Case]:
    """Those of the real dams, the hypothetical ones and the networks whose files exist."""
    paths = ["flat_brook", "tehran", TEST_CASES / "three_reservoirs.toml"]
    if RECORDS.is_dir():
        real = [TEST_CASES / f"{name}.toml" for name in ("folsom", "powell", "nyc_delaware")]
        paths[1:1] = [RECORDS / "resx.toml", *real]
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
    workers, named = Workers(arguments.jobs), named_cases(arguments.folder)
    tests = {
        "The last third": (cases, False, [1, 2], not arguments.designed_only),
        "The hardest third": (cases, True, [1, 2], False),
        "Named cases": (named, False, [1], False),
    }
    scores = {}
    for label, (own, hardest, hedgings, with_papers) in tests.items():
        common = {"hardest": hardest, "hedgings": hedgings, "with_papers": with_papers}
        calls = {name: {"case": case, **common} for name, case in own.items()}
        scores[label] = pd.concat(workers.map(score, calls, label), names=["case"])
    workers.close()
    if arguments.csv:
        pd.concat(scores, names=["test"]).to_csv(arguments.csv)
    look: dict[str, Any] = {"float_format": "{:.4g}".format, "na_rep": ""}
    for label in list(tests)[:2]:
        if FORESIGHT in scores[label].index.unique("rule"):
            print(label, summary(scores[label]).round(5).to_string(**look), sep="\n", end="\n\n")
    shown = scores["Named cases"]["J"].unstack().loc[list(named)]
    print(shown[[STANDARD, "table", "curves", FORESIGHT]].to_string(**look), end="\n\n")
    print("Seconds on one core, in the second test, when nothing has to be compiled:")
    seconds = scores["The hardest third"]["seconds"].dropna().groupby("rule")
    print(seconds.agg(["median", "max"]).round(1).to_string())


if __name__ == "__main__":
    try:
        main()
    except fb.InputError as error:
        sys.exit(f"rules.py: {error}")
