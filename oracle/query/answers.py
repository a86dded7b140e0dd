"""From a finder and some origins to what users get: an `Answer`, or arrays of many."""

from typing import Any

import numpy as np

from oracle.base.arrays import NONE, Floats, Indexes, Integers, indexes
from oracle.base.kernel import inner_kernel
from oracle.distance.shortlist import Shortlists
from oracle.errors import OffNetworkError
from oracle.live.moments import STATUSES
from oracle.network.phantoms import LEG, POINT, Phantoms
from oracle.network.weights import COST_SHIFT, OTHER_MASK
from oracle.query.finder import PLACES_AT_ONCE, Finder
from oracle.query.query import Query
from oracle.results import (
    Answer,
    ManyAnswers,
    Origin,
    Result,
    RoutedResult,
    TaggedResult,
    TaggedRoutedResult,
)
from oracle.routing.paths import Paths


def answer_one(finder: Finder, query: Query, node: Any, lat: Any, lon: Any) -> Answer:
    parts, inbound = finder.parts, query.inbound
    limit = finder.router.metric.limit(query.max_cost)
    try:
        phantom, origin = parts.origins.one(node, lat, lon, query.radius, inbound)
    except OffNetworkError:
        if (placed := finder.off_road(lat, lon)) is None:
            raise
        phantom, origin = placed
    found, results = finder.nearest(origin, phantom, query.k, inbound, limit), []
    for site, weight in zip(found.site.tolist(), found.weight.tolist()):  # noqa: B905
        if site == NONE:
            break
        results.append(finder.result(site, weight))
    if query.path or query.tags:
        results = _with_extras(finder, query, results, found, origin, phantom)
    return finder.stamped(Answer(finder.label, origin, results, parts.data_version))


def _with_extras(
    finder: Finder,
    query: Query,
    results: list[Result],
    found: Shortlists,
    origin: Origin,
    phantom: Phantoms,
) -> list[Result]:
    # What the file cannot give is refused even if nothing was found.
    if query.path:
        Paths(finder.router).require_shapes()
    if query.tags and (finder.sites.targets or not finder.directory.live_version):
        finder.parts.tags.require()
    kind = (TaggedRoutedResult if query.tags else RoutedResult) if query.path else TaggedResult
    extended: list[Result] = []
    weights, sites = found.weight.tolist(), found.site.tolist()
    for result, weight, site in zip(results, weights, sites, strict=False):
        fields = vars(result)
        status = fields.pop("status", None)
        if query.tags:
            fields["tags"] = finder.tags(site)
        if query.path:
            fields["path"] = finder.path(origin, phantom, site, weight, query.inbound)
        extended.append(kind(**fields))
        if status:
            extended[-1].status = status
    return extended


def answer_many(
    finder: Finder, query: Query, nodes: Any, lat: Any, lon: Any, by_rank: bool = False
) -> ManyAnswers:
    """With `by_rank`, the arrays have a column for each of the k nearest."""
    k, inbound, limit = query.k, query.inbound, finder.router.metric.limit(query.max_cost)
    batch = finder.parts.origins.many(nodes, lat, lon, query.radius, inbound)
    finder.check_direction(inbound)  # Also with no origins, which is how a question is checked.
    many, step = (
        _unfilled(finder, (batch.size, k) if by_rank else (batch.size,)),
        PLACES_AT_ONCE // k,
    )
    for start in range(0, batch.size, step):
        rows = slice(start, start + step)
        phantoms = batch.phantoms(rows)
        positions = batch.positions and (batch.positions[0][rows], batch.positions[1][rows])
        found = finder.nearest_many(phantoms, positions, k, inbound, limit)
        _fill(finder, many, rows, found, np.arange(len(found.site)))
        many.origin_snap_m[rows] = phantoms[:, LEG] / 100
        # Deep in a park, a point has its answer with no road in reach.
        unplaced = (phantoms[:, POINT] == NONE) & (found.site[::k] == NONE)
        many.error[rows] = batch.error_if_unplaced[rows] * unplaced
    bad = np.flatnonzero(many.error)
    for figures in (many.cost, many.distance_m, many.duration_s, many.origin_snap_m):
        figures[bad] = np.nan
    return many


def answer_junctions(finder: Finder, query: Query) -> ManyAnswers:
    limit = finder.router.metric.limit(query.max_cost)
    found, places = finder.nearest_to_junctions(query.inbound, limit)
    many = _unfilled(finder, (len(places),))
    _fill(finder, many, slice(None), found, places)
    return many


def _unfilled(finder: Finder, shape: tuple[int, ...]) -> ManyAnswers:
    directory = finder.directory
    many = ManyAnswers(
        cost=np.empty(shape),
        distance_m=np.empty(shape),
        duration_s=np.empty(shape),
        facility=np.empty(shape, np.int32),
        origin_snap_m=np.zeros(shape[0]),
        error=np.zeros(shape[0], np.int8),
        data_version=finder.data_version,
    )
    many.named_by(lambda position: directory.record(position)[:2])
    if finder.opening:
        many.status = np.full(shape, None, object)
    return finder.stamped(many)


def _fill(
    finder: Finder, many: ManyAnswers, rows: slice, found: Shortlists, places: Integers
) -> None:
    """Describe some places of the shortlists, in turn, in some rows of the arrays."""
    metric, position_of = finder.router.metric, finder.parts.contents.doors.facility
    if many.status is not None:
        weight, site = found.take(places)
        listed = np.flatnonzero(site != NONE)
        states = finder.states(site[listed], weight[listed])
        many.status[rows].reshape(-1)[listed] = np.array(STATUSES, object)[states]
    if finder.directory.changes.by_id:
        # The file's table does not hold the positions now, so each place gets a site of its own.
        weight, site = found.take(places)
        position_of, places = finder.facilities_at(site), np.arange(len(site))
        found = Shortlists(weight, np.where(site == NONE, site, indexes(places)))
    figures, facility = (
        (many.cost, many.distance_m, many.duration_s),
        many.facility[rows].reshape(-1),
    )
    cost, metres, seconds = (column[rows].reshape(-1) for column in figures)
    same, other = (seconds, metres) if metric.by_time else (metres, seconds)
    _describe(found, places, position_of, cost, same, other, facility)
    if metric.is_timed:
        cost[:] = metres
    for column, known in ((metres, metric.has_lengths), (seconds, metric.has_durations)):
        if not known:
            column[facility != NONE] = np.nan


@inner_kernel
def _describe(
    found: Shortlists,
    places: Integers,
    facility_of: Indexes,
    cost: Floats,
    same: Floats,
    other: Floats,
    facility: Indexes,
) -> None:
    for row in range(len(places)):
        weight, site = found.weight[places[row]], found.site[places[row]]
        if site == NONE:
            cost[row] = same[row] = other[row] = np.inf
            facility[row] = NONE
        else:
            cost[row] = same[row] = (weight >> COST_SHIFT) / 100
            other[row], facility[row] = (weight & OTHER_MASK) / 100, facility_of[site]
