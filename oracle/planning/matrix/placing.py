"""From nodes, points and facilities to the places of a matrix."""

from typing import Any

import numpy as np

from oracle.base.arrays import NONE, Indexes, firsts, indexes
from oracle.errors import InvalidRequestError
from oracle.live.finder import LiveFinder
from oracle.live.scene import Scene
from oracle.network.phantoms import COLUMNS, POINT
from oracle.options import DEFAULT_RADIUS_M
from oracle.planning.matrix.places import Places
from oracle.query.batches import batch_of
from oracle.query.finder import Finder
from oracle.results import FacilityTable


def places_at(
    scene: Scene, nodes: Any, lat: Any, lon: Any, inbound: bool, radius: Any = DEFAULT_RADIUS_M
) -> Places:
    """Place nodes, or points. One that has no road fails alone."""
    parts = scene.shared.parts
    batch = batch_of(parts.origins, nodes, lat, lon, radius, inbound)
    doors, nowhere = batch.phantoms(slice(None)), np.full(batch.size, np.nan)
    has_areas = parts.contents.open_areas is not None
    lat, lon = batch.positions or (parts.inside.of(doors[:, POINT]) if has_areas else [nowhere] * 2)
    none = np.full(batch.size, NONE, np.int32)
    error = batch.error_if_unplaced * (doors[:, POINT] == NONE)
    return Places(indexes(np.arange(batch.size + 1)), doors, lat, lon, none, none, error)


def facility_places(scene: Scene, positions: Indexes, inbound: bool) -> Places:
    directory, doors, sites, degrees = scene.directory, [], [], []
    for position in positions.tolist():
        phantoms, _, site = directory.doors(position)
        doors.append(phantoms[:, int(inbound)])
        sites.append(site)
        degrees.append(directory.record(position)[2:])
    lat, lon = np.array(degrees, np.float64).reshape(-1, 2).T.copy()
    first = firsts(list(map(len, doors)))
    phantoms = np.concatenate([np.empty((0, COLUMNS), np.int64), *doors])
    error = np.zeros(len(positions), np.int8)
    return Places(first, phantoms, lat, lon, indexes(positions), indexes(sites), error)


def facilities_of(finder: Finder) -> Indexes:
    """Give the positions of a question's facilities, which must be the same for every origin."""
    if isinstance(finder, LiveFinder) and finder.opening and finder.opening.moment.on_arrival:
        raise InvalidRequestError(
            "Many routes have no one time of arrival: give open_at a time, or now."
        )
    return finder.facilities()


def facility_table(scene: Scene, positions: Indexes) -> FacilityTable:
    records: list[Any] = [scene.directory.record(position) for position in positions.tolist()]
    lat, lon = np.array([row[2:] for row in records], np.float64).reshape(-1, 2).T.copy()
    return FacilityTable([row[0] for row in records], [row[1] for row in records], lat, lon)
