"""Lays the visits of all labels and the locators of all regions end to end."""

import numpy as np

from oracle.base.arrays import NO_INTEGERS, NONE, Indexes, frozen, indexes
from oracle.network.network import SiteGroups
from oracle.planar.decomposition import Decomposition
from oracle.planar.index import NO_BOUND, REGION_COLUMNS, VISIT_COLUMNS, PlanarIndex
from oracle.planar.label_sequences import Visit
from oracle.planar.landmarks import Landmarks
from oracle.planar.locators import Locators
from oracle.planar.point_location import CENTROID_COLUMNS


def pack_index(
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
