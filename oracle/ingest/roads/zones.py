"""Finds the zones: roads that lead to the places on them, but are no short cut.

Every segment gets a depth. The public network has depth 0. Private roads that touch it have depth
1, and so have the streets that lie behind them, whatever their own tags. Aisles, and whatever is
private within a zone, lie deeper. A route may come up from any depth and go down to any, but never
goes down and then up again: `network/zones.py` sees to that.
"""

import itertools

import numpy as np
from numpy.typing import NDArray

from oracle.base.arrays import Flags, Floats, Indexes, indexes
from oracle.base.globe import EARTH_RADIUS_M, unit_vectors
from oracle.base.structures import join_pieces
from oracle.ingest.roads.connectivity import Arcs, components, length_matrix, lengths_m, same_piece
from oracle.ingest.roads.tags import Standing
from oracle.network.map_data import Roads

Depths = NDArray[np.uint8]

_DEEPEST = 12
"""All that lies deeper still is one zone."""
_RIVAL_SHARE = 0.1
"""A piece with this share of the longest one's road may be the public network in its place."""


def with_zones(roads: Roads, standing: NDArray[np.int8]) -> Roads:
    """Fill in the depths. No round trip is lost by them, nor one to or from the public network."""
    if not np.isin(standing, (Standing.PRIVATE, Standing.AISLE)).any():
        return roads
    length = lengths_m(roads, np.arange(len(standing)))
    depth = _depths(roads, standing, length)
    of_use = _simplify(Arcs.of(roads), len(roads.lat), length, depth)
    return roads._replace(zone_depth=depth).take(of_use)


def _depths(roads: Roads, standing: NDArray[np.int8], length: Floats) -> Depths:
    """Admit private roads and aisles by turns, outward from the public network."""
    arcs, count = Arcs.of(roads), len(roads.lat)
    public = ~np.isin(standing, (Standing.PRIVATE, Standing.AISLE))
    strong, weak = (components(arcs.take(public), count, how) for how in ("strong", "weak"))
    whole_strong, whole_weak = (components(arcs, count, how) for how in ("strong", "weak"))
    merit = _merits(roads, strong, public, length)
    # Ties go to a point that is on a public road, if there is one.
    merit[np.append(arcs.tail[public], arcs.head[public])] += 1e-6
    strong_root, weak_root = _best_of(whole_strong, merit), _best_of(whole_weak, merit)

    trips = _OneWayTrips(arcs, strong, np.unique(weak_root))

    depth = np.full(len(standing), _DEEPEST, np.uint8)
    rows, admitted = np.arange(len(standing)), public.copy()
    kinds = itertools.cycle((Standing.PRIVATE, Standing.AISLE))
    for level in range(_DEEPEST):
        # A street with a public way in, but no public way out, is as good as private.
        joined = (strong == strong[strong_root]) & (weak == weak[weak_root])
        while True:
            settled = admitted & joined[arcs.tail] & joined[arcs.head]
            if not (cut_off := trips.cut_off(settled) & joined).any():
                break
            joined &= ~cut_off
        settled = settled[rows]
        depth[rows[settled]] = level
        if not len(rows := rows[~settled]):
            break
        lesser = rows[standing[rows] == next(kinds)]
        piece = join_pieces(count, arcs.tail[lesser], arcs.head[lesser])[1]
        reached = same_piece(piece, indexes(np.flatnonzero(weak == weak[weak_root])))
        admitted[lesser[reached[arcs.tail[lesser]]]] = True
        # What has settled lies within one piece, or on no round trip, and so joins nothing more.
        usable = arcs.take(rows[admitted[rows]])
        strong = components(usable.between(strong), count)[strong]
        weak = components(usable.between(weak), count, "weak")[weak]
    return depth


class _OneWayTrips:
    """The trips to and from the roots that have no way back, as on a road that leaves the map."""

    def __init__(self, arcs: Arcs, piece: Indexes, roots: Indexes) -> None:
        """No trip within a `piece` needs looking at."""
        pieces, self._piece = np.unique(piece, return_inverse=True)
        self._rows = np.flatnonzero(piece[arcs.tail] != piece[arcs.head])
        self._links = arcs.take(self._rows).between(indexes(self._piece))
        self._count, self._roots = len(pieces), self._piece[roots]
        self._possible = self._reached(self._links)

    def cut_off(self, usable: Flags) -> Flags:
        """Mark the points that lose their trip to a root, or from it, with only these segments."""
        lost = self._possible & ~self._reached(self._links.take(usable[self._rows]))
        return np.asarray(lost[0] | lost[1])[self._piece]

    def _reached(self, links: Arcs) -> Flags:
        from scipy.sparse.csgraph import dijkstra

        tail, head = links.open_ends()
        matrix = length_matrix(tail, head, np.ones(len(tail)), self._count)
        steps = [dijkstra(m, indices=self._roots, min_only=True) for m in (matrix, matrix.T)]
        return np.isfinite(steps)


def _merits(roads: Roads, piece: Indexes, public: Flags, length: Floats) -> Floats:
    """Rank each point by its piece of public road: by length, and among rivals by breadth.

    An estate may have more street than the small map around it, but it is never as wide.
    """
    inside = public & (piece[roads.tail] == piece[roads.head])
    metres = np.bincount(piece[roads.tail[inside]], length[inside], len(piece)).astype(np.float64)
    rivals = np.flatnonzero(metres > _RIVAL_SHARE * metres.max())
    if len(rivals) > 1:
        points = np.flatnonzero(np.isin(piece, rivals))
        points = points[np.argsort(piece[points], kind="stable")]
        position = unit_vectors(roads.lat[points], roads.lon[points])
        starts = piece[points].searchsorted(rivals)
        span = np.maximum.reduceat(position, starts) - np.minimum.reduceat(position, starts)
        metres[rivals] = metres.max() + np.linalg.norm(span, axis=1) * EARTH_RADIUS_M
    return metres[piece]


def _best_of(piece: Indexes, merit: Floats) -> Indexes:
    """Give each point the one of its piece that has the most merit."""
    most = np.zeros(len(piece))
    np.maximum.at(most, piece, merit)
    points = np.flatnonzero(merit == most[piece])
    best = np.full(len(piece), len(piece), np.int32)
    np.minimum.at(best, piece[points], points.astype(np.int32))
    return best[piece]


def _simplify(arcs: Arcs, count: int, length: Floats, depth: Depths) -> Flags:
    """Raise the zones with one way in, which are no short cut anyway, and choose what is of use.

    A gate between two better roads is not: no route could pass it, and no place lies in it.
    """
    of_use = np.ones(len(depth), np.bool_)
    for level in range(int(depth.max()), 0, -1):
        rows = np.flatnonzero(depth >= level)
        tail, head, *_ = arcs.take(rows)
        piece = join_pieces(count, tail, head)[1]
        is_above = np.zeros(count, np.bool_)
        is_above[arcs.tail[depth < level]] = is_above[arcs.head[depth < level]] = True
        zone = piece[tail]
        is_dead_end = np.bincount(piece[is_above], minlength=count)[zone] < 2
        is_gate = (length[rows] == 0) & is_above[tail] & is_above[head]
        of_use[rows[~np.isin(zone, zone[~is_gate])]] = False
        depth[rows[is_dead_end]] -= 1
    return of_use
