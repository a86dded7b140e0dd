"""Takes a service's label from a place that would be a wrong or a second answer for it."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from oracle.base.globe import EARTH_RADIUS_M, great_circle_m
from oracle.base.polygons import shapes_of, wrapped
from oracle.base.text import normalize
from oracle.ingest.places.categories import Categories
from oracle.ingest.places.labels import CATEGORY_KEYS, category_labels
from oracle.ingest.places.services import SERVICE_KEYS, SERVICE_LABELS, services_of
from oracle.network.map_data import Entry, Place

_SAME_SERVICE_M = 10.0
"""A cash machine this near to a bank is the one that the bank's tag speaks of."""
_WIDEST_GROUNDS_M = 300.0
"""On wider ones, a tag does not tell where the service is."""
_TERMS = ("opening_hours", "wheelchair", "fee")
"""By these a service is chosen, so the host's must not stand in for its own."""
_OF_THE_HOST = {*CATEGORY_KEYS, *SERVICE_KEYS, "brand", "cuisine"}


def drop_vague_services(places: list[Place], own: Categories) -> None:
    """A service that is also mapped by itself counts only there, with its own place and hours."""
    hosts: defaultdict[str, list[Place]] = defaultdict(list)
    apart: defaultdict[str, list[Place]] = defaultdict(list)
    services = SERVICE_LABELS.difference(map(normalize, own.names))
    for place in places:
        if labels := services.intersection(place.labels):
            offered = set(services_of(place.tags)).difference(category_labels(place.tags))
            for label in labels:
                if label in offered:
                    hosts[label].append(place)
                elif not place.private:
                    apart[label].append(place)
    for label, offering in hosts.items():
        doubled = _near_any(offering, apart[label])
        for row, host in enumerate(offering):
            if row in doubled or _is_wide(host):
                host.labels = [other for other in host.labels if other != label]


def with_services_apart(places: list[Place]) -> Iterator[Place]:
    """Make a facility of each service that has its own terms. Drop a host left with no label."""
    for host in places:
        apart = []
        for label in sorted(SERVICE_LABELS.intersection(host.labels)):
            terms = _own_terms(host, label)
            if terms and label not in category_labels(host.tags):
                tags = {key: value for key, value in host.tags.items() if key not in _OF_THE_HOST}
                tags |= {label: "yes", **terms}
                id_ = f"{host.id}:{label}"
                apart.append(replace(host, id=id_, labels=[label], tags=tags, aliases=[]))
                host.labels = [other for other in host.labels if other != label]
        if host.labels:
            yield host
        yield from apart


def _own_terms(host: Place, label: str) -> dict[str, str]:
    """Give the tags in which a service differs from its host, as in `toilets:wheelchair=no`."""
    terms = {}
    for key in _TERMS:
        value = host.tags.get(f"{key}:{label}") or host.tags.get(f"{label}:{key}")
        if value and value != host.tags.get(key):
            terms[key] = value
    return terms


def _is_wide(place: Place) -> bool:
    if not place.outline or place.entry is Entry.DOORS:
        return False
    lat, lon = np.array([point for line in place.outline for point in line]).T
    return bool(2 * great_circle_m(place.lat, place.lon, lat, lon).max() > _WIDEST_GROUNDS_M)


def _near_any(hosts: list[Place], others: list[Place]) -> set[int]:
    """Give the rows of the hosts that have one of the others in or beside them."""
    if not others:
        return set()
    import shapely

    meridian = hosts[0].lon
    outlines = [host.outline or [[(host.lat, host.lon)] * 2] for host in hosts]
    shapes = shapes_of(outlines, [meridian] * len(hosts))
    lat, lon = np.array([(other.lat, other.lon) for other in others]).T
    points = shapely.points(wrapped(lon - meridian), lat)
    shapes, points = (shapely.transform(some, in_metres) for some in (shapes, points))
    # A line of no length is near to nothing, so a host that is a point becomes one again.
    shapes = np.where(shapely.length(shapes) > 0, shapes, shapely.centroid(shapes))
    return set(shapely.STRtree(points).query(shapes, "dwithin", _SAME_SERVICE_M)[0].tolist())


def in_metres(east_and_north: np.ndarray) -> np.ndarray:
    """Lay degrees on a sinusoidal sheet, which is true to scale near its meridian."""
    east, north = np.radians(east_and_north).T
    return np.stack([east * np.cos(north), north], 1) * EARTH_RADIUS_M
