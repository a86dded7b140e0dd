"""The k best sites seen so far, one per facility."""

from typing import NamedTuple

import numpy as np

from oracle.base.arrays import NONE, Flags, Indexes, Integers
from oracle.base.kernel import inner_kernel, step, typed_once


class Shortlists(NamedTuple):
    """Lists of k, end to end, each sorted by weight and then by site.

    That order is total, so a list does not depend on the order in which sites were offered. Unused
    places hold the site NONE, and the weight that an offer must stay below.
    """

    weight: Integers
    site: Indexes

    def take(self, places: slice | Integers) -> "Shortlists":
        return Shortlists(self.weight[places], self.site[places])


def empty_shortlists(places: int, limit: int) -> Shortlists:
    # np.full takes three times as long for the few places of a single query.
    weight, site = np.empty(places, np.int64), np.empty(places, np.int32)
    weight.fill(limit)
    site.fill(NONE)
    return Shortlists(weight, site)


@step
def offer(
    lists: Shortlists, start: int, end: int, facility_of: Indexes, weight: int, site: int
) -> None:
    """Enter a site into the list start:end if it belongs there."""
    at = end - 1
    if not _beats(lists, at, weight, site):
        return
    for place in range(start, end - 1):
        if lists.site[place] == NONE or facility_of[lists.site[place]] == facility_of[site]:
            if not _beats(lists, place, weight, site):
                return
            at = place
            break
    while at > start and _beats(lists, at - 1, weight, site):
        lists.weight[at], lists.site[at] = lists.weight[at - 1], lists.site[at - 1]
        at -= 1
    lists.weight[at], lists.site[at] = weight, site


@step
def _beats(lists: Shortlists, place: int, weight: int, site: int) -> bool:
    held = lists.weight[place]
    return weight < held or (weight == held and site < lists.site[place])


@typed_once
@inner_kernel
def merge_after(found: Shortlists, others: Shortlists, first_number: int, k: int) -> None:
    """Merge in the lists of other facilities, whose sites take numbers after those of `found`."""
    for start in range(0, len(found.site), k):
        at = start
        for place in range(start, start + k):
            weight, site = others.weight[place], others.site[place]
            while at < start + k and found.site[at] != NONE and found.weight[at] <= weight:
                at += 1
            if site == NONE or at == start + k:
                break
            for later in range(start + k - 1, at, -1):
                found.weight[later], found.site[later] = (
                    found.weight[later - 1],
                    found.site[later - 1],
                )
            found.weight[at], found.site[at] = weight, first_number + site


@typed_once
@inner_kernel
def keep_passing(
    deep: Shortlists,
    passing: Flags,
    rows: Integers,
    found: Shortlists,
    k: int,
    short: Integers,
    left: int,
) -> int:
    """Copy the first k sites that pass from each deep list to its row of `found`.

    The rows that a deeper list could still fill go into `short`, after the `left` that it has.
    Give their new number.
    """
    depth = len(deep.site) // len(rows)
    for at in range(len(rows)):
        row, kept, may_go_on = rows[at], 0, True
        for place in range(at * depth, (at + 1) * depth):
            may_go_on = deep.site[place] != NONE
            if may_go_on and passing[place] and kept < k:
                found.weight[row * k + kept] = deep.weight[place]
                found.site[row * k + kept] = deep.site[place]
                kept += 1
        if may_go_on and kept < k:
            short[left] = row
            left += 1
    return left
