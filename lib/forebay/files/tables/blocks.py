"""Files that repeat their table, once for each station or year, joined into one.

What the titles say of each block becomes a column, so that the blocks are told apart like any
stacked series, and none is joined to another or left out unseen.
"""

import re
from dataclasses import replace
from itertools import groupby

from forebay.files.tables.extent import FOOTER, Extent, find_table
from forebay.files.tables.grid import Grid, Row
from forebay.files.tables.quantity import PLACES
from forebay.files.tables.shapes import kinds_of, shapes
from forebay.files.wording import words

BLOCK = "block"

_YEAR = re.compile(
    r"\b(?:(water year|wy)|year|a[nñ]o|ann[eé]e|jahr)\W*([12]\d{3})\b(?! ?[-/] ?\d)"
    r"|^([12]\d{3})[年년]?$",
    re.IGNORECASE,
)
_PAGE = re.compile(
    r"\W*\b(?:(?:page|sheet) \d+(?: of \d+)?|cont(?:inued|'?d)?"
    r"|[12]\d{3} ?(?:-|to) ?[12]\d{3})\b\W*",
    re.IGNORECASE,
)


def find_blocks(grid: Grid) -> Extent:
    """The one table of a dated file, with a column for the titles or the years of its blocks."""
    blocks = _blocks(grid)
    if not blocks:
        return find_table(grid, dated=True)
    has_years = any({"year", "yr", "wy", "date"} & set(words(name)) for name in blocks[0].header)
    titles = [[_text(row) for row in block.above] for block in blocks]
    years = [[m for t in own if (m := _YEAR.search(t))] for own in titles]
    added: dict[str, list[str]] = {}
    if all(years) and not has_years and "d" not in kinds_of(blocks[0].body[0].cells):
        added["water year" if years[0][-1][1] else "year"] = [
            own[-1][2] or own[-1][3] for own in years
        ]
    if len(set(names := _names(grid, blocks, titles))) > 1:
        added[BLOCK] = names
    if len(blocks) == 1 and not added:
        return find_table(grid, dated=True)

    header = list(blocks[0].header) or [""] * max(len(row.cells) for row in blocks[0].body)
    body = []
    for n, block in enumerate(blocks):
        places = None
        if block.header != blocks[0].header:
            known = [name.casefold() for name in header]
            header += [name for name in block.header if name.casefold() not in known]
            known = [name.casefold() for name in header]
            places = [known.index(name.casefold()) for name in block.header]
        for line, cells in block.body:
            if places:
                by_place = dict(zip(places, cells, strict=False))
                cells = [by_place.get(place, "") for place in range(len(header))]
            body.append(Row(line, [*(column[n] for column in added.values()), *cells]))
    above = [row for block in blocks for row in block.above]
    said = {*added.get(BLOCK, []), *(m[0] for own in years for m in own)}
    above = [row for row in above if _text(row) not in said]
    return Extent(above, [*added, *header], body, [row for b in blocks for row in b.below])


def _text(row: Row) -> str:
    return " ".join(filter(None, row.cells))


def _blocks(grid: Grid) -> list[Extent]:
    """Each run of values like the first, under its own header or that of the first."""
    rows, (_, usual, when) = grid.rows, shapes(grid, dated=True)

    def has_values(n: int) -> bool:
        cells = rows[n].cells
        if "".join(cells[max(when, 0) :][:1])[:1].isdecimal() and any(cells[1:]):
            return True
        kinds = kinds_of(cells)
        if when >= 0:
            return kinds[when : when + 1] == "d"
        is_labelled = kinds[:1] == "t" != usual[0] or FOOTER.match(cells[0])
        return 2 * kinds.count("n") > usual.count("n") > 1 and not is_labelled

    blocks: list[Extent] = []
    start = 0
    for is_run, group in groupby(range(len(rows)), has_values):
        run = list(group)
        gap, body = rows[start : run[0]], rows[run[0] : run[-1] + 1]
        if not is_run:
            continue
        kinds = kinds_of(body[-1].cells)
        is_alike = 2 * len(body[0].cells) > len(usual) and (when < 0 or kinds[when:][:1] == "d")
        if not is_alike or not any("n" in kinds_of(row.cells) for row in body[:1000]):
            if blocks:
                return []
            continue
        names = {name for name in blocks[0].header if name} if blocks else set()
        if not blocks or any(_repeats(row.cells, names) for row in gap):
            lone = [row for row in gap if not any(row.cells[1:])]
            part = [row for row in gap if row not in lone] + body
            block = find_table(replace(grid, rows=part), dated=True)
            blocks.append(block._replace(above=sorted(block.above + lone)))
        elif len(body) > 1 and all(_is_title(row, blocks[0].above) for row in gap):
            blocks.append(Extent(gap, blocks[0].header, body, []))
        else:
            return []
        start = run[-1] + 1
    if blocks:
        blocks[-1].below.extend(rows[start:])
    return blocks


def _repeats(cells: list[str], names: set[str]) -> bool:
    """Whether a row is the header again, perhaps with other series or without its units."""
    mine = [cell for cell in cells if cell]
    same = sum(any(name.casefold().startswith(cell.casefold()) for name in names) for cell in mine)
    return len(mine) > 1 and 2 * same >= len(mine)


def _is_title(row: Row, first_titles: list[Row]) -> bool:
    """Whether a row between two blocks is a total, or a title as the first block has one."""
    if FOOTER.match(next(filter(None, row.cells))):
        return True
    is_alone = len([cell for cell in row.cells if cell]) == 1
    return any(is_alone or title.cells[0] == row.cells[0] for title in first_titles)


def _names(grid: Grid, blocks: list[Extent], titles: list[list[str]]) -> list[str]:
    """What sets each block apart: a line on its station, or else its last title, or its header."""
    names: list[str] = []
    everywhere, end = set.intersection(*map(set, titles)), 0
    for block, own in zip(blocks, titles, strict=True):
        comments = [t for line, t in grid.comments.items() if end < line < block.body[0].line]
        own = [_YEAR.sub("", _PAGE.sub("", t)).strip(" ,;") for t in own if t not in everywhere]
        own = [t for t in own if t and not FOOTER.match(t.split()[0])]
        places = [t.strip("# ") for t in comments + own if re.match(PLACES, " ".join(words(t)))]
        before = blocks[max(len(names) - 1, 0)].header
        is_same = str(block.header).casefold() == str(before).casefold()
        name = " ".join(places) or "".join(own[-1:])
        names.append(name or ("".join(names[-1:]) if is_same else f"from line {end + 1}"))
        end = block.body[-1].line
    return [name or "from line 1" for name in names]
