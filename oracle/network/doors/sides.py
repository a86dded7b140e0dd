"""Doors from the streets that run beside an open area."""

import numpy as np

from oracle.base.arrays import Floats, Integers
from oracle.base.lines import dots
from oracle.base.runs import counted, distinct_pairs, pair_keys
from oracle.base.threads import in_batches
from oracle.network.doors.plan import ALONG_M, BESIDE_M, ON_M, TOUCHING_M, Plan, WaysIn, all_of
from oracle.network.doors.spacing import Links, spaced_doors

_AREAS_AT_ONCE = 1024
_STEP_M = 10.0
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

    return all_of(in_batches(beside, len(areas), _AREAS_AT_ONCE))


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
    steps = np.maximum(np.ceil(plan.metres(area, start, end) / _STEP_M), 1).astype(np.int64)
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
