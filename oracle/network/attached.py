"""A network with its facilities attached: what the indexes are built from."""

from typing import Any, NamedTuple

from oracle.base.arrays import Floats
from oracle.network.network import Network
from oracle.network.open_areas import OpenAreas
from oracle.network.roads import Place
from oracle.network.sites import Sites


class Attached(NamedTuple):
    network: Network
    places: list[Place]
    sites: Sites
    """Their `facility` indexes `places`, some of which may have no site."""
    drawing: Floats | None
    """A row of (x, y) for each point, on any flat sheet. None for a map, or for no positions."""
    directed: bool
    node_names: list[Any] | None
    facts: dict[str, Any]
    declared_labels: tuple[str, ...] = ()
    """Labels that are known even if no place carries them."""
    open_areas: OpenAreas | None = None
