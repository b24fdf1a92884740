"""The sheet as a whole, and its two files."""

import base64
import datetime
import io
import re
import zipfile
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import jinja2
import matplotlib.pyplot as plt
import numpy as np
import openpyxl
import pandas as pd
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.drawing.image import Image
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.writer.excel import ExcelWriter

from forebay.design.printing import as_printed
from forebay.errors import InputError, unknown_name
from forebay.files.results.output import write_atomically
from forebay.report.sheet.chart import zones
from forebay.report.sheet.content import Page, pages_of
from forebay.report.style import figure_of, png_bytes
from forebay.rules.policy import Policy, by_name
from forebay.water.system import Case


@dataclass(frozen=True, eq=False, repr=False)
class Sheet:
    """A page for each system or reservoir. `policy` is the rule exactly as it is printed."""

    case: Case
    policy: Any
    note: str

    @cached_property
    def pages(self) -> dict[str, Page]:
        """By the name of the reservoir or system."""
        return {page.title: page for page in pages_of(self.case, by_name(self.case, self.policy))}

    @property
    def footer(self) -> str:
        """What stands at the foot of each page."""
        floods = (
            "The rule works by months. Daily flood operation is not its business: it does not "
            "replace the flood manual or dam safety rules."
        )
        return " ".join(filter(None, [self.note.strip(), self.case.note, floods]))

    def plot(self, reservoir: str | None = None) -> Any:
        """The chart of the zones by month; in a network, of the last reservoir unless named."""
        pages = {lake.name: page for page in self.pages.values() for lake in page.lakes}
        if reservoir is not None and reservoir not in pages:
            raise InputError(unknown_name("reservoir", reservoir, pages))
        return zones(pages[reservoir or self.case.reservoirs[-1].name], height=3.2)

    def table(self) -> pd.DataFrame:
        """The printed numbers, in the case's own units; NaN in months when a stage does not apply.

        The columns of a system's "Balance" are storages, and not months.
        """
        rows = [
            ((name, heading, line.label), line.values)
            for name, page in self.pages.items()
            for heading, lines in page.blocks.items()
            for line in lines
        ]
        index = pd.MultiIndex.from_tuples([r[0] for r in rows], names=["reservoir", "block", "row"])
        table = pd.DataFrame(
            [row[1] for row in rows], index, next(iter(self.pages.values())).months
        )
        return table if len(self.case.reservoirs) > 1 else table.droplevel(0)

    def html(self) -> str:
        """One self-contained file that prints each page apart."""
        loader = jinja2.FileSystemLoader(Path(__file__).parents[1] / "templates")
        environment = jinja2.Environment(loader=loader, autoescape=True, trim_blocks=True)
        pages = [(page, base64.b64encode(_chart(page)).decode()) for page in self.pages.values()]
        return environment.get_template("sheet.html.jinja").render(sheet=self, pages=pages)

    def workbook(self) -> bytes:
        """The same as an .xlsx file, with a worksheet for each page."""
        book = openpyxl.Workbook()
        book.remove(book.active)
        for name, page in self.pages.items():
            title = re.sub(r"[][\\/*?:'\x00-\x1f]", " ", name)[:28]
            self._fill(book.create_sheet(title), page)
        # With fixed dates, the same rule gives the same bytes.
        book.properties.created = book.properties.modified = datetime.datetime(2000, 1, 1)
        book.properties.creator = "Forebay"
        dated, undated = io.BytesIO(), io.BytesIO()
        ExcelWriter(book, zipfile.ZipFile(dated, "w")).save()
        with zipfile.ZipFile(dated) as source, zipfile.ZipFile(undated, "w") as target:
            for part in source.namelist():
                target.writestr(zipfile.ZipInfo(part), source.read(part), zipfile.ZIP_DEFLATED)
        return undated.getvalue()

    def save(self, path: str | Path) -> None:
        """Write the page to an .html file, or the workbook to an .xlsx file."""
        suffix = Path(path).suffix.lower()
        if suffix not in (".html", ".xlsx"):
            raise InputError(f"{path}: a sheet is saved as .html or .xlsx")
        write_atomically(path, self.html() if suffix == ".html" else self.workbook())

    def _fill(self, grid: Any, page: Page) -> None:
        def add(text: str, *numbers: Any, bold: bool = False) -> tuple[Any, ...]:
            grid.append([ILLEGAL_CHARACTERS_RE.sub(" ", text), *numbers])
            cells: tuple[Any, ...] = grid[grid.max_row]
            cells[0].data_type = "s"  # a name that starts with "=" is no formula
            for cell in cells:
                cell.font = Font(bold=bold)
            return cells

        def paragraph(text: str) -> None:
            add(text)[0].alignment = Alignment(wrap_text=True, vertical="top")
            grid.merge_cells(f"A{grid.max_row}:M{grid.max_row}")
            grid.row_dimensions[grid.max_row].height = 16 * (1 + len(text) // 135)

        add(f"{page.title}: operating rule", bold=True)
        for text in filter(None, (self.case.marks.capitalize(), *page.steps, self.footer)):
            paragraph(text)
        for heading, lines in page.blocks.items():
            for cell in add(heading, *page.heads(heading), bold=True):
                cell.fill = PatternFill("solid", fgColor="DCECF7")
                cell.alignment = Alignment("right" if cell.column > 1 else "left", wrap_text=True)
            for line in lines:
                numbers = (None if np.isnan(value) else value for value in line.values.tolist())
                for cell in add(line.label, *numbers)[1:]:
                    cell.number_format = ("#,##0." + "0" * line.decimals).rstrip(".")
        chart = Image(io.BytesIO(_chart(page)))
        chart.width, chart.height = 1000, 1000 * chart.height // chart.width
        grid.add_image(chart, f"A{grid.max_row + 2}")
        grid.column_dimensions["A"].width = 48
        grid.sheet_properties.pageSetUpPr.fitToPage = True


def _chart(page: Page) -> bytes:
    figure = figure_of(zones(page, height=2.2 if sum(map(len, page.blocks.values())) > 24 else 3.4))
    try:
        return png_bytes(figure)
    finally:
        plt.close(figure)


def operator_sheet(case: Case, rule: Policy | Mapping[str, Policy], note: str = "") -> Sheet:
    """The sheet of a designed rule, the rule in force or the standard policy.

    Parameters
    ----------
    case : Case
    rule : Policy, or a dict of them by reservoir
    note : str, optional
        Goes at the foot of each page.

    Returns
    -------
    Sheet
        `.save(path)` writes .html or .xlsx; `.table()` and `.plot()` show it; `.policy` is the rule
        as printed.

    Examples
    --------
    >>> case = fb.load_case("flat_brook")
    >>> fb.operator_sheet(case, fb.current_rule(case)).save("sheet.html")
    """
    if case.is_dated:
        note += (
            " The demand and the limits are those of a usual year: scale a share by the month's "
            "own demand, but not a stated flow, and keep to the month's own limit."
        )
    return Sheet(case, as_printed(case, rule), note)
