"""The cost from each origin to each destination, with all its figures."""

from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import chain, islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from oracle.base.arrays import NONE, Floats, Integers
from oracle.base.kernel import inner_kernel
from oracle.errors import InvalidRequestError
from oracle.network.weights import COST_SHIFT, OTHER_MASK
from oracle.options import MAX_MATRIX_CELLS, checked_radius
from oracle.query.finder import Finder
from oracle.query.places import listed_places
from oracle.query.query import Query
from oracle.results import ORIGIN_ERRORS
from oracle.routing.matrix import Places


@dataclass
class MatrixSide:
    """The origins, or the destinations, in the order of the rows or columns."""

    id: list[str | None]
    """The facility's, or None for a node or a point."""
    name: list[str | None]
    snap_m: Floats
    """The way from a point to its road. NaN for a facility, whose door depends on the route."""
    error: NDArray[np.int8]
    """0, or an index into `ORIGIN_ERRORS` for a place with no road."""


@dataclass
class Matrix:
    """A row for each origin, and a column for each destination.

    A figure is inf where there is no route, and NaN for a place with no road.
    """

    cost: Floats
    distance_m: Floats
    duration_s: Floats
    origins: MatrixSide
    destinations: MatrixSide
    data_version: str
    live_version: str | None = field(default=None, init=False, repr=False)
    warnings: list[str] | None = field(default=None, init=False, repr=False)

    def to_arrow(self, routes_only: bool = False) -> Any:
        """Give a row for each pair, with the positions of its two ends. Gaps are null."""
        import pyarrow as pa

        from oracle.frames import figures

        rows, columns = np.nonzero(np.isfinite(self.cost) | (not routes_only))
        table: dict[str, Any] = {"origin": rows, "destination": columns}
        for end, side in (("origin", self.origins), ("destination", self.destinations)):
            if any(side.id):
                table[f"{end}_id"] = pa.array(side.id, pa.string()).take(table[end])
        for name in ("cost", "distance_m", "duration_s"):
            table[name] = figures(getattr(self, name)[rows, columns])
        error = self.origins.error[rows]
        error = np.where(error, error, self.destinations.error[columns])
        error[self.cost[rows, columns] == 0] = 0
        table["error"] = pa.array(ORIGIN_ERRORS, pa.string()).take(error)
        return pa.table(table)

    def to_pandas(self, routes_only: bool = False) -> Any:
        from oracle.frames import frame_of

        return frame_of(self.to_arrow(routes_only))


def measure_matrix(
    finder: Finder,
    query: Query,
    origins: Any,
    destinations: Any,
    progress: Callable[[float], None] | None,
) -> Matrix:
    """A side is a Finder, or a list of places as users give it, which `finder` locates."""
    limit, radius = finder.router.metric.limit(query.max_cost), checked_radius(query.radius)
    if not isinstance(origins, Finder) and not isinstance(destinations, Finder):
        query.refuse_narrowing("narrows a label, but neither side is one.")
    rows, columns = _entries(origins, "origins"), _entries(destinations, "destinations")
    if len(rows) * len(columns) > MAX_MATRIX_CELLS:
        raise InvalidRequestError(
            f"{len(rows):,} origins by {len(columns):,} destinations are more than the "
            f"{MAX_MATRIX_CELLS:,} cells that a matrix may have. Ask for it in parts."
        )

    def placed(side: Any, entries: Any, inbound: bool) -> Places:
        if isinstance(side, Finder):
            return finder.locator.facilities(entries, inbound)
        return finder.locator.mixed(entries, radius, inbound)

    sides = placed(origins, rows, False), placed(destinations, columns, True)
    # Both sides have the same filters, and so the same warnings.
    narrowed = next((side for side in (origins, destinations) if isinstance(side, Finder)), finder)
    return narrowed.stamped(whole_matrix(finder, *sides, limit, progress))


def _entries(side: Any, name: str) -> Any:
    if not isinstance(side, Finder):
        return listed_places(side, name)
    side.refuse_arrival("Many routes have no one time of arrival")
    return side.facilities()


def whole_matrix(
    finder: Finder,
    origins: Places,
    destinations: Places,
    limit: int,
    progress: Callable[[float], None] | None = None,
) -> Matrix:
    metric, shape = finder.router.metric, (origins.size, destinations.size)
    blocks = finder.router.matrix(origins, destinations, limit)
    first = list(islice(blocks, 1))
    by_columns = any(block.by_columns for block in first)
    cost, same, other = (np.empty(shape[::-1] if by_columns else shape) for _ in range(3))
    done = 0
    for block in chain(first, blocks):
        own = block.destinations if by_columns else block.origins
        weight = block.weight.T if by_columns else block.weight
        _describe(weight.ravel(), limit, cost[own].ravel(), same[own].ravel(), other[own].ravel())
        done += weight.size
        if progress:
            progress(done / cost.size)
    if by_columns:
        cost, same, other = cost.T, same.T, other.T
    metres, seconds = (other, same) if metric.by_time else (same, other)
    if metric.is_timed:
        cost[:] = metres
    for figures, known in ((metres, metric.has_lengths), (seconds, metric.has_durations)):
        if not known:
            figures[np.isfinite(cost)] = np.nan
    for figures in (cost, metres, seconds):
        for lines, side in ((figures, origins), (figures.T, destinations)):
            # Deep in a park, a point with no road in reach is still at that park.
            bad = np.flatnonzero(side.error)
            lines[bad] = np.where(lines[bad] == 0, 0, np.nan)
    sides = (_side(finder.directory.record, places) for places in (origins, destinations))
    return Matrix(cost, metres, seconds, next(sides), next(sides), finder.data_version)


def _side(record: Callable[[int], Any], places: Places) -> MatrixSide:
    side = MatrixSide([None] * places.size, [None] * places.size, places.snap_m, places.error)
    for place in np.flatnonzero(places.facility != NONE).tolist():
        side.id[place], side.name[place] = record(places.facility.item(place))[:2]
    return side


@inner_kernel
def _describe(weights: Integers, limit: int, cost: Floats, same: Floats, other: Floats) -> None:
    for cell in range(len(weights)):
        weight, gap = weights[cell], 0.0 if weights[cell] < limit else np.inf
        cost[cell] = same[cell] = np.int32(weight >> COST_SHIFT) / 100 + gap
        other[cell] = np.int32(weight & OTHER_MASK) / 100 + gap
