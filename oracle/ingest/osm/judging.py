"""Apply a rule to many objects, asking it once about each distinct set of tags that they have."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from oracle.base.arrays import Indexes
from oracle.ingest.osm.elements import Tags
from oracle.ingest.osm.store import Store


def judged(
    store: Store, tag_sets: Indexes, rule: Callable[[Tags], Any], kind: DTypeLike = np.bool_
) -> NDArray[Any]:
    """Give the rule's verdict on each of `tag_sets`."""
    asked = np.zeros(len(store.tags), np.bool_)
    asked[tag_sets] = True
    verdicts = np.zeros(len(store.tags), kind)
    verdicts[asked] = [rule(store.tags[tag_set]) for tag_set in np.flatnonzero(asked).tolist()]
    return verdicts[tag_sets]
