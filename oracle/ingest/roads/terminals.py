"""Find the quays and yards from which ferries leave, so that the lanes to them are kept open."""

import numpy as np
from numpy.typing import NDArray

from oracle.ingest.osm.judging import judged
from oracle.ingest.osm.store import Store
from oracle.ingest.roads.connectivity import Arcs, components
from oracle.ingest.roads.edits import lengths_m
from oracle.ingest.roads.profiles import STREETS
from oracle.network.roads import Roads

_TOWN_M = 250
"""With this much street, the land at a ferry's end is a place of its own and no mere terminal."""
_YARD_SHARE = 0.1
"""What a service road or a path counts for, beside a street."""


def terminal_points(store: Store, roads: Roads, public: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Mark the ends of ferries, and the public roads around them, that are part of no town."""
    count = len(roads.lat)
    if not roads.ferry.any():
        return np.zeros(count, np.bool_)
    rows = np.flatnonzero(public & ~roads.ferry)
    land = Arcs(roads.tail, roads.head, roads.forward_kmh > 0, roads.backward_kmh > 0).take(rows)
    piece = components(land, count)
    is_street = judged(store, store.way_tag_set, lambda tags: tags.get("highway") in STREETS)
    on_street = np.isin(roads.way[rows], store.way_id[is_street])
    metres = lengths_m(roads, rows) * np.where(on_street, 1, _YARD_SHARE)
    metres[piece[land.tail] != piece[land.head]] = 0
    in_town = (np.bincount(piece[land.tail], metres, count) >= _TOWN_M)[piece]
    yard = components(land.take(~in_town[land.tail] & ~in_town[land.head]), count, "weak")
    ferries = roads.ferry & public
    return np.isin(yard, yard[np.append(roads.tail[ferries], roads.head[ferries])]) & ~in_town
