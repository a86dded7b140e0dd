"""The network Voronoi diagram: the nearest facility, and its cost, from everywhere on the roads.

Along most edges the cost follows from the two ends. An edge that is slowed in parts, or that has a
live facility between its ends, is first cut into stretches there.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from oracle.base.arrays import NONE, Floats, Indexes, Integers, indexes, spans
from oracle.base.kernel import inner_kernel, wide
from oracle.distance.shortlist import Shortlists
from oracle.network.metric import RoadWeights, added_weight, slowed
from oracle.network.phantoms import ALONG, EDGE, LEG, Phantoms
from oracle.network.weights import COST_SHIFT, UNREACHABLE, leg_weight, share
from oracle.query.sites import SITES_PER_DOOR, WITHIN_EDGE
from oracle.results import CoverageBand
from oracle.routing.dijkstra import ends_of
from oracle.routing.router import Router

_EDGE_SHIFT = 31
"""A position on the roads is one integer: the edge, and below it the centimetres along that."""


class Stretches(NamedTuple):
    """Parts of edges, in order, in which the cost is the lesser of two: one by way of each end.

    The last three have a column for each end. Costs are in hundredths.
    """

    edge: Indexes
    start: Integers
    end: Integers
    """Centimetres along the edge."""
    entry: Floats
    """The cost at that end. inf if no route passes that way."""
    across: Floats
    """What it has grown by at the other end."""
    site: Indexes

    def overlapping(self, edges: Indexes, spans: Integers) -> tuple[Integers, Integers]:
        """Pair parts of edges, given as rows of a start and an end, with the stretches in them."""
        starts = self.edge.astype(np.int64) << _EDGE_SHIFT | self.start
        keys = edges.astype(np.int64)[:, None] << _EDGE_SHIFT | spans
        first = starts.searchsorted(keys[:, 0], "right") - 1
        counts = np.maximum(starts.searchsorted(keys[:, 1]) - first, 1)
        part = np.repeat(np.arange(len(edges)), counts)
        return part, np.arange(len(part)) + np.repeat(first - (np.cumsum(counts) - counts), counts)


class Field:
    def __init__(
        self,
        router: Router,
        found: Shortlists,
        inbound: bool,
        arrived: Indexes,
        doors: Phantoms,
        first_door_site: int,
    ) -> None:
        """`found` is what `Router.to_all` gave, and `arrived` what `Inside.edges` did.

        `doors` are those of live facilities, whose sites are numbered as in `SiteSet`.
        """
        self._network, self._metric, self._roads = router.network, router.metric, router.roads
        self.found, self._inbound, self._arrived = found, inbound, arrived
        inside = np.flatnonzero(doors[:, EDGE] != NONE)
        # Of several doors at one position the nearest comes first, and is the one that is found.
        inside = inside[np.lexsort(doors[inside][:, [LEG, ALONG, EDGE]].T)]
        self._door_at = doors[inside, EDGE] << _EDGE_SHIFT | doors[inside, ALONG]
        self._door_leg = doors[inside, LEG]
        self._door_site = first_door_site + inside * SITES_PER_DOOR + WITHIN_EDGE
        slowdowns = router.roads.slowdowns
        edges = slowdowns.arc >> 1 << _EDGE_SHIFT
        cuts = [self._door_at, edges | slowdowns.start, edges | slowdowns.end]
        self._cuts = np.unique(np.concatenate(cuts))

    @classmethod
    def around(cls, router: Router, point: Phantoms, inbound: bool, limit: int) -> "Field":
        """Take one phantom for the only facility. It is placed for the opposite of `inbound`."""
        point = slowed(router.roads, point, not inbound)
        found = router.to_all([ends_of(point[0])], inbound, limit)
        return cls(router, found, inbound, np.empty((0, 2), np.int32), point, 0)

    def coverage(self, costs: Sequence[float]) -> tuple[float, float, list[CoverageBand]]:
        """Give the kilometres of all roads, of those with no route, and a band for each cost.

        An edge counts in part: what lies within the cost by way of either of its ends.
        """
        stretches = self.stretches(indexes(np.flatnonzero(self._network.road_lengths())))
        length, entry = stretches.end - stretches.start, stretches.entry
        # A stretch of no cost is within reach as soon as its end is.
        across, total = np.maximum(stretches.across, 1e-9), int(length.sum())
        bands = []
        for cost in costs:
            shares = np.clip((self._metric.ranked(cost) * 100 + 1e-6 - entry) / across, 0, 1)
            covered = float((np.minimum(shares[:, 0] + shares[:, 1], 1) * length).sum())
            bands.append(CoverageBand(cost, _km(covered), round(covered / max(total, 1), 6)))
        return _km(total), _km(int(length[np.isinf(entry).all(1)].sum())), bands

    def stretches(self, edges: Indexes) -> Stretches:
        """Cut some edges, which are distinct and sorted."""
        stretches = self._cut(edges) if len(self._cuts) else self._whole(edges)
        blocked = np.isinf(stretches.entry + stretches.across)
        stretches.entry[blocked], stretches.across[blocked] = np.inf, 0
        stretches.site[blocked] = NONE
        if len(self._arrived):
            inner, site = self._arrived.T
            at = np.minimum(inner.searchsorted(stretches.edge), len(inner) - 1)
            within = inner[at] == stretches.edge
            stretches.entry[within] = stretches.across[within] = 0
            stretches.site[within] = site[at[within], None]
        return stretches

    def reached_edges(self) -> Indexes:
        """List the edges of which some part may lie within the limit. They may repeat."""
        graph, turns = self._network.graph, self._network.turns
        vertices = indexes(np.flatnonzero(self.found.site != NONE))
        if turns is not None:
            vertices = turns.road_vertex[vertices]
        _, slots = spans(graph.first_out[vertices], graph.first_out[vertices + 1])
        others = self._arrived.reshape(-1, 2)[:, 0], self._door_at >> _EDGE_SHIFT
        return indexes(np.concatenate([graph.arcs[slots] >> 1, *others]))

    def _cut(self, edges: Indexes) -> Stretches:
        lengths = self._network.shapes.edge_length
        edge, along = np.divmod(self._cuts, 1 << _EDGE_SHIFT)
        inner = np.isin(edge, edges) & (along > 0) & (along < lengths[edge])
        starts = np.sort(np.append(edges.astype(np.int64) << _EDGE_SHIFT, self._cuts[inner]))
        row = edges.searchsorted(starts >> _EDGE_SHIFT)
        stretches = Stretches._make(column[row] for column in self._whole(edges))
        stretches.start[:] = starts % (1 << _EDGE_SHIFT)
        continues = np.flatnonzero(row[:-1] == row[1:])
        stretches.end[continues] = stretches.start[continues + 1]
        doors = (self._door_at, self._door_leg, self._door_site)
        for side in range(2):
            _carry(self._roads, *doors, self._inbound, side, stretches)
        return stretches

    def _whole(self, edges: Indexes) -> Stretches:
        network, inbound = self._network, self._inbound
        leaving = indexes(2 * edges[:, None] + np.arange(2))
        vertices = network.beyond_ends(leaving, inbound)
        delay = self._metric.turn_delay
        waits = 0 if inbound or not len(delay) else delay[leaving ^ 1]
        length = network.shapes.edge_length[edges].astype(np.int64)
        return Stretches(
            edges,
            np.zeros_like(length),
            length,
            hundredths(self.found.weight[vertices] + waits, self.found.site[vertices] != NONE),
            hundredths(self._roads.built[leaving if inbound else leaving ^ 1], True),
            self.found.site[vertices],
        )


def hundredths(weights: Integers, is_route: np.ndarray | bool) -> Floats:
    return np.where(is_route & (weights < UNREACHABLE), weights >> COST_SHIFT, np.inf)


def _km(centimetres: float) -> float:
    return round(centimetres / 100_000, 5)


@inner_kernel
def _carry(
    roads: RoadWeights,
    door_at: Integers,
    door_leg: Integers,
    door_site: Integers,
    inbound: bool,
    side: int,
    stretches: Stretches,
) -> None:
    """Carry the cost from one end of each edge through its stretches."""
    entry: Floats = stretches.entry
    count = len(stretches.edge)
    for turn in range(count):
        row, before = (count - 1 - turn, count - turn) if side else (turn, turn - 1)
        edge, start, end = wide(stretches.edge[row]), stretches.start[row], stretches.end[row]
        arc, length = 2 * edge + (side if inbound else 1 - side), wide(roads.edge_length[edge])
        added, part = added_weight(roads, arc, start, end), roads.built[arc]
        if part == UNREACHABLE or added == UNREACHABLE:
            stretches.across[row, side] = np.inf
        else:
            part = share(part, end, length) - share(part, start, length) if length else part
            stretches.across[row, side] = (part + added) >> COST_SHIFT
        if turn and stretches.edge[before] == edge:
            entry[row, side] = entry[before, side] + stretches.across[before, side]
            stretches.site[row, side] = stretches.site[before, side]
            position = edge << _EDGE_SHIFT | (end if side else start)
            door = np.searchsorted(door_at, position)
            if door < len(door_at) and door_at[door] == position:
                leg = leg_weight(door_leg[door], roads.by_time) >> COST_SHIFT
                if leg < entry[row, side]:
                    entry[row, side], stretches.site[row, side] = leg, door_site[door]
