"""Builds the planar index: label by label down the decomposition, then region by region."""

from collections import Counter, defaultdict
from collections.abc import Sequence

import numpy as np

from oracle.base.threads import side_by_side
from oracle.errors import BuildError
from oracle.network.network import SiteGroups, Sites
from oracle.network.weights import COST_SHIFT
from oracle.options import Progress
from oracle.planar.decomposition import Decomposition, decompose
from oracle.planar.index import PlanarIndex
from oracle.planar.label_sequences import Arrivals, Visit, runs_and_bound, visit_regions
from oracle.planar.landmarks import landmarks_of
from oracle.planar.locators import Locators, build_locators
from oracle.planar.packing import pack_index
from oracle.planar.planarization import Planarization
from oracle.planar.portals import TrueNetwork, routes_from, true_network
from oracle.planar.shortest_paths import TieError, draw_tie_breaks
from oracle.planar.triangulation import triangulate, triangulation_edges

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

    `sites` are the ends of routes and, in a directed network, their starts. Each gets an index.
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
        indexes.append(pack_index(costed, groups, visits, locators, landmarks))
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
