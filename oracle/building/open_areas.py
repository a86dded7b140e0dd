"""Store the shapes of the open areas, and how the roads lie in them."""

import numpy as np

from oracle.base.arrays import Flags, Floats, Indexes, Integers, frozen, indexes, pair_keys
from oracle.base.globe import middle_meridian
from oracle.base.lines import lines_of
from oracle.base.polygons import Areas, rings_of, wrapped
from oracle.base.spatial_index import hilbert_order
from oracle.network.graph import DEGREE
from oracle.network.map_data import Entry, Place, Roads
from oracle.network.network import DoorTable, Network
from oracle.network.open_areas import RUN, OpenAreas

_ON_DEGREES = 1e-12
"""The middle of a path along an outline is off it by the rounding of floats."""


def open_areas_of(
    places: list[Place], doors: DoorTable, network: Network, roads: Roads
) -> OpenAreas | None:
    """`doors` name their facilities by their positions in `places`."""
    numbers, first_site = np.unique(doors.facility, return_index=True)
    is_open = [bool(places[n].outline) and places[n].entry is Entry.OPEN for n in numbers]
    if not any(is_open):
        return None
    chosen = [places[number] for number in numbers[is_open]]
    meridian = float(round(middle_meridian(roads.lon)))
    order = hilbert_order(*np.array([(place.lat, place.lon) for place in chosen]).T)
    rings = rings_of([chosen[row].outline for row in order], meridian)
    if not rings.encloses.any():
        return None
    site, rings = indexes(first_site[is_open][order[rings.encloses]]), rings.enclosing()
    shapes = Areas(rings)
    low, high = _stored(shapes.low), _stored(shapes.high)
    runs = np.arange(0, len(site), RUN)
    areas = OpenAreas(
        meridian,
        site,
        np.hstack([low, high]),
        np.hstack([np.minimum.reduceat(low, runs), np.maximum.reduceat(high, runs)]),
        rings.first_ring,
        rings.first_corner,
        _stored(rings.corners),
        *_roads_in(shapes, site, meridian, network, _on_ground(network, roads)),
    )
    return frozen(areas)


def _stored(east_and_north: np.ndarray) -> Indexes:
    return indexes(np.rint(east_and_north[:, ::-1] * DEGREE))


def _on_ground(network: Network, roads: Roads) -> Flags:
    """Tell for each segment whether it is an ordinary road at ground level."""
    off_ground = np.isin(network.way, roads.way[roads.aloof | roads.last_resort])
    return ~off_ground[network.segments.owner]


def _roads_in(
    shapes: Areas, site: Indexes, meridian: float, network: Network, on_ground: Flags
) -> tuple[Indexes, Indexes]:
    """Give the inner edges and the passing points. Edges end where they cross an outline."""
    coordinates = network.shapes.coordinates
    points = np.stack(
        [wrapped(coordinates[:, 1] / DEGREE - meridian), coordinates[:, 0] / DEGREE], 1
    )
    ends, edge = network.segments.ends, network.segments.owner
    area, segment = shapes.around(lines_of(points, ends))
    ground = on_ground[segment]
    middle = points[ends[segment, 0]] / 2 + points[ends[segment, 1]] / 2
    inner = ground & _covers(shapes, area, middle)
    keys = pair_keys(edge[segment[inner]], site[area[inner]])
    pairs, count = np.unique(keys, return_counts=True)
    pairs = pairs[count == np.diff(network.shapes.first_shape)[pairs >> 32] + 1]
    grounded = np.zeros(len(points), np.bool_)
    grounded[ends[segment[ground]]] = True
    area, point = area[~ground].repeat(2), ends[segment[~ground]].ravel()
    passing = point[~grounded[point] & _covers(shapes, area, points[point])]
    return indexes(np.stack([pairs >> 32, pairs & 0xFFFFFFFF], 1)), indexes(np.unique(passing))


def _covers(shapes: Areas, area: Integers, points: Floats) -> Flags:
    on_outline = shapes.is_on_outline(area, points, np.full(len(area), _ON_DEGREES))
    return on_outline | shapes.is_inside(area, points)
