"""All that an oracle holds, and its form as the plain containers of the file."""

import functools
import types
import typing
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from oracle.base.arrays import Indexes
from oracle.distance.buckets import Buckets
from oracle.distance.hub_labels import HubLabels
from oracle.distance.phast import UpwardArcs
from oracle.network.catalog import Catalog
from oracle.network.network import Network, Sites
from oracle.network.open_areas import OpenAreas
from oracle.planar.index import PlanarIndex


class Zones(NamedTuple):
    """The time zones of a map."""

    names: list[str]
    facility: Indexes
    """In order, those with opening hours that lie outside the first zone."""
    zone: NDArray[np.uint16]

    def of(self, facilities: Indexes) -> NDArray[np.uint16]:
        zones = np.zeros(len(facilities), np.uint16)
        listed = np.isin(facilities, self.facility)
        zones[listed] = self.zone[self.facility.searchsorted(facilities[listed])]
        return zones


class Contents(NamedTuple):
    """The names of these fields, and of their fields, are the file format.

    A field with a default came with format 2, and the default stands in for it in an older file.
    """

    network: Network
    node_names: list[Any] | None
    """For a graph whose nodes are not all 64-bit integers: the name behind each node id."""
    sites: Sites
    catalog: Catalog
    hub_labels: list[HubLabels]
    """For routes out of vertices and, in a directed network, for routes into them."""
    hub_lists: list[Buckets]
    """For routes to facilities and, in a directed network, for routes from them."""
    upward_arcs: list[UpwardArcs]
    """As `hub_labels`. They only make tables quicker, and a planar or compact oracle has none."""
    planar: PlanarIndex | None
    """For routes to facilities and, in an undirected network, from them."""
    facts: dict[str, Any]
    open_areas: OpenAreas | None = None
    zones: Zones | None = None
    """None for a graph."""
    planar_from: PlanarIndex | None = None

    @property
    def can_snap(self) -> bool:
        """The leg from a point to a road can only be added to costs in metres or seconds."""
        return self.network.on_globe and (self.facts["has_lengths"] or self.facts["has_durations"])


_STORED_AS = {"first_out": "first_dart", "arcs": "darts", "added_arc": "added_dart"}
_NAMED = {stored: name for name, stored in _STORED_AS.items()}


def to_plain(value: Any) -> Any:
    """Turn named tuples into dicts, so that the file depends on no class."""
    if hasattr(value, "_asdict"):
        return {_STORED_AS.get(n, n): to_plain(field) for n, field in value._asdict().items()}
    if isinstance(value, list) and value and hasattr(value[0], "_asdict"):
        return [to_plain(item) for item in value]
    return value


def from_plain(plain: Any, kind: Any = Contents) -> Any:
    """Undo `to_plain`, led by the annotations."""
    if plain is None:
        return None
    if isinstance(kind, types.UnionType):
        kind = typing.get_args(kind)[0]
    if hasattr(kind, "_fields"):
        hints = _hints(kind)
        fields = ((_NAMED.get(name, name), field) for name, field in plain.items())
        return kind(**{name: from_plain(field, hints[name]) for name, field in fields})
    if typing.get_origin(kind) is list and hasattr(typing.get_args(kind)[0], "_fields"):
        return [from_plain(item, typing.get_args(kind)[0]) for item in plain]
    return plain


def array_bytes(value: Any) -> int:
    """Add up the sizes of the arrays in a part of the contents."""
    if isinstance(value, np.ndarray):
        return value.nbytes
    return sum(map(array_bytes, value)) if isinstance(value, tuple | list) else 0


@functools.cache
def _hints(kind: type) -> dict[str, Any]:
    return typing.get_type_hints(kind)
