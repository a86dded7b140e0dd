"""From a network with facilities to the contents of an oracle.

Chooses the engine, builds the indexes, and adds the time zones and the facts that the build's
report and /info show.
"""

from typing import Any, TypeVar

import numpy as np

from oracle.base.arrays import Indexes
from oracle.base.globe import bounds_of
from oracle.base.memory import seldom_collected
from oracle.base.threads import as_part
from oracle.building.time_zones import zones_and_hours
from oracle.contents import Contents, array_bytes, facts_of, to_plain
from oracle.distance.buckets import STORED_DEPTH, STORED_FROM_SITES, buckets_of
from oracle.distance.cch import contract
from oracle.distance.hub_labels import HubLabels
from oracle.distance.labelling import arranged, label_hubs
from oracle.distance.order import available_order, dissection_ranks
from oracle.distance.phast import UpwardArcs
from oracle.distance.runs import sharing_words
from oracle.errors import NotPlanarError
from oracle.network.assembly import Attached
from oracle.network.catalog import catalog_of
from oracle.network.graph import DEGREE
from oracle.network.map_data import NO_NODE_ID
from oracle.network.network import SiteGroups
from oracle.network.zones import zone_vertices
from oracle.options import Engine, Progress
from oracle.planar.planarization import Planarization, planarize
from oracle.planar.preprocessing import MAX_VERTICES, build_indexes, large_groups
from oracle.storage import content_hash

AUTO_PLANAR_BELOW = 150_000
"""Vertices. A city of this size builds in about a minute on two cores."""

AUTO_PLANAR_SEARCHED = 50_000_000
"""Each label with many sites costs a search of the whole network. This many vertices searched in
all also take about a minute."""

_LARGE_MAP, _COUNTRY = 100_000, 800_000
"""Vertices."""
_LARGE_GROUP = 512
"""Sites. A label with fewer gets its buckets at its first query, in a millisecond or two."""
_HUGE_GROUP = 8 * _LARGE_GROUP
"""The same for walks from facilities, which are asked for less often."""

_Directed = TypeVar("_Directed", HubLabels, UpwardArcs)


@seldom_collected()
def build_contents(
    attached: Attached, engine: Engine, compact: bool, progress: Progress
) -> Contents:
    """Index a network. Empties `attached.places`, which for a country would hold gigabytes."""
    network, metric = attached.network, attached.metric
    progress("Listing labels")
    catalog, doors = catalog_of(attached.places, attached.doors, attached.declared_labels)
    attached.places.clear()
    plane, reason = _choose_engine(attached, catalog.groups, engine, progress)
    engine = "hubs" if plane is None else "planar"
    progress("Ordering and contracting the network")
    # Escalators and zones make few walks differ by direction, so little is stored twice for them.
    nearly_symmetric = attached.directed and metric.profile == "walk"
    order = dissection_ranks(network.routing, zone_vertices(network) if nearly_symmetric else None)
    hierarchy, rank = contract(network.routing, metric.routing_weight, order)
    progress("Labelling hubs")
    draft = label_hubs(hierarchy, _cell_size(len(rank), engine, compact))
    del hierarchy
    labels, arcs = arranged(draft, rank)
    del draft
    if compact or engine == "planar":
        arcs = []
    if nearly_symmetric:
        labels, arcs = _sharing_words(labels), _sharing_words(arcs)
    progress("Listing the facilities behind each hub")
    stored = _stored_groups(catalog.groups, len(rank) >= _LARGE_MAP or engine == "planar", compact)
    sites = metric.sites(network, doors)
    sides = zip(labels, reversed(labels), sites, strict=False)
    lists = []
    for side, (near, far, own) in enumerate(sides):
        if side and nearly_symmetric:
            stored = [group if len(group) >= _HUGE_GROUP else group[:0] for group in stored]
        with as_part(side, len(labels)):
            lists.append(buckets_of((near, far), own, stored, STORED_DEPTH))
    to = from_ = counts = None
    if plane is not None:
        indexed = sites[: 1 if nearly_symmetric else len(labels)]
        (to, *others), counts = build_indexes(plane, indexed, catalog.groups, progress)
        from_ = others[0] if others else None
    facts = facts_of(metric) | attached.facts
    facts |= {"directed": attached.directed, "engine": engine, "planar": counts, "compact": compact}
    contents = Contents(
        network, metric, attached.node_names, doors, catalog, labels, lists, arcs, to, facts
    )._replace(open_areas=attached.open_areas, planar_from=from_)
    zones, facts["hours"] = zones_and_hours(contents, attached.boundaries, attached.region)
    contents = contents._replace(zones=zones)
    facts |= _measured_facts(contents)
    # How a list was named and laid out changes no answer, and so no version.
    lists_read = facts.pop("lists", [])
    facts["data_version"] = content_hash(to_plain(contents))
    facts["lists"] = lists_read
    facts["engine_reason"] = reason
    facts["order"] = available_order()
    return contents


def _sharing_words(by_direction: list[_Directed]) -> list[_Directed]:
    if len(by_direction) < 2:
        return by_direction
    shared = sharing_words(*(part.runs for part in by_direction))
    return [part._replace(runs=runs) for part, runs in zip(by_direction, shared, strict=True)]


def _cell_size(vertex_count: int, engine: Engine, compact: bool) -> int:
    """A vertex with this many below it in the hierarchy stores a full hub label.

    Labels are longer on a larger map, so fewer are stored there.
    """
    if engine == "planar":
        # A query asks D several times, so it gains more from a short climb to a full label.
        return 48 if compact else 12
    if vertex_count >= _COUNTRY:
        return 224
    if vertex_count >= _LARGE_MAP:
        return 128
    return 112 if compact else 48


def _stored_groups(groups: SiteGroups, only_large: bool, compact: bool) -> list[Indexes]:
    """Give the sites of each group, or none if its buckets are to be made at first use."""
    least = _LARGE_GROUP if only_large else STORED_FROM_SITES
    members = map(groups.sites_of, range(groups.group_count))
    return [group[:0] if compact or len(group) < least else group for group in members]


def _choose_engine(
    attached: Attached, groups: SiteGroups, engine: Engine, progress: Progress
) -> tuple[Planarization | None, str]:
    """Give the planarization, or None for the hubs engine, and the reason for that choice."""
    if engine == "hubs":
        return (None, "asked for")
    if engine == "planar":
        return (_planarized(attached, progress), "asked for")
    if attached.directed and attached.metric.profile != "walk":
        return (
            None,
            "the network is directed, as it has one-way roads, banned turns or waits at junctions"
            if attached.metric.profile
            else "the graph is directed",
        )
    vertices, labels = attached.network.graph.vertex_count, len(large_groups(groups))
    if vertices >= AUTO_PLANAR_BELOW:
        return (None, f"the network has {AUTO_PLANAR_BELOW:,} vertices or more")
    if vertices * labels > AUTO_PLANAR_SEARCHED:
        return (None, f"{labels:,} large labels would make a planar build slow")
    try:
        plane = _planarized(attached, progress)
    except NotPlanarError as error:
        return (None, error.reason)
    kind = "for walking" if attached.directed else "undirected"
    return (plane, f"the network is {kind} and has under {AUTO_PLANAR_BELOW:,} vertices")


def _planarized(attached: Attached, progress: Progress) -> Planarization:
    network = attached.network
    if network.routing.vertex_count >= MAX_VERTICES:
        raise NotPlanarError(f"the network has {MAX_VERTICES:,} vertices or more")
    progress("Lifting the edges that cross")
    return planarize(network, attached.metric.routing_weight, attached.drawing)


_PARTS = ("network", "sites", "catalog", "hub_labels", "hub_lists", "upward_arcs", "planar")


def _measured_facts(contents: Contents) -> dict[str, Any]:
    network, catalog = contents.network, contents.catalog
    road_km = round(int(network.road_lengths().sum()) / 100_000, 3)
    stored = to_plain(contents)
    sizes = {part: array_bytes(stored[part]) for part in _PARTS}
    if network.segments.position is network.shapes.coordinates:
        sizes["network"] -= network.shapes.coordinates.nbytes
    for part in ("hub_labels", "upward_arcs"):
        sizes[part] -= sum(
            one.runs.word.nbytes for one in getattr(contents, part) if one.runs.stride > 1
        )
    sizes["planar"] += array_bytes(contents.planar_from)
    return {
        "vertices": network.graph.vertex_count,
        "edges": len(network.shapes.edge_length),
        "road_km": road_km if contents.metric.has_lengths else None,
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
    vertices = contents.doors.vertex[members]
    if network.on_globe:
        places = network.shapes.coordinates[vertices].astype(np.float64)
        vertices = vertices[np.argsort(np.abs(places - np.median(places, 0)).sum(1), kind="stable")]
    door = int(vertices[0])
    arrival, weight = int(network.arrivals(vertices[:1])[0]), contents.metric.routing_weight
    leading = network.routing.vertices_leading_to(arrival, weight, most=40)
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
