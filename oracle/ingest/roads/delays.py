"""The waits of cars and bikes at junctions, signs and gates. docs/profiles.md has the sources."""

import numpy as np
from numpy.typing import NDArray

from oracle.ingest.osm.elements import NO_TAGS, Interest, Tags
from oracle.ingest.osm.judging import judged
from oracle.ingest.osm.store import MISSING, Store, rows_of
from oracle.ingest.roads.junctions import Junctions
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


def _wait_s(tags: Tags) -> float:
    """Give the wait at a node's signals, sign or level crossing, for those whom it binds."""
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


def with_delays(roads: Roads, store: Store) -> Roads:
    """Fill in the wait at each end of each segment."""
    if not len(roads.tail):
        return roads
    junctions = Junctions(roads, store)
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


def _waiting_at(point: int, tags: Tags, junctions: Junctions, roads: Roads) -> list[int]:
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
    arcs: list[int], ahead: dict[int, tuple[float, int]], tags: Tags, junctions: Junctions
) -> list[int]:
    """Choose the directions that a sign in mid-road faces: as tagged, or to the nearer junction."""
    direction = next((tags[key] for key in _DIRECTION_KEYS if key in tags), "")
    arcs = [arc for arc in arcs if junctions.is_open[arc]]
    if direction in _SIDES:
        return [arc for arc in arcs if arc & 1 == _SIDES[direction]]
    near = [arc for arc in arcs if arc in ahead]
    return arcs if direction == "both" or not near else [min(near, key=ahead.__getitem__)]


def _lesser(arcs: list[int], junctions: Junctions, roads: Roads) -> list[int]:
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
