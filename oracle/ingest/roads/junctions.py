"""How the roads meet: which is the greater, and what lies just ahead.

Segment s has the darts 2s, from its tail to its head, and 2s + 1.
"""

import numpy as np
from numpy.typing import NDArray

from oracle.base.arrays import Flags, Floats
from oracle.ingest.osm.elements import NO_TAGS, Tags
from oracle.ingest.osm.store import MISSING, Store, rows_of
from oracle.ingest.roads.edits import lengths_m
from oracle.network.roads import Roads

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
    """The arrays are by dart."""

    def __init__(self, roads: Roads, store: Store) -> None:
        rows = rows_of(store.way_id, roads.way)
        tag_sets = np.where(rows == MISSING, NO_TAGS, store.way_tag_set[rows]).repeat(2)
        rank, slip = np.array([_standing(tags) for tags in store.tags], np.int8).T
        self._rank, self._slip = rank[tag_sets], slip[tag_sets] > 0
        self._metres = lengths_m(roads, np.arange(len(roads.tail))).repeat(2)
        self.head = np.stack([roads.head, roads.tail], 1).ravel()
        self.is_open = np.stack([roads.forward_kmh, roads.backward_kmh], 1).ravel() > 0
        self._by_head = np.lexsort([np.where(self._slip, _PATH, self._rank), self.head])
        self._first = np.searchsorted(self.head[self._by_head], np.arange(len(roads.lat) + 1))
        self.gives_way = self._lesser_roads()

    def arriving(self, point: int) -> list[int]:
        """List the darts that end at a point, open or not."""
        return list(self._by_head[self._first[point] : self._first[point + 1]].tolist())

    def onward(self, dart: int) -> list[int]:
        """List the ways on. To those on a road, a path that crosses it makes no junction."""
        darts = [other ^ 1 for other in self.arriving(self.head[dart]) if other != dart]
        return darts if self._rank[dart] == _PATH else [d for d in darts if self._rank[d] != _PATH]

    def next_junction(self, dart: int) -> tuple[float, int] | None:
        """Give the metres from a dart's end to a junction just ahead, and the dart into that."""
        metres, start = 0.0, dart
        while len(onward := self.onward(dart)) == 1:
            dart = onward[0]
            metres += self._metres[dart]
            if metres > JUNCTION_M or dart == start:
                return None
        return (metres, dart) if onward else None

    def just_after(self, darts: NDArray[np.intp], into_greater: bool) -> Flags:
        """Mark the darts that end within the junction which one of these darts enters."""
        left_m = np.full(len(self.head), -1.0)
        left: Floats = np.full(len(darts), JUNCTION_M)
        while len(darts):
            first, last = self._first[self.head[darts]], self._first[self.head[darts] + 1]
            row = np.repeat(np.arange(len(darts)), last - first)
            onward = self._by_head[last[row] - np.cumsum(last - first)[row] + np.arange(len(row))]
            come, onward = darts[row], onward ^ 1
            left = left[row] - self._metres[onward]
            # Few come out of a drive or a path, so their wait excuses nobody on the road.
            before, after = self._rank[come], self._rank[onward]
            leads = (before >= after) | (into_greater & (before >= _STREET))
            leads &= ((before == _PATH) == (after == _PATH)) & self.is_open[onward]
            leads &= (onward != come ^ 1) & (left >= 0) & (left > left_m[onward])
            np.maximum.at(left_m, onward[leads], left[leads])
            darts = np.unique(onward[leads])
            left = left_m[darts]
        return left_m >= 0

    def _lesser_roads(self) -> Flags:
        """Mark the darts that cross or join a greater road, other than by merging with it."""
        # A road runs through a junction only if it has two arms there, so the second arm counts.
        second = self._by_head[(self._first[self.head + 1] - 2).clip(0)]
        through = np.where(self._slip[second], _PATH, self._rank[second])
        meets = (np.diff(self._first)[self.head] > 2) & (through >= _STREET)
        two_way = self.is_open[second] & self.is_open[second ^ 1]
        lesser = np.where(self._slip, two_way | (through == _ROUNDABOUT), self._rank < through)
        return np.asarray(meets & lesser & (through != _MOTORWAY))
