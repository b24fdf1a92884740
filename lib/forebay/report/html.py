"""report.html: one file with no scripts and no links to the web, built from the stored results.

It opens with each study's answer, and then gives each a chapter in the order of its notebook.
"""

import base64
import csv
import io
import os
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import groupby
from pathlib import Path
from typing import Any

import jinja2

from forebay.files.results.output import write_atomically
from forebay.report import store
from forebay.report.ledger import VERDICTS, ledger_frame
from forebay.report.prose import DECIMAL, as_html

LEADING_STUDIES = ("06", "07")  # they answer the questions that a user brings with a case
SHOWN_ROWS, SHOWN_COLUMNS = 20, 14
_OPEN_ROWS, _OPEN_COLUMNS = 8, 8  # a larger table is folded away


@dataclass(frozen=True)
class Outcome:
    """How a study ended in this run. `status` is 0, 1 for a failure or 2 for bad input."""

    study: str
    status: int
    message: str
    seconds: float


def write_report(
    path: Path,
    root: Path,
    manifests: Sequence[store.Manifest],
    outcomes: Sequence[Outcome],
    not_run: Mapping[str, str],
    left_out: Mapping[str, str],
) -> None:
    """Report the studies stored under `root`. The last two arguments map studies to reasons."""
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent / "templates"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    names = [name for manifest in manifests for name in manifest.case.get("names", [])]
    filters: dict[str, Any] = {"prose": as_html, "short": _short, "spaced": _spaced}
    environment.filters |= {key: partial(each, names=names) for key, each in filters.items()}
    seconds = {outcome.study: outcome.seconds for outcome in outcomes if not outcome.status}
    own_case = next((manifest.case for manifest in manifests if manifest.own_case), None)
    leading = LEADING_STUDIES if own_case else ()
    ordered = sorted(manifests, key=lambda m: (not m.study.startswith(leading), m.study))
    page = environment.get_template("report.html.jinja").render(
        studies=[_chapter(root, manifest, seconds.get(manifest.study)) for manifest in ordered],
        own_case=own_case,
        failures=[outcome for outcome in outcomes if outcome.status],
        not_run=not_run,
        left_out=left_out,
        results=Path(os.path.relpath(root / store.RESULTS, path.parent)).as_posix(),
    )
    write_atomically(path, page)


def _chapter(root: Path, manifest: store.Manifest, seconds: float | None) -> dict[str, Any]:
    """A manifest's fields with its files read in. `seconds` is None for an earlier run's study."""
    files = store.read_files(root, manifest.study)
    items: dict[str, dict[str, Any]] = {
        text: {"kind": "sentence", "text": text} for text in manifest.sentences
    }
    for file, caption in manifest.figures.items():
        png = base64.b64encode(files.get(file, b"")).decode()
        items[file] = {"kind": "figure", "file": file, "caption": caption, "png": png}
    for file, about in manifest.tables.items():
        items[file] = {"kind": "table", "file": file, **about, **_excerpt(files.get(file, b""))}
    missing = sorted({*manifest.figures, *manifest.tables} - files.keys())
    told = [key for key in manifest.order | items if key in items and key not in missing]
    sections = groupby(told, key=lambda key: manifest.order.get(key, ""))

    # A study that names no answer, as those of the first release do not, gives its first ones.
    headlines = [text for text, is_headline in manifest.sentences.items() if is_headline]
    first = {"text": next(iter(headlines), ""), "figure": next(iter(manifest.figures), "")}
    answer = first | {"question": manifest.title or manifest.study, "table": ""} | manifest.answer
    verdicts = Counter(row["verdict"] for row in manifest.ledger)
    return vars(manifest) | {
        "title": manifest.title or manifest.study,
        "answer": answer,
        "key_figure": items.get(answer["figure"]) if answer["figure"] in files else None,
        "key_table": items.get(answer["table"]) if answer["table"] in files else None,
        "headlines": [text for text in headlines if text != answer["text"]],
        "sections": [(heading, [items[key] for key in keys]) for heading, keys in sections],
        "ledger": ledger_frame(manifest.ledger).to_dict("records"),
        "tally": {verdict: verdicts[verdict] for verdict in VERDICTS if verdicts[verdict]},
        "missing": missing,
        "seconds": seconds,
    }


def _excerpt(content: bytes) -> dict[str, Any]:
    """The top left of a CSV file, and its full size."""
    lines = list(csv.reader(io.StringIO(content.decode(errors="replace"), newline="")))
    shown = [
        [re.sub(r"^'(?=\s*[-=+@])", "", cell) for cell in line[:SHOWN_COLUMNS]]
        for line in lines[: SHOWN_ROWS + 1]
    ]
    width = max(map(len, lines), default=0)
    return {
        "lines": shown,
        "length": len(lines),
        "width": width,
        "is_cut": len(lines) > len(shown) or width > SHOWN_COLUMNS,
        "is_short": len(lines) <= _OPEN_ROWS + 1 and width <= _OPEN_COLUMNS,
    }


def _short(value: Any, names: Sequence[str]) -> str:
    """A value for reading: None is blank, and a decimal gets four digits, or six from 100 up."""
    text = "" if value is None else str(value)
    if not DECIMAL.fullmatch(text) or value in names:
        return text
    if isinstance(value, str) and re.search(r"\.\d*0$", text):  # no number is stored so: a name
        return text
    size = abs(float(text))
    return format(float(text), ".4g" if size < 100 else ".0f" if 1e5 <= size < 1e12 else ".6g")


def _spaced(name: str, names: Sequence[str]) -> str:
    """A column's name as words: "mean_storage_mcm" becomes "mean storage MCM"."""
    if name in names:
        return name
    units = {"mcm": "MCM", "mw": "MW", "gwh": "GWh"}
    return " ".join(units.get(word, word) for word in name.split("_"))
