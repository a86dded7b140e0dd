"""Runs each kernel of the queries once, since numba loads or compiles one at its first call."""

import numpy as np

from oracle.base.arrays import NONE
from oracle.base.spatial_index import hilbert_order
from oracle.distance.hub_labels import route_arcs
from oracle.distance.shortlist import empty_shortlists
from oracle.network.weights import UNREACHABLE
from oracle.query.labels import Target
from oracle.query.parts import Parts

_ENOUGH_FOR_LISTS = 100
SMALL_MAP = 1_000_000
"""Vertices. On a larger map, work on every vertex takes longer than its kernels do to load."""


def run_every_kernel(parts: Parts) -> None:
    contents, origins, search, routes = parts.contents, parts.origins, parts.search, parts.routes
    groups = contents.catalog.groups
    if origins.can_snap:
        origins.of_points(np.zeros(1), np.zeros(1), 1.0, inbound=False)
        hilbert_order(np.zeros(1), np.zeros(1))
    phantoms = origins.of_nodes(contents.network.nodes.node_id[:1].copy(), inbound=False)
    routes.best_between(phantoms[0], phantoms[0])
    route_arcs(search.hubs, contents.network.routing, 0, 0)
    if len(groups.members) == 0:
        return
    largest = int(np.argmax(np.diff(groups.first)))
    whole = Target(groups.sites_of(largest), largest, largest)
    one_site = Target(whole.members[:1], NONE, "warm-up")
    for origin_count in (1, _ENOUGH_FOR_LISTS):
        for k in (1, 2):
            search.nearest(
                [whole, one_site], phantoms.repeat(origin_count, 0), k, False, UNREACHABLE
            )
    if contents.open_areas is not None:
        area = Target(contents.open_areas.site[:1], NONE, "warm-up")
        parts.inside.offer_positions([area], np.zeros(1), np.zeros(1), empty_shortlists(1, 1))
    if contents.upward_arcs and contents.network.routing.vertex_count < SMALL_MAP:
        search.every_vertex([one_site], False, 1)
