"""Where a way leads into an outdoor area."""

import numpy as np

from oracle.base.arrays import Floats, Integers
from oracle.base.lines import approaches, dots
from oracle.base.threads import in_batches
from oracle.network.doors.plan import ALONG_M, ON_M, TOUCHING_M, Plan, WaysIn, all_of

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
