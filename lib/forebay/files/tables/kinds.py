"""Whether the chosen series is an inflow, by its own name and then by the file's titles."""

import re

from forebay.errors import InputError
from forebay.files.advice import give
from forebay.files.tables.headers import statement
from forebay.files.tables.quantity import FLOWS, no_inflow, quantities_in
from forebay.files.tables.sources import Source
from forebay.files.tables.table import Table
from forebay.files.wording import shown, words

# A line of metadata that says what the values are; any other comment is only a remark.
_LABEL = re.compile(
    r"[#\s]*(?:data ?(?:set|type) )?(?:content|parameter|variable|statistic|measurement ?type)"
    r"(?: type)?(?: name)?\b\W*",
    re.IGNORECASE,
)


def check_kind(table: Table, source: Source, unit: str | None, named: bool) -> None:
    """Refuse or note what is no inflow. Titles count only for what the header leaves open."""
    place = table.grid.place
    if source.quantity in ("level", "running total"):
        remedy = {"level": "get the discharge", "running total": "give the change from row to row"}
        raise InputError(
            f"{no_inflow(place, source.name, source.quantity)}; {remedy[source.quantity]}"
        )
    if source.quantity == "extreme":
        table.notes.append(
            f"{no_inflow(place, source.name, 'extreme')}; read as means, as it was named"
        )
    if source.quantity not in ("", *FLOWS):
        return
    said = {title: quantities_in(_LABEL.sub("", title, count=1)) for title in table.titles}
    says_flow = source.quantity or any(each.per for each in statement(source.label).units)
    says_flow = says_flow or any(FLOWS & set(found) for found in said.values())
    says_mean = {"mean", "00003"} & set(words(f"{source.name} {source.label}"))
    for title, found in said.items():
        is_labelled = bool(_LABEL.match(title))
        # A figure or a sentence is a remark on the record, as in "peak flow 412 on 3 May".
        describes = is_labelled or (
            FLOWS & set(found) and len(words(title)) < 10 and not statement(title).is_amount
        )
        kinds = {"running total", "extreme"} if describes and not says_mean else set()
        kinds |= set() if says_flow else {"storage", "level"}
        if quantity := next((each for each in found if each in kinds), None):
            reason = no_inflow(place, title.strip("# "), quantity)
            is_comment = title.lstrip().startswith("#") and not is_labelled
            if not (unit or source.quantity or is_comment):
                raise InputError(f"{reason}; if they are flows after all, {give('unit')}")
            table.notes.append(
                f"{reason}; check that {shown(source.name)}, read as the inflow, does not"
            )
            return
    if not (says_flow or named or any(each.per for each in statement(unit or "").units)):
        table.notes.append(
            f"{place}: nothing says what {shown(source.name)} measures; it is read as the water "
            "that arrives in each step, which a storage or a running total is not"
        )
