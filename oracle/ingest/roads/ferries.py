"""Ferries that are mapped as relations, and how long a crossing takes."""

import numpy as np
from numpy.typing import NDArray

from oracle.ingest.osm.store import MISSING, Store, rows_of
from oracle.ingest.roads.edits import lengths_m
from oracle.ingest.roads.profiles import FASTEST_FERRY_KMH
from oracle.ingest.roads.tags import road_class
from oracle.network.map_data import Roads

_SAILED_ROLES = ("", "forward", "backward")


def with_ferry_routes(store: Store) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
    """Give each way's tag set, which for a bare way of a ferry route is the route's.

    Give its crossing too: the row of the way that stands for all that share one `duration`, or
    `MISSING` where that is the time for more than they are.
    """
    tag_set, crossing = store.way_tag_set.copy(), np.arange(len(store.way_id), dtype=np.int32)
    for route in store.relations:
        if road_class(store.tags[route.tag_set]) == "ferry":
            ids = [id_ for role in _SAILED_ROLES for id_ in route.ids("way", role)]
            ways = rows_of(store.way_id, np.array(ids, np.int64)).tolist()
            bare = [w for w in ways if w != MISSING and not road_class(store.tags[tag_set[w]])]
            tag_set[bare] = route.tag_set
            crossing[bare] = bare[0] if bare and bare == ways else MISSING
    return tag_set, crossing


def time_ferries(
    roads: Roads, crossing: NDArray[np.int32], duration_s: NDArray[np.float64]
) -> None:
    """Set the speed at which each crossing with a duration takes just that long."""
    timed = np.flatnonzero((crossing != MISSING) & (duration_s[crossing] > 0))
    metres = np.bincount(crossing[timed], lengths_m(roads, timed))[crossing[timed]]
    kmh = 3.6 * metres / duration_s[crossing[timed]]
    credible = (kmh > 0) & (kmh <= FASTEST_FERRY_KMH)
    timed, kmh = timed[credible], kmh[credible]
    for speeds in (roads.forward_kmh, roads.backward_kmh):
        speeds[timed] = np.where(speeds[timed] > 0, kmh, 0)
