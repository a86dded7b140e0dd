"""The two sides of a comparison, and the verdict when they differ."""

from typing import NamedTuple

from oracle.errors import VerificationError
from oracle.network.dijkstra import Dijkstra
from oracle.network.network import Sites
from oracle.query.search import Search


class Trial(NamedTuple):
    """For one direction."""

    search: Search
    dijkstra: Dijkstra
    sites: Sites
    inbound: bool

    def failure(self, label: str, place: str, given: str, expected: object) -> VerificationError:
        return VerificationError(
            f"The oracle is wrong for routes {'from' if self.inbound else 'to'} {label!r} at "
            f"{place}: {given}, and Dijkstra's algorithm finds {expected}."
        )
