"""The doors of outdoor areas, such as parks and school grounds.

The areas, with the roads and fences around them, are drawn on one flat sheet. An area gets a door
wherever a way leads into it. An open one also gets doors from the streets beside it: as few as will
do, so that no stop on those streets is much further from a door than it is from the area.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from oracle.base.arrays import (
    Flags,
    Floats,
    Indexes,
    Integers,
    counted,
    distinct_pairs,
    grouped,
    indexes,
    inverse,
    pair_keys,
)
from oracle.base.globe import EARTH_RADIUS_M, great_circle_m, middle_meridian, point_rows
from oracle.base.kernel import inner_kernel, wide
from oracle.base.lines import Lines, any_near, approaches, dots, lines_of, near_pairs
from oracle.base.polygons import Areas, rings_of, wrapped
from oracle.base.spatial_index import hilbert_order
from oracle.base.structures import Heap, drop_least, empty_heap, push
from oracle.base.threads import in_batches
from oracle.network.doors import Doors, road_points
from oracle.network.map_data import Enclosures, Entry, Place, Roads, Sides
from oracle.network.segments import SegmentIndex

BESIDE_M = 25.0
"""A street whose middle is this near to an area runs beside it."""
ALONG_M = 5.0
"""A fence this near to an outline stands for it."""
ON_M = 0.05
"""Room for the rounding of coordinates."""
TOUCHING_M = 1e-6
"""Room for the rounding of floats."""


class WaysIn(NamedTuple):
    """Positions on the segments of roads, each with a point of an area on the sheet."""

    area: Integers
    segment: Integers
    fraction: Floats
    door: Floats

    def take(self, rows: np.ndarray) -> "WaysIn":
        return WaysIn._make(column[rows] for column in self)


def all_of(parts: Sequence[WaysIn]) -> WaysIn:
    return WaysIn._make(map(np.concatenate, zip(*parts, strict=True)))


class Plan:
    """The sheet is Mercator's, which keeps angles. A metre is `scale` units long on it."""

    def __init__(
        self,
        roads: Roads,
        index: SegmentIndex,
        places: Sequence[tuple[int, Place]],
        obstacles: Sides,
        enclosures: Enclosures,
    ) -> None:
        self.roads, self.enclosures = roads, enclosures
        self._meridian = middle_meridian(roads.lon)
        self._place = indexes([number for number, _ in places])
        self.is_open = np.array([place.entry is Entry.OPEN for _, place in places])
        self.scale = 1 / np.cos(np.radians([place.lat for _, place in places]))
        self.points = self._flat(wrapped(roads.lon - self._meridian), roads.lat)
        self.on_ground: Flags = ~(roads.aloof | roads.last_resort)
        self.degree = np.bincount(np.concatenate([roads.tail, roads.head]))
        self._index, self._in_index = index, inverse(index.owner)
        rings = rings_of([place.outline for _, place in places], self._meridian)
        self.areas = Areas(rings._replace(corners=self._flat(*rings.corners.T)))
        on_ground = self.on_ground[index.owner]
        self._ground_segment = index.owner[on_ground]
        self._ground = lines_of(self.points, index.ends.compress(on_ground, 0))
        posts = point_rows(enclosures.fences)
        last = np.cumsum([len(fence) for fence in enclosures.fences], dtype=np.int64) - 1
        post = np.delete(np.arange(len(posts)), last)
        self.fences, _ = self.tree(posts[:, 0], posts[:, 1], np.stack([post, post + 1], 1))
        sides = np.arange(obstacles.lat.size).reshape(-1, 2)
        self.obstacles, _ = self.tree(obstacles.lat.ravel(), obstacles.lon.ravel(), sides)
        self.shut_gates, _ = self.tree(*point_rows([enclosures.shut_gates]).T)

    def tree(self, lat: Floats, lon: Floats, ends: Integers | None = None) -> tuple[Lines, Indexes]:
        """Lay lines, or else the points, on the sheet. Also give the order that they are put in."""
        ends = np.arange(len(lat)).repeat(2).reshape(-1, 2) if ends is None else ends
        order = hilbert_order(lat[ends[:, 0]], lon[ends[:, 0]])
        return lines_of(self._flat(wrapped(lon - self._meridian), lat), ends[order]), order

    def ends(self, segment: Integers) -> tuple[Floats, Floats]:
        tail, head = self.roads.tail[segment], self.roads.head[segment]
        return self.points.take(tail, 0), self.points.take(head, 0)

    def metres(self, area: Integers, start: Floats, end: Floats) -> Floats:
        x, y = (end - start).T
        return np.sqrt(x * x + y * y) / self.scale[area]

    def at(self, segment: Integers, fraction: Floats) -> Floats:
        start, end = self.ends(segment)
        return start + fraction[:, None] * (end - start)

    def segments_near(self, areas: Integers, metres: float) -> tuple[Integers, Integers]:
        """Pair the sides of some areas with the segments on the ground near them."""
        side, line = self._near_sides(self._ground, areas, metres)
        return side, self._ground_segment[line].astype(np.int64)

    def is_inside(self, area: Integers, points: Floats) -> Flags:
        """A point on the outline is not."""
        inside = self.areas.is_inside(area, points)
        area, points = area[inside], points[inside]
        inside[inside] = ~self.areas.is_on_outline(area, points, ON_M * self.scale[area])
        return inside

    def is_near(
        self, tree: Lines, area: Integers, start: Floats, end: Floats, metres: float
    ) -> Flags:
        """Tell which lines, each in or beside some area, come near to something in a tree."""
        # Most areas have nothing of a tree around them, and one search tells that of all lines.
        asked = np.flatnonzero(np.bincount(area))
        around = self.areas.radius[asked] + (BESIDE_M + ALONG_M) * self.scale[asked]
        near = np.zeros(len(self.scale), np.bool_)
        near[asked] = any_near(tree, dots(self.areas.centre[asked]), around)
        near = near[area]
        given = np.hstack([start.compress(near, 0), end.compress(near, 0)])
        near[near] = any_near(tree, given, metres * self.scale[area[near]])
        return near

    def gates(self) -> list[tuple[int, float, float]]:
        """List the gates in the fences along each outline, with the number of its place."""
        gates = self.enclosures.gates
        tree, order = self.tree(*point_rows([gates]).T)
        side, row = self._near_sides(tree, np.arange(len(self.scale)), ALONG_M)
        area, gate = distinct_pairs(self.areas.owner[side], order[row])
        return [(p, *gates[g]) for p, g in zip(self._place[area].tolist(), gate, strict=True)]

    def doors(self, ways_in: WaysIn) -> Doors:
        index, segment = self._index, self._in_index[ways_in.segment]
        x, y = ways_in.door.T / EARTH_RADIUS_M
        lat, lon = np.degrees(np.arctan(np.sinh(y))), wrapped(np.degrees(x) + self._meridian)
        metres = great_circle_m(lat, lon, *road_points(index, segment, ways_in.fraction))
        metres[metres < ON_M] = 0
        return Doors(self._place[ways_in.area], lat, lon, segment, ways_in.fraction, metres)

    def _near_sides(self, tree: Lines, areas: Integers, metres: float) -> tuple[Integers, Integers]:
        sides = self.areas.sides_of(areas)
        reach = metres * self.scale[self.areas.owner[sides]]
        row, line = near_pairs(tree, self.areas.sides.rows(sides), reach)
        return sides[row], line

    @staticmethod
    def _flat(east: Floats, lat: Floats) -> Floats:
        north = np.arcsinh(np.tan(np.radians(lat)))
        return np.stack([np.radians(east), north], 1) * EARTH_RADIUS_M


_AREAS_AT_ONCE = 8192
_STEP_M = 0.5
"""A way that leads in is inside this far from where it meets the outline."""


def crossings_of(plan: Plan) -> WaysIn:
    """Find where ways cross an outline or end at it, and where they come to the ground within."""
    areas = np.flatnonzero(plan.areas.encloses)
    met = in_batches(lambda some: _at_outlines(plan, areas[some]), len(areas), _AREAS_AT_ONCE)
    found = all_of([*met, _landings(plan)])
    area, segment, fraction, door = found
    shut = np.isin(plan.roads.way[segment], plan.enclosures.shut_ways)
    # A gate is seldom drawn just where its way meets the outline.
    before, after = _either_side(plan, area, segment, fraction, ALONG_M)
    shut |= plan.is_near(plan.shut_gates, area, before, after, ON_M)
    shut &= ~plan.is_open[area] | plan.is_near(plan.fences, area, door, door, ALONG_M)
    return found.take(~shut)


def _at_outlines(plan: Plan, areas: Integers) -> WaysIn:
    side, segment = plan.segments_near(areas, ON_M)
    area, among = plan.areas.owner[side], np.stack([side, side + 1], 1)
    (start, end), reach = plan.ends(segment), ON_M * plan.scale[area]
    met = approaches(plan.areas.sides, np.hstack([start, end]), reach, among)
    # Rounding may leave the node that a way has on the outline just off it.
    tried = [approaches(plan.areas.sides, dots(point), reach, among) for point in (start, end)]
    kind, pair = np.nonzero([met.gap < TOUCHING_M, *(found.gap < np.inf for found in tried)])
    fraction = np.where(kind == 0, met.fraction[pair], kind - 1)
    area, segment = area[pair], segment[pair]
    before, after = _either_side(plan, area, segment, fraction, _STEP_M)
    leads_in = plan.is_inside(area, before) | plan.is_inside(area, after)
    leads_in |= (fraction == 0) & (plan.degree[plan.roads.tail[segment]] == 1)
    leads_in |= (fraction == 1) & (plan.degree[plan.roads.head[segment]] == 1)
    area, segment, fraction = area[leads_in], segment[leads_in], fraction[leads_in]
    return WaysIn(area, segment, fraction, plan.at(segment, fraction))


def _either_side(
    plan: Plan, area: Integers, segment: Integers, fraction: Floats, metres: float
) -> tuple[Floats, Floats]:
    """Step back and forth from positions, but not off their segments."""
    step = metres / np.maximum(plan.metres(area, *plan.ends(segment)), 1e-9)
    before, after = np.maximum(fraction - step, 0), np.minimum(fraction + step, 1)
    return plan.at(segment, before), plan.at(segment, after)


def _landings(plan: Plan) -> WaysIn:
    """A bridge over the moat of a park is a way in, though one over the whole park is not."""
    roads, aloft = plan.roads, np.zeros(len(plan.points), np.bool_)
    ends = np.stack([roads.tail, roads.head])
    aloft[ends.compress(~plan.on_ground, 1)] = True
    side, segment = np.nonzero(aloft[ends] & plan.on_ground)
    point = ends[side, segment]
    tree, order = plan.tree(roads.lat[point], roads.lon[point])
    area, row = plan.areas.around(tree)
    inside = plan.is_inside(area, plan.points[point[order[row]]])
    area, found = area[inside], order[row[inside]]
    return WaysIn(area, segment[found], side[found].astype(np.float64), plan.points[point[found]])


_UNITS_PER_METRE = 1e6
_FAR = 1 << 60


class Links(NamedTuple):
    """Each leads from one stop to another."""

    tail: Integers
    head: Integers
    metres: Floats


class _Neighbours(NamedTuple):
    first: Indexes
    stop: Indexes
    length: Integers


class _Scratch(NamedTuple):
    heap: Heap
    reached: Indexes
    from_door: Integers
    from_stop: Integers


def spaced_doors(
    links: Links, leg: Floats, slack: Floats, given: Integers, order: Integers
) -> Integers:
    """Add doors to those given until each stop of `order` is within its slack of its own leg.

    That holds for routes in and for routes out, which differ on one-way streets.
    """
    stops, length, legs, slacks = len(leg), _whole(links.metres), _whole(leg), _whole(slack)
    ahead = _neighbours(stops, links.tail, links.head, length)
    behind = _neighbours(stops, links.head, links.tail, length)
    horizon = int((legs + slacks)[order].max(initial=0))
    doors, count = np.append(given, np.empty(stops, np.int64)), len(given)
    for toward, away in ((ahead, behind), (behind, ahead)):
        heap, reached = empty_heap(len(length) + 1), np.empty(stops, np.int32)
        scratch = _Scratch(heap, reached, np.full(stops, _FAR), np.full(stops, _FAR))
        count = _add_doors(toward, away, legs, slacks, order, horizon, scratch, doors, count)
    return doors[len(given) : count]


def _whole(metres: Floats) -> Integers:
    return np.minimum(np.rint(metres * _UNITS_PER_METRE), _FAR).astype(np.int64)


def _neighbours(stops: int, tail: Integers, head: Integers, length: Integers) -> _Neighbours:
    first, order = grouped(tail, stops)
    return _Neighbours(first, indexes(head[order]), length[order])


@inner_kernel
def _add_doors(
    toward: _Neighbours,
    away: _Neighbours,
    leg: Integers,
    slack: Integers,
    order: Integers,
    horizon: int,
    scratch: _Scratch,
    doors: Integers,
    count: int,
) -> int:
    """Give the new count of doors."""
    cost, apart = scratch.from_door, scratch.from_stop
    for at in range(count):
        _spread(away, doors[at], leg[doors[at]], horizon, cost, scratch)
    for stop in order:
        allowed = leg[stop] + slack[stop]
        if cost[stop] <= allowed:
            continue
        # The furthest door that serves this stop serves the most of those to come.
        door, furthest = stop, 0
        for at in range(_spread(toward, stop, wide(0), slack[stop], apart, scratch)):
            other = scratch.reached[at]
            length, apart[other] = apart[other], _FAR
            serves = length + leg[other] <= allowed and cost[other] > leg[other] + slack[stop]
            if serves and (length > furthest or (length == furthest and other > door)):
                door, furthest = other, length
        doors[count] = door
        count += 1
        _spread(away, door, leg[door], horizon, cost, scratch)
    return count


@inner_kernel
def _spread(
    links: _Neighbours,
    start: int,
    head_start: int,
    limit: int,
    cost: Integers,
    scratch: _Scratch,
) -> int:
    """Go only as far as this start is the best. List the stops that it reaches, and count them."""
    heap, count = scratch.heap, 0
    size = push(heap, 0, int(head_start), start)
    while size:
        length, stop = heap.key[0], heap.item[0]
        size = drop_least(heap, size)
        if length < cost[stop]:
            cost[stop], scratch.reached[count] = length, stop
            count += 1
            for link in range(links.first[stop], links.first[stop + 1]):
                further = length + links.length[link]
                if further <= limit and further < cost[links.stop[link]]:
                    size = push(heap, size, further, links.stop[link])
    return count


_OPEN_AREAS_AT_ONCE = 1024
_STOP_SPACING_M = 10.0
_SLACK_M = 22.0
"""How much too far a position that is tried may be. One between two may be a little more."""
_DRIVING_SLACK_M, _DRIVING_KMH = 36.0, 24.0
"""On a one-way street, which needs twice the doors. A car covers that in seconds."""
_JUNCTION_SLACK_M = 5.0
"""Routes from elsewhere arrive at junctions, and would all inherit their error."""


def sides_of(plan: Plan, crossings: WaysIn) -> WaysIn:
    """Try positions all along those streets, and keep the few that the others can do with."""
    areas = np.flatnonzero(plan.is_open)
    crossings = crossings.take(plan.is_open[crossings.area])
    rank = areas.searchsorted(crossings.area)

    def beside(some: slice) -> WaysIn:
        return _sides(plan, areas[some], crossings.take((some.start <= rank) & (rank < some.stop)))

    return all_of(in_batches(beside, len(areas), _OPEN_AREAS_AT_ONCE))


def _sides(plan: Plan, areas: Integers, crossings: WaysIn) -> WaysIn:
    area, segment, fraction, is_crossing = _positions(plan, areas, crossings)
    roads, on_road = plan.roads, plan.at(segment, fraction)
    door, leg = _legs(plan, area, on_road)
    leg[is_crossing] = 0

    # The positions at which the segments by one area meet are one stop.
    point = np.where(fraction == 0, roads.tail[segment], roads.head[segment])
    at_point = (fraction == 0) | (fraction == 1)
    stop, shared = np.arange(len(area)), np.flatnonzero(at_point)
    keys = pair_keys(area[shared], point[shared])
    _, first, inverse = np.unique(keys, return_index=True, return_inverse=True)
    stop[shared] = shared[first[inverse]]
    row = np.flatnonzero((area[:-1] == area[1:]) & (segment[:-1] == segment[1:]))
    forth = row[roads.forward_kmh[segment[row]] > 0]
    back = row[roads.backward_kmh[segment[row]] > 0]
    metres = plan.metres(area[:-1], on_road[:-1], on_road[1:])[np.append(forth, back)]
    links = Links(stop[np.append(forth, back + 1)], stop[np.append(forth + 1, back)], metres)

    is_junction = at_point & (plan.degree[point] > 2)
    forward, backward = roads.forward_kmh[segment], roads.backward_kmh[segment]
    driven = (np.maximum(forward, backward) > _DRIVING_KMH) & (np.minimum(forward, backward) == 0)
    slack = np.select([is_junction, driven], [_JUNCTION_SLACK_M, _DRIVING_SLACK_M], _SLACK_M)
    usable = np.flatnonzero((leg < np.inf) & (stop == np.arange(len(stop))))
    by_leg = usable[np.argsort(leg[usable], kind="stable")]
    nearest = by_leg[np.unique(area[by_leg], return_index=True)[1]]
    slack[nearest] = ON_M
    order = np.concatenate([nearest, by_leg[is_junction[by_leg]], usable])
    leg[stop[is_crossing]] = 0
    kept = spaced_doors(links, leg, slack, stop[is_crossing], order)
    return WaysIn(area[kept], segment[kept], fraction[kept], door[kept])


def _positions(
    plan: Plan, areas: Integers, crossings: WaysIn
) -> tuple[Integers, Integers, Floats, np.ndarray]:
    """Give even steps, each segment's nearest approach and the crossings, in their order."""
    side, segment = plan.segments_near(areas, BESIDE_M)
    area, segment = distinct_pairs(plan.areas.owner[side], segment)
    start, end = plan.ends(segment)
    steps = np.maximum(np.ceil(plan.metres(area, start, end) / _STOP_SPACING_M), 1).astype(np.int64)
    pair, step = counted(steps + 1)
    even = step / steps[pair]
    reach = (BESIDE_M + ON_M) * plan.scale[area]
    nearest = plan.areas.approaches(area, np.hstack([start, end]), reach).fraction
    is_crossing = np.repeat([False, True], [len(pair) + len(area), len(crossings.area)])
    area = np.concatenate([area[pair], area, crossings.area])
    segment = np.concatenate([segment[pair], segment, crossings.segment])
    fraction = np.concatenate([even, nearest, crossings.fraction])
    order = np.argsort(pair_keys(area, segment), kind="stable")
    run = np.cumsum((np.diff(area[order], prepend=0) | np.diff(segment[order], prepend=0)) != 0)
    # Rows that are nearly in order sort far faster by one key than by three.
    order = order[np.argsort(2 * run + fraction[order], kind="stable")]
    return area[order], segment[order], fraction[order], is_crossing[order]


def _legs(plan: Plan, area: Integers, on_road: Floats) -> tuple[Floats, Floats]:
    """Give the nearest point of the outline, and the metres to it: infinite if it is no way in."""
    gap, _, door = plan.areas.approaches(area, dots(on_road), BESIDE_M * plan.scale[area])
    metres, rows = gap / plan.scale[area], np.flatnonzero(gap < np.inf)
    rows = rows[~plan.areas.is_inside(area[rows], on_road[rows]) | (metres[rows] <= ON_M)]
    area, start, end = area[rows], on_road[rows], door[rows]
    barred = plan.is_near(plan.fences, area, end, end, ALONG_M)
    barred |= plan.is_near(plan.fences, area, start, end, ON_M)
    # A park may end at a bank, and a quay may run along one.
    margin = 0.1 * (end - start)
    crosses = plan.is_near(plan.obstacles, area, start + margin, end - margin, TOUCHING_M)
    rows = rows[~barred & (~crosses | (metres[rows] < ON_M))]
    usable = np.full(len(metres), np.inf)
    usable[rows] = metres[rows]
    return door, usable
