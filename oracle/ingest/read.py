"""The steps from map files to the roads and places of one profile, and the tags that they read."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from oracle.errors import InputError
from oracle.ingest.boundaries import BOUNDARIES, find_boundaries
from oracle.ingest.obstacles import OBSTACLES, find_obstacles
from oracle.ingest.osm import Interest, Progress, Tags, TagSets
from oracle.ingest.places.buildings import BUILDINGS
from oracle.ingest.places.categories import NO_CATEGORIES, Categories
from oracle.ingest.places.entrances import WAYS_IN, find_enclosures
from oracle.ingest.places.finding import SITE_MEMBERS, find_places, is_facility
from oracle.ingest.places.labels import CATEGORY_KEYS
from oracle.ingest.places.services import STANDALONE_KEYS
from oracle.ingest.places.stations import STATION_PARTS, STOP_AREAS
from oracle.ingest.roads.delays import DELAYS
from oracle.ingest.roads.ferries import has_interval
from oracle.ingest.roads.profiles import PROFILES, Rules
from oracle.ingest.roads.restrictions import RESTRICTIONS, find_restrictions
from oracle.ingest.roads.segments import find_roads
from oracle.ingest.roads.squares import SQUARES
from oracle.ingest.roads.tags import keys_read_by, matters_for_travel
from oracle.ingest.sources.formats import open_sources
from oracle.ingest.store import load_store
from oracle.network.map_data import MapData
from oracle.options import Profile


def read_map(
    sources: Sequence[Path],
    profile: Profile,
    categories: Categories = NO_CATEGORIES,
    progress: Progress = lambda _: None,
) -> MapData:
    """Read the files as one map. The order of the files and of their objects does not matter."""
    if profile not in PROFILES:
        raise InputError(f"There is no profile {profile!r}: choose from {', '.join(PROFILES)}.")
    if not sources:
        raise InputError("No map was given: name an .osm.pbf or .osm file, or a place.")
    rules = PROFILES[profile]
    with open_sources([Path(path) for path in sources], rules, progress) as opened:
        store = load_store(opened, tag_sets_for(rules, categories))

    left_out = Counter(store.left_out)
    roads = find_roads(store, rules, left_out)
    if not len(roads.tail):
        advice = (
            "its ways name nodes that it lacks, so export the ways together with their nodes"
            if left_out["road segments with a missing node"]
            else "use an extract that includes highway=* ways open to it, or another profile"
        )
        names = ", ".join(str(path) for path in sources)
        raise InputError(f"No roads for the {profile} profile in {names}: {advice}.")
    # Obstacles need much memory for a moment, so they come before the places, which keep theirs.
    obstacles = find_obstacles(store, roads)
    places = find_places(store, categories, left_out)
    restrictions = find_restrictions(store, left_out) if rules.motorized else []
    counts = {reason: int(count) for reason, count in sorted(left_out.items()) if count}
    enclosures = find_enclosures(store, rules.access_keys)
    boundaries = tuple(find_boundaries(store, roads))
    return MapData(roads, places, counts, restrictions, obstacles, enclosures, boundaries)


def tag_sets_for(rules: Rules, categories: Categories) -> TagSets:
    """Keep all tags of a facility, and of other objects only those that some rule reads."""
    interests = interests_of(rules)
    keys = CATEGORY_KEYS.union(STANDALONE_KEYS, BUILDINGS.keys, categories.keys)

    def is_whole(tags: Tags) -> bool:
        return is_facility(tags, categories) or has_interval(tags)

    def matters(tags: Tags) -> bool:
        return any(interest.matters(tags) for interest in interests)

    return TagSets(
        keys=keys.union(*(interest.keys for interest in interests)),
        keep_whole=is_whole,
        keep_part=lambda tags: BUILDINGS.matters(tags) or matters(tags),
        needs_door=lambda tags: BUILDINGS.matters(tags) and not (is_whole(tags) or matters(tags)),
    )


def interests_of(rules: Rules) -> list[Interest]:
    interests = [
        Interest(keys_read_by(rules), matters_for_travel),
        BOUNDARIES,
        OBSTACLES,
        WAYS_IN,
        SITE_MEMBERS,
        STOP_AREAS,
        STATION_PARTS,
    ]
    if rules.waits:
        interests.append(DELAYS)
    interests.append(RESTRICTIONS if rules.motorized else SQUARES)
    return interests
