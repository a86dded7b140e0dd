"""PHAST (Delling et al., 2011): the nearest site of every vertex, in one pass down the CCH."""

from typing import NamedTuple

from oracle.base.arrays import NONE, Indexes
from oracle.base.kernel import inner_kernel, step, unsigned
from oracle.distance.buckets import Buckets
from oracle.distance.runs import Runs, read, span
from oracle.distance.shortlist import Shortlists, empty_shortlists
from oracle.network.weights import UNREACHABLE


class UpwardArcs(NamedTuple):
    """The hierarchy's arcs that are shortest routes: for each hub, a run of those above it."""

    runs: Runs
    hub_of_vertex: Indexes
    core_count: int


def phast(arcs: UpwardArcs, buckets: Buckets, group: int, found: Shortlists) -> None:
    """Offer a group's nearest site to shortlists of one place, one for each vertex."""
    _sweep(arcs, buckets, group, empty_shortlists(len(found.site), UNREACHABLE), found)


@inner_kernel
def _sweep(
    arcs: UpwardArcs, buckets: Buckets, group: int, by_hub: Shortlists, found: Shortlists
) -> None:
    for slot in range(buckets.first_slot[group], buckets.first_slot[group + 1]):
        hub = buckets.slot_hub[slot]
        if hub != NONE:
            by_hub.site[hub], by_hub.weight[hub], _ = read(
                buckets.sites, span(buckets.sites, slot)[0], 0
            )
    # The core, and then the rest, each from the top: every arc leads to a hub that is done.
    for start, end in ((0, arcs.core_count), (arcs.core_count, len(found.site))):
        for hub in range(end - 1, start - 1, -1):
            best = by_hub.weight[hub], by_hub.site[hub]
            (at, last), climbed = span(arcs.runs, hub), 0
            while at < last:
                head, climbed, at = read(arcs.runs, at, climbed)
                above = unsigned(head)
                best = _better(best, climbed + by_hub.weight[above], by_hub.site[above])
            by_hub.weight[hub], by_hub.site[hub] = best
    for vertex in range(len(found.site)):
        own, known = (
            unsigned(arcs.hub_of_vertex[vertex]),
            (found.weight[vertex], found.site[vertex]),
        )
        found.weight[vertex], found.site[vertex] = _better(
            known, by_hub.weight[own], by_hub.site[own]
        )


@step
def _better(best: tuple[int, int], weight: int, site: int) -> tuple[int, int]:
    """Rank by weight and then by site, without a branch that the processor would guess wrong."""
    return min(best[0], weight), site if weight - (site < best[1]) < best[0] else best[1]
