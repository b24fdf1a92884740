"""What a name or a title says is measured, and why most of that is no inflow."""

import re

from forebay.files.units import Measure, units_and_words
from forebay.files.wording import shown

# The first that fits says what is measured. Five digits are a USGS code of parameter or statistic.
_QUANTITIES = {
    "remark": r"flags?|cd|q?code?|missing|count|quality|qualifiers?|id|index|remarks?|notes?"
    r"|sym(?:bol)?|latitude|longitude",
    "running total": r"ac?cumul\w*|accum|cumul\w*|(?<!per )cum|running (?:total|sum)|w?ytd|to date"
    r"|تجمعی",
    "extreme": r"q?(?:max|min)(?:im[aeou]\w*)?|peak|0000[12]|qi[xn]n?[jm]|حداکثر|حداقل",
    "inflow": r"inflows?|zufluss|apports?|aportacion(?:es)?|\w*afluen\w+"
    r"|entradas?|ورودی|اورد",
    "release": r"outflows?|flow (?:res )?out|releases?|spill(?:way)?|withdrawals?|demand"
    r"|\w*defluen\w+|salidas?|خروجی",
    "storage": r"storage|stored|contents?|stor?|stock|capacity"
    r"|(?:reservoir|lake|live|active) vol(?:ume)?"
    r"|00054|reservas?|(?:embalsad|almacena|armazena)\w+|volume ?util\w*|\w*inhalt|ذخیره|حجم مخزن",
    "weather": r"evap(?:oration)?|precip(?:itation)?|rain(?:fall)?|temp(?:erature)?|تبخیر|بارش",
    "flow": r"(?:stream)?flows?|discharge|runoff|q|fnf|abfluss|debit|caudal|vazao|00060|دبی|ابدهی",
    "level": r"levels?|elevations?|elev?|stage|height|00065|00062|6261[45]|ft|feet|masl"
    r"|nivel\w*|niveau|cota|altura|wasserstand|hixn?[jm]|تراز",
}
_PATTERNS = {quantity: re.compile(rf"\b(?:{words})\b") for quantity, words in _QUANTITIES.items()}
PLACES = (
    r"(?:(?:code|codigo|cod|nom|nombre|nome|id) (?:de |da )?)?(?:station|site|gau?ge|reservoir"
    r"|(?:monitoring )?location|estacion|estacao|stazione|messstelle|ایستگاه)"
    r"(?: ?(?:id|no|nr|name|number|code|codigo))?\b"
)
FLOWS = {"inflow", "flow"}
NO_INFLOW = {
    "storage": "storage, not the water arriving",
    "level": "water levels, not volumes or flows",
    "running total": "running totals, not the amount of each day or month",
    "extreme": "maxima or minima, not means",
    "release": "water leaving the reservoir",
    "weather": "evaporation or weather",
    "remark": "codes or counts",
}


def quantities_in(text: str) -> list[str]:
    """All that `text` speaks of, as keys of _QUANTITIES, the weightiest first."""
    parts = units_and_words(text)
    plain = " ".join(part for part in parts if isinstance(part, str))
    units = [part for part in parts if isinstance(part, Measure)]
    # The unit overrules a word: `Stage Creek (cfs)` is no level, and no storage is a rate.
    is_rate = any(unit.per for unit in units) or "00060" in plain
    ruled_out = {"level": bool(units), "storage": is_rate or "change" in parts}
    return [q for q, pattern in _PATTERNS.items() if not ruled_out.get(q) and pattern.search(plain)]


def quantity_of(name: str, *keys: str) -> str:
    """What a name, and the keys of its rows, say that it measures; "" if they do not say."""
    found = quantities_in(" ".join([name, *keys]))
    if keys and "remark" in found and "remark" not in quantities_in(name):
        found.remove("remark")
    if found[:1] in (["running total"], ["extreme"]) and not FLOWS & set(found):
        return found[1] if len(found) > 1 else found[0]  # a largest storage is a storage
    return found[0] if found else ""


def no_inflow(place: str, name: str, quantity: str) -> str:
    """Say why a series is no inflow record."""
    return f"{place}: {shown(name)} is no inflow record: it holds {NO_INFLOW[quantity]}"
