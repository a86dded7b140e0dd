"""From nodes, points and facilities, as users name them, to places that a router takes."""

from collections.abc import Iterable, Mapping, Set
from typing import Any

import numpy as np

from oracle.base.arrays import NONE, Indexes, firsts, indexes
from oracle.errors import InvalidRequestError, UnknownFacilityError, UnknownNodeError
from oracle.network.phantoms import COLUMNS, POINT
from oracle.query.directory import Directory
from oracle.routing.matrix import Places, joined

_PAIRS = (tuple, list, np.ndarray)
_FACILITY = "facility:"
"""Before an id, it keeps a node of the same number from being taken."""


class Locator:
    """In each of its lists, a place that has no road fails alone."""

    def __init__(self, directory: Directory) -> None:
        self._directory, self._parts = directory, directory.parts
        self.origins = directory.parts.origins

    def at(self, nodes: Any, lat: Any, lon: Any, radius: Any, inbound: bool) -> Places:
        """Place nodes, or points."""
        batch = self.origins.many(nodes, lat, lon, radius, inbound)
        doors, nowhere = batch.phantoms(slice(None)), np.full(batch.size, np.nan)
        if batch.positions:
            lat, lon = batch.positions
        elif self._parts.contents.open_areas is None:
            lat = lon = nowhere
        else:
            lat, lon = self._parts.inside.of(doors[:, POINT])
        none = np.full(batch.size, NONE, np.int32)
        error = batch.error_if_unplaced * (doors[:, POINT] == NONE)
        return Places(indexes(np.arange(batch.size + 1)), doors, lat, lon, none, none, error)

    def facilities(self, positions: Indexes, inbound: bool) -> Places:
        doors, sites = [], []
        for position in positions.tolist():
            phantoms, _, site = self._directory.doors(position)
            doors.append(phantoms[:, int(inbound)])
            sites.append(site)
        _, _, lat, lon = self._directory.table_of(positions)
        first = firsts(list(map(len, doors)))
        phantoms = np.concatenate([np.empty((0, COLUMNS), np.int64), *doors])
        error = np.zeros(len(positions), np.int8)
        return Places(first, phantoms, lat, lon, indexes(positions), indexes(sites), error)

    def mixed(self, given: Any, radius: Any, inbound: bool) -> Places:
        """Take what `listed_places` gave. Each entry is read as `Oracle.distance` reads it."""
        has_names = self._parts.contents.node_names is not None
        if isinstance(given, np.ndarray) and given.dtype.kind in "iuf" and not has_names:
            if given.ndim == 1:
                return self.at(given, None, None, radius, inbound)
            return self.at(None, given[:, 0], given[:, 1], radius, inbound)
        nodes: dict[int, Any] = {}
        points: dict[int, Any] = {}
        facilities: dict[int, int] = {}
        for row, place in enumerate(given.tolist() if isinstance(given, np.ndarray) else given):
            if isinstance(place, str):
                try:
                    facility = self.facility_named(place)
                except (UnknownNodeError, UnknownFacilityError):
                    facility = None
                if facility is None:
                    nodes[row] = self.node_named(place)
                else:
                    facilities[row] = facility
            elif (
                isinstance(place, _PAIRS)
                and len(place) == 2
                and not (has_names and self.origins.has_node(place))
            ):
                points[row] = place
            else:
                nodes[row] = place
        kinds = [self.at(list(nodes.values()), None, None, radius, inbound)]
        if points:
            lat, lon = zip(*points.values(), strict=True)
            kinds.append(self.at(None, lat, lon, radius, inbound))
        kinds.append(self.facilities(indexes(list(facilities.values())), inbound))
        return joined(*kinds).take(np.argsort(indexes([*nodes, *points, *facilities])))

    def facility_named(self, place: Any) -> int | None:
        """Give the position of the facility that a text names, unless it names a node."""
        if not isinstance(place, str) or self.origins.has_node(self.node_named(place)):
            return None
        if place.startswith(_FACILITY):
            return self._directory.position(place.removeprefix(_FACILITY))
        try:
            return self._directory.position(place)
        except UnknownFacilityError:
            if _as_number(place) is not None:
                return None
            raise UnknownNodeError(f"No node or facility has the id {place[:100]!r}.") from None

    def node_named(self, place: Any) -> Any:
        """A URL has only texts, where a graph may name its nodes by numbers."""
        if not isinstance(place, str) or self.origins.has_node(place):
            return place
        return place if (number := _as_number(place)) is None else number


def listed_places(given: Any, name: str) -> Any:
    """Give an array or a list, whose length can be checked before any work."""
    if hasattr(given, "columns"):
        if not {"lat", "lon"} <= set(getattr(given, "column_names", given.columns)):
            raise InvalidRequestError(f"A table of {name} needs the columns lat and lon.")
        return np.column_stack([given["lat"], given["lon"]])
    if isinstance(given, str | bytes | Mapping | Set) or not hasattr(given, "__iter__"):
        raise InvalidRequestError(
            f"{name} must be a list of nodes, (lat, lon) pairs or facility ids, not {given!r:.60}."
        )
    given = np.asarray(given) if hasattr(given, "__array__") else list(given)
    if isinstance(given, np.ndarray) and not (given.ndim == 1 or given.shape[1:] == (2,)):
        raise InvalidRequestError(f"{name} must have the shape (n,) or (n, 2), not {given.shape}.")
    if len(given) == 2 and all(isinstance(part, float) and part % 1 > 0 for part in given):
        raise InvalidRequestError(f"{name} is a list: write one point as [(lat, lon)].")
    return given


def reusable(nodes: Any) -> Any:
    """Give nodes that can be read twice, and by position: not so a generator, or a Series."""
    if hasattr(nodes, "__array__"):
        return np.asarray(nodes)
    is_several = isinstance(nodes, Iterable) and not isinstance(nodes, str | bytes)
    return list(nodes) if is_several else nodes


def _as_number(text: str) -> int | None:
    try:
        return int(text)
    except ValueError:
        return None
