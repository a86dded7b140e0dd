"""What the build's report says about each of the user's lists."""

from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from oracle.base.text import normalize
from oracle.network.map_data import Place

if TYPE_CHECKING:
    from oracle.lists.reading.facility_rows import ReadList

_MOST_LABELS = 20


def list_facts(
    lists: Sequence["ReadList"], attached: list[Place], own: list[Place]
) -> list[dict[str, Any]]:
    """`own` are the places that rows became or joined. The other `attached` are the map's alone."""
    if not lists:
        return []
    listed = set(map(id, own))
    mapped = (place for place in attached if id(place) not in listed and not place.private)
    on_map = Counter(key for place in mapped for key in set(map(normalize, place.labels)))
    reached = {normalize(id_) for place in attached for id_ in (place.id, *place.aliases)}
    facts = []
    for places, read in lists:
        kept = [place for place in places if normalize(place.id) in reached]
        spellings: dict[str, str] = {}
        counts = Counter(
            label
            for place in kept
            for label in {spellings.setdefault(normalize(one), one): 0 for one in place.labels}
        )
        pooled = [(label, on_map[key]) for key, label in spellings.items() if on_map[key]]
        found = {
            "unattached": len(places) - len(kept),
            "labels": dict(counts.most_common(_MOST_LABELS)),
            "label_count": len(counts),
            "pooled": dict(pooled[:_MOST_LABELS]),
        }
        facts.append(read | found)
    return facts
