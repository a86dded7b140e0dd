"""One question's facilities, and all that can be asked about them."""

from collections.abc import Callable, Hashable
from typing import Any

import numpy as np

from oracle.base.arrays import Floats, Indexes, Integers, indexes
from oracle.distance.shortlist import Shortlists
from oracle.errors import OffNetworkError
from oracle.network.phantoms import POINT, Phantoms
from oracle.network.weights import UNREACHABLE
from oracle.query.field import Field
from oracle.query.labels import Selection
from oracle.query.parts import Parts
from oracle.query.routes import Line
from oracle.results import (
    Answer,
    ManyAnswers,
    Origin,
    Result,
    RoutedResult,
    TaggedResult,
    TaggedRoutedResult,
)

Positions = tuple[Floats, Floats]


class Finder:
    """For the file as it is. `live/finder.py` overrides what live changes affect."""

    def __init__(self, parts: Parts, selection: Selection) -> None:
        self.shown, self.targets = selection
        self._parts, self._routes = parts, parts.routes
        self._data_version = parts.contents.facts["data_version"]
        self._live_version: str | None = None
        self._areas = self.targets if parts.inside.matters(self.targets) else ()
        """The targets to ask whether an origin stands in one of their open areas."""

    @property
    def key(self) -> Hashable:
        """Equal for two finders only if their answers are."""
        return frozenset(target.key for target in self.targets)

    def answer(
        self,
        place: tuple[Any, Any, Any, Any],
        k: int,
        inbound: bool,
        limit: int,
        path: bool,
        tags: bool,
    ) -> Answer:
        """`place` is a node, a latitude, a longitude and a radius."""
        try:
            phantoms, origin = self._parts.origins.one(*place, inbound)
        except OffNetworkError:
            if (placed := self.off_road(place[1], place[2])) is None:
                raise
            phantoms, origin = placed
        found = self.of_one(origin, phantoms, k, inbound, limit)
        results = self.results(found)
        if path or tags:
            results = self._with_extras(results, found, origin, phantoms, inbound, path, tags)
        answer = Answer(self.shown, origin, results, self._data_version)
        if self._live_version:
            answer.live_version = self._live_version
        return answer

    def off_road(self, lat: Any, lon: Any) -> tuple[Phantoms, Origin] | None:
        return self._parts.inside.off_road(self._areas, lat, lon)

    def of_one(
        self, origin: Origin, phantoms: Phantoms, k: int, inbound: bool, limit: int
    ) -> Shortlists:
        """The result lasts only until this thread's next such call."""
        found = self._parts.search.nearest_of_one(self.targets, phantoms, k, inbound, limit)
        if self._areas:
            self._parts.inside.offer_origin(self._areas, origin, phantoms, found)
        return found

    def of_many(
        self, phantoms: Phantoms, positions: Positions | None, k: int, inbound: bool, limit: int
    ) -> Shortlists:
        """Nodes have no `positions`."""
        inside = self._parts.inside
        found = self._parts.search.nearest(self.targets, phantoms, k, inbound, limit)
        if self._areas:
            inside.offer_positions(self._areas, *positions or inside.of(phantoms[:, POINT]), found)
        return found

    def of_junctions(self, inbound: bool, limit: int) -> tuple[Shortlists, Integers]:
        """Give lists of one, and the row of each junction in them."""
        inside, junctions = self._parts.inside, self._parts.junctions
        found = self._parts.search.every_vertex(self.targets, inbound, limit)
        rows = junctions.searched(inbound)
        if not self._areas:
            return found, rows
        found = found.take(rows)
        inside.offer_positions(self._areas, *inside.of(junctions.vertices), found)
        return found, np.arange(len(rows))

    def field(self, inbound: bool, limit: int = UNREACHABLE) -> Field:
        parts = self._parts
        found = parts.search.every_vertex(self.targets, inbound, limit)
        return Field(parts.contents.network, found, inbound, parts.inside.edges(self._areas))

    def results(self, found: Shortlists) -> list[Result]:
        return self._parts.answers.results(found)

    def check_direction(self, inbound: bool) -> None:
        """Refuse a direction that the question has no meaning in. A plain one has both."""

    def empty_batch(self, origin_count: int, k: int | None) -> ManyAnswers:
        return self._parts.answers.empty_batch(origin_count, k)

    def fill(self, batch: ManyAnswers, rows: slice, found: Shortlists, places: Integers) -> None:
        self._parts.answers.fill(batch, rows, found, places, self._parts.contents.sites.facility)

    def path(
        self, origin: Origin, phantoms: Phantoms, site: int, weight: int, inbound: bool
    ) -> Line:
        return self._routes.path(origin, phantoms[0], site, weight, inbound)

    def facilities(self) -> Indexes:
        """Give their positions in `Oracle.facilities`, in order."""
        sites = np.concatenate([indexes([]), *(target.members for target in self.targets)])
        return np.unique(self.facilities_at(sites))

    def facilities_at(self, sites: Indexes) -> Indexes:
        return self._parts.contents.sites.facility[sites]

    def _tags_at(self) -> Callable[[int], dict[str, str]]:
        self._parts.tags.require()
        return lambda site: self._parts.tags.of(self._parts.contents.sites.facility.item(site))

    def _with_extras(
        self,
        results: list[Result],
        found: Shortlists,
        origin: Origin,
        phantoms: Phantoms,
        inbound: bool,
        path: bool,
        tags: bool,
    ) -> list[Result]:
        if path:
            self._routes.require_shapes()
        tags_at = self._tags_at() if tags else None
        kind = (TaggedRoutedResult if tags else RoutedResult) if path else TaggedResult
        extended: list[Result] = []
        weights, sites = found.weight.tolist(), found.site.tolist()
        for result, weight, site in zip(results, weights, sites, strict=False):
            fields = vars(result)
            status = fields.pop("status", None)
            if tags_at:
                fields["tags"] = tags_at(site)
            if path:
                fields["path"] = self.path(origin, phantoms, site, weight, inbound)
            extended.append(kind(**fields))
            if status:
                extended[-1].status = status
        return extended
