"""Find the states and regions that the map outlines, since each may have its own holidays."""

import re
from typing import Any

import numpy as np

from oracle.ingest.osm import Interest, Tags
from oracle.ingest.store import Store, judged, present, runs_of
from oracle.network.map_data import Boundary, Roads

_CODE = re.compile("[A-Z]{2}-[A-Z0-9]{1,3}")
_MARGIN = 0.2
"""Degrees round the roads in which an outline is kept. No facility lies farther out."""
_TOLERANCE = 2e-5
"""Degrees, or about 2 m."""
_CELL = 0.05
"""Degrees. An extract is taken to hold all that lies in a square in which it has a road."""
_ROADSIDE = 0.002


def _code_of(tags: Tags) -> str | None:
    code = tags.get("ISO3166-2", "").strip().upper()
    is_current = tags.get("boundary", "administrative") in ("administrative", "political")
    return code if is_current and _CODE.fullmatch(code) else None


BOUNDARIES = Interest({"ISO3166-2", "boundary"}, lambda tags: _code_of(tags) is not None)


def find_boundaries(store: Store, roads: Roads) -> list[Boundary]:
    """Give the area near the roads of each region. Of a clipped one, give what is sure to be in."""
    outlines: list[tuple[str, list[int], list[int], bool, list[int]]] = []
    for relation in store.relations:
        if code := _code_of(store.tags[relation.tag_set]):
            ids = {id_ for role in ("outer", "inner", "") for id_ in relation.ids("way", role)}
            ways = present(store.way_id, ids)
            # A seat of government may lie outside its region, so the label is the better witness.
            centres = present(store.nodes.id, relation.ids("node", "label")) or present(
                store.nodes.id, relation.ids("node", "admin_centre")
            )
            outer = present(store.way_id, relation.ids("way", "outer"))
            outlines.append((code, ways, outer, bool(ways) and len(ways) == len(ids), centres))
    related = {code for code, *_ in outlines}
    for way in np.flatnonzero(judged(store, store.way_tag_set, BOUNDARIES.matters)).tolist():
        code = _code_of(store.tags[store.way_tag_set[way]])
        if code and code not in related:
            outlines.append((code, [way], [way], True, []))
    if not outlines:
        return []

    import shapely

    def points(rows: list[int]) -> Any:
        return np.column_stack([store.nodes.lon[rows], store.nodes.lat[rows]])

    def lines_of(ways: list[int]) -> Any:
        return shapely.MultiLineString(
            [points(run) for run in runs_of(store, ways) if len(set(run)) > 1]
        )

    def rings(ways: list[int]) -> Any:
        area = shapely.build_area(shapely.node(lines_of(ways)))
        return shapely.Polygon() if area.is_empty else shapely.make_valid(area)

    west, south = roads.lon.min() - _MARGIN, roads.lat.min() - _MARGIN
    near = shapely.box(west, south, roads.lon.max() + _MARGIN, roads.lat.max() + _MARGIN)
    boundaries, covered = [], None
    for code, ways, outer, has_all_ways, centres in outlines:
        runs = runs_of(store, ways)
        ends, counts = np.unique([run[at] for run in runs for at in (0, -1)], return_counts=True)
        loose_ends = shapely.points(points(ends[counts % 2 == 1].tolist()))
        is_whole = has_all_ways and bool(runs) and not len(loose_ends)
        if is_whole:
            area = rings(ways)
        else:
            # An outer ring that is all there, such as an island's, needs no centre.
            area = rings(outer) - rings(sorted(set(ways) - set(outer)))
            if centres:
                covered = _covered(roads) if covered is None else covered
                area |= _round_centre(
                    lines_of(ways), loose_ends, shapely.Point(points(centres)[0]), covered
                )
        area = shapely.simplify(area & near, _TOLERANCE)
        if is_whole or not area.is_empty:
            boundaries.append(Boundary(code, shapely.to_wkb(area, byte_order=1), is_whole))
    return boundaries


def _covered(roads: Roads) -> Any:
    """Give the pieces of land that the extract holds, which for several files may lie apart."""
    import shapely

    lon, lat = (np.floor(degrees / _CELL).astype(np.int32) for degrees in (roads.lon, roads.lat))
    _, first = np.unique(lon.astype(np.int64) * 10_000 + lat, return_index=True)
    x, y = lon[first], lat[first]
    squares = shapely.union_all(shapely.box(*(np.array([x, y, x + 1, y + 1]) * _CELL)))
    hull = shapely.convex_hull(shapely.linestrings(roads.lon, roads.lat)).buffer(_ROADSIDE)
    filled = shapely.polygons(shapely.get_exterior_ring(shapely.get_parts(squares)))
    return shapely.get_parts(shapely.intersection(filled, hull))


def _round_centre(lines: Any, loose_ends: Any, centre: Any, covered: Any) -> Any:
    """Give the land that can be reached from a region's centre without crossing its border.

    The missing parts of the border lie outside the extract, but may run as far in as a loose end.
    """
    import shapely

    for land in covered[shapely.contains(covered, centre)]:
        depths = shapely.distance(loose_ends[shapely.contains(land, loose_ends)], land.boundary)
        sure = land.buffer(-depths.max() - _TOLERANCE) if len(depths) else land
        if sure.contains(centre):
            faces = shapely.get_parts(shapely.polygonize([shapely.union(sure.boundary, lines)]))
            return shapely.union_all(faces[shapely.contains(faces, centre)]) & sure
    return shapely.Polygon()
