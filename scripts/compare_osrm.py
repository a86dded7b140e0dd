"""Compare routes with OSRM's and Valhalla's: python -m scripts.compare_osrm --help"""

import argparse
import math
import os
import random
import sys
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import osmium

from oracle import OffNetworkError, Oracle, OracleError, Profile
from scripts.osrm import OsrmError, Point
from scripts.peer_routes import Peers, Route
from scripts.valhalla import ValhallaError

_STREETS = {"primary", "secondary", "tertiary", "unclassified", "residential", "living_street"}
_END_CLASSES: dict[Profile, set[str]] = {
    "walk": {*_STREETS, "service", "track", "path", "footway", "pedestrian", "steps"},
    "car": {*_STREETS, "service", "trunk"},
}
"""Where routes start and end. Only `highway` is read, so that neither router has a say."""
_WALKING_M_PER_S = 5 / 3.6
_HEADER = """\
| Extract | Profile | Router | Both route | Only it | Only OSRM | Neither | Median difference \
| Within 10% | Distance ratio | Duration ratio |
|---|---|---|---|---|---|---|---|---|---|---|"""


class Pair(NamedTuple):
    """`theirs` is OSRM's route, and `ours` that of the router which is held against it."""

    start: Point
    end: Point
    ours: Route | None
    theirs: Route | None


def seeded_ends(extract: Path, profile: Profile, count: int, seed: int) -> list[list[Point]]:
    """Draw pairs of different places among the nodes of roads."""
    ways = osmium.FileProcessor(extract).with_locations()
    ways.with_filter(osmium.filter.TagFilter(*(("highway", c) for c in _END_CLASSES[profile])))
    nodes = (node for way in ways if isinstance(way, osmium.osm.Way) for node in way.nodes)
    points = sorted({(node.lat, node.lon) for node in nodes if node.location.valid()})
    if len(points) < 2:
        raise OracleError(f"{extract} has no roads for the {profile} profile.")
    generator = random.Random(seed)
    return [generator.sample(points, 2) for _ in range(count)]


def with_signed_trunks(extract: Path, folder: Path) -> Path:
    """Copy the map with `foot=yes` on the trunk roads that say nothing of walkers.

    We walk on these and OSRM's stock profile does not. The copy shows what else differs.
    """
    copy = folder / f"{_name(extract)}-signed-trunks.osm.pbf"
    with osmium.SimpleWriter(copy, overwrite=True) as writer:
        for item in osmium.FileProcessor(extract):
            if (
                isinstance(item, osmium.osm.Way)
                and item.tags.get("highway") in ("trunk", "trunk_link")
                and not any(key in item.tags for key in ("foot", "access", "motorroad"))
            ):
                writer.add(item.replace(tags={**dict(item.tags), "foot": "yes"}))
            else:
                writer.add(item)
    return copy


def our_route(oracle: Oracle, start: Point, end: Point) -> Route | None:
    try:
        trip = oracle.distance(start, end)
    except OffNetworkError:
        return None
    if trip.distance_m is None or trip.duration_s is None:
        return None
    snap_m = trip.origin.snap_m + trip.destination.snap_m
    return Route(trip.distance_m - snap_m, trip.duration_s - snap_m / _WALKING_M_PER_S, snap_m)


def ratio(ours: float, theirs: float) -> float:
    if theirs == 0:
        return 1.0 if ours == 0 else math.inf
    return ours / theirs


def summary(pairs: Sequence[Pair]) -> list[str]:
    """Give the cells of one row of the table, from "Both route" on."""
    routed = [(pair.ours is not None, pair.theirs is not None) for pair in pairs]
    outcomes = ((True, True), (True, False), (False, True), (False, False))
    counts = [f"{routed.count(outcome):,}" for outcome in outcomes]
    both = [(ours, theirs) for _, _, ours, theirs in pairs if ours and theirs]
    if not both:
        return counts + ["n/a"] * 4
    distance = np.array([ratio(ours.distance_m, theirs.distance_m) for ours, theirs in both])
    duration = np.array([ratio(ours.duration_s, theirs.duration_s) for ours, theirs in both])
    difference = np.abs(distance - 1)
    shares = [f"{np.median(difference):.2%}", f"{np.mean(difference <= 0.1):.1%}"]
    return counts + shares + [f"{np.median(ratios):.3f}" for ratios in (distance, duration)]


def to_read(pairs: Sequence[Pair], count: int) -> list[Pair]:
    """List up to `count` each of: the largest differences, only OSRM's routes, only ours."""
    differences = [
        (abs(ratio(pair.ours.distance_m, pair.theirs.distance_m) - 1), pair)
        for pair in pairs
        if pair.ours and pair.theirs
    ]
    worst = [pair for _, pair in sorted(differences, reverse=True)[:count]]
    only_theirs = [pair for pair in pairs if pair.theirs and not pair.ours]
    only_ours = [pair for pair in pairs if pair.ours and not pair.theirs]
    return worst + only_theirs[:count] + only_ours[:count]


def _name(extract: Path) -> str:
    return extract.name.partition(".")[0]


def _described(pair: Pair) -> str:
    ends = (f"{lat:.7f},{lon:.7f}" for lat, lon in (pair.start, pair.end))
    ours, theirs = (
        "{:.0f} m, {:.0f} s, {:.0f} m off the road".format(*route) if route else "no route"
        for route in (pair.ours, pair.theirs)
    )
    return f"{' to '.join(ends)}  Nearmost: {ours}  OSRM: {theirs}"


def _runs(options: argparse.Namespace, scratch: Path) -> Iterator[tuple[Path, Profile]]:
    for extract in options.extracts:
        for profile in options.profiles:
            yield extract, profile
            if profile == "walk" and options.signed_trunks:
                yield with_signed_trunks(extract, scratch), profile


def _compare(options: argparse.Namespace, scratch: Path) -> None:
    peers = Peers(options.osrm, options.cache or scratch, options.threads)
    versions = f"OSRM {peers.osrm.version}, Valhalla {peers.valhalla.version}"
    print(f"{versions}, {options.pairs:,} pairs, seed {options.seed}\n\n{_HEADER}")
    details = []
    for extract, profile in _runs(options, scratch):
        ends = seeded_ends(extract, profile, options.pairs, options.seed)
        osrm, valhalla = peers.routes(extract, profile, ends)
        oracle = Oracle.build(extract, profile=profile, engine="hubs")
        ours = [our_route(oracle, start, end) for start, end in ends]
        pairs = {
            router: [Pair(a, b, *both) for (a, b), *both in zip(ends, routes, osrm, strict=True)]
            for router, routes in (("Nearmost", ours), ("Valhalla", valhalla))
        }
        for router, its_pairs in pairs.items():
            cells = [_name(extract), profile, router, *summary(its_pairs)]
            print("|", " | ".join(cells), "|", flush=True)
        details.append(f"\n{_name(extract)}, {profile}")
        details += map(_described, to_read(pairs["Nearmost"], options.worst))
    if options.worst:
        print(*details, sep="\n")


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description="Compare routes with OSRM's and Valhalla's.")
    add = parser.add_argument
    add("extracts", nargs="+", type=Path, help="PBF files, each compared on its own")
    add("--osrm", type=Path, default=os.environ.get("NEARMOST_OSRM"), help="both routers' venv")
    add("--cache", type=Path, help="keep their data and answers in this folder for the next run")
    add("--profiles", nargs="+", choices=list(_END_CLASSES), default=list(_END_CLASSES))
    add("--signed-trunks", action="store_true", help="also walk a copy with foot=yes on trunks")
    add("--pairs", type=int, default=1000)
    add("--seed", type=int, default=0)
    add("--worst", type=int, default=20, help="how many pairs to list; 0 for the table alone")
    add("--threads", type=int, default=2, help="for preparing their data")
    options = parser.parse_args(arguments)
    if options.osrm is None:
        parser.error("name the venv of osrm-bindings and pyvalhalla with --osrm or NEARMOST_OSRM")
    if min(options.pairs, options.threads) < 1 or options.worst < 0:
        parser.error("--pairs and --threads must be 1 or more, and --worst 0 or more")
    try:
        with tempfile.TemporaryDirectory() as scratch:
            _compare(options, Path(scratch))
    except (OracleError, OsrmError, ValhallaError, OSError) as error:
        sys.exit(str(error))


if __name__ == "__main__":
    main()
