"""The hubs engine: k-nearest buckets over hub labels.

For one group of sites, each hub has a bucket of the nearest facilities behind it. A query merges
the buckets of the hubs in its origin's label.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from oracle.base.arrays import NONE, Indexes, Integers, firsts, frozen, indexes
from oracle.base.kernel import inner_kernel, kernel, step, typed_once, unsigned, wide
from oracle.base.structures import home_slot
from oracle.base.threads import side_by_side
from oracle.distance.hub_labels import HubLabels
from oracle.distance.runs import Runs, joined, read, span, write
from oracle.distance.shortlist import Shortlists, offer
from oracle.network.network import Sites
from oracle.network.phantoms import VERTEX, WEIGHT, Phantoms
from oracle.network.weights import UNREACHABLE

STORED_DEPTH = 16
"""The most facilities behind a hub in the file. A larger k gets buckets made on demand."""

STORED_FROM_SITES = 9
"""Fewer sites need no stored buckets: D scores them all in about the time of a merge."""


class Buckets(NamedTuple):
    """A hash table of hubs for each group, end to end: group g has first_slot[g]:first_slot[g + 1].

    Each slot has a run of sites. A group without buckets has no slots.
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


_UNKNOWN = -2


@typed_once
@kernel
def search_buckets(
    labels: HubLabels,
    buckets: Buckets,
    group: int,
    facility_of: Indexes,
    phantoms: Phantoms,
    k: int,
    found: Shortlists,
) -> None:
    """Offer the k nearest facilities of a group to each phantom's shortlist."""
    # Origins share their few core vertices, so a batch remembers the k nearest of each.
    shared = len(phantoms) > 8 and 3 * labels.core_count * labels.runs.stride < len(
        labels.runs.first
    )
    places = labels.core_count * k if shared else 0
    known = Shortlists(np.empty(places, np.int64), np.empty(places, np.int32))
    for start in range(0, places, k):
        known.site[start] = _UNKNOWN
    table = (wide(buckets.first_slot[group]), wide(buckets.first_slot[group + 1]))
    _search(labels, buckets, table, facility_of, phantoms, k, known, found)


@inner_kernel
def _search(
    labels: HubLabels,
    buckets: Buckets,
    table: tuple[int, int],
    facility_of: Indexes,
    phantoms: Phantoms,
    k: int,
    known: Shortlists,
    found: Shortlists,
) -> None:
    for row in range(len(phantoms)):
        start, end = row * k, row * k + k
        for side in range(2):
            if phantoms[row, VERTEX + side] == NONE:
                continue
            at, stop = span(labels.runs, labels.core_count + phantoms[row, VERTEX + side])
            climbed = phantoms[row, WEIGHT + side]
            while at < stop:
                hub, climbed, at = read(labels.runs, at, climbed)
                if climbed > found.weight[end - 1]:
                    break
                if hub >= labels.core_count:
                    _merge_hub(buckets, table, hub, climbed, facility_of, found, start, end)
                elif len(known.site) == 0:
                    _merge_core(
                        labels, buckets, table, hub, climbed, facility_of, found, start, end
                    )
                else:
                    first, last = hub * k, hub * k + k
                    if known.site[first] == _UNKNOWN:
                        for place in range(first, last):
                            known.weight[place], known.site[place] = UNREACHABLE, NONE
                        zero = wide(0)
                        _merge_core(
                            labels, buckets, table, hub, zero, facility_of, known, first, last
                        )
                    _merge(known, first, last, climbed, facility_of, found, start, end)


@inner_kernel
def least_weight(labels: HubLabels, buckets: Buckets, group: int, vertex: int) -> int:
    """Weigh the route between a vertex and the nearest site of a group."""
    best, climbed = UNREACHABLE, 0
    at, end = span(labels.runs, labels.core_count + vertex)
    while at < end:
        hub, climbed, at = read(labels.runs, at, climbed)
        if climbed >= best:
            break
        if hub >= labels.core_count:
            best = min(best, climbed + _nearest_behind(buckets, group, hub))
            continue
        (upper, last), weight = span(labels.runs, hub), climbed
        while upper < last:
            hub, weight, upper = read(labels.runs, upper, weight)
            if weight >= best:
                break
            best = min(best, weight + _nearest_behind(buckets, group, hub))
    return best


@step
def _nearest_behind(buckets: Buckets, group: int, hub: int) -> int:
    slot = slot_of(buckets.slot_hub, buckets.first_slot[group], buckets.first_slot[group + 1], hub)
    if buckets.slot_hub[slot] == NONE:
        return UNREACHABLE
    return read(buckets.sites, span(buckets.sites, slot)[0], 0)[1]


@inner_kernel
def _merge_core(
    labels: HubLabels,
    buckets: Buckets,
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
        _merge_hub(buckets, table, hub, climbed, facility_of, found, start, end)


@step
def _merge_hub(
    buckets: Buckets,
    table: tuple[int, int],
    hub: int,
    climbed: int,
    facility_of: Indexes,
    found: Shortlists,
    start: int,
    end: int,
) -> None:
    slot = slot_of(buckets.slot_hub, table[0], table[1], hub)
    if buckets.slot_hub[slot] == NONE:
        return
    at, stop = span(buckets.sites, slot)
    while at < stop:
        site, climbed, at = read(buckets.sites, at, climbed)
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


_NO_WORDS = np.empty(0, np.int64)


class _Table(NamedTuple):
    """A list for each hub that is met. Only the pages that are touched take memory."""

    row: Indexes
    """By hub: one more than its row, or 0."""
    hub: Indexes
    last: Integers
    """By row: the weight in the last place of its list, kept apart since most offers end there."""
    lists: Shortlists
    depth: int


def buckets_of(
    labels: tuple[HubLabels, HubLabels], sites: Sites, groups: Sequence[Indexes], depth: int
) -> Buckets:
    """List up to `depth` facilities behind each hub. The labels are the origins' and the sites'."""
    runs = labels[1].runs
    item_bits = len(sites.vertex).bit_length()
    bits = item_bits, min(max(runs.cost_bits + (runs.item_bits - item_bits) // 2, 1), 31)
    listed = [frozen(members) for members in groups if len(members)]
    made = side_by_side(
        lambda members: _of_group(*labels, sites, members, depth, bits), listed, is_stage=True
    )
    slot_counts = iter(len(slot_hub) for slot_hub, _ in made)
    first_slot = firsts([next(slot_counts) if len(members) else 0 for members in groups])
    slot_hubs, lists = zip(
        *made or [(indexes([]), Runs(indexes([0]), _NO_WORDS.copy(), *bits))], strict=True
    )
    return frozen(Buckets(first_slot, np.concatenate(slot_hubs), joined(list(lists))))


def _of_group(
    near: HubLabels,
    far: HubLabels,
    sites: Sites,
    members: Indexes,
    depth: int,
    bits: tuple[int, int],
) -> tuple[Indexes, Runs]:
    depth, rows = min(depth, len(members)), _most_hubs(far, sites, members)
    lists = Shortlists(np.empty(rows * depth, np.int64), np.empty(rows * depth, np.int32))
    row = np.zeros(far.hub_count, np.int32)
    table = _Table(row, np.empty(rows, np.int32), np.empty(rows, np.int64), lists, depth)
    count = _climb(far, sites, members, table)
    # From the top, so that no hub passes on what it was passed.
    cores = np.sort(table.hub[:count][table.hub[:count] < far.core_count])[::-1].copy()
    count = _pass_up(far, sites.facility, cores, table, count)
    kept = _prune(near, table, count)
    slot_hub = np.full(kept * 3 // 2 + 1, NONE, np.int32)
    first = np.zeros(len(slot_hub) + 1, np.int32)
    _hash(table, count, slot_hub)
    runs = Runs(
        first, np.empty(_store(table, slot_hub, Runs(first, _NO_WORDS, *bits)), np.int64), *bits
    )
    _store(table, slot_hub, runs)
    return slot_hub, runs


@inner_kernel
def _most_hubs(labels: HubLabels, sites: Sites, members: Indexes) -> int:
    in_core = others = 0
    for site in members:
        at, end = span(labels.runs, labels.core_count + sites.vertex[site])
        while at < end:
            hub, _, at = read(labels.runs, at, 0)
            if hub < labels.core_count:
                start, stop = span(labels.runs, hub)
                in_core += stop - start
            else:
                others += 1
    return min(in_core, labels.core_count) + min(others, len(labels.runs.first))


@inner_kernel
def _climb(labels: HubLabels, sites: Sites, members: Indexes, table: _Table) -> int:
    """Offer each site to the hubs of its short label. Count the rows."""
    runs, count = labels.runs, 0
    for site in members:
        (at, end), weight = span(runs, labels.core_count + sites.vertex[site]), sites.offset[site]
        while at < end:
            hub, weight, at = read(runs, at, weight)
            count = _enter(table, count, hub)
            _offer(table, table.row[hub] - 1, sites.facility, weight, site)
    return count


@inner_kernel
def _pass_up(
    labels: HubLabels, facility_of: Indexes, cores: Indexes, table: _Table, count: int
) -> int:
    """Offer the lists of some core hubs to the hubs of their full labels."""
    runs, lists, depth = labels.runs, table.lists, table.depth
    for core in cores:
        (at, end), climbed, own = span(runs, core), 0, table.row[core] - 1
        while at < end:
            hub, climbed, at = read(runs, at, climbed)
            count = _enter(table, count, hub)
            row = table.row[hub] - 1
            for place in range(own * depth, (own + 1) * depth if row != own else 0):
                weight = climbed + lists.weight[place]
                if weight > table.last[row] or lists.site[place] == NONE:
                    break
                _offer(table, row, facility_of, weight, lists.site[place])
    return count


@step
def _enter(table: _Table, count: int, hub: int) -> int:
    if table.row[unsigned(hub)]:
        return count
    table.row[hub], table.hub[count], table.last[count] = count + 1, hub, UNREACHABLE
    for place in range(count * table.depth, (count + 1) * table.depth):
        table.lists.weight[place], table.lists.site[place] = UNREACHABLE, NONE
    return count + 1


@step
def _offer(table: _Table, row: int, facility_of: Indexes, weight: int, site: int) -> None:
    end = (row + 1) * table.depth
    offer(table.lists, end - table.depth, end, facility_of, weight, site)
    table.last[row] = table.lists.weight[end - 1]


@inner_kernel
def _prune(labels: HubLabels, table: _Table, count: int) -> int:
    """Drop what a full list further up beats from the hub itself. Count the lists that are left."""
    kept, lists = 0, table.lists
    for own in range(count):
        bound, climbed, core = table.last[own], 0, table.hub[own]
        at, end = span(labels.runs, core) if core < labels.core_count else (0, 0)
        while at < end and climbed < bound:
            hub, climbed, at = read(labels.runs, at, climbed)
            if table.row[hub]:
                bound = min(bound, climbed + table.last[table.row[hub] - 1])
        for place in range(own * table.depth, (own + 1) * table.depth):
            if lists.weight[place] > bound:
                lists.site[place] = NONE
        kept += lists.site[own * table.depth] != NONE
    return kept


@inner_kernel
def _hash(table: _Table, count: int, slot_hub: Indexes) -> None:
    for row in range(count):
        if table.lists.site[row * table.depth] != NONE:
            slot_hub[slot_of(slot_hub, 0, len(slot_hub), table.hub[row])] = table.hub[row]


@inner_kernel
def _store(table: _Table, slot_hub: Indexes, runs: Runs) -> int:
    at, lists = 0, table.lists
    for slot in range(len(slot_hub)):
        if slot_hub[slot] != NONE:
            row, before = table.row[slot_hub[slot]] - 1, 0
            for place in range(row * table.depth, (row + 1) * table.depth):
                if lists.site[place] == NONE:
                    break
                at = write(runs, at, lists.site[place], before, lists.weight[place])
                before = lists.weight[place]
        runs.first[slot + 1] = at
    return at
