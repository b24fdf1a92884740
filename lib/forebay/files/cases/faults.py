"""A TOML file checked against its keys, with each fault worded by key, cause and example."""

import re
import tomllib
from pathlib import Path
from typing import Any, TypeVar

from pydantic import ValidationError

from forebay.errors import InputError, unknown_name
from forebay.files.cases.schema import (
    VERSION,
    CaseKeys,
    DemandKeys,
    PlantKeys,
    ReservoirKeys,
    RuleKeys,
    RuleOnlyKeys,
    Section,
    SeriesKeys,
    StageKeys,
)
from forebay.files.text import read_text
from forebay.files.wording import printable

_BY_MONTH = '{ unit = "mcm", from = "oct", values = [9, 8, 7, 7, 7, 8, 9, 12, 15, 18, 16, 11] }'
_CURVE = '{{ unit = "{}", storage_unit = "mcm", storage = [0, 20, 50], values = {} }}'
_RATING = '{ unit = "ft", flow_unit = "cfs", flow = [0, 5000, 50000], values = [125, 130, 142] }'
EXAMPLES = {
    "version": "1",
    "name": '"My reservoir"',
    "year_start": '"oct"',
    "stand_in": "true",
    "hypothetical": "true",
    "note": '"Evaporation is left out."',
    "reservoir": '{ inflow = "flows.csv", storage_max = "975 taf" }',
    "inflow": '"flows.csv"',
    "storage_max": '"975 taf"',
    "storage_min": '"90 taf"',
    "initial_storage": '"80 %"',
    "carry_over": '"400 taf"',
    "safe_storage": '"575 taf"',
    "release_min": '"2 m3/s"',
    "release_max": '"8,600 cfs"',
    "evaporation": '"1800 mm/year"',
    "seepage": '"0.5 %"',
    "level": _CURVE.format("m", [110, 133, 145]),
    "area": _CURVE.format("km2", [0, 1.5, 3]),
    "downstream": '"Lower"',
    "channel": '"10 m3/s"',
    "recorded_release": '{ file = "record.csv", column = "Release" }',
    "recorded_storage": '{ file = "record.csv", column = "Storage" }',
    "plant": '{ capacity = "199 MW", tailwater = "134 ft" }',
    "capacity": '"199 MW"',
    "tailwater": '"134 ft"',
    "flow_unit": '"cfs"',
    "flow": "[0, 5000, 50000]",
    "target": '"50 MW"',
    "turbine_max": '"8,600 cfs"',
    "efficiency": '"90 %"',
    "plant_factor": '"25 %"',
    "demand": '{ volume = "1700 mcm/year" }',
    "volume": '"1700 mcm/year"',
    "sector": '"irrigation"',
    "priority": "1",
    "sources": '["Upper", { reservoir = "Lower", channel = "10 m3/s" }]',
    "instream": "true",
    "rule": '{ stage = [{ below = "40 %", supply = "85 %" }] }',
    "stage": '[{ name = "watch", below = "40 %", supply = "85 %" }]',
    "below": '"40 %"',
    "supply": '"85 %"',
    "power": '"50 %"',
    "draw_order": '["Lower", "Upper"]',
    "good_year": '{ release = "900 mcm" }',
    "release": '"900 mcm"',
    "end_storage": '["400 mcm", "600 mcm"]',
    "file": '"flows.csv"',
    "column": '"Inflow"',
    "start": '"1990-10"',
    "end": '"2020-09"',
    "fill": '"seasonal"',
    "negative": '"zero"',
    "date_order": '"dmy"',
    "decimal": '"comma"',
    "water_year": '"end"',
    "sheet": '"Sheet1"',
    "calendar": '"solar-hijri"',
    "polynomial": "[-8.6e-5, 0.1771, 869.55]",
}
_CAUSES = {
    "string_type": "must be text in quotes",
    "string_too_short": "cannot be empty",
    "bool_type": "must be true or false, without quotes",
    "int_type": "must be a whole number, without quotes",
    "float_type": "must be a number",
    "finite_number": "must be a finite number",
    "list_type": "must be a list in square brackets",
    "model_type": "must be a table",
    "greater_than": "must be above {gt:g}",
    "greater_than_equal": "must be at least {ge:g}",
    "less_than": "must be below {lt:g}",
    "less_than_equal": "must be at most {le:g}",
    "too_short": "needs at least {min_length} values",
    "too_long": "takes at most {max_length} values",
}

Keys = TypeVar("Keys", bound=Section)


def read_keys(path: Path, model: type[Keys]) -> Keys:
    """A versioned TOML file, checked against `model`. Every fault is named at once."""
    return checked_keys(read_text(path), str(path), model)


def checked_keys(text: str, path: str, model: type[Keys]) -> Keys:
    """The same for a text. `path` names it in messages."""
    text = text.replace("\N{NO-BREAK SPACE}", " ")  # as pasted from a web page
    try:
        content = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path}: not valid TOML: {error}{_toml_hint(text, str(error))}") from None
    if content.get("version", VERSION) != VERSION:
        raise InputError(
            f"{path}: version = {content['version']!r}, but this Forebay reads version {VERSION}, "
            "written without quotes"
        )
    try:
        return model.model_validate(content)
    except ValidationError as error:
        faults: dict[str, str] = {}
        # A key that takes two forms fails once for each: keep the more specific complaints.
        for fault in sorted(error.errors(), key=lambda fault: -len(fault["loc"])):
            place, cause = _describe(fault)
            if model in (CaseKeys, RuleOnlyKeys) and fault["type"] != "extra_forbidden":
                cause += _example_for(fault["loc"])
            if not any(other == place or other.startswith(f"{place}.") for other in faults):
                faults[place] = cause
        lines = [f"{path}: {place}: {cause}" for place, cause in faults.items()]
        raise InputError("\n".join(lines[:20])) from None


def _toml_hint(text: str, message: str) -> str:
    """The faulty line, and the likely remedy."""
    number = re.search(r"at line (\d+)", message)
    line = text.split("\n")[int(number[1]) - 1].strip()[:200] if number else ""
    hint = "put text, and a number with its unit, in plain double quotes"
    hint += example(line.partition("=")[0].strip())
    if "overwrite" in message or "twice" in message:
        hint = "this is given twice; keep one of the two"
    elif "\\" in line:
        hint = "write paths with / or in 'single quotes'"
    return f"\n    {printable(line)}\n    {hint}" if line else ""


_TABLES: dict[type[Section], str] = {
    CaseKeys: "at the top of the file",
    ReservoirKeys: "under [[reservoir]]",
    PlantKeys: "under [reservoir.plant]",
    DemandKeys: "under [[demand]]",
    RuleKeys: "under [rule]",
    StageKeys: "under [[rule.stage]]",
    SeriesKeys: "in a series, as in inflow = { file = ..., ... }",
}


def example(key: str) -> str:
    """The end of a message on `key`: a value that it could have. Nothing if it is no key."""
    return f"; for example, {key} = {EXAMPLES[key]}" if key in EXAMPLES else ""


def _example_for(steps: tuple[str | int, ...]) -> str:
    """The example of the innermost key that has one, in the form that the file tried."""
    if "ByMonth" in steps[:-1]:
        return f"; for example, {steps[steps.index('ByMonth') - 1]} = {_BY_MONTH}"
    if "RatingKeys" in steps[:-1]:
        return f"; for example, tailwater = {_RATING}"
    if steps[-1] == "unit" and steps[-2] not in ("level", "area"):
        return '; for example, unit = "cfs"'
    if steps[-1] == "reservoir" and steps[0] == "rule":
        return '; for example, reservoir = "Upper"'
    if steps[-1] == "reservoir" and len(steps) > 1:
        return example("sources")
    return next(filter(None, (example(str(step)) for step in reversed(steps))), "")


def _describe(fault: Any) -> tuple[str, str]:
    forms = ("ByMonth", "ByDemand", "SeriesKeys", "RatingKeys", "str", "list[float]")
    steps = [step for step in fault["loc"] if step not in forms]
    place = "".join(f"[{s + 1}]" if isinstance(s, int) else f".{s}" for s in steps).lstrip(".")
    if fault["type"] == "extra_forbidden":
        fields = (item for kind in Section.__subclasses__() for item in kind.model_fields.items())
        known = sorted({details.alias or name for name, details in fields})
        if table := {"plant": "[reservoir.plant]", "stage": "[[rule.stage]]"}.get(steps[-1]):
            return place, f"write this table as {table}"
        homes = [home for kind, home in _TABLES.items() if steps[-1] in kind.model_fields]
        if steps[-1] in known:
            return place, f"this key belongs {' or '.join(homes) or 'in another table'}"
        return place, unknown_name("key", steps[-1], known)
    if fault["type"] == "missing":
        hints = {"version": f": add version = {VERSION}", "from": ": the first value's month"}
        return place, "is required" + hints.get(steps[-1], "")
    if fault["type"] in ("too_short", "too_long") and "ByMonth" in fault["loc"]:
        return place, f"needs 12 values, one for each month, not {len(fault['input'])}"
    if fault["type"] == "value_error":
        return place, str(fault["ctx"]["error"])
    kind = "string_type" if fault["loc"][-1] in ("ByMonth", "RatingKeys") else fault["type"]
    cause = _CAUSES.get(kind, "is not possible").format(**fault.get("ctx", {}))
    return place, f"{cause}, not {printable(repr(fault['input']))[:60]}"
