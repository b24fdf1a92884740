"""`forebay series`: show how a file is read as a monthly series."""

import argparse
import sys

from forebay.files.advice import OPTIONS


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="a CSV, TSV, RDB or xlsx file")
    for key, (metavar, meaning, _) in OPTIONS.items():
        parser.add_argument(f"--{key.replace('_', '-')}", metavar=metavar, help=meaning)
    parser.add_argument("--csv", action="store_true", help="print month,mcm instead of a summary")


def main(arguments: argparse.Namespace) -> int:
    from forebay.files.results.output import print_csv
    from forebay.files.tables.quantity import no_inflow
    from forebay.files.tables.series import read_series
    from forebay.files.wording import counted, printable

    record = read_series(arguments.file, **{key: getattr(arguments, key) for key in OPTIONS})
    for note in record.notes:
        print(f"note: {note}", file=sys.stderr)
    if record.is_storage:
        reason = no_inflow(arguments.file, record.column, "storage")
        print(f"note: {reason}; read as month-end values", file=sys.stderr)
    for warning in record.warnings:
        print(f"warning: {arguments.file}: {warning}", file=sys.stderr)
    mcm = record.mcm.rename(lambda month: f"{month.year:04}-{month.month:02}")
    if arguments.csv:
        print_csv(mcm.to_frame())
        return 0
    annual = record.mcm.groupby(record.mcm.index.month).mean()
    per_year = f", {annual.sum():,.2f} MCM a year" if len(annual) == 12 else ""
    summary = {
        "column": printable(record.column),
        "period": f"{mcm.index[0]} to {mcm.index[-1]} ({counted(len(mcm), 'month')})",
        "units": f"{record.unit}, one value a {record.step}",
        "gaps": f"{counted(record.filled, record.step)}, filled" if record.filled else "none",
        "mean": f"{mcm.mean():,.2f} MCM"
        + (" held" if record.is_storage else f" a month{per_year}"),
        "lowest": f"{mcm.min():,.2f} MCM in {mcm.idxmin()}",
        "highest": f"{mcm.max():,.2f} MCM in {mcm.idxmax()}",
    }
    for label, text in summary.items():
        print(f"{label:<8} {text}")
    return 0
