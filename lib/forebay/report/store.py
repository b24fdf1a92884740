"""Results on disk: `figures/<study>/`, `data/results/<study>/` and the ledger over them.

A study is replaced as a whole. Its new files are first written to `.staging/<study>.partial`;
renaming that to `<study>.ready` commits them, and `settle` then moves the two folders into place.
After a crash at any point, the next `settle` finishes the move, or the old results stay. If
a folder cannot be moved, as on Windows while a file in it is open, both stay old, and the new ones
wait in `.ready`.
"""

import contextlib
import errno
import json
import shutil
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from forebay.errors import InputError
from forebay.files.results.folder import locked, to_close
from forebay.files.results.output import EXCEL_COPY, csv_text, for_excel, write_atomically
from forebay.report.ledger import Row, ledger_frame
from forebay.report.prose import at_risk

FORMAT = 1
FIGURES, RESULTS = Path("figures"), Path("data", "results")
MANIFEST = "manifest.json"
_PATIENCE = 10  # seconds that a notebook run by hand waits for another to finish saving


@dataclass
class Manifest:
    """What a study found and how it ran. It holds nothing that varies between identical runs."""

    study: str
    case: dict[str, Any]  # see `describe_case`
    own_case: bool  # the user's case, not the study's default
    parameters: dict[str, Any]
    versions: dict[str, str]
    title: str = ""
    sentences: dict[str, bool] = field(default_factory=dict)  # text: is it a headline?
    findings: dict[str, Row] = field(default_factory=dict)  # name: value, description
    assumptions: dict[str, Row] = field(default_factory=dict)  # name: value, reason
    figures: dict[str, str] = field(default_factory=dict)  # file: caption
    tables: dict[str, Row] = field(default_factory=dict)  # file: caption, header_rows
    policies: list[str] = field(default_factory=list)
    ledger: list[Row] = field(default_factory=list)
    documents: dict[str, str] = field(default_factory=dict)  # file: caption
    answer: dict[str, str] = field(default_factory=dict)  # question, text, figure, table
    order: dict[str, str] = field(default_factory=dict)  # sentence or file: its section's heading


def describe_case(case: Any) -> dict[str, Any]:
    """What a manifest keeps of a case. Its `sources`, the input checksums, identify it."""
    from forebay.water.review import doubts, guesses

    return {
        "name": case.name,
        "caveat": case.caveat,
        "period": f"{case.months[0]} to {case.months[-1]}",
        "defaults": list(case.defaults),
        "notes": list(case.notes),
        "doubts": doubts(case) + guesses(case),
        "sources": dict(case.sources),
        "names": at_risk(
            each.name for each in (case, *case.reservoirs, *case.demands, *case.stages)
        ),
    }


def save(root: Path, manifest: Manifest, files: Mapping[str, bytes]) -> None:
    """Replace a study's results under `root` with `files`, which are keyed by file name."""
    text = json.dumps({"format": FORMAT, **asdict(manifest)}, indent=1, ensure_ascii=False)
    contents = {MANIFEST: f"{text}\n".encode(), **files}
    for name, content in files.items():
        contents |= for_excel(name, content)
    partial = root / ".staging" / f"{manifest.study}.partial"
    with locked(root, _PATIENCE):
        settle(root)
        try:
            (partial / FIGURES).mkdir(parents=True, exist_ok=True)
            for name, content in contents.items():
                part = FIGURES if name in manifest.figures else RESULTS
                write_atomically(partial / part / name, content)
            if (ready := partial.with_suffix(".ready")).exists():  # it waited, and is overtaken
                ready.rename(partial / "overtaken")
            partial.rename(ready)
        finally:
            waiting = settle(root)
    if manifest.study in waiting:
        raise InputError(waiting[manifest.study])


def settle(root: Path) -> dict[str, str]:
    """Move committed results into place, and drop others. Says why any study's still wait."""
    waiting = {}
    for partial in (root / ".staging").glob("*.partial"):
        shutil.rmtree(partial, ignore_errors=True)
    for ready in sorted((root / ".staging").glob("*.ready")):
        moves = [
            (ready / part, root / part / ready.stem, ready / f"old-{part.name}")
            for part in (FIGURES, RESULTS)
        ]
        try:
            for new, target, old in moves:
                if new.is_dir():
                    target.parent.mkdir(parents=True, exist_ok=True)
                    if target.exists():
                        target.rename(old)
                    new.rename(target)
        except OSError as error:
            for new, target, old in moves:  # back to all old, also from a killed run's half
                if not new.exists():
                    target.rename(new)
                if old.exists():
                    old.rename(target)
            remedy = f"mend {error.filename}: {error.strerror}"
            if isinstance(error, PermissionError) or error.errno == errno.EBUSY:
                remedy = to_close(*(target for _, target, _ in moves))
            waiting[ready.stem] = (
                f"{remedy}. The new results of {ready.stem} are kept in {ready}, "
                "and the next run into this folder puts them in place"
            )
        else:
            shutil.rmtree(ready, ignore_errors=True)
    with contextlib.suppress(OSError):  # absent, or results wait in it
        (root / ".staging").rmdir()
    return waiting


def read_files(root: Path, study: str) -> dict[str, bytes]:
    """A stored study's figures, tables and policies, by file name."""
    paths = [*(root / FIGURES / study).glob("*"), *(root / RESULTS / study).glob("*")]
    ours = (p for p in paths if p.is_file() and not p.name.endswith(EXCEL_COPY))
    return {p.name: p.read_bytes() for p in ours if p.name != MANIFEST and p.name[:2] != "~$"}


def read_manifest(folder: Path) -> Manifest | None:
    """The manifest in a study's results folder; None if missing, damaged or of another format."""
    try:
        content = dict(json.loads((folder / MANIFEST).read_bytes()))
        return Manifest(**content) if content.pop("format", None) == FORMAT else None
    except (OSError, ValueError, TypeError):
        return None


def collect(root: Path, case: dict[str, Any] | None) -> tuple[list[Manifest], dict[str, str]]:
    """The stored studies of `case` (None: each on its default case), and why not the others."""
    kept, left_out = [], {}
    for folder in sorted((root / RESULTS).glob("[0-9][0-9]_*/")):
        manifest = read_manifest(folder)
        if manifest is None or manifest.study != folder.name:
            left_out[folder.name] = f"its stored results are not of format {FORMAT}"
        elif (manifest.case["sources"] == case["sources"]) if case else not manifest.own_case:
            kept.append(manifest)
        else:
            inputs = manifest.case["name"]
            left_out[folder.name] = f"its stored results are for other inputs (case {inputs})"
    return kept, left_out


def write_ledger(root: Path, manifests: list[Manifest]) -> None:
    """Write `ledger.csv` from the rows of `manifests`."""
    frame = ledger_frame(row for manifest in manifests for row in manifest.ledger)
    content = csv_text(frame, index=False).encode()
    files = {"ledger.csv": content} | for_excel("ledger.csv", content)
    try:
        for name, content in files.items():
            path = root / RESULTS / name
            if not path.is_file() or path.read_bytes() != content:  # it may be open in Excel
                write_atomically(path, content)
        if len(files) == 1:
            path = root / RESULTS / f"ledger{EXCEL_COPY}"
            path.unlink(missing_ok=True)
    except PermissionError:
        raise InputError(f"{to_close(path)}; the next run brings it up to date") from None
