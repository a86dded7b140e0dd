"""All that a build reads of a map, apart from facilities, whose tags it keeps whole."""

from oracle.ingest.obstacles import OBSTACLES
from oracle.ingest.osm.elements import Interest
from oracle.ingest.places.entrances import WAYS_IN
from oracle.ingest.places.sites import SITE_MEMBERS
from oracle.ingest.roads.delays import DELAYS
from oracle.ingest.roads.profiles import Rules
from oracle.ingest.roads.restrictions import RESTRICTIONS
from oracle.ingest.roads.squares.finding import SQUARES
from oracle.ingest.roads.tags import keys_read_by, matters_for_travel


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
