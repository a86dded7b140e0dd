"""Merge the objects that map one place twice, such as a shop's node and its building."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import chain

import numpy as np

from oracle.base.polygons import shapes_of, wrapped
from oracle.base.text import normalize
from oracle.ingest.places.categories import Categories
from oracle.ingest.places.labels import categories, distinct_labels, is_disused
from oracle.ingest.places.public import is_private
from oracle.network.map_data import Place

_TOLERANCE_DEGREES = 5e-5
"""About 5 m: a node is often set at the door, just outside its building."""


def merge_twins(places: list[Place], own: Categories) -> list[Place]:
    """Fold each place into the largest area around it that has its name and one of its categories.

    Places with no name are twins only where their outlines are the same, as when a multipolygon
    repeats the tags of its outer way.
    """
    host_of: dict[str, tuple[tuple[float, str], str]] = {}
    for twin, rank, host in _enclosures(list(_groups(places, own))):
        host_of[twin] = min(host_of.get(twin, (rank, host)), (rank, host))
    by_id = {place.id: place for place in places}
    for twin in sorted(host_of):
        host = twin
        while host in host_of:
            host = host_of[host][1]
        _absorb(by_id[host], by_id[twin])
    return [place for place in places if place.id not in host_of]


def _groups(places: list[Place], own: Categories) -> Iterator[list[Place]]:
    """Yield the sets of places that are twins if one lies in another."""
    alike: defaultdict[object, list[Place]] = defaultdict(list)
    for place in places:
        if place.name or place.outline:
            alike[normalize(place.name) if place.name else _extent(place)].append(place)
    for namesakes in filter(_may_hold_twins, alike.values()):
        groups: defaultdict[tuple[str, bool], list[Place]] = defaultdict(list)
        for place in namesakes:
            terms = {normalize(f"{key}={value}") for key, value in categories(place.tags)}
            # The user's categories count only for what would be no facility without them.
            for term in terms or own.of(place.tags):
                groups[term, is_disused(place.tags)].append(place)
        yield from filter(_may_hold_twins, groups.values())


def _may_hold_twins(group: list[Place]) -> bool:
    return len(group) > 1 and any(place.outline for place in group)


def _extent(place: Place) -> tuple[float, ...]:
    lats, lons = zip(*chain.from_iterable(place.outline), strict=True)
    return min(lats), max(lats), min(lons), max(lons)


def _enclosures(groups: list[list[Place]]) -> list[tuple[str, tuple[float, str], str]]:
    """List (twin, rank, host) for each place in an area of its group which ranks before it."""
    if not groups:
        return []
    import shapely

    places = [place for group in groups for place in group]
    sizes = [len(group) for group in groups]
    meridian = np.repeat([next(p.lon for p in group if p.outline) for group in groups], sizes)
    is_area = np.array([bool(place.outline) for place in places])
    areas = [place for place in places if place.outline]
    shapes = shapes_of([area.outline for area in areas], meridian[is_area].tolist())
    west, south, east, north = shapely.bounds(shapes).T
    # At equal size, "relation/" sorts before "way/", and the relation is the one with the holes.
    size_of = ((east - west) * (north - south)).tolist()
    rank = {area.id: (-size, area.id) for area, size in zip(areas, size_of, strict=True)}
    y, lon = np.array([(place.lat, place.lon) for place in places]).T
    x = wrapped(lon - meridian)
    # Each group gets a globe of its own, so that one search finds the candidates of all.
    lift, reach = 200.0 * np.repeat(np.arange(len(groups)), sizes), 2 * _TOLERANCE_DEGREES
    boxes = shapely.box(west, south + lift[is_area], east, north + lift[is_area])
    around = shapely.box(x - reach, y + lift - reach, x + reach, y + lift + reach)
    pairs = shapely.STRtree(boxes).query(around)
    points = shapely.points(x[pairs[0]], y[pairs[0]])
    pairs = pairs[:, shapely.dwithin(shapes[pairs[1]], points, _TOLERANCE_DEGREES)]
    found = []
    for inner, outer in pairs.T.tolist():
        twin, host = places[inner], areas[outer]
        if not twin.outline or rank[host.id] < rank[twin.id]:
            found.append((twin.id, rank[host.id], host.id))
        elif twin is not host and _extent(twin) == _extent(host):
            # The middle of an outer way may fall in a hole of its own multipolygon.
            found.append((host.id, rank[twin.id], twin.id))
    return found


def _absorb(host: Place, twin: Place) -> None:
    host.aliases.append(twin.id)
    host.labels = distinct_labels(host.labels + twin.labels)
    host.tags = dict(sorted((twin.tags | host.tags).items()))
    # A node speaks for the whole place, but a smaller area may be just its private part.
    host.private |= twin.private and not twin.outline and is_private(host.tags)
    host.back_doors += twin.back_doors
    host.entrances += [door for door in twin.entrances if door not in host.entrances]
