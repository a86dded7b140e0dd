"""Sites: the one way in which a facility meets the network."""

from typing import NamedTuple

from oracle.base.arrays import Indexes, Integers
from oracle.network.network import Network


class Sites(NamedTuple):
    """Sorted by facility. A facility with several entrances has several sites."""

    vertex: Indexes
    offset: Integers
    """The weight of the leg between the vertex and the door."""
    facility: Indexes
    door: Indexes
    """A row of (lat, lon) for each site; no rows if the network is not on the globe."""

    def by_direction(self, network: Network) -> tuple["Sites", "Sites"]:
        """Give the sites as the ends of routes, and as their starts, so `inbound` picks one."""
        return self._replace(vertex=network.arrivals(self.vertex)), self


class SiteGroups(NamedTuple):
    """The distinct sets of sites that labels name: group g is members[first[g]:first[g + 1]]."""

    first: Indexes
    members: Indexes

    @property
    def group_count(self) -> int:
        return len(self.first) - 1

    def sites_of(self, group: int) -> Indexes:
        return self.members[self.first[group] : self.first[group + 1]]
