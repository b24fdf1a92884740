"""Measure Forebay beside its peers, on one thread and after compilation.

    python benchmarks/run.py [--csv] [--only NAME]    the peers are in requirements-peers.lock
    python benchmarks/run.py --scaling

Exits 1 if a peer's exact result differs, or a search of Forebay's is over 10% worse than the
peer's. A missed target is shown, and is no error.
"""

import argparse
import sys

import decisions
import pandas as pd
import searches
from scaling import scaling
from threadpoolctl import threadpool_limits

import simulation

COMPARISONS = {
    "numba": simulation.schedules,
    "pywr": simulation.scenarios,
    "mealpy": searches.single_objective,
    "pymoo": searches.many_objectives,
    "quantecon": decisions.periodic_sdp,
    "pymcdm": decisions.ranking,
}


def main() -> int:
    """Print the table."""
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("--csv", action="store_true", help="print work,peer,ratio,target")
    parser.add_argument("--only", choices=COMPARISONS, action="append", help="this peer alone")
    parser.add_argument("--scaling", action="store_true", help="growth at ten times the size")
    arguments = parser.parse_args()
    if arguments.scaling:
        table = scaling().round(1)
        print(table.to_csv(index=False) if arguments.csv else table.to_string(index=False))
        return 0
    rows = []
    for name in arguments.only or COMPARISONS:
        try:
            for row in COMPARISONS[name]():
                verdict = "" if row.agrees else ": FAILS ITS CHECK"
                print(f"{row.work}: {row.ratio:.1f}x; {row.quality}{verdict}", file=sys.stderr)
                rows.append(row)
        except ModuleNotFoundError as error:
            sys.exit(
                f"{error}; install the peers: pip install --no-deps -r requirements-peers.lock"
            )
    table = pd.DataFrame(rows).assign(ratio=[round(row.ratio, 1) for row in rows])
    if arguments.csv:
        print(table[["work", "peer", "ratio", "target"]].to_csv(index=False), end="")
    else:
        table["met"] = table["ratio"] >= table["target"]
        columns = [
            "work",
            "peer",
            "our_seconds",
            "peer_seconds",
            "ratio",
            "target",
            "met",
            "quality",
        ]
        print(table[columns].to_string(index=False, float_format="{:.4g}".format))
    return 0 if table["agrees"].all() else 1


if __name__ == "__main__":
    with threadpool_limits(1):
        sys.exit(main())
