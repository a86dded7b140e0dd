"""The cost to the nearest facility from everywhere on the roads."""

from typing import NamedTuple

import numpy as np

from oracle.base.arrays import NONE, Floats, Indexes, Integers, indexes, spans
from oracle.distance.shortlist import Shortlists
from oracle.network.network import Network
from oracle.network.weights import COST_SHIFT, UNREACHABLE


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
        starts = self.edge.astype(np.int64) << 31 | self.start
        keys = edges.astype(np.int64)[:, None] << 31 | spans
        first = starts.searchsorted(keys[:, 0], "right") - 1
        counts = np.maximum(starts.searchsorted(keys[:, 1]) - first, 1)
        part = np.repeat(np.arange(len(edges)), counts)
        return part, np.arange(len(part)) + np.repeat(first - (np.cumsum(counts) - counts), counts)


class Field:
    def __init__(self, network: Network, found: Shortlists, inbound: bool, arrived: Indexes):
        """`found` is by vertex of the routing graph. `arrived` is as `Inside.edges` gives it."""
        self._network, self._found, self._inbound, self._arrived = network, found, inbound, arrived

    def stretches(self, edges: Indexes) -> Stretches:
        """Cut some edges, which are distinct and sorted."""
        stretches = self._cut(edges)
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
        vertices = indexes(np.flatnonzero(self._found.site != NONE))
        if turns is not None:
            vertices = turns.road_vertex[vertices]
        _, slots = spans(graph.first_out[vertices], graph.first_out[vertices + 1])
        return indexes(np.append(graph.arcs[slots] >> 1, self._arrived.reshape(-1, 2)[:, 0]))

    def _cut(self, edges: Indexes) -> Stretches:
        network, inbound = self._network, self._inbound
        leaving = indexes(2 * edges[:, None] + np.arange(2))
        vertices, waits = network.beyond_ends(leaving, inbound)
        length = network.shapes.edge_length[edges].astype(np.int64)
        return Stretches(
            edges,
            np.zeros_like(length),
            length,
            hundredths(self._found.weight[vertices] + waits, self._found.site[vertices] != NONE),
            hundredths(network.graph.weight[leaving if inbound else leaving ^ 1], True),
            self._found.site[vertices],
        )


def hundredths(weights: Integers, is_route: np.ndarray | bool) -> Floats:
    return np.where(is_route & (weights < UNREACHABLE), weights >> COST_SHIFT, np.inf)
