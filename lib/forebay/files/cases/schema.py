"""The keys of a case file, version 1. docs/case-format.md explains each."""

import re
from datetime import date
from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Discriminator, Field, Tag

VERSION = 1


class Section(BaseModel):
    """A TOML table in which every key must be known."""

    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False)


def _as_list(value: Any) -> Any:
    return [value] if isinstance(value, dict | str) else value


def _as_file(value: Any) -> Any:
    return {"file": value} if isinstance(value, str) else value


def _as_sources(value: Any) -> Any:
    if not isinstance(value := _as_list(value), list):
        return value
    return [{"reservoir": each} if isinstance(each, str) else each for each in value]


def _with_unit(value: Any) -> Any:
    if isinstance(value, int | float | list):
        raise ValueError("needs a unit")
    return value


def _as_share(value: Any) -> Any:
    percent = isinstance(value, str) and re.fullmatch(r" *(\d+\.?\d*|\.\d+) *% *", value)
    return float(percent[1]) / 100 if percent else value


def _as_month(value: Any) -> Any:
    return str(value) if type(value) in (int, date) else value  # start = 1990 needs no quotes


class ByMonth(Section):
    """Twelve values, from the month named."""

    unit: str
    first: str = Field(alias="from")
    values: list[float] = Field(min_length=12, max_length=12)


Amount = Annotated[str, BeforeValidator(_with_unit)]
Monthly = Annotated[ByMonth | str, BeforeValidator(_with_unit)]
Share = Annotated[float, Field(gt=0, le=1), BeforeValidator(_as_share)]
Month = Annotated[str, BeforeValidator(_as_month)]


class SeriesKeys(Section):
    """A file, and the arguments of `read_series`."""

    file: str
    column: str | None = None
    unit: str | None = None
    start: Month | None = None
    end: Month | None = None
    fill: str | None = None
    negative: str | None = None
    date_order: str | None = None
    decimal: str | None = None
    water_year: str | None = None
    sheet: str | None = None
    calendar: str | None = None


def _form(value: Any) -> str:
    if isinstance(value, dict):
        return "SeriesKeys" if "file" in value else "ByMonth"
    return "str"


Series = Annotated[SeriesKeys, BeforeValidator(_as_file)]
_Forms = (
    Annotated[SeriesKeys, Tag("SeriesKeys")]
    | Annotated[ByMonth, Tag("ByMonth")]
    | Annotated[str, Tag("str")]
)
MonthlyOrDated = Annotated[_Forms, Discriminator(_form), BeforeValidator(_with_unit)]


class CurveKeys(Section):
    """A polynomial, a table, or two columns of a file."""

    unit: str
    storage_unit: str
    polynomial: list[float] | None = Field(None, min_length=1, max_length=4)
    storage: list[float] | str | None = None
    values: list[float] | str | None = None
    file: str | None = None
    decimal: str | None = None
    sheet: str | None = None


class RatingKeys(Section):
    """The tailwater's level by the outflow: a table, or two columns of a file."""

    unit: str
    flow_unit: str
    flow: list[float] | str
    values: list[float] | str
    file: str | None = None
    decimal: str | None = None
    sheet: str | None = None


class PlantKeys(Section):
    """[reservoir.plant]"""

    capacity: Amount
    tailwater: Annotated[RatingKeys | str, BeforeValidator(_with_unit)]
    target: Monthly | None = None
    turbine_max: Monthly | None = None
    efficiency: Share | None = None
    plant_factor: Share | None = None


class ReservoirKeys(Section):
    """[[reservoir]]"""

    name: str | None = Field(None, min_length=1)
    storage_max: MonthlyOrDated
    storage_min: Monthly | None = None
    initial_storage: Amount | None = None
    carry_over: Amount | None = None
    safe_storage: MonthlyOrDated | None = None
    release_min: Monthly | None = None
    release_max: Monthly | None = None
    evaporation: MonthlyOrDated | None = None
    seepage: Annotated[float, Field(ge=0, lt=1), BeforeValidator(_as_share)] = 0.0
    level: CurveKeys | None = None
    area: CurveKeys | None = None
    plant: PlantKeys | None = None
    downstream: str | None = None
    channel: Monthly | None = None
    inflow: Series | None = None
    recorded_release: Series | None = None
    recorded_storage: Series | None = None


class SourceKeys(Section):
    """One of a demand's sources."""

    reservoir: str
    channel: Monthly | None = None


class DemandKeys(Section):
    """[[demand]]"""

    name: str | None = Field(None, min_length=1)
    volume: MonthlyOrDated
    sector: str | None = Field(None, min_length=1)
    priority: int = Field(1, ge=1)
    sources: Annotated[list[SourceKeys], BeforeValidator(_as_sources)] | None = None
    instream: bool = False


def _supply_form(value: Any) -> str:
    if isinstance(value, dict):
        return "ByMonth" if isinstance(value.get("values"), list) else "ByDemand"
    return "str"


_Supply = (
    Annotated[dict[str, Monthly], Tag("ByDemand")]
    | Annotated[ByMonth, Tag("ByMonth")]
    | Annotated[str, Tag("str")]
)


class StageKeys(Section):
    """[[rule.stage]]"""

    name: str | None = Field(None, min_length=1)
    below: Monthly
    supply: Annotated[_Supply, Discriminator(_supply_form), BeforeValidator(_with_unit)] | None = (
        None
    )
    power: Monthly | None = None
    reservoir: str | None = None


class RuleKeys(Section):
    """[rule]"""

    stage: Annotated[list[StageKeys], BeforeValidator(_as_list), Field(max_length=20)] = []
    draw_order: Annotated[list[str], BeforeValidator(_as_list)] = []


class RuleOnlyKeys(Section):
    """The text of a rule, without the rest of a case."""

    version: Literal[1]
    rule: RuleKeys = RuleKeys()


class GoodYearKeys(Section):
    """[good_year]"""

    release: Amount | None = None
    end_storage: list[Amount] | None = Field(default=None, min_length=2, max_length=2)


class CaseKeys(Section):
    """The top of the file."""

    version: Literal[1]
    name: str | None = Field(None, min_length=1)
    year_start: str | None = None
    stand_in: bool = False
    hypothetical: bool = False
    note: str = ""
    reservoir: Annotated[list[ReservoirKeys], BeforeValidator(_as_list), Field(min_length=1)]
    demand: Annotated[list[DemandKeys], BeforeValidator(_as_list)] = []
    good_year: GoodYearKeys = GoodYearKeys()
    rule: RuleKeys = RuleKeys()
