"""Merge the objects that map one place twice, such as a shop's node and its building."""

from collections import defaultdict

import numpy as np

from oracle.base.outlines import shapes_of, wrapped
from oracle.base.text import normalize
from oracle.ingest.places.categories import Categories
from oracle.ingest.places.labels import categories, distinct_labels, is_disused
from oracle.ingest.places.public import is_private
from oracle.network.roads import Place

_TOLERANCE_DEGREES = 5e-5
"""About 5 m: a node is often set at the door, just outside its building."""


def merge_twins(places: list[Place], own: Categories) -> list[Place]:
    """Fold each place into the largest area around it that has its name and one of its categories.

    Places with no name are twins only where their outlines are the same, as when a multipolygon
    repeats the tags of its outer way.
    """
    groups: defaultdict[tuple[object, str, bool], list[Place]] = defaultdict(list)
    for place in places:
        if place.name or place.outline:
            likeness = normalize(place.name) if place.name else _extent(place)
            terms = {normalize(f"{key}={value}") for key, value in categories(place.tags)}
            # The user's categories count only for what would be no facility without them.
            for term in terms or own.of(place.tags):
                groups[likeness, term, is_disused(place.tags)].append(place)

    by_id = {place.id: place for place in places}
    host_of: dict[str, tuple[tuple[float, str], str]] = {}
    for group in groups.values():
        if len(group) > 1 and any(place.outline for place in group):
            for twin, rank, host in _enclosures(group):
                host_of[twin] = min(host_of.get(twin, (rank, host)), (rank, host))
    for twin in sorted(host_of):
        host = twin
        while host in host_of:
            host = host_of[host][1]
        _absorb(by_id[host], by_id[twin])
    return [place for place in places if place.id not in host_of]


def _extent(place: Place) -> tuple[float, ...]:
    lats, lons = zip(*(point for line in place.outline for point in line), strict=True)
    return min(lats), max(lats), min(lons), max(lons)


def _enclosures(group: list[Place]) -> list[tuple[str, tuple[float, str], str]]:
    """List (twin, rank, host) for each place that lies in an area which ranks before it."""
    import shapely

    areas = [place for place in group if place.outline]
    meridian = areas[0].lon
    shapes = shapes_of([area.outline for area in areas], [meridian] * len(areas))
    sizes = shapely.area(shapely.envelope(shapes)).tolist()
    # At equal size, "relation/" sorts before "way/", and the relation is the one with the holes.
    rank = {area.id: (-size, area.id) for area, size in zip(areas, sizes, strict=True)}
    east = wrapped(np.array([place.lon for place in group]) - meridian)
    points = shapely.points(east, [place.lat for place in group])
    pairs = shapely.STRtree(shapes).query(points, "dwithin", _TOLERANCE_DEGREES)
    found = []
    for inner, outer in pairs.T.tolist():
        twin, host = group[inner], areas[outer]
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
