"""Bring the contents of an older file into today's layout."""

from typing import Any

import numpy as np

from oracle.base.arrays import NONE, firsts, frozen, indexes
from oracle.distance.runs import bits_for, packed
from oracle.planar.index import FIRST_STEP, NO_BOUND, no_landmarks
from oracle.planar.mssp import packed_steps

Plain = dict[str, Any]


def upgraded(tree: Plain, format_version: int) -> Plain:
    """Format 1 kept items and weights in arrays of their own. Its missing fields have defaults."""
    if format_version > 1:
        return tree
    contents = tree["contents"]
    for part in (*contents["hub_labels"], *contents["upward_arcs"]):
        part["runs"] = _runs(part.pop("first"), part.pop("hub"), part.pop("weight"))
    for lists in contents["hub_lists"]:
        entries = lists.pop("entries")
        lists["sites"] = _runs(lists.pop("first_entry"), entries["site"], entries["weight"])
    if contents["planar"]:
        _upgrade_planar(contents["planar"])
    return tree


def _upgrade_planar(index: Plain) -> None:
    """It had two words for each step, and no bounds. Those that it gets here rule nothing out."""
    regions, visits = index["regions"], index["visits"]
    parts = [packed_steps(rows) for rows in np.split(index["steps"], regions[1:, FIRST_STEP])]
    bounds = np.tile(indexes([0, 0, NO_BOUND]), (len(visits), 1))
    more = np.array([(row_bits, NONE) for _, row_bits in parts], np.int64)[: len(regions)]
    regions = np.hstack([regions, more])
    regions[:, FIRST_STEP] = firsts([len(words) for words, _ in parts])[: len(regions)]
    del index["most_candidates"]
    index |= {
        "regions": frozen(regions),
        "visits": frozen(np.hstack([visits, bounds])),
        "steps": frozen(np.concatenate([words for words, _ in parts])),
        "ways": frozen(np.empty(0, np.uint8)),
        "landmarks": no_landmarks(len(index["rank"]))._asdict(),
    }


def _runs(first: Any, items: Any, weights: Any) -> Plain:
    bits = bits_for(int(np.max(items, initial=0)) + 1, weights)
    return packed(first, items, weights, bits)._asdict()
