"""Where a way leads into an outdoor area."""

import numpy as np

from oracle.network.doors.plan import ALONG_M, ON_M, Plan, WaysIn

_STEP_M = 0.5
"""A way that leads in is inside this far from where it meets the outline."""


def crossings_of(plan: Plan) -> WaysIn:
    """Find where ways cross an outline or end at it, and where they come to the ground within."""
    import shapely

    found = WaysIn._make(map(np.concatenate, zip(_at_outlines(plan), _landings(plan), strict=True)))
    area, doors = found.area, shapely.points(found.door)
    shut = np.isin(plan.roads.way[found.segment], plan.enclosures.shut_ways)
    # A gate is seldom drawn just where its way meets the outline.
    around = shapely.buffer(doors, ALONG_M * plan.scale[area], quad_segs=2)
    stretches = shapely.intersection(plan.lines(found.segment), around)
    shut |= plan.is_near(plan.shut_gates, area, stretches, ON_M)
    shut &= ~plan.is_open[area] | plan.is_near(plan.fences, area, doors, ALONG_M)
    return WaysIn._make(column[~shut] for column in found)


def _at_outlines(plan: Plan) -> WaysIn:
    import shapely

    area, segment = plan.segments_near(np.flatnonzero(plan.encloses), ON_M)
    met = shapely.intersection(plan.outlines[area], plan.lines(segment))
    points, pair = shapely.get_coordinates(met, return_index=True)
    # Rounding may leave the node that a way has on the outline just off it.
    for end in plan.ends(segment):
        on = shapely.dwithin(plan.outlines[area], shapely.points(end), ON_M * plan.scale[area])
        points, pair = np.concatenate([points, end[on]]), np.append(pair, np.flatnonzero(on))
    area, segment = area[pair], segment[pair]
    fraction = plan.fraction_at(segment, points)
    start, end = plan.ends(segment)
    step = _STEP_M * plan.scale[area] / np.maximum(np.linalg.norm(end - start, axis=1), 1e-9)
    leads_in = np.zeros(len(area), np.bool_)
    for beyond in (fraction - step, fraction + step):
        leads_in |= plan.is_inside(area, plan.at(segment, np.clip(beyond, 0, 1)))
    roads = plan.roads
    degree = np.bincount(np.concatenate([roads.tail, roads.head]))
    leads_in |= (fraction == 0) & (degree[roads.tail[segment]] == 1)
    leads_in |= (fraction == 1) & (degree[roads.head[segment]] == 1)
    return WaysIn(area[leads_in], segment[leads_in], fraction[leads_in], points[leads_in])


def _landings(plan: Plan) -> WaysIn:
    """A bridge over the moat of a park is a way in, though one over the whole park is not."""
    import shapely

    ends = np.stack([plan.roads.tail, plan.roads.head], 1)
    segment, side = np.nonzero(np.isin(ends, ends[~plan.on_ground]) & plan.on_ground[:, None])
    points = plan.points[ends[segment, side]]
    area, row = shapely.STRtree(shapely.points(points)).query(plan.areas, "contains")
    area, row = area[plan.encloses[area]], row[plan.encloses[area]]
    return WaysIn(area, segment[row], side[row].astype(np.float64), points[row])
