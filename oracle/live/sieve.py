"""Tells which sites count, where no index can: some are left out, or closed on arrival."""

import numpy as np

from oracle.base.arrays import NONE, Flags, Indexes, Integers
from oracle.distance.shortlist import Shortlists
from oracle.live.opening import Opening
from oracle.live.pool import Pool
from oracle.network.weights import unpack


class Sieve:
    def __init__(self, pool: Pool, barred: frozenset[int], opening: Opening | None) -> None:
        """`barred` facilities, numbered as in the pool, are in its indexes but do not count."""
        self._pool, self._barred, self._opening = pool, barred, opening
        self._by_time = pool.parts.contents.network.by_time
        self.on_arrival = opening is not None and opening.moment.on_arrival
        self.is_needed = bool(barred) or self.on_arrival

    def allowed(self, sites: np.ndarray) -> Flags:
        """Tell which are not barred."""
        if not self._barred:
            return np.ones(len(sites), bool)
        return ~np.isin(self._pool.owners(sites), list(self._barred))

    def passing(self, found: Shortlists) -> Flags:
        passing = found.site != NONE
        passing[passing] = self.allowed(found.site[passing])
        if self._opening and self.on_arrival:
            states = self.states(found.site[passing], found.weight[passing])
            passing[passing] = np.array(self._opening.admitted)[states]
        return passing

    def first(self, found: Shortlists, k: int) -> Shortlists | None:
        """Keep the first k of one list that pass, in place. None if a longer one may have more."""
        opening, kept = self._opening if self.on_arrival else None, 0
        for place, site in enumerate(found.site.tolist()):
            if site == NONE:
                found.site[kept:] = NONE
                return found.take(slice(k))
            if self._barred and self._pool.owner(site) in self._barred:
                continue
            weight = found.weight.item(place)
            if opening and not opening.admitted[self.state(site, weight)]:
                continue
            if kept < place:
                found.weight[kept], found.site[kept] = weight, site
            if (kept := kept + 1) == k:
                return found if k == len(found.site) else found.take(slice(k))
        return None

    def state(self, site: int, weight: int) -> int:
        assert self._opening is not None
        seconds = unpack(weight, self._by_time)[1] / 100
        return self._opening.state(self._pool.owner(site), seconds, site >= self._pool.first_live)

    def states(self, sites: Indexes, weights: Integers) -> np.ndarray:
        assert self._opening is not None
        seconds = unpack(weights, self._by_time)[1] / 100
        return self._opening.states(self._pool.owners(sites), seconds)
