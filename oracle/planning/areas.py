"""Isochrones and catchments: roads with costs are painted on a grid, and its cells outlined."""

from collections.abc import Sequence
from typing import Any

from oracle.base.arrays import Indexes, indexes
from oracle.errors import InvalidRequestError
from oracle.network.weights import COST_SHIFT, WALKING_HUNDREDTHS_PER_CM
from oracle.planning.painting import cover, painted
from oracle.planning.raster import Grid, Reach, grid_for, lines_of
from oracle.planning.tracing import Polygons, polygons_by_owner, rings_of
from oracle.query.bands import Bands
from oracle.query.field import Field
from oracle.query.finder import Finder
from oracle.query.query import Query

Feature = dict[str, Any]

_OUTSET = 0.01
"""Of a cell, for each smaller cost: outlines that coincided could cross once they are rounded."""
_NO_COST = 1e-9


def draw_isochrones(bands: Bands, query: Query, place: tuple[Any, Any, Any]) -> dict[str, Any]:
    """`place` has a node, a latitude and a longitude, which are all None if there is a label."""
    features = []
    for finder, costs in bands.by_finder.items():
        areas = Areas(finder, query)
        features += (
            areas.around_label(costs) if finder.has_label else areas.around_point(costs, *place)
        )
    # The largest comes first, so that a map draws the smaller ones over it.
    return areas.collection(sorted(features, key=lambda area: -area["properties"]["cost"]))


class Areas:
    def __init__(self, finder: Finder, query: Query) -> None:
        self._finder, self._query, self._metric = finder, query, finder.router.metric
        self._network = finder.router.network
        if not self._network.on_globe:
            raise InvalidRequestError("This graph has no coordinates, so it has no areas.")
        per_cm = WALKING_HUNDREDTHS_PER_CM if self._metric.by_time else 1
        # Where weights are neither lengths nor times, a walk off the road has no known cost.
        self._per_metre = 100.0 * per_cm if finder.locator.origins.can_snap else _NO_COST

    def around_label(self, costs: Sequence[float]) -> list[Feature]:
        field = self._finder.field(self._query.inbound, self._metric.limit(max(costs)))
        return self._isochrones(field, costs, len(self._finder.facilities()))

    def around_point(self, costs: Sequence[float], node: Any, lat: Any, lon: Any) -> list[Feature]:
        """The point stands in for a facility, so travel `from` it is inbound everywhere else."""
        self._query.refuse_narrowing("narrows facilities, which need a label.")
        finder, inbound = self._finder, self._query.inbound
        point, _ = finder.locator.origins.one(node, lat, lon, self._query.radius, not inbound)
        field = Field.around(finder.router, point, inbound, self._metric.limit(max(costs)))
        return self._isochrones(field, costs, 1)

    def _isochrones(self, field: Field, costs: Sequence[float], centres: int) -> list[Feature]:
        lines, shores, meridian = lines_of(self._network, field, None)
        bands, grid = [], None
        for cost in sorted(set(costs), reverse=True):
            reach = self._reach(cost)
            grid = grid_for(lines, meridian, reach, centres, grid)
            bands.append((cost, reach, grid))
        features, inner, held = [], None, indexes([])
        for rank, (cost, reach, grid) in enumerate(reversed(bands)):
            polygons = {}
            if grid:
                owner = painted(grid, lines, shores, reach, without_scraps=True)
                if inner:
                    cover(inner, held, grid, owner)
                polygons = polygons_by_owner(grid, rings_of(grid, owner, rank * _OUTSET), meridian)
                inner, held = grid, owner
            features.append(_feature({"cost": cost}, grid, polygons.get(1, [])))
        return features

    def catchments(self) -> dict[str, Any]:
        finder, limit = self._finder, self._metric.limit(self._query.max_cost)

        def owners(sites: Indexes) -> Indexes:
            return finder.facilities_at(sites) + 1

        lines, shores, meridian = lines_of(
            self._network, finder.field(self._query.inbound, limit), owners
        )
        features, reach = [], self._reach(self._query.max_cost)
        if grid := grid_for(lines, meridian, reach, len(finder.facilities())):
            rings = rings_of(grid, painted(grid, lines, shores, reach, without_scraps=False), 0.0)
            for owner, polygons in sorted(polygons_by_owner(grid, rings, meridian).items()):
                facility_id, name, _, _ = finder.directory.record(owner - 1)
                features.append(_feature({"id": facility_id, "name": name}, grid, polygons))
        return self.collection(features)

    def _reach(self, cost: Any) -> Reach:
        """A time is rounded as its metres are, so that land on plain roads is drawn alike."""
        metric = self._metric
        own = metric._replace(by_time=False) if metric.is_timed else metric
        return Reach(metric.ranked((own.limit(cost) >> COST_SHIFT) - 0.5), self._per_metre)

    def collection(self, features: list[Feature]) -> dict[str, Any]:
        stamps: dict[str, Any] = {"data_version": self._finder.data_version}
        if live_version := self._finder.directory.live_version:
            stamps["live_version"] = live_version
        if warnings := self._finder.warnings:
            stamps["warnings"] = list(warnings)
        return {"type": "FeatureCollection", "features": features, **stamps}


def _feature(properties: dict[str, Any], grid: Grid | None, polygons: Polygons) -> Feature:
    return {
        "type": "Feature",
        "properties": properties | {"cell_m": grid and round(grid.height_m, 1)},
        "geometry": {"type": "MultiPolygon", "coordinates": polygons},
    }
