"""D, the black box of the paper: exact distances between vertices, and sites scored with them."""

import threading
from typing import NamedTuple, Protocol

import numpy as np

from oracle.base.arrays import NONE, Indexes, Integers
from oracle.base.kernel import inner_kernel, method_step, typed_once
from oracle.distance.shortlist import Shortlists, offer
from oracle.network.network import Sites
from oracle.network.phantoms import VERTEX, WEIGHT, Phantoms
from oracle.network.weights import UNREACHABLE


class Probe(Protocol):
    """D as a kernel asks it: from one source at a time, about any number of targets.

    It is a NamedTuple of arrays and numbers, whose methods numba can compile and which allocate
    nothing. Kernels call them through `begin`, `distance` and `end` below.
    """

    def begin(self, source: int, limit: int) -> None:
        """Prepare for questions about a source. None of them has a higher limit than this."""

    def distance(self, target: int, limit: int) -> int:
        """Weigh the best route to a target. From the limit up, the limit itself will do."""

    def end(self) -> None:
        """Make ready for the next source."""


class DistanceOracle(Protocol):
    """An exact vertex-to-vertex oracle for the true network."""

    def probe(self, inbound: bool) -> Probe:
        """Give a probe that no other thread uses. With `inbound`, routes lead to its sources."""

    def weights(
        self,
        sources: Indexes,
        first: Indexes,
        targets: Indexes,
        inbound: bool,
        extras: Integers | None = None,
    ) -> Integers:
        """Weigh the best route from each source i to each of targets[first[i]:first[i + 1]].

        With `inbound`, weigh the routes from the targets to the source. No route weighs
        UNREACHABLE. A source without targets may be NONE.

        With `extras`, one for each target, only a source's least sum of weight and extra is wanted.
        D may then give UNREACHABLE for targets whose sum is greater, or ignore the hint.
        """


@method_step
def begin(probe: Probe, source: int, limit: int) -> None:
    probe.begin(source, limit)


@method_step
def distance(probe: Probe, target: int, limit: int) -> int:
    return probe.distance(target, limit)


@method_step
def end(probe: Probe) -> None:
    probe.end()


_CANDIDATES_PER_SLICE = 1 << 18
_per_thread = threading.local()


class Candidates(NamedTuple):
    """Source 2 * row + side is an end of a phantom. Its candidates are first[i]:first[i + 1]."""

    source: Indexes
    first: Indexes
    site: Indexes
    vertex: Indexes
    offset: Integers


def score_all(
    distances: DistanceOracle,
    sites: Sites,
    members: Indexes,
    phantoms: Phantoms,
    inbound: bool,
    found: Shortlists,
) -> None:
    """Offer each phantom's shortlist the same few sites, with the weights that D gives."""
    k, rows = len(found.site) // len(phantoms), _CANDIDATES_PER_SLICE // len(members) + 1
    if len(phantoms) > rows:
        for start in range(0, len(phantoms), rows):
            places = slice(start * k, (start + rows) * k)
            lists = found.take(places)
            some = phantoms[start : start + rows]
            score_all(distances, sites, members, some, inbound, lists)
        return
    candidates = source, first, _, vertex, offset = _room(2 * len(phantoms), len(members))
    _propose_all(sites, members, phantoms, candidates)
    weights = distances.weights(source, first, vertex, inbound, offset if k == 1 else None)
    _offer_all(sites.facility, phantoms, candidates, np.ascontiguousarray(weights, np.int64), found)


def offer_by_end(
    sites: Sites, phantoms: Phantoms, site: Indexes, weight: Integers, found: Shortlists
) -> None:
    """Offer one site for each end of each phantom, with a weight that includes its offset."""
    first = np.arange(len(site) + 1, dtype=np.int32)
    candidates = Candidates(site, first, site, site, np.zeros(len(site), np.int64))
    _offer_all(sites.facility, phantoms, candidates, weight, found)


def _room(end_count: int, most_per_end: int) -> Candidates:
    """A thread keeps the room for a single origin, which takes longer to make than to use."""
    if end_count != 2:
        return _new_room(end_count, most_per_end)
    kept = getattr(_per_thread, "room", None)
    if kept is None or len(kept.site) < 2 * most_per_end:
        kept = _per_thread.room = _new_room(2, most_per_end)
    return kept


def _new_room(end_count: int, most_per_end: int) -> Candidates:
    room = end_count * most_per_end
    return Candidates(
        np.empty(end_count, np.int32),
        np.empty(end_count + 1, np.int32),
        np.empty(room, np.int32),
        np.empty(room, np.int32),
        np.empty(room, np.int64),
    )


@typed_once
@inner_kernel
def _propose_all(
    sites: Sites, members: Indexes, phantoms: Phantoms, candidates: Candidates
) -> None:
    count = candidates.first[0] = 0
    for source in range(2 * len(phantoms)):
        candidates.source[source] = phantoms[source >> 1, VERTEX + (source & 1)]
        if candidates.source[source] != NONE:
            for site in members:
                candidates.site[count], candidates.vertex[count] = site, sites.vertex[site]
                candidates.offset[count] = sites.offset[site]
                count += 1
        candidates.first[source + 1] = count


@typed_once
@inner_kernel
def _offer_all(
    facility_of: Indexes,
    phantoms: Phantoms,
    candidates: Candidates,
    weights: Integers,
    found: Shortlists,
) -> None:
    k = len(found.site) // len(phantoms)
    for source in range(2 * len(phantoms)):
        row, head_start = source >> 1, phantoms[source >> 1, WEIGHT + (source & 1)]
        for place in range(candidates.first[source], candidates.first[source + 1]):
            if weights[place] < UNREACHABLE:
                weight = head_start + weights[place] + candidates.offset[place]
                offer(found, row * k, row * k + k, facility_of, weight, candidates.site[place])
