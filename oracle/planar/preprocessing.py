"""Builds the planar index (Section 3.1 of the paper).

It follows each label down the decomposition, then builds each region's point location, and lays the
results end to end.
"""

from collections import Counter, defaultdict
from collections.abc import Sequence

import numpy as np

from oracle.base.arrays import NO_INTEGERS, NONE, Indexes, frozen, indexes
from oracle.base.threads import side_by_side
from oracle.errors import BuildError
from oracle.network.network import SiteGroups, Sites
from oracle.network.weights import COST_SHIFT
from oracle.options import Progress
from oracle.planar.decomposition import Decomposition, decompose
from oracle.planar.index import (
    NO_BOUND,
    REGION_COLUMNS,
    VISIT_COLUMNS,
    Landmarks,
    PlanarIndex,
    landmarks_of,
)
from oracle.planar.label_sequences import (
    Arrivals,
    TrueNetwork,
    Visit,
    routes_from,
    runs_and_bound,
    true_network,
    visit_regions,
)
from oracle.planar.planarization import Planarization, triangulate, triangulation_edges
from oracle.planar.point_location import CENTROID_COLUMNS, Locators, build_locators
from oracle.planar.shortest_paths import TieError, draw_tie_breaks

FEW_SITES = 16
"""So many sites of a label, in all or in a region, are a candidate set and need no diagram."""

MAX_VERTICES = 1 << 22
"""Beyond it, the infinite edges of a path could overflow."""

_MOST_DRAWS = 10


def large_groups(groups: SiteGroups) -> list[int]:
    """List the groups that are too large to be their own candidate set."""
    return np.flatnonzero(np.diff(groups.first) > FEW_SITES).tolist()


def build_indexes(
    plane: Planarization, sites: Sequence[Sites], groups: SiteGroups, progress: Progress
) -> tuple[list[PlanarIndex], dict[str, int]]:
    """Give the indexes, and counts for the build report.

    `sites` are the ends of routes and, for a second index, their starts.
    """
    for seed in range(_MOST_DRAWS):
        try:
            return _build(plane, sites, groups, seed, progress)
        except TieError:
            progress("Two paths drew the same tie-break; drawing again")
    raise BuildError(
        f"Shortest paths were still not unique after {_MOST_DRAWS} draws of tie-breaks."
    )


def _build(
    plane: Planarization, sites: Sequence[Sites], groups: SiteGroups, seed: int, progress: Progress
) -> tuple[list[PlanarIndex], dict[str, int]]:
    progress("Triangulating and decomposing")
    edge_count = len(plane.lifted) + triangulation_edges(plane.vertex_count)
    tie_break = draw_tie_breaks(edge_count, plane.vertex_count, seed)
    triangulation = triangulate(plane, tie_break)
    decomposition = decompose(triangulation)
    counts = Counter(crossings=plane.crossings, lifted_edges=int(plane.lifted.sum()))
    indexes, lengths = [], [(0, 0)]
    for own, directed in zip(sites, (plane.reversed(), plane), strict=False):
        network = true_network(directed, triangulation, tie_break)
        costed = decomposition._replace(graph=triangulation.costed(directed))
        progress("Finding portals and label sequences")
        visits = _visit_all(costed, network, own, groups, counts, lengths)
        progress("Building Voronoi diagrams and multiple-source shortest paths")
        locators = _locate_all(costed, visits)
        diagrams = sum(len(s) >= 3 for found in locators.values() for s in found.sites)
        counts.update(regions=len(locators), diagrams=diagrams)
        landmarks = landmarks_of(network.graph, triangulation.centre, symmetric=len(sites) == 1)
        indexes.append(_pack_index(costed, groups, visits, locators, landmarks))
    counts["longest_sequence"], counts["its_bound"] = max(lengths)
    counts["sequences_over_bound"] = sum(runs > bound for runs, bound in lengths)
    return indexes, dict(counts)


def _visit_all(
    decomposition: Decomposition,
    network: TrueNetwork,
    sites: Sites,
    groups: SiteGroups,
    counts: Counter[str],
    lengths: list[tuple[int, int]],
) -> dict[int, list[Visit]]:
    """Also count the portals, and list each sequence's runs and bound."""

    def visit(group: int) -> tuple[list[Visit], int, list[tuple[int, int]]]:
        members = groups.sites_of(group)
        offsets = sites.offset[members] >> COST_SHIFT
        routes = routes_from(network, members, sites.vertex[members], offsets)
        visits, roots = visit_regions(decomposition, routes, FEW_SITES), routes.roots()
        paths = (path for found in visits for path in found.arrivals if len(path.vertex))
        return visits, routes.portal_count, [runs_and_bound(decomposition, roots, p) for p in paths]

    large = large_groups(groups)
    visited = side_by_side(visit, large, is_stage=True)
    counts["portals"] += sum(portal_count for _, portal_count, _ in visited)
    lengths += [length for _, _, own in visited for length in own]
    return {group: visits for group, (visits, _, _) in zip(large, visited, strict=True)}


def _locate_all(
    decomposition: Decomposition, visits: dict[int, list[Visit]]
) -> dict[int, Locators]:
    sequences: dict[int, list[Arrivals]] = defaultdict(list)
    for found in visits.values():
        for visit in found:
            sequences[visit.region] += visit.arrivals
    regions = sorted(sequences)
    built = side_by_side(
        lambda r: build_locators(decomposition, r, sequences[r]), regions, is_stage=True
    )
    return dict(zip(regions, built, strict=True))


def _pack_index(
    decomposition: Decomposition,
    groups: SiteGroups,
    visits: dict[int, list[Visit]],
    locators: dict[int, Locators],
    landmarks: Landmarks,
) -> PlanarIndex:
    """A region's locators hold its label sequences in the order of `visits`."""
    row_of_region = {region: row for row, region in enumerate(locators)}
    unread = {
        region: zip(found.first_centroid, found.sites, strict=True)
        for region, found in locators.items()
    }
    first_visit = np.full(groups.group_count, NONE, np.int32)
    rows: list[list[int]] = []
    sites: list[int] = []
    for group, found in visits.items():
        base = first_visit[group] = len(rows)
        for visit in found:
            first_site, diagrams, least = len(sites), [NONE, NONE], [NO_BOUND, NO_BOUND]
            sites += visit.sites.tolist()
            for path, arrivals in enumerate(visit.arrivals):
                least[path] = int(arrivals.cost.min(initial=NO_BOUND))
                diagrams[path], run_sites = next(unread[visit.region])
                if diagrams[path] == NONE:
                    sites += run_sites.tolist()
            child = NONE if visit.first_child == NONE else base + visit.first_child
            region, farthest = row_of_region[visit.region], min(visit.farthest, NO_BOUND)
            rows.append([region, child, first_site, len(sites), *diagrams, *least, farthest])
    no_centroids: Indexes = np.empty((0, CENTROID_COLUMNS), np.int32)
    index = PlanarIndex(
        decomposition.rank,
        first_visit,
        indexes(rows).reshape(-1, VISIT_COLUMNS),
        indexes(sites),
        np.array(_region_rows(decomposition, locators), np.int64).reshape(-1, REGION_COLUMNS),
        np.concatenate([no_centroids, *(found.centroids for found in locators.values())]),
        np.concatenate([NO_INTEGERS, *(f.mssp.steps for f in locators.values())]),
        np.concatenate([np.empty(0, np.uint8), *(found.ways for found in locators.values())]),
        landmarks,
    )
    return frozen(index)


def _region_rows(decomposition: Decomposition, locators: dict[int, Locators]) -> list[list[int]]:
    rows, step, centroid, way = [], 0, 0, 0
    for region, (mssp, centroids, _, _, ways) in locators.items():
        faces = decomposition.regions.end_face[region] - decomposition.regions.first_face[region]
        rank, first_way = decomposition.ranks_in(region).start, way if len(ways) else NONE
        rows.append([rank, step, centroid, mssp.source_count, faces, mssp.row_bits, first_way])
        step, centroid, way = step + len(mssp.steps), centroid + len(centroids), way + len(ways)
    return rows
