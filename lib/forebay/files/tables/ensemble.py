"""An ensemble of inflow sequences: the members of a forecast, or scenarios of any length."""

import re
from collections import Counter
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from forebay.errors import InputError
from forebay.files.advice import give, offering
from forebay.files.tables.dates import from_serials
from forebay.files.tables.keys import filled_down
from forebay.files.tables.kinds import check_kind
from forebay.files.tables.layouts import ISSUED, date_columns
from forebay.files.tables.members import (
    LEAD,
    family_of,
    reasons_by_name,
    reasons_by_value,
    shared_parts,
)
from forebay.files.tables.quantity import FLOWS, NO_INFLOW, PLACES, quantity_of
from forebay.files.tables.series import Record, SeriesFile
from forebay.files.tables.sources import Source
from forebay.files.units import has_unit
from forebay.files.wording import counted, listed, shown, words
from forebay.limits import check_limit


class PartialMonth(NamedTuple):
    """The last `days` of `month`, and each member's MCM over them."""

    month: pd.Period
    days: int
    mcm: pd.Series


@dataclass(frozen=True)
class Ensemble:
    """An ensemble as it was read."""

    mcm: pd.DataFrame  # whole months, on a monthly PeriodIndex, by the members' names
    notes: tuple[str, ...]  # what was used, left out or assumed
    warnings: tuple[str, ...] = ()  # what may be wrong
    partial_first: PartialMonth | None = None  # of a daily file that starts within a month


def read_ensemble(
    path: str | Path,
    unit: str | None = None,
    or_else: str | None = None,
    *,
    month: pd.Period | None = None,
    **options: Any,
) -> Ensemble:
    """Read members by day or by month: a column or a row for each, or stacked in long form.

    unit: of the values; by default what the file states, `or_else` this one.
    month: of several issues, the latest that starts by this month is read; by default the latest.
    options: the keywords of `read_series`, from `start` on.
    """
    with offering(but=["column", "negative=keep"]):
        file = SeriesFile(path, unit, is_ensemble=True, **options)
        left_out = _keep_one_issue(file, month)
        members, notes = _members(file, left_out), file.table.notes
        check_limit("values in an ensemble", sum(len(m.rows) for m in members), str(path))
        stated = [*file.table.titles, *(member.label for member in members)]
        if not unit and or_else and not any(map(has_unit, stated)):
            file.unit = or_else
            notes.append(f"{path} states no unit, so it is read in {or_else}; else {give('unit')}")
        records = {}
        for member in members:
            check_kind(file.table, member, file.unit, named=True)
            records[member.name] = file.read(member)
    mcm, warnings = _shared_months(records, str(path))
    if month and len(members) == 1 and len(set(members[0].columns)) > 1 and len(mcm) > 24:
        raise InputError(
            f"{path}: a sheet of years and months is one long record; if each year is a member, "
            f"give it a column, beside the forecast's own months written like {month}"
        )
    said = f"{path}: read {counted(len(members), 'member')}: {listed(records)}"
    said += "".join(f"; left out {listed(names)} ({why})" for why, names in left_out.items())
    warnings += [f"{path}: {text}" for record in records.values() for text in record.warnings]
    return Ensemble(mcm, (said, *_once(notes)), _once(warnings), _partial_first(records, mcm))


def _keep_one_issue(file: SeriesFile, month: pd.Period | None) -> dict[str, list[str]]:
    """Narrow the table to one issue, without its date and lead times. Returns what was left out."""
    table = file.table
    rows, leads = list(range(len(table.lines))), table.named(LEAD)
    dated = date_columns(table)
    try:
        valid, timing = file.layout.dates()
    except InputError:  # the dates are in the header, or `sources` will say what is wrong
        return {}
    spelt = {n: filled_down(table.columns[n]) for n in dated}
    for n in {*timing} & {*table.named(ISSUED)} - {*dated}:
        spelt[n] = from_serials(filled_down(table.columns[n]), table.grid.epoch)
    others = [n for n, cells in spelt.items() if not all(map(str.startswith, valid, cells))]
    named = [n for n in others if n in table.named(ISSUED)]
    issued = (named or [n for n in others if _is_issue(spelt[n], valid)])[:1]
    for n in issued:
        cells = spelt[n]
        issues = list(dict.fromkeys(cells))
        if len(issues) > 1:
            dates = file.dates([*valid, *cells], lambda row: table.at(row % len(valid)))
            found = pd.DataFrame(
                {"first": dates.months[: len(rows)], "on": dates.days[len(rows) :]}
            )
            found = found.groupby(pd.Index(cells, name="text")).min().sort_values(["on", "text"])
            begun = found.index[found["first"] <= (month.ordinal if month else np.inf)]
            issues = [begun[-1] if len(begun) else found.index[0]]
        rows = [row for row in rows if cells[row] == issues[0]]
        among = f", of {len(set(cells))} in the file" * (len(rows) < len(cells))
        table.notes.append(f"{table.at(rows[0], n)}: read the issue of {issues[0]}{among}")
    for n in leads:
        if (
            len({(valid[row], table.columns[n][row]) for row in rows}) > len({*valid})
            and not issued
        ):
            raise InputError(
                f"{table.at(0, n)}: each date has several lead times, so it is the date of issue; "
                "add a column `valid_date`, with the day or month that each value is for"
            )
    leads = [n for n in leads if n not in timing or n not in dated]
    file.table = table.part(rows, [n for n in range(len(table.names)) if n not in issued + leads])
    return {"a time": [table.names[n] for n in leads]} if leads else {}


def _is_issue(cells: list[str], valid: list[str]) -> bool:
    """Whether a second column of dates is constant, or varies among the rows of one valid date."""
    return len(set(cells)) == 1 or len(set(zip(cells, valid, strict=True))) > len(set(valid))


def _members(file: SeriesFile, left_out: dict[str, list[str]]) -> list[Source]:
    """The series that are members, each with a name of its own. The rest go into `left_out`."""
    table, place = file.table, file.table.grid.place

    def without(sources: list[Source], reasons: list[str]) -> list[Source]:
        for source, why in zip(sources, reasons, strict=True):
            if why:
                left_out.setdefault(why, []).append(source.name)
        if all(reasons):
            why = "; ".join(f"{shown(names[0])} is {why}" for why, names in left_out.items())
            raise InputError(f"{place}: no members, as {why}; give each sequence of inflow")
        return [source for source, why in zip(sources, reasons, strict=True) if not why]

    sources = file.sources
    if dated := date_columns(table):
        unused = [n for n in file.layout.dates()[1] if n not in dated]
        if times := [table.names[n] for n in unused if table.names[n] not in sources[0].keys]:
            left_out.setdefault("a time", []).extend(dict.fromkeys(times))
    varying = [key for key in sources[0].keys if len({s.keys[key] for s in sources}) > 1]
    for key in varying:
        if re.fullmatch(PLACES, " ".join(words(key))):
            sites = listed(dict.fromkeys(source.keys[key] for source in sources))
            raise InputError(f"{place}: {shown(key)} has {sites}; keep the rows of one of them")
    sources = [
        replace(s, label=label, quantity=s.quantity if s.keys else quantity_of(label))
        for s, label in zip(sources, shared_parts([s.label for s in sources]), strict=True)
    ]
    wanted = {"", *FLOWS} if any(s.quantity in ("", *FLOWS) for s in sources) else {"release"}
    sources = without(sources, [_no_inflow(file, source, wanted) for source in sources])
    if varying:
        sources = [s for s in sources if s.quantity] or sources
        if len(columns := dict.fromkeys(table.names[s.columns[0]] for s in sources)) > 1:
            raise InputError(
                f"{place}: the rows are told apart by {listed(varying)}, and the inflow could be "
                f"any of {listed(columns)}; keep one of these columns, or one row for each date"
            )
        sources = [replace(s, name=" ".join(s.keys[key] for key in varying)) for s in sources]
        ranked = [key for key in varying if reasons_by_name([key]) == ["a percentile"]]
        sources = without(sources, ["a percentile" * bool(ranked)] * len(sources))
    sources = without(sources, reasons_by_name([source.name for source in sources]))
    has_odd_name = len(sources) > 1 and not all(family_of([source.name for source in sources]))
    if has_odd_name and all(source.dates == sources[0].dates for source in sources):
        dates = file.dates(sources[0].dates, lambda n: table.at(sources[0].rows[n]))
        values = pd.DataFrame([file.numbers(s) for s in sources], [s.name for s in sources]).T
        days = pd.PeriodIndex.from_ordinals(dates.days, freq="D")
        sources = without(sources, reasons_by_value(values, days))
    counts = Counter(source.name for source in sources)
    return [
        replace(source, name=f"{source.name} {n}") if counts[source.name] > 1 else source
        for n, source in enumerate(sources, 1)
    ]


def _no_inflow(file: SeriesFile, source: Source, wanted: set[str]) -> str:
    """Why a series holds no inflow, or ""."""
    if not file.table.has_numbers(source.columns[0]):
        return "blank"
    if source.quantity in wanted:
        return ""
    short = {"storage": "a storage", "extreme": "a statistic"}
    return short.get(source.quantity) or NO_INFLOW[source.quantity]


def _shared_months(records: dict[str, Record], place: str) -> tuple[pd.DataFrame, list[str]]:
    """The members over the months that all have, and a warning if some run on after those."""
    mcm = pd.concat({name: record.mcm for name, record in records.items()}, axis=1).sort_index()
    if not (gaps := mcm.isna()).any(axis=None):
        return mcm, []
    month, member = gaps.stack().idxmax()
    lack = f"{place}: {shown(member)} has no value for {month}"
    if month == mcm.index[0]:
        raise InputError(f"{lack}; let all members start in the same month")
    return mcm.loc[: month - 1], [f"{lack}, so every member is read only to {month - 1}"]


def _partial_first(records: dict[str, Record], mcm: pd.DataFrame) -> PartialMonth | None:
    days, volumes = zip(*(record.first_days for record in records.values()), strict=True)
    if len(set(days)) > 1 or not days[0]:
        return None
    return PartialMonth(mcm.index[0] - 1, days[0], pd.Series(volumes, mcm.columns).clip(lower=0))


def _once(messages: list[str]) -> tuple[str, ...]:
    """The first few, without those that say the same of another member."""
    first: dict[str, str] = {}
    for message in messages:
        first.setdefault(message.partition(": ")[2] or message, message)
    return tuple(first.values())[:8]
