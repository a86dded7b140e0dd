"""The nearest site of every vertex at once, in one pass down the hierarchy."""

import numpy as np

from oracle.distance.hub_labels import HubLabels
from oracle.distance.hub_lists import HubLists
from oracle.distance.shortlist import Shortlists, empty_shortlists
from oracle.network.arrays import NONE
from oracle.network.kernel import inner_kernel, step
from oracle.network.weights import UNREACHABLE


def sweep(labels: HubLabels, lists: HubLists, group: int, found: Shortlists) -> None:
    """Offer a group's nearest site to shortlists of one place, one for each vertex."""
    _sweep(labels, lists, group, empty_shortlists(len(found.site), UNREACHABLE), found)


@inner_kernel
def _sweep(
    labels: HubLabels, lists: HubLists, group: int, behind: Shortlists, found: Shortlists
) -> None:
    for slot in range(lists.first_slot[group], lists.first_slot[group + 1]):
        hub, entry = lists.slot_hub[slot], lists.first_entry[slot]
        if hub != NONE:
            behind.weight[hub] = lists.entries.weight[entry]
            behind.site[hub] = lists.entries.site[entry]
    # Top down and in place: a core hub's final answer serves for all below it.
    for core in range(labels.core_count - 1, -1, -1):
        _improve(labels, core, behind, behind, core, True)
    for vertex in range(len(found.site)):
        _improve(labels, labels.core_count + vertex, behind, found, vertex, False)


@step
def _improve(
    labels: HubLabels,
    label: int,
    behind: Shortlists,
    found: Shortlists,
    place: int,
    may_be_long: bool,
) -> None:
    best, best_site = found.weight[place], found.site[place]
    for entry in range(np.uint32(labels.first[label]), np.uint32(labels.first[label + 1])):
        # A branch that depends on the data costs as much as several entries, so there are few.
        if may_be_long and entry & 7 == 0 and labels.weight[entry] > best:
            break
        hub = np.uint32(labels.hub[entry])
        total, site = labels.weight[entry] + behind.weight[hub], behind.site[hub]
        best_site = site if total - (site < best_site) < best else best_site
        best = min(best, total)
    found.weight[place], found.site[place] = best, best_site
