"""The flags by which `forebay outlook` takes a forecast: an ensemble, or a season's volumes."""

import argparse
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import forebay as fb
from forebay.errors import InputError, unknown_name

if TYPE_CHECKING:
    import pandas as pd


def add_forecast_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--season", nargs=2, metavar=("FIRST", "LAST"), help="the months of --volumes, as YYYY-MM")
    add(
        "--volumes",
        action="extend",
        nargs="+",
        metavar="VALUE",
        help='the season\'s 10%%, 50%% and 90%% inflow, in either order: "450 taf" "600 taf" '
        '"800 taf"; in a network, the total, or three "NAME=..." for each',
    )
    add(
        "--forecast",
        action="append",
        metavar="FILE",
        help='your own ensemble of inflow; in a network, --forecast "NAME=FILE" for each',
    )
    add("--unit", metavar="UNIT", help="the ensemble's unit, if its headers give none")


def forecast_of(
    case: "fb.Case", month: "pd.Period", arguments: argparse.Namespace, note: Callable[[str], None]
) -> dict[str, Any]:
    """The keywords of `fb.outlook` that these flags stand for."""
    from forebay.files.cases.values import at

    if arguments.unit and not arguments.forecast:
        raise InputError("--unit is the unit of a --forecast, and there is none")
    if arguments.forecast and (arguments.season or arguments.volumes):
        raise InputError("give either --forecast, or --season with --volumes")
    if bool(arguments.season) != bool(arguments.volumes):
        raise InputError("--season and --volumes go together; give both")
    if arguments.season:
        return {"season": arguments.season, "volumes": _volumes(case, month, arguments)}
    if not arguments.forecast:
        return {}
    with at("--forecast"):
        paths = _paths(case, arguments.forecast)
    return {
        "forecast": {n: _members(case, month, p, arguments.unit, note) for n, p in paths.items()}
    }


def by_reservoir(case: "fb.Case", values: list[str]) -> dict[str, list[str]]:
    """The values "NAME=..." of each reservoir. A lone reservoir needs no name."""
    found: dict[str, list[str]] = {reservoir.name: [] for reservoir in case.reservoirs}
    for value in values:
        name, _, amount = (part.strip() for part in value.rpartition("="))
        if not name and len(found) > 1:
            raise InputError(f'name the reservoir, as in "{case.reservoirs[0].name}={value}"')
        if name and name not in found:
            raise InputError(unknown_name("reservoir", name, found))
        found[name or case.reservoirs[0].name].append(amount)
    return found


def volume_over(months: "pd.PeriodIndex", text: str) -> float:
    """The MCM of a volume, or of a mean rate over these months."""
    from forebay.files.cases.values import flow, split
    from forebay.files.units import parse_unit

    values, written = split(text)
    if not (unit := parse_unit(written)):
        raise InputError(f'{text!r} is no volume or mean rate, such as "80 taf" or "25 m3/s"')
    if unit.per or values[0] < 0:
        return float(flow(text).over(months).sum())
    return float(values[0] * unit.worth)


def _volumes(case: "fb.Case", month: "pd.Period", arguments: argparse.Namespace) -> Any:
    import pandas as pd

    from forebay.files.cases.values import at
    from forebay.planning.outlook import MONTHS
    from forebay.planning.sequences import season_of

    with at("--season"):
        season = season_of(arguments.season, pd.period_range(month, periods=MONTHS))
    with at("--volumes"):
        if not any("=" in text for text in arguments.volumes):
            return [volume_over(season, text) for text in arguments.volumes]
        texts = by_reservoir(case, arguments.volumes)
        return {name: [volume_over(season, t) for t in own] for name, own in texts.items() if own}


def _paths(case: "fb.Case", values: list[str]) -> dict[str, str]:
    """Each reservoir's file. A path may itself hold an equals sign."""
    names, paths = [reservoir.name for reservoir in case.reservoirs], {}
    for value in values:
        name, _, path = (part.strip() for part in value.partition("="))
        if name not in names and (not path or Path(value).exists()):
            if len(names) > 1:
                raise InputError(
                    f'name the reservoir, as in "{case.inflow.sum().idxmax()}={value}"'
                )
            name, path = names[0], value
        if name not in names:
            raise InputError(unknown_name("reservoir", name, names))
        if name in paths or not path:
            raise InputError(f"give one file for {name}")
        paths[name] = path
    return paths


def _members(
    case: "fb.Case", month: "pd.Period", path: str, unit: str | None, note: Callable[[str], None]
) -> "pd.DataFrame":
    import pandas as pd

    from forebay.files.tables.ensemble import read_ensemble

    ensemble = read_ensemble(path, unit, case.units.implied, month=month)
    for text in (*ensemble.notes, *ensemble.warnings):
        note(text)
    part = ensemble.partial_first
    if not part or part.month < month:
        return ensemble.mcm
    whole = part.month.days_in_month
    if part.month == month:
        note(
            f"{path} lacks the first {whole - part.days} days of {month}; each member is given "
            f"its own mean rate of the other {part.days}"
        )
    first = pd.DataFrame([part.mcm * whole / part.days], pd.PeriodIndex([part.month]))
    return pd.concat([first, ensemble.mcm])
