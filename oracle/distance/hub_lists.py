"""Hub lists: for one group of sites, the nearest facilities behind each hub."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from oracle.base.arrays import NONE, Indexes, firsts, frozen, indexes
from oracle.base.hashing import home_slot
from oracle.base.kernel import inner_kernel, kernel, step
from oracle.distance.hub_labels import HubLabels, HubScratch, clear, spread
from oracle.distance.shortlist import Shortlists, empty_shortlists, offer
from oracle.network.sites import Sites
from oracle.network.weights import UNREACHABLE

STORED_DEPTH = 16
"""The most facilities behind a hub in the file. A larger k gets lists made on demand."""

STORED_FROM_SITES = 9
"""Fewer sites need no stored lists: D scores them all in about the time of a merge."""


class HubLists(NamedTuple):
    """A hash table of hubs for each group, end to end: group g has first_slot[g]:first_slot[g + 1].

    The list of slot s is first_entry[s]:first_entry[s + 1]. A group without lists has no slots.
    """

    first_slot: Indexes
    slot_hub: Indexes
    first_entry: Indexes
    entries: Shortlists


def hub_lists(
    labels: HubLabels, sites: Sites, groups: Sequence[Indexes], depth: int, scratch: HubScratch
) -> HubLists:
    """List up to `depth` facilities behind each hub, from the labels of the sites' side."""
    slot_hubs, sizes, entries = [indexes([])], [indexes([])], [empty_shortlists(0, UNREACHABLE)]
    tally = np.zeros(len(scratch.weight_to), np.int32)
    for members in groups:
        if len(members) == 0:
            slot_hubs.append(indexes([]))
            continue
        slot_hub, size = _count_behind_hubs(labels, sites, frozen(members), depth, scratch, tally)
        first_entry = firsts(size)
        lists = empty_shortlists(first_entry[-1], UNREACHABLE)
        _fill(labels, sites, members, scratch, slot_hub, first_entry, lists)
        slot_hubs.append(slot_hub)
        sizes.append(size)
        entries.append(lists)
    return frozen(
        HubLists(
            firsts([len(slot_hub) for slot_hub in slot_hubs[1:]]),
            np.concatenate(slot_hubs),
            firsts(np.concatenate(sizes)),
            Shortlists(*map(np.concatenate, zip(*entries, strict=True))),
        )
    )


@step
def slot_of(slot_hub: Indexes, start: int, end: int, hub: int) -> int:
    """Find a hub's slot in the table start:end, or else a free slot, which has no entries."""
    slot = start + home_slot(hub, end - start)
    while slot_hub[slot] != hub and slot_hub[slot] != NONE:
        slot = slot + 1 if slot + 1 < end else start
    return slot


@kernel
def _count_behind_hubs(
    labels: HubLabels,
    sites: Sites,
    members: Indexes,
    depth: int,
    scratch: HubScratch,
    tally: Indexes,
) -> tuple[Indexes, Indexes]:
    hubs = np.empty(len(tally), np.int32)
    hub_count = 0
    for site in members:
        count = spread(labels, np.int64(sites.vertex[site]), scratch)  # type: ignore[arg-type]
        for index in range(count):
            hub = scratch.hubs[index]
            if tally[hub] == 0:
                hubs[hub_count] = hub
                hub_count += 1
            tally[hub] += 1
        clear(scratch, count)
    slot_count = hub_count * 3 // 2 + 1
    slot_hub, size = np.empty(slot_count, np.int32), np.empty(slot_count, np.int32)
    for slot in range(slot_count):
        slot_hub[slot], size[slot] = NONE, 0
    for index in range(hub_count):
        hub = hubs[index]
        slot = slot_of(slot_hub, 0, slot_count, hub)
        slot_hub[slot], size[slot], tally[hub] = hub, min(tally[hub], depth), 0
    return slot_hub, size


@inner_kernel
def _fill(
    labels: HubLabels,
    sites: Sites,
    members: Indexes,
    scratch: HubScratch,
    slot_hub: Indexes,
    first_entry: Indexes,
    lists: Shortlists,
) -> None:
    for site in members:
        count = spread(labels, np.int64(sites.vertex[site]), scratch)  # type: ignore[arg-type]
        for index in range(count):
            hub = scratch.hubs[index]
            slot = slot_of(slot_hub, 0, len(slot_hub), hub)
            weight = scratch.weight_to[hub] + sites.offset[site]
            offer(lists, first_entry[slot], first_entry[slot + 1], sites.facility, weight, site)
        clear(scratch, count)
