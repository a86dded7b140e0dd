"""Find the quays and yards from which ferries leave, so that the lanes to them are kept open."""

import numpy as np
from numpy.typing import NDArray

from oracle.ingest.osm.judging import judged
from oracle.ingest.osm.store import Store
from oracle.ingest.roads.connectivity import Arcs, components, same_piece
from oracle.ingest.roads.edits import lengths_m
from oracle.ingest.roads.profiles import STREETS
from oracle.network.map_data import Roads

_TOWN_M = 250
"""With this much street, the land at a ferry's end is a place of its own and no mere terminal."""
_YARD_SHARE = 0.1
"""What a service road or a path counts for, beside a street."""
_SAMPLE_STRIDE = 64


def terminal_points(store: Store, roads: Roads, public: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Mark the ends of ferries, and the public roads around them, that are part of no town."""
    count = len(roads.lat)
    if not roads.ferry.any():
        return np.zeros(count, np.bool_)
    rows = np.flatnonzero(public & ~roads.ferry)
    land = Arcs(roads.tail, roads.head, roads.forward_kmh > 0, roads.backward_kmh > 0).take(rows)
    piece = components(land, count)
    is_street = judged(store, store.way_tag_set, lambda tags: tags.get("highway") in STREETS)
    owner = piece[land.tail]

    def is_town(counted: NDArray[np.intp]) -> NDArray[np.bool_]:
        counted = counted[owner[counted] == piece[land.head[counted]]]
        on_street = np.isin(roads.way[rows[counted]], store.way_id[is_street])
        metres = lengths_m(roads, rows[counted]) * np.where(on_street, 1, _YARD_SHARE)
        return np.bincount(owner[counted], metres, count) >= _TOWN_M

    # A few of its segments prove a large piece a town, so only small ones are measured in full.
    proven = is_town(np.arange(0, len(rows), _SAMPLE_STRIDE))
    in_town = (proven | is_town(np.flatnonzero(~proven[owner])))[piece]
    yard = components(land.take(~in_town[land.tail] & ~in_town[land.head]), count, "weak")
    ferries = roads.ferry & public
    return same_piece(yard, np.append(roads.tail[ferries], roads.head[ferries])) & ~in_town
