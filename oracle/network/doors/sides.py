"""Doors from the streets that run beside an open area."""

import numpy as np

from oracle.base.arrays import Floats, Integers
from oracle.network.doors.plan import ALONG_M, BESIDE_M, ON_M, Plan, WaysIn
from oracle.network.doors.spacing import Link, spaced_doors

_STEP_M = 10.0
_SLACK_M = 22.0
"""How much too far a position that is tried may be. One between two may be a little more."""
_DRIVING_SLACK_M, _DRIVING_KMH = 36.0, 24.0
"""On a one-way street, which needs twice the doors. A car covers that in seconds."""
_JUNCTION_SLACK_M = 5.0
"""Routes from elsewhere arrive at junctions, and would all inherit their error."""


def sides_of(plan: Plan, crossings: WaysIn) -> WaysIn:
    """Try positions all along those streets, and keep the few that the others can do with."""
    area, segment, fraction, is_crossing = _positions(plan, crossings)
    roads, on_road = plan.roads, plan.at(segment, fraction)
    door, leg = _legs(plan, area, on_road)
    leg[is_crossing] = 0

    # The positions at which the segments by one area meet are one stop.
    point = np.where(fraction == 0, roads.tail[segment], roads.head[segment])
    at_point = (fraction == 0) | (fraction == 1)
    key = np.where(at_point, area << 32 | point, -1 - np.arange(len(area)))
    _, first, inverse = np.unique(key, return_index=True, return_inverse=True)
    stop = first[inverse]
    row = np.flatnonzero((area[:-1] == area[1:]) & (segment[:-1] == segment[1:]))
    metres = np.linalg.norm(on_road[row + 1] - on_road[row], axis=1) / plan.scale[area[row]]
    links: list[Link] = []
    for tail, head, kmh in ((row, row + 1, roads.forward_kmh), (row + 1, row, roads.backward_kmh)):
        columns = (column[kmh[segment[row]] > 0] for column in (stop[tail], stop[head], metres))
        links += zip(*(column.tolist() for column in columns), strict=True)

    degree = np.bincount(np.concatenate([roads.tail, roads.head]))
    is_junction = at_point & (degree[point] > 2)
    kmh = np.stack([roads.forward_kmh[segment], roads.backward_kmh[segment]])
    driven = (kmh.max(0) > _DRIVING_KMH) & (kmh.min(0) == 0)
    slack = np.select([is_junction, driven], [_JUNCTION_SLACK_M, _DRIVING_SLACK_M], _SLACK_M)
    usable = np.flatnonzero((leg < np.inf) & (stop == np.arange(len(stop))))
    by_leg = usable[np.argsort(leg[usable], kind="stable")]
    nearest = by_leg[np.unique(area[by_leg], return_index=True)[1]]
    slack[nearest] = ON_M
    order = np.concatenate([nearest, by_leg[is_junction[by_leg]], usable])
    leg[stop[is_crossing]] = 0
    given = stop[is_crossing].tolist()
    kept = np.array(spaced_doors(links, leg.tolist(), slack.tolist(), given, order.tolist()), int)
    return WaysIn(area[kept], segment[kept], fraction[kept], door[kept])


def _positions(plan: Plan, crossings: WaysIn) -> tuple[Integers, Integers, Floats, np.ndarray]:
    """Give even steps, each segment's nearest approach and the crossings, in their order."""
    import shapely

    area, segment = plan.segments_near(np.flatnonzero(plan.is_open), BESIDE_M)
    start, end = plan.ends(segment)
    metres = np.linalg.norm(end - start, axis=1) / plan.scale[area]
    steps = np.maximum(np.ceil(metres / _STEP_M), 1).astype(np.int64)
    pair = np.repeat(np.arange(len(area)), steps + 1)
    even = (np.arange(len(pair)) - np.searchsorted(pair, pair)) / steps[pair]
    approach = shapely.shortest_line(plan.outlines[area], plan.lines(segment))
    nearest = plan.fraction_at(segment, shapely.get_coordinates(approach)[1::2])
    own = plan.is_open[crossings.area]
    is_crossing = np.repeat([False, True], [len(pair) + len(area), own.sum()])
    area = np.concatenate([area[pair], area, crossings.area[own]])
    segment = np.concatenate([segment[pair], segment, crossings.segment[own]])
    fraction = np.concatenate([even, nearest, crossings.fraction[own]])
    order = np.lexsort((fraction, segment, area))
    return area[order], segment[order], fraction[order], is_crossing[order]


def _legs(plan: Plan, area: Integers, on_road: Floats) -> tuple[Floats, Floats]:
    """Give the nearest point of the outline, and the metres to it: infinite if it is no way in."""
    import shapely

    legs = shapely.shortest_line(plan.outlines[area], shapely.points(on_road))
    door, metres = shapely.get_coordinates(legs)[::2], shapely.length(legs) / plan.scale[area]
    rows = np.flatnonzero(metres <= BESIDE_M)
    rows = rows[~plan.is_inside(area[rows], on_road[rows])]
    rows = rows[~plan.is_near(plan.fences, area[rows], shapely.points(door[rows]), ALONG_M)]
    rows = rows[~plan.is_near(plan.fences, area[rows], legs[rows], ON_M)]
    # A park may end at a bank, and a quay may run along one.
    span = (door - on_road)[rows]
    clear = shapely.linestrings(np.stack([on_road[rows] + 0.1 * span, door[rows] - 0.1 * span], 1))
    rows = rows[~plan.is_near(plan.obstacles, area[rows], clear, 0) | (metres[rows] < ON_M)]
    usable = np.full(len(area), np.inf)
    usable[rows] = metres[rows]
    return door, usable
