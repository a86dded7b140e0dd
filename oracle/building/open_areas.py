"""Store the shapes of the open areas, and how the roads lie in them."""

from typing import Any

import numpy as np

from oracle.base.arrays import Flags, Indexes, firsts, frozen, indexes
from oracle.base.globe import middle_meridian
from oracle.base.hilbert import hilbert_order
from oracle.base.outlines import shapes_of, wrapped
from oracle.network.graph import DEGREE
from oracle.network.network import Network
from oracle.network.open_areas import RUN, OpenAreas
from oracle.network.roads import Entry, Place, Roads
from oracle.network.sites import Sites


def open_areas_of(
    places: list[Place], sites: Sites, network: Network, roads: Roads
) -> OpenAreas | None:
    """`sites` name their facilities by their positions in `places`."""
    numbers, first_site = np.unique(sites.facility, return_index=True)
    is_open = [bool(places[n].outline) and places[n].entry is Entry.OPEN for n in numbers]
    if not any(is_open):
        return None
    import shapely

    chosen = [places[number] for number in numbers[is_open]]
    meridian = float(round(middle_meridian(roads.lon)))
    shapes = shapes_of([place.outline for place in chosen], [meridian] * len(chosen))
    order = hilbert_order(*np.array([(place.lat, place.lon) for place in chosen]).T)
    order = order[shapely.get_dimensions(shapes[order]) == 2]
    if not len(order):
        return None
    shapes, site = shapes[order], indexes(first_site[is_open][order])
    polygons, area = shapely.get_parts(shapes, return_index=True)
    rings, polygon = shapely.get_rings(polygons, return_index=True)
    low, high = (_stored(corner) for corner in np.hsplit(shapely.bounds(shapes), 2))
    runs = np.arange(0, len(shapes), RUN)
    areas = OpenAreas(
        meridian,
        site,
        np.hstack([low, high]),
        np.hstack([np.minimum.reduceat(low, runs), np.maximum.reduceat(high, runs)]),
        firsts(np.bincount(area[polygon], minlength=len(shapes))),
        firsts(shapely.get_num_coordinates(rings)),
        _stored(shapely.get_coordinates(rings)),
        *_roads_in(shapes, site, meridian, network, _on_ground(network, roads)),
    )
    return frozen(areas)


def _stored(east_and_north: np.ndarray) -> Indexes:
    return indexes(np.rint(east_and_north[:, ::-1] * DEGREE))


def _on_ground(network: Network, roads: Roads) -> Flags:
    """Tell it for each segment of the network."""
    off_ground = np.isin(network.way, roads.way[roads.aloof | roads.last_resort])
    return ~off_ground[network.segments.owner]


def _roads_in(
    shapes: Any, site: Indexes, meridian: float, network: Network, on_ground: Flags
) -> tuple[Indexes, Indexes]:
    """Give the inner edges and the passing points. Edges end where they cross an outline."""
    import shapely

    lat, lon = network.shapes.coordinates.T / DEGREE
    points = np.stack([wrapped(lon - meridian), lat], 1)
    ends, edge = network.segments.ends, network.segments.owner.astype(np.int64)
    tree = shapely.STRtree(shapely.points(points[ends[on_ground]].mean(1)))
    area, segment = tree.query(shapes, "covers")
    pairs, count = np.unique(edge[on_ground][segment] << 32 | site[area], return_counts=True)
    pairs = pairs[count == np.bincount(edge)[pairs >> 32]]
    aloft = np.setdiff1d(ends[~on_ground], ends[on_ground])
    passing = aloft[shapely.STRtree(shapely.points(points[aloft])).query(shapes, "covers")[1]]
    return indexes(np.stack([pairs >> 32, pairs & 0xFFFFFFFF], 1)), indexes(np.unique(passing))
