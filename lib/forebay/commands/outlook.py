"""`forebay outlook`: this month's release, and the next twelve months."""

import argparse
import sys
from typing import TYPE_CHECKING, Any

import forebay as fb
from forebay.commands.forecast_flags import (
    add_forecast_flags,
    by_reservoir,
    forecast_of,
    volume_over,
)
from forebay.errors import InputError

if TYPE_CHECKING:
    import pandas as pd


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("case", metavar="CASE", help="a case file or its folder")
    add("--rule", metavar="FILE", help="a saved rule (default: the case's rule in force)")
    add("--month", required=True, metavar="YYYY-MM", help="the month that is beginning")
    each: dict[str, Any] = {"action": "extend", "nargs": "+", "metavar": "VALUE"}
    add(
        "--storage",
        required=True,
        **each,
        help='on its first day: "650 taf", "431 ft" or "70 %%"; in a network, "NAME=..." for each',
    )
    add(
        "--inflow",
        default=[],
        **each,
        help='of the last months, oldest first: "80 taf" or "900 cfs" (default: the record)',
    )
    add_forecast_flags(parser)
    add("--csv", action="store_true", help="print the table in MCM instead of text")
    add("--chart", metavar="FILE.png", help="also draw the fan chart")
    add("--seed", type=int, default=1, metavar="N", help="of the inflow sequences")


def main(arguments: argparse.Namespace) -> int:
    from forebay.files.cases.reservoir import storage_of
    from forebay.files.cases.values import at
    from forebay.files.results.output import print_csv, write_atomically
    from forebay.planning.sequences import month_of
    from forebay.report.outlook import outlook_text

    if arguments.chart and not arguments.chart.lower().endswith(".png"):
        raise InputError(f"--chart: {arguments.chart} must end in .png")
    case = fb.load_case(arguments.case)
    for warning in fb.water.doubts(case):
        _note(warning)
    with at("--month"):
        month = month_of(arguments.month)
    with at("--storage"):
        texts = by_reservoir(case, arguments.storage)
        if any(len(own) != 1 for own in texts.values()):
            raise InputError(f"give one value for each of {', '.join(texts)}")
        storage = {
            r.name: float(storage_of(texts[r.name][0], r.level, r.storage_range[1])[0])
            for r in case.reservoirs
        }
    with at("--inflow"):
        past = _past(case, month, arguments.inflow)
    rule, forecast = _rule(case, arguments.rule), forecast_of(case, month, arguments, _note)
    if past is None:
        _note(
            f"the record ends in {case.months[-1]}, so the outlook knows nothing of recent inflow; "
            "give last month's with --inflow"
        )
    found = fb.outlook(case, rule, month, storage, past, seed=arguments.seed, **forecast)
    for text in found.notes:
        _note(text)
    if arguments.chart:
        from forebay.report.style import figure_of, png_bytes

        drawing = fb.plot.fan(found)
        fb.plot.mark(drawing, case.caveat)
        write_atomically(arguments.chart, png_bytes(figure_of(drawing)))
    if arguments.csv:
        print_csv(found.table().rename(str))
    else:
        print(outlook_text(found))
    return 0


def _note(text: str) -> None:
    print(f"note: {text}", file=sys.stderr)


def _past(case: "fb.Case", month: "pd.Period", values: list[str]) -> "pd.DataFrame | None":
    """The inflows that were given, after as much of the record as joins up with them."""
    import pandas as pd

    from forebay.planning.outlook import past_of

    texts = by_reservoir(case, values)
    months = pd.period_range(end=month - 1, periods=max(map(len, texts.values())), freq="M")
    given = pd.DataFrame(0.0, months, list(texts))
    for name, own in texts.items():
        if len(own) < len(months) and case.inflow[name].any():
            raise InputError(f"give {len(months)} months of local inflow for {name} too")
        for when, text in zip(months[len(months) - len(own) :], own, strict=True):
            given.loc[when, name] = volume_over(pd.PeriodIndex([when]), text)
            if given.loc[when, name] > 10 * case.inflow[name].max():
                raise InputError(f"{text} is over ten times the wettest month; check the unit")
    parts = [part for part in (past_of(case, month - len(months)), given) if len(part)]
    return pd.concat(parts) if parts else None


def _rule(case: "fb.Case", path: str | None) -> Any:
    from forebay.design.printing import needs_foresight
    from forebay.files.cases.values import at
    from forebay.rules.fit import check_fit
    from forebay.rules.policy import by_name

    if not path:
        return None
    rule = fb.load_policy(path)
    with at(path):
        warnings = check_fit(case, rule)
    if not any(map(needs_foresight, by_name(case, rule).values())):
        return rule  # the outlook repeats the warnings
    for warning in warnings:
        _note(warning)
    _note(f"{path} needs the month's own inflow, so it is given the inflow to be expected")
    return fb.rules.on_expected_inflow(case, rule)
