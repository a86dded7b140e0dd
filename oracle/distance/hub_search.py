"""The hubs engine's query: merge the lists behind an origin's hubs."""

import numpy as np

from oracle.base.arrays import NONE, Indexes
from oracle.base.kernel import inner_kernel, kernel, step, typed_once
from oracle.distance.hub_labels import HubLabels
from oracle.distance.hub_lists import HubLists, slot_of
from oracle.distance.runs import read, span
from oracle.distance.shortlist import Shortlists, offer
from oracle.network.spots import VERTEX, WEIGHT, Spots
from oracle.network.weights import UNREACHABLE

_UNKNOWN = -2


@typed_once
@kernel
def search_hubs(
    labels: HubLabels,
    lists: HubLists,
    group: int,
    facility_of: Indexes,
    spots: Spots,
    k: int,
    found: Shortlists,
) -> None:
    """Offer the k nearest facilities of a group to each spot's shortlist."""
    # Origins share their few core vertices, so a batch remembers the k nearest of each.
    shared = len(spots) > 8 and 3 * labels.core_count < len(labels.runs.first)
    places = labels.core_count * k if shared else 0
    known = Shortlists(np.empty(places, np.int64), np.empty(places, np.int32))
    for start in range(0, places, k):
        known.site[start] = _UNKNOWN
    table = (np.int64(lists.first_slot[group]), np.int64(lists.first_slot[group + 1]))
    _search(labels, lists, table, facility_of, spots, k, known, found)  # type: ignore[arg-type]


@inner_kernel
def _search(
    labels: HubLabels,
    lists: HubLists,
    table: tuple[int, int],
    facility_of: Indexes,
    spots: Spots,
    k: int,
    known: Shortlists,
    found: Shortlists,
) -> None:
    for row in range(len(spots)):
        start, end = row * k, row * k + k
        for side in range(2):
            if spots[row, VERTEX + side] == NONE:
                continue
            at, stop = span(labels.runs, labels.core_count + spots[row, VERTEX + side])
            climbed = spots[row, WEIGHT + side]
            while at < stop:
                hub, climbed, at = read(labels.runs, at, climbed)
                if climbed > found.weight[end - 1]:
                    break
                if hub >= labels.core_count:
                    _merge_hub(lists, table, hub, climbed, facility_of, found, start, end)
                elif len(known.site) == 0:
                    _merge_core(labels, lists, table, hub, climbed, facility_of, found, start, end)
                else:
                    first, last = hub * k, hub * k + k
                    if known.site[first] == _UNKNOWN:
                        for place in range(first, last):
                            known.weight[place], known.site[place] = UNREACHABLE, NONE
                        zero = climbed - climbed
                        _merge_core(
                            labels, lists, table, hub, zero, facility_of, known, first, last
                        )
                    _merge(known, first, last, climbed, facility_of, found, start, end)


@inner_kernel
def least_weight(labels: HubLabels, lists: HubLists, group: int, vertex: int) -> int:
    """Weigh the route between a vertex and the nearest site of a group."""
    best, climbed = UNREACHABLE, 0
    at, end = span(labels.runs, labels.core_count + vertex)
    while at < end:
        hub, climbed, at = read(labels.runs, at, climbed)
        if climbed >= best:
            break
        if hub >= labels.core_count:
            best = min(best, climbed + _nearest_behind(lists, group, hub))
            continue
        (upper, last), weight = span(labels.runs, hub), climbed
        while upper < last:
            hub, weight, upper = read(labels.runs, upper, weight)
            if weight >= best:
                break
            best = min(best, weight + _nearest_behind(lists, group, hub))
    return best


@step
def _nearest_behind(lists: HubLists, group: int, hub: int) -> int:
    slot = slot_of(lists.slot_hub, lists.first_slot[group], lists.first_slot[group + 1], hub)
    if lists.slot_hub[slot] == NONE:
        return UNREACHABLE
    return read(lists.sites, span(lists.sites, slot)[0], 0)[1]


@inner_kernel
def _merge_core(
    labels: HubLabels,
    lists: HubLists,
    table: tuple[int, int],
    core: int,
    climbed: int,
    facility_of: Indexes,
    found: Shortlists,
    start: int,
    end: int,
) -> None:
    at, stop = span(labels.runs, core)
    while at < stop:
        hub, climbed, at = read(labels.runs, at, climbed)
        if climbed > found.weight[end - 1]:
            break
        _merge_hub(lists, table, hub, climbed, facility_of, found, start, end)


@step
def _merge_hub(
    lists: HubLists,
    table: tuple[int, int],
    hub: int,
    climbed: int,
    facility_of: Indexes,
    found: Shortlists,
    start: int,
    end: int,
) -> None:
    slot = slot_of(lists.slot_hub, table[0], table[1], hub)
    if lists.slot_hub[slot] == NONE:
        return
    at, stop = span(lists.sites, slot)
    while at < stop:
        site, climbed, at = read(lists.sites, at, climbed)
        if climbed > found.weight[end - 1]:
            break
        offer(found, start, end, facility_of, climbed, site)


@step
def _merge(
    behind: Shortlists,
    first: int,
    last: int,
    climbed: int,
    facility_of: Indexes,
    found: Shortlists,
    start: int,
    end: int,
) -> None:
    for entry in range(first, last):
        weight = climbed + behind.weight[entry]
        if weight > found.weight[end - 1]:
            break
        offer(found, start, end, facility_of, weight, behind.site[entry])
