"""The fences of a map, and what leads through them."""

from collections.abc import Sequence

import numpy as np

from oracle.ingest.osm.elements import Tags
from oracle.ingest.osm.judging import judged
from oracle.ingest.osm.store import Store
from oracle.ingest.places.entrances import is_door, is_fence, is_shut
from oracle.ingest.places.lines import lines_of, nodes_along, positions, present
from oracle.network.map_data import Enclosures


def find_enclosures(store: Store, access_keys: Sequence[str]) -> Enclosures:
    def keeps_out(tags: Tags) -> bool:
        return is_shut(tags, access_keys)

    nodes, fenced = store.nodes, (r for r in store.relations if is_fence(store.tags[r.tag_set]))
    fence = judged(store, store.way_tag_set, is_fence)
    fence[present(store.way_id, (id_ for relation in fenced for id_ in relation.ids("way")))] = True
    fences = np.flatnonzero(fence)
    doors = np.flatnonzero(judged(store, nodes.tag_set, is_door))
    public = doors[~judged(store, nodes.tag_set[doors], is_shut)]
    return Enclosures(
        fences=[line for lines in lines_of(store, fences) for line in lines],
        gates=positions(store, public[np.isin(public, nodes_along(store, fences)[1])]),
        shut_gates=positions(store, doors[judged(store, nodes.tag_set[doors], keeps_out)]),
        shut_ways=store.way_id[judged(store, store.way_tag_set, keeps_out)].tolist(),
    )
