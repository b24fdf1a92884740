"""The series in a table, which keys such as station and parameter tell apart, and the one meant."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from forebay.errors import InputError
from forebay.files.advice import give, option
from forebay.files.tables.blocks import BLOCK
from forebay.files.tables.keys import VALUE, further_keys, tidied
from forebay.files.tables.layouts import Layout
from forebay.files.tables.naming import parts_of
from forebay.files.tables.numbers import is_missing
from forebay.files.tables.quantity import PLACES, no_inflow, quantity_of
from forebay.files.tables.sheets import Values
from forebay.files.tables.table import Table, find_name
from forebay.files.units import has_unit, without_unit
from forebay.files.wording import listed, shown, words

# Columns so named say whose value a row holds, of what, and in which unit. Any other column is a
# key too if it tells apart the rows that share a date.
_WHAT = (
    r"(?:sensor type|param(?:eter)?|variable|stat(?:istic)?|measure)(?: cd| code| id| name)?"
    r"|grandeur.*"
)
_UNIT = r"units?(?: of measure| name)?"


@dataclass(frozen=True)
class Source(Values):
    """One series, and what it measures."""

    quantity: str
    keys: dict[str, str]  # by column name


def find_sources(layout: Layout) -> tuple[list[Source], list[int]]:
    """Every series in the table, and the columns that hold dates or keys instead of values."""
    table = layout.table
    found, timing = layout.find()
    what, unit = table.named(_WHAT), table.named(_UNIT)
    if not any(quantity_of(values.name) not in ("", "remark") for values in found):
        what += [
            n for n, cells in enumerate(table.columns) if n not in what and _name_quantities(cells)
        ]
    keys = [
        n
        for n in sorted({*table.named(f"{PLACES}|{BLOCK}"), *what, *unit})
        if not has_unit(table.names[n])
    ]
    if len({values.rows[0] for values in found}) > 1:  # a row for each series
        return [
            Source(**vars(each), quantity=quantity_of(each.label), keys={}) for each in found
        ], timing
    found = [values for values in found if values.columns[0] not in keys]
    for n in keys:
        table.columns[n] = tidied(table, n)
    further = further_keys(table, found, keys, timing) if found else []
    keys += further
    if not (found := [values for values in found if values.columns[0] not in keys]):
        raise InputError(f"{table.grid.place}: no column of numbers among {listed(table.names)}")
    # In a long layout, the keys name the one column of values.
    long = [values for values in found if keys and values.columns[0] in table.named(VALUE)][:1]
    for n in further:  # a blank among codes is one more code
        table.columns[n] = tidied(table, n) if all(table.columns[n]) else table.columns[n]
    varying = [n for n in keys if len(set(table.columns[n])) > 1]
    # Among the keys m1, m2 and m3, the last is no unit.
    with_units = [n for n in keys if n not in further or _mostly(has_unit, {*table.columns[n]})]

    sources = []
    for values in long or found:
        groups: dict[tuple[str, ...], list[int]] = {}
        for position, row in enumerate(values.rows):
            groups.setdefault(tuple(table.columns[n][row] for n in keys), []).append(position)
        for cells, positions in groups.items():
            told = {n: _meaning(table, n, cell) for n, cell in zip(keys, cells, strict=True)}
            own = [] if long and not has_unit(values.name) else [values.name]
            name = " ".join(own + [told[n] for n in keys if long or n in varying or n in unit])
            label = [values.label, *(f"({told[n]})" for n in keys if n in unit)]
            if not has_unit(" ".join(label)):
                label += [told[n] for n in with_units if has_unit(told[n]) or told[n] == "00060"]
            # A word such as MAX tells what is measured under any key; a river's name does not.
            about = [
                text for n, text in told.items() if n in what or (n in further and text.isalpha())
            ]
            quantity = quantity_of(*label, *about) or quantity_of(name)
            rows, columns = ([part[p] for p in positions] for part in (values.rows, values.columns))
            dates = [values.dates[p] for p in positions]
            by_name = {table.names[n]: cell for n, cell in zip(keys, cells, strict=True)}
            sources.append(Source(name, " ".join(label), rows, columns, dates, quantity, by_name))
    if varying:  # one station may lack what another has
        lacking = [s for s in sources if all(map(is_missing, _cells(table, s)))]
        lacking = [s for s in lacking if table.has_numbers(s.columns[0])]
        sources = [source for source in sources if source not in lacking] or sources
    return sources, timing + keys


def _cells(table: Table, source: Source) -> Iterator[str]:
    return (table.columns[n][row] for n, row in zip(source.columns, source.rows, strict=True))


def _mostly(test: Callable[[str], bool], cells: set[str]) -> bool:
    return 2 * sum(map(test, cells)) >= len(cells)


def _name_quantities(cells: list[str]) -> bool:
    """Whether each cell ends in a word for what is measured, as `Water level (m)` does."""
    last_words = ("".join(without_unit(cell)[-1:]) for cell in dict.fromkeys(cells))
    return all(quantity_of(word) not in ("", "remark") for word in last_words)


def _meaning(table: Table, column: int, cell: str) -> str:
    """A key's cell, with what a legend such as `Discharge (m3/s) (PARAM = 1)` says of it."""
    name = table.names[column]
    for title in table.titles:
        parts = re.split(rf"\({re.escape(name)} ?= ?(\w+)\)", title, flags=re.IGNORECASE)
        if cell in parts[1::2]:
            said = parts[parts.index(cell) - 1].strip(" #,;").removeprefix("and ")
            return f"{name}={cell} {said}"
    return f"{name}={cell}" if cell.isdecimal() and len(cell) < 3 else cell


def choose_source(table: Table, sources: list[Source], wanted: str | None) -> Source:
    """The series asked for, or else the file's one inflow."""
    place = table.grid.place
    shares = sum(words(wanted or "") in map(words, parts_of(s.name)[1:]) for s in sources) > 1
    if wanted and not (sources[0].keys or shares) and ("=" not in wanted or wanted in table.names):
        return sources[find_name(wanted, [source.name for source in sources], place, table.notes)]
    fitting = _fitting(table, sources, wanted) if wanted else sources
    if wanted and len(fitting) == 1:
        source = fitting[0]
    elif len(found := _inflows(table, fitting)) == 1:
        source = found[0]
    elif found or wanted:
        example = ", ".join(
            f"{name}={cell}"
            for name, cell in (found or fitting)[0].keys.items()
            if any(other.keys[name] != cell for other in found or fitting)
        ).split(", ")[0]
        raise InputError(
            f"{place}: the inflow could be any of {listed(s.name for s in found or fitting)}; "
            f"{give('column')}"
            + (f", with words of one name, or a key such as {shown(example)}" if example else "")
        )
    else:
        others = [each.name for each in sources if each.quantity not in ("level", "running total")]
        anyway = f", or read one of {listed(others)} anyway with {option('column', 'NAME')}"
        known = next(each for each in sources if each.quantity)
        raise InputError(
            f"{no_inflow(place, known.name, known.quantity)}; "
            f"get the record of mean inflow or discharge{anyway if others else ''}"
        )
    if len(sources) > 1 and source.name != wanted:
        what = f"for {shown(wanted)}" if wanted else "as the inflow"
        table.notes.append(
            f"{place}: read {shown(source.name)} {what}; for another series {give('column')}"
        )
    return source


def _fitting(table: Table, sources: list[Source], wanted: str) -> list[Source]:
    """The stacked series that fit each part of `wanted`: words of a name, or KEY=VALUE."""
    fitting = [source for source in sources if words(source.name) == words(wanted)]
    if fitting:
        return fitting
    fitting = sources
    for part in wanted.split(","):
        key, is_key, value = part.partition("=")
        column = [n for n, name in enumerate(table.names) if words(name) == words(key)]
        asked = words(value if is_key and column else part)
        if is_key and column:
            cells = table.columns[column[0]]
            fitting = [
                s for s in fitting if all(words(c) == asked for c in {cells[r] for r in s.rows})
            ]
        else:
            fitting = [s for s in fitting if set(asked) <= set(words(f"{s.name} {s.label}"))]
            fitting = [s for s in fitting if _has_whole_keys(s, set(asked))] or fitting
    if not fitting:
        names = listed(source.name for source in sources)
        raise InputError(f"{table.grid.place}: no series {shown(wanted)}; choose from {names}")
    return fitting


def _has_whole_keys(source: Source, asked: set[str]) -> bool:
    """Whether no key is asked for in part only, as Alfa II is by Alfa."""
    keys = (set(words(cell)) for cell in source.keys.values())
    return all(key <= asked or not key & asked for key in keys)


def _inflows(table: Table, sources: list[Source]) -> list[Source]:
    """The series that are most surely an inflow."""
    for quantity in ("inflow", "flow", ""):
        found = [source for source in sources if source.quantity == quantity]
        if quantity == "inflow":  # `Inflow` beats `Unregulated inflow`
            found = [s for s in found if len(without_unit(parts_of(s.name)[-1])) == 1] or found
        if not quantity:  # `Value` beats `Interpolation type`, and a station's code is no series
            found = [s for s in found if s.columns[0] in table.named(VALUE)] or [
                s for s in found if found == sources or not _is_code(table, s)
            ]
        if found:
            return [source for source in found if table.has_numbers(source.columns[0])] or found
    return []


def _is_code(table: Table, source: Source) -> bool:
    cells = set(_cells(table, source))
    return (
        len(cells) == 1 and cells.pop().isdecimal() and not (source.keys or has_unit(source.label))
    )
