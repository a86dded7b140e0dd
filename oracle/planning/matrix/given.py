"""From a list of places as users give it, in which each entry is read as `distance` reads it."""

from collections.abc import Mapping, Set
from typing import Any

import numpy as np

from oracle.base.arrays import indexes
from oracle.errors import InvalidRequestError, UnknownFacilityError, UnknownNodeError
from oracle.live.scene import Scene
from oracle.planning.matrix.places import Places, joined
from oracle.planning.matrix.placing import facility_places, places_at

_PAIRS = (tuple, list, np.ndarray)


def listed(given: Any, name: str) -> Any:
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


def places_of(scene: Scene, given: Any, inbound: bool, radius: Any) -> Places:
    """Take what `listed` gave."""
    parts = scene.shared.parts
    has_names = parts.contents.node_names is not None
    if isinstance(given, np.ndarray) and given.dtype.kind in "iuf" and not has_names:
        if given.ndim == 1:
            return places_at(scene, given, None, None, inbound)
        return places_at(scene, None, given[:, 0], given[:, 1], inbound, radius)
    nodes: dict[int, Any] = {}
    points: dict[int, Any] = {}
    facilities: dict[int, int] = {}
    for row, place in enumerate(given.tolist() if isinstance(given, np.ndarray) else given):
        if isinstance(place, str):
            try:
                facility = scene.trips.facility_named(place)
            except (UnknownNodeError, UnknownFacilityError):
                facility = None
            if facility is None:
                nodes[row] = scene.trips.node_named(place)
            else:
                facilities[row] = facility
        elif (
            isinstance(place, _PAIRS)
            and len(place) == 2
            and not (has_names and parts.origins.has_node(place))
        ):
            points[row] = place
        else:
            nodes[row] = place
    kinds = [places_at(scene, list(nodes.values()), None, None, inbound)]
    if points:
        lat, lon = zip(*points.values(), strict=True)
        kinds.append(places_at(scene, None, lat, lon, inbound, radius))
    kinds.append(facility_places(scene, indexes(list(facilities.values())), inbound))
    return joined(*kinds).take(np.argsort(indexes([*nodes, *points, *facilities])))
