"""Asking for the nearest facilities, and for costs along the roads."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any

from numpy.typing import ArrayLike

from oracle.errors import InvalidRequestError
from oracle.methods.core import Core, Location, Texts, When
from oracle.options import DEFAULT_RADIUS_M, Cost, Direction
from oracle.query.arguments import checked_k, is_inbound
from oracle.query.batches import answer_batch, answer_junctions, batch_of
from oracle.query.coverage import DEFAULT_METRES, DEFAULT_SECONDS, coverage_bands
from oracle.query.tiles import checked_tile
from oracle.results import (
    Answer,
    Coverage,
    Distance,
    Floats,
    JunctionTable,
    ManyAnswers,
    RoadTile,
)


class Questions(Core):
    def cost_of(self, value: Cost) -> float:
        """Give a number, or a text such as `15min` or `2km`, in this oracle's metres or seconds."""
        return self._costs.number(value, "A cost")

    def nearest(
        self,
        label: Texts,
        *,
        node: Hashable | None = None,
        lat: float | None = None,
        lon: float | None = None,
        k: int = 1,
        max_cost: Cost | None = None,
        direction: Direction = "to",
        where: Texts | Mapping[str, str] = (),
        private: bool = False,
        path: bool = False,
        tags: bool = False,
        radius: float = DEFAULT_RADIUS_M,
        open_at: When | None = None,
        leave_at: When | None = None,
        include: Texts | None = None,
        exclude: Texts | None = None,
        avoid: Any = None,
    ) -> Answer:
        """Find the k nearest facilities with any of the labels, from a node or from a point.

        `direction="from"` travels from the facility. Every `where`, such as `fee=no` or `beds>=10`,
        must hold. `radius` is how far a point may lie from a road, in metres. With `path`,
        each result is a `RoutedResult`. `private` lets in places that are private or closed.
        With `tags`, each is a `TaggedResult`.

        `open_at` is a time, "now", or "arrival" after leaving now or at `leave_at`. Only open
        places then count, and those whose status is in `include`. `exclude` leaves out some ids,
        and `avoid` closes the roads in a GeoJSON polygon or a box.
        """
        k, inbound, limit = checked_k(k), is_inbound(direction), self._costs.weight_limit(max_cost)
        scene = self._scene if avoid is None else self._scene.avoiding(avoid)
        finder = scene.finder(label, where, private, open_at, leave_at, include, exclude)
        return finder.answer((node, lat, lon, radius), k, inbound, limit, path, tags)

    def nearest_many(
        self,
        label: Texts,
        *,
        nodes: Iterable[Hashable] | None = None,
        lat: ArrayLike | None = None,
        lon: ArrayLike | None = None,
        k: int | None = None,
        max_cost: Cost | None = None,
        direction: Direction = "to",
        where: Texts | Mapping[str, str] = (),
        private: bool = False,
        radius: float = DEFAULT_RADIUS_M,
        open_at: When | None = None,
        leave_at: When | None = None,
        include: Texts | None = None,
        exclude: Texts | None = None,
        avoid: Any = None,
    ) -> ManyAnswers:
        """Answer as `nearest` does for many origins, in arrays. A bad origin fails alone."""
        k = None if k is None else checked_k(k)
        inbound, limit = is_inbound(direction), self._costs.weight_limit(max_cost)
        scene = self._scene.avoiding(avoid)
        finder = scene.finder(label, where, private, open_at, leave_at, include, exclude)
        batch = batch_of(self._parts.origins, nodes, lat, lon, radius, inbound)
        return scene.stamped(answer_batch(batch, finder, k, inbound, limit))

    def junctions(self) -> JunctionTable:
        """List the origins that `table` answers for."""
        return self._parts.junctions.table()

    def table(
        self,
        label: Texts,
        *,
        max_cost: Cost | None = None,
        direction: Direction = "to",
        where: Texts | Mapping[str, str] = (),
        private: bool = False,
        open_at: When | None = None,
        leave_at: When | None = None,
        include: Texts | None = None,
        exclude: Texts | None = None,
        avoid: Any = None,
    ) -> ManyAnswers:
        """Answer as `nearest_many` does for all of `junctions`, in one pass."""
        inbound, limit = is_inbound(direction), self._costs.weight_limit(max_cost)
        scene = self._scene.avoiding(avoid)
        finder = scene.finder(label, where, private, open_at, leave_at, include, exclude)
        return scene.stamped(answer_junctions(finder, inbound, limit))

    def coverage(
        self,
        label: Texts,
        within: Cost | Sequence[Cost] | None = None,
        *,
        direction: Direction = "to",
        where: Texts | Mapping[str, str] = (),
        private: bool = False,
        open_at: When | None = None,
        include: Texts | None = None,
        exclude: Texts | None = None,
        avoid: Any = None,
    ) -> Coverage:
        """Measure the roads that lie within each of some costs of the nearest facility."""
        network, inbound = self._contents.network, is_inbound(direction)
        if not self._contents.facts["has_lengths"]:
            raise InvalidRequestError("The edges of this graph have no `length` to add up.")
        usual = DEFAULT_SECONDS if network.by_time else DEFAULT_METRES
        costs = self._costs.bands(usual if within is None else within)
        scene = self._scene.avoiding(avoid)
        finder = scene.finder(label, where, private, open_at, None, include, exclude)
        bands = coverage_bands(network, finder.field(inbound), costs)
        return scene.stamped(Coverage(finder.shown, *bands, self.data_version))

    def road_tile(
        self,
        label: Texts | None,
        zoom: int,
        x: int,
        y: int,
        *,
        direction: Direction = "to",
        open_at: When | None = None,
        include: Texts | None = None,
        avoid: Any = None,
    ) -> RoadTile:
        """Give the roads of a Web Mercator tile, with their cost to the nearest facility."""
        tile, inbound = checked_tile(zoom, x, y), is_inbound(direction)
        scene = self._scene.avoiding(avoid)
        if label is None:
            finder = scene.finder_of_none()
        else:
            finder = scene.finder(label, open_at=open_at, include=include)
        return scene.shared.drawing.draw(finder, scene.directory, inbound, tile)

    def distance(
        self,
        start: Location,
        end: Location,
        *,
        radius: float = DEFAULT_RADIUS_M,
        path: bool = False,
        avoid: Any = None,
    ) -> Distance:
        """Measure the best route between two of: a node, a `(lat, lon)` pair, a facility's id.

        A text that names both is the node; `facility:17` is the facility. With `path`, the result
        is a `RoutedDistance`.
        """
        scene = self._scene.avoiding(avoid)
        return scene.stamped(scene.trips.between(start, end, radius, path))

    def node_positions(self, nodes: Iterable[Hashable]) -> tuple[Floats, Floats]:
        """Give the latitudes and longitudes of nodes, with NaN for those that are on no road."""
        return self._parts.origins.positions(nodes)
