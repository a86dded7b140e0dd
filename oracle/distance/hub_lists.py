"""Hub lists: for one group of sites, the nearest facilities behind each hub."""

from typing import NamedTuple

from oracle.base.arrays import NONE, Indexes
from oracle.base.hashing import home_slot
from oracle.base.kernel import step
from oracle.distance.runs import Runs

STORED_DEPTH = 16
"""The most facilities behind a hub in the file. A larger k gets lists made on demand."""

STORED_FROM_SITES = 9
"""Fewer sites need no stored lists: D scores them all in about the time of a merge."""


class HubLists(NamedTuple):
    """A hash table of hubs for each group, end to end: group g has first_slot[g]:first_slot[g + 1].

    Each slot has a run of sites. A group without lists has no slots.
    """

    first_slot: Indexes
    slot_hub: Indexes
    sites: Runs


@step
def slot_of(slot_hub: Indexes, start: int, end: int, hub: int) -> int:
    """Find a hub's slot in the table start:end, or else a free slot, which has no entries."""
    slot = start + home_slot(hub, end - start)
    while slot_hub[slot] != hub and slot_hub[slot] != NONE:
        slot = slot + 1 if slot + 1 < end else start
    return slot
