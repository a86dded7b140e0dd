"""Builds the planar index: label by label down the decomposition, then region by region."""

import os
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from oracle.base.arrays import Indexes
from oracle.errors import BuildError
from oracle.network.sites import SiteGroups, Sites
from oracle.network.weights import COST_SHIFT
from oracle.options import Progress
from oracle.planar.decomposition import decompose
from oracle.planar.index import PlanarIndex
from oracle.planar.label_sequences import Arrivals, Visit, visit_regions
from oracle.planar.locators import Locators, build_locators
from oracle.planar.packing import pack_index
from oracle.planar.planarization import Planarization
from oracle.planar.portals import routes_from, true_network
from oracle.planar.shortest_paths import TieError, draw_tie_breaks
from oracle.planar.triangulation import triangulate, triangulation_edges

FEW_SITES = 16
"""So many sites of a label, in all or in a region, are a candidate set and need no diagram."""

MAX_VERTICES = 1 << 22
"""Beyond it, the infinite edges of a path could overflow."""

_MOST_THREADS = 8
_MOST_DRAWS = 10


def large_groups(groups: SiteGroups) -> list[int]:
    """List the groups that are too large to be their own candidate set."""
    return np.flatnonzero(np.diff(groups.first) > FEW_SITES).tolist()


def build_index(
    plane: Planarization, sites: Sites, groups: SiteGroups, progress: Progress
) -> tuple[PlanarIndex, dict[str, int]]:
    """Give the index, and counts for the build report."""
    for seed in range(_MOST_DRAWS):
        pool = ThreadPoolExecutor(min(os.cpu_count() or 1, _MOST_THREADS))
        try:
            return _build(plane, sites, groups, seed, pool, progress)
        except TieError:
            progress("Two paths drew the same tie-break; drawing again")
        finally:
            # Without this, Ctrl+C would wait for all the work that is queued.
            pool.shutdown(cancel_futures=True)
    raise BuildError(
        f"Shortest paths were still not unique after {_MOST_DRAWS} draws of tie-breaks."
    )


def _build(
    plane: Planarization,
    sites: Sites,
    groups: SiteGroups,
    seed: int,
    pool: ThreadPoolExecutor,
    progress: Progress,
) -> tuple[PlanarIndex, dict[str, int]]:
    progress("Triangulating and decomposing")
    edge_count = len(plane.cost) + triangulation_edges(plane.vertex_count)
    tie_break = draw_tie_breaks(edge_count, plane.vertex_count, seed)
    triangulation = triangulate(plane, tie_break)
    decomposition = decompose(triangulation)
    network = true_network(plane, triangulation, tie_break)

    def visit(members: Indexes) -> tuple[list[Visit], int]:
        offsets = sites.offset[members] >> COST_SHIFT
        routes = routes_from(network, members, sites.vertex[members], offsets)
        return visit_regions(decomposition, routes, FEW_SITES), routes.portal_count

    progress("Finding portals and label sequences")
    large = large_groups(groups)
    visited = list(pool.map(visit, map(groups.sites_of, large)))
    visits = {group: found for group, (found, _) in zip(large, visited, strict=True)}
    sequences: dict[int, list[Arrivals]] = defaultdict(list)
    for found in visits.values():
        for region, arrivals, _, _ in found:
            sequences[region] += arrivals

    def locate_in(region: int) -> Locators:
        return build_locators(decomposition, region, sequences[region])

    progress("Building Voronoi diagrams and multiple-source shortest paths")
    regions = sorted(sequences)
    locators = dict(zip(regions, pool.map(locate_in, regions), strict=True))
    counts = {
        "crossings": plane.crossings,
        "lifted_edges": int(plane.lifted.sum()),
        "portals": sum(portal_count for _, portal_count in visited),
        "regions": len(regions),
        "diagrams": sum(len(s) >= 3 for found in locators.values() for s in found.sites),
    }
    return pack_index(decomposition, groups, visits, locators), counts
