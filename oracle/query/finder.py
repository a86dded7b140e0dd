"""The facilities that a query means, mapped or live, open or not, and the search for the nearest.

Most conditions narrow the set of sites before a router searches it. Two cannot: facilities that are
left out of a set which is indexed already, and those that are closed on arrival. A post-filter
drops these from what the router found, and asks it for longer lists until enough are left.
"""

import threading
from collections.abc import Hashable
from typing import Any, TypeVar

import numpy as np

from oracle.base.arrays import NONE, Flags, Indexes, Integers, indexes
from oracle.distance.buckets import STORED_DEPTH
from oracle.distance.shortlist import Shortlists, empty_shortlists, keep_passing, merge_after
from oracle.errors import InvalidRequestError
from oracle.live.moments import STATUSES
from oracle.network.phantoms import COLUMNS, EDGE, LEG, POINT, Phantoms
from oracle.network.weights import COST_SHIFT, UNREACHABLE, unpack
from oracle.options import MAX_K
from oracle.query.directory import Directory
from oracle.query.field import Field
from oracle.query.inside import Positions
from oracle.query.opening import ONLY_OPEN, Opening
from oracle.query.places import Locator
from oracle.query.sites import SITES_PER_DOOR, WITHIN_EDGE, LiveSites, SiteSet
from oracle.results import Origin, Result, Warned
from oracle.routing.paths import Line, Paths, standing_at
from oracle.routing.router import Router, Target

Reply = TypeVar("Reply", bound=Warned)

PLACES_AT_ONCE = 1 << 21
"""Bounds scratch memory at 200 MB. Smaller slices would repeat the work that origins share."""


class _OnePlace(threading.local):
    """Making two arrays takes longer than the search for one origin does."""

    def __init__(self) -> None:
        self.found = empty_shortlists(1, 0)


_one_place = _OnePlace()


class Finder:
    """Get one from `Scene.finder`. It never changes, and threads may share it."""

    def __init__(
        self,
        label: str,
        sites: SiteSet,
        router: Router,
        directory: Directory,
        barred: frozenset[int] = frozenset(),
        warnings: tuple[str, ...] = (),
        opening: Opening | None = None,
        on_leaving: "tuple[Finder, int] | None" = None,
    ) -> None:
        """`barred` are owners that are among the sites, but do not count.

        `on_leaving` finds those that are open on leaving, with the cost up to which they still are
        on arrival.
        """
        self.label, self.sites, self.router, self.directory = label, sites, router, directory
        self.barred, self.opening, self._on_leaving = barred, opening, on_leaving
        self.warnings = warnings
        self.parts, self._areas = directory.parts, sites.areas + sites.grounds
        self._on_arrival = opening is not None and opening.moment.on_arrival
        self._needs_post_filter = bool(barred) or self._on_arrival

    def narrowed(
        self,
        sites: SiteSet | None = None,
        barred: frozenset[int] = frozenset(),
        opening: Opening | None = None,
        on_leaving: "tuple[Finder, int] | None" = None,
    ) -> "Finder":
        sites, opening = sites or self.sites, opening or self.opening
        barred = self.barred | barred if barred else self.barred
        return Finder(
            self.label,
            sites,
            self.router,
            self.directory,
            barred,
            self.warnings,
            opening,
            on_leaving,
        )

    def stamped(self, reply: Reply) -> Reply:
        """Add the fields that a reply has only if there is something to say."""
        if self.directory.live_version:
            reply.live_version = self.directory.live_version
        if self.warnings:
            reply.warnings = list(self.warnings)
        return reply

    @property
    def key(self) -> Hashable:
        """Equal for two finders of one scene only if their fields are."""
        return self.sites.key, self.barred, self._on_arrival

    @property
    def has_label(self) -> bool:
        return bool(self.label)

    @property
    def data_version(self) -> str:
        return self.parts.data_version

    @property
    def locator(self) -> Locator:
        return Locator(self.directory)

    def facilities(self) -> Indexes:
        """Give their positions in the directory, in order."""
        sites = self.sites
        live = sites.mapped_count + np.arange(len(sites.live.facilities) if sites.live else 0)
        owners = indexes(np.append(sites.mapped, live))
        return self._positions(owners[~np.isin(owners, list(self.barred))])

    def facilities_at(self, sites: Indexes) -> Indexes:
        return self._positions(self.sites.owners(sites))

    def off_road(self, lat: Any, lon: Any) -> tuple[Phantoms, Origin] | None:
        """Place a point that has no road in reach, if it lies in one of these open areas."""
        return self.parts.inside.off_road(self._areas, lat, lon)

    def refuse_arrival(self, reason: str) -> None:
        """For a question in which `open_at="arrival"` has no meaning."""
        if self._on_arrival:
            raise InvalidRequestError(f"{reason}: give open_at a time, or now.")

    def check_direction(self, inbound: bool) -> None:
        if inbound:
            self.refuse_arrival("With direction='from' nobody arrives at the facility")

    def nearest(
        self, origin: Origin, phantom: Phantoms, k: int, inbound: bool, limit: int
    ) -> Shortlists:
        """Search from one origin. The result lasts only until this thread's next such call."""
        position = self.parts.inside.of_origin(origin, phantom) if self._areas else None
        if not self._needs_post_filter:
            return self._search(phantom, position, k, inbound, limit, _one_place.found)
        self.check_direction(inbound)
        if self._on_leaving:
            on_leaving, steady_cost = self._on_leaving
            found = on_leaving.nearest(origin, phantom, k, inbound, limit)
            if found.weight.item(-1) >> COST_SHIFT < steady_cost and found.site.item(-1) != NONE:
                return found
        # For one origin, plain Python is quicker than the arrays of `nearest_many`.
        for depth in (k, STORED_DEPTH) if k < STORED_DEPTH else (k,):
            if first := self._first_passing(
                self._search(phantom, position, depth, inbound, limit), k
            ):
                return first
        return self.nearest_many(phantom, position, k, inbound, limit)

    def nearest_many(
        self, phantoms: Phantoms, positions: Positions | None, k: int, inbound: bool, limit: int
    ) -> Shortlists:
        """Nodes have no `positions`."""
        if self._areas and positions is None:
            positions = self.parts.inside.of(phantoms[:, POINT])
        if not self._needs_post_filter:
            return self._search(phantoms, positions, k, inbound, limit)

        def search(rows: Integers, depth: int) -> Shortlists:
            some = positions and (positions[0][rows], positions[1][rows])
            return self._search(phantoms[rows], some, depth, inbound, limit)

        self.check_direction(inbound)
        found, rows = empty_shortlists(len(phantoms) * k, limit), np.arange(len(phantoms))
        for depth in (k, *(depth for depth in (STORED_DEPTH, MAX_K) if depth > k)):
            step, left = PLACES_AT_ONCE // depth, 0
            for start in range(0, len(rows), step):
                deep = search(some := rows[start : start + step], depth)
                left = keep_passing(deep, self._passing(deep), some, found, k, rows, left)
            rows = rows[:left]
        for row in rows.reshape(-1, 1):
            deep = self._ranking(phantoms[row], search(row, MAX_K), inbound, limit)
            keep_passing(deep, self._passing(deep), row, found, k, row, 0)
        return found

    def nearest_to_junctions(self, inbound: bool, limit: int) -> tuple[Shortlists, Integers]:
        """Give lists of one, and the row of each junction in them."""
        inside, junctions = self.parts.inside, self.parts.junctions
        if self.sites.live or self._needs_post_filter:
            phantoms = junctions.phantoms(inbound)
            return self.nearest_many(phantoms, None, 1, inbound, limit), np.arange(len(phantoms))
        found = self.router.to_all(self.sites.targets, inbound, limit)
        rows = junctions.searched(inbound)
        if not self._areas:
            return found, rows
        found = found.take(rows)
        inside.offer(self._areas, inside.of(junctions.vertices), found)
        return found, np.arange(len(rows))

    def field(self, inbound: bool, limit: int = UNREACHABLE) -> Field:
        self.refuse_arrival("An area has no time of arrival")
        sites, inside = self.sites, self.parts.inside
        targets, doors = self._targets(inbound), np.empty((0, COLUMNS), np.int64)
        if self.barred or self.opening or self.directory.live_version:
            # Such a set seldom lasts, so it gets no index.
            for at, target in enumerate(targets):
                kept = self._allowed(target.members + target.first_number)
                targets[at] = target._replace(members=target.members[kept], key=None)
        arrived = inside.edges(sites.areas)
        if sites.live:
            doors = sites.live.door_phantoms(inbound).copy()
            doors[~self._allowed(sites.first_live + SITES_PER_DOOR * np.arange(len(doors)))] = NONE
            on_grounds = inside.edges(sites.grounds)
            on_grounds[:, 1] = sites.live.as_live(on_grounds[:, 1]) + sites.first_live
            arrived = np.unique(np.concatenate([arrived, on_grounds]), axis=0)
        found, arrived = (
            self.router.to_all(targets, inbound, limit),
            arrived[self._allowed(arrived[:, 1])],
        )
        return Field(self.router, found, inbound, arrived, doors, sites.first_live)

    def result(self, site: int, weight: int) -> Result:
        if site < self.sites.first_live:
            result = self.parts.facilities.result(site, weight)
        else:
            live, door, _ = self.sites.live_door(site)
            snap_m = live.doors.item(door, 0, LEG) / 100 if weight else 0.0
            figures = self.router.metric.figures(weight)
            result = Result(live.id, live.name, live.lat, live.lon, *figures, snap_m)
        if self.opening:
            is_known = self.opening.admitted is ONLY_OPEN
            result.status = "open" if is_known else STATUSES[self._state(site, weight)]
        return result

    def tags(self, site: int) -> dict[str, str]:
        if site < self.sites.first_live:
            return self.parts.tags.of(self.sites.owner(site))
        return self.sites.live_door(site)[0].tags.copy()

    def path(
        self, origin: Origin, phantom: Phantoms, site: int, weight: int, inbound: bool
    ) -> Line:
        paths = Paths(self.router)
        if site < self.sites.first_live:
            return paths.to_site(origin, phantom[0], site, weight, inbound)
        live, door, side = self.sites.live_door(site)
        if side == WITHIN_EDGE and not weight:
            return standing_at(origin)
        lat, lon = live.door_degrees[door].tolist()
        there, end = Origin(None, lat, lon, 0.0), live.doors[door, int(not inbound)]
        side = NONE if side == WITHIN_EDGE else side
        return paths.between(origin, phantom[0], there, end, side, inbound)

    def states(self, sites: Indexes, weights: Integers) -> np.ndarray:
        """Tell whether each site is open, to one who comes by a route of its weight."""
        assert self.opening is not None
        seconds = unpack(weights, self.router.metric.by_time)[1] / 100
        return self.opening.states(self.sites.owners(sites), seconds)

    def _state(self, site: int, weight: int) -> int:
        assert self.opening is not None
        seconds = unpack(weight, self.router.metric.by_time)[1] / 100
        return self.opening.state(self.sites.owner(site), seconds, site >= self.sites.first_live)

    def _search(
        self,
        phantoms: Phantoms,
        positions: Positions | None,
        k: int,
        inbound: bool,
        limit: int,
        one_place: Shortlists | None = None,
    ) -> Shortlists:
        """Give each phantom's k nearest among the sites, before any post-filter."""
        sites = self.sites
        if one_place and k == 1:
            found = one_place
            found.weight[0], found.site[0] = limit, NONE
        else:
            found = empty_shortlists(len(phantoms) * k, limit)
        if sites.targets:
            self.router.nearest(sites.targets, phantoms, inbound, found)
            if positions and sites.areas:
                self.parts.inside.offer(sites.areas, positions, found)
        if sites.live:
            # A shortlist holds the sites of one table, so the live ones get their own.
            own = empty_shortlists(len(found.site), limit) if sites.targets else found
            self._search_live(sites.live, phantoms, positions, inbound, own)
            if sites.targets:
                merge_after(found, own, sites.first_live, k)
        return found

    def _search_live(
        self,
        live: LiveSites,
        phantoms: Phantoms,
        positions: Positions | None,
        inbound: bool,
        found: Shortlists,
    ) -> None:
        if positions and self.sites.grounds:
            self.parts.inside.offer(self.sites.grounds, positions, found)
            arrived = found.site != NONE
            found.site[arrived] = live.as_live(found.site[arrived])
        if len(phantoms) > 1 or phantoms.item(EDGE) in live.edges:
            live.offer_within_edges(phantoms, inbound, found)
        if len((target := live.target(inbound)).members):
            self.router.nearest((target,), phantoms, inbound, found)

    def _ranking(
        self, phantom: Phantoms, near: Shortlists, inbound: bool, limit: int
    ) -> Shortlists:
        """List every facility that one phantom reaches. `near` is what `_search` found for it."""
        lists, sites = [near], self.sites
        if sites.live:
            beside = empty_shortlists(len(sites.live.facilities), limit)
            sites.live.offer_within_edges(phantom, inbound, beside)
            lists.append(Shortlists(beside.weight, beside.site + sites.first_live))
        for target in map(self.router.usable, self._targets(inbound)):
            table, members = target.sites or self.router.sites[inbound], target.members
            weights = self.router.weights(phantom[0], table.vertex[members], inbound)
            lists.append(Shortlists(weights + table.offset[members], members + target.first_number))
        weight, site = map(np.concatenate, zip(*lists, strict=True))
        order = np.lexsort((site, weight))[: np.count_nonzero(weight < limit)]
        order = order[np.sort(np.unique(sites.owners(site[order]), return_index=True)[1])]
        return Shortlists(weight[order], site[order])

    def _targets(self, inbound: bool) -> list[Target]:
        targets, live = list(self.sites.targets), self.sites.live
        if live:
            targets.append(live.target(inbound)._replace(first_number=self.sites.first_live))
        return targets

    def _allowed(self, sites: np.ndarray) -> Flags:
        if not self.barred:
            return np.ones(len(sites), bool)
        return ~np.isin(self.sites.owners(sites), list(self.barred))

    def _passing(self, found: Shortlists) -> Flags:
        passing = found.site != NONE
        passing[passing] = self._allowed(found.site[passing])
        if self.opening and self._on_arrival:
            states = self.states(found.site[passing], found.weight[passing])
            passing[passing] = np.array(self.opening.admitted)[states]
        return passing

    def _first_passing(self, found: Shortlists, k: int) -> Shortlists | None:
        """Keep the first k of one list that pass, in place. None if a longer one may have more."""
        opening, kept = self.opening if self._on_arrival else None, 0
        for place, site in enumerate(found.site.tolist()):
            if site == NONE:
                found.site[kept:] = NONE
                return found.take(slice(k))
            if self.barred and self.sites.owner(site) in self.barred:
                continue
            weight = found.weight.item(place)
            if opening and not opening.admitted[self._state(site, weight)]:
                continue
            if kept < place:
                found.weight[kept], found.site[kept] = weight, site
            if (kept := kept + 1) == k:
                return found if k == len(found.site) else found.take(slice(k))
        return None

    def _positions(self, owners: Indexes) -> Indexes:
        return self.directory.positions(
            owners, self.sites.live.facilities if self.sites.live else []
        )
