"""Beside OSRM on foot: preparing an extract, and asking for the nearest facility over HTTP."""

import os
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from oracle import Oracle
from scripts.bench.harness import BenchError, Row, Workload, best_seconds, name_of, run_nearmost
from scripts.bench.http_load import checked_paths, random_queries
from scripts.bench.servers import requests_a_second, serving
from scripts.osrm import Osrm, Point, Server, request_path

_TO_ALL = "sources=0&annotations=distance&skip_waypoints=true"
_MEDIAN_TOLERANCE = 0.1
"""The profiles differ, as docs/osrm.md tells, so only the typical answer can agree."""


def compare(workload: Workload) -> Iterator[Row]:
    assert workload.osrm is not None
    osrm, extract, name = Osrm(workload.osrm), workload.small, name_of(workload.small)
    threads, peer = os.cpu_count() or 1, f"OSRM {osrm.version.lstrip('v')}"
    build = partial(
        run_nearmost, "build", extract, "-o", workload.scratch / "timed.pkl", "--engine"
    )
    # This also compiles the kernels, which the timed builds should not have to.
    oracle = workload.oracle(extract, "planar")
    workload.file(extract)
    prepared: list[Path] = []
    hubs, planar, theirs = best_seconds(
        1,
        partial(build, "hubs"),
        partial(build, "planar"),
        lambda: prepared.append(osrm.prepare(extract, "walk", workload.scratch / "osrm", threads)),
    )
    yield Row(f"Extract to file, hubs, {name}", hubs, f"{peer}, extract + contract", theirs)
    yield Row(f"Extract to file, planar, {name}", planar, f"{peer}, extract + contract", theirs)

    queries: list[dict[str, Any]] = random_queries(oracle, [workload.label], by_node=False)
    places = _places(oracle, workload.label)
    tables = [[(query["lat"], query["lon"]), *places] for query in queries[:2_000]]
    with (
        osrm.serve(prepared[0], threads=1, max_table_size=len(places) + 1) as routed,
        serving("app.cli", "serve", workload.file(extract, "planar")) as ours,
    ):
        _check_agreement(oracle, workload.label, routed, tables[:100])
        own = requests_a_second(ours.port, checked_paths(ours.port, oracle, queries))
        paths = [request_path("table", points, _TO_ALL) for points in tables]
        theirs = requests_a_second(routed.port, paths, connections=2)
    work = f"GET /nearest of {len(places)} by coordinates, planar, {name}"
    yield Row(work, own, f"{peer}, table", theirs, "/s")


def _places(oracle: Oracle, label: str) -> list[Point]:
    members = oracle._parts.labels.select([label])[0].members
    rows, facilities = np.unique(oracle._contents.doors.facility[members]), oracle.facilities()
    return list(zip(facilities.lat[rows].tolist(), facilities.lon[rows].tolist(), strict=True))


def _check_agreement(oracle: Oracle, label: str, routed: Server, tables: list[list[Point]]) -> None:
    differences = []
    for points in tables:
        answer = oracle.nearest(label, lat=points[0][0], lon=points[0][1])
        metres = routed.ask("table", points, _TO_ALL)["distances"][0][1:]
        if answer.results and (theirs := min(filter(None, metres), default=None)):
            on_road = answer.results[0].cost - answer.results[0].snap_m - answer.origin.snap_m
            differences.append(abs(on_road / theirs - 1))
    if len(differences) < len(tables) / 2 or np.median(differences) > _MEDIAN_TOLERANCE:
        raise BenchError("OSRM typically finds the nearest facility at another distance.")
