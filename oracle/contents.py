"""All that an oracle holds, and its form as the plain containers of the file."""

import functools
import types
import typing
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from oracle.base.arrays import NO_INTEGERS, Indexes
from oracle.distance.buckets import Buckets
from oracle.distance.hub_labels import HubLabels
from oracle.distance.phast import UpwardArcs
from oracle.network.catalog import Catalog
from oracle.network.map_data import Boundary
from oracle.network.metric import Metric
from oracle.network.network import DoorTable, Network
from oracle.network.open_areas import OpenAreas
from oracle.planar.index import PlanarIndex


class Zones(NamedTuple):
    """The time zones of a map, and its regions for public holidays."""

    names: list[str]
    facility: Indexes
    """In order, those with opening hours that lie outside the first zone."""
    zone: NDArray[np.uint16]
    boundaries: list[Boundary] | None = None
    region: str | None = None
    """Whose holidays hold where no boundary tells."""

    def of(self, facilities: Indexes) -> NDArray[np.uint16]:
        zones = np.zeros(len(facilities), np.uint16)
        listed = np.isin(facilities, self.facility)
        zones[listed] = self.zone[self.facility.searchsorted(facilities[listed])]
        return zones


class Contents(NamedTuple):
    """The names of these fields, and of their fields, are the file format, but see `to_plain`.

    A field with a default came after format 1, and the default stands in for it in an older file.
    """

    network: Network
    metric: Metric
    node_names: list[Any] | None
    """For a graph whose nodes are not all 64-bit integers: the name behind each node id."""
    doors: DoorTable
    catalog: Catalog
    hub_labels: list[HubLabels]
    """For routes out of vertices and, in a directed network, for routes into them."""
    hub_lists: list[Buckets]
    """For routes to facilities and, in a directed network, for routes from them.

    A walking network stores few of the second kind, and makes the others at first use.
    """
    upward_arcs: list[UpwardArcs]
    """As `hub_labels`. They only make tables quicker, and a planar or compact oracle has none."""
    planar: PlanarIndex | None
    """For routes to facilities and, in an undirected network, from them."""
    facts: dict[str, Any]
    open_areas: OpenAreas | None = None
    zones: Zones | None = None
    """None for a graph."""
    planar_from: PlanarIndex | None = None
    """None in a directed walking network too, where buckets answer for routes from facilities."""

    @property
    def can_snap(self) -> bool:
        """The leg from a point to a road can only be added to costs in metres or seconds."""
        return self.network.on_globe and (self.metric.has_lengths or self.metric.has_durations)


def facts_of(metric: Metric) -> dict[str, Any]:
    """Give the part of a metric that is stored among the facts."""
    known = {"has_lengths": metric.has_lengths, "has_durations": metric.has_durations}
    return {"profile": metric.profile, "metric": metric.measure, **known}


def to_plain(contents: Contents) -> dict[str, Any]:
    """Turn named tuples into dicts, so that the file depends on no class.

    The file holds one metric, and keeps each of its arrays beside the part that it weighs. The
    order of the keys is part of `data_version`.
    """
    plain, metric = _as_dicts(contents), contents.metric
    network, (vertex, facility, position) = plain["network"], contents.doors
    network["graph"]["weight"] = metric.road_weight
    if turns := network["turns"]:
        turns["graph"]["weight"] = metric.routing_weight
        if not len(metric.turn_delay):
            # With only zones, the routing graph's weights begin with those of the roads.
            network["graph"]["weight"] = None
        turns["passages"] = _inserted(turns["passages"], "before", delay=metric.turn_delay)
    plain["network"] = _inserted(network, "way", by_time=metric.by_time)
    sites = {"vertex": vertex, "offset": metric.door_leg, "facility": facility, "door": position}
    plain = _inserted(plain, "doors", sites=sites)
    del plain["metric"], plain["doors"]
    return plain


def from_plain(plain: dict[str, Any]) -> Contents:
    """Undo `to_plain`. It takes the dicts apart."""
    network, sites, facts = plain["network"], plain.pop("sites"), plain["facts"]
    turns, road_weight = network.get("turns"), network["graph"].pop("weight")
    if road_weight is None:
        road_weight = turns["graph"]["weight"][: len(network["graph"]["tail"])]
    metric = Metric(
        facts["metric"],
        network.pop("by_time"),
        road_weight,
        turns["graph"].pop("weight") if turns else road_weight,
        turns["passages"].pop("delay") if turns else NO_INTEGERS,
        sites["offset"],
        facts["profile"],
        facts["has_lengths"],
        facts["has_durations"],
    )
    doors = DoorTable(sites["vertex"], sites["facility"], sites["door"])
    return _as_tuples(plain | {"metric": None, "doors": None}, Contents)._replace(
        metric=metric, doors=doors
    )


def array_bytes(value: Any) -> int:
    """Add up the sizes of the arrays in nested tuples, lists and dicts."""
    if isinstance(value, np.ndarray):
        return value.nbytes
    parts = list(value.values()) if isinstance(value, dict) else value
    return sum(map(array_bytes, parts)) if isinstance(parts, tuple | list) else 0


_STORED_AS = {"first_out": "first_dart", "arcs": "darts", "added_arc": "added_dart"}
_NAMED = {stored: name for name, stored in _STORED_AS.items()}


def _inserted(plain: dict[str, Any], before: str, **entries: Any) -> dict[str, Any]:
    items, at = list(plain.items()), list(plain).index(before)
    return dict(items[:at]) | entries | dict(items[at:])


def _as_dicts(value: Any) -> Any:
    if hasattr(value, "_asdict"):
        return {_STORED_AS.get(name, name): _as_dicts(one) for name, one in value._asdict().items()}
    if isinstance(value, list) and value and hasattr(value[0], "_asdict"):
        return list(map(_as_dicts, value))
    return value


def _as_tuples(plain: Any, kind: Any) -> Any:
    """The annotations tell which named tuple each dict was."""
    if plain is None:
        return None
    if isinstance(kind, types.UnionType):
        kind = typing.get_args(kind)[0]
    if hasattr(kind, "_fields"):
        hints = _hints(kind)
        fields = ((_NAMED.get(name, name), field) for name, field in plain.items())
        return kind(**{name: _as_tuples(field, hints[name]) for name, field in fields})
    if typing.get_origin(kind) is list and hasattr(typing.get_args(kind)[0], "_fields"):
        return [_as_tuples(item, typing.get_args(kind)[0]) for item in plain]
    return plain


@functools.cache
def _hints(kind: type) -> dict[str, Any]:
    return typing.get_type_hints(kind)
