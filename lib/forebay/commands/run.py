"""`forebay run`: execute the notebooks, and write their tables, figures, ledger and report."""

import argparse
import contextlib
import os
import signal
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

import forebay as fb
from forebay import locations
from forebay.errors import InputError, check_count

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
    from forebay.files.results.folder import locked
    from forebay.report import store
    from forebay.run.cache import prune
    from forebay.run.execute import run_notebook
    from forebay.run.notebooks import assign_parameters, find_notebooks

    notebooks = find_notebooks(locations.NOTEBOOKS, arguments.only)
    case = None if arguments.case is None else fb.load_case(arguments.case)
    for note in (*case.notes, *fb.water.doubts(case)) if case else ():
        _tell(f"note: {note}")
    lacking = {n.name: " and ".join(case.lacks(n.needs)) for n in notebooks} if case else {}
    skipped = {name: f"the case lacks {what}" for name, what in lacking.items() if what}
    for name, reason in skipped.items():
        _tell(f"{name} is skipped: {reason}")
    notebooks = [notebook for notebook in notebooks if notebook.name not in skipped]
    if not notebooks:
        raise InputError(f"{arguments.case}: none of the chosen studies can run on this case")
    own = assign_parameters(notebooks, arguments.parameters)
    for given in own.values():
        if case and given.get("scenarios"):  # better to hear of a fault now than after study 06
            fb.water.read_scenarios(case, given["scenarios"], given.get("scenario_unit", ""))
    shared = _shared_parameters(arguments)
    root, extras = _folders(arguments)

    described = store.describe_case(case) if case else None

    outcomes: list[Outcome] = []
    with locked(extras), locked(root):
        if waiting := store.settle(root):  # better to hear of it now than after the work
            raise InputError("\n".join(waiting.values()))
        prune()
        previous_handler = signal.signal(signal.SIGTERM, signal.default_int_handler)
        try:
            for notebook in notebooks:
                _tell(f"{notebook.name}: {notebook.title}")
                executed = extras / "executed" / notebook.path.name
                parameters = shared | own[notebook.name]
                if "rule" in notebook.defaults:
                    parameters.setdefault("rule", _recommended(root, described))
                outcomes.append(run_notebook(notebook, parameters, root, executed))
                _tell_outcome(outcomes[-1], executed)
                if not outcomes[-1].status:
                    with contextlib.suppress(InputError, OSError):  # `_report` tries again
                        store.write_ledger(root, store.collect(root, described)[0])
        finally:
            signal.signal(signal.SIGTERM, previous_handler)
            unreached = {n.name: "the run was interrupted" for n in notebooks[len(outcomes) :]}
            report = _report(root, extras, described, outcomes, skipped, unreached)

    for outcome in outcomes:
        print(
            f"{outcome.study:32}{'failed' if outcome.status else 'done':8}{outcome.seconds:6.0f} s"
        )
    print(f"Tables:  {root / store.RESULTS}\nFigures: {root / store.FIGURES}\nReport:  {report}")
    return min((outcome.status for outcome in outcomes if outcome.status), default=0)


def _recommended(root: Path, case: dict[str, Any] | None) -> str:
    """The file of the rule that study 06 has recommended for this case, if there is one."""
    from forebay.report import store

    folders = (root / store.RESULTS / each.study for each in store.collect(root, case)[0])
    files = (folder / "winner.json" for folder in folders if folder.name.startswith("06"))
    return next((str(file) for file in files if file.is_file()), "")


def _report(
    root: Path,
    extras: Path,
    case: dict[str, Any] | None,
    outcomes: list["Outcome"],
    skipped: dict[str, str],
    unreached: dict[str, str],
) -> Path:
    """Write the report and the ledger. An unfinished run does not replace fuller ones."""
    from forebay.report import html, store

    store.settle(root)
    manifests, left_out = store.collect(root, case)
    for name, reason in left_out.items():
        _tell(f"{name} is left out of the ledger and the report: {reason}")
    path, aside = extras / "report.html", extras / "report-unfinished.html"
    is_unfinished = unreached or any(outcome.status for outcome in outcomes)
    if is_unfinished and (left_out or not manifests) and path.exists():
        _tell(f"{path} stays as the last run left it, since this one did not finish")
        path = aside
    else:
        aside.unlink(missing_ok=True)
    html.write_report(path, root, manifests, outcomes, skipped | unreached, left_out)
    if path != aside or any(not outcome.status for outcome in outcomes):
        store.write_ledger(root, manifests)
    return path


def _shared_parameters(arguments: argparse.Namespace) -> dict[str, Any]:
    """What the flags set in every notebook."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    if arguments.jobs is not None:
        check_count("--jobs", arguments.jobs, 1)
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
