"""Scoring a few candidate sites for each origin with D."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from oracle.distance.protocol import DistanceOracle
from oracle.distance.shortlist import Shortlists, offer
from oracle.network.arrays import NONE, Indexes, Integers
from oracle.network.kernel import inner_kernel
from oracle.network.sites import Sites
from oracle.network.spots import VERTEX, WEIGHT, Spots
from oracle.network.weights import UNREACHABLE

_CANDIDATES_PER_SLICE = 1 << 18


class Candidates(NamedTuple):
    """Source 2 * row + side is an end of a spot. Its candidates are first[i]:first[i + 1]."""

    source: Indexes
    first: Indexes
    site: Indexes
    vertex: Indexes


def score(
    distances: DistanceOracle,
    sites: Sites,
    propose: Callable[[Spots, Candidates], object],
    most_per_end: int,
    spots: Spots,
    inbound: bool,
    found: Shortlists,
) -> None:
    """Offer the spots' shortlists what `propose` writes, with the weights that D gives."""
    k = len(found.site) // len(spots)
    step = _CANDIDATES_PER_SLICE // most_per_end + 1
    for start in range(0, len(spots), step):
        some, places = spots[start : start + step], slice(start * k, (start + step) * k)
        candidates = source, first, site, vertex = _room(len(some), most_per_end)
        propose(some, candidates)
        weights = distances.weights(source, first, vertex, inbound)
        lists = found.weight[places], found.site[places]
        _offer_all(sites.offset, sites.facility, some, first, site, weights, *lists)


def score_all(
    distances: DistanceOracle,
    sites: Sites,
    members: Indexes,
    spots: Spots,
    inbound: bool,
    found: Shortlists,
) -> None:
    """Make the same few sites the candidates of every spot."""
    propose = partial(_propose_all, sites.vertex, members)
    score(distances, sites, propose, len(members), spots, inbound, found)


def _room(spot_count: int, most_per_end: int) -> Candidates:
    ends, room = 2 * spot_count, 2 * spot_count * most_per_end
    block = np.empty(2 * ends + 1 + 2 * room, np.int32)
    sites = 2 * ends + 1
    return Candidates(
        block[:ends], block[ends:sites], block[sites : sites + room], block[sites + room :]
    )


@inner_kernel
def _propose_all(
    site_vertex: Indexes, members: Indexes, spots: Spots, candidates: Candidates
) -> None:
    count = candidates.first[0] = 0
    for source in range(2 * len(spots)):
        candidates.source[source] = spots[source >> 1, VERTEX + (source & 1)]
        if candidates.source[source] != NONE:
            for site in members:
                candidates.site[count], candidates.vertex[count] = site, site_vertex[site]
                count += 1
        candidates.first[source + 1] = count


@inner_kernel
def _offer_all(
    offset: Integers,
    facility_of: Indexes,
    spots: Spots,
    first: Indexes,
    sites: Indexes,
    weights: Integers,
    found_weight: Integers,
    found_site: Indexes,
) -> None:
    found, k = Shortlists(found_weight, found_site), len(found_site) // len(spots)
    for source in range(2 * len(spots)):
        row = source >> 1
        for index in range(first[source], first[source + 1]):
            if weights[index] < UNREACHABLE:
                weight = spots[row, WEIGHT + (source & 1)] + weights[index] + offset[sites[index]]
                offer(found, row * k, row * k + k, facility_of, weight, sites[index])
