"""Sends each set of sites to the index that answers for it."""

import threading
from collections import OrderedDict
from collections.abc import Hashable, Iterable

from oracle.contents import Contents, array_bytes
from oracle.distance.hub_lists import STORED_DEPTH, STORED_FROM_SITES, HubLists, hub_lists
from oracle.distance.hub_oracle import HubOracle
from oracle.distance.hub_search import search_hubs
from oracle.distance.protocol import DistanceOracle
from oracle.distance.scoring import propose_all, room_for_candidates, score
from oracle.distance.shortlist import Shortlists, empty_shortlists
from oracle.network.arrays import NONE
from oracle.network.spots import Spots
from oracle.options import MAX_K
from oracle.query.labels import Target

ON_DEMAND_BYTES = 64 << 20
"""The room for hub lists that are made on demand. The least recently used go first."""

_MOST_PAIRS_TO_SCORE = 64
"""Up to this many pairs of an origin and a site, scoring them all beats making lists."""


class Search:
    def __init__(self, contents: Contents) -> None:
        self.hubs = HubOracle(contents.hub_labels)
        self.distances: DistanceOracle = self.hubs
        self._sites = contents.sites
        self._stored = (contents.hub_lists[0], contents.hub_lists[-1])
        self._on_demand: OrderedDict[Hashable, tuple[HubLists, int]] = OrderedDict()
        self._on_demand_bytes = 0
        self._lock = threading.Lock()

    def nearest(
        self, targets: Iterable[Target], spots: Spots, k: int, inbound: bool, limit: int
    ) -> Shortlists:
        """Find for each spot the k nearest facilities of any target, with weights under a limit."""
        found = empty_shortlists(len(spots) * k, limit)
        for target in targets:
            members, group, _ = target
            if group != NONE and len(members) >= STORED_FROM_SITES and k <= STORED_DEPTH:
                lists = self._stored[inbound]
            elif len(members) * len(spots) <= _MOST_PAIRS_TO_SCORE:
                candidates = room_for_candidates(len(spots), len(members))
                propose_all(self._sites.vertex, members, spots, candidates)
                score(self.distances, self._sites, spots, candidates, inbound, found)
                continue
            else:
                lists, group = self._lists_on_demand(target, k, inbound), 0
            labels = self.hubs.labels(inbound)
            search_hubs(labels, lists, group, self._sites.facility, spots, k, found)
        return found

    def _lists_on_demand(self, target: Target, k: int, inbound: bool) -> HubLists:
        depth = STORED_DEPTH if k <= STORED_DEPTH else MAX_K
        key = (target.key, depth, inbound)
        with self._lock:
            if key in self._on_demand:
                self._on_demand.move_to_end(key)
                return self._on_demand[key][0]
        labels = self.hubs.labels(not inbound)
        lists = hub_lists(labels, self._sites, [target.members], depth, self.hubs.scratch())
        with self._lock:
            if key not in self._on_demand:
                self._on_demand[key] = lists, array_bytes(lists)
                self._on_demand_bytes += self._on_demand[key][1]
            while self._on_demand_bytes > ON_DEMAND_BYTES and len(self._on_demand) > 1:
                self._on_demand_bytes -= self._on_demand.popitem(last=False)[1][1]
        return lists
