"""A notebook's link to the outside: its budget, its workers, and what it leaves on disk."""

import re
import tempfile
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, TypeVar

import matplotlib.pyplot as plt
import pandas as pd
from IPython.display import Image, Markdown, display

import forebay as fb
from forebay.errors import InputError, check_count, unknown_name
from forebay.files.results.output import csv_text, safe_name
from forebay.locations import PUBLISHED, ROOT
from forebay.report import ledger, store
from forebay.report.frontend import cell_count, in_notebook, is_interactive
from forebay.report.ledger import Basis, Row, plain_value
from forebay.report.prose import as_markdown, at_risk
from forebay.report.style import SAVED_DPI, figure_of, mark, png_bytes
from forebay.run.cache import VERSIONS
from forebay.run.stand_ins import RECIPES, redrawn
from forebay.run.workers import Key, Result, Workers
from forebay.search.draws import spawn_seeds

if TYPE_CHECKING:
    from forebay import Case, Policy

Setting = TypeVar("Setting")
Table = TypeVar("Table", pd.DataFrame, pd.Series)

BUDGETS = ("quick", "paper")
_FINDINGS = "findings.csv"
_QUICK = "*Quick result, not a verdict:*"


class Draw(NamedTuple):
    """One repeat of an experiment: the case with its inflow, and a seed for its searches."""

    case: "Case"
    seed: int


class Study:
    """One run of a notebook. Running a cell again replaces what it recorded.

    Once `by_budget` has handed out a quick setting, whatever is shown is called a quick result and
    gives no verdict, unless it is not `budgeted`: the same at any budget.

    Parameters
    ----------
    name : str
        The notebook's, such as "07_my_study".
    case : Case
    own_case : bool, default False
        Whether `case` is the user's and not the paper's.
    budget : {"quick", "paper"}, default "quick"
    seed : int, default 1
    out : str or Path, optional
        The folder for the results. Nothing is written before `finish`, nor without one.
    jobs : int, default 1
        Local processes for independent runs.
    scheduler : str, optional
        The address of a Dask scheduler, to use in their place.
    cache : bool, default False
        Keep finished runs.

    Examples
    --------
    >>> fb.Study("08_mine", fb.load_case("flat_brook")).by_budget(paper=1000, quick=10)
    10
    """

    def __init__(
        self,
        name: str,
        case: "Case",
        *,
        own_case: bool = False,
        budget: str = "quick",
        seed: int = 1,
        out: str | Path = "",
        jobs: int = 1,
        scheduler: str = "",
        cache: bool = False,
    ) -> None:
        if not re.fullmatch(r"\d\d_\w+", name):
            raise InputError(f"a study is named like its notebook, as '07_my_study', not {name!r}")
        if budget not in BUDGETS:
            raise InputError(unknown_name("budget", budget, BUDGETS))
        check_count("the seed", seed, 0)
        self.name, self.case, self.own_case = name, case, own_case
        self.budget, self.seed = budget, seed
        self.out = Path(out) if out else None
        parameters = {"budget": budget, "seed": int(seed)}
        self._manifest = store.Manifest(
            name, store.describe_case(case), own_case, parameters, VERSIONS
        )
        self._is_shortened = False
        self._rows: dict[tuple[str, str], Row] = {}
        self._files: dict[str, bytes] = {}
        self._file_names = {("our findings", ""): _FINDINGS, ("our manifest", ""): store.MANIFEST}
        self._workers = Workers(jobs, scheduler, cache)
        self._workers.start()  # they load the library while the first cells run

    def by_budget(self, paper: Setting, quick: Setting) -> Setting:
        """The setting for this run's budget."""
        self._is_shortened = self.budget == "quick"
        return quick if self._is_shortened else paper

    def full_run(self) -> None:
        """Open a quick run with the answer and key figure of the full run that comes with Forebay.

        They are only shown, never kept. A full run, or one on another case, has its own answer.
        """
        full = store.read_manifest(ROOT / store.RESULTS / self.name)
        if self.own_case or self.budget == "paper" or not (full and _is_full_run(full)):
            kind = "full" if self.budget == "paper" else "quick"
            self._show(f"This is a {kind} run on {self.case.name}. Its answer is at the end.")
        else:
            caveat = f" ({full.case['caveat']})" if full.case["caveat"] else ""
            self._show(f"**What the full run found**{caveat}. {full.answer['text']}")
            if (path := ROOT / store.FIGURES / self.name / full.answer["figure"]).is_file():
                caption = full.figures[path.name]
                display(_image(path.read_bytes(), caption))
                self._show(f"*From the full run.* {caption}")
        if self.budget == "quick":
            self._show(
                "The cells below run at the **quick** budget. What that changes is marked as a "
                "*quick result*: it shows the method at work, and gives no verdict. For the full "
                'run, set `budget = "paper"`.'
            )

    def map(
        self, function: Callable[..., Result], calls: Mapping[Key, Mapping[str, Any]], label: str
    ) -> dict[Key, Result]:
        """`function(**arguments)` for each key of `calls`. Runs start in the order given."""
        watched = self.out is not None or is_interactive() or not in_notebook()
        return self._workers.map(function, calls, label if watched else None)

    def draws(self, count: int, seeded: bool = True) -> dict[int, Draw]:
        """Repeats numbered from 1. The first is the study's own case and seed.

        The others have independent stand-ins and seeds. Any case but the paper's stand-in has
        only one inflow, so only the seeds vary; if the work is not `seeded`, there is one draw.
        """
        check_count("the number of draws", count, 1)
        seeds = dict(enumerate(spawn_seeds(self.seed, count)[1:], start=2))
        if self.case.stand_in and not self.own_case and self.case.name in RECIPES:
            calls = {number: {"case": self.case, "seed": seed} for number, seed in seeds.items()}
            cases = self.map(redrawn, calls, "Stand-ins")
        else:
            cases = dict.fromkeys(seeds if seeded else [], self.case)
        others = {number: Draw(case, seeds[number]) for number, case in cases.items()}
        return {1: Draw(self.case, self.seed)} | others

    def published(self, name: str, **read_csv_options: Any) -> pd.DataFrame:
        """A paper's printed table from data/published/, such as "02_table_4"."""
        tables = {path.stem: path for path in sorted(PUBLISHED.glob("*.csv"))}
        if name not in tables:
            raise InputError(unknown_name("published table", name, tables))
        return pd.read_csv(tables[name], **read_csv_options)

    def table(self, name: str, table: Table, caption: str) -> Table:
        """Keep `table` as <name>.csv, and hand it back for display."""
        if self.out:
            frame: pd.DataFrame = pd.DataFrame(table)
            file = self._file_name(name, ".csv")
            only_counts = isinstance(frame.index, pd.RangeIndex) and frame.index.name is None
            self._files[file] = csv_text(frame, index=not only_counts).encode()
            self._manifest.tables[file] = {"caption": caption, "header_rows": frame.columns.nlevels}
            self._manifest.order[file] = cell_count()
            # A user's names come in by tables too, as those of scenarios do. Ours have only _.
            labels: list[object] = [
                name for name in (*frame.index, *frame.columns) if "_" not in str(name)
            ]
            self._manifest.case["names"] = at_risk([*self._manifest.case["names"], *labels])
        return table

    def show(self, table: pd.DataFrame | pd.Series) -> None:
        """Show a table that depends on the budget, and so may be a quick result."""
        if self._is_shortened:
            self._show(_QUICK)
        display(table)

    def mark(self, drawing: Any, data_mark: bool = True, budgeted: bool = True) -> None:
        """Write under a figure that it is a quick result, and the case's caveat, where so."""
        marks = [ledger.QUICK * (budgeted and self._is_shortened), self.case.caveat * data_mark]
        mark(drawing, "; ".join(filter(None, marks)))

    def figure(
        self, name: str, drawing: Any, caption: str, data_mark: bool = True, budgeted: bool = True
    ) -> None:
        """Show the figure of `drawing` (axes or a figure) and keep it as <name>.png.

        It is marked with the case's caveat, unless it uses none of the case's data.
        """
        figure = figure_of(drawing)
        self.mark(figure, data_mark, budgeted)
        if self.out:
            file = self._file_name(name, ".png")
            self._files[file] = png_bytes(figure)
            self._manifest.figures[file], self._manifest.order[file] = caption, cell_count()
            display(_image(self._files[file], caption))  # so that it is drawn only once
        else:
            display(figure)
        plt.close(figure)

    def policy(self, name: str, policy: "Policy", table: bool = True) -> None:
        """Keep `policy` as a file for `load_policy`, and its look-up table as <name>_table.csv."""
        if not self.out:
            return
        file = self._file_name(name, ".json")
        with tempfile.TemporaryDirectory() as folder:
            fb.save_policy(policy, Path(folder, file))
            self._files[file] = Path(folder, file).read_bytes()
        self._manifest.policies = sorted({*self._manifest.policies, file})
        if table and not self.case.lacks(["one reservoir"]):  # a network's inflows vary by rule
            caption = f"Look-up table of {file}: the release by month, storage and inflow."
            self.table(f"{name}_table", fb.lookup_table(policy, self.case), caption)

    def document(self, name: str, content: str | bytes, caption: str) -> None:
        """Keep a finished file for people, such as "sheet.html"; the report links to it."""
        if self.out:
            file = self._file_name(Path(name).stem, Path(name).suffix)
            self._files[file] = content.encode() if isinstance(content, str) else content
            self._manifest.documents[file] = caption

    def say(self, text: str, headline: bool = False, budgeted: bool = True) -> None:
        """Show a computed sentence, and keep it for the report.

        The report on a user's case opens with the headlines of study 06. Bold, italic and code are
        read as in Markdown. HTML and links stay text, since the sentence may hold a user's names.
        """
        self._manifest.sentences[text], self._manifest.order[text] = headline, cell_count()
        self._show(f"{_QUICK} {text}" if budgeted and self._is_shortened else text)

    def answer(self, question: str, text: str, figure: str = "", table: str = "") -> None:
        """Show the study's plain answer. The report opens with it, and with the key `figure`.

        `figure` and `table` are names that were given to those methods.
        """
        named = {"figure": figure and self._file_name(figure, ".png")}
        named |= {"table": table and self._file_name(table, ".csv")}
        for file in filter(None, named.values()):
            if self.out and file not in self._files:
                raise InputError(unknown_name("figure or table", file, self._files))
        self._manifest.answer = {"question": question, "text": text, **named}
        self._show(f"{_QUICK} {text}" if self._is_shortened else text)

    def assume(self, name: str, value: Any, reason: str) -> None:
        """Record a choice that the paper or the case leaves open."""
        self._manifest.assumptions[name] = {"value": plain_value(value), "reason": reason}

    def finding(self, name: str, value: Any, description: str, data_mark: bool = True) -> None:
        """Record one of the few numbers for findings.csv, marked like a figure."""
        if data_mark and self.case.caveat:
            description += f" ({self.case.caveat})"
        self._manifest.findings[name] = {"value": plain_value(value), "description": description}

    def compare(
        self,
        item: str,
        claim: str,
        published: float,
        ours: float,
        *,
        tolerance: float = 0.0,
        basis: Basis = "stand-in",
        note: str = "",
        turns_on: str = "",
        budgeted: bool = False,
    ) -> None:
        """Enter a number in the ledger. It holds within the absolute `tolerance`, if `exact`.

        An exact row is `budgeted` if its number comes from a search. For `turns_on`, see `tally`.
        """
        holds = ledger.agrees(published, ours, tolerance, basis)
        row = ledger.ledger_row(self.name[:2], item, claim, published, ours, basis, holds, note)
        if holds is not None:
            row["tolerance"] = plain_value(tolerance)
        self._enter(row, turns_on, budgeted)

    def claim(
        self,
        item: str,
        claim: str,
        published: Any,
        ours: Any,
        *,
        holds: bool | Literal["if equal"] | None = "if equal",
        basis: Basis = "stand-in",
        note: str = "",
    ) -> None:
        """Enter a qualitative claim in the ledger. With `holds=None` it is not comparable."""
        if isinstance(holds, str):
            holds = published == ours
        self._enter(
            ledger.ledger_row(self.name[:2], item, claim, published, ours, basis, holds, note)
        )

    def tally(
        self,
        item: str,
        claim: str,
        published: Any,
        ours: pd.Series,
        *,
        holds: pd.Series | None = None,
        turns_on: str = "",
        note: str = "",
    ) -> None:
        """Enter a stand-in claim, with a value of `ours` and of `holds` for each draw.

        By default it holds where `ours` equals `published`. If it `turns_on` something that we
        assumed, the draws are counted but it is not comparable.
        """
        outcomes, shown = ours == published if holds is None else holds, ledger.summary(ours)
        row = ledger.ledger_row(
            self.name[:2], item, claim, published, shown, "stand-in", outcomes, note
        )
        self._enter(row, turns_on)

    def finish(self) -> pd.DataFrame:
        """Stop the workers, replace the study's results in `out`, and return its ledger rows."""
        self._workers.close()
        manifest = self._manifest
        manifest.ledger = list(self._rows.values())
        if self.out:
            rows = [{"name": name, **finding} for name, finding in manifest.findings.items()]
            findings = pd.DataFrame(rows, columns=["name", "value", "description"], dtype=object)
            self._files[_FINDINGS] = csv_text(findings, index=False).encode()
            store.save(self.out, manifest, self._files)
            same_case, _ = store.collect(self.out, manifest.case if self.own_case else None)
            store.write_ledger(self.out, same_case)
        pd.set_option("display.max_colwidth", None)  # or the claims are cut short
        return ledger.ledger_frame(manifest.ledger)

    def _show(self, text: str) -> None:
        display(Markdown(as_markdown(text, self._manifest.case["names"])))

    def _enter(self, row: Row, turns_on: str = "", budgeted: bool = False) -> None:
        is_stand_in, notes = row["basis"] == "stand-in", [row["note"]]
        if turns_on:
            row["verdict"] = ledger.NOT_COMPARABLE
            notes.insert(0, f"It turns on {turns_on}, which we assumed.")
        if self._is_shortened and (is_stand_in or budgeted):
            row["verdict"] = ledger.QUICK
        if is_stand_in and self.own_case:
            there = f"Run on {self.case.name}, which is not the paper's case."
            notes.insert(0, f"{there} There: {row['verdict']}.")
            row["verdict"] = ledger.NOT_COMPARABLE
        row["note"] = " ".join(map(str, notes)).strip()
        self._rows[str(row["item"]), str(row["claim"])] = row

    def _file_name(self, name: str, suffix: str) -> str:
        """A safe file name that no other name has, even where letter case is ignored."""
        if (name, suffix) not in self._file_names:
            taken = {file.casefold() for file in self._file_names.values()}
            stem = safe_name(name)
            while (stem + suffix).casefold() in taken:
                stem += "_"
            self._file_names[name, suffix] = stem + suffix
        return self._file_names[name, suffix]


def _image(png: bytes, caption: str) -> Image:
    """A saved figure, at its size on a screen."""
    pixels = int.from_bytes(png[16:20], "big")
    return Image(png, width=pixels * 96 // SAVED_DPI, alt=caption)


def _is_full_run(manifest: store.Manifest) -> bool:
    is_reference = manifest.parameters.get("budget") == "paper" and not manifest.own_case
    return is_reference and bool(manifest.answer)
