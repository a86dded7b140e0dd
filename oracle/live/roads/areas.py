"""The parts of roads that lie in an area."""

from typing import Any

import numpy as np

from oracle.base.arrays import Floats, Indexes, Integers, indexes
from oracle.base.spatial_index import rows_by
from oracle.live.roads.polygons import Polygons
from oracle.network.graph import DEGREE
from oracle.network.network import Network
from oracle.network.segments import GLOBE_RADIUS


def parts_inside(network: Network, polygons: Polygons) -> Integers:
    """Give rows of an edge, and the centimetres along it at which a part starts and ends."""
    import shapely

    rows = [np.empty((0, 3), np.int64)]
    for shell, *holes in polygons:
        # A ring that crosses itself still says which ground is meant.
        area = shapely.make_valid(shapely.Polygon(shell, holes), method="structure")
        if not area.is_empty:
            index = network.segments
            box = _box_around(*area.bounds)
            near = rows_by(index.boxes, index.first_box, len(index.ends), box)
            rows.append(_clipped(network, indexes(near), area))
    return np.concatenate(rows)


def _clipped(network: Network, segments: Indexes, area: Any) -> Integers:
    import shapely

    ends = network.shapes.coordinates[network.segments.ends[segments]][..., ::-1] / DEGREE
    # A segment over the 180th meridian is moved to the area's side of it.
    ends[..., 0] += 360 * np.rint((ends[:, :1, 0] - ends[..., 0]) / 360)
    ends[..., 0] += (
        360
        * np.rint((area.centroid.x - ends[:, :1, 0]) / 360)
        * (np.abs(ends[..., 0]).max(1, keepdims=True) > 180)
    )
    span = ends[:, 1] - ends[:, 0]
    has_length = span.any(1)
    segments, ends, span = segments[has_length], ends[has_length], span[has_length]
    lines = shapely.linestrings(ends)
    shapely.prepare(area)
    whole = np.flatnonzero(shapely.covers(area, lines))
    crossing = np.setdiff1d(np.flatnonzero(shapely.intersects(area, lines)), whole)
    pieces, cut = shapely.get_parts(shapely.intersection(lines[crossing], area), return_index=True)
    is_line = shapely.get_dimensions(pieces) == 1
    pieces, cut = pieces[is_line], crossing[cut[is_line]]
    tips = np.stack([shapely.get_coordinates(shapely.get_point(pieces, at)) for at in (0, -1)], 1)
    toward = span[cut, None]
    shares = ((tips - ends[cut, :1]) * toward).sum(2) / (toward * toward).sum(2)
    shares = np.concatenate([np.tile([0.0, 1.0], (len(whole), 1)), np.sort(shares, 1)])
    segments = segments[np.concatenate([whole, cut])]
    spans = network.segment_spans(segments)
    along = np.rint(spans[:, :1] + shares * np.diff(spans)).astype(np.int64)
    return np.column_stack([network.segments.owner[segments], along])


def _box_around(west: float, south: float, east: float, north: float) -> Floats:
    """Give three least and three greatest coordinates in the space of the segment index."""
    lat = np.radians([south, north, min(max(0, south), north)])
    lon = np.radians(np.clip([-180, -90, 0, 90, 180], west, east))
    x, y = np.outer(np.cos(lat), np.cos(lon)), np.outer(np.cos(lat), np.sin(lon))
    box = [x.min(), y.min(), np.sin(lat[0]), x.max(), y.max(), np.sin(lat[1])]
    return np.array(box) * GLOBE_RADIUS
