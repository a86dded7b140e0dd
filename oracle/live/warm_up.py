"""Runs each kernel of the live queries once, so that the first change finds them loaded."""

import numpy as np

from oracle.base.arrays import frozen
from oracle.live.facilities.in_force import NO_FACILITY_CHANGES
from oracle.live.roads.in_force import NO_ROAD_CHANGES
from oracle.live.roads.slowdowns import Slowdowns
from oracle.live.scene import Scene
from oracle.live.shared import Shared
from oracle.network.graph import DEGREE
from oracle.network.map_data import NO_NODE_ID
from oracle.query.warm_up import SMALL_MAP

_LABEL = "warm-up"


def run_live_kernels(shared: Shared) -> None:
    parts, network = shared.parts, shared.parts.contents.network
    names, ids = parts.contents.node_names, network.nodes.node_id[:100]
    nodes = [names[id_] if names else id_ for id_ in ids[ids != NO_NODE_ID][:1].tolist()]
    if not nodes or not len(network.graph.tail):
        return
    shared.matcher.match({"id": _LABEL, "nodes": nodes * 2}, 0)
    if network.on_globe:
        lat, lon = np.clip(network.shapes.coordinates[0] / DEGREE, -89, 89).tolist()
        shared.matcher.match({"id": _LABEL, "area": [lon, lat, lon + 1e-6, lat + 1e-6]}, 0)
    record = {"id": _LABEL, "label": [_LABEL], "node": nodes[0]}
    facilities = NO_FACILITY_CHANGES.holding(shared.placer, {_LABEL: record})
    one_row = Slowdowns._make(np.zeros(1, column.dtype) for column in NO_ROAD_CHANGES.slowdowns)
    scene = Scene(shared, facilities, NO_ROAD_CHANGES._replace(slowdowns=frozen(one_row)))
    example = parts.contents.facts["example"]
    labels = [_LABEL, example["label"]] if example else [_LABEL]
    phantoms = parts.origins.of_nodes(parts.origins.node_ids(nodes * 2), inbound=False)
    # With no room for any route, the searches end at once however large the map is.
    finder = scene.finder(labels, exclude=_LABEL)
    finder.of_many(phantoms, None, 1, False, 0)
    if network.routing.vertex_count < SMALL_MAP:
        finder.field(False, 0).stretches(np.zeros(1, np.int32))
    scene.routes.best_between(phantoms[0], phantoms[0])
