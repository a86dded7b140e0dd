"""Lays the visits of all labels and the locators of all regions end to end."""

import numpy as np

from oracle.base.arrays import NONE, Indexes, frozen, indexes
from oracle.network.sites import SiteGroups
from oracle.planar.decomposition import Decomposition
from oracle.planar.index import REGION_COLUMNS, VISIT_COLUMNS, PlanarIndex
from oracle.planar.label_sequences import Visit
from oracle.planar.locators import Locators
from oracle.planar.point_location import CENTROID_COLUMNS


def pack_index(
    decomposition: Decomposition,
    groups: SiteGroups,
    visits: dict[int, list[Visit]],
    locators: dict[int, Locators],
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
    most_candidates = 0
    for group, found in visits.items():
        base = first_visit[group] = len(rows)
        candidates_above = [0] * len(found)
        for position, visit in enumerate(found):
            first_site, diagrams = len(sites), [NONE, NONE]
            sites += visit.sites.tolist()
            for path in range(len(visit.arrivals)):
                diagrams[path], run_sites = next(unread[visit.region])
                if diagrams[path] == NONE:
                    sites += run_sites.tolist()
            candidates = candidates_above[position] + len(sites) - first_site + 2 * len(diagrams)
            most_candidates = max(most_candidates, candidates)
            child = visit.first_child
            if child != NONE:
                candidates_above[child] = candidates_above[child + 1] = candidates
                child += base
            rows.append([row_of_region[visit.region], child, first_site, len(sites), *diagrams])
    no_centroids: Indexes = np.empty((0, CENTROID_COLUMNS), np.int32)
    index = PlanarIndex(
        decomposition.rank,
        first_visit,
        indexes(rows).reshape(-1, VISIT_COLUMNS),
        indexes(sites),
        np.array(_region_rows(decomposition, locators), np.int64).reshape(-1, REGION_COLUMNS),
        np.concatenate([no_centroids, *(found.centroids for found in locators.values())]),
        np.concatenate([np.empty((0, 2), np.int64), *(f.mssp.steps for f in locators.values())]),
        most_candidates,
    )
    return frozen(index)


def _region_rows(decomposition: Decomposition, locators: dict[int, Locators]) -> list[list[int]]:
    rows, first_step, first_centroid = [], 0, 0
    for region, (mssp, centroids, _, _) in locators.items():
        faces = decomposition.regions.end_face[region] - decomposition.regions.first_face[region]
        first_rank = decomposition.ranks_in(region).start
        rows.append([first_rank, first_step, first_centroid, mssp.source_count, faces])
        first_step, first_centroid = first_step + len(mssp.steps), first_centroid + len(centroids)
    return rows
