"""Load a case: a TOML file that describes a reservoir or a network, and names its series."""

import hashlib
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

import numpy as np
import pandas as pd

from forebay.errors import InputError, unknown_name
from forebay.files.advice import AS_KEYS, offering
from forebay.files.cases.dated import DatedReader, keys_beside
from forebay.files.cases.faults import read_keys
from forebay.files.cases.reservoir import build_reservoir, storage_of
from forebay.files.cases.rule import ruled
from forebay.files.cases.schema import CaseKeys, DemandKeys, ReservoirKeys, SeriesKeys
from forebay.files.cases.setting import Setting
from forebay.files.cases.values import at, flow, month_number, split, units_used, volume_factor
from forebay.files.tables.calendars import GREGORIAN
from forebay.files.tables.series import Record, read_series
from forebay.files.text import decode, read_bytes
from forebay.limits import check_limit
from forebay.locations import built_in_cases
from forebay.water.objective import CARRY_OVER, FLOOD, POWER
from forebay.water.seasons import LEAP_YEAR, UNLIMITED, Dated
from forebay.water.system import HYDROPOWER, Case, Demand, Reservoir, checked_inflow


def load_case(name_or_path: str | Path) -> Case:
    """Read a reservoir or a network, with its inflow.

    Parameters
    ----------
    name_or_path : str or Path
        A case file, a folder with a case.toml, or a built-in name: "karun4", "tehran", "karoon1",
        "mansour_eddahbi", "flat_brook" or "twin_brooks".

    Returns
    -------
    Case
        In MCM, m and MW, whatever the file's units.

    Examples
    --------
    >>> list(fb.load_case("flat_brook").inflow)
    ['Flat Brook']
    """
    built_in = built_in_cases()
    path = built_in.get(name_or_path) if isinstance(name_or_path, str) else None
    path = path or Path(name_or_path).expanduser()
    path = path / "case.toml" if path.is_dir() else path
    if not path.is_file():
        raise InputError(f"{path}: no such case file; the built-in cases are {', '.join(built_in)}")
    keys = read_keys(path, CaseKeys)
    with at(str(path)), offering(AS_KEYS, but=["negative=keep"]):  # no inflow may be negative
        return _CaseBuilder(path, keys).build()


class _CaseBuilder:
    """Collects the defaults used, the readers' notes and the files' checksums on the way."""

    def __init__(self, path: Path, keys: CaseKeys) -> None:
        self.folder, self.keys = path.parent, keys
        self.name = keys.name or (path.resolve().parent.name if path.stem == "case" else path.stem)
        self.defaults: list[str] = []
        self.notes: list[str] = []
        self.warnings: list[str] = []
        self.sources: dict[str, str] = {}
        self.notes += decode(read_bytes(self.locate(path.name)), path.name)[1]

    def locate(self, file: str) -> Path:
        path = self.folder / Path(file).expanduser()
        checksum, name = hashlib.sha256(read_bytes(path)).hexdigest(), path.name
        while self.sources.setdefault(name, checksum) != checksum:  # one name, another folder
            name = f"another {name}"
        return path

    def build(self) -> Case:
        check_limit("reservoirs", len(self.keys.reservoir))
        check_limit("demands", len(self.keys.demand))
        described = _upstream_first(self.keys.reservoir, self.name)
        inflow = self._inflow(described)
        months = pd.PeriodIndex(inflow.index)
        self.dated = DatedReader(months, self.locate, self._keep_notes)
        demands, recorded = self._demands(list(described)), self._recorded(described)
        means = inflow.groupby(months.month).mean().reindex(range(1, 13)).fillna(inflow.mean())
        reservoirs = []
        for name, keys in described.items():
            reservoirs.append(self._reservoir(name, keys, demands, means[name], recorded))
            if keys.downstream:
                means[keys.downstream] += means[name]
        year_start = months[0].month
        if self.keys.year_start is None:
            name = GREGORIAN.month_name(year_start)
            self.defaults.append(f"year_start = {name}, as the record does")
        else:
            with at("year_start"):
                year_start = month_number(self.keys.year_start)
        with at("good_year"):
            annual_release, carry_over = self._good_year(reservoirs[0])
        case = Case(
            self.name,
            tuple(reservoirs),
            inflow,
            demands,
            year_start,
            self.keys.stand_in,
            self.keys.hypothetical,
            annual_release,
            carry_over,
            recorded,
            tuple(self.defaults),
            tuple(dict.fromkeys(self.notes)),
            self.sources,
            units_used(self.keys, self.dated.units),
            tuple(dict.fromkeys(self.warnings)),
            " ".join(self.keys.note.split()),
        )
        return ruled(case, self.keys.rule)

    def _reservoir(
        self,
        name: str,
        keys: ReservoirKeys,
        demands: tuple[Demand, ...],
        mean_inflow: pd.Series,
        recorded: pd.DataFrame | None,
    ) -> Reservoir:
        is_dated = any(isinstance(demand.volume, Dated) for demand in demands)
        months = self.dated.months if is_dated else LEAP_YEAR
        served = [demand.through(name, months) for demand in demands if name in demand.sources]
        prefix = f"{name}: " if len(self.keys.reservoir) > 1 else ""
        setting = Setting(
            name,
            mean_inflow.to_numpy(),
            float(np.max(np.sum(served, axis=0))),
            self.locate,
            self.dated,
            None if recorded is None else recorded["storage"],
            lambda text: self.defaults.append(prefix + text),
        )
        with at(f"reservoir {name!r}"):
            return build_reservoir(keys, setting)

    def _series(self, keys: SeriesKeys, is_storage: bool = False) -> pd.Series:
        path = self.locate(keys.file)
        with keys_beside(keys):
            record = read_series(path, **keys.model_dump(exclude={"file"}))
        if record.is_storage and not is_storage:
            raise InputError(f"{path}: {record.column!r} is a storage, not a flow")
        self._keep_notes(path, record)
        return record.mcm

    def _keep_notes(self, path: Path, record: Record) -> None:
        self.notes += [note.replace(str(path), path.name) for note in record.notes]
        self.warnings += [f"In {path.name}, {record.column!r}: {text}" for text in record.warnings]

    def _inflow(self, described: dict[str, ReservoirKeys]) -> pd.DataFrame:
        fed = {keys.downstream for keys in described.values()}
        series = {}
        for name, keys in described.items():
            with at(f"reservoir {name!r}: inflow"):
                if keys.inflow:
                    series[name] = self._series(keys.inflow)
                    if (series[name] < 0).any():
                        raise InputError(
                            'a simulation takes no negative month; give negative = "zero"'
                        )
                    checked_inflow(series[name])
                elif name not in fed:
                    raise InputError('is required, like inflow = "flows.csv"')
        inflow = pd.concat(series, axis=1, join="inner")
        if inflow.empty:
            raise InputError("the reservoirs' inflow records have no month in common")
        if any(len(record) > len(inflow) for record in series.values()):
            period = f"{inflow.index[0]} to {inflow.index[-1]}"
            self.notes.append(f"only the months that all inflow records share are used: {period}")
        return inflow.reindex(columns=list(described), fill_value=0.0)

    def _recorded(self, described: dict[str, ReservoirKeys]) -> pd.DataFrame | None:
        for name, keys in described.items():
            if not keys.recorded_release and not keys.recorded_storage:
                continue
            with at(f"reservoir {name!r}: recorded_release and recorded_storage"):
                if len(described) > 1:
                    raise InputError("are only for a case with one reservoir")
                if not keys.recorded_release or not keys.recorded_storage:
                    raise InputError("give both, or neither")
                if not keys.recorded_release.column or not keys.recorded_storage.column:
                    raise InputError("each needs its `column`")
                release = self._series(keys.recorded_release)
                storage = self._series(keys.recorded_storage, is_storage=True)
            return pd.DataFrame({"release": release, "storage": storage})
        return None

    def _demands(self, reservoirs: list[str]) -> tuple[Demand, ...]:
        demands: dict[str, Demand] = {}
        for position, keys in enumerate(self.keys.demand, 1):
            name = keys.name or f"demand {position}"
            with at(f"demand {name!r}"):
                if name in demands:
                    raise InputError("two demands have this name")
                demands[name] = _demand(name, keys, reservoirs, self.dated)
        return tuple(demands.values())

    def _good_year(self, reservoir: Reservoir) -> tuple[float | None, tuple[float, float] | None]:
        keys, release, carry_over = self.keys.good_year, None, None
        if keys.release:
            with at("release"):
                values, unit = split(keys.release)
                release = float(values[0]) * volume_factor(unit.removesuffix("/year"))
                if release < 0:
                    raise InputError("cannot be negative")
        if keys.end_storage:
            lowest, full = reservoir.storage_range
            with at("end_storage"):
                ends = (storage_of(end, reservoir.level, full) for end in keys.end_storage)
                low, high = carry_over = float(next(ends)[0]), float(next(ends)[0])
                if low >= high:
                    raise InputError("must be a lower and then a higher storage")
                if low > full or high < lowest:
                    raise InputError("lies outside the storage limits")
        return release, carry_over


def _demand(name: str, keys: DemandKeys, reservoirs: list[str], dated: DatedReader) -> Demand:
    if not keys.sources and len(reservoirs) > 1:
        raise InputError(f"sources: say which of {', '.join(reservoirs)} serve it")
    kept = {HYDROPOWER: "plants", POWER: "plants", FLOOD: "flood space", CARRY_OVER: "carry-over"}
    if keys.sector in kept:
        raise InputError(
            f"sector: {keys.sector!r} is kept for the {kept[keys.sector]}, with whose weight and "
            f'results it would be mixed; choose another name, such as "{keys.sector} water"'
        )
    sources = {} if keys.sources else {reservoirs[0]: UNLIMITED}
    with at("sources"):
        for source in keys.sources or []:
            if source.reservoir not in reservoirs:
                raise InputError(unknown_name("reservoir", source.reservoir, reservoirs))
            if source.reservoir in sources:
                raise InputError(f"{source.reservoir!r} is listed twice")
            with at("channel"):
                sources[source.reservoir] = flow(source.channel) if source.channel else UNLIMITED
    with at("volume"):
        given = keys.volume
        volume = (
            Dated.of(dated.read(given, "release")) if isinstance(given, SeriesKeys) else flow(given)
        )
    sector = keys.sector or ("minimum_flow" if keys.instream else "supply")
    return Demand(name, sector, keys.priority, volume, sources, keys.instream)


def _upstream_first(listed: list[ReservoirKeys], case_name: str) -> dict[str, ReservoirKeys]:
    """The reservoirs by name, in the file's order except that each follows those that feed it."""
    if len(listed) > 1 and not all(keys.name for keys in listed):
        raise InputError("in a network, every reservoir needs a name")
    names = [keys.name or case_name for keys in listed]
    described = dict(zip(names, listed, strict=True))
    feeders: dict[str, list[str]] = {name: [] for name in names}
    for name, keys in zip(names, listed, strict=True):
        if names.count(name) > 1:
            raise InputError(f"two reservoirs are named {name!r}")
        if keys.downstream is not None:
            if keys.downstream not in described:
                unknown = unknown_name("reservoir", keys.downstream, names)
                raise InputError(f"reservoir {name!r}: downstream: {unknown}")
            feeders[keys.downstream].append(name)
    try:
        TopologicalSorter(feeders).prepare()
    except CycleError as error:
        raise InputError(f"the reservoirs form a loop: {' -> '.join(error.args[1])}") from None
    ordered: dict[str, ReservoirKeys] = {}
    while len(ordered) < len(names):
        ready = next(n for n in names if n not in ordered and set(feeders[n]) <= set(ordered))
        ordered[ready] = described[ready]
    return ordered
