"""Retraces a query of the planar index, for people to follow."""

from oracle.base.arrays import indexes
from oracle.contents import array_bytes
from oracle.errors import InvalidRequestError
from oracle.network.map_data import NO_NODE_ID
from oracle.network.network import SiteGroups
from oracle.network.phantoms import VERTEX, WEIGHT, Phantoms, open_sides
from oracle.network.weights import UNREACHABLE
from oracle.planar.index import PlanarIndex
from oracle.planar.planarization import planarize
from oracle.planar.preprocessing import build_indexes
from oracle.planar.query import VisitedRegion, visited_regions
from oracle.query.parts import Parts
from oracle.results import Candidate, Descent, RegionVisit
from oracle.routing.router import Target


def explain_query(parts: Parts, target: Target, phantoms: Phantoms, inbound: bool) -> list[Descent]:
    """Give a descent for each end of the edge that the phantom lies on."""
    contents, distances, sites = parts.contents, parts.index.distances, parts.index.sites[inbound]
    index, network = (inbound and contents.planar_from) or contents.planar, contents.network
    if index is None:
        raise InvalidRequestError(
            "Only the planar engine has regions to explain, and this oracle has the hubs engine: "
            f"{contents.facts['engine_reason']}."
        )
    group = target.group
    if inbound and len(contents.hub_labels) > 1 and not contents.planar_from:
        index, group = _index_from(parts, target), 0

    def scored(vertex: int, head_start: int, site: int) -> Candidate:
        route = distances.weights(indexes([vertex]), indexes([0, 1]), sites.vertex[[site]], inbound)
        weight = head_start + int(route[0]) + int(sites.offset[site])
        result = parts.facilities.result(site, weight % UNREACHABLE)
        return Candidate(result.id, result.name, result.cost if weight < UNREACHABLE else None)

    descents = []
    for side in open_sides(phantoms[0]).tolist():
        vertex, head_start = phantoms.item(VERTEX + side), phantoms.item(WEIGHT + side)
        if index.has_visits(group):
            visited = visited_regions(index, group, vertex)
        else:
            visited = [VisitedRegion(2 * len(index.rank) - 4, 0, target.members.tolist())]
        regions = [
            RegionVisit(faces, located, [scored(vertex, head_start, site) for site in proposed])
            for faces, located, proposed in visited
        ]
        node = int(
            network.nodes.node_id[network.turns.road_vertex[vertex] if network.turns else vertex]
        )
        name = contents.node_names[node] if contents.node_names else node
        cost = contents.metric.figures(head_start)[0]
        descents.append(Descent(None if node == NO_NODE_ID else name, cost, regions))
    return descents


def _index_from(parts: Parts, target: Target) -> PlanarIndex:
    """Build, for one label, the index of walks from facilities that the file does without."""
    if (index := parts.explained.get(target.key)) is None:
        contents = parts.contents
        plane = planarize(contents.network, contents.metric.routing_weight, None).reversed()
        groups = SiteGroups(indexes([0, len(target.members)]), target.members)
        (index,), _ = build_indexes(plane, parts.index.sites[1:], groups, lambda _: None)
        parts.explained.keep(target.key, index, array_bytes(index))
    return index
