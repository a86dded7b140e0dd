"""Which tags make a facility, and the labels that it answers to."""

from functools import lru_cache

from oracle.base.text import normalize
from oracle.ingest.osm.elements import Tags

_ANY_VALUE = ("amenity", "shop", "healthcare", "tourism", "leisure", "emergency", "office", "craft")
_STATIONS_AND_STOPS = {
    "railway": {"station", "halt", "tram_stop", "subway_entrance"},
    "highway": {"bus_stop"},
    "public_transport": {"station", "platform"},
    "aerialway": {"station"},
}
_GONE = {"disused", "abandoned", "closed", "demolished", "razed"}
_DESCRIPTIVE_KEYS = ("brand", "cuisine")
_EMERGENCY_ACCESS = {"yes", "designated", "official", "permissive", "private", "destination"}
"""These say that ambulances may use a road, or that a hospital takes emergencies."""

_KEYS_IN_ORDER = (*_ANY_VALUE, *_STATIONS_AND_STOPS)
_LABELLED_KEYS = (*_KEYS_IN_ORDER, *_DESCRIPTIVE_KEYS)
CATEGORY_KEYS = frozenset(_KEYS_IN_ORDER)


def categories(tags: Tags) -> list[tuple[str, str]]:
    """List the keys and values that say what kind of facility this is."""
    keys = sorted(CATEGORY_KEYS.intersection(tags), key=_KEYS_IN_ORDER.index)
    return [category for key in keys for category in _categories_of(key, tags[key])]


def has_category(tags: Tags) -> bool:
    """Tell whether the tags describe a facility, in use or not."""
    return any(_categories_of(key, tags[key]) for key in CATEGORY_KEYS.intersection(tags))


def is_disused(tags: Tags) -> bool:
    """Tell whether the facility has closed for good."""
    return not _GONE.isdisjoint(tags) and any(tags.get(key, "").lower() == "yes" for key in _GONE)


def labels_of(tags: Tags) -> list[str]:
    """List a facility's labels, as they are shown. Facilities of one kind share the list."""
    return _labels_of(tuple([(key, tags[key]) for key in _LABELLED_KEYS if key in tags]))


@lru_cache(maxsize=4096)
def _labels_of(tags: tuple[tuple[str, str], ...]) -> list[str]:
    labels = []
    for key, value in categories(dict(tags)):
        labels.append(f"{key}={value}")
        if value.lower() != "yes" and "=" not in value:
            labels.append(value)
    for key, text in tags:
        if key in _DESCRIPTIVE_KEYS:
            labels += [f"{key}={value}" for value in _values(text)]
    return distinct_labels(labels)


def distinct_labels(labels: list[str]) -> list[str]:
    """Keep the first spelling of each label."""
    spellings: dict[str, str] = {}
    for label in labels:
        spellings.setdefault(normalize(label), label)
    return list(spellings.values())


def _values(text: str) -> list[str]:
    return [value for part in text.split(";") if (value := " ".join(part.split()))]


@lru_cache(maxsize=4096)
def _categories_of(key: str, text: str) -> tuple[tuple[str, str], ...]:
    return tuple((key, value) for value in _values(text) if _is_category(key, value.lower()))


def _is_category(key: str, value: str) -> bool:
    if key in _STATIONS_AND_STOPS:
        return value in _STATIONS_AND_STOPS[key]
    return value != "no" and not (key == "emergency" and value in _EMERGENCY_ACCESS)
