"""Run the comparisons: python -m scripts.bench malta.osm.pbf"""

import argparse
import os
import sys
from contextlib import redirect_stdout
from importlib import import_module
from pathlib import Path

COMPARISONS = ("pandana_nearest", "batch_csv")
"""Modules of this package, each with a `compare(workload)` that yields rows."""


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description="Time Nearmost beside its peers, on one thread.")
    parser.add_argument("extract", type=Path, help="an OSM extract")
    parser.add_argument("--label", default="pharmacy", help="what to find (default: pharmacy)")
    parser.add_argument("--runs", type=int, default=5, help="the best of how many (default: 5)")
    parser.add_argument("--only", choices=COMPARISONS, action="append", help="run just this one")
    arguments = parser.parse_args()
    if arguments.runs < 1:
        parser.error("--runs must be 1 or more")
    return arguments


def main() -> None:
    arguments = parse_arguments()
    # Libraries read this as they load, so they are imported after it.
    os.environ["OMP_NUM_THREADS"] = "1"
    # Peers print progress from C++. It goes to stderr, which leaves stdout to the report.
    report = os.fdopen(os.dup(sys.stdout.fileno()), "w", encoding="utf-8")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())

    from oracle import OracleError
    from scripts.bench.harness import DisagreementError, Workload, markdown_table

    workload = Workload(arguments.extract, arguments.label, arguments.runs)
    try:
        rows = [
            row
            for name in arguments.only or COMPARISONS
            for row in import_module(f"scripts.bench.{name}").compare(workload)
        ]
    except (OracleError, DisagreementError) as error:
        sys.exit(f"Error: {error}")
    with report, redirect_stdout(report):
        vertices = workload.oracle().info["vertices"]
        print(f"{workload.extract.name} on foot, {vertices:,} vertices, label {workload.label}.")
        print(f"One thread, best of {workload.runs}. The answers agree.\n")
        print(markdown_table(rows))


if __name__ == "__main__":
    main()
