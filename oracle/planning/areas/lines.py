"""The roads that a field reaches, and those beside them, as straight lines with costs."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from oracle.base.arrays import NONE, Floats, Indexes, Integers, indexes, pair_keys
from oracle.base.globe import unit_vectors
from oracle.base.kernel import inner_kernel
from oracle.base.spatial_index import rows_by
from oracle.network.graph import DEGREE
from oracle.network.network import Network
from oracle.network.segments import FRAGMENT, GLOBE_RADIUS, LAST_RESORT, UNITS_PER_METRE
from oracle.network.snapping import snap_all
from oracle.query.field import Field, Stretches

MARGIN_M = 200.0
"""Land that lies further from every road belongs to no area."""
FULL_CIRCLE = 360 * DEGREE

_SEGMENTS_AT_ONCE = 1 << 18


class Lines(NamedTuple):
    ends: Indexes
    """Rows of x, y, x, y in ten-millionths of a degree, with x east of some meridian."""
    cost: NDArray[np.float32]
    """By line and by end of its edge: the hundredths at the line's start, and what they rise by."""
    owner: Indexes
    """By line and by end of its edge: a number from 1 for the area that it would belong to."""
    kind: NDArray[np.uint8]
    """0 for a street, FRAGMENT for a scrap of road, and LAST_RESORT for a motorway."""


def lines_of(
    network: Network, field: Field, owners: Callable[[Indexes], Indexes] | None
) -> tuple[Lines, int]:
    """Also give the meridian. `owners` numbers some sites; without it, all are one."""
    index, reached = network.segments, field.reached_edges()
    segments = _segments_near(network, reached)
    meridian = network.shapes.coordinates.item(network.graph.tail[2 * reached[:1]].sum(), 1)
    hidden = np.zeros(len(network.shapes.edge_length), np.bool_)
    hidden[network.ferries] = True
    if network.tunnels is None:
        segments = segments[index.kind[segments] != LAST_RESORT]
    else:
        hidden[network.tunnels] = True
    segments = segments[~hidden[index.owner[segments]]]
    segments = indexes(np.sort(pair_keys(index.owner[segments], segments)) & 0x7FFF_FFFF)
    parts = [
        _costed(network, field, owners, meridian, segments[first : first + _SEGMENTS_AT_ONCE])
        for first in range(0, len(segments) + 1, _SEGMENTS_AT_ONCE)
    ]
    return Lines(*map(np.concatenate, zip(*parts, strict=True))), meridian


def _segments_near(network: Network, edges: Indexes) -> Indexes:
    """List those that could be the nearest to land which some edges claim, and maybe more."""
    index = network.segments
    if not len(edges):
        return edges
    ends = network.graph.tail.reshape(-1, 2).take(edges, 0)
    slack = (network.shapes.edge_length[edges, None] / 200 + 2 * MARGIN_M) * UNITS_PER_METRE
    lat, lon = (network.shapes.coordinates[:, axis][ends] / DEGREE for axis in range(2))
    axes = np.moveaxis(unit_vectors(lat, lon) * GLOBE_RADIUS, 2, 0)
    low, high = [(x - slack).min() for x in axes], [(x + slack).max() for x in axes]
    return indexes(rows_by(index.boxes, index.first_box, len(index.ends), np.array(low + high)))


def _costed(
    network: Network,
    field: Field,
    owners: Callable[[Indexes], Indexes] | None,
    meridian: int,
    segments: Indexes,
) -> Lines:
    """The segments are in the order of their edges."""
    index = network.segments
    edges, spans = index.owner[segments], network.segment_spans(segments)
    stretches = field.stretches(edges[np.diff(edges, prepend=NONE) != 0])
    part, row = stretches.overlapping(edges, spans)
    owner = np.ones(stretches.site.shape, np.int32)
    if owners:
        owner[stretches.site != NONE] = owners(stretches.site[stretches.site != NONE])
    lines = Lines(
        np.empty((len(row), 4), np.int32),
        np.empty((len(row), 2, 2), np.float32),
        owner.take(row, 0),
        index.kind[segments[part]] & np.uint8(FRAGMENT | LAST_RESORT),
    )
    points = index.ends.take(segments, 0)
    _fill(network.shapes.coordinates, meridian, points, spans, stretches, part, row, lines)
    # A scrap with no better road near it, as on an islet, is snapped to like any street.
    scraps = np.flatnonzero(lines.kind == FRAGMENT)
    scraps = scraps[np.isfinite(lines.cost[scraps, :, 0]).any(1)]
    lat, lon = network.shapes.coordinates[points[part[scraps], 0]].T / DEGREE
    lines.kind[scraps[index.kind[snap_all(index, lat, lon, MARGIN_M)[0]] == FRAGMENT]] = 0
    return lines


@inner_kernel
def _fill(
    coordinates: Indexes,
    meridian: int,
    points: Indexes,
    spans: Integers,
    stretches: Stretches,
    part: Integers,
    rows: Integers,
    lines: Lines,
) -> None:
    entry: Floats = stretches.entry
    half = FULL_CIRCLE // 2
    for line in range(len(rows)):
        segment, row = part[line], rows[line]
        a, b = points[segment, 0], points[segment, 1]
        x = (coordinates[a, 1] - meridian + half) % FULL_CIRCLE - half
        dx = (coordinates[b, 1] - meridian + half) % FULL_CIRCLE - half - x
        y, dy = coordinates[a, 0], coordinates[b, 0] - coordinates[a, 0]
        first, last = spans[segment, 0], spans[segment, 1]
        start, end = stretches.start[row], stretches.end[row]
        # The edges of a graph may have no length, and are then one stretch and one segment.
        low, high, before, after = 0.0, 1.0, 0.0, 1.0
        if last > first:
            low, high = (
                max(start - first, 0) / (last - first),
                min((end - first) / (last - first), 1),
            )
        if end > start:
            before, after = (
                max(first - start, 0) / (end - start),
                min((last - start) / (end - start), 1),
            )
        lines.ends[line, 0], lines.ends[line, 1] = x + low * dx, y + low * dy
        lines.ends[line, 2], lines.ends[line, 3] = x + high * dx, y + high * dy
        for side in range(2):
            across = stretches.across[row, side]
            lines.cost[line, side, 0] = entry[row, side] + across * (1 - before if side else before)
            lines.cost[line, side, 1] = across * (before - after if side else after - before)
