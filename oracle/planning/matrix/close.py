"""The routes that pass no vertex: along one edge, or none at all as the origin is there already."""

import numpy as np

from oracle.base.arrays import NONE, Floats, Indexes, Integers, indexes
from oracle.base.kernel import inner_kernel
from oracle.live.roads.slowdowns import Slowdowns, slowed_within_edge
from oracle.network.graph import Shapes
from oracle.network.network import Network
from oracle.network.open_areas import RUN, OpenAreas, covers, in_box, stored_position
from oracle.network.phantoms import EDGE, Phantoms
from oracle.planning.matrix.places import Places


class CloseBy:
    def __init__(
        self,
        network: Network,
        areas: OpenAreas | None,
        slowdowns: Slowdowns,
        near: Places,
        far: Places,
        inbound: bool,
    ) -> None:
        order = np.argsort(far.doors[:, EDGE])
        owners = np.repeat(np.arange(far.size), np.diff(far.first_door))[order]
        self._roads: tuple[Integers, Shapes, Slowdowns, bool] = (
            network.graph.weight,
            network.shapes,
            slowdowns,
            network.by_time,
        )
        self._near = (near.first_door, near.doors)
        self._far, self._inbound = (far.doors[order], indexes(owners)), inbound
        self._edges = far.doors[order, EDGE]
        pairs = [_equal(near.facility, far.facility)]
        if areas is not None:
            pairs += [_standing_in(areas, near, far), _standing_in(areas, far, near)[::-1]]
        there = np.concatenate(pairs, axis=1)
        self._rows, self._columns = there[:, np.argsort(there[0])]

    def lower(self, start: int, block: Integers) -> None:
        """As `ByHubs.lower`."""
        _along_edges(
            *self._roads, *self._near, *self._far, self._inbound, self._edges, start, block
        )
        own = slice(*self._rows.searchsorted([start, start + len(block)]))
        block[self._rows[own] - start, self._columns[own]] = 0


def _equal(these: np.ndarray, those: np.ndarray) -> Integers:
    """Give two rows: the positions of all pairs of equal values, other than NONE."""
    order, real = np.argsort(those), np.flatnonzero(these != NONE)
    first, end = (those[order].searchsorted(these[real], side) for side in ("left", "right"))
    counts = end - first
    at = np.arange(counts.sum()) + np.repeat(end - np.cumsum(counts), counts)
    return np.stack([np.repeat(real, counts), order[at]])


def _standing_in(areas: OpenAreas, visitors: Places, hosts: Places) -> Integers:
    is_wanted = np.isin(areas.site, hosts.site)
    if not is_wanted.any():
        return np.empty((2, 0), np.int64)
    given, found = (areas, is_wanted, visitors.lat, visitors.lon), np.empty((visitors.size, 2), int)
    if (count := _areas_holding(*given, found)) > len(found):
        _areas_holding(*given, found := np.empty((count, 2), int))
    visit, host = _equal(found[:count, 1], hosts.site)
    return np.stack([found[visit, 0], host])


@inner_kernel
def _areas_holding(
    areas: OpenAreas, is_wanted: np.ndarray, lat: Floats, lon: Floats, found: Integers
) -> int:
    """Count the pairs of a position and the site of an area round it, and list those that fit."""
    count = 0
    for row in range(len(lat)):
        if not (abs(lat[row]) <= 90 and abs(lon[row]) <= 180):
            continue
        y, x = stored_position(areas.meridian, lat[row], lon[row])
        for run in range(len(areas.run_boxes)):
            if not in_box(areas.run_boxes, run, y, x):
                continue
            for area in range(run * RUN, min((run + 1) * RUN, len(areas.site))):
                if (
                    is_wanted[area]
                    and in_box(areas.boxes, area, y, x)
                    and covers(areas, area, y, x)
                ):
                    if count < len(found):
                        found[count, 0], found[count, 1] = row, areas.site[area]
                    count += 1
    return count


@inner_kernel
def _along_edges(
    weight: Integers,
    shapes: Shapes,
    slowdowns: Slowdowns,
    by_time: bool,
    first_door: Indexes,
    doors: Phantoms,
    far_doors: Phantoms,
    owners: Indexes,
    inbound: bool,
    edges: Integers,
    start: int,
    block: Integers,
) -> None:
    """The far doors are sorted by their `edges`."""
    for row in range(len(block)):
        for door in range(first_door[start + row], first_door[start + row + 1]):
            edge = doors[door, EDGE]
            at = np.searchsorted(edges, edge)
            while edge != NONE and at < len(edges) and edges[at] == edge:
                here, there = doors[door], far_doors[at]
                leaving, arriving = (there, here) if inbound else (here, there)
                total = slowed_within_edge(weight, shapes, slowdowns, by_time, leaving, arriving)
                block[row, owners[at]] = min(block[row, owners[at]], total)
                at += 1
