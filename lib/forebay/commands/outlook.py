"""`forebay outlook`: this month's release, and the next twelve months."""

import argparse
import sys
from typing import TYPE_CHECKING, Any

import forebay as fb
from forebay.errors import InputError, unknown_name

if TYPE_CHECKING:
    import pandas as pd


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("case", metavar="CASE", help="a case file or its folder")
    add("--rule", metavar="FILE", help="a saved rule (default: the standard policy)")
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
    add("--forecast", metavar="FILE", help="your own ensemble: a column of inflow for each member")
    add("--unit", metavar="UNIT", help="the forecast's unit, if its headers give none")
    add("--csv", action="store_true", help="print the table in MCM instead of text")
    add("--chart", metavar="FILE.png", help="also draw the fan chart")
    add("--seed", type=int, default=1, metavar="N", help="of the inflow sequences")


def main(arguments: argparse.Namespace) -> int:
    from forebay.files.cases.reservoir import storage_of
    from forebay.files.cases.values import at
    from forebay.files.results.output import print_csv, write_atomically
    from forebay.planning.outlook import month_of
    from forebay.report.outlook import outlook_text

    if arguments.chart and not arguments.chart.lower().endswith(".png"):
        raise InputError(f"--chart: {arguments.chart} must end in .png")
    case = fb.load_case(arguments.case)
    with at("--month"):
        month = month_of(arguments.month)
    with at("--storage"):
        texts = _by_reservoir(case, arguments.storage)
        if any(len(own) != 1 for own in texts.values()):
            raise InputError(f"give one value for each of {', '.join(texts)}")
        storage = {
            r.name: float(storage_of(texts[r.name][0], r.level, r.storage_range[1])[0])
            for r in case.reservoirs
        }
    with at("--inflow"):
        past = _past(case, month, arguments.inflow)
    rule, forecast = _rule(case, arguments.rule), _forecast(case, month, arguments)
    if past is None:
        _note(
            f"the record ends in {case.months[-1]}, so the outlook knows nothing of recent inflow; "
            "give last month's with --inflow"
        )
    found = fb.outlook(case, rule, month, storage, past, forecast, seed=arguments.seed)
    if arguments.chart:
        from forebay.report.style import figure_of, png_bytes

        drawing = fb.plot.fan(found)
        fb.plot.mark(drawing, case.caveat)
        write_atomically(arguments.chart, png_bytes(figure_of(drawing)))
    if arguments.csv:
        print_csv(found.table().rename(str))
    else:
        source = "members of the forecast" if arguments.forecast else "sequences like the record"
        source += ", which continue the recent inflow" * (forecast is None and past is not None)
        print(outlook_text(found, source))
    return 0


def _note(text: str) -> None:
    print(f"note: {text}", file=sys.stderr)


def _by_reservoir(case: "fb.Case", values: list[str]) -> dict[str, list[str]]:
    found: dict[str, list[str]] = {reservoir.name: [] for reservoir in case.reservoirs}
    for value in values:
        name, _, amount = (part.strip() for part in value.rpartition("="))
        if not name and len(found) > 1:
            raise InputError(f'name the reservoir, as in "{case.reservoirs[0].name}={value}"')
        if name and name not in found:
            raise InputError(unknown_name("reservoir", name, found))
        found[name or case.reservoirs[0].name].append(amount)
    return found


def _past(case: "fb.Case", month: "pd.Period", values: list[str]) -> "pd.DataFrame | None":
    """The inflows that were given, after as much of the record as joins up with them."""
    import pandas as pd

    from forebay.files.cases.values import flow, split
    from forebay.files.units import parse_unit
    from forebay.planning.outlook import past_of

    texts = _by_reservoir(case, values)
    months = pd.period_range(end=month - 1, periods=max(map(len, texts.values())), freq="M")
    given = pd.DataFrame(0.0, months, list(texts))
    for name, own in texts.items():
        if len(own) < len(months) and case.inflow[name].any():
            raise InputError(f"give {len(months)} months of local inflow for {name} too")
        for when, text in zip(months[len(months) - len(own) :], own, strict=True):
            unit = parse_unit(split(text)[1])
            monthly = flow(f"{text}/month" if unit and not unit.per else text)
            given.loc[when, name] = monthly.over(pd.PeriodIndex([when]))[0]
            if given.loc[when, name] > 10 * case.inflow[name].max():
                raise InputError(f"{text} is over ten times the wettest month; check the unit")
    parts = [part for part in (past_of(case, month - len(months)), given) if len(part)]
    return pd.concat(parts) if parts else None


def _rule(case: "fb.Case", path: str | None) -> Any:
    from forebay.design.printing import needs_foresight
    from forebay.rules.policy import by_name

    rule = fb.load_policy(path) if path else fb.StandardPolicy.for_case(case)
    if not any(map(needs_foresight, by_name(case, rule).values())):
        return rule
    _note(f"{path} needs the month's own inflow, so it is given the inflow to be expected")
    return fb.rules.on_expected_inflow(case, rule)


def _forecast(case: "fb.Case", month: "pd.Period", arguments: argparse.Namespace) -> Any:
    from forebay.files.cases.values import at
    from forebay.files.tables.ensemble import read_ensemble
    from forebay.planning.outlook import checked_forecast

    if not arguments.forecast:
        if arguments.unit:
            raise InputError("--unit is the unit of a --forecast, and there is none")
        return None
    if len(case.reservoirs) > 1:
        raise InputError(f"--forecast is for one reservoir, and {case.name} is a network")
    is_metric = case.units.storage.name == case.units.release.name == "MCM"
    ensemble = read_ensemble(
        arguments.forecast, arguments.unit, "MCM" if is_metric else None, month=month
    )
    for note in (*ensemble.notes, *ensemble.warnings):
        _note(note)
    with at(arguments.forecast):
        forecast = checked_forecast(ensemble.mcm, month)
    if not 0.2 < (share := forecast.sum().mean() / max(case.yearly_inflow, 1e-9)) < 5:
        _note(f"{arguments.forecast} brings {share:.0%} of the mean inflow; check its unit")
    return forecast
