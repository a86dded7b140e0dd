"""Gives a metro station, and its platforms, the entrances of its stop area."""

from oracle.ingest.levels import is_underground
from oracle.ingest.osm import Interest, Tags, values_of
from oracle.ingest.places.entrances import is_shut
from oracle.ingest.store import Store, positions, present
from oracle.network.map_data import Entry, Place

STOP_AREAS = Interest(
    {"type", "public_transport"}, lambda tags: tags.get("public_transport") == "stop_area"
)
_OTHER_MODES = ("train", "tram", "bus", "trolleybus", "ferry", "aerialway", "funicular")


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
    """A stop area may also hold bus stops and a railway station, which keep their own ways in."""
    areas = [r for r in store.relations if STOP_AREAS.matters(store.tags[r.tag_set])]
    stops = (place for place in places if _is_stop(place.tags)) if areas else ()
    by_id = {id_: place for place in stops for id_ in (place.id, *place.aliases)}
    for area in areas:
        nodes = present(store.nodes.id, area.ids("node"))
        doors = [node for node in nodes if _leads_down(store.tags[store.nodes.tag_set[node]])]
        if not doors:
            continue
        members = [by_id[id_] for m in area.members if (id_ := f"{m.kind}/{m.id}") in by_id]
        served = [place for place in members if is_metro(place.tags)]
        if all(place.tags.get("public_transport") == "platform" for place in served):
            served += [place for place in members if _may_be_metro(place.tags)]
        for place in served:
            # The streets that cross its outline pass over it.
            place.entry, place.parts = Entry.DOORS, []
            place.entrances = list(dict.fromkeys(place.entrances + positions(store, doors)))


def _leads_down(tags: Tags) -> bool:
    is_entrance = tags.get("railway") == "subway_entrance" and tags.get("disused") != "yes"
    return is_entrance and not is_shut({"entrance": "yes", **tags})
