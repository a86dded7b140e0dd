"""What the build's report says about the user's own facilities and categories."""

from oracle.base.text import normalize
from oracle.ingest.places.categories import Categories
from oracle.network.doors import ATTACH_LIMIT_M
from oracle.network.map_data import Place

_MOST_NAMED = 5


def build_notes(
    attached: list[Place], own: list[Place], joined: int, categories: Categories
) -> list[str]:
    """`joined` of the `own` places had the id of a facility on the map."""
    kept = set(map(id, attached))
    lost = [place for place in own if id(place) not in kept]
    notes = [
        f"{_named(place)} at {place.lat:.5f}, {place.lon:.5f} is left out: "
        f"no road within {ATTACH_LIMIT_M:.0f} m"
        for place in lost[:_MOST_NAMED]
    ]
    if len(lost) > _MOST_NAMED:
        notes.append(f"and {len(lost) - _MOST_NAMED:,} more of your facilities")
    if joined:
        notes.append(f"{joined:,} of your facilities joined the map's facility of the same id")
    if categories.names:
        carried = set(map(normalize, {label for place in attached for label in place.labels}))
        empty = [name for name in categories.names if normalize(name) not in carried]
        notes += [f"the category {name} has no facility" for name in empty]
    return notes


def _named(place: Place) -> str:
    return f"{place.name} ({place.id})" if place.name else place.id
