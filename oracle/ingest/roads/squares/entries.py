"""Where the roads meet a square."""

import numpy as np
import shapely
from numpy.typing import NDArray

from oracle.ingest.osm.elements import Tags
from oracle.ingest.osm.store import Store, rows_of
from oracle.ingest.roads.levels import is_bridge
from oracle.ingest.roads.squares.finding import Square
from oracle.network.roads import Roads


class Surroundings:
    """The roads, to be looked up by point and by position."""

    def __init__(self, store: Store, roads: Roads, public: NDArray[np.bool_]) -> None:
        self._store, self._roads = store, roads
        self._open_sided = public & ~roads.ferry
        ends = np.column_stack([roads.tail, roads.head]).ravel()
        self._ends_by_point = np.argsort(ends, kind="stable")
        self._first_end = np.append(0, np.cumsum(np.bincount(ends, minlength=len(roads.lat))))
        self._far_point = ends.reshape(-1, 2)[:, ::-1].ravel()
        used = np.flatnonzero(np.diff(self._first_end))
        self._northward = used[np.argsort(roads.lat[used], kind="stable")]
        self._lat, self._lon = roads.lat[self._northward], roads.lon[self._northward]

    def neighbours(self, point: int) -> list[int]:
        return [self._far_point.item(end) for end in self._ends(point)]

    def segments_between(self, a: int, b: int) -> list[int]:
        return [end // 2 for end in self._ends(a) if self._far_point.item(end) == b]

    def points_on(self, square: Square) -> list[int]:
        """List the points of public roads that lie on a square's ground, at its own level."""
        west, south, east, north = square.ground.bounds
        limits = [square.sheet.position(0, y)[0] for y in (south, north)]
        band = slice(*np.searchsorted(self._lat, limits))
        x, y = square.sheet.draw(self._lat[band], self._lon[band]).T
        near = np.flatnonzero((x >= west) & (x <= east))
        inside = self._northward[band][near[shapely.intersects_xy(square.ground, x[near], y[near])]]
        level = _level(square.tags)
        return [
            point
            for point in inside.tolist()
            if any(self._is_open_at(end // 2, level) for end in self._ends(point))
        ]

    def _ends(self, point: int) -> list[int]:
        return list(map(self._ends_by_point.item, range(*self._first_end[point : point + 2])))

    def _is_open_at(self, segment: int, level: tuple[object, ...]) -> bool:
        store = self._store
        (way,) = rows_of(store.way_id, self._roads.way[segment : segment + 1])
        tags = store.tags[store.way_tag_set[way]]
        return bool(self._open_sided[segment]) and _level(tags) == level


def _level(tags: Tags) -> tuple[object, ...]:
    """Equal for things between which one can step."""
    in_tunnel = tags.get("tunnel", "no") != "no"
    indoors = tags.get("indoor", "no") != "no" or tags.get("highway") == "corridor"
    layer = tags.get("layer", "1" if is_bridge(tags) else "0")
    return layer, tags.get("level", "0"), in_tunnel, indoors, tags.get("location")
