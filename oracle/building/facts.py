"""The figures of a build that its report and /info show."""

from typing import Any

import numpy as np

from oracle.base.globe import bounds_of
from oracle.contents import Contents, array_bytes
from oracle.network.graph import DEGREE
from oracle.network.map_data import NO_NODE_ID

_PARTS = ("network", "sites", "catalog", "hub_labels", "hub_lists", "upward_arcs", "planar")


def measured_facts(contents: Contents) -> dict[str, Any]:
    network, catalog = contents.network, contents.catalog
    road_km = round(int(network.road_lengths().sum()) / 100_000, 3)
    sizes = {part: array_bytes(getattr(contents, part)) for part in _PARTS}
    if network.segments.position is network.shapes.coordinates:
        sizes["network"] -= network.shapes.coordinates.nbytes
    sizes["planar"] += array_bytes(contents.planar_from)
    return {
        "vertices": network.graph.vertex_count,
        "edges": len(network.shapes.edge_length),
        "road_km": road_km if contents.facts["has_lengths"] else None,
        "facilities": len(catalog.first_byte) - 1,
        "labels": int(np.count_nonzero(catalog.label_count)),
        "bounds": _bounds(contents),
        "bytes": sizes,
        "example": _example(contents),
    }


def _bounds(contents: Contents) -> list[float] | None:
    if not contents.network.on_globe:
        return None
    return list(bounds_of(*(contents.network.shapes.coordinates.T / DEGREE)))


def _example(contents: Contents) -> dict[str, Any] | None:
    """Find a query with a result: a node a few edges before the most central of some facilities."""
    network, catalog = contents.network, contents.catalog
    if not catalog.label_count.any():
        return None
    counts = dict(zip(catalog.labels, catalog.label_count.tolist(), strict=True))
    label = "pharmacy" if counts.get("pharmacy") else max(counts, key=counts.__getitem__)
    members = catalog.groups.sites_of(catalog.label_group[catalog.labels.index(label)])
    vertices = contents.sites.vertex[members]
    if network.on_globe:
        places = network.shapes.coordinates[vertices].astype(np.float64)
        vertices = vertices[np.argsort(np.abs(places - np.median(places, 0)).sum(1), kind="stable")]
    door = int(vertices[0])
    leading = network.routing.vertices_leading_to(int(network.arrivals(vertices[:1])[0]), most=40)
    before = [vertex for vertex in leading if vertex < network.graph.vertex_count] or [door]
    named = [vertex for vertex in before if network.nodes.node_id[vertex] != NO_NODE_ID]
    vertex = (named or before)[-1]
    node = int(network.nodes.node_id[vertex]) if named else None
    lat = lon = None
    if contents.can_snap:
        lat, lon = (network.shapes.coordinates[vertex] / DEGREE).tolist()
    if node is not None and contents.node_names is not None:
        node = contents.node_names[node]
    return {"label": label, "node": node, "lat": lat, "lon": lon}
