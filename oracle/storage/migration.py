"""Bring the contents of an older file into today's layout."""

from typing import Any

import numpy as np

from oracle.distance.runs import bits_for, packed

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
    return tree


def _runs(first: Any, items: Any, weights: Any) -> Plain:
    bits = bits_for(int(np.max(items, initial=0)) + 1, weights)
    return packed(first, items, weights, bits)._asdict()
