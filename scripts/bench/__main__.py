"""Run the comparisons: python -m scripts.bench --help"""

import argparse
import os
import sys
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory

from scripts.sample_data import SAMPLE_DATA

COMPARISONS = (
    "pandana_nearest",
    "plain_table",
    "single_call",
    "http_load",
    "moving_vans",
    "osrm_peer",
    "live",
    "matrices",
    "batch_csv",
    "isochrones",
    "best_sites",
    "sizes",
    "tenfold",
)
"""Modules of this package, each with a `compare(workload)` that yields rows."""


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description="Measure Nearmost beside its peers.")
    for size, name in (("small", "extracts/malta.osm.pbf"), ("large", "large/lima.osm.pbf")):
        default = f"an extract (default: {name} in $NEARMOST_SAMPLE_DATA)"
        parser.add_argument(f"--{size}", type=Path, default=SAMPLE_DATA / name, help=default)
    parser.add_argument("--osrm", type=Path, help="a virtual environment with osrm-bindings")
    parser.add_argument("--label", default="pharmacy", help="what to find (default: pharmacy)")
    parser.add_argument("--runs", type=int, default=5, help="the best of how many (default: 5)")
    parser.add_argument(
        "--cache", type=Path, default=Path("build/bench"), help="for generated maps"
    )
    parts = (*COMPARISONS, "theorem")
    parser.add_argument("--only", choices=parts, action="append", help="run just this; repeatable")
    parser.add_argument("--write", action="store_true", help="put the results into docs/")
    arguments = parser.parse_args()
    arguments.only = arguments.only or parts
    if arguments.runs < 1:
        parser.error("--runs must be 1 or more")
    for extract in (arguments.small, arguments.large):
        if not extract.is_file():
            parser.error(f"{extract} is not a file: name extracts with --small and --large")
    if {"osrm_peer", "live", "matrices", "isochrones"} & set(
        arguments.only
    ) and arguments.osrm is None:
        parser.error("give --osrm, or choose other comparisons with --only")
    return arguments


def main() -> None:
    arguments = parse_arguments()
    # Libraries read this as they load, so they are imported after it.
    os.environ["OMP_NUM_THREADS"] = "1"
    # Peers print progress from C++. It goes to stderr, which leaves stdout to the report.
    stdout = os.fdopen(os.dup(sys.stdout.fileno()), "w", encoding="utf-8")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())

    from oracle import OracleError
    from scripts.bench import report, theorem
    from scripts.bench.harness import BenchError, Row, Workload
    from scripts.osrm import OsrmError

    def publish(name: str, table: str) -> None:
        print(f"{name}\n\n{table}\n", file=stdout, flush=True)
        if arguments.write:
            report.write_section(name, table)

    arguments.cache.mkdir(parents=True, exist_ok=True)
    rows: list[Row] = []
    try:
        with TemporaryDirectory(prefix="nearmost-bench-") as scratch:
            maps = arguments.small, arguments.large, arguments.label
            workload = Workload(
                *maps, arguments.runs, Path(scratch), arguments.cache, arguments.osrm
            )
            for name in (name for name in COMPARISONS if name in arguments.only):
                found = list(import_module(f"scripts.bench.{name}").compare(workload))
                publish(name, report.markdown_table(found))
                rows += found
        if arguments.write and set(COMPARISONS) <= set(arguments.only):
            report.plot_speeds(rows, report.DOCS / "images" / "speeds.png")
        if "theorem" in arguments.only:
            picture = report.DOCS / "images" / "theorem.png" if arguments.write else None
            publish("theorem", theorem.measure_all(picture))
    except (OracleError, OsrmError, BenchError) as error:
        sys.exit(f"Error: {error}")


if __name__ == "__main__":
    main()
