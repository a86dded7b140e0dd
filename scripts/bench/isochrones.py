"""Beside Valhalla by car: isochrones of 5, 10 and 15 minutes round random junctions."""

import os
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import shapely
from shapely.geometry import shape

from scripts.bench.harness import BenchError, Row, Workload, best_seconds, name_of, random_junctions
from scripts.valhalla import Valhalla, ValhallaError

_MINUTES = (5, 10, 15)
_POINTS = 10
_LEAST_OVERLAP = 0.4
"""Speeds differ, as docs/osrm.md tells, so the areas can only be alike."""


def compare(workload: Workload) -> Iterator[Row]:
    assert workload.osrm is not None
    extract, name = workload.small, name_of(workload.small)
    oracle = workload.oracle(extract, profile="car")
    points = list(
        map(tuple, np.transpose(oracle.node_positions(random_junctions(oracle, _POINTS))).tolist())
    )
    try:
        valhalla = Valhalla(workload.osrm)
        folder = workload.cache / f"valhalla-{name}"
        settings = valhalla.prepare_once(extract, folder, os.cpu_count() or 1)
        theirs = valhalla.isochrones(settings, "car", points, _MINUTES, workload.runs)
    except ValhallaError as error:
        raise BenchError(str(error)) from error
    costs = [60 * minutes for minutes in _MINUTES]
    calls = [partial(oracle.isochrones, costs, lat=lat, lon=lon) for lat, lon in points]
    overlaps = [_overlap(call(), areas) for call, (_, areas) in zip(calls, theirs, strict=True)]
    if np.median(overlaps) < _LEAST_OVERLAP:
        raise BenchError("Valhalla typically draws another area.")
    yield Row(
        f"Isochrones of 5, 10 and 15 minutes by car, {name}",
        float(np.mean(best_seconds(workload.runs, *calls))),
        f"Valhalla {valhalla.version}",
        float(np.mean([seconds for seconds, _ in theirs])),
    )


def _overlap(*collections: dict[str, Any]) -> float:
    """Of the largest areas, which come first: what both hold, as a share of what either does."""
    ours, theirs = shapely.make_valid([shape(c["features"][0]["geometry"]) for c in collections])
    return float((ours & theirs).area / (ours | theirs).area)
