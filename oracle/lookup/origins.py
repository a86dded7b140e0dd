"""From nodes and coordinates, as users give them, to phantom nodes on the network."""

import functools
import math
import operator
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from oracle.base.arrays import NONE, Floats, Integers, indexes, inverse
from oracle.base.spatial_index import hilbert_order
from oracle.contents import Contents
from oracle.errors import InvalidRequestError, OffNetworkError, QueryError, UnknownNodeError
from oracle.network.graph import DEGREE
from oracle.network.map_data import NO_NODE_ID
from oracle.network.phantoms import (
    LEG,
    POINT,
    VERTEX,
    Phantoms,
    edges_of,
    empty_phantoms,
    phantoms_of_coordinates,
    phantoms_of_nodes,
    vertex_phantoms,
)
from oracle.options import MAX_RADIUS_M, checked_radius
from oracle.results import ORIGIN_ERRORS, JunctionTable, Origin

_EXACT_IN_A_FLOAT = 2**53
_WORTH_SORTING = 4_096


class Batch(NamedTuple):
    """Many origins, which are placed a slice at a time. A bad one is marked, not raised."""

    size: int
    phantoms: Callable[[slice], Phantoms]
    error_if_unplaced: NDArray[np.int8]
    positions: tuple[Floats, Floats] | None = None
    """None for nodes."""


class Origins:
    def __init__(self, contents: Contents) -> None:
        self._network = network = contents.network
        self._metric = contents.metric
        weights = self._metric.road_weight, self._metric.turn_delay
        edges = [edges_of(network, *weights, inbound) for inbound in (False, True)]
        self._by_node = [(network.nodes, own) for own in edges]
        self._by_point = [(network.segments, own) for own in edges]
        self._degrees = network.shapes.coordinates.reshape(-1).data
        names = contents.node_names
        self._id_of_name = None if names is None else {name: i for i, name in enumerate(names)}
        self.can_snap = contents.can_snap

    def one(
        self, node: Any, lat: Any, lon: Any, radius: Any, inbound: bool
    ) -> tuple[Phantoms, Origin]:
        """Place one origin, or raise the reason why it has no place."""
        if node is not None and lat is None and lon is None:
            return self._one_node(node, inbound)
        if node is not None or lat is None or lon is None:
            raise InvalidRequestError("Give either node, or both lat and lon.")
        try:
            lat, lon = float(lat), float(lon)
        except (TypeError, ValueError, OverflowError):
            raise InvalidRequestError(f"lat and lon must be numbers: {lat!r}, {lon!r}.") from None
        radius = checked_radius(radius)
        phantoms = self.of_points(np.array((lat,)), np.array((lon,)), radius, inbound)
        if phantoms.item(POINT) == NONE:
            raise self._why_not_snapped(lat, lon, radius)
        return phantoms, Origin(None, lat, lon, phantoms.item(LEG) / 100)

    def many(self, nodes: Any, lat: Any, lon: Any, radius: Any, inbound: bool) -> Batch:
        if nodes is not None and lat is None and lon is None:
            ids = self.node_ids(nodes)
            error = np.full(len(ids), ORIGIN_ERRORS.index("unknown_node"), np.int8)
            return Batch(len(ids), lambda rows: self.of_nodes(ids[rows], inbound), error)
        if nodes is not None or lat is None or lon is None:
            raise InvalidRequestError("Give either nodes, or both lat and lon.")
        lat, lon, radius = _degrees("lat", lat), _degrees("lon", lon), checked_radius(radius)
        if len(lat) != len(lon):
            raise InvalidRequestError(f"lat has {len(lat):,} values but lon has {len(lon):,}.")
        error = np.full(len(lat), ORIGIN_ERRORS.index("invalid_request"), np.int8)
        error[(np.abs(lat) <= 90) & (np.abs(lon) <= 180)] = ORIGIN_ERRORS.index("off_network")
        return Batch(
            len(lat),
            lambda rows: self.of_points(lat[rows], lon[rows], radius, inbound),
            error,
            (lat, lon),
        )

    def located(self, place: Any, radius: Any, inbound: bool) -> tuple[Phantoms, Origin]:
        """Place a node or a (lat, lon) pair. A pair that names a node of a graph is that node."""
        is_pair = isinstance(place, tuple | list | np.ndarray) and len(place) == 2
        if is_pair and self._node_id(place) == NO_NODE_ID and self.can_snap:
            return self.one(None, place[0], place[1], radius, inbound)
        return self.one(place, None, None, radius, inbound)

    def has_node(self, node: Any) -> bool:
        return self.of_nodes(np.array((self._node_id(node),), np.int64), False).item(POINT) != NONE

    def positions(self, nodes: Any) -> tuple[Floats, Floats]:
        points = self.of_nodes(self.node_ids(nodes), inbound=False)[:, POINT]
        lat, lon = degrees = np.full((2, len(points)), np.nan)
        if self._degrees:
            known = points != NONE
            degrees[:, known] = self._network.shapes.coordinates[points[known]].T / DEGREE
        return lat, lon

    def of_nodes(self, node_ids: Integers, inbound: bool) -> Phantoms:
        phantoms = empty_phantoms(len(node_ids))
        phantoms_of_nodes(*self._by_node[inbound], node_ids, inbound, phantoms)
        return phantoms

    def of_points(self, lat: Floats, lon: Floats, radius: float, inbound: bool) -> Phantoms:
        if not self.can_snap:
            raise InvalidRequestError(
                "This graph has no latitudes and longitudes, or weights that are neither lengths "
                "nor travel times, so a point cannot be placed on it. Give a node."
            )
        phantoms, by_time = empty_phantoms(len(lat)), self._metric.by_time
        roads = self._by_point[inbound]
        if len(lat) < _WORTH_SORTING:
            phantoms_of_coordinates(*roads, lat, lon, radius, by_time, inbound, phantoms)
            return phantoms
        # Neighbours take the same way down the index, which the processor then foresees.
        order = hilbert_order(*(np.nan_to_num(np.clip(axis, -180, 180)) for axis in (lat, lon)))
        lat, lon = lat[order], lon[order]
        phantoms_of_coordinates(*roads, lat, lon, radius, by_time, inbound, phantoms)
        return phantoms.take(inverse(order), 0)

    def node_ids(self, nodes: Any) -> Integers:
        """Turn a sequence of nodes into ids, with NO_NODE_ID for those that cannot be one."""
        if isinstance(nodes, str | bytes) or not hasattr(nodes, "__iter__"):
            raise InvalidRequestError("nodes must be a sequence of nodes.")
        if self._id_of_name is None and hasattr(nodes, "__array__"):
            nodes = np.asarray(nodes)
            if nodes.ndim != 1:
                raise InvalidRequestError(f"nodes must have one dimension, not {nodes.ndim}.")
            if nodes.dtype.kind == "i":
                return np.require(nodes, np.int64, ("C", "W", "A"))
        nodes = nodes.tolist() if isinstance(nodes, np.ndarray) else list(nodes)
        if self._id_of_name is None and set(map(type, nodes)) == {int}:
            as_array = np.array(nodes)
            if as_array.dtype == np.int64:
                return as_array
        return np.array([self._node_id(node) for node in nodes], np.int64)

    def _node_id(self, node: Any) -> int:
        if self._id_of_name is not None:
            try:
                return self._id_of_name.get(node, NO_NODE_ID)
            except TypeError:  # It cannot be hashed.
                return NO_NODE_ID
        if isinstance(node, float):
            # A column of ids with one gap turns into floats, which round ids of 16 digits or more.
            return int(node) if node.is_integer() and abs(node) < _EXACT_IN_A_FLOAT else NO_NODE_ID
        try:
            number = int(node) if isinstance(node, str) else operator.index(node)
        except (TypeError, ValueError):
            return NO_NODE_ID
        return number if abs(number) < 2**63 else NO_NODE_ID

    def _one_node(self, node: Any, inbound: bool) -> tuple[Phantoms, Origin]:
        node_id = self._node_id(node)
        phantoms = self.of_nodes(np.array((node_id,), np.int64), inbound)
        point = phantoms.item(POINT)
        if point == NONE:
            profile = self._metric.profile
            raise UnknownNodeError(
                f"Node {node} is not on a road that the {profile} profile can use. "
                "Give lat and lon to start from anywhere."
                if profile
                else f"Node {node!r} is not in the graph."
            )
        node = node_id if self._id_of_name is None else node
        if not self._degrees:
            return phantoms, Origin(node, None, None, 0.0)
        lat, lon = self._degrees[2 * point] / DEGREE, self._degrees[2 * point + 1] / DEGREE
        return phantoms, Origin(node, lat, lon, 0.0)

    def _why_not_snapped(self, lat: float, lon: float, radius: float) -> QueryError:
        if not (math.isfinite(lat) and math.isfinite(lon)):
            return InvalidRequestError(f"lat and lon must be finite numbers, not {lat} and {lon}.")
        hint = ""
        if self._metres_to_road(lon, lat, radius) is not None:
            hint = f" Are they swapped? lat={lon}, lon={lat} is on the map."
        if abs(lat) > 90 or abs(lon) > 180:
            return InvalidRequestError(
                f"lat must be from -90 to 90 and lon from -180 to 180, not {lat} and {lon}.{hint}"
            )
        if not hint and (metres := self._metres_to_road(lat, lon, MAX_RADIUS_M)) is not None:
            hint = f" There is one {metres:,.0f} m away, which a larger radius would take."
        return OffNetworkError(f"No road lies within {radius:,g} m of lat={lat}, lon={lon}.{hint}")

    def _metres_to_road(self, lat: float, lon: float, radius: float) -> float | None:
        phantoms = self.of_points(np.array((lat,)), np.array((lon,)), radius, inbound=False)
        return None if phantoms.item(POINT) == NONE else phantoms.item(LEG) / 100


def _degrees(name: str, values: Any) -> Floats:
    try:
        degrees = np.require(values, np.float64, ("C", "W", "E", "A"))
    except (TypeError, ValueError, OverflowError) as error:
        raise InvalidRequestError(f"{name} must be a sequence of numbers: {error}.") from None
    if degrees.ndim != 1:
        raise InvalidRequestError(f"{name} must have one dimension, not {degrees.ndim}.")
    return degrees


class Junctions:
    """The rows of a table: the vertices that a node id names."""

    def __init__(self, contents: Contents, origins: Origins) -> None:
        self._contents, self._origins = contents, origins

    @functools.cached_property
    def vertices(self) -> Integers:
        """A door has no id, and of the two sides of a barrier only one answers to theirs."""
        network = self._contents.network
        ids = network.nodes.node_id[: network.graph.vertex_count].copy()
        found = self._origins.of_nodes(ids, inbound=False)[:, POINT]
        return np.flatnonzero(found == np.arange(len(ids)))

    def searched(self, inbound: bool) -> Integers:
        """Give the vertex of the routing graph that answers for each row."""
        arrivals = self._contents.network.arrivals
        return arrivals(indexes(self.vertices)).astype(np.int64) if inbound else self.vertices

    def phantoms(self, inbound: bool) -> Phantoms:
        phantoms = vertex_phantoms(self.vertices)
        phantoms[:, VERTEX] = self.searched(inbound)
        return phantoms

    def table(self) -> JunctionTable:
        network, names = self._contents.network, self._contents.node_names
        nodes = network.nodes.node_id[self.vertices]
        if names is not None:
            nodes = np.fromiter((names[node] for node in nodes), object, len(nodes))
        if not network.on_globe:
            return JunctionTable(nodes, *np.full((2, len(nodes)), np.nan))
        return JunctionTable(nodes, *(network.shapes.coordinates[self.vertices].T / DEGREE))
