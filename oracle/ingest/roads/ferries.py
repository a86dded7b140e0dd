"""Ferries: how long a crossing takes, and how long one waits to board.

The wait is split evenly between stepping aboard and stepping ashore. So it is the same both ways,
which keeps a walking network undirected, and whoever stays aboard at a pier pays nothing there.
"""

import re
from collections import defaultdict
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from oracle.base.arrays import indexes
from oracle.base.structures import join_pieces
from oracle.ingest.osm import Relation, Tags
from oracle.ingest.roads.connectivity import add_points, lengths_m
from oracle.ingest.roads.profiles import FASTEST_FERRY_KMH
from oracle.ingest.roads.tags import duration_s, road_class
from oracle.ingest.store import MISSING, Store, rows_of
from oracle.network.map_data import NO_WAY_ID, Roads

_SAILED_ROLES = ("", "forward", "backward")
_WAITED_SHARE = 0.5
"""Of the interval: the mean for someone who comes without a look at the timetable."""
_LONGEST_INTERVAL_S = 31 * 86_400


def has_interval(tags: Tags) -> bool:
    """All tags of such a ferry are kept, since its name tells which ways are one line."""
    return "interval" in tags and road_class(tags) == "ferry"


def _routes(store: Store) -> list[tuple[Relation, list[int]]]:
    """Pair each ferry relation with the rows of the ways that it sails."""
    routes = []
    for route in store.relations:
        if road_class(store.tags[route.tag_set]) == "ferry":
            ids = [id_ for role in _SAILED_ROLES for id_ in route.ids("way", role)]
            routes.append((route, rows_of(store.way_id, np.array(ids, np.int64)).tolist()))
    return routes


def with_ferry_routes(store: Store) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
    """Give each way's tag set, which for a bare way of a ferry route is the route's.

    Give its crossing too: the row of the first of the ways that share one `duration`, or `MISSING`
    where that duration also covers other ways.
    """
    tag_set, crossing = store.way_tag_set.copy(), np.arange(len(store.way_id), dtype=np.int32)
    for route, ways in _routes(store):
        bare = [w for w in ways if w != MISSING and not road_class(store.tags[tag_set[w]])]
        tag_set[bare] = route.tag_set
        crossing[bare] = bare[0] if bare and bare == ways else MISSING
    return tag_set, crossing


def time_ferries(roads: Roads, crossing: NDArray[np.int32], seconds: NDArray[np.float64]) -> None:
    """Set the speed at which each crossing with a duration takes just that long."""
    timed = np.flatnonzero((crossing != MISSING) & (seconds[crossing] > 0))
    metres = np.bincount(crossing[timed], lengths_m(roads, timed))[crossing[timed]]
    kmh = 3.6 * metres / seconds[crossing[timed]]
    credible = (kmh > 0) & (kmh <= FASTEST_FERRY_KMH)
    timed, kmh = timed[credible], kmh[credible]
    for speeds in (roads.forward_kmh, roads.backward_kmh):
        speeds[timed] = np.where(speeds[timed] > 0, kmh, 0)


def _interval_s(tags: Tags) -> float:
    """Read an `interval`, or the mean of a range or list of them. Give 0 where it is unknown."""
    parts = [duration_s(part) or 0.0 for part in re.split("[-;\u2013]", tags.get("interval", ""))]
    return sum(parts) / len(parts) if all(0 < p <= _LONGEST_INTERVAL_S for p in parts) else 0.0


class _Lines:
    """Tells which ways one boat sails in turn, and how often. Ways are named by their rows."""

    def __init__(self, store: Store, ways: set[int]) -> None:
        self._tags = {way: store.tags[store.way_tag_set[way]] for way in ways}
        self._routes: defaultdict[int, dict[int, float]] = defaultdict(dict)
        for route, sailed in _routes(store):
            for way in ways.intersection(sailed):
                self._routes[way][route.id] = _interval_s(store.tags[route.tag_set])
        self.interval_s = {
            way: _interval_s(tags) or min(filter(None, self._routes[way].values()), default=0.0)
            for way, tags in self._tags.items()
        }

    def stays_aboard(self, one: int, other: int, at_pier: bool) -> bool:
        """At a pier it takes a sign that two ways are one line, and afloat one that they differ."""
        if self._routes[one].keys() & self._routes[other].keys():
            return True
        intervals = {self.interval_s[one], self.interval_s[other]} - {0.0}
        if len(intervals) > 1 or (self._routes[one] and self._routes[other]):
            return False
        for key in ("ref", "name"):
            if key in self._tags[one] and key in self._tags[other]:
                return self._tags[one][key] == self._tags[other][key]
        return not at_pier


def with_boarding(roads: Roads, store: Store) -> Roads:
    """Part each line that has an interval from all that it meets, and link it again by a wait."""
    afloat = roads.ferry & (roads.way != NO_WAY_ID)
    segment = np.flatnonzero(afloat).repeat(2)
    way = rows_of(store.way_id, roads.way[segment]).tolist()
    lines = _Lines(store, set(way))
    if not any(lines.interval_s.values()):
        return roads
    point = np.stack([roads.tail[afloat], roads.head[afloat]], 1).ravel()
    on_land = np.zeros(len(roads.lat), np.bool_)
    on_land[roads.tail[~afloat]] = on_land[roads.head[~afloat]] = True
    ends_at: defaultdict[int, list[int]] = defaultdict(list)
    for end, at in enumerate(point.tolist()):
        ends_at[at].append(end)
    through = [
        (one, other)
        for at, ends in ends_at.items()
        for one, other in combinations(ends, 2)
        if way[one] == way[other] or lines.stays_aboard(way[one], way[other], on_land[at])
    ]
    # A berth is the ends that one boat passes at one point. It is named by the first of them.
    one, other = indexes(np.array(through).reshape(-1, 2).T.copy())
    berth = join_pieces(len(point), one, other)[1]
    along = np.arange(0, len(point), 2, dtype=np.int32)
    line = join_pieces(len(point), np.append(one, along), np.append(other, along + 1))[1]

    interval = np.array([lines.interval_s[row] or np.inf for row in way])
    interval = np.where(interval < np.inf, interval, _least_by(line, interval))
    half_wait = np.nan_to_num(_least_by(berth, interval), posinf=0) * _WAITED_SHARE / 2
    ends_here = np.bincount(point, minlength=len(on_land))[point]
    meets_others = on_land[point] | (ends_here > np.bincount(berth)[berth])
    roads = roads.take(np.arange(len(roads.tail)))
    last = (half_wait > 0) & ~meets_others & (ends_here == 1)
    _lengthen(roads, segment[last], half_wait[last])

    parted = np.flatnonzero((half_wait > 0) & meets_others)
    berths, of_end = np.unique(berth[parted], return_inverse=True)
    pier = point[berths]
    roads, aboard = add_points(roads, roads.node_id[pier], roads.lat[pier], roads.lon[pier])
    point[parted] = aboard[of_end]
    roads.tail[afloat], roads.head[afloat] = point[0::2], point[1::2]
    links = roads.take(segment[berths])
    links.tail[:], links.head[:], links.way[:] = pier, aboard, NO_WAY_ID
    links.forward_kmh[:] = links.backward_kmh[:] = np.maximum(links.forward_kmh, links.backward_kmh)
    links.forward_delay_s[:] = links.backward_delay_s[:] = 0
    links.boarding_s[:] = half_wait[berths]
    return roads.followed_by(links)


def _least_by(group: NDArray[np.int32], values: NDArray[np.float64]) -> NDArray[np.float64]:
    """Give each row the least value of its group."""
    least = np.full(len(values), np.inf)
    np.minimum.at(least, group, values)
    return least[group]


def _lengthen(roads: Roads, segments: NDArray[np.intp], seconds: NDArray[np.float64]) -> None:
    """Where a line ends at no road, places snap to its last segment, so that takes the wait."""
    for segment, metres, wait in zip(segments, lengths_m(roads, segments), seconds, strict=True):
        for kmh in (roads.forward_kmh, roads.backward_kmh):
            if kmh[segment] and metres:
                kmh[segment] = 1 / (1 / kmh[segment] + wait / (3.6 * metres))
