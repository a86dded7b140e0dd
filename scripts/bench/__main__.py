"""Run the comparisons: python -m scripts.bench --help"""

import argparse
import os
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from scripts.sample_data import SAMPLE_DATA

SECTIONS = (
    "pandana_nearest",
    "plain_table",
    "osrm_peer",
    "matrices",
    "isochrones",
    "best_sites",
    "live",
    "moving_vans",
    "single_call",
    "http_load",
    "batch_csv",
    "sizes",
    "release",
    "country",
    "country.on_foot",
    "country.by_car",
    "engines",
    "theorem",
)
"""Modules of this package. Their `compare`, or the function named, yields a workload's rows."""

_NEED_OSRM = {"osrm_peer", "live", "matrices", "isochrones"}


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description="Measure Nearmost beside its peers.")
    add = parser.add_argument
    for size, name in (("small", "extracts/malta.osm.pbf"), ("large", "large/lima.osm.pbf")):
        default = f"an extract (default: {name} in $NEARMOST_SAMPLE_DATA)"
        add(f"--{size}", type=_path, default=SAMPLE_DATA / name, help=default)
    for size, side in (("region", 5), ("country", 16)):
        meaning = f"copies of the small map a side, or a ready-made map of them (default: {side})"
        add(f"--{size}", type=_side_or_path, default=side, metavar="N|FILE", help=meaning)
    add("--osrm", type=_path, help="a virtual environment with osrm-bindings and pyvalhalla")
    add("--release", type=_path, help="a checkout of an earlier release, to measure beside")
    add("--label", default="pharmacy", help="what to find (default: pharmacy)")
    add("--runs", type=int, default=3, help="the best of how many (default: 3)")
    add("--cache", type=_path, default="build/bench", help="for generated maps and peers' data")
    named = {"choices": SECTIONS, "action": "extend", "nargs": "+", "metavar": "NAME"}
    add("--only", **named, help=f"run these, in the order given: {', '.join(SECTIONS)}")  # type: ignore[arg-type]
    add("--write", action="store_true", help="put the results into docs/")
    arguments = parser.parse_args()
    arguments.only = arguments.only or [s for s in SECTIONS if arguments.release or s != "release"]
    if arguments.runs < 1:
        parser.error("--runs must be 1 or more")
    for option in ("small", "large", "region", "country"):
        if isinstance(extract := getattr(arguments, option), Path) and not extract.is_file():
            parser.error(f"{extract} is not a file: name an extract with --{option}")
    if _NEED_OSRM & set(arguments.only) and arguments.osrm is None:
        parser.error("give --osrm, or choose other comparisons with --only")
    if "release" in arguments.only and not (arguments.release and arguments.release.is_dir()):
        parser.error("give a checkout with --release, or choose other comparisons with --only")
    return arguments


def main() -> None:
    arguments = parse_arguments()
    # Libraries read this as they load, so they are imported after it.
    os.environ["OMP_NUM_THREADS"] = "1"
    # Peers print progress from C++. It goes to stderr, which leaves stdout to the report.
    stdout = os.fdopen(os.dup(sys.stdout.fileno()), "w", encoding="utf-8")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())

    from scripts.bench.harness import Workload
    from scripts.bench.sections import run_sections

    given = vars(arguments)
    names, write = given.pop("only"), given.pop("write")
    arguments.cache.mkdir(parents=True, exist_ok=True)
    with TemporaryDirectory(prefix="nearmost-bench-") as scratch:
        failed = run_sections(names, Workload(scratch=Path(scratch), **given), write, stdout)
    if failed:
        sys.exit(f"Error: these failed, and their tables are not whole: {', '.join(failed)}")


def _path(text: str) -> Path:
    return Path(text).resolve()


def _side_or_path(text: str) -> int | Path:
    return int(text) if text.isdecimal() else _path(text)


if __name__ == "__main__":
    main()
