"""The k best sites seen so far, one per facility."""

from typing import NamedTuple

import numpy as np

from oracle.base.arrays import NONE, Indexes, Integers
from oracle.base.kernel import step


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
