"""The dated series of a case other than its inflow: demands, evaporation and flood limits."""

import json
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path

import pandas as pd

from forebay.errors import InputError
from forebay.files.advice import OPTIONS, give
from forebay.files.cases.depths import evaporation_warnings, is_daily_rate, length_unit
from forebay.files.cases.schema import SeriesKeys
from forebay.files.cases.values import at
from forebay.files.tables.series import Record, SeriesFile
from forebay.files.tables.sources import Source, choose_source
from forebay.files.tables.steps import NEGATIVES
from forebay.files.units import Measure, has_unit, parse_unit
from forebay.files.wording import check_choice, listed, shown

# For each use: what a column may say that it holds, besides nothing. "Largest" suits a limit.
_FITTING = {
    "release": ("release", "flow", "inflow", "extreme"),
    "weather": ("weather",),
    "storage": ("storage", "level", "extreme"),
}


@contextmanager
def keys_beside(keys: SeriesKeys) -> Iterator[None]:
    """Show where the first key goes that an error inside advises."""
    try:
        yield
    except InputError as error:
        if not (new := re.search(rf'(?:give|with) ({"|".join(OPTIONS)}) = "(.*?)"', str(error))):
            raise
        given = keys.model_dump(exclude_none=True) | {new[1]: new[2]}
        table = ", ".join(
            f"{key} = {json.dumps(text, ensure_ascii=False)}" for key, text in given.items()
        )
        raise InputError(f"{error}; for example, {{ {table} }}") from None


@dataclass(frozen=True)
class DatedReader:
    """Reads series that must cover `months`, and hands each record to `keep` for its notes."""

    months: pd.PeriodIndex
    locate: Callable[[str], Path]
    keep: Callable[[Path, Record], None]
    units: dict[int, str] = field(default_factory=dict)  # by the identity of a series' keys

    def read(self, keys: SeriesKeys, use: str) -> pd.Series:
        """Monthly MCM or, if `.attrs["is_length"]`, m. `use` is a key of _FITTING."""
        with keys_beside(keys):
            return self._read(keys, use)

    def _read(self, keys: SeriesKeys, use: str) -> pd.Series:
        path, options = self.locate(keys.file), keys.model_dump(exclude={"file", "column"})
        if use == "weather":  # net rain
            options["negative"] = "keep"
        file = SeriesFile(path, **options)
        if not keys.column and len(file.sources) > 1:
            raise InputError(
                f"{path}: say which `column` of {listed(s.name for s in file.sources)}"
            )
        source = (
            choose_source(file.table, file.sources, keys.column) if keys.column else file.sources[0]
        )
        if source.quantity not in ("", *_FITTING[use]):
            raise InputError(f"{path}: {shown(source.name)} holds something else; check `column`")
        length = None if use == "release" else length_unit(keys.unit, source.label)
        if use == "weather":
            record = _evaporation(file, replace(source, quantity=use), length, keys.negative)
        else:
            record = file.read(replace(source, quantity=use), length)
        if use == "storage" and (unit := parse_unit(record.unit)) and unit.per:
            raise InputError(f"{path}: {record.unit} is a flow; a limit is a volume or a level")
        self.keep(path, record)
        first, last = record.mcm.index[[0, -1]]
        if first > self.months[0] or last < self.months[-1] or len(record.mcm) < 12:
            raise InputError(
                f"{path} runs from {first} to {last}, but must cover a year or more, and all of "
                f"the inflow, {self.months[0]} to {self.months[-1]}; or shorten that with its "
                "`start` and `end`"
            )
        self.units[id(keys)] = record.unit
        record.mcm.attrs["is_length"] = bool(length)
        return record.mcm


def _evaporation(
    file: SeriesFile, source: Source, length: Measure | None, negative: str | None
) -> Record:
    """Each month's loss, as a volume or else in m."""
    place, titles = f"{file.path}, column {shown(source.name)}", file.table.titles
    check_choice("negative", negative, NEGATIVES)
    if not length and not file.unit and not any(map(has_unit, [source.label, *titles])):
        raise InputError(f"{place}: unknown unit; {give('unit', 'mm', 'mm/day', 'in', 'mcm')}")
    record = file.read(source, length)
    if length and length.per not in ("", "day", record.step):
        raise InputError(
            f"{place}: a depth per {length.per} does not fit a value for each {record.step}; "
            f"convert the values to {length.name}/{record.step}, and name that in the header"
        )
    if length and is_daily_rate(record, length, titles):
        file.table.notes.append(
            f"{place}: read as {length.name}/day, as the file speaks of days and the values are "
            f"small; else {give('unit', f'{length.name}/month')}"
        )
        record = file.read(source, length := replace(length, per="day"))
    with at(str(file.path)):
        warnings = (*record.warnings, *evaporation_warnings(record, length, negative))
    if negative == "zero":
        notes = tuple(re.sub("; kept$", "; set to zero", note) for note in record.notes)
        record = replace(record, mcm=record.mcm.clip(lower=0), notes=notes)
    return replace(record, warnings=warnings)
