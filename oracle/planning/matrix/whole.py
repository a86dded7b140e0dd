"""A whole matrix, with all its figures."""

from collections.abc import Callable
from typing import Any

import numpy as np

from oracle.base.arrays import NONE
from oracle.errors import InvalidRequestError
from oracle.live.scene import Scene
from oracle.options import MAX_MATRIX_CELLS
from oracle.planning.matrix.blocks import blocks, comes_by_columns
from oracle.planning.matrix.figures import describe
from oracle.planning.matrix.given import listed, places_of
from oracle.planning.matrix.places import Places
from oracle.planning.matrix.placing import facilities_of, facility_places
from oracle.planning.matrix.result import Matrix, MatrixSide
from oracle.query.arguments import checked_radius


def sides_of(
    scene: Scene, origins: Any, destinations: Any, filters: dict[str, Any], radius: Any
) -> tuple[Places, Places]:
    """A text is a label, which the filters, as `Scene.finder` takes them, narrow."""
    radius, given = checked_radius(radius), {"origins": origins, "destinations": destinations}
    labels = [name for name, side in given.items() if isinstance(side, str)]
    if not labels and (used := [name for name, value in filters.items() if value]):
        raise InvalidRequestError(f"{used[0]} narrows a label, but neither side is one.")
    for name, side in given.items():
        given[name] = (
            facilities_of(scene.finder(side, **filters)) if name in labels else listed(side, name)
        )
    rows, columns = map(len, given.values())
    if rows * columns > MAX_MATRIX_CELLS:
        raise InvalidRequestError(
            f"{rows:,} origins by {columns:,} destinations are more than the "
            f"{MAX_MATRIX_CELLS:,} cells that a matrix may have. Ask for it in parts."
        )

    def placed(name: str, inbound: bool) -> Places:
        if name in labels:
            return facility_places(scene, given[name], inbound)
        return places_of(scene, given[name], inbound, radius)

    return placed("origins", False), placed("destinations", True)


def whole_matrix(
    scene: Scene,
    origins: Places,
    destinations: Places,
    limit: int,
    progress: Callable[[float], None] | None = None,
) -> Matrix:
    contents, shape = scene.shared.parts.contents, (origins.size, destinations.size)
    by_columns = comes_by_columns(scene, origins, destinations)
    cost, same, other = (np.empty(shape[::-1] if by_columns else shape) for _ in range(3))
    done = 0
    for block in blocks(scene, origins, destinations, limit):
        own = block.destinations if by_columns else block.origins
        weight = block.weight.T if by_columns else block.weight
        describe(weight.ravel(), limit, cost[own].ravel(), same[own].ravel(), other[own].ravel())
        done += weight.size
        if progress and done:
            progress(done / cost.size)
    if by_columns:
        cost, same, other = cost.T, same.T, other.T
    metres, seconds = (other, same) if contents.network.by_time else (same, other)
    for figures, known in ((metres, "has_lengths"), (seconds, "has_durations")):
        if not contents.facts[known]:
            figures[np.isfinite(cost)] = np.nan
    for figures in (cost, metres, seconds):
        for lines, side in ((figures, origins), (figures.T, destinations)):
            # Deep in a park, a point with no road in reach is still at that park.
            bad = np.flatnonzero(side.error)
            lines[bad] = np.where(lines[bad] == 0, 0, np.nan)
    sides = (_side(scene.directory.record, places) for places in (origins, destinations))
    return Matrix(cost, metres, seconds, next(sides), next(sides), contents.facts["data_version"])


def _side(record: Callable[[int], Any], places: Places) -> MatrixSide:
    side = MatrixSide([None] * places.size, [None] * places.size, places.snap_m, places.error)
    for place in np.flatnonzero(places.facility != NONE).tolist():
        side.id[place], side.name[place] = record(places.facility.item(place))[:2]
    return side
