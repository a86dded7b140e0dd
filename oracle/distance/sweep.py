"""The nearest site of every vertex at once, in one pass down the hierarchy."""

from typing import NamedTuple

import numpy as np

from oracle.base.arrays import NONE, Flags, Indexes, Integers, firsts, frozen
from oracle.base.kernel import inner_kernel, step
from oracle.distance.contraction import Hierarchy
from oracle.distance.hub_lists import HubLists
from oracle.distance.shortlist import Shortlists, empty_shortlists
from oracle.network.weights import UNREACHABLE


class UpwardArcs(NamedTuple):
    """The hierarchy's arcs that are shortest routes. Those of hub h are first[h]:first[h + 1]."""

    first: Indexes
    hub: Indexes
    weight: Integers
    hub_of_vertex: Indexes
    core_count: int


def upward_arcs(
    hierarchy: Hierarchy, row: int, is_exact: Flags, hub_number: Indexes, rank: Indexes, core: int
) -> UpwardArcs:
    """Keep the exact arcs of one direction, and number their ends as hubs."""
    tail = np.repeat(hub_number, np.diff(hierarchy.first_arc))[is_exact]
    arcs = np.flatnonzero(is_exact)[np.argsort(tail, kind="stable")]
    first, hub = firsts(np.bincount(tail, minlength=len(rank))), hub_number[hierarchy.head[arcs]]
    return frozen(UpwardArcs(first, hub, hierarchy.weight[row, arcs], hub_number[rank], core))


def sweep(arcs: UpwardArcs, lists: HubLists, group: int, found: Shortlists) -> None:
    """Offer a group's nearest site to shortlists of one place, one for each vertex."""
    _sweep(arcs, lists, group, empty_shortlists(len(found.site), UNREACHABLE), found)


@inner_kernel
def _sweep(
    arcs: UpwardArcs, lists: HubLists, group: int, by_hub: Shortlists, found: Shortlists
) -> None:
    for slot in range(lists.first_slot[group], lists.first_slot[group + 1]):
        hub, entry = lists.slot_hub[slot], lists.first_entry[slot]
        if hub != NONE:
            by_hub.weight[hub] = lists.entries.weight[entry]
            by_hub.site[hub] = lists.entries.site[entry]
    # The core, and then the rest, each from the top: every arc leads to a hub that is done.
    for start, end in ((0, arcs.core_count), (arcs.core_count, len(found.site))):
        for hub in range(end - 1, start - 1, -1):
            best = by_hub.weight[hub], by_hub.site[hub]
            for arc in range(np.uint32(arcs.first[hub]), np.uint32(arcs.first[hub + 1])):
                above = np.uint32(arcs.hub[arc])
                best = _better(best, arcs.weight[arc] + by_hub.weight[above], by_hub.site[above])
            by_hub.weight[hub], by_hub.site[hub] = best
    for vertex in range(len(found.site)):
        own, known = (
            np.uint32(arcs.hub_of_vertex[vertex]),
            (found.weight[vertex], found.site[vertex]),
        )
        found.weight[vertex], found.site[vertex] = _better(
            known, by_hub.weight[own], by_hub.site[own]
        )


@step
def _better(best: tuple[int, int], weight: int, site: int) -> tuple[int, int]:
    """Rank by weight and then by site, without a branch that the processor would guess wrong."""
    return min(best[0], weight), site if weight - (site < best[1]) < best[0] else best[1]
