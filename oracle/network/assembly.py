"""From road segments and places to a network in which every facility stands at a vertex."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from oracle.base.arrays import (
    NO_INDEXES,
    NONE,
    Flags,
    Floats,
    Indexes,
    Integers,
    firsts,
    frozen,
    indexes,
    inverse,
)
from oracle.base.globe import great_circle_m
from oracle.base.spatial_index import hilbert_order
from oracle.base.threads import in_batches
from oracle.network.area_doors import Plan, crossings_of, sides_of
from oracle.network.doors import (
    Doors,
    doors_in_reach,
    joined,
    led_indoors,
    nearest_doors,
    on_street_fronts,
    road_points,
)
from oracle.network.graph import DEGREE, Shapes, graph_of, node_table
from oracle.network.map_data import NO_NODE_ID, Boundary, Enclosures, Entry, Place, Roads, Sides
from oracle.network.metric import Metric
from oracle.network.network import DoorTable, Network
from oracle.network.open_areas import OpenAreas
from oracle.network.road_kinds import among_obstacles, obstacles_of, road_index
from oracle.network.segments import FRAGMENT, LAST_RESORT, SegmentIndex, segment_index
from oracle.network.weights import (
    CENTISECONDS_PER_CM_AT_1_KMH,
    UNREACHABLE,
    WALKING_HUNDREDTHS_PER_CM,
    check_range,
    pack,
)

_SEGMENTS_AT_ONCE = 1 << 16


class _Segments(NamedTuple):
    roads: Roads
    length: Integers
    indexed_as: Indexes
    """The segment of the roads' index that each is, or is a part of."""


class Attached(NamedTuple):
    """A network with its facilities attached: what the indexes are built from."""

    network: Network
    metric: Metric
    places: list[Place]
    doors: DoorTable
    """Their `facility` indexes `places`, some of which may have no door."""
    drawing: Floats | None
    """A row of (x, y) for each point, on any flat sheet. None for a map, or for no positions."""
    directed: bool
    node_names: list[Any] | None
    facts: dict[str, Any]
    declared_labels: tuple[str, ...] = ()
    """Labels that are known even if no place carries them."""
    open_areas: OpenAreas | None = None
    boundaries: tuple[Boundary, ...] = ()
    region: str | None = None
    """Whose holidays hold where no boundary tells."""


def assemble(
    roads: Roads, places: Sequence[Place], by_time: bool, sides: Sides, enclosures: Enclosures
) -> tuple[Network, Metric, DoorTable]:
    """Attach the places, and merge each run of segments between two vertices into an edge.

    The network has no turns yet.
    """
    length = _lengths(roads)
    obstacles = obstacles_of(sides)
    index = among_obstacles(road_index(roads, length, obstacles), obstacles)
    doors = find_doors(roads, index, places, sides, enclosures)
    segments, door_point = _split_at_doors(roads, length, index, doors)
    del length
    # Only the kinds and clearances are needed from here on.
    index = index._replace(position=NO_INDEXES, ends=NO_INDEXES, boxes=NO_INDEXES)
    network, point_number, weight, delay = _merge_into_edges(segments, index, door_point, by_time)
    leg = _hundredths(doors.metres)
    leg_time = np.rint(leg * WALKING_HUNDREDTHS_PER_CM).astype(np.int64)
    measure = "time" if by_time else "distance"
    metric = Metric(measure, by_time, weight, weight, delay, pack(leg, leg_time, by_time))
    table = DoorTable(point_number[door_point], doors.place, fixed_point(doors.lat, doors.lon))
    return network, frozen(metric), frozen(table)


def fixed_point(lat: Floats, lon: Floats) -> Indexes:
    """Make rows of coordinates as they are stored."""
    return np.stack([indexes(np.rint(degrees * DEGREE)) for degrees in (lat, lon)], 1)


def _hundredths(values: Floats) -> Integers:
    return np.rint(values * 100).astype(np.int64)


def _lengths(roads: Roads) -> Integers:
    def measure(some: slice) -> Integers:
        lat, lon, tail, head = roads.lat, roads.lon, roads.tail[some], roads.head[some]
        return _hundredths(great_circle_m(lat[tail], lon[tail], lat[head], lon[head]))

    return np.concatenate(in_batches(measure, len(roads.tail), _SEGMENTS_AT_ONCE))


def _split_at_doors(
    roads: Roads, length: Integers, index: SegmentIndex, doors: Doors
) -> tuple[_Segments, Indexes]:
    """Put a point where each door snaps. The parts of a segment add up to its length exactly."""
    segment = index.owner[doors.segment].astype(np.int64)
    along = np.rint(doors.fraction * length[segment]).astype(np.int64)
    door_point = np.where(along == 0, roads.tail[segment], roads.head[segment])
    inside = np.flatnonzero((along > 0) & (along < length[segment]))
    cuts, cutter, cut_of_door = np.unique(
        segment[inside] << 32 | along[inside], return_index=True, return_inverse=True
    )
    door_point[inside] = len(roads.lat) + cut_of_door
    cut_segment, cut_along = cuts >> 32, cuts & 0xFFFFFFFF
    cut_point = len(roads.lat) + np.arange(len(cuts))
    lat, lon = road_points(index, doors.segment[inside[cutter]], doors.fraction[inside[cutter]])
    origin = np.insert(np.arange(len(length)), cut_segment, cut_segment)
    starts = np.insert(np.zeros_like(length), cut_segment + 1, cut_along)
    split = roads.take(origin)._replace(
        node_id=np.concatenate([roads.node_id, np.full(len(cuts), NO_NODE_ID)]),
        lat=np.concatenate([roads.lat, lat]),
        lon=np.concatenate([roads.lon, lon]),
        tail=np.insert(roads.tail, cut_segment + 1, cut_point),
        head=np.insert(roads.head, cut_segment, cut_point),
        forward_delay_s=np.insert(roads.forward_delay_s, cut_segment, 0),
        backward_delay_s=np.insert(roads.backward_delay_s, cut_segment + 1, 0),
    )
    split_length = np.insert(length, cut_segment, cut_along) - starts
    return _Segments(split, split_length, inverse(index.owner)[origin]), indexes(door_point)


def _continues(roads: Roads, door_point: Indexes) -> Flags:
    """Tell for each segment whether it carries on the edge of the one before."""
    plain = np.bincount(np.concatenate([roads.tail, roads.head]), minlength=len(roads.lat)) == 2
    plain[door_point] = False
    continues = (roads.head[:-1] == roads.tail[1:]) & plain[roads.tail[1:]]
    continues &= (roads.forward_delay_s[:-1] == 0) & (roads.backward_delay_s[1:] == 0)
    kinds = (roads.ferry, roads.crossing, roads.way, roads.zone_depth)
    for column in (roads.forward_kmh, roads.backward_kmh, *kinds):
        continues &= column[:-1] == column[1:]
    return np.concatenate([[False], continues])


def _merge_into_edges(
    segments: _Segments, whole: SegmentIndex, door_point: Indexes, by_time: bool
) -> tuple[Network, Indexes, Integers, Integers]:
    """Also give the new number of each point, and each arc's weight and the wait at its end."""
    roads = segments.roads
    continues = _continues(roads, door_point)
    opening = np.flatnonzero(~continues)
    closing = np.append(opening[1:], len(continues)) - 1
    edge = np.cumsum(~continues, dtype=np.int32) - 1
    edge_length = np.add.reduceat(segments.length, opening)

    shape_points = roads.tail[continues]
    vertices = np.delete(np.arange(len(roads.lat), dtype=np.int32), shape_points)
    vertices = vertices[hilbert_order(roads.lat[vertices], roads.lon[vertices])]
    points = np.concatenate([vertices, shape_points])
    number = inverse(points)

    coordinates = fixed_point(roads.lat, roads.lon).take(points, 0)
    index = _index_of_parts(segments, whole, coordinates, number, edge)
    shapes = Shapes(
        firsts(closing - opening),
        edge[continues],
        _along(segments.length, continues, opening[edge[continues]]),
        indexes(edge_length),
        coordinates,
    )
    tail = number[np.stack([roads.tail[opening], roads.head[closing]], 1).ravel()]
    weight = np.empty(len(tail), np.int64)
    boarding = _hundredths(np.add.reduceat(roads.boarding_s, opening).astype(np.float64))
    for side, kmh in enumerate((roads.forward_kmh, roads.backward_kmh)):
        weight[side::2] = _weights(edge_length, kmh[opening], boarding, by_time)
    network = Network(
        graph_of(len(vertices), tail),
        frozen(shapes),
        node_table(roads.node_id[points], number),
        index,
        frozen(indexes(np.flatnonzero(roads.ferry[opening]))),
        way=frozen(roads.way[opening]),
        crossings=frozen(indexes(np.flatnonzero(roads.crossing[opening]))),
        tunnels=frozen(indexes(np.flatnonzero(roads.tunnel[opening]))),
        zone_depth=frozen(roads.zone_depth[opening]) if roads.zone_depth.any() else None,
    )
    wait = np.stack([roads.forward_delay_s[closing], roads.backward_delay_s[opening]], 1).ravel()
    return network, number, weight, pack(0, _hundredths(wait.astype(np.float64)), by_time)


def _along(length: Integers, continues: Flags, opening: Integers) -> Indexes:
    """Measure from the opening segment of each shape's edge to the shape."""
    travelled = np.cumsum(length) - length
    return indexes(travelled[continues] - travelled[opening])


def _index_of_parts(
    parts: _Segments, whole: SegmentIndex, coordinates: Indexes, number: Indexes, edge: Indexes
) -> SegmentIndex:
    """A part has the kind of its segment, and is no nearer to an obstacle."""
    roads, part_of = parts.roads, parts.indexed_as
    ends, owner = (
        number[np.stack([roads.tail, roads.head], 1)],
        np.arange(len(edge), dtype=np.int32),
    )
    lat, lon = coordinates.T / DEGREE
    index = segment_index(lat, lon, ends, owner, whole.kind[part_of])._replace(position=coordinates)
    clearance = whole.clearance[part_of[index.owner]] if len(whole.clearance) else whole.clearance
    owner = edge[index.owner]
    return frozen(index._replace(owner=owner, obstacles=whole.obstacles, clearance=clearance))


def _weights(length: Integers, kmh: Floats, boarding: Integers, by_time: bool) -> Integers:
    is_open = kmh > 0
    duration = np.rint(length * CENTISECONDS_PER_CM_AT_1_KMH / np.where(is_open, kmh, np.inf))
    duration += boarding
    check_range(max(length.max(), duration.max()), "one road")
    return np.where(is_open, pack(length, duration.astype(np.int64), by_time), UNREACHABLE)


def find_doors(
    roads: Roads,
    index: SegmentIndex,
    places: Sequence[Place],
    obstacles: Sides,
    enclosures: Enclosures,
) -> Doors:
    """Attach each place by its known ways in, else by its outline, else by its point.

    The doors come sorted by place. A place with no road in reach has none.
    """
    owner = indexes([i for i, place in enumerate(places) for _ in place.parts or [place]])
    parts = [part for place in places for part in place.parts or [place]]
    known, served = _known_doors(roads, index, parts, obstacles, enclosures)
    outlines = nearest_doors(index, [(i, p) for i, p in enumerate(parts) if i not in served])
    served.update(outlines.place.tolist(), known.place.tolist())
    points = [(i, p.lat, p.lon) for i, p in enumerate(parts) if i not in served]
    doors = joined(known, outlines, doors_in_reach(index, points))
    doors = doors._replace(place=owner[doors.place])
    # A gate is also a crossing, and a path crosses at the end of one segment and of the next.
    where = np.column_stack([doors.place, np.rint(np.stack([doors.lat, doors.lon], 1) * 1e7)])
    end = index.ends[doors.segment, np.rint(doors.fraction).astype(np.int64)]
    keys = np.column_stack([where, end])
    order = np.lexsort(keys.T[::-1])
    doors = doors.take(order[np.diff(keys[order], axis=0, prepend=NONE).any(1)])
    return led_indoors(index, doors, places)


def _known_doors(
    roads: Roads,
    index: SegmentIndex,
    places: Sequence[Place],
    obstacles: Sides,
    enclosures: Enclosures,
) -> tuple[Doors, set[int]]:
    """Give the doors that the map shows, and the places that need no other."""
    fronts = on_street_fronts(index, places)
    marked = [(i, *at) for i, p in enumerate(places) if i not in fronts for at in p.entrances]
    outdoors = [(i, p) for i, p in enumerate(places) if p.outline and p.entry is not Entry.DOORS]
    found, served = [], set()
    if outdoors:
        plan = Plan(roads, index, outdoors, obstacles, enclosures)
        marked += plan.gates()
        crossings = crossings_of(plan)
        found = [plan.doors(ways_in) for ways_in in (crossings, sides_of(plan, crossings))]
    for doors in found:
        # The paths of a park may have no link to the streets around it.
        served.update(doors.place[index.kind[doors.segment] != FRAGMENT].tolist())
    entrances = doors_in_reach(index, marked)
    # An entrance that only a motorway or a tunnel comes near is no way in while another one is.
    on_street = index.kind[entrances.segment] != LAST_RESORT
    entrances = entrances.take(on_street | ~np.isin(entrances.place, entrances.place[on_street]))
    return joined(entrances, *found), served.union(entrances.place.tolist())
