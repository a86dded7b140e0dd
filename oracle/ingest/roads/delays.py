"""The waits of cars and bikes at junctions, signs and gates. docs/profiles.md has the sources.

Segment s has the arcs 2s, from its tail to its head, and 2s + 1.
"""

import numpy as np
from numpy.typing import NDArray

from oracle.base.arrays import Flags, Floats, pair_keys, spans
from oracle.ingest.osm import NO_TAGS, Interest, Tags
from oracle.ingest.roads.connectivity import lengths_m
from oracle.ingest.store import MISSING, Store, judged, rows_of
from oracle.network.map_data import Roads

SIGNALS_S = 2.0
"""On top of giving way. It is small, as the speeds of town streets already allow for red lights."""
STOP_S = 8.0
GIVE_WAY_S = 5.0
BARRIERS_S = {
    **dict.fromkeys(("gate", "lift_gate", "swing_gate", "sliding_gate"), 30.0),
    "toll_booth": 15.0,
}

_SIGNS_S = {"stop": STOP_S, "give_way": GIVE_WAY_S, "mini_roundabout": GIVE_WAY_S}
_SELDOM_RED = ("blinker", "blink_mode", "continuous_green", "emergency")
_DIRECTION_KEYS = ("traffic_signals:direction", "stop:direction", "direction")
_SIDES = {"forward": 0, "backward": 1}
_JUNCTION_M = 30.0
"""Signs, signals and turnings this near to each other belong to one junction."""
_PATH, _DRIVE, _STREET, _MOTORWAY, _ROUNDABOUT = -1, 0, 1, 6, 7
_RANKS = {
    **dict.fromkeys(("service", "track"), _DRIVE),
    **dict.fromkeys(("living_street", "residential", "unclassified", "road", "busway"), _STREET),
    **{"tertiary": 2, "secondary": 3, "primary": 4, "trunk": 5, "motorway": _MOTORWAY},
}


def _wait_s(tags: Tags) -> float:
    """Give the wait at a node's signals, sign or level crossing, for the traffic that faces it."""
    highway, signals = tags.get("highway", ""), tags.get("traffic_signals", "")
    if highway == "traffic_signals" and signals not in _SELDOM_RED:
        return SIGNALS_S
    if tags.get("railway") in ("level_crossing", "crossing"):
        return STOP_S
    return _SIGNS_S.get(highway, SIGNALS_S if _is_signalled_crossing(tags) else 0.0)


def _is_signalled_crossing(tags: Tags) -> bool:
    return tags.get("crossing") == "traffic_signals" or tags.get("crossing:signals") == "yes"


DELAYS = Interest(
    frozenset({"highway", "railway", "barrier", "junction", "stop", "traffic_signals"})
    | {"crossing", "crossing:signals", *_DIRECTION_KEYS},
    lambda tags: _wait_s(tags) > 0,
)


def _road_rank(tags: Tags) -> tuple[int, bool]:
    """Give a way's rank, and whether it is a slip road."""
    highway = tags.get("highway", "")
    rank = _RANKS.get(highway.removesuffix("_link"), _PATH)
    if tags.get("junction") == "roundabout" and rank != _PATH:
        return _ROUNDABOUT, False
    return rank, highway.endswith("_link")


class _Junctions:
    """How the roads meet: which is the greater, and what lies just ahead. Arrays are by arc."""

    def __init__(self, roads: Roads, store: Store) -> None:
        rows = rows_of(store.way_id, roads.way)
        tag_sets = np.where(rows == MISSING, NO_TAGS, store.way_tag_set[rows])
        self._rank = judged(store, tag_sets, lambda tags: _road_rank(tags)[0], np.int8).repeat(2)
        self._slip = judged(store, tag_sets, lambda tags: _road_rank(tags)[1]).repeat(2)
        self._metres = lengths_m(roads, np.arange(len(roads.tail))).repeat(2)
        self.head = np.stack([roads.head, roads.tail], 1).ravel()
        self.is_open = np.stack([roads.forward_kmh, roads.backward_kmh], 1).ravel() > 0
        rank = np.where(self._slip, _PATH, self._rank) - _PATH
        self._by_head = np.argsort(pair_keys(self.head, rank), kind="stable")
        self._first = np.append(0, np.cumsum(np.bincount(self.head, minlength=len(roads.lat))))
        self.gives_way = self._lesser_roads()

    def arriving(self, point: int) -> list[int]:
        """List the arcs that end at a point, open or not."""
        return list(self._by_head[self._first[point] : self._first[point + 1]].tolist())

    def onward(self, arc: int) -> list[int]:
        """List the ways on. To those on a road, a path that crosses it makes no junction."""
        arcs = [other ^ 1 for other in self.arriving(self.head[arc]) if other != arc]
        return arcs if self._rank[arc] == _PATH else [d for d in arcs if self._rank[d] != _PATH]

    def next_junction(self, arc: int) -> tuple[float, int] | None:
        """Give the metres from an arc's end to a junction just ahead, and the arc into that."""
        metres, start = 0.0, arc
        while len(onward := self.onward(arc)) == 1:
            arc = onward[0]
            metres += self._metres[arc]
            if metres > _JUNCTION_M or arc == start:
                return None
        return (metres, arc) if onward else None

    def just_after(self, arcs: NDArray[np.intp], into_greater: bool) -> Flags:
        """Mark the arcs that end within the junction which one of these arcs enters."""
        left_m = np.full(len(self.head), -1.0)
        left: Floats = np.full(len(arcs), _JUNCTION_M)
        while len(arcs):
            row, at = spans(self._first[self.head[arcs]], self._first[self.head[arcs] + 1])
            onward = self._by_head[at]
            come, onward = arcs[row], onward ^ 1
            left = left[row] - self._metres[onward]
            # Few come out of a drive or a path, so their wait excuses nobody on the road.
            before, after = self._rank[come], self._rank[onward]
            leads = (before >= after) | (into_greater & (before >= _STREET))
            leads &= ((before == _PATH) == (after == _PATH)) & self.is_open[onward]
            leads &= (onward != come ^ 1) & (left >= 0) & (left > left_m[onward])
            np.maximum.at(left_m, onward[leads], left[leads])
            arcs = np.unique(onward[leads])
            left = left_m[arcs]
        return left_m >= 0

    def _lesser_roads(self) -> Flags:
        """Mark the arcs that cross or join a greater road, other than by merging with it."""
        lesser = np.zeros(len(self.head), np.bool_)
        arcs = np.flatnonzero((np.diff(self._first) > 2)[self.head])
        # A road runs through a junction only if it has two arms there, so the second arm counts.
        second = self._by_head[self._first[self.head[arcs] + 1] - 2]
        through = np.where(self._slip[second], _PATH, self._rank[second])
        two_way = self.is_open[second] & self.is_open[second ^ 1]
        slips_in = two_way | (through == _ROUNDABOUT)
        yields = np.where(self._slip[arcs], slips_in, self._rank[arcs] < through)
        lesser[arcs] = yields & (through >= _STREET) & (through != _MOTORWAY)
        return lesser


def with_delays(roads: Roads, store: Store) -> Roads:
    """Fill in the wait at each end of each segment."""
    if not len(roads.tail):
        return roads
    junctions = _Junctions(roads, store)
    rows = rows_of(store.nodes.id, roads.node_id)
    tag_set = np.where(rows == MISSING, NO_TAGS, store.nodes.tag_set[rows])

    wait = np.where(junctions.gives_way, GIVE_WAY_S, 0.0)
    signalled = np.zeros(len(wait), np.bool_)
    for point in np.flatnonzero(judged(store, tag_set, DELAYS.matters)).tolist():
        tags = store.tags[tag_set[point]]
        seconds, arcs = _wait_s(tags), _waiting_at(point, tags, junctions, roads)
        if seconds == SIGNALS_S:
            signalled[arcs] = True
        else:
            wait[arcs] = np.maximum(wait[arcs], seconds)
    signalled &= junctions.is_open
    wait *= junctions.is_open
    # One junction is often drawn as several, each with its signals, and is waited for once.
    for seconds in (STOP_S, GIVE_WAY_S):
        inside = junctions.just_after(np.flatnonzero(wait == seconds), into_greater=False)
        wait[inside & (wait <= seconds)] = 0
    signalled &= ~junctions.just_after(np.flatnonzero(signalled), into_greater=True)
    wait += SIGNALS_S * signalled

    barrier_s = judged(
        store, tag_set, lambda tags: BARRIERS_S.get(tags.get("barrier", ""), 0), float
    )
    wait += barrier_s[junctions.head] * _passes_its_end(roads, junctions.head)
    forward, backward = wait.astype(np.float32).reshape(-1, 2).T.copy()
    return roads._replace(forward_delay_s=forward, backward_delay_s=backward)


def _waiting_at(point: int, tags: Tags, junctions: _Junctions, roads: Roads) -> list[int]:
    """List the arcs that wait for a node. The wait is put at the junction that it guards."""
    arcs = junctions.arriving(point)
    ahead = {arc: found for arc in arcs if (found := junctions.next_junction(arc))}
    is_sign = tags.get("highway") in ("stop", "give_way")
    if is_sign or tags.get("highway") == "traffic_signals":
        on_road = [arc for arc in arcs if len(junctions.onward(arc)) == 1]
        if on_road:
            arcs = _facing(on_road, ahead, tags, junctions)
        elif is_sign and tags.get("stop") != "all":
            arcs = _lesser(arcs, junctions, roads)
    return [ahead[arc][1] if arc in ahead else arc for arc in arcs]


def _facing(
    arcs: list[int], ahead: dict[int, tuple[float, int]], tags: Tags, junctions: _Junctions
) -> list[int]:
    """Choose the directions that a sign in mid-road faces: as tagged, or to the nearer junction."""
    direction = next((tags[key] for key in _DIRECTION_KEYS if key in tags), "")
    arcs = [arc for arc in arcs if junctions.is_open[arc]]
    if direction in _SIDES:
        return [arc for arc in arcs if arc & 1 == _SIDES[direction]]
    near = [arc for arc in arcs if arc in ahead]
    return arcs if direction == "both" or not near else [min(near, key=ahead.__getitem__)]


def _lesser(arcs: list[int], junctions: _Junctions, roads: Roads) -> list[int]:
    """Choose whom a sign on a junction binds: the lesser roads, else those that end, else all."""
    ways = [roads.way[arc >> 1] for arc in arcs]
    ending = [arc for arc, way in zip(arcs, ways, strict=True) if ways.count(way) == 1]
    return [arc for arc in arcs if junctions.gives_way[arc]] or ending or arcs


def _passes_its_end(roads: Roads, head: NDArray[np.int32]) -> NDArray[np.bool_]:
    """Mark the arcs that pay for a barrier. A private gate is a segment, which alone pays."""
    in_gate = (roads.node_id[roads.tail] == roads.node_id[roads.head]).repeat(2)
    is_passed = np.bincount(head) > 1
    is_passed[head[in_gate]] = False
    return np.asarray(in_gate | is_passed[head])
