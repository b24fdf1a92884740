"""`forebay run`: execute the notebooks, and write their tables, figures, ledger and report."""

import argparse
import os
import signal
import sys
import tempfile
from pathlib import Path
from typing import TYPE_CHECKING, Any

import forebay as fb
from forebay import locations
from forebay.errors import InputError

if TYPE_CHECKING:
    from forebay.report.html import Outcome


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """The flags, which `run_all.py` shares."""
    add = parser.add_argument
    add("--quick", action="store_true", help="small budgets instead of the papers'")
    add("--only", metavar="01,04", help="these studies alone; the others' results stay")
    add("--case", metavar="FILE", help="your own case: runs the studies it has the data for")
    add(
        "-p",
        dest="parameters",
        nargs=2,
        action="append",
        default=[],
        metavar=("NAME", "VALUE"),
        help="set a notebook parameter, as in -p seed 2",
    )
    add("--out", metavar="DIR", help="output folder (with --quick, --case or -p: build/)")
    add("--jobs", type=int, metavar="N", help="worker processes (default: one for each core)")
    add("--scheduler", default="", metavar="ADDRESS", help="use this Dask scheduler's workers")
    add("--no-cache", action="store_true", help="neither read nor keep finished runs")


def main(arguments: argparse.Namespace) -> int:
    """Check all input, run each study, and report. Returns 1 if one failed, 2 if for bad input."""
    from forebay.report import html, store
    from forebay.run.execute import run_notebook
    from forebay.run.notebooks import assign_parameters, find_notebooks
    from forebay.water.review import doubts

    notebooks = find_notebooks(locations.NOTEBOOKS, arguments.only)
    case = None if arguments.case is None else fb.load_case(arguments.case)
    for note in (*case.notes, *doubts(case)) if case else ():
        _tell(f"note: {note}")
    lacking = {n.name: " and ".join(case.lacks(n.needs)) for n in notebooks} if case else {}
    skipped = {name: f"the case lacks {what}" for name, what in lacking.items() if what}
    for name, reason in skipped.items():
        _tell(f"{name} is skipped: {reason}")
    notebooks = [notebook for notebook in notebooks if notebook.name not in skipped]
    if not notebooks:
        raise InputError(f"{arguments.case}: none of the chosen studies can run on this case")
    own = assign_parameters(notebooks, arguments.parameters)
    shared = _shared_parameters(arguments)
    root, extras = _folders(arguments)

    def publish_ledger() -> tuple[list[store.Manifest], dict[str, str]]:
        store.settle(root)
        manifests, left_out = store.collect(root, store.describe_case(case) if case else None)
        store.write_ledger(root, manifests)
        return manifests, left_out

    outcomes = []
    previous_handler = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        for notebook in notebooks:
            _tell(f"{notebook.name}: {notebook.title}")
            executed = extras / "executed" / notebook.path.name
            outcomes.append(run_notebook(notebook, shared | own[notebook.name], root, executed))
            publish_ledger()
            _tell_outcome(outcomes[-1], executed)
    finally:
        signal.signal(signal.SIGTERM, previous_handler)
        manifests, left_out = publish_ledger()
        unreached = {n.name: "the run was interrupted" for n in notebooks[len(outcomes) :]}
        not_run = skipped | unreached
        html.write_report(extras / "report.html", root, manifests, outcomes, not_run, left_out)

    for name, reason in left_out.items():
        _tell(f"{name} is left out of the ledger and the report: {reason}")
    for outcome in outcomes:
        print(
            f"{outcome.study:32}{'failed' if outcome.status else 'done':8}{outcome.seconds:6.0f} s"
        )
    print(f"Tables:  {root / store.RESULTS}\nFigures: {root / store.FIGURES}")
    print(f"Report:  {extras / 'report.html'}")
    return min((outcome.status for outcome in outcomes if outcome.status), default=0)


def _shared_parameters(arguments: argparse.Namespace) -> dict[str, Any]:
    """What the flags set in every notebook."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    if arguments.jobs is not None and arguments.jobs < 1:
        raise InputError(f"--jobs must be at least 1, not {arguments.jobs}")
    if arguments.scheduler:
        from forebay.run.cluster import connect

        connect(arguments.scheduler).close()
    parameters = {
        "budget": "quick" if arguments.quick else "paper",
        "jobs": arguments.jobs or cores or 1,
        "scheduler": arguments.scheduler,
        "cache": not arguments.no_cache,
    }
    if arguments.case is not None:  # the notebooks run in their own folder
        is_built_in = arguments.case in locations.built_in_cases()
        path = Path(arguments.case).expanduser().absolute()
        parameters["case"] = arguments.case if is_built_in else str(path)
    return parameters


def _folders(arguments: argparse.Namespace) -> tuple[Path, Path]:
    """The folder for figures and results, and that for the report and executed notebooks."""
    home = locations.ROOT if locations.IS_CHECKOUT else Path.cwd()
    extras = Path(arguments.out).expanduser().resolve() if arguments.out else home / "build"
    is_reference = not (arguments.out or arguments.quick or arguments.case or arguments.parameters)
    try:
        extras.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=extras).close()
    except OSError as error:
        raise InputError(
            f"{extras}: cannot write there ({error.strerror}); choose another folder with --out"
        ) from None
    return home if is_reference else extras, extras


def _tell_outcome(outcome: "Outcome", executed: Path) -> None:
    if not outcome.status:
        _tell(f"  done in {outcome.seconds:.0f} s")
        return
    _tell(f"forebay: {outcome.study} failed: {outcome.message}")
    if outcome.status == 1 and executed.exists():
        _tell(f"  The executed notebook is {executed}")


def _tell(message: str) -> None:
    print(message, file=sys.stderr, flush=True)
