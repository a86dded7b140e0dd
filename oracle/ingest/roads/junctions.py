"""How the roads meet: which is the greater, and what lies just ahead.

Segment s has the arcs 2s, from its tail to its head, and 2s + 1.
"""

import numpy as np
from numpy.typing import NDArray

from oracle.base.arrays import Flags, Floats, pair_keys, spans
from oracle.ingest.osm.elements import NO_TAGS, Tags
from oracle.ingest.osm.judging import judged
from oracle.ingest.osm.store import MISSING, Store, rows_of
from oracle.ingest.roads.edits import lengths_m
from oracle.network.map_data import Roads

JUNCTION_M = 30.0
"""Signs, signals and turnings this near to each other belong to one junction."""

_PATH, _DRIVE, _STREET, _MOTORWAY, _ROUNDABOUT = -1, 0, 1, 6, 7
_RANKS = {
    **dict.fromkeys(("service", "track"), _DRIVE),
    **dict.fromkeys(("living_street", "residential", "unclassified", "road", "busway"), _STREET),
    **{"tertiary": 2, "secondary": 3, "primary": 4, "trunk": 5, "motorway": _MOTORWAY},
}


def _standing(tags: Tags) -> tuple[int, bool]:
    """Give a way's rank, and whether it is a slip road."""
    highway = tags.get("highway", "")
    rank = _RANKS.get(highway.removesuffix("_link"), _PATH)
    if tags.get("junction") == "roundabout" and rank != _PATH:
        return _ROUNDABOUT, False
    return rank, highway.endswith("_link")


class Junctions:
    """The arrays are by arc."""

    def __init__(self, roads: Roads, store: Store) -> None:
        rows = rows_of(store.way_id, roads.way)
        tag_sets = np.where(rows == MISSING, NO_TAGS, store.way_tag_set[rows])
        self._rank = judged(store, tag_sets, lambda tags: _standing(tags)[0], np.int8).repeat(2)
        self._slip = judged(store, tag_sets, lambda tags: _standing(tags)[1]).repeat(2)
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
            if metres > JUNCTION_M or arc == start:
                return None
        return (metres, arc) if onward else None

    def just_after(self, arcs: NDArray[np.intp], into_greater: bool) -> Flags:
        """Mark the arcs that end within the junction which one of these arcs enters."""
        left_m = np.full(len(self.head), -1.0)
        left: Floats = np.full(len(arcs), JUNCTION_M)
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
