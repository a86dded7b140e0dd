"""Many origins at once, a slice at a time, with a bad origin marked rather than raised."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from oracle.base.arrays import NONE, Floats
from oracle.errors import InvalidRequestError
from oracle.network.phantoms import LEG, POINT, Phantoms
from oracle.query.arguments import checked_radius
from oracle.query.finder import Finder
from oracle.query.origins import Origins
from oracle.results import ORIGIN_ERRORS, ManyAnswers

_PLACES_PER_SLICE = 1 << 21
"""Bounds the scratch memory at 200 MB. Smaller slices would repeat the work that origins share."""


class Batch(NamedTuple):
    size: int
    phantoms: Callable[[slice], Phantoms]
    error_if_unplaced: NDArray[np.int8]
    positions: tuple[Floats, Floats] | None = None
    """None for nodes."""


def batch_of(origins: Origins, nodes: Any, lat: Any, lon: Any, radius: Any, inbound: bool) -> Batch:
    if nodes is not None and lat is None and lon is None:
        ids = origins.node_ids(nodes)
        error = np.full(len(ids), ORIGIN_ERRORS.index("unknown_node"), np.int8)
        return Batch(len(ids), lambda rows: origins.of_nodes(ids[rows], inbound), error)
    if nodes is not None or lat is None or lon is None:
        raise InvalidRequestError("Give either nodes, or both lat and lon.")
    lat, lon, radius = _degrees("lat", lat), _degrees("lon", lon), checked_radius(radius)
    if len(lat) != len(lon):
        raise InvalidRequestError(f"lat has {len(lat):,} values but lon has {len(lon):,}.")
    error = np.full(len(lat), ORIGIN_ERRORS.index("invalid_request"), np.int8)
    error[(np.abs(lat) <= 90) & (np.abs(lon) <= 180)] = ORIGIN_ERRORS.index("off_network")
    return Batch(
        len(lat),
        lambda rows: origins.of_points(lat[rows], lon[rows], radius, inbound),
        error,
        (lat, lon),
    )


def answer_batch(
    batch: Batch, finder: Finder, k: int | None, inbound: bool, limit: int
) -> ManyAnswers:
    finder.check_direction(inbound)  # Also with no origins, which is how a question is checked.
    many = finder.empty_batch(batch.size, k)
    step = _PLACES_PER_SLICE // (k or 1)
    for start in range(0, batch.size, step):
        rows = slice(start, start + step)
        phantoms = batch.phantoms(rows)
        positions = batch.positions and (batch.positions[0][rows], batch.positions[1][rows])
        found = finder.of_many(phantoms, positions, k or 1, inbound, limit)
        finder.fill(many, rows, found, np.arange(len(found.site)))
        many.origin_snap_m[rows] = phantoms[:, LEG] / 100
        # Deep in a park, a point has its answer with no road in reach.
        unplaced = (phantoms[:, POINT] == NONE) & (found.site[:: k or 1] == NONE)
        many.error[rows] = batch.error_if_unplaced[rows] * unplaced
    bad = np.flatnonzero(many.error)
    for figures in (many.cost, many.distance_m, many.duration_s, many.origin_snap_m):
        figures[bad] = np.nan
    return many


def answer_junctions(finder: Finder, inbound: bool, limit: int) -> ManyAnswers:
    found, rows = finder.of_junctions(inbound, limit)
    many = finder.empty_batch(len(rows), None)
    finder.fill(many, slice(None), found, rows)
    return many


def _degrees(name: str, values: Any) -> Floats:
    try:
        degrees = np.require(values, np.float64, ("C", "W", "E"))
    except (TypeError, ValueError, OverflowError) as error:
        raise InvalidRequestError(f"{name} must be a sequence of numbers: {error}.") from None
    if degrees.ndim != 1:
        raise InvalidRequestError(f"{name} must have one dimension, not {degrees.ndim}.")
    return degrees
