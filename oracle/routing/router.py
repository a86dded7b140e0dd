"""What every router answers. All above it is written once, and does not know which one it has."""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterator, Sequence
from typing import NamedTuple

from oracle.base.arrays import NONE, Indexes, Integers
from oracle.contents import Contents
from oracle.distance.shortlist import Shortlists
from oracle.network.metric import Metric
from oracle.network.network import Sites
from oracle.network.phantoms import Phantoms
from oracle.routing.matrix import Block, Places


class Target(NamedTuple):
    """A set of sites to search."""

    members: Indexes
    key: Hashable | None
    """Names the set in the cache. None for one that is searched once, and only by `to_all`."""
    group: int = NONE
    """Its number in the stored indexes, if it is a whole label."""
    filtered: bool = False
    sites: Sites | None = None
    """Those that `members` count in, for one direction, if they are not the file's."""
    first_number: int = 0
    """What `to_all` adds to each member, so that sites of two tables can be told apart."""


Route = tuple[int, int, Indexes | None]
"""Its weight, the end of the phantom's edge by which it goes and, if they were asked for, its arcs
in the routing graph, in the direction of travel."""


class Router(ABC):
    """Finds routes under one metric.

    Routes lead away from the phantoms, or with `inbound` in to them. Phantoms come with the built
    roads' weights. A route that weighs `limit` or more counts as none.
    """

    def __init__(self, contents: Contents, metric: Metric, sites: tuple[Sites, Sites]) -> None:
        self.contents, self.network, self.metric = contents, contents.network, metric
        self.roads = metric.on(contents.network)
        self.sites = sites
        """The file's, by `inbound`."""

    def usable(self, target: Target) -> Target:
        """Give a target without the sites whose doors are shut, at which no route ends."""
        return target

    @abstractmethod
    def nearest(
        self, targets: Sequence[Target], phantoms: Phantoms, inbound: bool, found: Shortlists
    ) -> None:
        """Offer the nearest facilities of any target to `found`, a shortlist for each phantom."""

    @abstractmethod
    def to_all(self, targets: Sequence[Target], inbound: bool, limit: int) -> Shortlists:
        """Give the nearest site of any target for each vertex of the routing graph."""

    @abstractmethod
    def weights(self, phantom: Integers, vertices: Indexes, inbound: bool) -> Integers:
        """Weigh the best route between one phantom and each of some vertices."""

    @abstractmethod
    def matrix(self, origins: Places, destinations: Places, limit: int) -> Iterator[Block]:
        """Weigh the best route from each origin to each destination."""

    @abstractmethod
    def route(self, phantom: Integers, vertex: int, inbound: bool, with_arcs: bool) -> Route:
        """Find the best route between one phantom and a vertex. Ask for arcs only if one exists."""
