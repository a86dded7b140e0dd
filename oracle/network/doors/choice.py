"""Which doors each place gets."""

from collections.abc import Sequence

import numpy as np

from oracle.base.arrays import NONE, indexes
from oracle.network.doors.crossings import crossings_of
from oracle.network.doors.door import Doors, doors_in_reach, joined
from oracle.network.doors.nearest import nearest_doors
from oracle.network.doors.plan import Plan
from oracle.network.doors.sides import sides_of
from oracle.network.roads import Enclosures, Entry, Place, Roads, Sides
from oracle.network.segment_index import FRAGMENT, LAST_RESORT, SegmentIndex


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
    return doors.take(order[np.diff(keys[order], axis=0, prepend=NONE).any(1)])


def _known_doors(
    roads: Roads,
    index: SegmentIndex,
    places: Sequence[Place],
    obstacles: Sides,
    enclosures: Enclosures,
) -> tuple[Doors, set[int]]:
    """Give the doors that the map shows, and the places that need no other."""
    marked = [(i, *entrance) for i, place in enumerate(places) for entrance in place.entrances]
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
