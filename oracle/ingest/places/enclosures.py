"""The fences of a map, and what leads through them."""

from collections.abc import Callable, Sequence

import numpy as np

from oracle.base.arrays import Flags
from oracle.ingest.osm.elements import Tags
from oracle.ingest.osm.store import Store
from oracle.ingest.places.entrances import is_door, is_fence, is_shut
from oracle.ingest.places.lines import positions, present, runs_of
from oracle.network.roads import Enclosures


def find_enclosures(store: Store, access_keys: Sequence[str]) -> Enclosures:
    def holds(test: Callable[[Tags], bool]) -> Flags:
        return np.array([test(tags) for tags in store.tags])

    fence, shut = holds(is_fence), holds(lambda tags: is_shut(tags, access_keys))
    members = (id_ for r in store.relations if fence[r.tag_set] for id_ in r.ids("way"))
    ways = {*np.flatnonzero(fence[store.way_tag_set]).tolist(), *present(store.way_id, members)}
    runs = runs_of(store, sorted(ways))
    door = holds(is_door)[store.nodes.tag_set]
    public = door & ~holds(is_shut)[store.nodes.tag_set]
    return Enclosures(
        fences=[positions(store, run) for run in runs],
        gates=positions(store, sorted({node for run in runs for node in run if public[node]})),
        shut_gates=positions(store, np.flatnonzero(door & shut[store.nodes.tag_set]).tolist()),
        shut_ways=store.way_id[shut[store.way_tag_set]].tolist(),
    )
