"""Runs each kernel of the queries once, since numba loads or compiles one at its first call."""

import numpy as np

from oracle.base.arrays import NONE, frozen, indexes
from oracle.base.spatial_index import hilbert_order
from oracle.distance.shortlist import empty_shortlists
from oracle.live.facilities import NO_FACILITY_CHANGES
from oracle.live.roads import NO_ROAD_CHANGES
from oracle.network.graph import DEGREE
from oracle.network.map_data import NO_NODE_ID
from oracle.network.metric import NO_SLOWDOWNS, Slowdowns
from oracle.network.phantoms import vertex_phantoms
from oracle.network.weights import UNREACHABLE
from oracle.planning.matrix import whole_matrix
from oracle.query.pace import any_circle_within
from oracle.query.parts import Parts
from oracle.query.query import Query
from oracle.query.scene import Scene
from oracle.routing.matrix import Places
from oracle.routing.router import Target

_NAME = "warm-up"
_ENOUGH_FOR_BUCKETS = 100
_SMALL_MAP = 1_000_000
"""Vertices. On a larger map, work on every vertex takes longer than its kernels do to load."""


def run_every_kernel(parts: Parts) -> None:
    """A limit of 0 leaves no room for any route, so searches end at once on a map of any size."""
    one_row = frozen(Slowdowns._make(np.zeros(1, column.dtype) for column in NO_SLOWDOWNS))
    slowed = Scene(parts, roads=NO_ROAD_CHANGES._replace(slowdowns=one_row))
    parts.labels.prepare()
    any_circle_within(np.empty((0, 4)), 0.0, 0.0, 0.0)
    _run_index(parts)
    _run_changes(slowed)
    _run_routes(Scene(parts))
    if len(parts.contents.network.graph.tail):
        _run_routes(slowed)


def _run_index(parts: Parts) -> None:
    contents, index, groups = parts.contents, parts.index, parts.contents.catalog.groups
    if parts.origins.can_snap:
        parts.origins.of_points(np.zeros(1), np.zeros(1), 1.0, inbound=False)
        hilbert_order(np.zeros(1), np.zeros(1))
    phantom = parts.origins.of_nodes(contents.network.nodes.node_id[:1].copy(), inbound=False)
    if len(groups.members) == 0:
        return
    largest = int(np.argmax(np.diff(groups.first)))
    whole = Target(groups.sites_of(largest), largest, group=largest)
    one_site = Target(whole.members[:1], _NAME)
    for count in (1, _ENOUGH_FOR_BUCKETS):
        for k in (1, 2):
            found = empty_shortlists(count * k, UNREACHABLE)
            index.nearest([whole, one_site], phantom.repeat(count, 0), False, found)
    if contents.open_areas is not None:
        area = Target(contents.open_areas.site[:1], None)
        parts.inside.offer([area], (np.zeros(1), np.zeros(1)), empty_shortlists(1, 1))
    if contents.upward_arcs and contents.network.routing.vertex_count < _SMALL_MAP:
        index.to_all([one_site], False, 1)


def _run_changes(slowed: Scene) -> None:
    parts, network = slowed.parts, slowed.router.network
    names, ids = parts.contents.node_names, network.nodes.node_id[:100]
    nodes = [names[id_] if names else id_ for id_ in ids[ids != NO_NODE_ID][:1].tolist()]
    if not nodes or not len(network.graph.tail):
        return
    parts.matcher.match({"id": _NAME, "nodes": nodes * 2}, 0)
    if network.on_globe:
        lat, lon = np.clip(network.shapes.coordinates[0] / DEGREE, -89, 89).tolist()
        parts.matcher.match({"id": _NAME, "area": [lon, lat, lon + 1e-6, lat + 1e-6]}, 0)
    record = {"id": _NAME, "label": [_NAME], "node": nodes[0]}
    scene = Scene(parts, NO_FACILITY_CHANGES.holding(parts.placer, {_NAME: record}), slowed.roads)
    example = parts.contents.facts["example"]
    finder = scene.finder([_NAME, example["label"]] if example else _NAME, Query(exclude=(_NAME,)))
    phantoms = parts.origins.of_nodes(parts.origins.node_ids(nodes * 2), inbound=False)
    finder.nearest_many(phantoms, None, 1, False, 0)
    if network.routing.vertex_count < _SMALL_MAP:
        finder.field(False, 0).stretches(np.zeros(1, np.int32))


def _run_routes(scene: Scene) -> None:
    areas, none, zero = scene.parts.contents.open_areas, indexes([NONE]), np.zeros(1)
    phantom = vertex_phantoms(np.zeros(1, np.int64))
    scene.paths.best_between(phantom[0], phantom[0])
    scene.router.route(phantom[0], 0, False, with_arcs=True)
    site = none if areas is None else areas.site[:1]
    place = Places(indexes([0, 1]), phantom, zero, zero, none, site, np.zeros(1, np.int8))
    whole_matrix(scene.finder_of_none(), place, place, 0)
