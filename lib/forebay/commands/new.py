"""`forebay new`: write a commented case and a sample series that run as they are."""

import argparse
from contextlib import ExitStack
from pathlib import Path

from forebay.errors import InputError
from forebay.files.wording import quoted
from forebay.locations import CASES

_FILES = {"case.toml": "template.toml.txt", "inflow.csv": "flat_brook_inflow.csv"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", metavar="DIR", type=Path, help="made if it does not exist")


def main(arguments: argparse.Namespace) -> int:
    from forebay.files.results.output import write_atomically

    folder: Path = arguments.folder
    for name in _FILES:
        if (folder / name).exists() and (folder / name).stat().st_size:
            raise InputError(f"{folder / name} exists already; choose another folder")
    with ExitStack() as undo:  # both files or neither, so that a full disk blocks no later try
        for name, source in _FILES.items():
            write_atomically(folder / name, (CASES / source).read_bytes())
            undo.callback((folder / name).unlink)
        undo.pop_all()
    case = quoted(folder / "case.toml")
    print(f"Wrote {case} and a sample series. Edit them, or try them as they are:")
    print(f"    forebay run --case {case} --only 06")
    return 0
