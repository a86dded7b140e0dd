"""All that a build reads of a map: facilities with their tags whole, and what its rules ask for."""

from oracle.ingest.obstacles import OBSTACLES
from oracle.ingest.osm.elements import Interest, TagSets
from oracle.ingest.places.categories import Categories
from oracle.ingest.places.entrances import WAYS_IN
from oracle.ingest.places.finding import is_facility
from oracle.ingest.places.labels import CATEGORY_KEYS
from oracle.ingest.places.sites import SITE_MEMBERS
from oracle.ingest.roads.delays import DELAYS
from oracle.ingest.roads.profiles import Rules
from oracle.ingest.roads.restrictions import RESTRICTIONS
from oracle.ingest.roads.squares.finding import SQUARES
from oracle.ingest.roads.tags import keys_read_by, matters_for_travel


def tag_sets_for(rules: Rules, categories: Categories) -> TagSets:
    interests = interests_of(rules)
    return TagSets(
        keys=CATEGORY_KEYS.union(categories.keys, *(interest.keys for interest in interests)),
        keep_whole=lambda tags: is_facility(tags, categories),
        keep_part=lambda tags: any(interest.matters(tags) for interest in interests),
    )


def interests_of(rules: Rules) -> list[Interest]:
    interests = [
        Interest(keys_read_by(rules), matters_for_travel),
        OBSTACLES,
        WAYS_IN,
        SITE_MEMBERS,
    ]
    if rules.waits:
        interests.append(DELAYS)
    if rules.motorized:
        interests.append(RESTRICTIONS)
    else:
        interests.append(SQUARES)
    return interests
