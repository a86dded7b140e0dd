"""Asking for areas: what lies within a cost, and what lies nearest to each facility."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

from oracle.errors import InvalidRequestError
from oracle.methods.core import Core, Texts, When
from oracle.options import DEFAULT_RADIUS_M, Cost, Direction
from oracle.planning.areas.features import Areas
from oracle.planning.areas.point import field_round
from oracle.query.arguments import is_inbound


class AreaQuestions(Core):
    def isochrones(
        self,
        costs: Cost | Sequence[Cost],
        *,
        label: Texts | None = None,
        node: Hashable | None = None,
        lat: float | None = None,
        lon: float | None = None,
        direction: Direction | None = None,
        radius: float = DEFAULT_RADIUS_M,
        where: Texts | Mapping[str, str] = (),
        private: bool = False,
        open_at: When | None = None,
        include: Texts | None = None,
        exclude: Texts | None = None,
        avoid: Any = None,
    ) -> dict[str, Any]:
        """Give the area within each cost of a point, a node or a label's facilities, as GeoJSON.

        Travel is by default `from` a point or node (where can I get to?), and `to` a label (who
        can reach one?). Each feature has its `cost`, and the largest comes first.
        """
        if (label is None) == (node is None and lat is None and lon is None):
            raise InvalidRequestError("Give one of: label, node, or both lat and lon.")
        leaving = label is None if direction is None else is_inbound(direction)
        bands, scene = self._costs.bands(costs, "costs"), self._scene.avoiding(avoid)
        areas, limit = Areas(scene), self._costs.weight_limit(max(bands))
        if label is not None:
            finder = scene.finder(label, where, private, open_at, None, include, exclude)
            return areas.isochrones(finder.field(leaving, limit), bands, len(finder.facilities()))
        if where or private or open_at is not None or include or exclude:
            raise InvalidRequestError("where, private, open_at, include and exclude need a label.")
        phantoms, _ = self._parts.origins.one(node, lat, lon, radius, not leaving)
        return areas.isochrones(field_round(scene, phantoms, leaving, limit), bands, 1)

    def catchments(
        self,
        label: Texts,
        *,
        max_cost: Cost | None = None,
        direction: Direction = "to",
        where: Texts | Mapping[str, str] = (),
        private: bool = False,
        open_at: When | None = None,
        include: Texts | None = None,
        exclude: Texts | None = None,
        avoid: Any = None,
    ) -> dict[str, Any]:
        """Give the area for which each facility is the nearest, as GeoJSON with `id` and `name`."""
        inbound, limit = is_inbound(direction), self._costs.weight_limit(max_cost)
        scene = self._scene.avoiding(avoid)
        finder = scene.finder(label, where, private, open_at, None, include, exclude)
        return Areas(scene).catchments(finder, inbound, limit)
