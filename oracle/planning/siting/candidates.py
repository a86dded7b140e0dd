"""Where a new facility may go."""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np

from oracle.base.arrays import NONE, Integers
from oracle.live.scene import Scene
from oracle.planning.matrix.given import listed, places_of
from oracle.planning.matrix.places import Places
from oracle.planning.matrix.placing import facility_places, places_at


class Candidates(NamedTuple):
    places: Places
    rows: Integers
    """Where each of `places` stood in the list that was given."""
    unusable: list[int]
    entry: Callable[[int], Any]
    """What was given in a row, if that may be a node."""
    are_own: bool = False


def kept(nodes: Any) -> Any:
    """Give nodes that can be read twice, and by position: not so a generator, or a Series."""
    if hasattr(nodes, "__array__"):
        return np.asarray(nodes)
    return (
        list(nodes) if isinstance(nodes, Iterable) and not isinstance(nodes, str | bytes) else nodes
    )


def own_places(
    scene: Scene, nodes: Any, lat: Any, lon: Any, inbound: bool, radius: Any
) -> Candidates:
    """Take each place of the people once, by its first row."""
    places = places_at(scene, nodes, lat, lon, inbound, radius)
    rows = np.sort(np.unique(places.doors, axis=0, return_index=True)[1])
    rows = rows[places.error[rows] == 0]
    entry = (lambda _: None) if nodes is None else nodes.__getitem__
    return Candidates(places.take(rows), rows, [], entry, are_own=True)


def given_places(scene: Scene, given: Any, inbound: bool, radius: Any) -> Candidates:
    """Take what a side of a matrix takes."""
    if isinstance(given, str):
        places = facility_places(scene, scene.finder(given).facilities(), inbound)
    else:
        places = places_of(scene, given := listed(given, "candidates"), inbound, radius)
    rows, unusable = np.flatnonzero(places.error == 0), np.flatnonzero(places.error).tolist()
    return Candidates(places.take(rows), rows, unusable, given.__getitem__)


def whereabouts(
    scene: Scene, candidates: Candidates, index: int
) -> tuple[int, Any, str | None, float | None, float | None]:
    """Give the first fields of a `NewSite`."""
    places, row, origins = (
        candidates.places,
        candidates.rows.item(index),
        scene.shared.parts.origins,
    )
    if places.facility[index] != NONE:
        facility_id, _, *position = scene.directory.record(places.facility.item(index))
        return row, None, facility_id, position[0], position[1]
    node = candidates.entry(row)
    node = node.tolist() if isinstance(node, np.ndarray | np.generic) else node
    node = scene.trips.node_named(node) if isinstance(node, str) else node
    if node is None or not origins.has_node(node):
        return row, None, None, places.lat.item(index), places.lon.item(index)
    origin = origins.one(node, None, None, None, inbound=False)[1]
    return row, origin.node, None, origin.lat, origin.lon
