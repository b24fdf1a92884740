"""`forebay export`: a case and its rule as a model for another tool."""

import argparse
import sys

import forebay as fb
from forebay.errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("case", metavar="CASE", help="a case file or its folder")
    add(
        "--rule",
        metavar="FILE",
        help="saved curves (default: the case's stages, or else the standard policy)",
    )
    add("--pywr", required=True, metavar="MODEL.json", help="its series go to MODEL_inflow.csv")


def main(arguments: argparse.Namespace) -> int:
    from pathlib import Path

    from forebay.files.cases.values import at
    from forebay.files.results.pywr import export_pywr, series_beside
    from forebay.rules.fit import check_fit

    case, model = fb.load_case(arguments.case), Path(arguments.pywr)
    if model.suffix.lower() != ".json":
        raise InputError(f"--pywr: {model} must end in .json")
    rule = fb.current_rule(case) if case.stages else fb.StandardPolicy.for_case(case)
    warnings = list(case.warnings)
    if arguments.rule:
        rule = fb.load_policy(arguments.rule)
        with at(arguments.rule):
            warnings += check_fit(case, rule) if len(case.reservoirs) == 1 else []
    if arguments.rule and model.exists() and model.samefile(arguments.rule):
        raise InputError(f"--pywr: {model} is the rule itself; choose another name")
    if (series := series_beside(model)).name in case.sources:
        raise InputError(f"--pywr: {series.name} is one of the case's files; choose another name")
    for warning in warnings:
        print(f"warning: {warning}", file=sys.stderr)
    for part in export_pywr(case, rule, model):
        print(f"note: not exported: {part}", file=sys.stderr)
    print(f"Wrote {model} and {series}")
    return 0
