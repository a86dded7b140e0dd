"""Gives a station its ways in: the entrances of its stop area, or else the platforms."""

from dataclasses import replace

from oracle.base.globe import LatLon
from oracle.base.polygons import representative_points
from oracle.ingest.levels import is_underground
from oracle.ingest.osm import Interest, Relation, Tags, values_of
from oracle.ingest.places.entrances import entry_of, is_entrance, is_shut
from oracle.ingest.places.labels import is_disused
from oracle.ingest.store import Store, positions, present, runs_of
from oracle.network.map_data import Entry, Place

STOP_AREAS = Interest(
    {"type", "public_transport"}, lambda tags: tags.get("public_transport") == "stop_area"
)
_OTHER_MODES = ("train", "tram", "bus", "trolleybus", "ferry", "aerialway", "funicular")
_METRO_MODES = ("subway", "light_rail", "monorail")
_MODES = (*_METRO_MODES, *_OTHER_MODES)
STATION_PARTS = Interest(
    {"railway", "disused", "layer", "level", "location", "tunnel", *_MODES},
    lambda tags: tags.get("railway") in ("train_station_entrance", "platform"),
)


def _is_stop(tags: Tags) -> bool:
    kind = tags.get("public_transport")
    return kind in ("station", "platform") or tags.get("railway") in ("station", "halt")


def is_metro(tags: Tags) -> bool:
    """Tell whether a station or platform says that it is the metro's, or lies underground."""
    return _is_stop(tags) and (
        "subway" in values_of(tags, "station")
        or tags.get("subway") == "yes"
        or is_underground(tags)
    )


def _may_be_metro(tags: Tags) -> bool:
    is_station = tags.get("railway") in ("station", "halt") or (
        tags.get("public_transport") == "station" and "amenity" not in tags
    )
    is_station &= tags.get("station", "light_rail") in ("light_rail", "monorail")
    return is_station and all(tags.get(mode, "no") == "no" for mode in _OTHER_MODES)


def enter_by_stop_areas(store: Store, places: list[Place]) -> None:
    """A stop area may also hold bus stops, which keep their own ways in."""
    areas = [r for r in store.relations if STOP_AREAS.matters(store.tags[r.tag_set])]
    stops = (place for place in places if _is_stop(place.tags)) if areas else ()
    by_id = {id_: place for place in stops for id_ in (place.id, *place.aliases)}
    members = [
        [by_id[id_] for m in area.members if (id_ := f"{m.kind}/{m.id}") in by_id] for area in areas
    ]
    for area, its_stops in zip(areas, members, strict=True):
        _enter_by_entrances(store, area, its_stops)
    # A station may have its entrances in one stop area and its platforms in another.
    for area, its_stops in zip(areas, members, strict=True):
        _enter_by_platforms(store, area, its_stops)


def _enter_by_entrances(store: Store, area: Relation, stops: list[Place]) -> None:
    to_metro = _entrances(store, area, "subway_entrance")
    to_trains = _entrances(store, area, "train_station_entrance")
    metro = [place for place in stops if is_metro(place.tags)]
    if to_metro and all(place.tags.get("public_transport") == "platform" for place in metro):
        metro += [place for place in stops if _may_be_metro(place.tags)]
    for place in stops:
        if place in metro:
            is_shared = not to_metro or "train" in _modes(place.tags)
            if doors := to_metro + (to_trains if is_shared else []):
                # The streets that cross its outline pass over it.
                place.entry, place.parts = Entry.DOORS, []
                place.entrances = list(dict.fromkeys(place.entrances + doors))
        elif to_trains and _is_rail_station(place.tags):
            place.entry, place.parts = place.entry if place.outline else Entry.DOORS, []
            place.entrances = list(dict.fromkeys(place.entrances + to_trains))


def _entrances(store: Store, area: Relation, kind: str) -> list[LatLon]:
    """An entrance that is drawn as a way is entered by its doors, or else at its middle."""

    def is_open(tags: Tags) -> bool:
        is_in_use = tags.get("railway") == kind and tags.get("disused") != "yes"
        return is_in_use and not is_shut({"entrance": "yes", **tags})

    def tags_of(node: int) -> Tags:
        return store.tags[store.nodes.tag_set[node]]

    nodes = present(store.nodes.id, area.ids("node"))
    found = positions(store, [node for node in nodes if is_open(tags_of(node))])
    for way in present(store.way_id, area.ids("way")):
        tags = store.tags[store.way_tag_set[way]]
        if is_open(tags) and (runs := runs_of(store, [way])):
            doors = [node for run in runs for node in run if is_entrance(tags_of(node), tags)]
            outline = [positions(store, run) for run in runs]
            found += positions(store, doors) or representative_points([outline])
    return found


def _enter_by_platforms(store: Store, area: Relation, stops: list[Place]) -> None:
    """The point of a station often lies between its tracks, which no leg may cross."""
    for station in stops:
        if station.entrances or is_underground(station.tags) or not _is_rail_station(station.tags):
            continue
        platforms = [p for p in _platforms(store, area, stops) if _serves(p, station.tags)]
        if platforms:
            station.parts = [*(station.parts or [replace(station)]), *platforms]


def _platforms(store: Store, area: Relation, stops: list[Place]) -> list[Place]:
    """One with `railway=platform` alone is no facility, so it gets its shape here."""
    found = [place for place in stops if place.tags.get("public_transport") == "platform"]
    for way in present(store.way_id, area.ids("way")):
        tags = dict(store.tags[store.way_tag_set[way]])
        is_bare = tags.get("railway") == "platform" and "public_transport" not in tags
        if is_bare and (outline := [positions(store, run) for run in runs_of(store, [way])]):
            lat, lon = representative_points([outline])[0]
            id_, entry = f"way/{store.way_id[way]}", entry_of(tags)
            found.append(Place(id_, None, lat, lon, [], tags, outline=outline, entry=entry))
    return found


def _serves(platform: Place, station: Tags) -> bool:
    tags = platform.tags
    if platform.private or is_disused(tags) or is_shut(tags) or is_underground(tags):
        return False
    if modes := _modes(tags):
        return bool(modes & (_modes(station) or {"train", "metro"}))
    return tags.get("railway") == "platform"


def _is_rail_station(tags: Tags) -> bool:
    is_for_rail = tags.get("public_transport") == "station" and _modes(tags) & {"train", "metro"}
    return tags.get("railway") in ("station", "halt") or bool(is_for_rail)


def _modes(tags: Tags) -> set[str]:
    """Mappers do not agree on what is a subway and what is light rail, so these count as one."""
    named = {mode for mode in _MODES if tags.get(mode) == "yes" or tags.get("station") == mode}
    return {"metro" if mode in _METRO_MODES else mode for mode in named}
